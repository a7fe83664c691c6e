/*
 * Writes the fed points.
 *
 * One is good while a gateway that is alive vouches for its value. If its topic is no gateway's, it
 * is good for its timeout after a message that was not a retained one. Without the broker all are
 * bad.
 */
#ifndef VTB_MQTT_FEEDS_H
#define VTB_MQTT_FEEDS_H

#include "mqtt/broker.h"
#include "mqtt/sources.h"
#include "mqtt/wiring.h"

struct vtb_feeds {
    const struct vtb_call *call;
    vtbi_box *box;
    const char *own_prefix;
    struct vtb_wiring wiring;
    struct vtb_sources sources;
    bool must_commit;
    int64_t now_ns, checked_ns;

    /* Topics are subscribed a few at a time, and all again from time to time. */
    size_t next;
    int request_id;
    bool awaits_answer, has_told_refusal;
    int64_t subscribed_ns;
};

/* Reserves the points. Returns false after saying what is wrong. Release the feeds either way. */
bool vtb_set_up_feeds(struct vtb_feeds *feeds, const struct vtb_call *call, vtbi_box *box,
                      const char *own_prefix);
void vtb_release_feeds(struct vtb_feeds *feeds);

/* The box has another list. A feed that is as it was keeps its value. */
void vtb_rewire_feeds(struct vtb_feeds *feeds);

void vtb_feeds_hear(struct vtb_feeds *feeds, const struct mosquitto_message *message);
void vtb_feeds_hear_answer(struct vtb_feeds *feeds, int id, int count, const int *granted);
void vtb_feeds_lose_broker(struct vtb_feeds *feeds);

/* Subscribes, lets values expire, and commits. */
void vtb_serve_feeds(struct vtb_feeds *feeds, struct vtb_broker *broker);

#endif
