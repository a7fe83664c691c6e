/* What passes between a node and its host: vtbd, the simulator or a replay. */
#ifndef VTBP_CYCLE_HOST_H
#define VTBP_CYCLE_HOST_H

#include "cycle/status.h"
#include "plan/plan.h"
#include "wire/traffic.h"
#include "wire/training.h"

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
    VTBP_LEAD_FOLLOWS, /* this master hands over to `id`, which has a controller */
    VTBP_FRAMES_MISSING,
    VTBP_BULK_SLOWED,
};

struct vtbp_notice {
    enum vtbp_news news;
    uint8_t id;
    const uint8_t *mac, *other_mac; /* or NULL */
    const struct vtb_block *block;  /* or NULL */
    int64_t cycle_ns;               /* the master's, if that is what is wrong */
    unsigned networks;              /* a bit for each on which frames are missing */
    int64_t bits_per_second;        /* what bulk data have been slowed to */
};

/* An event as it is delivered: once, and in its source's order. */
struct vtbp_event {
    int64_t time_ns;   /* on the master's wall clock */
    uint64_t sequence; /* from 1, in each life of its source */
    uint64_t missed;   /* how many of the source's this node has gone without, just before it */
    uint32_t instance; /* of the source */
    uint32_t point;    /* an index in the plant */
    uint64_t raw;
    uint8_t source;
    bool valid;
    bool unknown_gap; /* more may have been missed, before the node first heard this life of it */
    int64_t local_ns; /* at its source alone: the time that it was posted with */
};

/* What a host says of its programs, each time that it collects. */
struct vtbp_programs {
    bool has_controller; /* a running program writes points of the acting master */
    bool has_silent_writer, has_orphans;
};

/* The plan's event_queue is the backlog at which a host should stop posting. This is the limit. */
enum { VTBP_EVENT_QUEUES = 8 };

#define VTBP_LARGEST_TRANSFER ((uint64_t)INT32_MAX * VTBP_CELL_SIZE)

enum vtbp_direction { VTBP_OUTGOING, VTBP_INCOMING };
enum vtbp_progress { VTBP_UNUSED, VTBP_WAITING, VTBP_MOVING, VTBP_DELIVERED, VTBP_BROKEN };

/*
 * A node has one transfer in each direction. Its bytes pass through a ring of the plan's
 * bulk_window, which belongs to the host: byte n is at n modulo that.
 */
struct vtbp_transfer {
    enum vtbp_progress progress; /* a sender's is DELIVERED once the receiver has kept it */
    uint8_t peer;
    uint32_t id;
    uint64_t size;
    uint8_t *ring;
    uint64_t host_position; /* how far the host has written, or read */
    uint64_t wire_position; /* how far the bytes have been acknowledged, or have come */
};

/* Simulated time. It is frozen once its step has reached the limit. */
struct vtbp_time {
    struct vtbp_moment moment;
    uint64_t limit;
    uint32_t speed; /* in thousandths of a step for each cycle */
};

#define VTBP_NO_LIMIT UINT64_MAX
#define VTBP_NO_POINT UINT32_MAX

struct vtbp_force {
    struct vtbp_wire_force wire;
    uint32_t point; /* an index in the plant; VTBP_NO_POINT if this node's list lacks it */
};

/* The instructor's orders, as far as this node has them. */
struct vtbp_orders {
    struct vtbp_time *time;
    bool knows_time;
    bool is_instructed; /* the instructor has been heard within the watchdog's time */
    uint32_t version;

    size_t force_count;
    struct vtbp_force *forces; /* sorted by ID */
    uint64_t force_changes;    /* grows with each new table */
    /* When the last cycle began that vouches for forces, and for those of the node's outputs. */
    int64_t fed_ns, outputs_fed_ns;

    /* What each node last said, by ID. NULL but at the instructor. */
    struct vtbp_follower {
        struct vtbp_following said;
        int64_t heard_ns;
    } * followers;
};

/* Where a frame goes on one network: a copy to each address, or to everyone if there are none. */
struct vtbp_route {
    size_t count;
    const uint8_t *macs[VTB_MOST_COPIES];
};

/* What a node asks of its host. None of these may call the node, but for its getters. */
struct vtbp_host {
    void *context;
    /* Sends an Ethernet payload on every network. The bytes last for the call. */
    void (*transmit)(void *context, const uint8_t *payload, size_t size,
                     const struct vtbp_route routes[VTBP_MAX_NETWORKS]);
    /* Brings the outbox (see plan.h) up to date with what applications have committed, posts their
     * events, and moves their transfers on. */
    void (*collect)(void *context, uint8_t *outbox);
    void (*enter)(void *context, enum vtbp_phase phase);
    void (*notify)(void *context, const struct vtbp_notice *notice);
    void (*deliver)(void *context, const struct vtbp_event *event);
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
    struct vtbp_time *time;      /* NULL, or one for all nodes, which their host moves on */
};

struct vtbp_arrival {
    const uint8_t *payload;
    size_t size;
    const uint8_t *mac; /* the sender's */
    unsigned network;   /* below VTBP_MAX_NETWORKS */
    int64_t waited_ns;  /* how long the host has let it wait, without waking the node */
};

/* With burst access: how a node can tell the REQUEST to its own group from those to the others. */
struct vtbp_group {
    uint32_t master_instance; /* a master keeps its groups for as long as it runs */
    uint8_t last_id;          /* in its group's ASKED; 0 if it knows of no group but its own */
};

#endif
