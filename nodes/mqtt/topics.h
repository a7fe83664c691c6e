/* The topics of a plant: PREFIX/points/NAME, PREFIX/events/NAME and PREFIX/status/GATEWAY. */
#ifndef VTB_MQTT_TOPICS_H
#define VTB_MQTT_TOPICS_H

#include <stdbool.h>
#include <stddef.h>

/* Joins them with '/'. What a topic cannot have in the name, or takes for more than text, becomes
 * %XX. Free it. */
char *vtb_topic_of(const char *prefix, const char *kind, const char *name);

/* The name in such a topic, or NULL if the topic is of another kind. Free it. */
char *vtb_name_in_topic(const char *topic, const char *kind, size_t *prefix_length);

/* True if messages can be published to it: it has no wildcard, for example. */
bool vtb_is_plain_topic(const char *topic);

#endif
