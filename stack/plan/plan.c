#include "plan/plan.h"

#include "plan/steps.h"
#include "plant/memory.h"

#include <stdlib.h>

struct vtb_plan *vtb_plan_make(const struct vtb_plant *plant, struct vtb_report *report)
{
    struct vtb_plan *plan = vtb_allocate(1, sizeof *plan);
    unsigned errors_before = report->errors;
    plan->plant = plant;
    vtb_plan_blocks(plan);
    vtb_plan_budget(plan, report);
    vtb_plan_safety_times(plan, report);
    if (report->errors == errors_before)
        return plan;
    vtb_plan_free(plan);
    return NULL;
}

void vtb_plan_free(struct vtb_plan *plan)
{
    if (!plan)
        return;
    free(plan->blocks);
    free(plan->order);
    free(plan);
}

struct vtb_plan *vtb_plan_load(const char *path, struct vtb_report *report)
{
    struct vtb_plant *plant = vtb_plant_load(path, report);
    struct vtb_plan *plan = plant ? vtb_plan_make(plant, report) : NULL;
    if (!plan)
        vtb_plant_free(plant);
    return plan;
}

void vtb_plan_unload(struct vtb_plan *plan)
{
    if (plan)
        vtb_plant_free((struct vtb_plant *)plan->plant);
    vtb_plan_free(plan);
}

struct vtb_outbox vtb_plan_outbox(const struct vtb_plan *plan, const struct vtb_node *node)
{
    struct vtb_outbox outbox = {0};
    if (node)
        outbox.own = vtb_plan_produced(plan, node->id);
    if (node && vtb_may_lead(node))
        outbox.master = vtb_plan_produced(plan, VTB_ACTING_MASTER);
    outbox.size = outbox.own.size + outbox.master.size;
    return outbox;
}

bool vtb_outbox_find(const struct vtb_outbox *outbox, const struct vtb_block *block, size_t *offset)
{
    bool own = block->producer != VTB_ACTING_MASTER;
    const struct vtb_span *span = own ? &outbox->own : &outbox->master;
    *offset = block->offset - span->offset + (own ? 0 : outbox->own.size);
    return block->offset >= span->offset && block->offset < span->offset + span->size;
}
