/* What a node and an application say on the box's socket, one message to a packet. */
#ifndef VTB_LAYOUT_MESSAGES_H
#define VTB_LAYOUT_MESSAGES_H

#include "layout/layout.h"

/* As in layout.h. */
#pragma GCC diagnostic push
#pragma GCC diagnostic error "-Wpadded"

enum vtb_box_kind {
    VTB_BOX_WELCOME = 1, /* the node speaks first; with the catalog, image and staging area */
    VTB_BOX_RESERVE,     /* for the points that the staging area's reservation marks */
    VTB_BOX_HANDOVER,    /* `value` is the next master's ID */
    VTB_BOX_ANSWER,      /* one for each request */
    VTB_BOX_NUDGE,
    VTB_BOX_SEND, /* `size` bytes to the node whose ID is `value` */
    VTB_BOX_RECEIVE,
    VTB_BOX_END_TRANSFER, /* `value` is 1 if what was received has been kept */

    /* For the instructor's node. `program` is the user's name, and an answer's `value` the orders'
       version; its `size` is the step of `era` at which time is to freeze. */
    VTB_BOX_FORCE,     /* the first `value` rows of the staging area's forces */
    VTB_BOX_RUN,       /* for `size` more steps, which may be 0, or UINT64_MAX for ever */
    VTB_BOX_SPEED,     /* `value` thousandths of a step for each cycle */
    VTB_BOX_TAKE_DESK, /* nobody else may give orders until it is left; `value` 1 freezes as long */
    VTB_BOX_LEAVE_DESK,
    VTB_BOX_SEND_ERRAND, /* from the desk, to the node whose ID is `value` */
    VTB_BOX_BEGIN_ERA,   /* from the desk: `era`, frozen at step `size`, with just `value` forces */

    /* For a box in lock-step. These have no answer. */
    VTB_BOX_PARKED, /* it sleeps from the image's step `value` until one of the phases in `size` */
    VTB_BOX_SATISFIED, /* it demands no more cycles */

    VTB_BOX_RELOAD, /* the answer's `value` is this request's number */
    VTB_BOX_MOVE,   /* as a welcome, after a reload; reservations and commits carry over */
};

enum vtb_box_verdict {
    VTB_BOX_DONE,
    VTB_BOX_DENIED,
    VTB_BOX_FULL,
    VTB_BOX_HELD, /* `value` is a contested bit of the outbox; `pid` and `program` hold it */
    VTB_BOX_NOT_UNDERSTOOD,
    VTB_BOX_OUTDATED, /* the request has not allowed for the last revocation, or the last move */
};

enum {
    VTB_BOX_HOLD = 1,           /* in a reservation: keep the values when the writer has gone */
    VTB_BOX_YIELD = 2,          /* in a reservation: give way to other writers */
    VTB_BOX_MAY_WRITE = 4,      /* in a welcome */
    VTB_BOX_HAS_EVENTS = 8,     /* in a reservation */
    VTB_BOX_HOLD_RETAINED = 16, /* in a reservation: as VTB_BOX_HOLD, for retained points alone */
    VTB_BOX_PACKED = 32,        /* in a reservation: it is a list of `size` vtb_box_shares */
    VTB_BOX_RANGED = 64,        /* in a reservation: only the `size` words from `value` on count */
    VTB_BOX_LOSSY = 128,   /* in a reservation: its events never wait, but push the oldest out */
    VTB_BOX_DEMANDS = 256, /* when parked: it needs cycles, even if time is frozen */
};

enum { VTB_BOX_AREAS = 3 };

/* A later release may send more; what is not known is ignored. */
struct vtb_box_message {
    uint32_t kind, verdict, flags;
    uint32_t value; /* in a welcome, VTB_BOX_VERSION */
    int32_t pid;
    char program[VTB_BOX_PROGRAM_SIZE];
    uint32_t revocations; /* in a reservation: as many as it has allowed for */
    uint64_t size;
    int64_t clock_ns, wall_ns; /* in a later node's welcome: its two clocks, read together */
    uint64_t era;
    uint32_t moves; /* how many the application has followed, or been sent */
    uint32_t padding;
};

#pragma GCC diagnostic pop

#endif
