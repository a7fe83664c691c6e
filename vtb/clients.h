/* Applications as they come, ask and go. system.h has the calls that bring them in. */
#ifndef VTB_BOX_CLIENTS_H
#define VTB_BOX_CLIENTS_H

#include "vtb/state.h"

/* Frees all that the client holds. The last client then takes its place in the box's list. */
void vtb_box_drop(struct vtb_box *box, struct vtb_client *client);

bool vtb_box_make_staging(const struct vtb_box *box, bool may_write, struct vtb_area *area);

/* Gives the client the box's areas and its own, for the first time or after a move. */
bool vtb_box_welcome(struct vtb_box *box, struct vtb_client *client);

#endif
