/* A node that follows a master: it answers when asked, and closes the cycle at OUTPUT. */
#include "cycle/message.h"

/* How often a node without a master takes commits and shows that it is alive. */
#define IDLE_TICK_NS (20 * VTB_MS)

static void take_roster(struct vtbp_node *node, const struct vtbp_roster *roster)
{
    vtbp_note_roster(node, roster->answered);
    if (node->confirmed)
        memcpy(node->succession.witnesses, roster->online, sizeof roster->online);
    for (size_t i = 0; i < node->plant->node_count; i++) {
        uint8_t id = node->plant->nodes[i].id;
        if (vtbp_bit(roster->shared, id) && vtb_hears(node->setup.self, id))
            vtbp_set_bit(node->station.expected, id);
        node->status.peers[id].presence = vtbp_bit(roster->online, id) ? VTBP_ONLINE : VTBP_OFFLINE;
    }
}

static void take_reports(struct vtbp_node *node, const struct vtbp_frame *frame)
{
    struct vtbp_reader sections = frame->sections;
    struct vtbp_section section;
    struct vtbp_roster roster;
    struct vtbp_cycle_report cycle;
    struct vtbp_node_report peer;
    while (vtbp_next_section(&sections, &section)) {
        if (section.type == VTBP_ROSTER && vtbp_get_roster(section.body, &roster))
            take_roster(node, &roster);
        else if (section.type == VTBP_CYCLE_REPORT && vtbp_get_cycle_report(section.body, &cycle))
            node->status.report = cycle;
        else if (section.type == VTBP_NODE_REPORT && vtbp_get_node_report(section.body, &peer))
            node->status.peers[peer.id].report = peer;
    }
}

static void hear_output(struct vtbp_node *node, const struct vtbp_frame *frame, int64_t now)
{
    struct vtbp_station *station = &node->station;
    station->output_seen = true;
    station->close_by_ns = now + node->plan->turnaround_ns;
    memset(station->expected, 0, sizeof station->expected);
    take_reports(node, frame);
    vtbp_take_transfers(node, frame);
    if (node->id && vtbp_find_handover(frame) == node->id && vtb_may_lead(node->setup.self)) {
        node->succession.appointed = true;
        node->succession.claim_ns = node->opened_ns + node->plant->cycle_ns;
    }
}

static void hear_time(struct vtbp_node *node, int64_t wall_ns, int64_t now)
{
    const struct vtb_medium *medium = &node->plan->medium;
    int64_t transit_ns = (1 + medium->switches) * node->plan->scan_frame_ns;
    node->trust.wall_floor_ns = vtb_max(node->trust.wall_floor_ns, wall_ns);
    vtbp_sample_clock(node, wall_ns, now - transit_ns);
}

static void hear_pace(struct vtbp_node *node, uint64_t pace_ns)
{
    if (pace_ns != node->station.pace_ns && pace_ns != (uint64_t)node->plant->cycle_ns)
        vtbp_notify(node, (struct vtbp_notice){VTBP_WRONG_PACE, node->position.master,
                                               .cycle_ns = (int64_t)(pace_ns & INT64_MAX)});
    node->station.pace_ns = pace_ns;
}

static void hear_grant(struct vtbp_node *node, const struct vtbp_frame *frame, int64_t now)
{
    struct vtbp_allowance allowance;
    struct vtbp_reader body;
    if (frame->header.destination != node->id || frame->header.index <= node->station.grant ||
        !vtbp_find_section(frame, VTBP_ALLOWANCE, &body) || !vtbp_get_allowance(body, &allowance))
        return;
    node->station.grant = frame->header.index;
    vtbp_begin_extra(node, allowance, now);
}

void vtbp_station_follow(struct vtbp_node *node, const struct vtbp_frame *frame, int64_t now)
{
    const struct vtbp_header *header = &frame->header;
    uint64_t wall_ns, pace_ns;
    if (!node->placed || header->cycle != node->position.cycle) {
        node->confirmed = false;
        node->succession.rival_cycle = header->cycle;
        vtbp_open_cycle(node, vtbp_position_of(header), now);
        if (vtbp_find_number(frame, VTBP_TIME, &wall_ns))
            hear_time(node, (int64_t)wall_ns, now);
        if (vtbp_find_number(frame, VTBP_PACE, &pace_ns))
            hear_pace(node, pace_ns);
    }
    node->confirmed |= !(header->flags & VTBP_CLAIMING);
    if (header->kind == VTBP_GRANT)
        hear_grant(node, frame, now);
    if (!node->open || header->kind == VTBP_SCAN || header->kind == VTBP_GRANT)
        return;
    vtbp_enter_exchange(node);
    vtbp_take_sections(node, frame);
    if (vtbp_asks(node, frame)) {
        node->station.asked = true;
        node->station.hard_only = header->flags & VTBP_HARD_ONLY;
    }
    if (header->kind == VTBP_OUTPUT && header->flags & VTBP_LAST && !node->station.output_seen)
        hear_output(node, frame, now);
}

void vtbp_station_owe_hello(struct vtbp_node *node, const struct vtbp_header *request)
{
    struct vtbp_header *last = &node->station.hello;
    /* With two networks each REQUEST comes twice. */
    node->station.owes_hello |=
        request->instance != last->instance || request->cycle != last->cycle;
    *last = *request;
}

/* Answers a master that this node cannot follow yet, with what it takes to change that. */
void vtbp_station_say_hello(struct vtbp_node *node, int64_t now)
{
    const struct vtbp_header *request = &node->station.hello;
    struct vtbp_message message;
    if (!node->station.owes_hello)
        return;
    node->station.owes_hello = false;
    /* Two a cycle, so that a stream of old requests cannot make the nodes swamp their own wire. */
    if (node->station.hellos_spent_ns - now > node->plant->cycle_ns)
        return;
    node->station.hellos_spent_ns =
        vtb_max(node->station.hellos_spent_ns, now) + node->plant->cycle_ns / 2;
    vtbp_message_begin(&message, node, VTBP_HELLO, request->source);
    message.header.epoch = request->epoch;
    message.header.master = request->master;
    message.header.cycle = request->cycle;
    message.header.lineage = request->lineage;
    if (node->placed && !node->leading)
        vtbp_put_position(&message.sections, &node->position);
    if (!vtbp_trusts(node, request))
        vtbp_put_number(&message.sections, VTBP_CHALLENGE, vtbp_challenge(node, now));
    vtbp_message_end(&message);
}

static void respond(struct vtbp_node *node, int64_t now)
{
    struct vtbp_message message;
    uint8_t successor = vtbp_wanted_successor(node, now);
    vtbp_collect(node);
    vtbp_message_begin(&message, node, VTBP_RESPONSE, VTBP_EVERYONE);
    vtbp_add_events(&message);
    vtbp_message_add_blocks(&message, node->outbox_layout.own, !node->station.hard_only);
    vtbp_add_acks(&message);
    struct vtbp_writer *trailer = vtbp_message_room(&message, vtb_plan_turn_trailer(node->plan));
    if (trailer->next != message.bytes + VTBP_HEADER_SIZE || message.header.index > 0)
        message.header.flags |= VTBP_SHARED;
    if (vtbp_put_transfers(node, trailer))
        message.header.flags |= VTBP_TRANSFERRING;
    if (successor)
        vtbp_put_handover(trailer, successor);
    vtbp_message_end(&message);
    node->station.answered = true;
}

/* Frames of different senders can overtake one another, so OUTPUT may come before an answer. */
static bool has_every_answer(const struct vtbp_node *node)
{
    uint8_t missing = 0;
    for (size_t i = 0; i < sizeof node->answered; i++)
        missing |= node->station.expected[i] & (uint8_t)~node->answered[i];
    return !missing && !vtbp_awaits_a_block(node);
}

int64_t vtbp_station_advance(struct vtbp_node *node, int64_t now)
{
    struct vtbp_station *station = &node->station;
    if (now >= node->idle_due_ns) {
        vtbp_close_cycle(node, VTBP_PHASE_IDLE);
        bool expects_backup = now - node->opened_ns < node->plan->watchdog_ns;
        node->idle_due_ns =
            now + vtb_min(IDLE_TICK_NS, expects_backup ? node->plant->cycle_ns : VTBP_NEVER);
        int64_t patience_ns = vtb_max(VTBP_MISSES_TO_OFFLINE * node->plant->cycle_ns,
                                      node->plan->takeover_ns + node->plant->cycle_ns);
        if (now - node->opened_ns > patience_ns)
            vtbp_set_master(node, 0);
    }
    if (node->open && station->asked && !station->answered && !station->output_seen) {
        respond(node, now);
        vtbp_set_bit(node->answered, node->id);
    }
    if (node->open && station->output_seen &&
        (has_every_answer(node) || now >= station->close_by_ns))
        vtbp_close_cycle(node, VTBP_PHASE_OUTPUT);
    int64_t due_ns = vtb_min(node->idle_due_ns, vtbp_extra_advance(node, now));
    return node->open && station->output_seen ? vtb_min(due_ns, station->close_by_ns) : due_ns;
}
