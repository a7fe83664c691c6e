/* CSV with a row for each change, or for each event. */
#include "common/moment.h"
#include "common/show.h"
#include "history/printing.h"
#include "plant/memory.h"
#include "plant/units.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { EVENTS_AT_ONCE = 10000 };

static void print_change(const struct vtb_choice *choice, size_t index)
{
    const struct vtb_sample *row = &choice->cursors[index].now;
    printf("%s,", vtb_stamp_text(vtb_max(row->time_us, choice->from_us) * VTB_US).text);
    if (row->quality != VTB_GAP)
        printf("%" PRIu64, row->cycle);
    putchar(',');
    vtb_print_csv_text(choice->names[index]);
    printf(",%s,%s", vtb_csv_number(row->value).text, vtb_recorded_quality_name(row->quality));
    if (choice->extent.has_forces)
        printf(",%s", vtbi_force_name(row->force) ? vtbi_force_name(row->force) : "");
    putchar('\n');
}

/* A heap of the points, by the time of their next change and then by name. */
struct due {
    int64_t time_us;
    size_t index;
};

static bool is_sooner(struct due a, struct due b)
{
    return a.time_us != b.time_us ? a.time_us < b.time_us : a.index < b.index;
}

static void sink(struct due *heap, size_t count, size_t place)
{
    struct due sinking = heap[place];
    for (size_t child; (child = 2 * place + 1) < count; place = child) {
        if (child + 1 < count && is_sooner(heap[child + 1], heap[child]))
            child++;
        if (!is_sooner(heap[child], sinking))
            break;
        heap[place] = heap[child];
    }
    heap[place] = sinking;
}

void vtb_print_changes(struct vtb_choice *choice)
{
    printf("time,cycle,name,value,quality%s\n", choice->extent.has_forces ? ",forced" : "");
    if (choice->from_us > choice->to_us || choice->count == 0)
        return;
    struct due *heap = vtb_allocate(choice->count, sizeof *heap);
    vtb_open_cursors(choice->cursors, choice->count, choice->database, choice->from_us,
                     choice->to_us);
    for (size_t i = 0; i < choice->count; i++) {
        if (choice->cursors[i].now.quality != VTB_GAP)
            print_change(choice, i);
        heap[i] = (struct due){vtb_next_time(&choice->cursors[i]), i};
    }
    for (size_t i = choice->count; i-- > 0;)
        sink(heap, choice->count, i);
    while (heap->time_us != INT64_MAX && !ferror(stdout) && !choice->database->failure) {
        struct vtb_cursor *cursor = &choice->cursors[heap->index];
        vtb_advance(cursor, heap->time_us);
        print_change(choice, heap->index);
        heap->time_us = vtb_next_time(cursor);
        sink(heap, choice->count, 0);
    }
    free(heap);
}

static int by_name(const void *name, const void *item)
{
    return strcmp(name, *(const char *const *)item);
}

struct event {
    int64_t time_us, sequence, missed;
    const char *name, *source, *quality;
    double value;
    bool unknown_gap;
};

static void print_event(const struct vtb_choice *choice, const struct event *event)
{
    if (choice->call->count > 1 &&
        !bsearch(event->name, choice->names, choice->count, sizeof *choice->names, by_name))
        return;
    printf("%s,", vtb_stamp_text(event->time_us * VTB_US).text);
    vtb_print_csv_text(event->name);
    printf(",%s,", vtb_csv_number(event->value).text);
    vtb_print_csv_text(event->quality);
    putchar(',');
    vtb_print_csv_text(event->source);
    printf(",%" PRId64 ",%" PRId64 ",%d\n", event->sequence, event->missed, event->unknown_gap);
}

/* Prints some after their query has ended. Returns the time of the next, or INT64_MAX. */
static int64_t print_some_events(const struct vtb_choice *choice, int64_t from_us, int64_t to_us)
{
    struct vtb_strings *strings = NULL;
    struct event *events = NULL;
    size_t count = 0;
    int64_t next_us = INT64_MAX;
    sqlite3_stmt *row = vtb_query_events(choice->database, from_us, to_us, false);
    while (vtb_next_row(choice->database, row)) {
        int64_t time_us = sqlite3_column_int64(row, VTB_EVENT_TIME);
        if (count >= EVENTS_AT_ONCE && time_us != events[count - 1].time_us) {
            next_us = time_us;
            break;
        }
        if (count % EVENTS_AT_ONCE == 0)
            events = vtb_resize(events, count + EVENTS_AT_ONCE, sizeof *events);
        events[count++] =
            (struct event){time_us,
                           sqlite3_column_int64(row, VTB_EVENT_SEQUENCE),
                           sqlite3_column_int64(row, VTB_EVENT_MISSED),
                           vtb_strings_add(&strings, vtb_column_text(row, VTB_EVENT_NAME)),
                           vtb_strings_add(&strings, vtb_column_text(row, VTB_EVENT_SOURCE)),
                           vtb_strings_add(&strings, vtb_column_text(row, VTB_EVENT_QUALITY)),
                           vtb_column_real(row, VTB_EVENT_VALUE),
                           sqlite3_column_int(row, VTB_EVENT_UNKNOWN_GAP)};
    }
    sqlite3_reset(row);
    for (size_t i = 0; i < count; i++)
        print_event(choice, &events[i]);
    free(events);
    vtb_strings_free(strings);
    return next_us;
}

/* Events go by the master's clock, and may be from before the first run. So the extent is no bound.
 */
void vtb_print_events(const struct vtb_choice *choice)
{
    struct vtb_period period = vtb_period_options(choice->call, choice->extent.from_us * VTB_US);
    puts("time,name,value,quality,source,sequence,missed,unknown_gap");
    for (int64_t from_us = period.from_ns / VTB_US; from_us != INT64_MAX && !ferror(stdout);)
        from_us = print_some_events(choice, from_us, period.to_ns / VTB_US);
}
