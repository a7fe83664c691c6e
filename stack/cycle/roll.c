/* The master's roll call: who has answered, how quickly, and what OUTPUT tells the others of that.
 */
#include "cycle/state.h"

void vtbp_measure(struct vtbp_spread *spread, struct vtbp_mean *mean, int64_t ns)
{
    spread->last = (uint32_t)vtb_min(ns, UINT32_MAX);
    spread->max = (uint32_t)vtb_max(spread->max, spread->last);
    mean->sum_ns += spread->last;
    mean->count++;
    spread->mean = (uint32_t)(mean->sum_ns / mean->count);
}

static void set_presence(struct vtbp_node *node, uint8_t id, enum vtbp_presence presence)
{
    enum vtbp_presence before = node->status.peers[id].presence;
    node->status.peers[id].presence = presence;
    if (presence != before)
        vtbp_notify(node,
                    (struct vtbp_notice){
                        .news = presence == VTBP_ONLINE ? VTBP_NODE_ONLINE : VTBP_NODE_OFFLINE,
                        .id = id,
                    });
}

void vtbp_note_answer(struct vtbp_node *node, uint8_t id, int64_t now)
{
    struct vtbp_polled *polled = &node->master.polled[id];
    struct vtbp_node_report *report = &node->status.peers[id].report;
    vtbp_measure(&report->response, &polled->response, now - polled->asked_ns);
    report->late += !polled->awaited;
    polled->misses_in_row = 0;
    polled->was_online = true;
    set_presence(node, id, VTBP_ONLINE);
}

/* An offline node whose last answer came too late is waited for, or it might never get back. */
static bool is_expected(const struct vtbp_node *node, uint8_t id)
{
    const struct vtbp_peer *peer = &node->peers[id];
    return node->status.peers[id].presence == VTBP_ONLINE ||
           (peer->has_answered && node->position.cycle - peer->answered_cycle == 1);
}

bool vtbp_misses_a_node(const struct vtbp_node *node)
{
    for (size_t i = 0; i < node->plant->node_count; i++) {
        uint8_t id = node->plant->nodes[i].id;
        if (id != node->id && is_expected(node, id) && !vtbp_bit(node->answered, id))
            return true;
    }
    return false;
}

static uint8_t networks_heard(const struct vtbp_node *node, const int64_t *heard_ns, int64_t now)
{
    uint8_t networks = 0;
    for (unsigned i = 0; i < VTBP_MAX_NETWORKS; i++)
        if (now - heard_ns[i] <= VTBP_MISSES_TO_OFFLINE * node->plant->cycle_ns)
            networks |= (uint8_t)(1U << i);
    return networks;
}

/* Counts the cycle's misses, and returns the highest ID. */
static uint8_t call_roll(struct vtbp_node *node, struct vtbp_roster *roster, int64_t now)
{
    uint8_t highest_id = 0;
    memcpy(roster->answered, node->answered, sizeof roster->answered);
    memcpy(roster->shared, node->shared, sizeof roster->shared);
    node->status.report.cycles++;
    node->status.report.incomplete += vtbp_misses_a_node(node);
    for (size_t i = 0; i < node->plant->node_count; i++) {
        uint8_t id = node->plant->nodes[i].id;
        struct vtbp_peer_status *peer = &node->status.peers[id];
        struct vtbp_polled *polled = &node->master.polled[id];
        if (id != node->id && !vtbp_bit(node->answered, id)) {
            peer->report.misses += polled->was_online && peer->report.misses < UINT32_MAX;
            if (polled->misses_in_row < VTBP_MISSES_TO_OFFLINE)
                polled->misses_in_row++;
            if (polled->misses_in_row == VTBP_MISSES_TO_OFFLINE)
                set_presence(node, id, VTBP_OFFLINE);
        }
        peer->report.networks = networks_heard(
            node, id == node->id ? node->status.network_heard_ns : node->peers[id].network_heard_ns,
            now);
        if (peer->presence == VTBP_ONLINE)
            vtbp_set_bit(roster->online, id);
        highest_id = (uint8_t)vtb_max(highest_id, id);
    }
    return highest_id;
}

void vtbp_put_reports(struct vtbp_node *node, struct vtbp_writer *sections, int64_t now)
{
    struct vtbp_master *master = &node->master;
    struct vtbp_roster roster = {0};
    uint8_t highest_id = call_roll(node, &roster, now);

    vtbp_measure(&node->status.report.exchange, &master->exchange, now - master->exchange_began_ns);
    node->status.report.overruns += now > master->slot_ns + node->plant->cycle_ns;
    vtbp_note_roster(node, roster.answered);
    vtbp_put_roster(sections, &roster, highest_id);
    vtbp_put_cycle_report(sections, &node->status.report);
    for (size_t i = 0; i < VTBP_REPORTS_PER_CYCLE && i < node->plant->node_count; i++) {
        uint8_t id = node->plant->nodes[master->next_report].id;
        vtbp_put_node_report(sections, &node->status.peers[id].report);
        master->next_report = (master->next_report + 1) % node->plant->node_count;
    }
}
