#include "cycle/roll.h"

#include "cycle/addresses.h"

void vtbp_roll_reset(struct vtbp_roll *roll)
{
    const struct vtbp_core *core = roll->core;
    *roll = (struct vtbp_roll){.core = core, .exchange = roll->exchange, .peers = roll->peers};
    core->status->report = (struct vtbp_cycle_report){0};
    for (size_t i = 0; i < core->plant->node_count; i++) {
        uint8_t id = core->plant->nodes[i].id;
        core->status->peers[id].report = (struct vtbp_node_report){.id = id};
        roll->nodes[id].was_online = core->status->peers[id].presence == VTBP_ONLINE;
    }
}

static void measure(struct vtbp_spread *spread, struct vtbp_mean *mean, int64_t ns)
{
    spread->last = (uint32_t)vtb_min(ns, UINT32_MAX);
    spread->max = (uint32_t)vtb_max(spread->max, spread->last);
    mean->sum_ns += spread->last;
    mean->count++;
    spread->mean = (uint32_t)(mean->sum_ns / mean->count);
}

void vtbp_note_jitter(struct vtbp_roll *roll, int64_t late_ns)
{
    measure(&roll->core->status->report.jitter, &roll->jitter, late_ns);
}

void vtbp_await_answer(struct vtbp_roll *roll, uint8_t id, int64_t now)
{
    roll->nodes[id].asked_ns = now;
    roll->nodes[id].awaited = true;
}

bool vtbp_stop_awaiting(struct vtbp_roll *roll, uint8_t id)
{
    bool was_awaited = roll->nodes[id].awaited;
    roll->nodes[id].awaited = false;
    return was_awaited;
}

static void set_presence(const struct vtbp_core *core, uint8_t id, enum vtbp_presence presence)
{
    if (core->status->peers[id].presence == presence)
        return;
    core->status->peers[id].presence = presence;
    core->status->arrivals += presence == VTBP_ONLINE;
    enum vtbp_news news = presence == VTBP_ONLINE ? VTBP_NODE_ONLINE : VTBP_NODE_OFFLINE;
    vtbp_notify(core, (struct vtbp_notice){.news = news, .id = id});
}

void vtbp_note_answer(struct vtbp_roll *roll, uint8_t id, int64_t now)
{
    struct vtbp_roll_entry *node = &roll->nodes[id];
    struct vtbp_node_report *report = &roll->core->status->peers[id].report;
    measure(&report->response, &node->response, now - node->asked_ns);
    if (!node->awaited)
        report->late++;
    node->misses_in_row = 0;
    node->was_online = true;
    set_presence(roll->core, id, VTBP_ONLINE);
}

/* An offline node whose last answer came too late is waited for, or it might never get back. */
static bool is_expected(const struct vtbp_roll *roll, uint8_t id)
{
    const struct vtbp_peer *peer = &roll->peers->by_id[id];
    return roll->core->status->peers[id].presence == VTBP_ONLINE ||
           (peer->has_answered && roll->core->position.cycle - peer->answered_cycle == 1);
}

bool vtbp_misses_a_node(const struct vtbp_roll *roll)
{
    const struct vtbp_core *core = roll->core;
    for (size_t i = 0; i < core->plant->node_count; i++) {
        uint8_t id = core->plant->nodes[i].id;
        if (id != core->id && is_expected(roll, id) && !vtbp_bit(roll->exchange->answered, id))
            return true;
    }
    return false;
}

static uint8_t networks_heard(const struct vtbp_roll *roll, uint8_t id, int64_t now)
{
    const struct vtbp_core *core = roll->core;
    const int64_t *heard_ns =
        id == core->id ? core->status->network_heard_ns : roll->peers->by_id[id].network_heard_ns;
    uint8_t networks = 0;
    for (unsigned i = 0; i < VTBP_MAX_NETWORKS; i++)
        if (now - heard_ns[i] <= VTBP_MISSES_TO_OFFLINE * core->plant->cycle_ns)
            networks |= (uint8_t)(1U << i);
    return networks;
}

static void count_miss(struct vtbp_roll *roll, uint8_t id)
{
    struct vtbp_roll_entry *node = &roll->nodes[id];
    struct vtbp_node_report *report = &roll->core->status->peers[id].report;
    if (node->was_online && report->misses < UINT32_MAX)
        report->misses++;
    if (node->misses_in_row < VTBP_MISSES_TO_OFFLINE)
        node->misses_in_row++;
    if (node->misses_in_row == VTBP_MISSES_TO_OFFLINE)
        set_presence(roll->core, id, VTBP_OFFLINE);
}

/* Counts the cycle's misses, and returns the highest ID. */
static uint8_t call_roll(struct vtbp_roll *roll, struct vtbp_roster *roster, int64_t now)
{
    const struct vtbp_core *core = roll->core;
    uint8_t highest_id = 0;
    memcpy(roster->answered, roll->exchange->answered, sizeof roster->answered);
    memcpy(roster->shared, roll->exchange->shared, sizeof roster->shared);
    core->status->report.cycles++;
    if (vtbp_misses_a_node(roll))
        core->status->report.incomplete++;
    for (size_t i = 0; i < core->plant->node_count; i++) {
        uint8_t id = core->plant->nodes[i].id;
        struct vtbp_peer_status *peer = &core->status->peers[id];
        if (id != core->id && !vtbp_bit(roster->answered, id))
            count_miss(roll, id);
        peer->report.networks = networks_heard(roll, id, now);
        if (peer->presence == VTBP_ONLINE)
            vtbp_set_bit(roster->online, id);
        highest_id = (uint8_t)vtb_max(highest_id, id);
    }
    return highest_id;
}

void vtbp_put_reports(struct vtbp_roll *roll, struct vtbp_writer *sections,
                      int64_t exchange_began_ns, int64_t now)
{
    const struct vtb_plant *plant = roll->core->plant;
    struct vtbp_status *status = roll->core->status;
    struct vtbp_roster roster = {0};
    uint8_t highest_id = call_roll(roll, &roster, now);

    measure(&status->report.exchange, &roll->exchange_time, now - exchange_began_ns);
    vtbp_review_addresses(roll->core, &roster);
    vtbp_put_roster(sections, &roster, highest_id);
    vtbp_put_cycle_report(sections, &status->report);
    for (size_t i = 0; i < VTBP_REPORTS_PER_CYCLE && i < plant->node_count; i++) {
        vtbp_put_node_report(sections, &status->peers[plant->nodes[roll->next_report].id].report);
        roll->next_report = (roll->next_report + 1) % plant->node_count;
    }
}
