/* The instructor's subcommands. */
#ifndef VTB_TRAINING_COMMANDS_H
#define VTB_TRAINING_COMMANDS_H

#include "common/box.h"

extern const struct vtb_command vtb_force_command, vtb_freeze_command, vtb_resume_command,
    vtb_step_command, vtb_speed_command, vtb_save_command, vtb_restore_command;

/* Turns the result of a call of the library into an exit status, and says why it has failed. */
static inline int vtb_outcome_of(const vtbi_box *box, int result)
{
    return result < 0 ? vtb_fail("%s", vtbi_error(box)) : VTB_DONE;
}

#endif
