#include "cycle/peers.h"

#include "cycle/addresses.h"
#include "cycle/image.h"

void vtbp_peers_init(struct vtbp_peers *peers, const struct vtbp_core *core)
{
    peers->core = core;
    for (size_t id = 0; id < 256; id++) {
        peers->by_id[id].heard_ns = core->status->peers[id].twin_ns = VTBP_LONG_AGO;
        for (size_t i = 0; i < VTBP_MAX_NETWORKS; i++)
            peers->by_id[id].network_heard_ns[i] = core->status->network_heard_ns[i] =
                VTBP_LONG_AGO;
    }
}

void vtbp_note_twin(struct vtbp_peers *peers, uint8_t id, const uint8_t *mac, int64_t now)
{
    const struct vtbp_core *core = peers->core;
    struct vtbp_peer_status *status = &core->status->peers[id];
    bool is_news = now - status->twin_ns > vtb_max(10 * VTB_SECOND, core->plan->watchdog_ns);
    core->status->counters.duplicate_id++;
    memmove(status->twin_mac, mac, VTBP_MAC_SIZE);
    status->twin_ns = now;
    if (is_news)
        vtbp_notify(core, (struct vtbp_notice){VTBP_DUPLICATE_ID, id, status->twin_mac,
                                               id == core->id ? NULL : status->mac, NULL});
}

/*
 * An ID stays with its sender for as long as that one is heard. A newcomer may be the same node
 * restarted, so it counts as a twin only once the incumbent has spoken after it.
 */
bool vtbp_is_incumbent(struct vtbp_peers *peers, const struct vtbp_header *header,
                       const struct vtbp_arrival *arrival, int64_t now)
{
    const struct vtbp_core *core = peers->core;
    struct vtbp_peer *peer = &peers->by_id[header->source];
    struct vtbp_peer_status *status = &core->status->peers[header->source];

    if (header->instance == peer->instance) {
        if (peer->contested)
            vtbp_note_twin(peers, header->source, status->twin_mac, now);
    } else if (now - peer->heard_ns <= core->plant->cycle_ns * 5 / 2) {
        peer->contested = true;
        memcpy(status->twin_mac, arrival->mac, VTBP_MAC_SIZE);
        return false;
    }
    if (arrival->network == 0 || header->instance != peer->instance)
        memcpy(status->mac, arrival->mac, VTBP_MAC_SIZE);
    if (header->instance != peer->instance && peer->heard_ns != VTBP_LONG_AGO) {
        status->version = 0;
        core->status->arrivals++;
    }
    vtbp_learn_address(core, header, arrival);
    peer->instance = header->instance;
    peer->contested = false;
    peer->heard_ns = peer->network_heard_ns[arrival->network] = now;
    return true;
}

bool vtbp_note_first_copy(struct vtbp_peers *peers, const struct vtbp_header *header)
{
    struct vtbp_peer *peer = &peers->by_id[header->source];
    if (peer->has_answered && !vtbp_is_later(header->cycle, peer->answered_cycle))
        return false;
    peer->has_answered = true;
    peer->answered_cycle = header->cycle;
    return true;
}

void vtbp_forget_answers(struct vtbp_peers *peers)
{
    for (size_t id = 0; id < 256; id++)
        peers->by_id[id].has_answered = false;
}

void vtbp_set_master(struct vtbp_peers *peers, uint8_t master)
{
    const struct vtbp_core *core = peers->core;
    struct vtbp_status *status = core->status;
    uint8_t before = status->master;
    if (master == before)
        return;
    status->master = master;
    if (master) {
        status->peers[master].presence = VTBP_ONLINE;
        vtbp_notify(core, (struct vtbp_notice){.news = VTBP_MASTER_FOUND, .id = master});
        return;
    }
    /* Nobody is asked, so nobody can be told from dead. */
    for (size_t i = 0; i < core->plant->node_count; i++)
        status->peers[core->plant->nodes[i].id].presence = VTBP_UNKNOWN;
    if (before != core->id)
        status->peers[before].presence = VTBP_OFFLINE;
    vtbp_notify(core, (struct vtbp_notice){.news = VTBP_MASTER_LOST, .id = before});
}
