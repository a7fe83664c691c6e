/* The steps that make a plan, in their order. Internal to the plan layer. */
#ifndef VTB_PLAN_STEPS_H
#define VTB_PLAN_STEPS_H

#include "plan/plan.h"

void vtb_plan_blocks(struct vtb_plan *plan);
void vtb_plan_budget(struct vtb_plan *plan, struct vtb_report *report);
void vtb_plan_safety_times(struct vtb_plan *plan, struct vtb_report *report);

#endif
