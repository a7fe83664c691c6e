/* A model's variables as rows for the point list. */
#ifndef VTB_FMU_LIST_H
#define VTB_FMU_LIST_H

#include "common/command.h"
#include "fmu/description.h"

/*
 * Prints those that the operands after the first match, or else the inputs and the outputs. Returns
 * the exit status.
 */
int vtb_list_fmu_variables(const struct vtb_fmu_description *description,
                           const struct vtb_call *call);

#endif
