#include "plan/plan.h"

#include "plan/audiences.h"
#include "plan/blocks.h"
#include "plan/budget.h"
#include "plan/rates.h"
#include "plan/safety.h"
#include "plant/memory.h"

#include <stdlib.h>

struct vtb_plan *vtb_plan_load(const char *path, struct vtb_problems *problems)
{
    struct vtb_plant *plant = vtb_plant_load(path, problems);
    return plant ? vtb_plan_make(plant, problems) : NULL;
}

struct vtb_plan *vtb_plan_make(struct vtb_plant *plant, struct vtb_problems *problems)
{
    struct vtb_plan *plan = vtb_allocate(1, sizeof *plan);
    unsigned errors_before = problems->errors;
    plan->plant = plant;
    plan->medium = (struct vtb_medium){plant->bits_per_second, plant->propagation_ns,
                                       plant->switches, plant->tagged};
    if (!plant->cycle_ns)
        plant->cycle_ns = vtb_plan_cycle_for_rates(plan);
    vtb_plan_check_rates(plan, problems);
    if (problems->errors == errors_before) {
        vtb_plan_blocks(plan);
        vtb_plan_events(plan);
        vtb_plan_audiences(plan);
        if (!plant->cycle_ns)
            plant->cycle_ns = vtb_plan_comfortable_cycle(plan);
        plan->version = vtb_plant_version(plant);
        vtb_plan_budget(plan, problems);
        vtb_plan_safety_times(plan, problems);
    }
    if (problems->errors == errors_before)
        return plan;
    vtb_plan_unload(plan);
    return NULL;
}

void vtb_plan_unload(struct vtb_plan *plan)
{
    if (!plan)
        return;
    vtb_plant_free((struct vtb_plant *)plan->plant);
    free(plan->blocks);
    free(plan->order);
    free(plan->event_points);
    free(plan->points_by_id);
    free(plan);
}
