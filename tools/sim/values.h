/* The values that simulated programs write. They follow from a seed, so they can be checked. */
#ifndef VTB_SIM_VALUES_H
#define VTB_SIM_VALUES_H

#include "sim/state.h"

/* Chooses each producer's alarm, and which bits of each point vary. */
void vtb_sim_prepare_values(struct vtb_sim *sim);

/*
 * Makes the values and validity bits of a block of the commit's edition. `bytes` has room for
 * VTB_MAX_BLOCK and 8 more.
 */
void vtb_sim_fill(const struct vtb_sim *sim, const struct vtb_sim_commit *commit,
                  const struct vtb_block *block, uint8_t *bytes);

bool vtb_sim_is_valid(const struct vtb_sim *sim, const struct vtb_sim_commit *commit,
                      const struct vtb_block *block, uint32_t index);

/* True if each point that is valid in `bytes` was valid in the commit, with the same value. */
bool vtb_sim_agrees(const struct vtb_sim *sim, const struct vtb_sim_commit *commit,
                    const struct vtb_block *block, const uint8_t *bytes);

/* True if the point has a new value in each commit. */
static inline bool vtb_sim_varies(const struct vtb_sim *sim, const struct vtb_sim_edition *edition,
                                  const struct vtb_block *block, uint32_t index)
{
    return (!sim->settings.sparse_writes || index < 8 || index + 8 >= block->count) &&
           !edition->plan->plant->points[edition->plan->order[block->first + index]].event;
}

/* A raw value of the alarm that differs from `raw`. */
uint64_t vtb_sim_next_alarm(const struct vtb_sim *sim, struct vtb_sim_alarm alarm, uint64_t raw);

/* The raw value of an event point that is no alarm. */
uint64_t vtb_sim_resting_raw(const struct vtb_point *point);

#endif
