/* Publishes the chosen points' events. Each is kept until the broker has acknowledged it. */
#ifndef VTB_MQTT_EVENTS_H
#define VTB_MQTT_EVENTS_H

#include "common/box.h"
#include "mqtt/broker.h"

enum { VTB_MOST_WAITING_EVENTS = 10000 };

struct vtb_events {
    const char *prefix;
    uint64_t edition;
    size_t chosen_count;
    vtbi_point **chosen; /* by address */
    uint64_t head, sent, tail;
    uint64_t missed; /* just before the next one */
    bool has_unknown_gap;
    uint64_t dropped;
    struct vtb_waiting_event {
        char *topic, *text;
        int id; /* of its message, once it is sent */
    } queue[VTB_MOST_WAITING_EVENTS];
};

/* Takes the box's new events. If too many wait, the newest are dropped. */
void vtb_gather_events(struct vtb_events *events, vtbi_box *box,
                       const struct vtb_selection *selection, uint64_t edition);
void vtb_send_events(struct vtb_events *events, struct vtb_broker *broker);
void vtb_acknowledge_event(struct vtb_events *events, int id);

/* Those that have not been acknowledged will be sent again. */
void vtb_events_lose_broker(struct vtb_events *events);
void vtb_release_events(struct vtb_events *events);

#endif
