/*
 * Which version of the plant's files each node runs.
 *
 * The master passes on those of all for a while when it has taken the lead, when a node has arrived
 * or asks, and as long as they differ. A station tells its own meanwhile, and when it has changed.
 * So a plant at rest sends nothing. A cycle costs the master a pass over the nodes only then.
 */
#ifndef VTBP_CYCLE_VERSIONS_H
#define VTBP_CYCLE_VERSIONS_H

#include "cycle/core.h"

struct vtbp_versions {
    struct vtbp_core *core;
    uint32_t news; /* the sum of the leads and the arrivals that it has seen */
    /* Each of these counts cycles down, but the first counts turns. */
    unsigned asking, relaying, others_changing, sending_former;
    bool is_asked;         /* the last OUTPUT had the master's list */
    bool all_agree;        /* with this node, as far as the master has said */
    bool is_crowded_out;   /* of its last turn, in a change; so the next has no RECEIPT */
    bool is_announcing;    /* it is about to change */
    unsigned former_turns; /* how long former blocks outlast any difference; 0 without any */
    size_t next;           /* the index of the node that the master's list goes on with */
};

void vtbp_versions_init(struct vtbp_versions *versions, struct vtbp_core *core);

/* The node now runs a new plan, and keeps the former one. */
void vtbp_versions_note_change(struct vtbp_versions *versions, const struct vtb_plan *former);
void vtbp_versions_announce(struct vtbp_versions *versions, bool is_announcing);

/* True while a node that has changed last may still lack a slow block in the new layout. */
bool vtbp_versions_are_settling(const struct vtbp_versions *versions);

/* A cycle has opened. */
void vtbp_review_versions(struct vtbp_versions *versions);

/* At the end of a RESPONSE or an OUTPUT, in as much of `room` as it needs. */
void vtbp_add_versions(struct vtbp_versions *versions, struct vtbp_writer *trailer, size_t room);

/* The first takes any frame of a turn, and the second its last. */
void vtbp_note_changing(struct vtbp_versions *versions, const struct vtbp_header *header);
void vtbp_take_versions(struct vtbp_versions *versions, const struct vtbp_frame *frame);

#endif
