/* What a program finds around it when it starts. */
#ifndef VTB_RUNNER_ENVIRONMENT_H
#define VTB_RUNNER_ENVIRONMENT_H

#include "runner/state.h"

/* Replaces this process. Returns an exit status only if it cannot, after saying why. */
int vtb_execute_program(const struct vtb_run *run, const struct vtb_child *program);

#endif
