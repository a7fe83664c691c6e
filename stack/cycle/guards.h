/*
 * Lets the watchdog of an output run on when a reload gives the output a new meaning.
 *
 * Its value does not carry over. Without this it would count as never written, and be safe at once,
 * before its producer's next block could come.
 */
#ifndef VTBP_CYCLE_GUARDS_H
#define VTBP_CYCLE_GUARDS_H

#include "cycle/image.h"
#include "plan/mapping.h"

struct vtbp_guard_moves {
    size_t count;
    struct vtbp_guard_move {
        uint32_t block, index; /* in the plan before */
        uint32_t guard;        /* in the new image */
    } * moves;                 /* for the caller to free */
};

/* `self` is of the plan before. It takes time and memory in proportion to the points. */
struct vtbp_guard_moves vtbp_find_guard_moves(const struct vtb_mapping *mapping,
                                              const struct vtb_node *self,
                                              const struct vtbp_image *to);

void vtbp_move_guards(struct vtbp_guard_moves moves, const struct vtbp_image *from,
                      struct vtbp_image *to);

#endif
