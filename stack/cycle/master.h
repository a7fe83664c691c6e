/*
 * The node that leads: it keeps the grid, polls the others in turn, and ends the cycle.
 *
 * No step waits for longer than the plan allows it, and cycles start on the grid or are skipped.
 * The state is 4 kB, and a time for each turn of each slot of the schedule. A turn costs time in
 * proportion to its nodes and their blocks.
 */
#ifndef VTBP_CYCLE_MASTER_H
#define VTBP_CYCLE_MASTER_H

#include "cycle/grants.h"
#include "cycle/roll.h"
#include "cycle/succession.h"

struct vtbp_master {
    const struct vtbp_core *core;
    struct vtbp_clock *clock;
    struct vtbp_outbox *outbox;
    struct vtbp_exchange *exchange;
    struct vtbp_events *events;
    struct vtbp_bulk *bulk;
    struct vtbp_grants *grants;
    struct vtbp_roll *roll;
    struct vtbp_succession *succession;

    struct vtb_turn_time *times; /* for each slot, as vtb_plan_cycle_times has them */
    enum { VTBP_RESTING, VTBP_SCANNING, VTBP_POLLING, VTBP_LINGERING, VTBP_GRANTING } step;
    int64_t due_ns;  /* when the step ends */
    int64_t slot_ns; /* the current cycle's place on the grid */
    int64_t exchange_began_ns;
    size_t turn, awaited; /* the current turn, and how many of its nodes have yet to answer */
    bool must_rise;       /* a node has been further than this master, as far as `floor` */
    struct vtbp_position floor;
    struct vtbp_echo {
        bool owed;
        uint64_t challenge;
    } echoes[256]; /* by ID */
};

/* Works out a master's `times`, or returns NULL if the node may never lead. */
struct vtb_turn_time *vtbp_plan_master_times(const struct vtbp_setup *setup);
void vtbp_master_release(struct vtbp_master *master);

void vtbp_master_start(struct vtbp_master *master, struct vtbp_first_cycle first, int64_t now);

/* These take the last frame of a RESPONSE, of a HELLO, and of the EXTRA frames of a grant. */
void vtbp_master_hear_answer(struct vtbp_master *master, const struct vtbp_frame *frame,
                             int64_t now);
void vtbp_master_hear_late_answer(struct vtbp_master *master, const struct vtbp_header *header,
                                  int64_t now);
void vtbp_master_hear_hello(struct vtbp_master *master, const struct vtbp_frame *frame,
                            int64_t now);
void vtbp_master_hear_grant_end(struct vtbp_master *master, const struct vtbp_header *header,
                                int64_t now);

/* Does what is due, and returns when it must next be called: at once, if it has handed over. */
int64_t vtbp_master_advance(struct vtbp_master *master, int64_t now);

#endif
