/* Who is who: which sender stands for an ID, and which node is master. */
#include "cycle/state.h"

void vtbp_note_twin(struct vtbp_node *node, uint8_t id, const uint8_t *mac, int64_t now)
{
    struct vtbp_peer_status *status = &node->status.peers[id];
    bool is_news = now - status->twin_ns > vtb_max(10 * VTB_SECOND, node->plan->watchdog_ns);
    memmove(status->twin_mac, mac, VTBP_MAC_SIZE);
    status->twin_ns = now;
    if (is_news)
        vtbp_notify(node, (struct vtbp_notice){VTBP_DUPLICATE_ID, id, status->twin_mac,
                                               id == node->id ? NULL : status->mac, NULL});
}

/*
 * An ID stays with its sender for as long as that one is heard. A newcomer may be the same node
 * restarted, so it counts as a twin only once the incumbent has spoken after it.
 */
bool vtbp_is_incumbent(struct vtbp_node *node, const struct vtbp_header *header,
                       const struct vtbp_arrival *arrival, int64_t now)
{
    struct vtbp_peer *peer = &node->peers[header->source];
    struct vtbp_peer_status *status = &node->status.peers[header->source];

    if (header->instance == peer->instance) {
        if (peer->contested) {
            node->status.counters.duplicate_id++;
            vtbp_note_twin(node, header->source, status->twin_mac, now);
        }
    } else if (now - peer->heard_ns <= node->plant->cycle_ns * 5 / 2) {
        peer->contested = true;
        memcpy(status->twin_mac, arrival->mac, VTBP_MAC_SIZE);
        return false;
    }
    if (arrival->network == 0 || header->instance != peer->instance)
        memcpy(status->mac, arrival->mac, VTBP_MAC_SIZE);
    peer->instance = header->instance;
    peer->contested = false;
    peer->heard_ns = peer->network_heard_ns[arrival->network] = now;
    return true;
}

void vtbp_set_master(struct vtbp_node *node, uint8_t master)
{
    struct vtbp_status *status = &node->status;
    uint8_t before = status->master;
    if (master == before)
        return;
    status->master = master;
    if (master) {
        status->peers[master].presence = VTBP_ONLINE;
        vtbp_notify(node, (struct vtbp_notice){.news = VTBP_MASTER_FOUND, .id = master});
        return;
    }
    /* Nobody is asked, so nobody can be told from dead. */
    for (size_t i = 0; i < node->plant->node_count; i++)
        status->peers[node->plant->nodes[i].id].presence = VTBP_UNKNOWN;
    if (before != node->id)
        status->peers[before].presence = VTBP_OFFLINE;
    vtbp_notify(node, (struct vtbp_notice){.news = VTBP_MASTER_LOST, .id = before});
}
