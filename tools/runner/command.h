/* vtb run: a user's plant and its programs, on this machine. */
#ifndef VTB_RUNNER_COMMAND_H
#define VTB_RUNNER_COMMAND_H

#include "common/command.h"

extern const struct vtb_command vtb_run_plant_command;

#endif
