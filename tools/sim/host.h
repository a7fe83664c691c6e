/* A simulated computer: it starts, runs, pauses and loses its node and its programs. */
#ifndef VTB_SIM_HOST_H
#define VTB_SIM_HOST_H

#include "sim/state.h"

/* It has its `sim`, `index`, `edition` and `self`. */
void vtb_sim_prepare_host(struct vtb_sim_host *host);
void vtb_sim_release_host(struct vtb_sim_host *host);

/* Call it whenever the faults in force have changed. */
void vtb_sim_apply_faults(struct vtb_sim_host *host);

void vtb_sim_give_files(struct vtb_sim_host *host, const struct vtb_sim_edition *edition);

void vtb_sim_wake(struct vtb_sim_host *host);
void vtb_sim_deliver(struct vtb_sim_host *host, struct vtb_sim_delivery delivery);

/* A node that is dead or paused takes no steps, but its programs go on. */
void vtb_sim_tick(struct vtb_sim_host *host);

#endif
