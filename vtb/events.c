#include "vtb/events.h"

#include "vtb/disguise.h"
#include "vtb/place.h"
#include "vtb/shares.h"

/* The raw value of one that is not valid is 0. */
struct value {
    uint64_t raw;
    bool valid;
};

/* Returns false if the point has no events, or is not this node's to produce. */
static bool find_place(const struct vtb_box *box, uint32_t index, struct vtb_place *place)
{
    *place = vtb_box_place_of(box, index);
    return place->has_events && place->is_produced;
}

static struct value value_in(const void *bits, size_t value_bit, size_t valid_bit, unsigned width)
{
    bool valid = vtbp_bit(bits, valid_bit);
    return (struct value){valid ? vtb_load_raw(bits, value_bit, width) : 0, valid};
}

static struct value last_value(const struct vtb_box *box, const struct vtb_place *place)
{
    const uint8_t *last = (const uint8_t *)box->last_posted;
    return (struct value){vtb_load_raw(last, place->value_bit, place->width),
                          vtbp_bit(last, place->valid_bit)};
}

static void store_value(uint64_t *words, const struct vtb_place *place, struct value value)
{
    vtb_store_raw((uint8_t *)words, place->valid_bit, 1, value.valid);
    vtb_store_raw((uint8_t *)words, place->value_bit, place->width, value.raw);
}

/* Returns false if that is no change. */
static bool note_value(struct vtb_box *box, const struct vtb_place *place, struct value value)
{
    struct value last = last_value(box, place);
    store_value(box->last_posted, place, value);
    return last.valid != value.valid || last.raw != value.raw;
}

static struct value value_of(const struct vtb_place *place, uint64_t raw, bool valid)
{
    return (struct value){valid ? raw & UINT64_MAX >> (64 - place->width) : 0, valid};
}

void vtb_box_log_event(struct vtb_box *box, const struct vtbp_event *event)
{
    uint64_t count = atomic_load_explicit(&box->image->event_count, memory_order_relaxed);
    struct vtb_box_table log = box->catalog->events;
    box->event_total += event->missed + 1;
    struct vtb_place place;
    if (!box->inheritance.leads && find_place(box, event->point, &place) && place.is_masters)
        note_value(box, &place, value_of(&place, event->raw, event->valid));
    if (box->overlay.told && find_place(box, event->point, &place) &&
        (event->source == box->catalog->node_id || (place.is_masters && !box->inheritance.leads)))
        store_value(box->overlay.told, &place, value_of(&place, event->raw, event->valid));
    bool hidden = vtb_box_hides(&box->source->plan->plant->points[event->point]);
    const struct vtb_box_event entry = {
        .time_ns = event->time_ns,
        .sequence = event->sequence,
        .total = box->event_total,
        .instance = event->instance,
        .point = event->point,
        .raw = (uint32_t)event->raw,
        .source = event->source,
        .valid = event->valid && !hidden,
        .unknown_gap = event->unknown_gap,
        .upper_half = (uint32_t)(event->raw >> 32),
        .hidden_valid = event->valid && hidden,
    };
    atomic_thread_fence(memory_order_release); /* the count that retires this entry comes first */
    memcpy(vtb_box_ring_row(box->image, log, count), &entry, log.stride);
    atomic_store_explicit(&box->image->event_count, count + 1, memory_order_release);
}

/* The rest of the node's queue is for what writers leave behind when they end. */
bool vtb_box_has_room_for_events(const struct vtb_box *box)
{
    return vtbp_event_backlog(box->node) <=
           (size_t)box->catalog->changes.count * VTBP_EVENT_QUEUES / 2;
}

static void post_shown(struct vtb_box *box, uint32_t point, struct value value, int64_t at_ns)
{
    if (!vtbp_post_event(box->node, point, value.raw, value.valid, at_ns))
        vtbp_skip_events(box->node, 1);
}

static void post(struct vtb_box *box, uint32_t point, struct value value, int64_t at_ns)
{
    if (!vtb_box_is_forced(box, point))
        post_shown(box, point, value, at_ns);
}

/* Returns false unless the plant gets the point's events from this node. */
static bool find_spoken_place(const struct vtb_box *box, uint32_t point, struct vtb_place *place)
{
    return find_place(box, point, place) &&
           (!place->is_masters || (box->speaks_as_master && vtbp_speaks_as_master(box->node)));
}

void vtb_box_post_held(struct vtb_box *box, uint32_t point, uint64_t raw, bool valid, int64_t now)
{
    struct vtb_place place;
    if (find_spoken_place(box, point, &place) &&
        note_value(box, &place, value_of(&place, raw, valid)))
        post(box, point, value_of(&place, raw, valid), now);
}

void vtb_box_note_release(struct vtb_box *box, uint32_t point)
{
    struct vtb_place place;
    if (find_place(box, point, &place))
        vtbp_set_bit((uint8_t *)box->overlay.released, place.valid_bit);
}

/* It passes over a change of a point that is not the client's, or that the plant does not get. */
static void take_change(struct vtb_box *box, const struct vtb_client *client,
                        const struct vtb_box_change *change)
{
    struct vtb_place place;
    if (!find_spoken_place(box, change->point, &place))
        return;
    uint64_t share = vtb_share_of(client, place.valid_bit / 64);
    struct value value =
        value_of(&place, vtb_box_join(change->upper_half, change->raw), change->valid != 0);
    if (vtbp_bit((const uint8_t *)&share, place.valid_bit % 64) && note_value(box, &place, value))
        post(box, change->point, value, change->at_ns);
}

static void count_lost(struct vtb_box *box, struct vtb_client *client)
{
    uint64_t lost =
        atomic_load_explicit(&vtb_staging_of(client)->changes_lost, memory_order_relaxed);
    if (lost - client->changes_lost <= UINT32_MAX)
        vtbp_skip_events(box->node, lost - client->changes_lost);
    client->changes_lost = lost;
}

bool vtb_box_take_changes(struct vtb_box *box, struct vtb_client *client, bool all)
{
    struct vtb_box_staging *staging = client->staging.bytes;
    struct vtb_box_table ring = box->catalog->changes;
    bool is_lossy = client->flags & VTB_BOX_LOSSY;
    if (client->change_count - client->changes_taken > ring.count)
        return false;
    if (client->change_count == client->changes_taken) {
        count_lost(box, client);
        return true;
    }
    for (; client->changes_taken != client->change_count &&
           (all || is_lossy || vtbp_event_backlog(box->node) < ring.count);
         client->changes_taken++) {
        struct vtb_box_change change = {0};
        memcpy(&change, vtb_box_ring_row(staging, ring, client->changes_taken), ring.stride);
        atomic_signal_fence(memory_order_seq_cst);
        if (change.checksum != vtb_box_change_checksum(&change, client->changes_taken) ||
            change.point >= box->catalog->points.count)
            return false;
        take_change(box, client, &change);
    }
    if (is_lossy)
        vtbp_shed_events(box->node, ring.count);
    atomic_store(&staging->changes_taken, client->changes_taken);
    count_lost(box, client);
    return true;
}

/* If the last event and the last value disagree, whatever comes next is news. */
void vtb_box_begin_lead(struct vtb_box *box)
{
    const struct vtb_plan *plan = box->source->plan;
    struct vtb_place place;
    box->speaks_as_master = false;
    for (size_t i = 0; i < plan->event_point_count; i++) {
        if (!find_place(box, plan->event_points[i].point, &place) || !place.is_masters)
            continue;
        struct value last = last_value(box, &place);
        struct value shown =
            value_in(box->source->bytes, place.image_value_bit, place.image_valid_bit, place.width);
        if (note_value(box, &place, shown) && (last.valid || last.raw || box->has_spoken))
            note_value(box, &place, (struct value){1, false});
    }
}

/* A point that is bad for want of a writer has no event, as at any other time. */
static void post_net_changes(struct vtb_box *box, const uint8_t *outbox, int64_t now)
{
    const struct vtb_plan *plan = box->source->plan;
    struct vtb_place place;
    for (size_t i = 0; i < plan->event_point_count; i++) {
        uint32_t point = plan->event_points[i].point;
        if (!find_place(box, point, &place) || !place.is_masters)
            continue;
        struct value value = value_in(outbox, place.value_bit, place.valid_bit, place.width);
        bool has_writer = vtbp_bit((const uint8_t *)box->written, place.valid_bit);
        if (note_value(box, &place, value) && (value.valid || has_writer))
            post(box, point, value, now);
    }
}

static void post_if_news(struct vtb_box *box, uint32_t point, const struct vtb_place *place,
                         struct value value, int64_t now)
{
    struct value told =
        value_in(box->overlay.told, place->value_bit, place->valid_bit, place->width);
    if (told.valid != value.valid || told.raw != value.raw)
        post_shown(box, point, value, now);
}

/* A point that is released while it is bad stays on the list, for when its writer is back. */
static void post_forces(struct vtb_box *box, const uint8_t *outbox, int64_t now)
{
    const struct vtb_plan *plan = box->source->plan;
    struct vtb_overlay *overlay = &box->overlay;
    struct vtb_place place;
    for (size_t i = 0; i < overlay->count; i++) {
        const struct vtbp_force *force = &overlay->forces[i].force;
        if (find_spoken_place(box, force->point, &place))
            post_if_news(box, force->point, &place,
                         value_of(&place, force->wire.raw, force->wire.valid), now);
    }
    for (size_t i = 0; i < plan->event_point_count; i++) {
        uint32_t point = plan->event_points[i].point;
        if (vtb_box_is_forced(box, point) || !find_spoken_place(box, point, &place) ||
            !vtbp_bit((const uint8_t *)overlay->released, place.valid_bit))
            continue;
        struct value value = value_in(outbox, place.value_bit, place.valid_bit, place.width);
        note_value(box, &place, value);
        post_if_news(box, point, &place, value, now);
        vtb_store_raw((uint8_t *)overlay->released, place.valid_bit, 1, !value.valid);
    }
    overlay->told_changes = overlay->changes;
}

void vtb_box_review_events(struct vtb_box *box, const uint8_t *outbox, int64_t now)
{
    uint64_t lost = box->status->counters.events_lost;
    bool begins_to_speak = !box->speaks_as_master && vtbp_speaks_as_master(box->node);
    if (begins_to_speak || (box->has_writer_back && box->speaks_as_master)) {
        box->speaks_as_master = box->has_spoken = true;
        post_net_changes(box, outbox, now);
    }
    if (box->overlay.told && (begins_to_speak || box->has_writer_back ||
                              box->overlay.told_changes != box->overlay.changes))
        post_forces(box, outbox, now);
    box->has_writer_back = false;
    if (lost == box->told_events_lost || now - box->told_events_ns < VTB_BOX_REMINDER_NS)
        return;
    vtb_box_complain(box,
                     "%llu events were lost to some nodes: they come faster than they can be sent, "
                     "or the master or a monitor does not acknowledge them",
                     (unsigned long long)(lost - box->told_events_lost));
    box->told_events_lost = lost;
    box->told_events_ns = now;
}
