/*
 * Publishes the chosen points' changes.
 *
 * Each waits in a queue of fixed size. If the broker falls behind, a point's newest value replaces
 * the one that waits, so that every point still gets through.
 */
#ifndef VTB_MQTT_OUTGOING_H
#define VTB_MQTT_OUTGOING_H

#include "common/changes.h"
#include "mqtt/broker.h"

struct vtb_outgoing {
    const char *prefix;
    struct vtb_changes changes;
    size_t point_count;
    struct vtb_outgoing_point *points; /* as the selection has them */
    struct vtb_waiting_change *queue;
    size_t room;
    uint64_t head, tail;
    size_t dropped_topic_count;
    char **dropped_topics; /* of points that a new list lacks, whose retained values must go */
    uint64_t published, dropped;
};

/* Returns false after saying what is wrong. Release it either way. */
bool vtb_set_up_outgoing(struct vtb_outgoing *outgoing, const struct vtb_call *call, vtbi_box *box,
                         const char *prefix);
void vtb_release_outgoing(struct vtb_outgoing *outgoing);

/* Queues the newest cycle's changes, stamped with this time, or counts them as dropped. */
void vtb_sample_outgoing(struct vtb_outgoing *outgoing, bool is_connected, int64_t wall_ns);

/* Drops what waits. Every point then counts as changed. */
void vtb_restart_outgoing(struct vtb_outgoing *outgoing);

/* Publishes for as long as the broker has room, but not beyond the deadline. */
void vtb_send_outgoing(struct vtb_outgoing *outgoing, struct vtb_broker *broker,
                       int64_t deadline_ns);

/* How long the oldest change has waited; 0 if none does. */
int64_t vtb_outgoing_delay_ns(const struct vtb_outgoing *outgoing, int64_t now_ns);

#endif
