/* The frames that wait for a host's node. They are sorted, and wake it, as in vtbd. */
#ifndef VTB_SIM_INBOX_H
#define VTB_SIM_INBOX_H

#include "sim/state.h"

void vtb_sim_open_inbox(struct vtb_sim_host *host, const struct vtbp_setup *setup);
void vtb_sim_refilter(struct vtb_sim_host *host, const struct vtbp_setup *setup);
void vtb_sim_close_inbox(struct vtb_sim_host *host);

/* Returns true if the frame wakes the node. */
bool vtb_sim_add_to_inbox(struct vtb_sim_host *host, struct vtb_sim_delivery delivery);

/* Gives the node its frames, but for those that a REQUEST may overtake. */
void vtb_sim_empty_inbox(struct vtb_sim_host *host);

#endif
