/* Values that go to or from a model together, in one call for each type. */
#ifndef VTB_FMU_BATCH_H
#define VTB_FMU_BATCH_H

#include "fmu/variables.h"

struct vtb_fmu_group {
    size_t count, value_count; /* an array counts once, and has a value for each element */
    uint32_t *references;
    size_t *firsts; /* the index of each variable's first value */
    void *values;
};

struct vtb_fmu_batch {
    struct vtb_fmu_group groups[VTB_FMU_NUMBER_TYPES];
};

struct vtb_fmu_slot {
    enum vtb_fmu_type type;
    size_t index;
};

/* Finds the slot of the variable's first element, if the variable or an alias is there. */
bool vtb_find_in_fmu_batch(const struct vtb_fmu_batch *batch,
                           const struct vtb_fmu_variable *variable, struct vtb_fmu_slot *slot);

/* Adds the variable with its start values, unless it is there. An array goes whole. */
struct vtb_fmu_slot vtb_add_to_fmu_batch(struct vtb_fmu_batch *batch, struct vtb_fmu_place place);
void vtb_release_fmu_batch(struct vtb_fmu_batch *batch);

static inline double vtb_fmu_value(const struct vtb_fmu_batch *batch, struct vtb_fmu_slot slot)
{
    return vtb_fmu_load(slot.type, batch->groups[slot.type].values, slot.index);
}

static inline void vtb_put_fmu_value(struct vtb_fmu_batch *batch, struct vtb_fmu_slot slot,
                                     double value)
{
    vtb_fmu_store(slot.type, batch->groups[slot.type].values, slot.index, value);
}

#endif
