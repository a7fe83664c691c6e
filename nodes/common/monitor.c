#include "common/monitor.h"

#include "common/box.h"
#include "layout/runtime.h"
#include "plant/memory.h"
#include "plant/plant.h"
#include "plant/units.h"

#include <stdio.h>
#include <string.h>

/* Counting a large plant's qualities may take no more than a tenth of the time. */
#define COUNT_NS_PER_POINT 300

struct vtb_monitor *vtb_monitor_new(vtbi_box *box)
{
    struct vtb_monitor *monitor = vtb_allocate(1, sizeof *monitor);
    monitor->box = box;
    monitor->snapshot = vtbi_snapshot_new(box);
    monitor->status = vtbi_status(box);
    vtbi_rewind_events(box);
    if (monitor->snapshot && monitor->status)
        return monitor;
    vtb_fail("%s", vtbi_error(box));
    vtb_monitor_free(monitor);
    return NULL;
}

void vtb_monitor_free(struct vtb_monitor *monitor)
{
    vtbi_snapshot_free(monitor->snapshot);
    free(monitor->matches);
    free(monitor);
}

void vtb_monitor_take_events(struct vtb_monitor *monitor)
{
    for (const struct vtbi_event *event; (event = vtbi_next_event(monitor->box));) {
        monitor->missed_events += event->missed;
        if (event->unknown_gap)
            monitor->unknown_gaps++;
        monitor->events[monitor->event_count++ % VTB_KEPT_EVENTS] = *event;
    }
}

void vtb_monitor_refresh(struct vtb_monitor *monitor)
{
    vtb_monitor_take_events(monitor);
    do { /* either call may bring a new list */
        monitor->edition = vtbi_edition(monitor->box);
        vtb_status_of(monitor->box);
        vtbi_snapshot_take(monitor->snapshot);
    } while (monitor->edition != vtbi_edition(monitor->box));
    size_t count = vtbi_point_count(monitor->box);
    if (vtb_now_ns() - monitor->counted_ns < (int64_t)count * COUNT_NS_PER_POINT * 10)
        return;
    memset(monitor->qualities, 0, sizeof monitor->qualities);
    for (size_t i = 0; i < count; i++)
        monitor->qualities[vtbi_get_quality(monitor->snapshot, vtb_point_at(monitor->box, i))]++;
    monitor->counted_ns = vtb_now_ns();
}

static bool has_word(const struct vtbi_description *about, const char *word)
{
    return strcasestr(about->name, word) || strcasestr(about->description, word) ||
           strcasecmp(about->node, word) == 0 || strcasecmp(vtb_type_names[about->type], word) == 0;
}

void vtb_monitor_search(struct vtb_monitor *monitor, const char *words)
{
    size_t count = vtbi_point_count(monitor->box);
    char copy[VTB_LONGEST_SEARCH];
    snprintf(copy, sizeof copy, "%s", words);
    if (monitor->searched_edition == monitor->edition && strcmp(monitor->search, copy) == 0)
        return;
    memcpy(monitor->search, copy, sizeof copy);
    monitor->searched_edition = monitor->edition;
    monitor->matches = vtb_resize(monitor->matches, count + 1, sizeof(vtbi_point *));
    monitor->match_count = count;
    for (size_t i = 0; i < count; i++)
        monitor->matches[i] = vtb_point_at(monitor->box, i);
    for (char *rest = copy, *word; (word = strsep(&rest, " "));) {
        size_t kept = 0;
        for (size_t i = 0; i < monitor->match_count; i++)
            if (has_word(vtbi_describe(monitor->matches[i]), word))
                monitor->matches[kept++] = monitor->matches[i];
        monitor->match_count = kept;
    }
}

const char *vtb_monitor_alarm(const struct vtb_monitor *monitor)
{
    if (!monitor->status->alive && monitor->status->is_replay)
        return "The replay has ended. Everything here is the last that it played.";
    if (!monitor->status->alive)
        return "This monitor's node is gone. Everything here is the last that it knew.";
    return monitor->status->master ? NULL
                                   : "No master is heard. No cycle runs, and all values are stale.";
}
