/*
 * A connection to the broker, which it makes again and again.
 *
 * Looking up a name and connecting can block, so a thread does those. Each attempt has a new
 * client, so nothing from an earlier connection stays queued in the library.
 */
#ifndef VTB_MQTT_BROKER_H
#define VTB_MQTT_BROKER_H

#include "common/command.h"

#include <mosquitto.h>
#include <poll.h>
#include <pthread.h>

struct vtb_broker_listener {
    void *context;
    void (*connected)(void *context);
    void (*disconnected)(void *context);
    void (*message)(void *context, const struct mosquitto_message *message);
    void (*published)(void *context, int id);
    void (*subscribed)(void *context, int id, int count, const int *granted);
};

struct vtb_broker {
    /* The caller sets these. Without a topic there is no will, and without an ID a random one. */
    struct vtb_broker_listener listener;
    const char *client_id, *will_topic, *will;

    const struct vtb_call *call;
    char host[256], password[1024];
    int port;
    bool has_tls;

    enum { VTB_PAUSING, VTB_DIALING, VTB_GREETING, VTB_CONNECTED } state;
    struct mosquitto *client;
    int64_t due_ns, pause_ns, connected_ns;
    pthread_t dialer;
    int dial_result, dial_error;
    uint64_t message_count;
    char detail[300], told[600]; /* why this attempt has failed; the last trouble that was logged */
};

/* Takes --broker and the options of TLS and the login. Returns false after saying what is wrong. */
bool vtb_set_up_broker(struct vtb_broker *broker, const struct vtb_call *call);

/* What to wait for before the next call of vtb_serve_broker. Its descriptor may be -1. */
struct pollfd vtb_broker_wish(struct vtb_broker *broker);

/* Connects, reads and writes, without waiting. It calls the listener. */
void vtb_serve_broker(struct vtb_broker *broker, int64_t now_ns);

/* Closes the connection, so that the broker sends the will. It connects again soon. */
void vtb_drop_broker(struct vtb_broker *broker, const char *cause);
void vtb_leave_broker(struct vtb_broker *broker);

/* False while the last message has not all gone. So the library never holds more than that one. */
bool vtb_broker_has_room(struct vtb_broker *broker);

/* Between a hold and its end, messages are gathered into full packets. */
void vtb_hold_packets(struct vtb_broker *broker, bool holds);

#endif
