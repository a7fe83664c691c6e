/* What each turn of a cycle may carry, and how long it may take. */
#ifndef VTB_PLAN_TURNS_H
#define VTB_PLAN_TURNS_H

#include "plan/model.h"

/* What the wire format adds to the values, in bytes. The cycle layer checks these against it. */
enum {
    VTB_FRAME_ROOM = 1500,
    VTB_FRAME_OVERHEAD = 32,
    VTB_SEAL_OVERHEAD = 24,
    VTB_BLOCK_OVERHEAD = 18,
    VTB_NUMBER_OVERHEAD = 12,
    VTB_EVENTS_OVERHEAD = 20,
    VTB_EVENT_SIZE = 21,
    VTB_EVENTS_PER_SECTION = 64,
    VTB_HALVES_OVERHEAD = 4,
    VTB_HALF_SIZE = 4,
    VTB_WIDE_EVENTS_PER_SECTION = 56,
    VTB_ACKS_OVERHEAD = 4,
    VTB_ACK_SIZE = 9,
    VTB_ACKS_PER_SECTION = 128,
    VTB_ALLOWANCE_OVERHEAD = 9,
    VTB_DATA_OVERHEAD = 12,
    VTB_CELL_SIZE = 64, /* bulk data are counted in these */
};

/* The most bytes that the frames of one RESPONSE take in a switch. */
size_t vtb_plan_answer_size(const struct vtb_plan *plan, const struct vtb_node *node);

/* Groups the nodes into turns, once the blocks and events are planned. */
void vtb_plan_turns(struct vtb_plan *plan);

/*
 * The sender uses these sizes too. It then ends its frames where the plan does, so no frame is
 * longer than planned.
 */
size_t vtb_plan_frame_overhead(const struct vtb_plan *plan);
size_t vtb_plan_request_trailer(const struct vtb_plan *plan, const struct vtb_turn *turn);
size_t vtb_plan_turn_trailer(const struct vtb_plan *plan);
size_t vtb_plan_reports_size(const struct vtb_plan *plan);

/* A run of up to `most` events takes `overhead` bytes in a frame, and `size` more for each. */
struct vtb_event_cost {
    size_t most, overhead, size;
};

static inline struct vtb_event_cost vtb_plan_event_cost(const struct vtb_plan *plan)
{
    if (plan->wide_events)
        return (struct vtb_event_cost){VTB_WIDE_EVENTS_PER_SECTION,
                                       VTB_EVENTS_OVERHEAD + VTB_HALVES_OVERHEAD,
                                       VTB_EVENT_SIZE + VTB_HALF_SIZE};
    return (struct vtb_event_cost){VTB_EVENTS_PER_SECTION, VTB_EVENTS_OVERHEAD, VTB_EVENT_SIZE};
}

/* How many gaps in a bulk transfer its receiver may report in a turn. */
size_t vtb_plan_bulk_gaps(const struct vtb_plan *plan);

/*
 * A turn lasts from its REQUEST until all answers have arrived. OUTPUT's time lasts until OUTPUT
 * has arrived.
 */
struct vtb_turn_time {
    /* The time without and with soft points. Both are 0 if the turn has only the acting master. */
    int64_t hard_ns, full_ns;
    int64_t after_ns; /* the hard times of all that follows in the cycle */
    int64_t wire_ns;  /* the part of the planned time that the frames take */
};

/* Fills in a time for each turn, and then OUTPUT's. Returns the cycle's planned network time. */
int64_t vtb_plan_cycle_times(const struct vtb_plan *plan, const struct vtb_node *leader,
                             uint32_t slot, struct vtb_turn_time *times);

/* Stands for a cycle in which all blocks are due. */
#define VTB_EVERY_SLOT UINT32_MAX

enum vtb_counting { VTB_EACH_ONCE, VTB_BROADCASTS };

/* Sets how many frames each node sends in such a cycle, by its index. Spare time is left out. */
void vtb_plan_count_frames(const struct vtb_plan *plan, const struct vtb_node *leader,
                           uint32_t slot, enum vtb_counting counting,
                           int64_t frames[VTB_MAX_NODES]);

static inline int64_t vtb_planned_ns(const struct vtb_plan *plan, const struct vtb_turn_time *time)
{
    return plan->soft_unplanned ? time->hard_ns : time->full_ns;
}

/*
 * Returns the time from sending a GRANT until its receiver can begin, plus the propagation time of
 * the receiver's frames.
 */
int64_t vtb_plan_grant_ns(const struct vtb_plan *plan);

#endif
