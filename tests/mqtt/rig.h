/* Debian's mosquitto on the loopback of a private network, and gateways to it. */
#ifndef TESTS_MQTT_RIG_H
#define TESTS_MQTT_RIG_H

#include "support/peers.h"

#define OPEN_BROKER "listener 1883 127.0.0.1\nallow_anonymous true\n"

void require_broker(void);

/* These are the lines of its configuration. */
struct process *start_broker(const char *settings);

/* Logs to NAME.log, and returns once it has connected. */
struct process *start_gateway(const char *name, const char *arguments);

/* Writes a line of the topic and the message for each that comes, to heard.log. */
struct process *start_listening(const char *topic);

void publish(const char *options, const char *topic, const char *message);

/* The retained message, or "". */
const char *retained(const char *topic);

bool is_bad(vtbi_box *box, const char *point);

#endif
