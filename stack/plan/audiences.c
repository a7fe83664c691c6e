#include "plan/audiences.h"

#include "plant/units.h"

#include <string.h>

enum { FEWEST_CYCLES_TO_ANNOUNCE = 8 };

bool vtb_needs_answers_of(const struct vtb_plan *plan, const struct vtb_node *self, uint8_t id)
{
    if (vtb_hears(self, id))
        return true;
    const struct vtb_node *other = vtb_plant_node_by_id(plan->plant, id);
    return other && vtb_keeps_events(other) && vtb_plan_node(plan, self)->events;
}

/* Copies for all other nodes would only be a slower broadcast. */
static struct vtb_audience audience_of(const struct vtb_plan *plan, const uint8_t *ids,
                                       size_t count)
{
    struct vtb_audience audience = {0};
    if (count > VTB_MOST_COPIES || (count > 1 && count + 1 >= plan->plant->node_count))
        return audience;
    audience.count = (uint8_t)count;
    memcpy(audience.ids, ids, count);
    return audience;
}

void vtb_plan_audiences(struct vtb_plan *plan)
{
    const struct vtb_plant *plant = plan->plant;
    for (size_t i = 0; plant->direct && i < plant->node_count; i++) {
        const struct vtb_node *sender = &plant->nodes[i];
        uint8_t hearers[VTB_MAX_NODES], overhearers[VTB_MAX_NODES];
        size_t hearing = 0, overhearing = 0;
        for (const struct vtb_node *node = plant->nodes; node < plant->nodes + plant->node_count;
             node++) {
            if (node != sender && vtb_needs_answers_of(plan, node, sender->id))
                hearers[hearing++] = node->id;
            if (!node->selective || node->subscribed[VTB_ACTING_MASTER] ||
                node->subscribed[sender->id])
                overhearers[overhearing++] = node->id;
        }
        plan->nodes[i].hearers = audience_of(plan, hearers, hearing);
        if (overhearing <= VTB_MOST_COPIES) {
            plan->nodes[i].overhearers.count = (uint8_t)overhearing;
            memcpy(plan->nodes[i].overhearers.ids, overhearers, overhearing);
        }
    }
}

struct vtb_audience vtb_request_audience(const struct vtb_plan *plan, const struct vtb_node *leader,
                                         uint8_t asked)
{
    const struct vtb_audience *others = &vtb_plan_node(plan, leader)->overhearers;
    uint8_t ids[1 + VTB_MOST_COPIES] = {asked};
    size_t count = 1;
    for (size_t i = 0; i < others->count; i++)
        if (others->ids[i] != asked && others->ids[i] != leader->id)
            ids[count++] = others->ids[i];
    return audience_of(plan, ids, others->count ? count : 0);
}

uint64_t vtb_announcement_cycles(const struct vtb_plan *plan)
{
    return (uint64_t)vtb_max(FEWEST_CYCLES_TO_ANNOUNCE, VTB_SECOND / plan->plant->cycle_ns);
}
