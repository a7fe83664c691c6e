/*
 * A node's working copy of every block, with when each was last brought up to date.
 *
 * It takes the blocks' size, 32 bytes more for each, and 8 for each of the node's own outputs.
 * Taking a block costs a copy of it.
 */
#ifndef VTBP_CYCLE_IMAGE_H
#define VTBP_CYCLE_IMAGE_H

#include "plan/plan.h"
#include "wire/sections.h"

/* Before any time, and far enough from the limit for sums and differences. */
#define VTBP_LONG_AGO (INT64_MIN / 4)
#define VTBP_NEVER_VALID (INT64_MAX / 4)

struct vtbp_block_state {
    uint64_t cycle;     /* in which the block last travelled */
    int64_t updated_ns; /* when that cycle began here, or VTBP_LONG_AGO */
    uint64_t version;   /* grows with each change to the block */
    uint32_t first_guard;
    uint8_t refused_from; /* the node whose layout of it differs, or 0 */
    bool is_fed;          /* it was last put together from blocks of another plan */
    bool is_redated;      /* one of those had a longer period, and counted as new */
};

struct vtbp_image {
    const struct vtb_plan *plan;
    const struct vtb_node *self;
    uint64_t cycle;
    int64_t fresh_until_ns;
    uint8_t *bytes; /* a point that is not valid keeps its last valid value */
    struct vtbp_block_state *blocks;

    /* For each guarded point, block by block: if it is not valid, when it last was,
     * or VTBP_NEVER_VALID. */
    int64_t *guards;
    size_t guard_count;
    uint64_t guard_version;

    uint64_t outbox_version; /* grows when the node itself writes in the outbox */
};

void vtbp_image_init(struct vtbp_image *image, const struct vtb_plan *plan,
                     const struct vtb_node *self);
void vtbp_image_release(struct vtbp_image *image);

/* The wire form of a block whose values and validity bits are at `bytes`. */
struct vtbp_block vtbp_block_for_wire(const struct vtb_block *block, const uint8_t *bytes);

bool vtbp_block_has_right_size(const struct vtb_block *block, const struct vtbp_block *wire);

/* Takes a block's contents, and returns its state for the caller to date. */
struct vtbp_block_state *vtbp_image_take(struct vtbp_image *image, const struct vtb_block *block,
                                         const struct vtbp_block *wire);

#endif
