/*
 * Forces, simulated time and errands, as a node's host uses them. As those of traffic.h, these may
 * be called from within the host's callbacks.
 */
#ifndef VTBP_CYCLE_TRAINING_H
#define VTBP_CYCLE_TRAINING_H

#include "cycle/host.h"

struct vtbp_node;

/* It lasts as long as the node. */
const struct vtbp_orders *vtbp_node_orders(const struct vtbp_node *node);

/* As the host collects: the number of steps that its slowest program has yet to finish. */
void vtbp_note_behind(struct vtbp_node *node, uint32_t steps);

/* Returns a new errand once, and else NULL. The reply may come later, until there is a new one. */
const struct vtbp_letter *vtbp_open_errand(struct vtbp_node *node);
void vtbp_reply_to_errand(struct vtbp_node *node, const uint8_t *bytes, size_t size);

/* The rest is for the instructor's host alone. */

/*
 * The changes are sorted by ID, and no two have the same. With `replaces`, all other points are
 * released. Returns false, and changes nothing, if that would make too many forces.
 */
bool vtbp_order_forces(struct vtbp_node *node, const struct vtbp_force *changes, size_t count,
                       bool replaces);
void vtbp_order_time(struct vtbp_node *node, struct vtbp_time time);

/* It gives up any earlier errand; one to node 0 does only that. The number is chosen here. */
void vtbp_send_errand(struct vtbp_node *node, struct vtbp_letter letter);

/* NULL until the reply to the last errand has come. */
const struct vtbp_letter *vtbp_errand_reply(const struct vtbp_node *node);

#endif
