#include "sim/bulk.h"

#include "sim/continuity.h"
#include "sim/story.h"

static uint8_t byte_at(const struct vtbp_transfer *transfer, uint64_t position)
{
    return (uint8_t)(transfer->id + position + (position >> 8) * 31 + (position >> 16) * 17);
}

static void send_bulk(struct vtb_sim_host *host, bool saturates)
{
    struct vtb_sim *sim = host->sim;
    const struct vtbp_transfer *transfer = vtbp_transfer(host->node, VTBP_OUTGOING);
    const struct vtb_plant *plant = host->plan->plant;
    size_t window = host->plan->bulk_window,
           next = (size_t)(host->self - plant->nodes + 1) % plant->node_count;

    if (transfer->progress == VTBP_DELIVERED && host->kept_id != transfer->id)
        vtb_sim_violate(host, "has been told of a delivery that did not happen");
    if (transfer->progress == VTBP_BROKEN && vtb_sim_is_steady(host, host->sending_since_ns) &&
        !vtb_sim_host_of(sim, transfer->peer)->is_excused)
        vtb_sim_violate(host, "has had a transfer broken off, with no fault at work");
    if (transfer->progress == VTBP_UNUSED || transfer->progress >= VTBP_DELIVERED)
        host->sending_since_ns = sim->now;
    if (transfer->progress >= VTBP_DELIVERED)
        vtbp_end_transfer(host->node, VTBP_OUTGOING, false);
    if (transfer->progress == VTBP_UNUSED && (saturates || vtb_random_chance(&sim->random, 0.1)))
        vtbp_begin_sending(host->node, host->rings[VTBP_OUTGOING], plant->nodes[next].id,
                           saturates ? VTBP_LARGEST_TRANSFER
                                     : (uint64_t)vtb_random_between(&sim->random, 0, 6000));
    /* It keeps two cycles' worth ready, which is cheaper to make than a whole ring. */
    int64_t ahead =
        vtb_min((int64_t)window,
                sim->plant->cycle_ns * (sim->plant->bits_per_second / 8000) / (VTB_MS / 3) + 4096);
    uint64_t end =
        (uint64_t)vtb_min((int64_t)transfer->size, (int64_t)transfer->wire_position + ahead);
    for (uint64_t at = transfer->host_position; at < end; at++)
        transfer->ring[at & (window - 1)] = byte_at(transfer, at);
    vtbp_move_transfer(host->node, VTBP_OUTGOING, end);
}

static void receive_bulk(struct vtb_sim_host *host)
{
    struct vtb_sim *sim = host->sim;
    const struct vtbp_transfer *transfer = vtbp_transfer(host->node, VTBP_INCOMING);
    uint8_t wrong = 0;

    for (uint64_t at = transfer->host_position; at < transfer->wire_position; at++)
        wrong |= transfer->ring[at & (host->plan->bulk_window - 1)] ^ byte_at(transfer, at);
    if (wrong)
        vtb_sim_violate(host, "has received bulk data that were never sent");
    sim->results.hosts[host->index].bulk_bytes += transfer->wire_position - transfer->host_position;
    vtbp_move_transfer(host->node, VTBP_INCOMING, transfer->wire_position);

    bool complete = transfer->progress == VTBP_MOVING && transfer->wire_position == transfer->size;
    if (complete)
        vtb_sim_host_of(sim, transfer->peer)->kept_id = transfer->id;
    if (complete || transfer->progress == VTBP_BROKEN)
        vtbp_end_transfer(host->node, VTBP_INCOMING, complete);
    if (transfer->progress == VTBP_UNUSED)
        vtbp_begin_receiving(host->node, host->rings[VTBP_INCOMING]);
}

void vtb_sim_move_bulk(struct vtb_sim_host *host)
{
    const struct vtb_sim *sim = host->sim;
    if (sim->settings.bulk == VTB_SIM_NONE || host->plan->plant->node_count == 1)
        return;
    for (size_t i = 0; i < 2; i++)
        if (!host->rings[i])
            host->rings[i] = vtb_resize(NULL, host->plan->bulk_window, 1);
    receive_bulk(host);
    send_bulk(host, sim->settings.bulk != VTB_SIM_LIGHT);
}
