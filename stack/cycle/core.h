/*
 * What every part of a node may know: who the node is, its role, and where it stands in the cycles.
 *
 * The position never goes back, unless a listener forgets it. Only exchange.c moves it.
 */
#ifndef VTBP_CYCLE_CORE_H
#define VTBP_CYCLE_CORE_H

#include "cycle/host.h"
#include "cycle/position.h"
#include "cycle/role.h"
#include "cycle/status.h"
#include "plan/turns.h"
#include "plant/units.h"

#define VTBP_NEVER INT64_MAX

struct vtbp_addresses;

struct vtbp_core {
    struct vtbp_setup setup;
    struct vtbp_host host;
    const struct vtb_plan *plan;
    const struct vtb_plant *plant;
    uint8_t id; /* 0 for a listener */

    enum vtbp_role role;
    struct vtbp_position position; /* of the newest cycle that the node has been in */
    int64_t opened_ns;             /* when that cycle began here */
    uint64_t lineage;              /* what its frames are sealed with; trust.c sets it */
    /* versions.c sets these. */
    bool sends_former;
    bool is_changing;       /* it does, or is about to */
    bool plant_is_changing; /* any node is, or their versions differ */
    struct vtbp_status *status;
    struct vtbp_addresses *addresses; /* NULL unless the node sends with direct addressing */
};

static inline void vtbp_trigger(struct vtbp_core *core, enum vtbp_trigger trigger)
{
    core->role = vtbp_role_after(core->role, trigger);
}

static inline bool vtbp_is_master(const struct vtbp_core *core)
{
    return vtbp_role_is_master(core->role);
}

static inline bool vtbp_is_instructor(const struct vtbp_core *core)
{
    return core->id && core->id == core->plant->instructor;
}

static inline bool vtbp_has_position(const struct vtbp_core *core)
{
    return core->role != VTBP_ROLE_LISTENING;
}

/* True for a frame of the term that the node is in. */
static inline bool vtbp_is_of_own_term(const struct vtbp_core *core,
                                       const struct vtbp_header *header)
{
    return vtbp_has_position(core) &&
           vtbp_compare_terms(vtbp_position_of(header), core->position) == 0;
}

/* True if that node's answers should reach this one. No copy is ever sent for a listener. */
static inline bool vtbp_counts_on(const struct vtbp_core *core, uint8_t id)
{
    if (core->id || !core->plant->direct)
        return vtb_hears(core->setup.self, id);
    const struct vtb_node *node = vtb_plant_node_by_id(core->plant, id);
    return node && vtb_plan_node(core->plan, node)->hearers.count == 0;
}

/* True for the frame that gives this node its turn. */
static inline bool vtbp_asks(const struct vtbp_core *core, const struct vtbp_frame *frame)
{
    struct vtbp_reader ids;
    if (frame->header.kind != VTBP_REQUEST || !(frame->header.flags & VTBP_LAST) || !core->id)
        return false;
    return frame->header.destination == core->id ||
           (frame->header.destination == VTBP_EVERYONE &&
            vtbp_find_section(frame, VTBP_ASKED, &ids) && memchr(ids.next, core->id, ids.left));
}

static inline void vtbp_notify(const struct vtbp_core *core, struct vtbp_notice notice)
{
    core->host.notify(core->host.context, &notice);
}

#endif
