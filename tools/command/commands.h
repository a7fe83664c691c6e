/* The subcommands that are defined in this folder. */
#ifndef VTB_VTB_COMMANDS_H
#define VTB_VTB_COMMANDS_H

#include "common/box.h"
#include "common/json.h"
#include "common/show.h"
#include "plant/plant.h"

extern const struct vtb_command vtb_init_command, vtb_check_command, vtb_points_command,
    vtb_plan_command, vtb_keygen_command, vtb_get_command, vtb_watch_command, vtb_set_command,
    vtb_events_command, vtb_send_command, vtb_receive_command, vtb_status_command,
    vtb_handover_command, vtb_reload_command;

/* Says how the plant's point list was read. */
void vtb_show_reading(const struct vtb_plant *plant);

#endif
