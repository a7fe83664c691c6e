/* The instructor's desk: what writers at that node may order for the whole plant. */
#ifndef VTB_BOX_DESK_H
#define VTB_BOX_DESK_H

#include "vtb/state.h"

/* Takes any request from VTB_BOX_FORCE to VTB_BOX_BEGIN_ERA, of a client that may write. */
struct vtb_box_message vtb_box_take_order(struct vtb_box *box, struct vtb_client *client,
                                          const struct vtb_box_message *request);

/* Does nothing unless the client has the desk. */
void vtb_box_leave_desk(struct vtb_box *box, const struct vtb_client *client);

/* Gives the reply to the last errand, once that has come, to the client that has the desk. */
void vtb_box_pass_reply(struct vtb_box *box);

#endif
