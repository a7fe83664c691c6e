#include "cycle/events.h"

#include "plant/memory.h"

#include <stdlib.h>

/* In turns. A keeper whose acknowledgements bring nothing is waited for and passed over by turns.
 */
enum { MOST_UNHEARD = 8, FRUITLESS_ROUND = 64, MOST_FRUITLESS = 48 };

static size_t capacity(const struct vtbp_events *events)
{
    return events->share ? VTBP_EVENT_QUEUES * events->share->event_queue : 0;
}

/* The capacity is a power of two. */
static struct vtbp_wire_event *queued(const struct vtbp_events *events, uint64_t sequence)
{
    return &events->queue[(sequence - events->base) & (capacity(events) - 1)];
}

static const struct vtb_node_plan *share_of(const struct vtbp_setup *setup)
{
    return setup->self ? vtb_plan_node(setup->plan, setup->self) : NULL;
}

struct vtbp_wire_event *vtbp_new_event_queue(const struct vtbp_setup *setup)
{
    return vtb_allocate(setup->self ? VTBP_EVENT_QUEUES * share_of(setup)->event_queue : 0,
                        sizeof(struct vtbp_wire_event));
}

void vtbp_events_init(struct vtbp_events *events, const struct vtbp_core *core,
                      struct vtbp_clock *clock)
{
    events->core = core;
    events->clock = clock;
    if (!core->setup.self)
        return;
    events->share = share_of(&core->setup);
    events->queue = vtbp_new_event_queue(&core->setup);
    events->oldest = events->next = events->highest = events->end = 1;
}

void vtbp_events_release(struct vtbp_events *events)
{
    free(events->queue);
}

size_t vtbp_events_backlog(const struct vtbp_events *events)
{
    return (size_t)(events->end - events->oldest);
}

/*
 * Tells of the skipped events, and returns how many. Numbers can be left out only of an empty
 * queue. In any other, an event without a point stands for them, unless that might itself be given
 * up.
 */
static uint64_t leave_gap(struct vtbp_events *events)
{
    uint64_t told = 0;
    if (vtbp_events_backlog(events) == 0) {
        told = events->skipped;
        events->end += told;
        events->oldest = events->next = events->highest = events->end;
        events->base = events->end; /* so that a quiet node touches little of its queue */
    } else if (events->skipped && vtbp_events_backlog(events) < events->share->event_queue / 2) {
        told = events->skipped < UINT32_MAX ? events->skipped : UINT32_MAX;
        *queued(events, events->end++) = (struct vtbp_wire_event){.raw = told - 1};
    }
    events->skipped -= told;
    return told;
}

bool vtbp_events_post(struct vtbp_events *events, uint32_t point, uint64_t raw, bool valid,
                      int64_t at_ns)
{
    const struct vtbp_core *core = events->core;
    const struct vtb_point *about = &core->plant->points[point];
    if (!core->id || (about->producer == VTB_ACTING_MASTER && !vtbp_is_master(core)))
        return true;
    if (vtbp_events_backlog(events) == capacity(events))
        return false;
    uint64_t skipped = leave_gap(events);
    struct vtbp_wire_event *event = queued(events, events->end);
    *event =
        (struct vtbp_wire_event){vtb_point_id(about), vtbp_stamp(events->clock, at_ns), raw, valid};
    core->host.deliver(core->host.context,
                       &(struct vtbp_event){event->time_ns, events->end++, skipped,
                                            core->setup.instance, point, raw, core->id, valid,
                                            .local_ns = at_ns});
    return true;
}

static void give_up_before(struct vtbp_events *events, uint64_t sequence)
{
    if (sequence <= events->oldest)
        return;
    events->core->status->counters.events_lost += sequence - events->oldest;
    events->oldest = sequence;
    if (events->next < sequence)
        events->next = sequence;
    if (events->highest < sequence)
        events->highest = sequence;
}

void vtbp_events_shed(struct vtbp_events *events, size_t most)
{
    if (vtbp_events_backlog(events) > most)
        give_up_before(events, events->end - most);
}

/* The new plan may have no room for such an event's value, and could not take it back. */
static struct vtbp_wire_event void_if_changed(const struct vtbp_wire_event *event,
                                              const struct vtb_plan *before,
                                              const struct vtb_plan *after)
{
    const struct vtb_event_point *was = vtb_plan_event_point(before, event->point_id),
                                 *is = vtb_plan_event_point(after, event->point_id);
    if (!was || (is && before->plant->points[was->point].producer ==
                           after->plant->points[is->point].producer))
        return *event;
    return (struct vtbp_wire_event){.time_ns = event->time_ns};
}

struct vtbp_wire_event *vtbp_change_event_queue(struct vtbp_events *events,
                                                const struct vtbp_setup *setup,
                                                struct vtbp_wire_event *queue)
{
    struct vtbp_wire_event *last = events->queue;
    if (!setup->self)
        return queue;
    vtbp_events_shed(events, VTBP_EVENT_QUEUES * share_of(setup)->event_queue);
    for (uint64_t sequence = events->oldest; sequence < events->end; sequence++)
        queue[sequence - events->oldest] =
            void_if_changed(queued(events, sequence), events->core->plan, setup->plan);
    events->share = share_of(setup);
    events->queue = queue;
    events->base = events->oldest;
    return last;
}

void vtbp_events_skip(struct vtbp_events *events, uint64_t count)
{
    events->core->status->counters.events_lost += count;
    events->skipped += count;
}

void vtbp_events_note_answer(struct vtbp_events *events)
{
    events->answered = events->end;
}

void vtbp_void_unheard_events(struct vtbp_events *events)
{
    const struct vtbp_core *core = events->core;
    uint64_t first = events->answered > events->oldest ? events->answered : events->oldest;
    for (uint64_t sequence = first; sequence < events->end; sequence++) {
        struct vtbp_wire_event *event = queued(events, sequence);
        const struct vtb_event_point *known = vtb_plan_event_point(core->plan, event->point_id);
        if (known && core->plant->points[known->point].producer == VTB_ACTING_MASTER)
            *event = (struct vtbp_wire_event){.time_ns = event->time_ns};
    }
}

/* A new master's roster starts empty, so a source counts the absences for itself. */
void vtbp_events_note_roster(struct vtbp_events *events, const uint8_t *answered)
{
    const struct vtbp_core *core = events->core;
    for (size_t i = 0; capacity(events) && i < core->plant->node_count; i++) {
        uint8_t id = core->plant->nodes[i].id, *absences = &events->keepers[id].absences;
        bool present = vtbp_bit(answered, id) || id == core->position.master;
        *absences = present ? 0 : (uint8_t)vtb_min(*absences + 1, VTBP_MISSES_TO_OFFLINE);
    }
}

static bool is_stalled(const struct vtbp_keeper *keeper)
{
    return keeper->unheard >= MOST_UNHEARD || keeper->fruitless >= MOST_FRUITLESS;
}

/* Each number is that of the first event which some keeper lacks. */
struct agreement {
    uint64_t of_all, of_the_lively;
    bool master_is_stalled;
};

/* A master that nobody answers has to keep its events, and can tell nothing of its keepers. */
static struct agreement poll_keepers(struct vtbp_events *events)
{
    const struct vtbp_core *core = events->core;
    struct agreement agreement = {events->highest, events->highest, false};
    if (core->role == VTBP_ROLE_ALONE && core->plant->node_count > 1)
        return (struct agreement){events->oldest, events->highest, true};
    for (size_t i = 0; i < core->plant->node_count; i++) {
        const struct vtb_node *other = &core->plant->nodes[i];
        struct vtbp_keeper *keeper = &events->keepers[other->id];
        bool leads = other->id == core->position.master;
        if (other->id == core->id || !vtb_keeps_events(other))
            continue;
        if (keeper->absences >= VTBP_MISSES_TO_OFFLINE && !leads) {
            keeper->unheard = 0;
            continue;
        }
        uint64_t acked = keeper->acked > events->oldest ? keeper->acked : events->oldest;
        if (acked < events->highest && keeper->unheard < MOST_UNHEARD)
            keeper->unheard++;
        if (acked < agreement.of_all)
            agreement.of_all = acked;
        if (is_stalled(keeper))
            agreement.master_is_stalled |= leads;
        else if (acked < agreement.of_the_lively)
            agreement.of_the_lively = acked;
    }
    return agreement;
}

/*
 * At the start of a turn: drops what all have acknowledged, and goes back to what is overdue. What
 * only stalled keepers lack goes when room is short. A stalled master grants no time for a backlog,
 * so then even events that have not been sent have to go.
 */
static void review(struct vtbp_events *events)
{
    struct agreement agreement = poll_keepers(events);
    size_t most = events->share->event_queue / 4 * 3;
    events->oldest = agreement.of_all;
    if (agreement.master_is_stalled)
        vtbp_events_shed(events, most);
    else if (vtbp_events_backlog(events) > most)
        give_up_before(events, agreement.of_the_lively < events->end - most
                                   ? agreement.of_the_lively
                                   : events->end - most);
    uint64_t owed =
        agreement.of_the_lively > events->oldest ? agreement.of_the_lively : events->oldest;
    if (owed < events->overdue || events->next < owed)
        events->next = owed;
    events->overdue = events->next;
    /* A stalled keeper that can hear again acknowledges this repeat, and is then waited for. */
    if (events->next == events->end && events->oldest < events->end)
        events->next--;
}

bool vtbp_events_wait(const struct vtbp_events *events)
{
    return events->next != events->end;
}

void vtbp_put_events(struct vtbp_events *events, struct vtbp_writer *sections, size_t most)
{
    const struct vtbp_core *core = events->core;
    size_t waiting = (size_t)(events->end - events->next), count = waiting < most ? waiting : most;
    if (count == 0)
        return;
    struct vtbp_event_run run = {events->next, (uint32_t)(events->next - events->oldest),
                                 (uint32_t)(waiting - count)};
    if (core->plan->wide_events) {
        vtbp_begin_section(sections, VTBP_HALVES, count * VTBP_HALF_SIZE);
        for (size_t i = 0; i < count; i++)
            vtbp_put_upper_half(sections, queued(events, events->next + i));
    }
    vtbp_put_event_run(sections, &run, count);
    for (size_t i = 0; i < count; i++)
        vtbp_put_event(sections, queued(events, events->next++));
    if (events->next > events->highest)
        events->highest = events->next;
}

void vtbp_add_events(struct vtbp_events *events, struct vtbp_message *message)
{
    const struct vtbp_core *core = events->core;
    struct vtb_event_cost cost = vtb_plan_event_cost(core->plan);
    if (capacity(events))
        review(events);
    for (size_t left = vtbp_is_master(core) ? events->share->leading_events : events->share->events,
                part;
         left > 0; left -= part) {
        part = (size_t)vtb_min((int64_t)left, (int64_t)cost.most);
        vtbp_put_events(events, vtbp_message_room(message, cost.overhead + part * cost.size), part);
    }
}

void vtbp_add_acks(struct vtbp_events *events, struct vtbp_message *message)
{
    const struct vtbp_core *core = events->core;
    size_t room = vtb_keeps_events(core->setup.self) ? core->plan->event_source_count : 0;
    for (size_t part, next = 0; room > 0; room -= part) {
        struct vtbp_ack acks[VTB_ACKS_PER_SECTION];
        size_t count = 0;
        part = (size_t)vtb_min((int64_t)room, VTB_ACKS_PER_SECTION);
        for (; next < core->plant->node_count && count < part; next++) {
            /* A former master is one source too many, so they take turns at being last. */
            uint8_t id =
                core->plant->nodes[(next + core->position.cycle) % core->plant->node_count].id;
            struct vtbp_stream *stream = &events->streams[id];
            if (stream->owed_ack)
                acks[count++] = (struct vtbp_ack){id, stream->instance, (uint32_t)stream->next};
            stream->owed_ack = false;
        }
        struct vtbp_writer *sections =
            vtbp_message_room(message, VTB_ACKS_OVERHEAD + part * VTB_ACK_SIZE);
        if (count > 0)
            vtbp_begin_section(sections, VTBP_ACKS, count * VTBP_ACK_SIZE);
        for (size_t i = 0; i < count; i++)
            vtbp_put_ack(sections, &acks[i]);
    }
}

void vtbp_take_acks(struct vtbp_events *events, uint8_t sender, struct vtbp_reader body)
{
    const struct vtbp_core *core = events->core;
    struct vtbp_keeper *keeper = &events->keepers[sender];
    struct vtbp_ack ack;
    while (vtbp_get_ack(&body, &ack)) {
        uint32_t ahead = ack.next - (uint32_t)events->oldest;
        if (ack.source != core->id || ack.instance != core->setup.instance)
            continue;
        bool is_current = ahead <= events->highest - events->oldest;
        bool is_news = is_current && (events->oldest + ahead != keeper->acked ||
                                      keeper->acked == events->highest);
        keeper->unheard = 0;
        keeper->fruitless = (uint8_t)(is_news ? 0 : (keeper->fruitless + 1U) % FRUITLESS_ROUND);
        if (is_current)
            keeper->acked = events->oldest + ahead;
    }
}

static void deliver(struct vtbp_events *events, const struct vtbp_header *header,
                    const struct vtb_event_point *known, const struct vtbp_wire_event *event)
{
    const struct vtbp_core *core = events->core;
    struct vtbp_stream *stream = &events->streams[header->source];
    uint8_t producer = known ? core->plant->points[known->point].producer : 0;
    uint64_t sequence = stream->next++;
    if (!known || (producer != header->source && producer != VTB_ACTING_MASTER)) {
        stream->missed++; /* its point is not the same in this node's list, or it has none */
        if (event->point_id == 0)
            stream->missed += (uint32_t)event->raw;
        return;
    }
    core->host.deliver(core->host.context,
                       &(struct vtbp_event){event->time_ns, sequence, stream->missed,
                                            header->instance, known->point, event->raw,
                                            header->source, event->valid, stream->unknown_gap});
    stream->missed = 0;
    stream->unknown_gap = false;
}

bool vtbp_take_events(struct vtbp_events *events, const struct vtbp_header *header,
                      struct vtbp_reader body, struct vtbp_reader halves, uint32_t *waiting)
{
    const struct vtbp_core *core = events->core;
    struct vtbp_stream *stream = &events->streams[header->source];
    struct vtbp_event_run run;
    struct vtbp_wire_event event;
    if (!vtbp_get_event_run(&body, &run))
        return false;
    /* Nothing is sent again for the sake of a node that does not acknowledge. */
    bool keeps = core->setup.self && vtb_keeps_events(core->setup.self);
    uint64_t earliest = keeps ? run.first - run.behind : run.first;
    if (!stream->known || stream->instance != header->instance)
        *stream = (struct vtbp_stream){.known = true,
                                       .instance = header->instance,
                                       .next = stream->known ? 1 : earliest,
                                       .unknown_gap = stream->known || earliest > 1,
                                       .missed = stream->missed};
    if (earliest > stream->next) {
        stream->missed += earliest - stream->next;
        stream->next = earliest;
    }
    stream->owed_ack = true;
    for (uint64_t sequence = run.first; vtbp_get_event(&body, &event); sequence++) {
        const struct vtb_event_point *known = vtb_plan_event_point(core->plan, event.point_id);
        vtbp_get_upper_half(&halves, &event,
                            known && core->plant->points[known->point].format == VTB_F64);
        if (sequence == stream->next)
            deliver(events, header, known, &event);
    }
    *waiting = run.waiting;
    return true;
}
