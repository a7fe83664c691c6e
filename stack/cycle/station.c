#include "cycle/station.h"

#include "cycle/addresses.h"

static void take_roster(struct vtbp_station *station, const struct vtbp_roster *roster)
{
    const struct vtbp_core *core = station->core;
    vtbp_events_note_roster(station->events, roster->answered);
    vtbp_training_note_roster(station->exchange->training, roster->answered);
    vtbp_review_addresses(core, roster);
    vtbp_note_witnesses(station->succession, roster->online);
    for (size_t i = 0; i < core->plant->node_count; i++) {
        uint8_t id = core->plant->nodes[i].id;
        if (vtbp_bit(roster->shared, id) && vtbp_counts_on(core, id))
            vtbp_set_bit(station->expected, id);
        core->status->peers[id].presence =
            vtbp_bit(roster->online, id) ? VTBP_ONLINE : VTBP_OFFLINE;
    }
}

static void take_reports(struct vtbp_station *station, const struct vtbp_frame *frame)
{
    struct vtbp_status *status = station->core->status;
    struct vtbp_reader sections = frame->sections;
    struct vtbp_section section;
    struct vtbp_roster roster;
    struct vtbp_cycle_report cycle;
    struct vtbp_node_report peer;
    while (vtbp_next_section(&sections, &section)) {
        if (section.type == VTBP_ROSTER && vtbp_get_roster(section.body, &roster))
            take_roster(station, &roster);
        else if (section.type == VTBP_CYCLE_REPORT && vtbp_get_cycle_report(section.body, &cycle))
            status->report = cycle;
        else if (section.type == VTBP_NODE_REPORT && vtbp_get_node_report(section.body, &peer))
            status->peers[peer.id].report = peer;
    }
}

static void hear_output(struct vtbp_station *station, const struct vtbp_frame *frame, int64_t now)
{
    station->step = VTBP_CLOSING;
    station->close_by_ns = now + station->core->plan->turnaround_ns;
    memset(station->expected, 0, sizeof station->expected);
    take_reports(station, frame);
    vtbp_take_trailer(station->intake, frame);
    vtbp_take_handover(station->succession, frame);
}

static void hear_time(struct vtbp_station *station, int64_t wall_ns, int64_t now)
{
    const struct vtb_plan *plan = station->core->plan;
    int64_t transit_ns = (1 + plan->medium.switches) * plan->scan_frame_ns;
    vtbp_trust_note_time(station->trust, wall_ns);
    vtbp_sample_clock(station->clock, wall_ns, now - transit_ns);
}

static void hear_pace(struct vtbp_station *station, uint64_t pace_ns)
{
    const struct vtbp_core *core = station->core;
    if (pace_ns != station->pace_ns && pace_ns != (uint64_t)core->plant->cycle_ns)
        vtbp_notify(core, (struct vtbp_notice){VTBP_WRONG_PACE, core->position.master,
                                               .cycle_ns = (int64_t)(pace_ns & INT64_MAX)});
    station->pace_ns = pace_ns;
}

static void hear_grant(struct vtbp_station *station, const struct vtbp_frame *frame, int64_t now)
{
    const struct vtbp_header *header = &frame->header;
    struct vtbp_allowance allowance;
    struct vtbp_reader body;
    if (header->destination == station->core->id && header->index > station->extra->grant &&
        vtbp_find_section(frame, VTBP_ALLOWANCE, &body) && vtbp_get_allowance(body, &allowance))
        vtbp_begin_extra(station->extra, header->index, allowance, now);
}

/* True if this frame begins the next cycle, though the last one's OUTPUT has not come. */
static bool lacks_output(const struct vtbp_station *station, const struct vtbp_header *header)
{
    const struct vtbp_core *core = station->core;
    return header->cycle == core->position.cycle + 1 && vtbp_cycle_is_open(station->exchange) &&
           station->step != VTBP_CLOSING && vtbp_is_of_own_term(core, header);
}

static void note_group(struct vtbp_station *station, const struct vtbp_frame *request)
{
    struct vtbp_reader ids;
    station->group = (struct vtbp_group){0};
    if (station->core->plant_is_changing) /* the master may be about to group the nodes anew */
        return;
    if (request->header.destination == VTBP_EVERYONE &&
        vtbp_find_section(request, VTBP_ASKED, &ids) && ids.left < station->core->plant->node_count)
        station->group = (struct vtbp_group){request->header.instance, ids.next[ids.left - 1]};
}

void vtbp_station_follow(struct vtbp_station *station, const struct vtbp_frame *frame, int64_t now)
{
    const struct vtbp_header *header = &frame->header;
    uint64_t wall_ns, pace_ns;
    if (lacks_output(station, header))
        vtbp_note_lost_end(station->losses, header->source, now);
    if (vtbp_follow(station->succession, header, now)) {
        station->step = VTBP_UNASKED;
        if (vtbp_find_number(frame, VTBP_TIME, &wall_ns))
            hear_time(station, (int64_t)wall_ns, now);
        if (vtbp_find_number(frame, VTBP_PACE, &pace_ns))
            hear_pace(station, pace_ns);
    }
    if (header->kind == VTBP_GRANT)
        hear_grant(station, frame, now);
    if (!vtbp_cycle_is_open(station->exchange) || header->kind == VTBP_SCAN ||
        header->kind == VTBP_GRANT)
        return;
    vtbp_enter_exchange(station->exchange);
    vtbp_take_sections(station->intake, frame);
    if (station->step <= VTBP_ASKED_NOW && vtbp_asks(station->core, frame)) {
        station->step = VTBP_ASKED_NOW;
        station->hard_only = header->flags & VTBP_HARD_ONLY;
        note_group(station, frame);
    }
    if (header->kind == VTBP_OUTPUT && header->flags & VTBP_LAST && station->step != VTBP_CLOSING)
        hear_output(station, frame, now);
}

void vtbp_station_catch_up(struct vtbp_station *station, const struct vtbp_header *answer,
                           int64_t now)
{
    vtbp_begin_cycle(station->succession, vtbp_position_of(answer), now);
    station->step = VTBP_UNASKED;
}

static void respond(struct vtbp_station *station, int64_t now)
{
    const struct vtbp_core *core = station->core;
    struct vtbp_message message;
    uint8_t successor = vtbp_wanted_successor(station->succession, now);
    vtbp_collect(station->outbox);
    unsigned condition = vtbp_own_condition(station->succession->attendance, now);
    vtbp_message_begin(&message, core, VTBP_RESPONSE, VTBP_EVERYONE);
    message.is_announcement = vtbp_announces(core);
    vtbp_add_events(station->events, &message);
    vtbp_add_blocks(station->outbox, &message, core->id, 0, !station->hard_only);
    vtbp_add_acks(station->events, &message);
    vtbp_add_training(station->exchange->training, &message);
    struct vtbp_writer *trailer = vtbp_message_room(&message, vtb_plan_turn_trailer(core->plan));
    size_t left_after = trailer->left - vtb_plan_turn_trailer(core->plan);
    if (trailer->next != message.bytes + VTBP_HEADER_SIZE || message.header.index > 0)
        message.header.flags |= VTBP_SHARED;
    if (vtbp_put_transfers(station->bulk, trailer, !station->exchange->versions->is_crowded_out) ||
        message.is_announcement)
        message.header.flags |= VTBP_TRANSFERRING;
    if (condition & VTBP_SILENT)
        message.header.flags |= VTBP_SHARED;
    if (successor)
        vtbp_put_handover(trailer, successor);
    else
        vtbp_put_condition(trailer, condition);
    vtbp_add_versions(station->exchange->versions, trailer, trailer->left - left_after);
    vtbp_message_end(&message);
    station->step = VTBP_ANSWERED;
    vtbp_set_bit(station->exchange->answered, core->id);
}

/* Frames of different senders can overtake one another, so OUTPUT may come before an answer. */
static bool has_every_answer(const struct vtbp_station *station)
{
    uint8_t missing = 0;
    for (size_t i = 0; i < sizeof station->expected; i++)
        missing |= station->expected[i] & (uint8_t)~station->exchange->answered[i];
    return !missing && !vtbp_awaits_a_block(station->exchange);
}

static void give_up_on_answers(struct vtbp_station *station, int64_t now)
{
    const struct vtb_plant *plant = station->core->plant;
    for (size_t i = 0; i < plant->node_count; i++) {
        uint8_t id = plant->nodes[i].id;
        if (vtbp_bit(station->expected, id) && !vtbp_bit(station->exchange->answered, id))
            vtbp_note_lost_end(station->losses, id, now);
    }
    vtbp_owe_announcement(station->core);
    vtbp_close_cycle(station->exchange, VTBP_PHASE_OUTPUT);
}

bool vtbp_station_dozes(const struct vtbp_station *station)
{
    const struct vtbp_exchange *exchange = station->exchange;
    return exchange->phase != VTBP_PHASE_IDLE &&
           !(vtbp_cycle_is_open(exchange) && station->step == VTBP_CLOSING);
}

int64_t vtbp_station_advance(struct vtbp_station *station, int64_t now)
{
    struct vtbp_exchange *exchange = station->exchange;
    int64_t due_ns = vtbp_exchange_idle(exchange, now);
    if (vtbp_cycle_is_open(exchange) && station->step == VTBP_ASKED_NOW)
        respond(station, now);
    if (vtbp_cycle_is_open(exchange) && station->step == VTBP_CLOSING) {
        if (has_every_answer(station))
            vtbp_close_cycle(exchange, VTBP_PHASE_OUTPUT);
        else if (now >= station->close_by_ns)
            give_up_on_answers(station, now);
        else
            due_ns = vtb_min(due_ns, station->close_by_ns);
    }
    return vtb_min(due_ns, vtbp_extra_advance(station->extra, now));
}
