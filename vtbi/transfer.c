/* Bulk transfers: the bytes, and then their CRC-64, pass through a ring in the staging area. */
#include "internal.h"

#include <endian.h>

#define CRC_POLYNOMIAL UINT64_C(0xC96C5795D7870F42) /* ECMA-182's, reflected, as xz has it */

enum { CRC_SIZE = 8 };

static int begin(vtbi_box *box, enum vtb_box_direction direction, struct vtb_box_message request)
{
    struct transferring *state = &box->transferring;
    if (state->active)
        return vtbi_fail(box, VTBI_INVALID, "this box has a transfer already");
    *state = (struct transferring){.direction = direction, .checksum = UINT64_MAX};
    if (box->may_write) {
        struct vtb_box_table ring = box->catalog->transfer_rings[direction];
        state->shared = vtb_box_row(box->staging, box->catalog->transfers, direction);
        state->ring = vtb_box_row(box->staging, ring, 0);
        state->ring_size = ring.count;
        atomic_store(&state->shared->own_position, 0);
    }
    int result = vtbi_ask(box, &request);
    if (result < 0)
        return result;
    if (request.verdict == VTB_BOX_OUTDATED)
        return vtbi_fail(box, VTBI_HELD, "node \"%s\" has just been reloaded; try again",
                         box->name);
    if (request.verdict == VTB_BOX_HELD)
        return vtbi_fail(box, VTBI_HELD, "node \"%s\" is already %s, for pid %d", box->name,
                         direction == VTB_BOX_OUTGOING ? "sending" : "receiving", (int)request.pid);
    if (request.verdict != VTB_BOX_DONE)
        return vtbi_fail(box, VTBI_INVALID,
                         "a transfer is between two nodes of the plant, and under 128 GiB");
    for (uint64_t byte = 0; byte < 256; byte++) {
        uint64_t crc = byte;
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? CRC_POLYNOMIAL : 0);
        state->crc_table[byte] = crc;
    }
    state->active = true;
    return VTBI_OK;
}

int vtbi_send_begin(vtbi_box *box, const char *node, uint64_t size)
{
    int result = vtbi_keep_up(box, vtbi_now(box));
    if (result < 0)
        return result;
    const struct vtb_box_node *receiver = vtbi_find_node(box, node);
    if (!receiver)
        return VTBI_INVALID;
    if (receiver->id == box->catalog->node_id)
        return vtbi_fail(box, VTBI_INVALID, "node \"%s\" cannot send to itself", node);
    result = begin(box, VTB_BOX_OUTGOING,
                   (struct vtb_box_message){.kind = VTB_BOX_SEND,
                                            .value = receiver->id,
                                            .size = size < INT64_MAX ? size + CRC_SIZE : size});
    if (result == VTBI_OK)
        box->transferring.transfer =
            (struct vtbi_transfer){VTBI_WAITING, vtbi_lasting_text(box, receiver->name), size, 0};
    return result;
}

int vtbi_receive_begin(vtbi_box *box)
{
    int result = vtbi_keep_up(box, vtbi_now(box));
    return result < 0
               ? result
               : begin(box, VTB_BOX_INCOMING, (struct vtb_box_message){.kind = VTB_BOX_RECEIVE});
}

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

/* How many bytes can be written to the ring, or read from it. */
static uint64_t available(const vtbi_box *box)
{
    const struct transferring *state = &box->transferring;
    uint64_t ahead = state->direction == VTB_BOX_OUTGOING ? state->ring_size : 0;
    return atomic_load(&box->transferring.shared->wire_position) + ahead - state->position;
}

/* Into the ring from `in`, or out of it to `out`. */
static void copy(vtbi_box *box, const uint8_t *in, uint8_t *out, size_t size)
{
    struct transferring *state = &box->transferring;
    for (size_t i = 0; i < size; i++) {
        uint8_t *place = &state->ring[state->position++ & (state->ring_size - 1)];
        uint8_t byte = in ? (*place = in[i]) : (out[i] = *place);
        state->checksum = state->crc_table[(uint8_t)state->checksum ^ byte] ^ state->checksum >> 8;
    }
    atomic_store(&box->transferring.shared->own_position, state->position);
}

static void fail(vtbi_box *box, const char *reason)
{
    box->transferring.transfer.progress = VTBI_BROKEN;
    vtbi_fail(box, VTBI_OK, "the transfer has failed: %s", reason);
}

static void finish_with_checksum(vtbi_box *box)
{
    struct transferring *state = &box->transferring;
    uint64_t expected = htobe64(~state->checksum), received = 0;
    if (state->position != state->transfer.size || available(box) < CRC_SIZE)
        return;
    if (state->direction == VTB_BOX_OUTGOING) {
        copy(box, (const uint8_t *)&expected, NULL, CRC_SIZE);
        return;
    }
    copy(box, NULL, (uint8_t *)&received, CRC_SIZE);
    state->transfer.progress = VTBI_COMPLETE;
    if (received != expected)
        fail(box, "the data were damaged on the way");
}

static void update(vtbi_box *box)
{
    struct transferring *state = &box->transferring;
    struct vtbi_transfer *transfer = &state->transfer;
    const struct vtb_box_transfer *shared = box->transferring.shared;
    bool sends = state->direction == VTB_BOX_OUTGOING;
    uint32_t progress = atomic_load(&shared->progress);

    if (!sends && progress == VTB_BOX_WAITING)
        return;
    transfer->peer = vtbi_node_name(box, atomic_load(&shared->peer));
    transfer->size = atomic_load(&shared->size) - least(atomic_load(&shared->size), CRC_SIZE);
    transfer->progress = progress == VTB_BOX_WAITING     ? VTBI_WAITING
                         : progress == VTB_BOX_DELIVERED ? VTBI_COMPLETE
                                                         : VTBI_MOVING;
    if (progress == VTB_BOX_BROKEN)
        fail(box, sends ? "the receiver has given up" : "the sender has given up");
    else
        finish_with_checksum(box);
    transfer->done =
        least(sends ? atomic_load(&shared->wire_position) : state->position, transfer->size);
}

const struct vtbi_transfer *vtbi_transfer(vtbi_box *box)
{
    if (!box || !box->transferring.active)
        return NULL;
    vtbi_keep_up(box, vtbi_now(box));
    if (box->transferring.transfer.progress <= VTBI_MOVING) {
        if (box->transferring.lost)
            fail(box, "this node has stopped");
        else
            update(box);
    }
    return &box->transferring.transfer;
}

static size_t move(vtbi_box *box, const void *in, void *out, size_t size)
{
    const struct vtbi_transfer *transfer = vtbi_transfer(box);
    if (!transfer || transfer->progress > VTBI_MOVING ||
        box->transferring.position >= transfer->size ||
        !(box->transferring.direction == VTB_BOX_OUTGOING ? in : out))
        return 0;
    size = (size_t)least(least(size, available(box)), transfer->size - box->transferring.position);
    copy(box, in, out, size);
    return size;
}

size_t vtbi_send(vtbi_box *box, const void *bytes, size_t size)
{
    return move(box, bytes, NULL, size);
}

size_t vtbi_receive(vtbi_box *box, void *bytes, size_t size)
{
    return move(box, NULL, bytes, size);
}

void vtbi_transfer_end(vtbi_box *box, bool kept)
{
    if (!box || !box->transferring.active)
        return;
    kept &= box->transferring.transfer.progress == VTBI_COMPLETE;
    box->transferring.active = false;
    if (!box->transferring.lost)
        vtbi_ask(box, &(struct vtb_box_message){.kind = VTB_BOX_END_TRANSFER, .value = kept});
    vtbi_unmap(box, &box->transferring.kept);
}
