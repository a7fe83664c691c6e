/*
 * One node's side of VTBP, as master, station or listener.
 *
 * A node does no I/O, reads no clock and allocates nothing once it is made. Its host gives it all
 * the frames that are waiting, then calls vtbp_node_advance, and calls that again by the time that
 * it returns. A node transmits only within vtbp_node_advance, so it never answers a REQUEST that
 * a later frame in the same batch has outdated. Times are monotonic nanoseconds, from 0 up.
 */
#ifndef VTBP_CYCLE_NODE_H
#define VTBP_CYCLE_NODE_H

#include "cycle/image.h"
#include "cycle/status.h"
#include "cycle/traffic.h"

enum vtbp_phase {
    VTBP_PHASE_SCAN,
    VTBP_PHASE_EXCHANGE,
    VTBP_PHASE_OUTPUT, /* the image holds the cycle's data, to be published */
    VTBP_PHASE_IDLE,   /* no cycle runs; repeated, so that the image is still published */
};

enum vtbp_news {
    VTBP_NODE_ONLINE,
    VTBP_NODE_OFFLINE,
    VTBP_MASTER_FOUND, /* `id` may be the node's own */
    VTBP_MASTER_LOST,
    VTBP_DUPLICATE_ID,
    VTBP_BLOCK_REFUSED,
    VTBP_WRONG_KEY,
    VTBP_WRONG_VERSION,
    VTBP_WRONG_PACE,
};

struct vtbp_notice {
    enum vtbp_news news;
    uint8_t id;
    const uint8_t *mac, *other_mac; /* or NULL */
    const struct vtb_block *block;  /* or NULL */
    int64_t cycle_ns;               /* the master's, if that is what is wrong */
};

/* What a node asks of its host. None of these may call the node, but for its getters. */
struct vtbp_host {
    void *context;
    /* Sends an Ethernet payload to everyone, on every network. The bytes last for the call. */
    void (*transmit)(void *context, const uint8_t *payload, size_t size);
    /* Brings the outbox (see plan.h) up to date with what applications have committed, posts their
     * events, and moves their transfers on. */
    void (*collect)(void *context, uint8_t *outbox);
    void (*enter)(void *context, enum vtbp_phase phase);
    void (*notify)(void *context, const struct vtbp_notice *notice);
    void (*report)(void *context, const struct vtbp_event *event);
    /* Nanoseconds since 1970. It is passed on in SCAN, and times nothing. */
    int64_t (*wall_time)(void *context);
};

struct vtbp_setup {
    const struct vtb_plan *plan; /* outlives the node */
    const struct vtb_node *self; /* NULL for a listener */
    const uint8_t *key;          /* NULL, or VTBP_KEY_SIZE bytes that outlive the node */
    uint32_t instance;           /* these three are random, and new at each start */
    uint64_t lineage, secret;
    uint32_t epoch_before; /* what a new plant counts on from; 0 but in tests */
    uint64_t cycle_before;
    const struct vtb_node *view; /* for a listener: the node whose image it imitates, or NULL */
    bool ignores_seals;          /* without a key, it takes sealed frames unchecked */
};

struct vtbp_arrival {
    const uint8_t *payload;
    size_t size;
    const uint8_t *mac; /* the sender's */
    unsigned network;   /* below VTBP_MAX_NETWORKS */
};

struct vtbp_node;

struct vtbp_node *vtbp_node_new(const struct vtbp_setup *setup, const struct vtbp_host *host,
                                int64_t now);
void vtbp_node_free(struct vtbp_node *node);

/* Any bytes are safe to pass. */
void vtbp_node_receive(struct vtbp_node *node, const struct vtbp_arrival *arrival, int64_t now);

/* Does what is due, and returns when the node must next be woken. */
int64_t vtbp_node_advance(struct vtbp_node *node, int64_t now);

/* Asks, for the next few cycles, that the node with this ID become master. */
void vtbp_node_hand_over(struct vtbp_node *node, uint8_t successor, int64_t now);

/* False if a host may drop that node's RESPONSEs, unless they are marked VTBP_TRANSFERRING. */
bool vtbp_needs_answers_of(const struct vtb_plan *plan, const struct vtb_node *self, uint8_t id);

const struct vtbp_image *vtbp_node_image(const struct vtbp_node *node);
const struct vtbp_status *vtbp_node_status(const struct vtbp_node *node);

#endif
