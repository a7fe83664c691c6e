/*
 * The table of forces: the instructor sends it page by page, and the others put it together.
 *
 * A node goes by its last whole table until the next is whole. Two tables take 256 kB, which are
 * touched only as far as they are used. A page costs a binary search for each force.
 */
#ifndef VTBP_CYCLE_FORCES_H
#define VTBP_CYCLE_FORCES_H

#include "cycle/message.h"

struct vtbp_forces {
    const struct vtbp_core *core;
    struct vtbp_orders *orders;

    uint32_t version; /* of the table in `orders`, if `is_whole` */
    bool is_whole;
    struct vtbp_force *draft;
    uint32_t draft_version;
    size_t next; /* the first force of the next page, to be sent or to be taken */
};

void vtbp_forces_init(struct vtbp_forces *forces, const struct vtbp_core *core,
                      struct vtbp_orders *orders);
void vtbp_forces_release(struct vtbp_forces *forces);

/* At the instructor. See vtbp_order_forces. */
bool vtbp_forces_change(struct vtbp_forces *forces, const struct vtbp_force *changes, size_t count,
                        bool replaces);

/* Puts the ORDERS, with the next page. */
void vtbp_forces_put(struct vtbp_forces *forces, struct vtbp_message *message,
                     struct vtbp_wire_orders orders);

/* Returns true if the node now has the table that the orders name. */
bool vtbp_forces_take(struct vtbp_forces *forces, const struct vtbp_wire_orders *orders,
                      struct vtbp_reader page);

/* For a new plan. The instructor lets go of the forces whose points that lacks. */
void vtbp_forces_find_points(struct vtbp_forces *forces);

void vtbp_forces_lapse(struct vtbp_forces *forces);

#endif
