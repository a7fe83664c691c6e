/* The plan: a plant's points packed into blocks, and its cycle divided among its nodes. */
#ifndef VTB_PLAN_PLAN_H
#define VTB_PLAN_PLAN_H

#include "plant/plant.h"

enum { VTB_MAX_BLOCK = 1400 }; /* bytes of values and validity */

/* What the wire format adds to the values, in bytes. The cycle layer checks these against it. */
enum {
    VTB_FRAME_ROOM = 1500,
    VTB_FRAME_OVERHEAD = 32,
    VTB_SEAL_OVERHEAD = 24,
    VTB_BLOCK_OVERHEAD = 18,
    VTB_NUMBER_OVERHEAD = 12,
    VTB_REPORTS_OVERHEAD = 69 + 52 + 8 * 26,
};

/*
 * Points of one producer, one home node and one direction. In an image a block is its values, as
 * on the wire (bits, then 16-bit words, then 32-bit words), and then one validity bit a point.
 */
struct vtb_block {
    uint64_t key; /* as on the wire */
    uint64_t fingerprint;
    uint8_t producer, home;
    bool outputs;
    uint32_t first, count; /* its points, in the plan's `order` */
    uint32_t bit_count, word_count;
    uint32_t values_size, size;
    uint32_t offset; /* in an image; a multiple of 8 */
};

/* Neighbouring blocks, and the bytes that they take in an image. */
struct vtb_span {
    size_t first, count;
    size_t offset, size;
};

struct vtb_plan {
    const struct vtb_plant *plant;
    uint32_t identity;

    size_t block_count;
    struct vtb_block *blocks; /* sorted by key */
    uint32_t *order;          /* indexes of the plant's points, block by block */
    size_t image_size;

    int64_t turnaround_ns;         /* allowed to a host for each message */
    int64_t nct_ns[VTB_MAX_NODES]; /* by the node's index in the plant */
    int64_t scan_frame_ns;         /* which the first REQUEST may have to wait behind */
    int64_t network_ns;            /* from the first REQUEST until OUTPUT has arrived */
    int64_t output_message_ns;     /* the part of that which is OUTPUT's */
    int64_t takeover_ns, watchdog_ns;
    unsigned backup_count;
};

/* Returns NULL after reporting why the plant's times cannot work. The plant must outlive it. */
struct vtb_plan *vtb_plan_make(const struct vtb_plant *plant, struct vtb_report *report);
void vtb_plan_free(struct vtb_plan *plan);

/* Loads and plans; the plan owns its plant until vtb_plan_unload. */
struct vtb_plan *vtb_plan_load(const char *path, struct vtb_report *report);
void vtb_plan_unload(struct vtb_plan *plan);

/* Returns NULL if the plan has no such block. */
const struct vtb_block *vtb_plan_block(const struct vtb_plan *plan, uint64_t key);

struct vtb_span vtb_plan_produced(const struct vtb_plan *plan, uint8_t producer);
struct vtb_span vtb_plan_produced_for(const struct vtb_plan *plan, uint8_t producer, uint8_t home);

/*
 * A node's outbox holds the blocks that it may have to send: its own, and after them, if it may
 * lead, the acting master's. `node` is NULL for a listener.
 */
struct vtb_outbox {
    struct vtb_span own, master;
    size_t size;
};
struct vtb_outbox vtb_plan_outbox(const struct vtb_plan *plan, const struct vtb_node *node);

/* Returns false if the block is not in the outbox. */
bool vtb_outbox_find(const struct vtb_outbox *outbox, const struct vtb_block *block,
                     size_t *offset);

/* Where the value of a block's point starts, in bits from the block's start. */
uint32_t vtb_block_bit_offset(const struct vtb_block *block, uint32_t index);

/* Outputs fall to their safe values at their own node alone. */
static inline bool vtb_block_is_guarded(const struct vtb_block *block, const struct vtb_node *node)
{
    return node && block->outputs && block->home == node->id;
}

/* How long after its start a cycle's data count as current, if no other cycle follows. */
static inline int64_t vtb_plan_fresh_ns(const struct vtb_plan *plan)
{
    return 2 * plan->plant->cycle_ns + plan->turnaround_ns;
}

/* The time on the wire of a frame with this Ethernet payload: preamble, header, FCS and gap. */
int64_t vtb_frame_ns(const struct vtb_plant *plant, size_t payload);

#endif
