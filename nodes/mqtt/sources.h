/*
 * The gateways of other plants that are known to be alive.
 *
 * A gateway publishes all of its points anew whenever it connects, and then says each second since
 * when it has been connected. So a value that it has stamped since then is still the present one.
 * Its status also has the connection's age, which shows when messages are held up on their way.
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
    int64_t origin_ns; /* `since`, by our own clock and the quickest status so far */
    int64_t sent_ns;   /* of its last status, by that */
    bool is_alive;     /* one that has fallen silent is kept for its origin */
};

struct vtb_sources {
    /* Called when one is first heard of, has come alive, or has ceased to be. */
    void (*review)(void *context, const struct vtb_source *source);
    void *context;
    size_t count;
    struct vtb_source all[VTB_MOST_SOURCES];
};

/* Passes over a message that is not a gateway's status. */
void vtb_hear_source(struct vtb_sources *sources, const struct mosquitto_message *message,
                     int64_t now_ns);

void vtb_expire_sources(struct vtb_sources *sources, int64_t now_ns);
void vtb_forget_sources(struct vtb_sources *sources);

/* Whether it publishes the point of this name, whose topic has a prefix of this length. */
bool vtb_source_has(const struct vtb_source *source, const char *topic, size_t prefix_length,
                    const char *name);

#endif
