/* Reads the value in a message from anyone. */
#ifndef VTB_MQTT_PAYLOAD_H
#define VTB_MQTT_PAYLOAD_H

#include <jansson.h>
#include <mosquitto.h>
#include <stdbool.h>

struct vtb_payload {
    double value; /* NaN if the message says that there is no good one */
    double time;  /* in seconds, by its sender's clock; 0 if it has none */
};

/* Returns NULL unless the message is JSON of a modest size. */
json_t *vtb_parse_message(const struct mosquitto_message *message);

/*
 * Takes a number; true, false, on or off; or an object with such a `value`, and perhaps a `quality`
 * and a `time`. Anything else gives NaN, and false unless the message is empty.
 */
bool vtb_parse_payload(const struct mosquitto_message *message, struct vtb_payload *payload);

#endif
