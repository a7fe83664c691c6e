/*
 * The instructor's orders: it repeats them in each of its turns, and every node says how far it
 * has followed them. They are state, not commands, so a lost frame or a restart needs no mending.
 *
 * Only the node that the plant file names is heeded. A turn costs a page of forces.
 */
#ifndef VTBP_CYCLE_ORDERS_H
#define VTBP_CYCLE_ORDERS_H

#include "cycle/errands.h"
#include "cycle/forces.h"
#include "cycle/timekeeping.h"

struct vtbp_training {
    const struct vtbp_core *core;
    struct vtbp_orders orders;
    struct vtbp_timekeeping timekeeping;
    struct vtbp_forces forces;
    struct vtbp_errands errands;
    uint32_t behind;              /* as the host last said */
    struct vtbp_moment collected; /* when it did */
};

void vtbp_training_init(struct vtbp_training *training, const struct vtbp_core *core);
void vtbp_training_release(struct vtbp_training *training);

void vtbp_training_open_cycle(struct vtbp_training *training);

/* Takes the bitmap of the nodes that have answered in this cycle. */
void vtbp_training_note_roster(struct vtbp_training *training, const uint8_t *answered);

/* Lets the orders lapse if the instructor has been gone for the watchdog's time. */
void vtbp_review_orders(struct vtbp_training *training, int64_t now);

/* To a RESPONSE or an OUTPUT. */
void vtbp_add_training(struct vtbp_training *training, struct vtbp_message *message);

/* It passes over any section that is not its own. */
void vtbp_take_training(struct vtbp_training *training, uint8_t source,
                        const struct vtbp_section *section);

#endif
