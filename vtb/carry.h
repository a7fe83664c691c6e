/* Carries a box's contents over to the layout of a new plan. Nothing here allocates but the first.
 */
#ifndef VTB_BOX_CARRY_H
#define VTB_BOX_CARRY_H

#include "cycle/reload.h"
#include "vtb/state.h"

/* Where the bits of the old outbox are in the new one. Free it. */
struct vtb_bit_map *vtb_map_bits(const struct vtbp_change *change);

/*
 * After the node has switched. `other` has the new memory, and gets the old. The box's `reserved`
 * fills as the clients' shares are carried.
 */
void vtb_carry_box(struct vtb_box *box, struct vtb_box *other, const struct vtbp_change *change);

/* `room` is for as many shares as the new outbox has words. */
void vtb_carry_shares(struct vtb_box *box, const struct vtb_bit_map *map, struct vtb_client *client,
                      struct vtb_box_share *room);

/* What an application has told of itself. */
void vtb_carry_staging(const struct vtb_box_staging *from, struct vtb_box_staging *to);

#endif
