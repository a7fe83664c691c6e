/* The subcommands that are defined in this folder. */
#ifndef VTB_VTB_COMMANDS_H
#define VTB_VTB_COMMANDS_H

#include "cli/command.h"
#include "cli/show.h"
#include "plant/plant.h"

extern const struct vtb_command vtb_init_command, vtb_check_command, vtb_points_command,
    vtb_plan_command, vtb_keygen_command, vtb_get_command, vtb_watch_command, vtb_set_command,
    vtb_events_command, vtb_send_command, vtb_receive_command, vtb_status_command,
    vtb_handover_command;

/* Says how the plant's point list was read. */
void vtb_show_reading(const struct vtb_plant *plant);

/* Opens the box that --node names, and gives it to `use`. Returns the exit status. */
int vtb_with_box(const struct vtb_call *call, unsigned flags,
                 int (*use)(const struct vtb_call *call, vtbi_box *box));

/* Says that the box has no such point, and suggests one. Returns VTB_FAILED. */
int vtb_fail_no_point(vtbi_box *box, const char *name);

#endif
