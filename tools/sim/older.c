#include "sim/older.h"

#include "plant/memory.h"

#include <string.h>

static bool concerns(const struct vtb_point *point, const struct vtb_node *node)
{
    return point->home == node->id || point->producer == node->id;
}

bool vtb_sim_may_be_older(const struct vtb_plant *plant, const struct vtb_node *node)
{
    for (size_t i = 0; i < plant->point_count; i++)
        if (concerns(&plant->points[i], node))
            return false;
    return node->role == VTB_MONITOR && !node->backup && node->id != plant->instructor;
}

static const struct vtb_node *newest_node(const struct vtb_plan *plan,
                                          const struct vtb_node *monitor)
{
    const struct vtb_node *found = NULL;
    for (size_t i = 0; i < plan->plant->node_count; i++) {
        const struct vtb_node *node = &plan->plant->nodes[i];
        if (node != monitor && !vtb_may_lead(node) && (!found || plan->nodes[i].events > 0))
            found = node;
    }
    return found;
}

/* The copy borrows the plant's texts. */
struct vtb_plan *vtb_sim_older_plan(const struct vtb_plan *plan, const struct vtb_node *monitor)
{
    const struct vtb_plant *plant = plan->plant;
    const struct vtb_node *lacking = newest_node(plan, monitor);
    if (!lacking)
        return NULL;
    struct vtb_plant *older = memcpy(vtb_resize(NULL, 1, sizeof *older), plant, sizeof *older);
    older->strings = older->traits = NULL;
    older->columns = NULL;
    if (lacking->id == plant->instructor)
        older->instructor = 0;
    older->column_count = older->node_count = older->point_count = 0;
    older->points = vtb_allocate(plant->point_count, sizeof *older->points);
    for (size_t i = 0; i < plant->node_count; i++)
        if (&plant->nodes[i] != lacking)
            older->nodes[older->node_count++] = plant->nodes[i];
    for (size_t i = 0; i < plant->point_count; i++) {
        if (concerns(&plant->points[i], lacking))
            continue;
        older->points[older->point_count] = plant->points[i];
        older->points[older->point_count++].has_texts = false;
    }
    return vtb_plan_make(older, &(struct vtb_problems){0});
}
