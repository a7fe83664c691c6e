/* The simulated user at the instructor's node, and the record of what that user has ordered. */
#ifndef VTB_SIM_ORDERS_H
#define VTB_SIM_ORDERS_H

#include "sim/state.h"

void vtb_sim_prepare_orders(struct vtb_sim *sim);
void vtb_sim_release_orders(struct vtb_sim *sim);

/* A force or a freeze that has a length is undone by a second order. */
void vtb_sim_add_order(struct vtb_sim *sim, const struct vtb_fault *order);

/* Gives those that are due. As a command does, they wait until the node has cycles and the time. */
void vtb_sim_give_orders(struct vtb_sim *sim);

/* The instructor's node has started, with no forces and at normal speed. */
void vtb_sim_forget_orders(struct vtb_sim *sim);

#endif
