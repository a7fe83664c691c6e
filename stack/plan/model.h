/* The plan: a plant's points packed into blocks, and its cycle divided among its nodes. */
#ifndef VTB_PLAN_MODEL_H
#define VTB_PLAN_MODEL_H

#include "plan/hash.h"
#include "plan/medium.h"
#include "plant/plant.h"

enum {
    VTB_MAX_BLOCK = 1400,  /* bytes of values and validity */
    VTB_MAX_PERIOD = 1024, /* cycles */
};

/*
 * A block holds points that have the same producer, home (their own node), direction, class and
 * period. Extended points have blocks of their own.
 *
 * An image is a node's copy of all blocks. There a block has its values as on the wire (bits, then
 * words of 16, 32 and 64 bits), followed by one validity bit for each point.
 */
struct vtb_block {
    uint64_t key; /* as on the wire */
    uint64_t fingerprint;
    uint8_t producer, home;
    bool outputs, soft;
    /* `period_cycles` is longer than asked if the block has had to give way. */
    uint32_t asked_cycles, period_cycles;
    uint32_t slot;         /* it is due when cycle % period_cycles == slot */
    uint32_t first, count; /* its points, in the plan's `order` */
    uint32_t bit_count, word_count, double_word_count; /* of 1, 16 and 32 bits */
    uint32_t values_size, size;
    uint32_t offset; /* in an image; a multiple of 8 */
};

/* Neighbouring blocks, and the bytes that they take in an image. */
struct vtb_span {
    size_t first, count;
    size_t offset, size;
};

struct vtb_event_point {
    uint64_t id; /* as on the wire */
    uint32_t point;
};

enum { VTB_MOST_COPIES = 3 };

/* The nodes that get a copy of a frame each. If there are none, the frame is broadcast. */
struct vtb_audience {
    uint8_t count, ids[VTB_MOST_COPIES];
};

struct vtb_node_plan {
    int64_t nct_ns; /* the longest that its turn takes in any cycle */
    /* The number of events planned for each RESPONSE, and for each OUTPUT when it has the lead. */
    unsigned events, leading_events;
    size_t event_queue; /* how many events may wait; a power of two */
    /* Who needs its answers; and, itself among them, who needs all that it sends as master. */
    struct vtb_audience hearers, overhearers;
};

/*
 * The nodes that one REQUEST asks. They are neighbours in the plant file. With poll access a turn
 * has a single node.
 */
struct vtb_turn {
    size_t first, count;
};

struct vtb_plan {
    const struct vtb_plant *plant;
    struct vtb_medium medium;
    uint32_t identity;
    uint32_t version; /* see vtb_plant_version */

    size_t block_count;
    struct vtb_block *blocks; /* sorted by key */
    uint32_t *order;          /* indexes of the plant's points, block by block */
    size_t image_size;

    size_t event_point_count, event_source_count;
    struct vtb_event_point *event_points; /* sorted by ID */
    struct vtb_event_point *points_by_id; /* all of them; NULL unless there is an instructor */
    bool wide_events; /* some event points have 64 bits, so all events carry an upper half */

    struct vtb_node_plan nodes[VTB_MAX_NODES]; /* by the node's index in the plant */
    size_t turn_count;
    struct vtb_turn turns[VTB_MAX_NODES];
    uint32_t slot_count; /* the schedule repeats after this many cycles */
    bool soft_unplanned; /* soft points get only the time that hosts leave unused */

    int64_t turnaround_ns; /* allowed to a host for each message */
    /* The number of turnarounds in a cycle, without those of nodes that set their own `nct`. */
    int64_t turnaround_count;
    int64_t scan_frame_ns;
    int64_t scan_wait_ns; /* how long SCAN can hold up the first REQUEST, at all hops together */
    int64_t network_ns;   /* from the first REQUEST until OUTPUT has arrived, at worst */
    int64_t takeover_ns, watchdog_ns;
    unsigned backup_count;

    size_t bulk_packet, bulk_window; /* bytes; the window is a power of two */
};

/* Returns the event point with this vtb_point_id, or NULL. */
const struct vtb_event_point *vtb_plan_event_point(const struct vtb_plan *plan, uint64_t id);

/* The same for any point of a plant that has an instructor. */
const struct vtb_event_point *vtb_plan_point(const struct vtb_plan *plan, uint64_t id);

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

/* The key of a group's first block. Its further blocks count up from there. */
static inline uint64_t vtb_block_key(uint8_t producer, uint8_t home, uint8_t group)
{
    return (uint64_t)producer << 32 | (uint64_t)home << 24 | (uint64_t)group << 16;
}

/* Where the next block starts in an image. */
static inline uint32_t vtb_block_end(const struct vtb_block *block)
{
    return block->offset + (block->size + 7) / 8 * 8;
}

/* Where the value of a block's point starts, in bits from the block's start. */
uint32_t vtb_block_bit_offset(const struct vtb_block *block, uint32_t index);

static inline unsigned vtb_block_bits(const struct vtb_block *block, uint32_t index)
{
    uint32_t narrow = block->bit_count + block->word_count;
    if (index < narrow)
        return index < block->bit_count ? 1 : 16;
    return index < narrow + block->double_word_count ? 32 : 64;
}

/* The raw value of a block's point, whether or not it is valid. */
static inline uint64_t vtb_block_raw(const struct vtb_block *block, const uint8_t *values,
                                     uint32_t index)
{
    return vtb_load_raw(values, vtb_block_bit_offset(block, index), vtb_block_bits(block, index));
}

/* True if this node runs the block's watchdog. Only an output's own node does. */
static inline bool vtb_block_is_guarded(const struct vtb_block *block, const struct vtb_node *node)
{
    return node && block->outputs && block->home == node->id;
}

/* The node must be one of the plan's own plant. */
static inline const struct vtb_node_plan *vtb_plan_node(const struct vtb_plan *plan,
                                                        const struct vtb_node *node)
{
    return &plan->nodes[node - plan->plant->nodes];
}

/* How long after its start a cycle's data count as current, if no other cycle follows. */
static inline int64_t vtb_plan_fresh_ns(const struct vtb_plan *plan)
{
    return 2 * plan->plant->cycle_ns + plan->turnaround_ns;
}

static inline bool vtb_block_is_due(const struct vtb_block *block, uint64_t cycle)
{
    return (cycle & (block->period_cycles - 1)) == block->slot;
}

/*
 * Returns the block's watchdog time. A block with a long period gets more, so that it can be lost
 * once, to noise or to a takeover, without a trip.
 */
static inline int64_t vtb_block_watchdog_ns(const struct vtb_plan *plan,
                                            const struct vtb_block *block)
{
    return plan->watchdog_ns + 2 * plan->plant->cycle_ns * (block->period_cycles - 1);
}

#endif
