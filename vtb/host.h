/* What passes between a box and its host: vtbd, the simulator or a replay. */
#ifndef VTB_BOX_HOST_H
#define VTB_BOX_HOST_H

#include "cycle/node.h"
#include "layout/runtime.h"
#include "link/link.h"

#define VTB_NO_GROUP ((gid_t)-1)

enum { VTB_BOX_MOST_PLACES = 1024 };

struct vtb_box_settings {
    const char *directory, *name;
    gid_t readers, writers; /* besides the node's own user and root */
    size_t network_count;
    const char *networks[VTBP_MAX_NETWORKS];
    size_t places; /* for applications; vtb_box_open sets it */
    void *context;
    void (*complain)(void *context, const char *text);
    int64_t
        patience_ns; /* for a replay: how late the node may be before readers hold it for dead */
    bool reloads;    /* the host serves vtb_box_wants_reload */
    int64_t step_ns; /* for a replay: the recorded cycle's length */
    const int64_t *virtual_ns; /* for lock-step: the clock, which the host moves on */
};

/* What the box shows of the node's links. */
struct vtb_box_links {
    enum vtb_link_state states[VTBP_MAX_NETWORKS];
    struct vtb_link_counters counters;
    uint64_t unrecorded;
    bool is_replay;
    int64_t recorded_ns; /* the time that a replay has reached, since 1970 */
};

/* A retained point that this node may produce, and the value that a writer has left held in it. */
struct vtb_retained {
    const struct vtb_point *point;
    uint64_t raw;
    bool is_held;
    uint32_t block, index;       /* in the plan, and in that block */
    size_t value_bit, valid_bit; /* in the outbox */
};

/* The box keeps the values up to date, and its host saves them. All of it is for one thread. */
struct vtb_retention {
    size_t count;
    struct vtb_retained *values; /* in the order of their names */
    uint64_t version;            /* grows with each change of them */
    uint64_t saved, failed;      /* by the host: the newest version with each outcome */
};

/* What a host in lock-step needs to know of an application that may write. */
struct vtb_pace {
    pid_t pid;
    bool has_waited, takes_steps;
    bool is_parked; /* it sleeps, and no phase that it waits for has begun */
    bool is_behind; /* it has yet to finish a step */
    bool demands;   /* it needs cycles, even if time is frozen */
};

struct vtb_box;

#endif
