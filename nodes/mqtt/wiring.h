/* Which topics feed which of this node's points: by --feed, and by the column mqtt_feed. */
#ifndef VTB_MQTT_WIRING_H
#define VTB_MQTT_WIRING_H

#include "common/box.h"
#include "mqtt/payload.h"

struct vtb_feed {
    vtbi_point *point;
    char *topic;
    int64_t timeout_ns; /* 0 for none */
    /* If the topic is that of another plant's point: its name there, and its prefix's length. */
    char *remote_name;
    size_t prefix_length;

    struct vtb_payload payload; /* the last that has come on this connection */
    int64_t fresh_until_ns;     /* 0 unless it has come live */
    bool is_vouched;            /* by a gateway that is alive */
    bool has_gateway;           /* one has said that it publishes the topic */
    bool has_complained;
};

struct vtb_wiring {
    size_t count;
    struct vtb_feed *feeds; /* in the order of their topics */
};

/*
 * Leaves out each feed that is wrong, says why, and returns false. `own_prefix` is that of the
 * gateway's own topics, or NULL if it publishes none.
 */
bool vtb_wire_feeds(struct vtb_wiring *wiring, const struct vtb_call *call, vtbi_box *box,
                    const char *own_prefix);
void vtb_release_wiring(struct vtb_wiring *wiring);

/* The first feed with this topic, or with a later one, or else the end. */
struct vtb_feed *vtb_find_feed(const struct vtb_wiring *wiring, const char *topic);

#endif
