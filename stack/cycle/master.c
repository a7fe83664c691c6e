/* The node that leads: it keeps the grid, polls the others in turn, and measures them. */
#include "cycle/message.h"

static void measure(struct vtbp_spread *spread, struct vtbp_mean *mean, int64_t ns)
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

static void begin_cycle(struct vtbp_node *node, struct vtbp_position position, int64_t now)
{
    struct vtbp_master *master = &node->master;
    struct vtbp_message scan;

    vtbp_open_cycle(node, position, now);
    vtbp_message_begin(&scan, node, VTBP_SCAN, VTBP_EVERYONE);
    vtbp_message_add_number(&scan, VTBP_TIME, (uint64_t)node->host.wall_time(node->host.context));
    vtbp_message_end(&scan);
    node->host.enter(node->host.context, VTBP_PHASE_SCAN);
    master->step = VTBP_SCANNING;
    master->due_ns = now + node->plant->scan_ns;
}

void vtbp_master_start(struct vtbp_node *node, struct vtbp_position first, int64_t slot_ns,
                       int64_t now)
{
    node->master = (struct vtbp_master){.slot_ns = slot_ns};
    node->status.report = (struct vtbp_cycle_report){0};
    for (size_t i = 0; i < node->plant->node_count; i++) {
        struct vtbp_peer_status *peer = &node->status.peers[node->plant->nodes[i].id];
        peer->report = (struct vtbp_node_report){.id = node->plant->nodes[i].id};
        node->master.polled[peer->report.id].was_online = peer->presence == VTBP_ONLINE;
    }
    node->leading = true;
    begin_cycle(node, first, now);
}

/* Slots that have passed whole are skipped, and their numbers with them. */
static void next_cycle(struct vtbp_node *node, int64_t now)
{
    struct vtbp_master *master = &node->master;
    struct vtbp_position position = node->position;
    int64_t slots = (now - master->slot_ns) / node->plant->cycle_ns;

    measure(&node->status.report.jitter, &master->jitter, now - master->due_ns);
    node->status.report.overruns += (uint64_t)slots - 1;
    master->slot_ns += slots * node->plant->cycle_ns;
    position.cycle += (uint64_t)slots;
    if (master->must_rise) {
        position.epoch = master->floor.epoch + 1;
        if (!vtbp_is_later(position.cycle, master->floor.cycle))
            position.cycle = master->floor.cycle + 1;
        master->must_rise = false;
    }
    begin_cycle(node, position, now);
}

static void add_blocks_for(struct vtbp_message *message, uint8_t home)
{
    const struct vtbp_node *node = message->node;
    vtbp_message_add_blocks(message, vtb_plan_produced_for(node->plan, VTB_ACTING_MASTER, home));
    vtbp_message_add_blocks(message, vtb_plan_produced_for(node->plan, node->id, home));
}

/* An offline node whose last answer came too late is waited for, or it might never get back. */
static bool is_expected(const struct vtbp_node *node, uint8_t id)
{
    const struct vtbp_peer *peer = &node->peers[id];
    return node->status.peers[id].presence == VTBP_ONLINE ||
           (peer->has_answered && node->position.cycle - peer->answered_cycle == 1);
}

static bool misses_an_online_node(const struct vtbp_node *node)
{
    for (size_t i = 0; i < node->plant->node_count; i++) {
        uint8_t id = node->plant->nodes[i].id;
        if (id != node->id && is_expected(node, id) && !vtbp_bit(node->answered, id))
            return true;
    }
    return false;
}

/* A node that is merely slow gets the time that the others have left over, within the plan. */
static void linger(struct vtbp_node *node, int64_t now)
{
    struct vtbp_master *master = &node->master;
    int64_t latest_ns = vtb_min(master->exchange_began_ns + node->plan->network_ns,
                                master->slot_ns + node->plant->cycle_ns - node->plant->output_ns);
    master->step = VTBP_LINGERING;
    master->due_ns = misses_an_online_node(node) ? latest_ns - node->plan->output_message_ns : now;
}

static void poll_from(struct vtbp_node *node, size_t turn, int64_t now)
{
    struct vtbp_master *master = &node->master;
    struct vtbp_message request;

    turn += turn < node->plant->node_count && node->plant->nodes[turn].id == node->id;
    if (turn == node->plant->node_count) {
        linger(node, now);
        return;
    }
    uint8_t id = node->plant->nodes[turn].id;
    struct vtbp_polled *polled = &master->polled[id];
    vtbp_message_begin(&request, node, VTBP_REQUEST, id);
    add_blocks_for(&request, id);
    if (polled->owed_echo)
        vtbp_message_add_number(&request, VTBP_ECHO, polled->challenge);
    vtbp_message_end(&request);
    polled->owed_echo = false;
    polled->asked_ns = now;
    master->step = VTBP_POLLING;
    master->turn = turn;
    master->due_ns =
        vtb_max(now, node->opened_ns + node->plan->scan_frame_ns) + node->plan->nct_ns[turn];
}

static bool is_polling(const struct vtbp_node *node, uint8_t id)
{
    return node->master.step == VTBP_POLLING && node->plant->nodes[node->master.turn].id == id;
}

void vtbp_master_hear_answer(struct vtbp_node *node, const struct vtbp_frame *frame, int64_t now)
{
    struct vtbp_master *master = &node->master;
    uint8_t id = frame->header.source;
    struct vtbp_polled *polled = &master->polled[id];
    struct vtbp_node_report *report = &node->status.peers[id].report;
    uint64_t successor;

    if (report->id != id) /* it is not in this node's plant file */
        return;
    measure(&report->response, &polled->response, now - polled->asked_ns);
    polled->misses_in_row = 0;
    polled->was_online = true;
    set_presence(node, id, VTBP_ONLINE);
    if (is_polling(node, id))
        master->due_ns = now;
    else
        report->late++;
    if (master->step == VTBP_LINGERING && !misses_an_online_node(node))
        master->due_ns = now;
    if (vtbp_find_number(frame, VTBP_HANDOVER, &successor) && successor <= VTB_MAX_NODES)
        vtbp_node_hand_over(node, (uint8_t)successor, now);
}

void vtbp_master_hear_hello(struct vtbp_node *node, const struct vtbp_frame *frame, int64_t now)
{
    struct vtbp_master *master = &node->master;
    struct vtbp_polled *polled = &master->polled[frame->header.source];
    struct vtbp_position seen;
    struct vtbp_reader body;

    if (vtbp_compare_terms(vtbp_position_of(&frame->header), node->position) != 0 ||
        frame->header.cycle != node->position.cycle) {
        node->status.counters.outdated++;
        return;
    }
    polled->owed_echo = vtbp_find_number(frame, VTBP_CHALLENGE, &polled->challenge);
    if (is_polling(node, frame->header.source))
        master->due_ns = now;
    if (!vtbp_find_section(frame, VTBP_POSITION, &body) || !vtbp_get_position(body, &seen) ||
        (vtbp_compare_terms(seen, node->position) <= 0 &&
         vtbp_is_later(node->position.cycle, seen.cycle)))
        return;
    if (!master->must_rise)
        master->floor = node->position;
    master->must_rise = true;
    if (vtbp_compare_terms(seen, master->floor) > 0)
        master->floor.epoch = seen.epoch;
    if (vtbp_is_later(seen.cycle, master->floor.cycle))
        master->floor.cycle = seen.cycle;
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
    node->status.report.cycles++;
    node->status.report.incomplete += misses_an_online_node(node);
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

static void add_reports(struct vtbp_node *node, struct vtbp_writer *sections, int64_t now)
{
    struct vtbp_master *master = &node->master;
    struct vtbp_roster roster = {0};
    uint8_t highest_id = call_roll(node, &roster, now);

    measure(&node->status.report.exchange, &master->exchange, now - master->exchange_began_ns);
    node->status.report.overruns += now > master->slot_ns + node->plant->cycle_ns;
    vtbp_put_roster(sections, &roster, highest_id);
    vtbp_put_cycle_report(sections, &node->status.report);
    for (size_t i = 0; i < VTBP_REPORTS_PER_CYCLE && i < node->plant->node_count; i++) {
        uint8_t id = node->plant->nodes[master->next_report].id;
        vtbp_put_node_report(sections, &node->status.peers[id].report);
        master->next_report = (master->next_report + 1) % node->plant->node_count;
    }
}

static void end_exchange(struct vtbp_node *node, int64_t now)
{
    struct vtbp_message output;
    uint8_t successor = vtbp_wanted_successor(node, now);
    bool hands_over = successor && vtbp_bit(node->answered, successor);

    vtbp_message_begin(&output, node, VTBP_OUTPUT, VTBP_EVERYONE);
    add_blocks_for(&output, node->id);
    add_reports(node, vtbp_message_room(&output, VTB_REPORTS_OVERHEAD + VTB_NUMBER_OVERHEAD), now);
    if (hands_over)
        vtbp_message_add_number(&output, VTBP_HANDOVER, successor);
    vtbp_message_end(&output);
    vtbp_close_cycle(node, VTBP_PHASE_OUTPUT);
    node->master.step = VTBP_RESTING;
    node->master.due_ns = node->master.slot_ns + node->plant->cycle_ns;
    if (hands_over)
        vtbp_step_down(node, now);
}

/* After a stall, what the master has collected is too old to send. */
static void abandon_cycle(struct vtbp_node *node)
{
    node->status.report.cycles++;
    node->status.report.incomplete++;
    vtbp_close_cycle(node, VTBP_PHASE_IDLE);
    node->master.step = VTBP_RESTING;
    node->master.due_ns = node->master.slot_ns + node->plant->cycle_ns;
}

int64_t vtbp_master_advance(struct vtbp_node *node, int64_t now)
{
    struct vtbp_master *master = &node->master;
    if (node->open && now > node->image.fresh_until_ns)
        abandon_cycle(node);
    while (node->leading && now >= master->due_ns) {
        switch (master->step) {
        case VTBP_RESTING:
            next_cycle(node, now);
            break;
        case VTBP_SCANNING:
            master->exchange_began_ns = now;
            vtbp_collect(node);
            poll_from(node, 0, now);
            vtbp_enter_exchange(node);
            break;
        case VTBP_POLLING:
            poll_from(node, master->turn + 1, now);
            break;
        case VTBP_LINGERING:
            end_exchange(node, now);
            break;
        }
    }
    return node->leading ? master->due_ns : now;
}
