/*
 * Moves a running node to a new plan.
 *
 * All that takes time is done beforehand and afterwards, by any thread. The switch itself, between
 * two cycles, costs a copy of the node's image and outbox.
 */
#ifndef VTBP_CYCLE_RELOAD_H
#define VTBP_CYCLE_RELOAD_H

#include "cycle/former.h"
#include "cycle/guards.h"

struct vtbp_node;

struct vtbp_change {
    /* The node as it was asked. The plans must stay until the change has been released. */
    struct vtbp_setup before;
    const struct vtb_plan *former_before; /* or NULL */
    uint32_t versions[256], formers[256]; /* of the online nodes, by ID */

    struct vtbp_setup after;
    const struct vtb_plan *former_after; /* one of the two above */
    struct vtb_mapping *carrying;        /* from the plan before */
    struct vtbp_guard_moves guard_moves;

    /* The node's new parts, and after the switch those that it is done with. */
    struct vtbp_image image;
    struct vtbp_former former;
    uint8_t *outbox;
    struct vtbp_wire_event *queue;
    struct vtb_turn_time *times;
};

/* On the node's thread. */
void vtbp_begin_change(const struct vtbp_node *node, struct vtbp_change *change);

/* Returns false after saying why the node cannot take the plan. */
bool vtbp_prepare_change(struct vtbp_change *change, const struct vtb_plan *plan,
                         struct vtb_problems *problems);

/* The master needs a few cycles' notice that the node's turns will grow. */
enum { VTBP_NOTICE_CYCLES = 4 };
void vtbp_announce_change(struct vtbp_node *node, bool is_coming);

/* True if other nodes have moved on since it was prepared, so that it would keep the wrong former
 * plan. */
bool vtbp_change_is_outdated(const struct vtbp_node *node, const struct vtbp_change *change);

/* True for the longest period after all nodes have agreed. The former plan must stay until then. */
bool vtbp_last_change_is_settling(const struct vtbp_node *node);

/* On the node's thread, between two cycles, and not from one of its callbacks. */
void vtbp_switch_plans(struct vtbp_node *node, struct vtbp_change *change);

void vtbp_release_change(struct vtbp_change *change);

#endif
