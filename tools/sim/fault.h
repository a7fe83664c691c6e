/* What can be done to a simulated plant, and how a user writes it. */
#ifndef VTB_SIM_FAULT_H
#define VTB_SIM_FAULT_H

#include "plan/plan.h"
#include "wire/training.h"

enum vtb_fault_kind {
    /* Of some hosts. */
    VTB_KILL,
    VTB_PAUSE,
    VTB_CUT,   /* they reach only one another */
    VTB_DEAF,  /* they hear only one another */
    VTB_MUTE,  /* only they hear one another */
    VTB_BAD,   /* their applications die */
    VTB_FLAKY, /* their applications mark every other point bad */
    VTB_HANG,  /* their applications that write stand still */
    VTB_OLDER, /* these monitors run with an older plant file */
    VTB_HAND_OVER,
    VTB_DRIFT, /* by `amount` parts in a million */
    /* Of a network. `amount` is the share of frames, or for a delay its nanoseconds. */
    VTB_DOWN,
    VTB_SWITCH, /* it restarts, and its ports come back in any order */
    VTB_LOSS,
    VTB_DUPLICATE,
    VTB_REORDER,
    VTB_CORRUPT,
    VTB_REPLAY,
    VTB_DELAY,
    /* The instructor's orders. They outlast the faults, unless they have a length. */
    VTB_FORCE,
    VTB_RELEASE,
    VTB_FREEZE,
    VTB_RESUME,
    VTB_STEP,   /* `amount` times */
    VTB_SPEED,  /* `amount` steps for each cycle */
    VTB_RELOAD, /* these hosts take up edit number `amount`, from 1 */
    VTB_FAULT_KINDS,
};

struct vtb_fault {
    enum vtb_fault_kind kind;
    int64_t at_ns, length_ns; /* a length of 0 lasts until the faults stop */
    uint8_t hosts[32];        /* a bitmap, by index in the plant; the listener comes last */
    unsigned network;         /* from 1; 0 for all */
    double amount;
    uint32_t point, point_count; /* to force or release: these rows of the point list */
    enum vtbp_force_kind force;  /* a value is `amount`; a digital point takes its lowest bit */
};

struct vtb_fault_text {
    char text[400];
};

extern const char vtb_fault_help[];

/* Such as "kill control at 1s for 200ms". Returns false with the reason in `error`. */
bool vtb_parse_fault(const struct vtb_plant *plant, const char *text, struct vtb_fault *fault,
                     struct vtb_fault_text *error);

/* Without its times. */
struct vtb_fault_text vtb_fault_text(const struct vtb_plant *plant, const struct vtb_fault *fault);

/* A fault that starts and ends within `span_ns`, with a length near one that matters to the plan.
 */
struct vtb_fault vtb_random_fault(uint64_t *random, const struct vtb_plan *plan, size_t host_count,
                                  unsigned network_count, int64_t span_ns);

/* The same for an order, in a plant that has an instructor. */
struct vtb_fault vtb_random_order(uint64_t *random, const struct vtb_plan *plan, int64_t span_ns);

#endif
