/* A run from its start to its end. */
#ifndef VTB_RUNNER_RUN_H
#define VTB_RUNNER_RUN_H

#include "runner/state.h"

/* As the work of a keeper, with the settings and the folders ready. Returns the exit status. */
int vtb_run_plant(struct vtb_run *run);

#endif
