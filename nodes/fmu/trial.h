/* Finds out whether a model that claims to save its state survives a restore. */
#ifndef VTB_FMU_TRIAL_H
#define VTB_FMU_TRIAL_H

#include "fmu/model.h"

/*
 * Saves and restores a copy of the model, in a child process. Returns false, and sets the model's
 * fault, if the copy fails or its parameters change.
 */
bool vtb_try_fmu_restore(struct vtb_fmu_model *model);

#endif
