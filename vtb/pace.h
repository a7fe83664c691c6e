/* How far programs are with simulated time, and in lock-step which of them sleep. */
#ifndef VTB_BOX_PACE_H
#define VTB_BOX_PACE_H

#include "vtb/state.h"

/* As the node collects, before it takes commits: a step that is finished has been committed. */
void vtb_box_note_steps(struct vtb_box *box);

uint32_t vtb_box_steps_overdue(const struct vtb_box *box, const struct vtb_client *client);

/* Writes a page's time, and at the instructor how each node follows it. */
void vtb_box_write_time(const struct vtb_box *box, struct vtb_box_page *page);

/* Takes a VTB_BOX_PARKED or a VTB_BOX_SATISFIED. */
void vtb_box_hear_pace(struct vtb_box *box, struct vtb_client *client,
                       const struct vtb_box_message *message);

struct vtb_pace vtb_box_pace_of(const struct vtb_box *box, const struct vtb_client *client);

#endif
