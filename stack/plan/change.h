/*
 * Whether a running plant can go from one plan to another.
 *
 * While nodes differ, those that have the new plan also send each block of the old one that has no
 * twin. Both functions take time in proportion to the blocks and the nodes.
 */
#ifndef VTB_PLAN_CHANGE_H
#define VTB_PLAN_CHANGE_H

#include "plan/model.h"

struct vtb_change_cost {
    int64_t network_ns;    /* that the old blocks add to the busiest cycle */
    int64_t turnaround_ns; /* that hosts then have, at most the new plan's; it may be negative */
    int64_t least_turnaround_ns;
    size_t queued; /* with burst access: the most bytes that answer a REQUEST to several nodes */
    bool lacks_room_for_soft; /* blocks differ, and either plan has no time for its soft points */
};

struct vtb_change_cost vtb_change_cost(const struct vtb_plan *before, const struct vtb_plan *after);

/* Calls `say` with each reason why the change needs a stop, and returns how many there are. */
unsigned vtb_change_obstacles(const struct vtb_plan *before, const struct vtb_plan *after,
                              void (*say)(void *context, const char *reason), void *context);

#endif
