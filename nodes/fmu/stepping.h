/* Steps a model along with the plant's simulated time. */
#ifndef VTB_FMU_STEPPING_H
#define VTB_FMU_STEPPING_H

#include "fmu/model.h"
#include "fmu/wiring.h"

/*
 * Runs a model that has started, with `substeps` of its steps to each of the plant's, until it ends
 * or is told to. `name` is that of its saved state. Returns the exit status.
 */
int vtb_keep_fmu_stepping(struct vtb_fmu_model *model, struct vtb_fmu_wiring *wiring, vtbi_box *box,
                          const char *name, int64_t substeps);

#endif
