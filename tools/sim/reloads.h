/*
 * Takes a host's node to new files, by the steps that vtbd takes. Its user asks again until it has.
 *
 * 20. A node refuses an edit that needs a stop, and takes up any other in the end.
 */
#ifndef VTB_SIM_RELOADS_H
#define VTB_SIM_RELOADS_H

#include "sim/state.h"

/* The host has been given these files. Its node may be away. */
void vtb_sim_ask_for_reload(struct vtb_sim_host *host, const struct vtb_sim_edition *edition);

/* Call it whenever the node has had its turn at the processor. */
void vtb_sim_step_reload(struct vtb_sim_host *host);

/* Drops the renewal, as when the node is killed. */
void vtb_sim_end_reload(struct vtb_sim_host *host);

/* Call it when a host's edition has changed, or its node has been added or dropped. */
void vtb_sim_review_agreement(struct vtb_sim *sim);

#endif
