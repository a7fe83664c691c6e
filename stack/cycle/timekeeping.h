/*
 * Simulated time at one node. All is constant time.
 *
 * The instructor counts the steps, and the others repeat its count. When they have gone without it
 * for the watchdog's time they count on by themselves, and an instructor that comes back first
 * learns how far they are. In a plant without an instructor a step's number is its cycle's.
 */
#ifndef VTBP_CYCLE_TIMEKEEPING_H
#define VTBP_CYCLE_TIMEKEEPING_H

#include "cycle/core.h"

struct vtbp_timekeeping {
    const struct vtbp_core *core;
    struct vtbp_orders *orders;

    struct vtbp_time own; /* unless the host keeps the time */
    uint64_t cycle;       /* the last that was counted */
    uint64_t carry;       /* in thousandths of a step */
    uint64_t unordered;   /* cycles since the instructor last told the time */
    unsigned lessons;     /* cycles with other nodes, since the instructor started or was cut off */
    int64_t company_ns;   /* when the last of them began */
};

void vtbp_timekeeping_init(struct vtbp_timekeeping *keeping, const struct vtbp_core *core,
                           struct vtbp_orders *orders);

/* A cycle has opened. */
void vtbp_count_cycle(struct vtbp_timekeeping *keeping);

/* Another node has heard this one in the current cycle. */
void vtbp_note_company(struct vtbp_timekeeping *keeping);

bool vtbp_is_learning(const struct vtbp_timekeeping *keeping);
void vtbp_hear_instructors_time(struct vtbp_timekeeping *keeping,
                                const struct vtbp_wire_orders *orders);
void vtbp_hear_followers_time(struct vtbp_timekeeping *keeping, struct vtbp_moment moment);

#endif
