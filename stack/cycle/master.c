/* The node that leads: it keeps the grid, polls the others in turn, and ends the cycle. */
#include "cycle/message.h"

static void begin_cycle(struct vtbp_node *node, struct vtbp_position position, int64_t now)
{
    struct vtbp_master *master = &node->master;
    struct vtbp_message scan;
    int64_t wall_ns = node->host.wall_time(node->host.context);

    vtbp_close_grants(node);
    vtbp_open_cycle(node, position, now);
    vtbp_sample_clock(node, wall_ns, now);
    vtbp_message_begin(&scan, node, VTBP_SCAN, VTBP_EVERYONE);
    vtbp_put_number(&scan.sections, VTBP_TIME, (uint64_t)wall_ns);
    vtbp_put_number(&scan.sections, VTBP_PACE, (uint64_t)node->plant->cycle_ns);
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

    vtbp_measure(&node->status.report.jitter, &master->jitter, now - master->due_ns);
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

/* The times of a turn in this cycle. The one after the last is OUTPUT's. */
static const struct vtb_turn_time *time_of(const struct vtbp_node *node, size_t turn)
{
    size_t slot = node->position.cycle & (node->plan->slot_count - 1);
    return &node->times[slot * (node->plan->turn_count + 1) + turn];
}

/* When OUTPUT has to have arrived. */
static int64_t exchange_deadline_ns(const struct vtbp_node *node)
{
    return vtb_min(node->master.exchange_began_ns + node->plan->network_ns,
                   node->master.slot_ns + node->plant->cycle_ns - node->plant->output_ns);
}

/* Soft points give way to a flood of events, and to the hard points of the turns still to come. */
static bool admits_soft(const struct vtbp_node *node, const struct vtb_turn_time *time,
                        int64_t from_ns)
{
    return !node->master.flooded &&
           from_ns + time->full_ns + time->after_ns <= exchange_deadline_ns(node);
}

static void add_blocks_for(struct vtbp_message *message, uint8_t home, bool with_soft)
{
    const struct vtbp_node *node = message->node;
    vtbp_message_add_blocks(message, vtb_plan_produced_for(node->plan, VTB_ACTING_MASTER, home),
                            with_soft);
    vtbp_message_add_blocks(message, vtb_plan_produced_for(node->plan, node->id, home), with_soft);
}

static bool has_every_answer(const struct vtbp_node *node)
{
    return !vtbp_misses_a_node(node) && !vtbp_awaits_a_block(node);
}

/* A node that is merely slow gets the time that the others have left over, within the plan. */
static void linger(struct vtbp_node *node, int64_t now)
{
    int64_t output_ns = vtb_planned_ns(node->plan, time_of(node, node->plan->turn_count));
    node->master.step = VTBP_LINGERING;
    node->master.due_ns = has_every_answer(node) ? now : exchange_deadline_ns(node) - output_ns;
}

static void end_request(struct vtbp_message *request, const struct vtb_turn *turn)
{
    struct vtbp_node *node = request->node;
    const struct vtb_node *nodes = node->plant->nodes + turn->first;
    size_t room = vtb_plan_request_trailer(node->plan, turn);
    struct vtbp_writer *trailer = vtbp_message_room(request, room);

    if (turn->count > 1) {
        vtbp_begin_section(trailer, VTBP_ASKED, turn->count);
        for (size_t i = 0; i < turn->count; i++)
            vtbp_put(trailer, 1, nodes[i].id);
        room -= VTBP_SECTION_HEADER_SIZE + turn->count;
    }
    for (size_t i = 0; i < turn->count; i++) {
        struct vtbp_polled *polled = &node->master.polled[nodes[i].id];
        if (polled->owed_echo && room >= VTB_NUMBER_OVERHEAD) {
            vtbp_put_number(trailer, VTBP_ECHO, polled->challenge);
            room -= VTB_NUMBER_OVERHEAD;
        }
        polled->owed_echo = false;
    }
    vtbp_message_end(request);
}

static void poll_from(struct vtbp_node *node, size_t index, int64_t now)
{
    struct vtbp_master *master = &node->master;
    struct vtbp_message request;

    index += index < node->plan->turn_count && time_of(node, index)->hard_ns == 0;
    if (index == node->plan->turn_count) {
        linger(node, now);
        return;
    }
    const struct vtb_turn *turn = &node->plan->turns[index];
    const struct vtb_turn_time *time = time_of(node, index);
    int64_t from_ns = vtb_max(now, node->opened_ns + node->plan->scan_wait_ns);
    bool with_soft = admits_soft(node, time, from_ns);

    vtbp_message_begin(&request, node, VTBP_REQUEST,
                       turn->count > 1 ? VTBP_EVERYONE : node->plant->nodes[turn->first].id);
    request.header.flags |= with_soft ? 0 : VTBP_HARD_ONLY;
    master->awaited = 0;
    for (size_t i = turn->first; i < turn->first + turn->count; i++) {
        uint8_t id = node->plant->nodes[i].id;
        if (id == node->id)
            continue;
        add_blocks_for(&request, id, with_soft);
        master->polled[id].asked_ns = now;
        master->polled[id].awaited = true;
        master->awaited++;
    }
    end_request(&request, turn);
    master->step = VTBP_POLLING;
    master->turn = index;
    master->due_ns = from_ns + (with_soft ? time->full_ns : time->hard_ns);
}

static void end_turn(struct vtbp_node *node)
{
    const struct vtb_turn *turn = &node->plan->turns[node->master.turn];
    for (size_t i = turn->first; i < turn->first + turn->count; i++)
        node->master.polled[node->plant->nodes[i].id].awaited = false;
}

static void stop_awaiting(struct vtbp_master *master, uint8_t id, int64_t now)
{
    if (master->polled[id].awaited && --master->awaited == 0)
        master->due_ns = now;
    master->polled[id].awaited = false;
}

void vtbp_master_hear_answer(struct vtbp_node *node, const struct vtbp_frame *frame, int64_t now)
{
    struct vtbp_master *master = &node->master;
    uint8_t id = frame->header.source, successor = vtbp_find_handover(frame);

    if (node->status.peers[id].report.id != id) /* it is not in this node's plant file */
        return;
    vtbp_note_answer(node, id, now);
    vtbp_weigh_claim(node);
    stop_awaiting(master, id, now);
    if (successor)
        vtbp_node_hand_over(node, successor, now);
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
    stop_awaiting(master, frame->header.source, now);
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

static void rest(struct vtbp_node *node)
{
    node->master.step = VTBP_RESTING;
    node->master.due_ns = node->master.slot_ns + node->plant->cycle_ns;
}

/* OUTPUT is also the master's own turn. */
static void end_exchange(struct vtbp_node *node, int64_t now)
{
    struct vtbp_master *master = &node->master;
    const struct vtb_turn_time *time = time_of(node, node->plan->turn_count);
    struct vtbp_message output;
    uint8_t successor = vtbp_wanted_successor(node, now);
    bool hands_over = successor && vtbp_bit(node->answered, successor),
         with_soft = admits_soft(node, time, now);

    vtbp_message_begin(&output, node, VTBP_OUTPUT, VTBP_EVERYONE);
    vtbp_add_events(&output);
    add_blocks_for(&output, node->id, with_soft);
    vtbp_add_acks(&output);
    struct vtbp_writer *trailer = vtbp_message_room(&output, vtb_plan_turn_trailer(node->plan) +
                                                                 vtb_plan_reports_size(node->plan));
    vtbp_put_reports(node, trailer, now);
    vtbp_put_transfers(node, trailer);
    if (hands_over)
        vtbp_put_handover(trailer, successor);
    vtbp_message_end(&output);
    vtbp_close_cycle(node, VTBP_PHASE_OUTPUT);

    rest(node);
    vtbp_note_want(node, node->id, VTBP_FOR_EVENTS, vtbp_events_wait(node));
    vtbp_note_want(node, node->id, VTBP_FOR_BULK, vtbp_bulk_waits(node));
    master->wire_free_ns =
        now + (with_soft ? time->full_ns : time->hard_ns) - node->plan->turnaround_ns;
    if (hands_over) {
        vtbp_step_down(node, now);
    } else if (master->anyone_wants && node->heard) {
        master->step = VTBP_GRANTING;
        master->due_ns = vtb_min(master->due_ns, now + node->plant->output_ns);
    }
}

static void go_on_granting(struct vtbp_node *node, int64_t now)
{
    int64_t end_ns = node->master.slot_ns + node->plant->cycle_ns;
    int64_t due_ns = now < end_ns ? vtbp_grants_advance(node, now) : VTBP_NEVER;
    if (due_ns == VTBP_NEVER)
        rest(node);
    else
        node->master.due_ns = vtb_min(due_ns, end_ns);
}

/* After a stall, what the master has collected is too old to send. */
static void abandon_cycle(struct vtbp_node *node)
{
    node->status.report.cycles++;
    node->status.report.incomplete++;
    end_turn(node);
    vtbp_close_cycle(node, VTBP_PHASE_IDLE);
    rest(node);
}

int64_t vtbp_master_advance(struct vtbp_node *node, int64_t now)
{
    struct vtbp_master *master = &node->master;
    if (node->open && now > node->image.fresh_until_ns)
        abandon_cycle(node);
    if (master->step == VTBP_LINGERING && has_every_answer(node))
        master->due_ns = now;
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
            end_turn(node);
            poll_from(node, master->turn + 1, now);
            break;
        case VTBP_LINGERING:
            end_exchange(node, now);
            break;
        case VTBP_GRANTING:
            go_on_granting(node, now);
            break;
        }
    }
    return node->leading ? master->due_ns : now;
}
