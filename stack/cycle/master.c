#include "cycle/master.h"

#include "plant/memory.h"

#include <stdlib.h>

struct vtb_turn_time *vtbp_plan_master_times(const struct vtbp_setup *setup)
{
    const struct vtb_plan *plan = setup->plan;
    if (!setup->self || !vtb_may_lead(setup->self))
        return NULL;
    struct vtb_turn_time *times =
        vtb_allocate(plan->slot_count * (plan->turn_count + 1), sizeof *times);
    for (uint32_t slot = 0; slot < plan->slot_count; slot++)
        vtb_plan_cycle_times(plan, setup->self, slot, times + slot * (plan->turn_count + 1));
    return times;
}

void vtbp_master_release(struct vtbp_master *master)
{
    free(master->times);
}

static void send_scan(struct vtbp_master *master, struct vtbp_position position, int64_t now)
{
    const struct vtbp_core *core = master->core;
    struct vtbp_message scan;
    int64_t wall_ns = core->host.wall_time(core->host.context);

    vtbp_grants_begin_cycle(master->grants);
    vtbp_begin_cycle(master->succession, position, now);
    vtbp_sample_clock(master->clock, wall_ns, now);
    vtbp_message_begin(&scan, core, VTBP_SCAN, VTBP_EVERYONE);
    vtbp_put_number(&scan.sections, VTBP_TIME, (uint64_t)wall_ns);
    vtbp_put_number(&scan.sections, VTBP_PACE, (uint64_t)core->plant->cycle_ns);
    vtbp_message_end(&scan);
    core->host.enter(core->host.context, VTBP_PHASE_SCAN);
    master->step = VTBP_SCANNING;
    master->due_ns = now + core->plant->scan_ns;
}

void vtbp_master_start(struct vtbp_master *master, struct vtbp_first_cycle first, int64_t now)
{
    master->slot_ns = first.slot_ns;
    master->must_rise = false;
    memset(master->echoes, 0, sizeof master->echoes);
    vtbp_grants_reset(master->grants);
    vtbp_roll_reset(master->roll);
    send_scan(master, first.position, now);
}

/* Slots that have passed whole are skipped, and their numbers with them. */
static void next_cycle(struct vtbp_master *master, int64_t now)
{
    const struct vtbp_core *core = master->core;
    struct vtbp_position position = core->position;
    int64_t slots = (now - master->slot_ns) / core->plant->cycle_ns;

    vtbp_note_jitter(master->roll, now - master->due_ns);
    core->status->report.overruns += (uint64_t)slots - 1;
    master->slot_ns += slots * core->plant->cycle_ns;
    position.cycle += (uint64_t)slots;
    if (master->must_rise) {
        position.epoch = master->floor.epoch + 1;
        if (!vtbp_is_later(position.cycle, master->floor.cycle))
            position.cycle = master->floor.cycle + 1;
        master->must_rise = false;
    }
    send_scan(master, position, now);
}

/* The times of a turn in this cycle. The one after the last is OUTPUT's. */
static const struct vtb_turn_time *time_of(const struct vtbp_master *master, size_t turn)
{
    const struct vtb_plan *plan = master->core->plan;
    size_t slot = (size_t)master->core->position.cycle & (plan->slot_count - 1);
    return &master->times[slot * (plan->turn_count + 1) + turn];
}

static int64_t cycle_end_ns(const struct vtbp_master *master)
{
    return master->slot_ns + master->core->plant->cycle_ns;
}

/* When OUTPUT has to have arrived. Nodes with other files may send more than this plan has. */
static int64_t exchange_deadline_ns(const struct vtbp_master *master)
{
    int64_t latest_ns = cycle_end_ns(master) - master->core->plant->output_ns;
    if (master->core->plant_is_changing)
        return latest_ns;
    return vtb_min(master->exchange_began_ns + master->core->plan->network_ns, latest_ns);
}

/* Soft points give way to a flood of events, and to the hard points of the turns still to come. */
static bool admits_soft(const struct vtbp_master *master, const struct vtb_turn_time *time,
                        int64_t from_ns)
{
    return !master->grants->flooded &&
           from_ns + time->full_ns + time->after_ns <= exchange_deadline_ns(master);
}

static void add_blocks_for(struct vtbp_master *master, struct vtbp_message *message, uint8_t home,
                           bool with_soft)
{
    const struct vtbp_core *core = master->core;
    vtbp_add_blocks(master->outbox, message, VTB_ACTING_MASTER, home, with_soft);
    vtbp_add_blocks(master->outbox, message, core->id, home, with_soft);
}

static bool has_every_answer(const struct vtbp_master *master)
{
    return !vtbp_misses_a_node(master->roll) && !vtbp_awaits_a_block(master->exchange);
}

/* The plan's time for OUTPUT has no former blocks. */
static int64_t former_output_ns(const struct vtbp_master *master, bool with_soft)
{
    const struct vtbp_core *core = master->core;
    const struct vtbp_former *former = master->outbox->former;
    const uint8_t producers[] = {VTB_ACTING_MASTER, core->id};
    int64_t ns = 0;
    for (size_t i = 0; core->sends_former && i < sizeof producers; i++)
        ns += vtbp_former_blocks_ns(
            former, core, vtb_plan_produced_for(former->image.plan, producers[i], core->id),
            with_soft);
    return ns * (1 + core->plan->medium.switches);
}

/* A node that is merely slow gets the time that the others have left over, within the plan. */
static void linger(struct vtbp_master *master, int64_t now)
{
    const struct vtb_plan *plan = master->core->plan;
    int64_t output_ns =
        vtb_planned_ns(plan, time_of(master, plan->turn_count)) + former_output_ns(master, true);
    master->step = VTBP_LINGERING;
    master->due_ns = has_every_answer(master) ? now : exchange_deadline_ns(master) - output_ns;
}

static void end_request(struct vtbp_master *master, struct vtbp_message *request,
                        const struct vtb_turn *turn)
{
    const struct vtb_node *nodes = master->core->plant->nodes + turn->first;
    size_t room = vtb_plan_request_trailer(master->core->plan, turn);
    struct vtbp_writer *trailer = vtbp_message_room(request, room);

    if (turn->count > 1) {
        vtbp_begin_section(trailer, VTBP_ASKED, turn->count);
        for (size_t i = 0; i < turn->count; i++)
            vtbp_put(trailer, 1, nodes[i].id);
        room -= VTBP_SECTION_HEADER_SIZE + turn->count;
    }
    for (size_t i = 0; i < turn->count; i++) {
        struct vtbp_echo *echo = &master->echoes[nodes[i].id];
        if (echo->owed && room >= VTB_NUMBER_OVERHEAD) {
            vtbp_put_number(trailer, VTBP_ECHO, echo->challenge);
            room -= VTB_NUMBER_OVERHEAD;
        }
        echo->owed = false;
    }
    vtbp_message_end(request);
}

static void poll_from(struct vtbp_master *master, size_t index, int64_t now)
{
    const struct vtbp_core *core = master->core;
    const struct vtb_plan *plan = core->plan;
    struct vtbp_message request;

    if (index < plan->turn_count && time_of(master, index)->hard_ns == 0)
        index++; /* that turn has only the master itself */
    if (index == plan->turn_count) {
        linger(master, now);
        return;
    }
    const struct vtb_turn *turn = &plan->turns[index];
    const struct vtb_turn_time *time = time_of(master, index);
    int64_t from_ns = vtb_max(now, core->opened_ns + plan->scan_wait_ns);
    bool with_soft = admits_soft(master, time, from_ns);

    vtbp_message_begin(&request, core, VTBP_REQUEST,
                       turn->count > 1 ? VTBP_EVERYONE : core->plant->nodes[turn->first].id);
    if (!with_soft)
        request.header.flags |= VTBP_HARD_ONLY;
    master->awaited = 0;
    for (size_t i = turn->first; i < turn->first + turn->count; i++) {
        uint8_t id = core->plant->nodes[i].id;
        if (id == core->id)
            continue;
        add_blocks_for(master, &request, id, with_soft);
        vtbp_await_answer(master->roll, id, now);
        master->awaited++;
    }
    end_request(master, &request, turn);
    master->step = VTBP_POLLING;
    master->turn = index;
    master->due_ns = from_ns + (with_soft ? time->full_ns : time->hard_ns);
}

static void end_turn(struct vtbp_master *master)
{
    const struct vtb_turn *turn = &master->core->plan->turns[master->turn];
    for (size_t i = turn->first; i < turn->first + turn->count; i++)
        vtbp_stop_awaiting(master->roll, master->core->plant->nodes[i].id);
}

/* A turn ends as soon as all of its nodes have spoken. */
static void hear_from(struct vtbp_master *master, uint8_t id, int64_t now)
{
    if (vtbp_stop_awaiting(master->roll, id) && --master->awaited == 0)
        master->due_ns = now;
}

/* `cycles_ago` is how many cycles have begun since the one that the answer belongs to. */
static void time_answer(struct vtbp_master *master, uint8_t id, uint64_t cycles_ago, int64_t now)
{
    const struct vtbp_core *core = master->core;
    if (!master->grants->throttle.given_ns)
        return;
    const struct vtb_node *node = vtb_plant_node_by_id(core->plant, id);
    if (!node || cycles_ago > VTB_MAX_PERIOD)
        return;
    vtbp_throttle_note_answer(
        &master->grants->throttle,
        now - master->roll->nodes[id].asked_ns + (int64_t)cycles_ago * core->plant->cycle_ns,
        core->status->peers[id].report.response.mean,
        vtb_plan_node(core->plan, node)->nct_ns + core->plan->scan_wait_ns, now);
}

void vtbp_master_hear_late_answer(struct vtbp_master *master, const struct vtbp_header *header,
                                  int64_t now)
{
    master->core->status->peers[header->source].report.late++;
    time_answer(master, header->source, master->core->position.cycle - header->cycle, now);
}

void vtbp_master_hear_answer(struct vtbp_master *master, const struct vtbp_frame *frame,
                             int64_t now)
{
    uint8_t id = frame->header.source, successor = vtbp_find_handover(frame);

    if (master->core->status->peers[id].report.id != id) /* it is not in this node's plant file */
        return;
    time_answer(master, id, 0, now);
    vtbp_note_answer(master->roll, id, now);
    vtbp_weigh_claim(master->succession);
    vtbp_events_note_answer(master->events);
    hear_from(master, id, now);
    if (successor)
        vtbp_ask_for_successor(master->succession, successor, now);
}

/* The next cycle has to pass every position that a node has told of. */
static void rise_above(struct vtbp_master *master, struct vtbp_position seen)
{
    struct vtbp_position own = master->core->position;
    if (vtbp_compare_terms(seen, own) <= 0 && vtbp_is_later(own.cycle, seen.cycle))
        return;
    if (!master->must_rise)
        master->floor = own;
    master->must_rise = true;
    if (vtbp_compare_terms(seen, master->floor) > 0)
        master->floor.epoch = seen.epoch;
    if (vtbp_is_later(seen.cycle, master->floor.cycle))
        master->floor.cycle = seen.cycle;
}

void vtbp_master_hear_hello(struct vtbp_master *master, const struct vtbp_frame *frame, int64_t now)
{
    const struct vtbp_core *core = master->core;
    struct vtbp_echo *echo = &master->echoes[frame->header.source];
    struct vtbp_position seen;
    struct vtbp_reader body;

    if (!vtbp_is_of_own_term(core, &frame->header) || frame->header.cycle != core->position.cycle) {
        core->status->counters.outdated++;
        return;
    }
    echo->owed = vtbp_find_number(frame, VTBP_CHALLENGE, &echo->challenge);
    hear_from(master, frame->header.source, now);
    if (vtbp_find_section(frame, VTBP_POSITION, &body) && vtbp_get_position(body, &seen))
        rise_above(master, seen);
}

void vtbp_master_hear_grant_end(struct vtbp_master *master, const struct vtbp_header *header,
                                int64_t now)
{
    if (master->step == VTBP_GRANTING && vtbp_end_grant(master->grants, header))
        master->due_ns = now;
}

static void rest(struct vtbp_master *master)
{
    master->step = VTBP_RESTING;
    master->due_ns = cycle_end_ns(master);
}

/* OUTPUT is also the master's own turn. Returns true if the master has handed over in it. */
static bool send_output(struct vtbp_master *master, bool with_soft, int64_t now)
{
    const struct vtbp_core *core = master->core;
    unsigned condition = vtbp_own_condition(master->succession->attendance, now);
    uint8_t successor = vtbp_wanted_successor(master->succession, now);
    struct vtbp_message output;

    vtbp_message_begin(&output, core, VTBP_OUTPUT, VTBP_EVERYONE);
    if (!vtbp_bit(master->exchange->answered, successor))
        successor = 0;
    if (!successor && condition & VTBP_SEEKING && (successor = vtbp_best_offer(core))) {
        output.header.flags |= VTBP_AUTOMATIC;
        vtbp_notify(core, (struct vtbp_notice){VTBP_LEAD_FOLLOWS, successor});
    }
    vtbp_add_events(master->events, &output);
    add_blocks_for(master, &output, core->id, with_soft);
    vtbp_add_acks(master->events, &output);
    vtbp_add_training(master->exchange->training, &output);
    size_t room = vtb_plan_turn_trailer(core->plan) + vtb_plan_reports_size(core->plan);
    struct vtbp_writer *trailer = vtbp_message_room(&output, room);
    size_t left_after = trailer->left - room;
    if (now > cycle_end_ns(master))
        core->status->report.overruns++;
    vtbp_put_reports(master->roll, trailer, master->exchange_began_ns, now);
    vtbp_events_note_roster(master->events, master->exchange->answered);
    vtbp_training_note_roster(master->exchange->training, master->exchange->answered);
    vtbp_put_transfers(master->bulk, trailer, !master->exchange->versions->is_crowded_out);
    if (successor)
        vtbp_put_handover(trailer, successor);
    else
        vtbp_put_condition(trailer, condition);
    vtbp_add_versions(master->exchange->versions, trailer, trailer->left - left_after);
    vtbp_message_end(&output);
    return successor != 0;
}

static void review_bulk(struct vtbp_master *master)
{
    struct vtbp_throttle *throttle = &master->grants->throttle;
    const struct vtbp_transfer *incoming = &master->bulk->transfers[VTBP_INCOMING];
    if (incoming->progress == VTBP_MOVING)
        vtbp_throttle_note_receipt(throttle, master->core->id, incoming->id, master->bulk->highest);
    vtbp_throttle_review(throttle, throttle->given_ns && vtbp_misses_a_node(master->roll));
}

static void end_exchange(struct vtbp_master *master, int64_t now)
{
    const struct vtbp_core *core = master->core;
    const struct vtb_turn_time *time = time_of(master, core->plan->turn_count);
    bool with_soft = admits_soft(master, time, now);
    int64_t former_ns = former_output_ns(master, with_soft);
    bool hands_over = send_output(master, with_soft, now);

    review_bulk(master);
    vtbp_close_cycle(master->exchange, VTBP_PHASE_OUTPUT);
    rest(master);
    int64_t arrived_ns =
        now + (with_soft ? time->full_ns : time->hard_ns) + former_ns - core->plan->turnaround_ns;
    if (hands_over) {
        vtbp_step_down(master->succession, now);
    } else if (vtbp_offer_spare_time(master->grants, arrived_ns, cycle_end_ns(master)) &&
               core->role != VTBP_ROLE_ALONE) {
        master->step = VTBP_GRANTING;
        master->due_ns = vtb_min(master->due_ns, now + core->plant->output_ns);
    }
}

/* After a stall, what the master has collected is too old to send. */
static void abandon_cycle(struct vtbp_master *master)
{
    master->core->status->report.cycles++;
    master->core->status->report.incomplete++;
    end_turn(master);
    vtbp_close_cycle(master->exchange, VTBP_PHASE_IDLE);
    rest(master);
}

static void take_step(struct vtbp_master *master, int64_t now)
{
    switch (master->step) {
    case VTBP_RESTING:
        next_cycle(master, now);
        break;
    case VTBP_SCANNING:
        master->exchange_began_ns = now;
        vtbp_collect(master->outbox);
        poll_from(master, 0, now);
        vtbp_enter_exchange(master->exchange);
        break;
    case VTBP_POLLING:
        end_turn(master);
        poll_from(master, master->turn + 1, now);
        break;
    case VTBP_LINGERING:
        end_exchange(master, now);
        break;
    case VTBP_GRANTING:
        master->due_ns = vtbp_grants_advance(master->grants, now);
        if (master->due_ns == VTBP_NEVER)
            rest(master);
        break;
    }
}

int64_t vtbp_master_advance(struct vtbp_master *master, int64_t now)
{
    if (vtbp_cycle_is_open(master->exchange) && now > master->exchange->image->fresh_until_ns)
        abandon_cycle(master);
    if (master->step == VTBP_LINGERING && has_every_answer(master))
        master->due_ns = now;
    while (vtbp_is_master(master->core) && now >= master->due_ns)
        take_step(master, now);
    return vtbp_is_master(master->core) ? master->due_ns : now;
}
