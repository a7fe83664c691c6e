/*
 * The plan that a node ran before its present one, for the sake of the nodes that still run that.
 *
 * The node sends them each former block that has no twin, made from its outbox. It keeps what they
 * send in a second image, and from that feeds the blocks that do not come in its own layout. A
 * point that does not carry over is not valid in either. Each such block costs one more copy.
 */
#ifndef VTBP_CYCLE_FORMER_H
#define VTBP_CYCLE_FORMER_H

#include "cycle/image.h"
#include "cycle/message.h"
#include "plan/mapping.h"

struct vtbp_former {
    struct vtbp_image image; /* its plan is NULL until the node has changed */
    struct vtb_mapping *forward, *backward;
    uint64_t *sources; /* by present block: the sum of its sources' versions when it was last fed */
};

void vtbp_former_release(struct vtbp_former *former);

/* Adds those of a span of former blocks that are due. With `keeps`, they go in its own image too.
 */
void vtbp_add_former_blocks(struct vtbp_former *former, struct vtbp_message *message,
                            const struct vtb_outbox *layout, const uint8_t *outbox,
                            struct vtb_span span, bool with_soft, bool keeps);

/* Returns true if the block is one of the former plan's. */
bool vtbp_take_former_block(struct vtbp_former *former, const struct vtbp_core *core,
                            const struct vtbp_header *header, const struct vtbp_block *wire);

/* As a cycle closes. */
void vtbp_feed_from_former(struct vtbp_former *former, const struct vtbp_core *core,
                           struct vtbp_image *image);

/* Fills a new image from the last, as the node changes. */
void vtbp_carry_image(const struct vtb_mapping *mapping, const struct vtbp_core *core,
                      const struct vtbp_image *from, struct vtbp_image *to);

/* A former image is not kept up where it has twins, which the next plan may not have. */
void vtbp_copy_twins(const struct vtbp_image *from, struct vtbp_image *to);

/* The time on one wire of what vtbp_add_former_blocks would send, each block in a frame of its own.
 */
int64_t vtbp_former_blocks_ns(const struct vtbp_former *former, const struct vtbp_core *core,
                              struct vtb_span span, bool with_soft);

#endif
