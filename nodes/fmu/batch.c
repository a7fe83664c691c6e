#include "fmu/batch.h"

#include "plant/memory.h"

#include <stdlib.h>

static void add_variable(struct vtb_fmu_group *group, const struct vtb_fmu_variable *variable)
{
    size_t count = vtb_fmu_element_count(variable), first = group->value_count;
    group->references = vtb_resize(group->references, group->count + 1, sizeof *group->references);
    group->firsts = vtb_resize(group->firsts, group->count + 1, sizeof *group->firsts);
    group->values = vtb_resize(group->values, first + count, sizeof(double)); /* the widest type */
    group->references[group->count] = variable->reference;
    group->firsts[group->count++] = first;
    group->value_count += count;

    double *starts = vtb_allocate(count, sizeof *starts);
    vtb_fmu_start_values(variable, starts);
    for (size_t i = 0; i < count; i++)
        vtb_fmu_store(variable->type, group->values, first + i, starts[i]);
    free(starts);
}

bool vtb_find_in_fmu_batch(const struct vtb_fmu_batch *batch,
                           const struct vtb_fmu_variable *variable, struct vtb_fmu_slot *slot)
{
    if (variable->type >= VTB_FMU_STRING)
        return false;
    const struct vtb_fmu_group *group = &batch->groups[variable->type];
    for (size_t i = 0; i < group->count; i++)
        if (group->references[i] == variable->reference) {
            *slot = (struct vtb_fmu_slot){variable->type, group->firsts[i]};
            return true;
        }
    return false;
}

struct vtb_fmu_slot vtb_add_to_fmu_batch(struct vtb_fmu_batch *batch, struct vtb_fmu_place place)
{
    struct vtb_fmu_group *group = &batch->groups[place.variable->type];
    struct vtb_fmu_slot slot = {place.variable->type, group->value_count};
    if (!vtb_find_in_fmu_batch(batch, place.variable, &slot))
        add_variable(group, place.variable);
    slot.index += place.element;
    return slot;
}

void vtb_release_fmu_batch(struct vtb_fmu_batch *batch)
{
    for (size_t type = 0; type < VTB_FMU_NUMBER_TYPES; type++) {
        free(batch->groups[type].references);
        free(batch->groups[type].firsts);
        free(batch->groups[type].values);
    }
}
