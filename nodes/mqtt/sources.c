#include "mqtt/sources.h"

#include "common/command.h"
#include "mqtt/topics.h"
#include "plant/memory.h"
#include "plant/units.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#define SILENCE_NS (3500 * VTB_MS) /* three heartbeats */

static void drop(struct vtb_sources *sources, struct vtb_source *source, const char *cause)
{
    struct vtb_source gone = *source;
    *source = sources->all[--sources->count];
    if (cause)
        vtb_say("the gateway at %s %s", gone.topic, cause);
    sources->review(sources->context, &gone, false);
    json_decref(gone.patterns);
    free(gone.topic);
}

static struct vtb_source *find(struct vtb_sources *sources, const char *topic)
{
    for (size_t i = 0; i < sources->count; i++)
        if (strcmp(sources->all[i].topic, topic) == 0)
            return &sources->all[i];
    return NULL;
}

static void take_status(struct vtb_sources *sources, const struct mosquitto_message *message,
                        struct vtb_source heard, bool is_alive)
{
    struct vtb_source *source = find(sources, message->topic);
    if (source && is_alive && source->since == heard.since) {
        source->heard_ns = heard.heard_ns;
        return;
    }
    if (source)
        drop(sources, source, is_alive ? NULL : "is gone");
    else if (!is_alive)
        sources->review(sources->context, &heard, false);
    if (!is_alive || sources->count == VTB_MOST_SOURCES)
        return;
    source = &sources->all[sources->count++];
    *source = heard;
    source->topic = vtb_check_memory(strdup(heard.topic));
    json_incref(source->patterns);
    vtb_say("the gateway at %s is alive", source->topic);
    sources->review(sources->context, source, true);
}

/* A retained status may be of any age, so it counts for nothing. */
void vtb_hear_source(struct vtb_sources *sources, const struct mosquitto_message *message,
                     int64_t now_ns)
{
    struct vtb_source heard = {message->topic, .heard_ns = now_ns};
    char *name =
        message->retain ? NULL : vtb_name_in_topic(message->topic, "status", &heard.prefix_length);
    json_t *status = name ? vtb_parse_message(message) : NULL;
    heard.patterns = json_object_get(status, "patterns");
    heard.since = json_number_value(json_object_get(status, "since"));
    if (name)
        take_status(sources, message, heard,
                    json_is_true(json_object_get(status, "alive")) && heard.since > 0);
    json_decref(status);
    free(name);
}

void vtb_expire_sources(struct vtb_sources *sources, int64_t now_ns)
{
    for (size_t i = sources->count; i-- > 0;)
        if (now_ns - sources->all[i].heard_ns > SILENCE_NS)
            drop(sources, &sources->all[i], now_ns == INT64_MAX ? NULL : "has fallen silent");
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
