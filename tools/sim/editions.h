/* The versions of the plant's files in a run, and which points mean the same in them. */
#ifndef VTB_SIM_EDITIONS_H
#define VTB_SIM_EDITIONS_H

#include "sim/state.h"

void vtb_sim_prepare_editions(struct vtb_sim *sim);
void vtb_sim_release_editions(struct vtb_sim *sim);

bool vtb_sim_needs_a_stop(const struct vtb_plan *before, const struct vtb_plan *after);

/* The edition with this plan, or NULL. */
const struct vtb_sim_edition *vtb_sim_edition_of(const struct vtb_sim *sim,
                                                 const struct vtb_plan *plan);

/* The one that follows and needs no stop, or NULL. */
static inline const struct vtb_sim_edition *vtb_sim_next_edition(const struct vtb_sim *sim,
                                                                 const struct vtb_sim_edition *last)
{
    while (++last < sim->editions + sim->edition_count)
        if (!last->is_refused)
            return last;
    return NULL;
}

#endif
