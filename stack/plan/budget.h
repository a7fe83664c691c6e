/*
 * Fits the turns into the cycle. Bulk data give way first, then soft points; hard points never do.
 *
 * Both functions need the plan's blocks and events. They try a few dozen arrangements and
 * turnarounds at most, each in O(possible masters * slots * (nodes + blocks)) time, and keep no
 * memory. Internal to the plan layer.
 */
#ifndef VTB_PLAN_BUDGET_H
#define VTB_PLAN_BUDGET_H

#include "plan/model.h"

#define VTB_LEAST_TURNAROUND_NS INT64_C(20000)

/*
 * Chooses the cycle for `cycle = auto`. It is the first of 10, 20, 50, 100... us that gives hosts a
 * comfortable turnaround and leaves a quarter of the network's time free. The times that this
 * leaves in the plan are provisional, until vtb_plan_budget replaces them.
 */
int64_t vtb_plan_comfortable_cycle(struct vtb_plan *plan);

/*
 * Settles the periods, slots, turns, times and bulk sizes. Unless it adds an error, scan, network
 * and output time fit in the cycle, in every slot and under every master.
 */
void vtb_plan_budget(struct vtb_plan *plan, struct vtb_problems *problems);

#endif
