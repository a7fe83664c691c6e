/*
 * The simulated programs that write. Each commits new values for every turn of its node, through
 * libvtbi, and keeps its loop going when the node has no turns. In a plant with an instructor,
 * about half of them are models, which commit their first values and then only after a step.
 */
#ifndef VTB_SIM_WRITERS_H
#define VTB_SIM_WRITERS_H

#include "sim/state.h"

void vtb_sim_prepare_writers(struct vtb_sim_host *host);
void vtb_sim_release_writers(struct vtb_sim_host *host);

/* They die at once. Each starts again at its next step, unless the host is `bad`. */
void vtb_sim_kill_writers(struct vtb_sim_host *host);

/* Runs them just before and just after the box collects, and notes what the node has to send. */
void vtb_sim_collect(struct vtb_sim_host *host, uint8_t *outbox);

/* One more event from each, which shows whether the gaps before it are counted. */
void vtb_sim_raise_last_alarms(struct vtb_sim_host *host);

/* Runs those that have gone without a turn for over a cycle. */
void vtb_sim_idle_writers(struct vtb_sim_host *host);

#endif
