/* Gives a reader each event once, and counts those that it has missed. */
#include "internal.h"

void vtbi_rewind_events(vtbi_box *box)
{
    if (vtbi_keep_up(box, vtbi_now(box)) == VTBI_OK)
        vtbi_seek_event(box, atomic_load(&box->image->event_count) >= box->catalog->events.count &&
                                 box->catalog->events.count > 0);
}

/*
 * A node that has restarted may be sent an event again, and cannot know what it has missed. The
 * reader can, if it has had an event from the same life of that source.
 */
static bool is_new(struct event_reader *reader, const struct vtb_box_event *entry)
{
    struct last_event *last = &reader->last[entry->source];
    bool is_known = last->sequence && last->instance == entry->instance;
    uint64_t gap = entry->total - reader->total - 1;
    reader->total = entry->total;
    if (is_known && entry->sequence <= last->sequence)
        return false;
    if (is_known && last->life != reader->life && entry->sequence - last->sequence - 1 > gap)
        gap = entry->sequence - last->sequence - 1;
    /* A source that has restarted may have died with events that nobody has heard. */
    if (!is_known && (entry->unknown_gap || last->sequence))
        reader->unknown_gap = true;
    reader->missed += gap;
    *last = (struct last_event){entry->instance, reader->life, entry->sequence};
    return true;
}

/* A reload may have dropped its point, or changed what that means. */
static bool has_point(struct event_reader *reader, const struct vtb_box_event *entry)
{
    reader->missed += entry->point == VTB_BOX_NONE;
    return entry->point != VTB_BOX_NONE;
}

const struct vtbi_event *vtbi_next_event(vtbi_box *box)
{
    if (!box || !box->catalog)
        return NULL;
    struct event_reader *reader = &box->reader;
    struct vtb_box_event entry = {0};
    do {
        if (reader->next == atomic_load(&box->image->event_count))
            vtbi_keep_up(box, vtbi_now(box));
        if (reader->next == atomic_load(&box->image->event_count))
            return NULL;
        reader->next = vtbi_copy_event(box, reader->next, &entry) + 1;
    } while (!is_new(reader, &entry) || !has_point(reader, &entry));

    vtbi_point *point = vtbi_point_at(box, entry.point);
    if (!point) {
        reader->missed++;
        return NULL;
    }
    reader->event = (struct vtbi_event){
        .point = point,
        .value = vtbi_scale(point, vtb_box_join(entry.upper_half, entry.raw) &
                                       vtb_format_mask(point->scale.format)),
        .quality = entry.valid || entry.hidden_valid ? VTBI_GOOD : VTBI_BAD,
        .time_ns = entry.time_ns,
        .source = vtbi_node_name(box, entry.source),
        .sequence = entry.sequence,
        .missed = reader->missed,
        .unknown_gap = reader->unknown_gap,
    };
    reader->missed = 0;
    reader->unknown_gap = false;
    return &reader->event;
}
