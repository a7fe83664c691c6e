#include "diff/effects.h"

#include "plan/mapping.h"
#include "plant/memory.h"

#include <stdlib.h>

/* Counts of points, by producer and home. */
struct routes {
    uint32_t counts[256][256];
};

static bool may_produce(const struct vtb_node *node, unsigned producer)
{
    return producer == VTB_ACTING_MASTER ? vtb_may_lead(node) : producer == node->id;
}

static struct routes *routes_of_edits(const struct vtb_comparison *comparison)
{
    struct routes *routes = vtb_allocate(1, sizeof *routes);
    for (size_t kind = 0; kind < VTB_EDITS; kind++) {
        for (size_t i = 0; i < comparison->points[kind].count; i++) {
            const struct vtb_point_edit *edit = &comparison->points[kind].edits[i];
            if (edit->before)
                routes->counts[edit->before->producer][edit->before->home]++;
            if (edit->after)
                routes->counts[edit->after->producer][edit->after->home]++;
        }
    }
    return routes;
}

static enum vtb_need need_for_points(const struct vtb_node *node, const struct routes *edited)
{
    enum vtb_need need = VTB_TO_AGREE;
    for (unsigned producer = 0; producer < 256; producer++) {
        for (unsigned home = 0; home < 256; home++) {
            if (!edited->counts[producer][home])
                continue;
            if (may_produce(node, producer) || home == node->id)
                return VTB_TO_WORK;
            if (vtb_takes(node, (uint8_t)producer, (uint8_t)home))
                need = VTB_TO_READ;
        }
    }
    return need;
}

/* With direct addressing a node sends only to those who take its points in its own version. */
static bool has_new_audience(const struct vtb_comparison *comparison,
                             const struct vtb_node_edit *node)
{
    const struct vtb_side *before = &comparison->before, *after = &comparison->after;
    const struct vtb_node_plan *was = vtb_plan_node(before->plan, node->before);
    const struct vtb_node_plan *is = vtb_plan_node(after->plan, node->after);
    return memcmp(&was->hearers, &is->hearers, sizeof is->hearers) != 0 ||
           (vtb_may_lead(node->after) &&
            memcmp(&was->overhearers, &is->overhearers, sizeof is->overhearers) != 0);
}

static void find_needs(struct vtb_comparison *comparison)
{
    struct routes *edited = routes_of_edits(comparison);
    bool is_reordered = json_object_get(comparison->settings, "order");
    bool concerns_all =
        !vtb_is_live(comparison) || json_object_size(comparison->settings) > is_reordered;
    bool concerns_leaders = is_reordered;
    for (size_t i = 0; i < comparison->node_count; i++)
        concerns_leaders |= vtb_edit_of(&comparison->nodes[i]) != VTB_EDITS;
    for (size_t i = 0; i < comparison->node_count; i++) {
        struct vtb_node_edit *node = &comparison->nodes[i];
        if (!node->before || !node->after)
            continue;
        if (concerns_all || vtb_edit_of(node) == VTB_CHANGED ||
            (concerns_leaders && vtb_may_lead(node->after)) || has_new_audience(comparison, node))
            node->need = VTB_TO_WORK;
        else
            node->need = need_for_points(node->after, edited);
    }
    free(edited);
}

/* A block with another period is not refused, but may come less often than its reader expects. */
static enum vtb_fate fate_of(const struct vtb_stretch *stretch)
{
    const struct vtb_block *from = stretch->from, *to = stretch->to;
    if (from->key == to->key && from->fingerprint == to->fingerprint)
        return from->period_cycles == to->period_cycles ? VTB_UNDISTURBED : VTB_LOST;
    return to->outputs && to->producer != to->home ? VTB_GOES_SAFE : VTB_LOST;
}

static void count_for_node(struct vtb_node_edit *node, const struct vtb_block *block,
                           const size_t counts[VTB_FATES])
{
    if (!node->before || !node->after)
        return;
    if (may_produce(node->after, block->producer)) {
        node->safe += counts[VTB_GOES_SAFE];
        node->stale += counts[VTB_LOST];
    } else if (block->home == node->after->id) {
        node->safe += counts[VTB_GOES_SAFE];
        node->unread += counts[VTB_LOST];
    } else if (vtb_takes(node->after, block->producer, block->home)) {
        node->unread += counts[VTB_GOES_SAFE] + counts[VTB_LOST];
    }
}

static void find_bystanders(struct vtb_comparison *comparison)
{
    const struct vtb_plan *plan = comparison->after.plan;
    struct vtb_mapping *mapping = vtb_mapping_new(comparison->before.plan, plan);
    comparison->bystanders = vtb_allocate(plan->plant->point_count, sizeof *comparison->bystanders);
    for (const struct vtb_block *block = plan->blocks; block < plan->blocks + plan->block_count;
         block++) {
        size_t counts[VTB_FATES] = {0};
        for (const struct vtb_stretch *end, *stretch = vtb_stretches_of(mapping, block, &end);
             stretch < end; stretch++) {
            enum vtb_fate fate = fate_of(stretch);
            const uint32_t *order = plan->order + block->first + stretch->to_index;
            counts[fate] += stretch->count;
            for (uint32_t i = 0; fate != VTB_UNDISTURBED && i < stretch->count; i++)
                comparison->bystanders[comparison->bystander_count++] =
                    (struct vtb_bystander){&plan->plant->points[order[i]], fate};
        }
        for (size_t i = 0; i < comparison->node_count; i++)
            count_for_node(&comparison->nodes[i], block, counts);
    }
    vtb_mapping_free(mapping);
}

void vtb_find_effects(struct vtb_comparison *comparison)
{
    find_needs(comparison);
    if (vtb_is_live(comparison))
        find_bystanders(comparison);
}
