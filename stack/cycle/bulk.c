#include "cycle/bulk.h"

#include "plant/memory.h"

#include <stdlib.h>

enum { PARTING_TURNS = 8 };

static uint32_t cells_in(uint64_t bytes)
{
    return (uint32_t)((bytes + VTBP_CELL_SIZE - 1) / VTBP_CELL_SIZE);
}

static uint64_t bytes_in(const struct vtbp_transfer *transfer, uint32_t cells)
{
    uint64_t bytes = (uint64_t)cells * VTBP_CELL_SIZE;
    return bytes < transfer->size ? bytes : transfer->size;
}

static uint32_t window_cells(const struct vtbp_bulk *bulk)
{
    return cells_in(bulk->core->plan->bulk_window);
}

void vtbp_bulk_init(struct vtbp_bulk *bulk, const struct vtbp_core *core)
{
    bulk->core = core;
    bulk->arrived = vtb_allocate(window_cells(bulk) / 8, 1);
}

void vtbp_bulk_release(struct vtbp_bulk *bulk)
{
    free(bulk->arrived);
}

void vtbp_bulk_send(struct vtbp_bulk *bulk, uint8_t *ring, uint8_t receiver, uint64_t size)
{
    bulk->transfers[VTBP_OUTGOING] = (struct vtbp_transfer){
        VTBP_WAITING, receiver, bulk->core->setup.instance + ++bulk->count, size, NULL, 0, 0};
    bulk->transfers[VTBP_OUTGOING].ring = ring;
    bulk->receipt = (struct vtbp_receipt){0};
}

void vtbp_bulk_receive(struct vtbp_bulk *bulk, uint8_t *ring)
{
    bulk->transfers[VTBP_INCOMING] = (struct vtbp_transfer){.progress = VTBP_WAITING};
    bulk->transfers[VTBP_INCOMING].ring = ring;
    bulk->highest = 0;
    memset(bulk->arrived, 0, window_cells(bulk) / 8);
}

void vtbp_bulk_move(struct vtbp_bulk *bulk, enum vtbp_direction direction, uint64_t host_position)
{
    struct vtbp_transfer *transfer = &bulk->transfers[direction];
    uint64_t limit =
        transfer->wire_position + (direction == VTBP_OUTGOING ? bulk->core->plan->bulk_window : 0);
    if (host_position > transfer->host_position && host_position <= limit &&
        host_position <= transfer->size)
        transfer->host_position = host_position;
}

void vtbp_bulk_end(struct vtbp_bulk *bulk, enum vtbp_direction direction, bool kept)
{
    struct vtbp_transfer *transfer = &bulk->transfers[direction];
    if (direction == VTBP_INCOMING && transfer->progress == VTBP_MOVING)
        bulk->endings[transfer->peer] = (struct vtbp_ending){
            transfer->id,
            kept && transfer->wire_position == transfer->size ? VTBP_KEPT : VTBP_REJECTED};
    *transfer = (struct vtbp_transfer){0};
}

/* The next cells to send: a gap first, and then what is new. The sender keeps these in its copy of
 * the receipt. */
static uint32_t next_cells(struct vtbp_bulk *bulk, uint32_t **first, uint16_t **gap_count)
{
    const struct vtbp_transfer *transfer = &bulk->transfers[VTBP_OUTGOING];
    struct vtbp_receipt *receipt = &bulk->receipt;
    uint32_t written = transfer->host_position == transfer->size
                           ? cells_in(transfer->size)
                           : (uint32_t)(transfer->host_position / VTBP_CELL_SIZE);
    int64_t end = vtb_min(written, receipt->limit);
    if (transfer->progress != VTBP_MOVING)
        return 0;
    for (struct vtbp_gap *gap = receipt->gaps; gap < receipt->gaps + receipt->gap_count; gap++) {
        if (gap->count > 0 && gap->first >= receipt->whole && gap->first < end) {
            *first = &gap->first;
            *gap_count = &gap->count;
            return (uint32_t)vtb_min(gap->count, end - gap->first);
        }
    }
    *first = &receipt->highest;
    return (uint32_t)vtb_max(0, end - receipt->highest);
}

bool vtbp_bulk_waits(struct vtbp_bulk *bulk)
{
    uint32_t *first;
    uint16_t *gap_count;
    return next_cells(bulk, &first, &gap_count) > 0;
}

void vtbp_put_bulk(struct vtbp_bulk *bulk, struct vtbp_writer *sections, size_t most_cells)
{
    const struct vtbp_transfer *transfer = &bulk->transfers[VTBP_OUTGOING];
    uint32_t *first = NULL;
    uint16_t *gap_count = NULL;
    uint32_t count = (uint32_t)vtb_min(next_cells(bulk, &first, &gap_count), (int64_t)most_cells);
    if (count == 0 || !first)
        return;
    uint32_t at = *first % window_cells(bulk);
    count = (uint32_t)vtb_min(count, window_cells(bulk) - at);
    vtbp_put_data(sections,
                  &(struct vtbp_data){
                      transfer->id, *first, transfer->ring + (size_t)at * VTBP_CELL_SIZE,
                      (size_t)(bytes_in(transfer, *first + count) - bytes_in(transfer, *first))});
    *first += count;
    if (gap_count)
        *gap_count = (uint16_t)(*gap_count - count);
}

static bool has_arrived(const struct vtbp_bulk *bulk, uint32_t cell)
{
    return vtbp_bit(bulk->arrived, cell % window_cells(bulk));
}

static uint32_t room_until(const struct vtbp_bulk *bulk)
{
    return (uint32_t)(bulk->transfers[VTBP_INCOMING].host_position / VTBP_CELL_SIZE) +
           window_cells(bulk);
}

void vtbp_take_data(struct vtbp_bulk *bulk, uint8_t sender, struct vtbp_reader body)
{
    struct vtbp_transfer *transfer = &bulk->transfers[VTBP_INCOMING];
    uint32_t whole = cells_in(transfer->wire_position);
    struct vtbp_data data;
    if (!vtbp_get_data(body, &data) || transfer->progress != VTBP_MOVING ||
        sender != transfer->peer || data.transfer != transfer->id)
        return;
    for (uint32_t cell = data.cell; cell < room_until(bulk) && cell < cells_in(transfer->size);
         cell++) {
        size_t size = (size_t)(bytes_in(transfer, cell + 1) - bytes_in(transfer, cell));
        if (size > data.size)
            break;
        if (cell >= whole) {
            memcpy(transfer->ring + (size_t)(cell % window_cells(bulk)) * VTBP_CELL_SIZE,
                   data.bytes, size);
            vtbp_set_bit(bulk->arrived, cell % window_cells(bulk));
            bulk->highest = (uint32_t)vtb_max(bulk->highest, cell + 1);
        }
        data.bytes += size;
        data.size -= size;
    }
    for (; whole < bulk->highest && has_arrived(bulk, whole); whole++)
        bulk->arrived[whole % window_cells(bulk) / 8] &= (uint8_t) ~(0x80U >> whole % 8);
    transfer->wire_position = bytes_in(transfer, whole);
}

static void put_progress(struct vtbp_bulk *bulk, struct vtbp_writer *sections)
{
    const struct vtbp_transfer *transfer = &bulk->transfers[VTBP_INCOMING];
    struct vtbp_receipt receipt = {transfer->peer,
                                   VTBP_GOING_ON,
                                   transfer->id,
                                   cells_in(transfer->wire_position),
                                   bulk->highest,
                                   room_until(bulk),
                                   0,
                                   {{0}}};
    for (uint32_t cell = receipt.whole;
         cell < receipt.highest && receipt.gap_count < vtb_plan_bulk_gaps(bulk->core->plan);
         cell++) {
        struct vtbp_gap gap = {cell, 0};
        for (; !has_arrived(bulk, cell) && gap.count < UINT16_MAX; cell++)
            gap.count++;
        if (gap.count > 0)
            receipt.gaps[receipt.gap_count++] = gap;
    }
    vtbp_put_receipt(sections, &receipt);
}

bool vtbp_put_transfers(struct vtbp_bulk *bulk, struct vtbp_writer *sections, bool with_receipt)
{
    const struct vtbp_transfer *outgoing = &bulk->transfers[VTBP_OUTGOING];
    const uint8_t *start = sections->next;
    /* It asks for time until all is acknowledged, for the receipt may come later in this cycle. */
    if (outgoing->progress == VTBP_WAITING || outgoing->progress == VTBP_MOVING)
        vtbp_put_sending(sections, &(struct vtbp_sending){
                                       outgoing->peer, outgoing->id, outgoing->size,
                                       outgoing->progress == VTBP_MOVING,
                                       outgoing->progress == VTBP_MOVING &&
                                           outgoing->host_position > outgoing->wire_position});
    if (!with_receipt)
        return true;
    if (bulk->owed_ending)
        vtbp_put_receipt(sections,
                         &(struct vtbp_receipt){.sender = bulk->owed_ending,
                                                .outcome = bulk->endings[bulk->owed_ending].outcome,
                                                .transfer = bulk->endings[bulk->owed_ending].id});
    else if (bulk->transfers[VTBP_INCOMING].progress == VTBP_MOVING)
        put_progress(bulk, sections);
    bulk->owed_ending = 0;
    bulk->silent_turns =
        sections->next != start ? 0 : (unsigned)vtb_min(bulk->silent_turns + 1, PARTING_TURNS);
    return bulk->silent_turns < PARTING_TURNS;
}

static void take_receipt(struct vtbp_bulk *bulk, uint8_t receiver,
                         const struct vtbp_receipt *receipt)
{
    struct vtbp_transfer *transfer = &bulk->transfers[VTBP_OUTGOING];
    if ((transfer->progress != VTBP_WAITING && transfer->progress != VTBP_MOVING) ||
        receipt->sender != bulk->core->id || receiver != transfer->peer ||
        receipt->transfer != transfer->id)
        return;
    uint64_t whole = bytes_in(transfer, receipt->whole);
    if (receipt->outcome == VTBP_KEPT) {
        transfer->progress = VTBP_DELIVERED;
        transfer->wire_position = transfer->size;
    } else if (receipt->outcome != VTBP_GOING_ON || whole < transfer->wire_position ||
               whole > transfer->host_position || receipt->highest < receipt->whole) {
        transfer->progress = VTBP_BROKEN;
    } else {
        transfer->progress = VTBP_MOVING;
        transfer->wire_position = whole;
        bulk->receipt = *receipt;
    }
}

static void take_offer(struct vtbp_bulk *bulk, uint8_t sender, const struct vtbp_sending *sending)
{
    struct vtbp_transfer *transfer = &bulk->transfers[VTBP_INCOMING];
    struct vtbp_ending *ending = &bulk->endings[sender];
    bool has_ended = ending->outcome != VTBP_GOING_ON && ending->id == sending->transfer;

    if (has_ended || sending->accepted || sending->size > VTBP_LARGEST_TRANSFER) {
        if (!has_ended) /* it was accepted by this node's last life */
            *ending = (struct vtbp_ending){sending->transfer, VTBP_REJECTED};
        bulk->owed_ending = sender;
    } else if (transfer->progress == VTBP_WAITING) {
        *transfer = (struct vtbp_transfer){
            VTBP_MOVING, sender, sending->transfer, sending->size, transfer->ring, 0, 0};
    }
}

bool vtbp_take_transfers(struct vtbp_bulk *bulk, const struct vtbp_frame *frame)
{
    struct vtbp_transfer *incoming = &bulk->transfers[VTBP_INCOMING];
    uint8_t source = frame->header.source;
    struct vtbp_sending sending = {0};
    struct vtbp_receipt receipt;
    struct vtbp_reader body;

    if (vtbp_find_section(frame, VTBP_RECEIPT, &body) && vtbp_get_receipt(body, &receipt))
        take_receipt(bulk, source, &receipt);
    bool sends = vtbp_find_section(frame, VTBP_SENDING, &body) && vtbp_get_sending(body, &sending);
    bool offers = sends && bulk->core->id && sending.receiver == bulk->core->id;
    bool was_sending = incoming->progress == VTBP_MOVING && incoming->peer == source;
    bool goes_on = was_sending && offers && sending.transfer == incoming->id;
    if (was_sending && !goes_on && incoming->wire_position < incoming->size)
        incoming->progress = VTBP_BROKEN;
    if (offers && !goes_on)
        take_offer(bulk, source, &sending);
    return sends && sending.has_data;
}
