/*
 * The blocks that a node sends: what its applications have committed, and what it has inherited
 * from the last master.
 *
 * Inherited values that no node has received within the watchdog's time are never sent as valid.
 * The outbox is as large as the blocks that the node may send; a turn costs a pass over them.
 */
#ifndef VTBP_CYCLE_OUTBOX_H
#define VTBP_CYCLE_OUTBOX_H

#include "cycle/former.h"

struct vtbp_outbox {
    const struct vtbp_core *core;
    struct vtbp_image *image;
    struct vtbp_former *former;
    struct vtb_outbox layout;
    uint8_t *bytes;
    bool has_collected; /* in the cycle that is open */
    bool on_trial;      /* it holds the last master's values, and no node has received them yet */
    int64_t trial_ends_ns;
};

void vtbp_outbox_init(struct vtbp_outbox *outbox, const struct vtbp_core *core,
                      struct vtbp_image *image, struct vtbp_former *former);
void vtbp_outbox_release(struct vtbp_outbox *outbox);

/* Has the host bring it up to date with what applications have committed. */
void vtbp_collect(struct vtbp_outbox *outbox);

/*
 * Adds the producer's blocks that are due, and puts them in the node's own image too. They are
 * those of one home, or with 0 all of the node's own.
 */
void vtbp_add_blocks(struct vtbp_outbox *outbox, struct vtbp_message *message, uint8_t producer,
                     uint8_t home, bool with_soft);

/* If the node has had no turn, this still collects. The values show in its own box, as stale. */
void vtbp_outbox_end_cycle(struct vtbp_outbox *outbox, enum vtbp_phase phase);

/* A new master goes on with the outputs that the last one produced, if they are recent. */
void vtbp_inherit_outputs(struct vtbp_outbox *outbox, int64_t now);

/* Ends the trial of those once a node has answered, or they have grown too old. */
void vtbp_review_inheritance(struct vtbp_outbox *outbox, int64_t now);

#endif
