#include "mqtt/events.h"

#include "common/json.h"
#include "common/moment.h"
#include "common/show.h"
#include "mqtt/topics.h"
#include "plant/memory.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_IN_FLIGHT = 100 };

static struct vtb_waiting_event *at(struct vtb_events *events, uint64_t number)
{
    return &events->queue[number % VTB_MOST_WAITING_EVENTS];
}

static int by_address(const void *a, const void *b)
{
    uintptr_t left = (uintptr_t) * (vtbi_point *const *)a,
              right = (uintptr_t) * (vtbi_point *const *)b;
    return (left > right) - (left < right);
}

/* The time is written by hand, since a double has too few digits for it. */
static char *text_of(const struct vtb_events *events, const struct vtbi_event *event)
{
    const struct vtbi_description *about = vtbi_describe(event->point);
    json_t *value = event->quality == VTBI_GOOD
                        ? vtb_json_number(vtb_plain_for(about, event->value))
                        : json_null();
    json_t *object =
        json_pack("{so so ss so sI sI sb}", "name", vtb_json_text(about->name), "value", value,
                  "quality", vtbi_quality_name(event->quality), "source",
                  vtb_json_text(event->source), "sequence", (json_int_t)event->sequence, "missed",
                  (json_int_t)events->missed, "unknown_gap", events->has_unknown_gap);
    char *fields = vtb_exact_json_text(object, JSON_COMPACT | JSON_EMBED), *text = NULL;
    int size = asprintf(&text, "{%s,\"time\":%s}", fields, vtb_stamp_text(event->time_ns).text);
    free(fields);
    json_decref(object);
    return vtb_check_memory(size < 0 ? NULL : text);
}

static void take_event(struct vtb_events *events, const struct vtbi_event *event)
{
    events->missed += event->missed;
    events->dropped += event->missed;
    events->has_unknown_gap |= event->unknown_gap;
    if (!bsearch(&event->point, events->chosen, events->chosen_count, sizeof(vtbi_point *),
                 by_address))
        return;
    if (events->tail - events->head == VTB_MOST_WAITING_EVENTS) {
        events->missed++;
        events->dropped++;
        return;
    }
    *at(events, events->tail++) = (struct vtb_waiting_event){
        vtb_topic_of(events->prefix, "events", vtbi_describe(event->point)->name),
        text_of(events, event)};
    events->missed = 0;
    events->has_unknown_gap = false;
}

void vtb_gather_events(struct vtb_events *events, vtbi_box *box,
                       const struct vtb_selection *selection, uint64_t edition)
{
    if (!events->chosen || edition != events->edition) {
        events->edition = edition;
        events->chosen_count = selection->count;
        events->chosen = vtb_resize(events->chosen, selection->count + 1, sizeof(vtbi_point *));
        memcpy(events->chosen, selection->points, selection->count * sizeof(vtbi_point *));
        qsort(events->chosen, selection->count, sizeof(vtbi_point *), by_address);
    }
    for (const struct vtbi_event *event; (event = vtbi_next_event(box));)
        take_event(events, event);
}

void vtb_send_events(struct vtb_events *events, struct vtb_broker *broker)
{
    while (events->sent < events->tail && events->sent - events->head < MOST_IN_FLIGHT &&
           vtb_broker_has_room(broker)) {
        struct vtb_waiting_event *event = at(events, events->sent++);
        mosquitto_publish(broker->client, &event->id, event->topic, (int)strlen(event->text),
                          event->text, 1, false);
    }
}

static void forget_oldest(struct vtb_events *events)
{
    struct vtb_waiting_event *event = at(events, events->head++);
    free(event->topic);
    free(event->text);
}

/* A broker acknowledges in order. */
void vtb_acknowledge_event(struct vtb_events *events, int id)
{
    if (events->head < events->sent && at(events, events->head)->id == id)
        forget_oldest(events);
}

void vtb_events_lose_broker(struct vtb_events *events)
{
    events->sent = events->head;
}

void vtb_release_events(struct vtb_events *events)
{
    while (events->head < events->tail)
        forget_oldest(events);
    free(events->chosen);
}
