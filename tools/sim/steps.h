/*
 * The rules for simulated time:
 *
 * 15. A program gets each step once and in order, unless its node's time has been set back by more
 *     than the watchdog's. No step comes while time is frozen, at a node that hears the instructor.
 * 16. Once the faults stop, all nodes have the same time in each cycle, and it runs as ordered.
 */
#ifndef VTB_SIM_STEPS_H
#define VTB_SIM_STEPS_H

#include "sim/state.h"

/* The host's node has begun a phase. */
void vtb_sim_check_time(struct vtb_sim_host *host, enum vtbp_phase phase);

/* Takes all the steps that are due, as a model does. Returns true if there were any. */
bool vtb_sim_take_steps(struct vtb_sim_writer *writer);

#endif
