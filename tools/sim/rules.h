/*
 * The rules that a plant keeps through any faults, checked against what really happened:
 *
 * 2. No node applies an older epoch or cycle after a newer.
 * 3. An output is safe within the watchdog's time and a cycle of its last valid value. A
 *    point that is forced bad has none. For one that is forced to a value, see rule 13.
 * 4. Within a bound of the last fault there is one master, and every point is good everywhere,
 *    unless it is forced bad. That goes for the points of a model while time is frozen, too.
 * 10. By then a node with a controller leads, if any has one, unless a user has chosen another.
 */
#ifndef VTB_SIM_RULES_H
#define VTB_SIM_RULES_H

#include "sim/state.h"

/* The host's node has started, has sent a frame, is about to receive one, or has begun a phase. */
void vtb_sim_note_start(struct vtb_sim_host *host);
void vtb_sim_note_sent(struct vtb_sim_host *host, const struct vtb_sim_frame *frame);
void vtb_sim_note_arrival(struct vtb_sim_host *host, const struct vtb_sim_frame *frame);
void vtb_sim_note_phase(struct vtb_sim_host *host, enum vtbp_phase phase);

/* The host's node has just gone from that edition to the host's. */
void vtb_sim_note_switch(struct vtb_sim_host *host, const struct vtb_sim_edition *last);

/* Looks at the plant through the host's reader, whether or not its node runs. */
void vtb_sim_check_host(struct vtb_sim_host *host);

#endif
