#include "historian/batch.h"

#include "common/show.h"

#include <math.h>
#include <stdlib.h>

enum { TEXT_SIZE = 100 };

struct vtb_batch *vtb_batch_new(int64_t start_us)
{
    struct vtb_batch *batch = vtb_allocate(1, sizeof *batch);
    batch->start_us = batch->end_us = start_us;
    return batch;
}

void vtb_batch_free(struct vtb_batch *batch)
{
    if (!batch)
        return;
    vtb_strings_free(batch->strings);
    free(batch->points);
    free(batch->changes);
    free(batch->events);
    free(batch);
}

static const char *keep(struct vtb_batch *batch, const char *text)
{
    return text ? vtb_strings_add(&batch->strings, text) : NULL;
}

void vtb_batch_name_plant(struct vtb_batch *batch, const struct vtbi_status *status)
{
    batch->plant = keep(batch, status->plant);
    batch->node = keep(batch, status->node);
    batch->instructor = keep(batch, status->instructor);
}

void vtb_batch_list(struct vtb_batch *batch, const struct vtb_selection *selection)
{
    batch->point_count = selection->count;
    batch->points = vtb_allocate(selection->count + 1, sizeof *batch->points);
    for (size_t i = 0; i < selection->count; i++) {
        struct vtbi_description *about = &batch->points[i];
        *about = *vtbi_describe(selection->points[i]);
        about->name = keep(batch, about->name);
        about->unit = keep(batch, about->unit);
        about->description = keep(batch, about->description);
        about->node = keep(batch, about->node);
        about->producer = NULL;
    }
}

void vtb_batch_add_changes(struct vtb_batch *batch, const struct vtb_changes *changes,
                           int64_t time_us)
{
    uint64_t cycle = vtbi_snapshot_cycle(changes->selection.snapshot);
    if (batch->change_count + changes->count > batch->change_room) {
        batch->change_room = (batch->change_count + changes->count) * 3 / 2;
        batch->changes = vtb_resize(batch->changes, batch->change_room, sizeof *batch->changes);
    }
    for (size_t i = 0; i < changes->count; i++)
        batch->changes[batch->change_count++] =
            (struct vtb_timed_change){time_us, cycle, changes->found[i]};
    batch->end_us = time_us;
}

void vtb_batch_add_event(struct vtb_batch *batch, const struct vtbi_event *event)
{
    const struct vtbi_description *about = vtbi_describe(event->point);
    if (batch->event_count == batch->event_room) {
        batch->event_room = 2 * batch->event_room + 4;
        batch->events = vtb_resize(batch->events, batch->event_room, sizeof *batch->events);
    }
    struct vtb_kept_event *kept = &batch->events[batch->event_count++];
    *kept = (struct vtb_kept_event){keep(batch, about->name), *event};
    kept->event.point = NULL;
    kept->event.source = keep(batch, event->source);
    kept->event.value = event->quality == VTBI_BAD ? NAN : vtb_plain_for(about, event->value);
}

size_t vtb_batch_size(const struct vtb_batch *batch)
{
    return sizeof *batch + batch->point_count * (sizeof *batch->points + TEXT_SIZE) +
           batch->change_room * sizeof *batch->changes +
           batch->event_room * (sizeof *batch->events + TEXT_SIZE) + (batch->strings ? 1 << 16 : 0);
}
