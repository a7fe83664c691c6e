/* vtb diff. */
#ifndef VTB_DIFF_COMMAND_H
#define VTB_DIFF_COMMAND_H

#include "common/command.h"

extern const struct vtb_command vtb_diff_command;

#endif
