/*
 * Held values, as the instructor reads and writes them: those that no running program has to stand
 * behind. A point that the instructor writes is taken from any writer that holds it, which gets it
 * back by writing it again.
 */
#ifndef VTB_BOX_HELD_H
#define VTB_BOX_HELD_H

#include "vtb/state.h"

/* These do the errands of those names. Staging says why, and at which point, it fails. */
void vtb_box_read_held(struct vtb_box *box, const uint8_t *outbox, struct vtbp_reader *errand,
                       struct vtbp_writer *reply);
bool vtb_box_stage_held(struct vtb_box *box, struct vtbp_reader *errand, uint64_t *point_id,
                        char *cause, size_t size);

/* The staged values go out when the node next applies its writers' changes. */
void vtb_box_apply_held(struct vtb_box *box, const uint8_t *outbox, int64_t now);

#endif
