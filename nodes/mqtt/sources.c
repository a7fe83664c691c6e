#include "mqtt/sources.h"

#include "common/command.h"
#include "mqtt/topics.h"
#include "plant/memory.h"
#include "plant/units.h"

#include <fnmatch.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define SILENCE_NS (3500 * VTB_MS) /* three heartbeats */
#define DRIFT_NS VTB_MS            /* by which two clocks may part between two of them */

static void set_alive(struct vtb_sources *sources, struct vtb_source *source, bool is_alive,
                      const char *news)
{
    if (source->is_alive == is_alive)
        return;
    source->is_alive = is_alive;
    if (news)
        vtb_say("the gateway at %s %s", source->topic, news);
    sources->review(sources->context, source);
}

static void drop(struct vtb_sources *sources, struct vtb_source *source, const char *news)
{
    set_alive(sources, source, false, news);
    json_decref(source->patterns);
    free(source->topic);
    *source = sources->all[--sources->count];
}

static struct vtb_source *find(struct vtb_sources *sources, const char *topic)
{
    for (size_t i = 0; i < sources->count; i++)
        if (strcmp(sources->all[i].topic, topic) == 0)
            return &sources->all[i];
    return NULL;
}

static void take_status(struct vtb_sources *sources, struct vtb_source heard, bool is_alive,
                        int64_t age_ns)
{
    struct vtb_source *source = find(sources, heard.topic);
    if (source && (!is_alive || source->since != heard.since)) {
        drop(sources, source, is_alive ? NULL : "is gone");
        source = NULL;
    }
    if (!source)
        sources->review(sources->context, &heard);
    if (!source && is_alive && sources->count < VTB_MOST_SOURCES) {
        source = &sources->all[sources->count++];
        *source = heard;
        source->topic = vtb_check_memory(strdup(heard.topic));
        json_incref(source->patterns);
    }
    if (!source)
        return;
    source->origin_ns = vtb_min(source->origin_ns + DRIFT_NS, heard.origin_ns);
    source->sent_ns = source->origin_ns + age_ns;
    if (heard.sent_ns - source->sent_ns < SILENCE_NS / 2)
        set_alive(sources, source, true, "is alive");
}

/* A retained status may be of any age, so it shows only which topics are a gateway's. */
void vtb_hear_source(struct vtb_sources *sources, const struct mosquitto_message *message,
                     int64_t now_ns)
{
    struct vtb_source heard = {message->topic, .sent_ns = now_ns};
    char *name = vtb_name_in_topic(message->topic, "status", &heard.prefix_length);
    if (!name)
        return;
    json_t *status = vtb_parse_message(message);
    int64_t age_ns =
        (int64_t)(fmin(fmax(json_number_value(json_object_get(status, "age")), 0), 1e9) * 1e9);
    heard.patterns = json_object_get(status, "patterns");
    heard.since = json_number_value(json_object_get(status, "since"));
    heard.origin_ns = now_ns - age_ns;
    if (!message->retain)
        take_status(sources, heard,
                    json_is_true(json_object_get(status, "alive")) && heard.since > 0, age_ns);
    else if (!find(sources, message->topic))
        sources->review(sources->context, &heard);
    json_decref(status);
    free(name);
}

void vtb_expire_sources(struct vtb_sources *sources, int64_t now_ns)
{
    for (struct vtb_source *source = sources->all; source < sources->all + sources->count; source++)
        if (now_ns - source->sent_ns > SILENCE_NS)
            set_alive(sources, source, false, "has fallen silent, or its messages are late");
}

void vtb_forget_sources(struct vtb_sources *sources)
{
    while (sources->count > 0)
        drop(sources, sources->all, NULL);
}

bool vtb_source_has(const struct vtb_source *source, const char *topic, size_t prefix_length,
                    const char *name)
{
    if (prefix_length != source->prefix_length || strncmp(topic, source->topic, prefix_length) != 0)
        return false;
    for (size_t i = 0; i < json_array_size(source->patterns); i++) {
        const char *pattern = json_string_value(json_array_get(source->patterns, i));
        if (pattern && (strcmp(pattern, name) == 0 || fnmatch(pattern, name, 0) == 0))
            return true;
    }
    return false;
}
