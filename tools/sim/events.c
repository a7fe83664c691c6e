#include "sim/events.h"

#include "sim/continuity.h"
#include "sim/forces.h"
#include "sim/machine.h"
#include "sim/story.h"
#include "sim/values.h"

/* The node passes over a change that is no news, or that it is not to send. */
static const struct vtb_sim_change *find_change(struct vtb_sim_writer *writer,
                                                const struct vtbp_event *event)
{
    size_t room = writer->program.host->change_room;
    if (writer->change_count - writer->matched > room)
        writer->matched = writer->change_count - room;
    for (uint64_t next = writer->matched; next < writer->change_count; next++) {
        const struct vtb_sim_change *change = &writer->changes[next % room];
        if (change->local_ns == event->local_ns && change->raw == event->raw) {
            if (next > writer->matched && writer->producer != VTB_ACTING_MASTER &&
                !vtb_sim_was_forced(writer->program.host->sim, event->point, NULL))
                vtb_sim_note_lost_event(writer->program.host, event->point,
                                        writer->changes[(next - 1) % room].ns);
            writer->matched = next + 1;
            return change;
        }
    }
    return NULL;
}

static bool has_committed(const struct vtb_sim_writer *writer, uint64_t raw)
{
    size_t room = writer->program.host->change_room;
    for (uint64_t age = 1; age <= writer->change_count && age <= room; age++)
        if (writer->changes[(writer->change_count - age) % room].raw == raw)
            return true;
    return false;
}

/*
 * A release tells of the true value, and again when the writer is back if that value was bad.
 * vtb_sim_check_log checks that it is the newest.
 */
static bool is_news_of_force(struct vtb_sim_host *host, const struct vtbp_event *event)
{
    const struct vtb_sim *sim = host->sim;
    const struct vtb_sim_writer *driver = &host->writers[VTB_SIM_DRIVER];
    const struct vtb_sim_alarm *alarm = &sim->producers[driver->producer].alarm;
    if (vtb_sim_check_forced_event(host, event))
        return true;
    if (event->local_ns != vtb_sim_local_ns(host) || !vtb_sim_was_forced(sim, event->point, NULL))
        return false;
    bool is_true = alarm->exists && alarm->point == event->point &&
                   (!event->valid || has_committed(driver, event->raw));
    if (vtbp_node_orders(host->node)->force_changes == host->forcing.collected)
        return is_true && event->valid && !host->forcing.told[event->point].valid;
    return is_true || vtb_sim_was_forced(sim, event->point, event);
}

/* Returns when the event was committed, or -1 if it never was. */
static int64_t committed_ns(struct vtb_sim_host *host, const struct vtbp_event *event)
{
    const struct vtb_sim *sim = host->sim;
    const struct vtb_point *point = vtb_sim_point(sim, event->point);
    const struct vtb_sim_alarm *alarm = &sim->producers[point->producer].alarm;
    if (is_news_of_force(host, event))
        return sim->now;
    /* A new master, or a release, may tell of a value from before the point had events. */
    if (!sim->meanings[event->point].has_events && event->local_ns == vtb_sim_local_ns(host) &&
        (point->producer == VTB_ACTING_MASTER || vtb_sim_was_forced(sim, event->point, NULL)))
        return sim->now;
    if (!alarm->exists || alarm->point != event->point)
        return !event->valid || event->raw == vtb_sim_resting_raw(point)
                   ? sim->now - (vtb_sim_local_ns(host) - event->local_ns)
                   : -1;
    bool is_masters = point->producer == VTB_ACTING_MASTER;
    const struct vtb_sim_change *change =
        find_change(&host->writers[is_masters ? VTB_SIM_CONTROLLER : VTB_SIM_DRIVER], event);
    if (change && event->valid)
        return change->ns;
    /* A new master tells of what has changed with it. vtb_sim_check_log checks that value. */
    bool is_news_of_lead = is_masters && host->leads && event->local_ns == vtb_sim_local_ns(host);
    return is_news_of_lead ? sim->now : -1;
}

/* One number may stand for many events, at a source that has lost some. */
static bool follows(const struct vtb_sim_host *source, uint64_t last,
                    const struct vtbp_event *event)
{
    uint64_t gap = event->sequence - last - 1;
    return gap == event->missed || (gap > 0 && gap < event->missed && source->node &&
                                    vtbp_node_status(source->node)->counters.events_lost > 0);
}

static void note_post(struct vtb_sim_host *host, const struct vtbp_event *event)
{
    struct vtb_sim *sim = host->sim;
    int64_t ns = committed_ns(host, event);
    if (!host->posts)
        host->posts = vtb_resize(NULL, VTB_SIM_POSTS, sizeof *host->posts);
    bool is_in_order = follows(host, host->posted, event);
    for (uint64_t i = 1; host->posted + i < event->sequence && i <= VTB_SIM_POSTS; i++)
        host->posts[(host->posted + i) % VTB_SIM_POSTS] = (struct vtb_sim_post){0};
    host->posted = event->sequence;
    vtb_sim_note_told(host, event);
    if (ns < 0 || !is_in_order)
        vtb_sim_violate(host, "has posted event %llu of \"%s\", which no program has committed",
                        (unsigned long long)event->sequence,
                        vtb_sim_point(sim, event->point)->name);
    host->posts[event->sequence % VTB_SIM_POSTS] = (struct vtb_sim_post){*event, ns};
    sim->results.hosts[host->index].events_posted++;
    sim->results.worst_stamp_error_ns =
        vtb_max(sim->results.worst_stamp_error_ns, llabs(event->time_ns - VTB_SIM_WALL_NS - ns));
}

/* NULL if its source has restarted since, or has posted too many more. */
static const struct vtb_sim_post *post_of(const struct vtb_sim_host *source, uint32_t instance,
                                          uint64_t sequence)
{
    if (source->instance != instance || source->posted - sequence >= VTB_SIM_POSTS)
        return NULL;
    return &source->posts[sequence % VTB_SIM_POSTS];
}

/* An event does not tell whether its source takes the point for its own or for the master's. */
static bool is_alike(const struct vtb_sim *sim, const struct vtbp_event *a,
                     const struct vtbp_event *b)
{
    return (a->point == b->point || vtb_point_id(vtb_sim_point(sim, a->point)) ==
                                        vtb_point_id(vtb_sim_point(sim, b->point))) &&
           a->valid == b->valid && a->time_ns == b->time_ns && (a->raw == b->raw || !a->valid);
}

void vtb_sim_restart_events(struct vtb_sim_host *host)
{
    host->posted = 0;
    host->has_alarm_event = false;
    for (size_t i = 0; i < 256; i++)
        host->delivered[i].sequence = 0;
}

void vtb_sim_note_followed(struct vtb_sim_host *master)
{
    for (; master->leads && master->unheard <= master->posted; master->unheard++)
        master->posts[master->unheard % VTB_SIM_POSTS].went_out = true;
}

/* `post` is NULL for the host's own. */
static void note_masters_event(struct vtb_sim_host *host, const struct vtbp_event *event,
                               const struct vtb_sim_post *post)
{
    const struct vtb_sim_alarm *alarm = &host->sim->producers[VTB_ACTING_MASTER].alarm;
    bool is_own = host->self && event->source == host->self->id;
    /* What a master sends while it leads is on the wire together with its values. */
    bool is_from_master = vtbp_node_status(host->node)->master == event->source ||
                          vtb_sim_host_of(host->sim, event->source)->leads;
    if (post && post->event.point == event->point && !post->went_out && !is_from_master)
        vtb_sim_violate(host, "has an event of node %u for a value that never went out",
                        event->source);
    if (!host->leads)
        vtb_sim_note_told(host, event);
    if (alarm->exists && alarm->point == event->point && (is_own || !host->leads)) {
        host->has_alarm_event = event->valid;
        host->alarm_raw = event->raw;
    }
}

/* True if the writer has just committed, and the event of its alarm has had no cause to wait. */
static bool owes_event(const struct vtb_sim_writer *writer)
{
    const struct vtb_sim_host *host = writer->program.host;
    const struct vtb_sim *sim = host->sim;
    uint32_t point = sim->producers[writer->producer].alarm.point;
    return writer->changes && writer->has_committed && writer->committed_ns == sim->now &&
           vtbp_event_backlog(host->node) < vtb_sim_share(host)->event_queue &&
           !vtb_sim_has_new_table(host) &&
           !(host->forcing.shown && sim->orders.tables[host->forcing.shown].forces[point].kind);
}

static void check_last_event(const struct vtb_sim_writer *writer, bool is_right)
{
    const struct vtb_sim *sim = writer->program.host->sim;
    if (!is_right && owes_event(writer))
        vtb_sim_violate(writer->program.host, "sends a new value of \"%s\" with no event",
                        sim->plant->points[sim->producers[writer->producer].alarm.point].name);
}

void vtb_sim_check_log(struct vtb_sim_host *host)
{
    const struct vtb_sim_writer *controller = &host->writers[VTB_SIM_CONTROLLER],
                                *driver = &host->writers[VTB_SIM_DRIVER];
    if (vtbp_node_role(host->node) == VTBP_ROLE_LEADING && host->has_alarm_event)
        check_last_event(controller, host->alarm_raw == controller->commit.alarm_raw);
    if (!host->forcing.told || !driver->changes ||
        vtbp_node_status(host->node)->counters.events_lost > 0)
        return;
    const struct vtb_sim_force *told =
        &host->forcing.told[host->sim->producers[driver->producer].alarm.point];
    if (told->kind)
        check_last_event(driver, told->valid && told->raw == driver->commit.alarm_raw);
}

static void log_delivery(struct vtb_sim_host *host, const struct vtbp_event *event)
{
    if (host->unread == host->log_count)
        host->unread = host->log_count = 0;
    if (host->log_count == host->log_room) {
        host->log_room = 2 * host->log_room + 64;
        host->log = vtb_resize(host->log, host->log_room, sizeof *host->log);
    }
    host->log[host->log_count++] = (struct vtb_sim_logged){*event, host->life};
}

static void note_gap(struct vtb_sim_host *host, const struct vtb_sim_host *source, uint64_t last,
                     const struct vtbp_event *event)
{
    /* A node may hear a source only while that leads. */
    if (source == host || !vtb_hears(host->self, event->source))
        return;
    for (uint64_t sequence = last + 1; sequence < event->sequence; sequence++) {
        const struct vtb_sim_post *post = post_of(source, event->instance, sequence);
        if (post && post->event.sequence)
            vtb_sim_note_lost_event(host, post->event.point, post->committed_ns);
    }
}

/* From here on, an event's point is given by its meaning. */
static void note_event(struct vtb_sim_host *host, const struct vtbp_event *event)
{
    struct vtb_sim *sim = host->sim;
    struct vtb_sim_host_results *results = &sim->results.hosts[host->index];
    struct vtb_sim_stream *stream = &host->delivered[event->source];
    const struct vtb_sim_host *source = vtb_sim_host_of(sim, event->source);
    if (source == host)
        note_post(host, event);
    log_delivery(host, event);

    const struct vtb_sim_post *post = post_of(source, event->instance, event->sequence);
    if ((post && !host->older && !is_alike(sim, event, &post->event)) ||
        (stream->sequence && stream->instance == event->instance &&
         !follows(source, stream->sequence, event)))
        vtb_sim_violate(host, "has event %llu of node %u wrong, or out of order",
                        (unsigned long long)event->sequence, event->source);
    if (stream->sequence && stream->instance == event->instance)
        note_gap(host, source, stream->sequence, event);
    *stream = (struct vtb_sim_stream){event->instance, event->sequence};
    if (!host->older && vtb_sim_point(sim, event->point)->producer == VTB_ACTING_MASTER)
        note_masters_event(host, event, source == host ? NULL : post);
    if (source == host)
        return;
    results->events++;
    results->events_missed += event->missed;
    sim->results.event_delays.lost += event->missed;
    if (post)
        vtb_sim_note_delay(&sim->results.event_delays, sim->now - post->committed_ns);
}

void vtb_sim_note_event(struct vtb_sim_host *host, const struct vtbp_event *event)
{
    struct vtbp_event meant = *event;
    if (!host->older)
        meant.point = vtb_sim_running(host)->meanings[event->point];
    note_event(host, &meant);
}

/* The reader's handle of an event's point, or NULL. */
static const vtbi_point *handle_of(const struct vtb_sim_host *host, const struct vtbp_event *event)
{
    uint32_t index = host->older
                         ? event->point
                         : vtb_sim_index_in(vtb_sim_edition_seen(&host->reader), event->point);
    return index == VTB_SIM_ABSENT ? NULL : vtbi_point_at(host->reader.box, index);
}

/* A program is not told which life of its source an event is of, but the node's log has that. */
/* A reader that has not taken up an added node knows only its ID. */
static bool names_source(const struct vtb_sim_host *host, uint8_t id, const char *name)
{
    char by_id[16];
    snprintf(by_id, sizeof by_id, "node %u", id);
    return strcmp(name, vtb_sim_host_of(host->sim, id)->name) == 0 ||
           (!vtb_plant_node_by_id(host->plan->plant, id) && strcmp(name, by_id) == 0);
}

static const struct vtbp_event *find_delivery(struct vtb_sim_host *host,
                                              const struct vtbi_event *event)
{
    while (host->unread < host->log_count) {
        const struct vtb_sim_logged *entry = &host->log[host->unread++];
        const struct vtbp_event *delivered = &entry->event;
        if (entry->life == host->reader.life && delivered->sequence == event->sequence &&
            delivered->time_ns == event->time_ns && handle_of(host, delivered) == event->point &&
            names_source(host, delivered->source, event->source))
            return delivered;
        vtb_sim_note_lost_event(host, delivered->point, delivered->time_ns - VTB_SIM_WALL_NS);
    }
    return NULL;
}

static bool is_read_rightly(struct vtb_sim_host *host, const struct vtbp_event *delivered,
                            const struct vtbi_event *event)
{
    const struct vtb_point *point = host->older ? &host->older->plant->points[delivered->point]
                                                : vtb_sim_point(host->sim, delivered->point);
    const struct vtb_scale scale = vtb_point_scale(point);
    return (event->quality == VTBI_GOOD) == delivered->valid &&
           (!delivered->valid || event->value == vtb_from_raw(&scale, delivered->raw));
}

/* What a reader had not read when its node restarted is told with the next event of any source. */
static void check_gap(struct vtb_sim_host *host, const struct vtbp_event *delivered,
                      const struct vtbi_event *event)
{
    struct vtb_sim_stream *last = &host->read[delivered->source];
    uint32_t instance = delivered->instance;
    uint64_t before = last->instance == instance ? last->sequence : 0;
    uint64_t gap = event->sequence - before - 1;
    host->spare_missed += event->missed;
    if (event->sequence <= before)
        vtb_sim_violate(host, "reads event %llu of %s twice", (unsigned long long)event->sequence,
                        event->source);
    else if (gap > host->spare_missed && !event->unknown_gap)
        vtb_sim_violate(host, "has missed events of %s before number %llu, and is not told",
                        event->source, (unsigned long long)event->sequence);
    host->spare_missed -= gap < host->spare_missed ? gap : host->spare_missed;
    *last = (struct vtb_sim_stream){instance, event->sequence};
}

void vtb_sim_read_events(struct vtb_sim_host *host)
{
    const struct vtbi_event *event;
    while ((host->plan->event_point_count || host->unread < host->log_count) &&
           (event = vtbi_next_event(host->reader.box))) {
        const struct vtbp_event *delivered = find_delivery(host, event);
        if (delivered && is_read_rightly(host, delivered, event))
            check_gap(host, delivered, event);
        else
            vtb_sim_violate(host, "reads event %llu of %s wrong",
                            (unsigned long long)event->sequence, event->source);
    }
}

void vtb_sim_check_all_read(struct vtb_sim_host *host, int64_t since_ns)
{
    const struct vtb_sim *sim = host->sim;
    for (const struct vtb_sim_host *source = sim->hosts; source < sim->hosts + sim->host_count;
         source++) {
        if (!source->self || source->is_absent || host->is_absent)
            continue;
        const struct vtb_sim_stream *last = &host->read[source->self->id];
        if (source->posted == 0 ||
            source->posts[source->posted % VTB_SIM_POSTS].committed_ns < since_ns ||
            !(source == host || source->leads || vtb_hears(host->self, source->self->id)))
            continue;
        if (last->instance != source->instance || last->sequence != source->posted)
            vtb_sim_violate(host, "has never read event %llu of %s",
                            (unsigned long long)source->posted, source->name);
    }
}
