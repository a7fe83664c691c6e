#include "mqtt/outgoing.h"

#include "common/moment.h"
#include "common/show.h"
#include "layout/runtime.h"
#include "mqtt/topics.h"
#include "plant/memory.h"
#include "plant/units.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define LONGEST_DELAY_NS VTB_SECOND

enum { SPARE_ROOM = 1 << 16 }; /* beside a place for each point */

struct vtb_outgoing_point {
    char *topic;
    struct vtb_scale scale;
    uint64_t end; /* 1 more than the number of its last place in the queue */
};

struct vtb_waiting_change {
    struct vtb_change change;
    int64_t wall_ns, queued_ns;
};

static int by_topic(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

/* Takes over the last list's topics. Those that the new list has are no longer dropped ones. */
static void note_dropped_topics(struct vtb_outgoing *outgoing, struct vtb_outgoing_point *last,
                                size_t last_count)
{
    char **kept = vtb_allocate(outgoing->point_count + 1, sizeof *kept);
    size_t total = outgoing->dropped_topic_count + last_count, count = 0;
    char **topics = outgoing->dropped_topics =
        vtb_resize(outgoing->dropped_topics, total + 1, sizeof *topics);
    for (size_t i = 0; i < outgoing->point_count; i++)
        kept[i] = outgoing->points[i].topic;
    qsort(kept, outgoing->point_count, sizeof *kept, by_topic);
    for (size_t i = 0; i < last_count; i++)
        topics[outgoing->dropped_topic_count + i] = last[i].topic;
    for (size_t i = 0; i < total; i++) {
        if (bsearch(&topics[i], kept, outgoing->point_count, sizeof *kept, by_topic))
            free(topics[i]);
        else
            topics[count++] = topics[i];
    }
    outgoing->dropped_topic_count = count;
    free(kept);
    free(last);
}

static void take_list(struct vtb_outgoing *outgoing)
{
    const struct vtb_selection *selection = &outgoing->changes.selection;
    struct vtb_outgoing_point *last = outgoing->points;
    size_t last_count = outgoing->point_count;
    vtb_restart_outgoing(outgoing);
    outgoing->point_count = selection->count;
    outgoing->points = vtb_allocate(selection->count + 1, sizeof *outgoing->points);
    for (size_t i = 0; i < selection->count; i++) {
        const struct vtbi_description *about = vtbi_describe(selection->points[i]);
        outgoing->points[i] = (struct vtb_outgoing_point){
            vtb_topic_of(outgoing->prefix, "points", about->name), vtb_scale_of(about)};
    }
    note_dropped_topics(outgoing, last, last_count);
    outgoing->room = selection->count + SPARE_ROOM;
    outgoing->queue = vtb_resize(outgoing->queue, outgoing->room, sizeof *outgoing->queue);
}

bool vtb_set_up_outgoing(struct vtb_outgoing *outgoing, const struct vtb_call *call, vtbi_box *box,
                         const char *prefix)
{
    *outgoing = (struct vtb_outgoing){prefix};
    if (!vtb_follow_changes(&outgoing->changes, call, box, "mqtt"))
        return false;
    take_list(outgoing);
    return true;
}

void vtb_release_outgoing(struct vtb_outgoing *outgoing)
{
    for (size_t i = 0; i < outgoing->point_count; i++)
        free(outgoing->points[i].topic);
    for (size_t i = 0; i < outgoing->dropped_topic_count; i++)
        free(outgoing->dropped_topics[i]);
    free(outgoing->dropped_topics);
    free(outgoing->points);
    free(outgoing->queue);
    vtb_release_changes(&outgoing->changes);
}

int64_t vtb_outgoing_delay_ns(const struct vtb_outgoing *outgoing, int64_t now_ns)
{
    if (outgoing->head == outgoing->tail)
        return 0;
    return vtb_max(1, now_ns - outgoing->queue[outgoing->head % outgoing->room].queued_ns);
}

static void enqueue(struct vtb_outgoing *outgoing, struct vtb_waiting_change waiting, bool is_late)
{
    struct vtb_outgoing_point *point = &outgoing->points[waiting.change.index];
    if (point->end > outgoing->head && (is_late || outgoing->tail - outgoing->head >= SPARE_ROOM)) {
        waiting.queued_ns = outgoing->queue[(point->end - 1) % outgoing->room].queued_ns;
        outgoing->dropped++;
    } else {
        point->end = ++outgoing->tail;
    }
    outgoing->queue[(point->end - 1) % outgoing->room] = waiting;
}

void vtb_sample_outgoing(struct vtb_outgoing *outgoing, bool is_connected, int64_t wall_ns)
{
    struct vtb_changes *changes = &outgoing->changes;
    if (vtb_take_cycle(changes))
        take_list(outgoing);
    int64_t now_ns = vtb_now_ns();
    bool is_late = vtb_outgoing_delay_ns(outgoing, now_ns) > LONGEST_DELAY_NS;
    vtb_find_changes(changes, now_ns);
    for (size_t i = 0; is_connected && i < changes->count; i++)
        enqueue(outgoing, (struct vtb_waiting_change){changes->found[i], wall_ns, now_ns}, is_late);
    if (!is_connected && outgoing->published > 0)
        outgoing->dropped += changes->count;
}

void vtb_restart_outgoing(struct vtb_outgoing *outgoing)
{
    outgoing->dropped += outgoing->tail - outgoing->head;
    outgoing->head = outgoing->tail;
    vtb_forget_values(&outgoing->changes);
}

static void publish(struct vtb_outgoing *outgoing, struct mosquitto *client,
                    const struct vtb_waiting_change *waiting)
{
    const struct vtb_change *change = &waiting->change;
    const struct vtb_outgoing_point *point = &outgoing->points[change->index];
    const char *force = vtbi_force_name(change->force);
    char text[400];
    int size = snprintf(text, sizeof text, "{\"value\":%s,\"quality\":\"%s\",\"time\":%s%s%s%s}",
                        isfinite(change->value)
                            ? vtb_number_text(vtb_plain_in_scale(&point->scale, change->value)).text
                            : "null",
                        vtbi_quality_name(change->quality), vtb_stamp_text(waiting->wall_ns).text,
                        force ? ",\"force\":\"" : "", force ? force : "", force ? "\"" : "");
    if (mosquitto_publish(client, NULL, point->topic, size, text, 0, true) == MOSQ_ERR_SUCCESS)
        outgoing->published++;
    else
        outgoing->dropped++;
}

void vtb_send_outgoing(struct vtb_outgoing *outgoing, struct vtb_broker *broker,
                       int64_t deadline_ns)
{
    while (outgoing->dropped_topic_count > 0 && vtb_broker_has_room(broker)) {
        char *topic = outgoing->dropped_topics[--outgoing->dropped_topic_count];
        mosquitto_publish(broker->client, NULL, topic, 0, NULL, 0, true);
        free(topic);
    }
    while (outgoing->head < outgoing->tail && vtb_broker_has_room(broker) &&
           vtb_now_ns() < deadline_ns)
        publish(outgoing, broker->client, &outgoing->queue[outgoing->head++ % outgoing->room]);
}
