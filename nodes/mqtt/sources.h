/*
 * The gateways of other plants that are known to be alive.
 *
 * A gateway publishes all of its points anew whenever it connects, and then says each second since
 * when it has been connected. So a value that it has stamped since then is still the present one.
 */
#ifndef VTB_MQTT_SOURCES_H
#define VTB_MQTT_SOURCES_H

#include "mqtt/payload.h"

#include <stdint.h>

enum { VTB_MOST_SOURCES = 256 };

struct vtb_source {
    char *topic; /* of its status */
    size_t prefix_length;
    json_t *patterns; /* of the points that it publishes */
    double since;
    int64_t heard_ns;
};

struct vtb_sources {
    /* Called when one has come, and when one has gone. */
    void (*review)(void *context, const struct vtb_source *source, bool is_alive);
    void *context;
    size_t count;
    struct vtb_source all[VTB_MOST_SOURCES];
};

/* Passes over a message that is not a gateway's status. */
void vtb_hear_source(struct vtb_sources *sources, const struct mosquitto_message *message,
                     int64_t now_ns);

/* Drops those that have fallen silent; with INT64_MAX, all. */
void vtb_expire_sources(struct vtb_sources *sources, int64_t now_ns);

/* Whether it publishes the point of this name, whose topic has a prefix of this length. */
bool vtb_source_has(const struct vtb_source *source, const char *topic, size_t prefix_length,
                    const char *name);

#endif
