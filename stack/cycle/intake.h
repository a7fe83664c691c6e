/* Gives each section of an accepted frame to the part that it is for. It keeps no state. */
#ifndef VTBP_CYCLE_INTAKE_H
#define VTBP_CYCLE_INTAKE_H

#include "cycle/exchange.h"
#include "cycle/grants.h"

struct vtbp_intake {
    const struct vtbp_core *core;
    struct vtbp_exchange *exchange;
    struct vtbp_events *events;
    struct vtbp_bulk *bulk;
    struct vtbp_grants *grants;
};

/* Takes the blocks, events, acknowledgements, bulk data and orders, which any frame may carry. */
void vtbp_take_sections(const struct vtbp_intake *intake, const struct vtbp_frame *frame);

/* Takes what only the last frame of a node's turn carries. Call it once for each turn. */
void vtbp_take_trailer(const struct vtbp_intake *intake, const struct vtbp_frame *frame);

#endif
