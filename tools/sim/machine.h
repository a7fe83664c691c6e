/*
 * A host's operating system, which joins the real box and the real libvtbi in memory.
 *
 * A node answers its programs at once. While it is paused it answers none, and a request times out
 * without taking any time.
 */
#ifndef VTB_SIM_MACHINE_H
#define VTB_SIM_MACHINE_H

#include "sim/state.h"

/* For a node that has just been made. */
void vtb_sim_make_box(struct vtb_sim_host *host);

/* As when the node is killed. */
void vtb_sim_free_box(struct vtb_sim_host *host);

/* Attends to the programs that have come and gone during a pause. */
void vtb_sim_serve(struct vtb_sim_host *host);

/* The first leaves `box` NULL if the node does not answer. The second is also a program's death. */
bool vtb_sim_open(struct vtb_sim_program *program);
void vtb_sim_close(struct vtb_sim_program *program);

/* The edition whose list a running program's library has. */
const struct vtb_sim_edition *vtb_sim_edition_seen(const struct vtb_sim_program *program);

/* True if the program's box shows the node's present life. */
static inline bool vtb_sim_is_connected(const struct vtb_sim_program *program)
{
    return program->is_admitted && !program->is_cut_off && program->mail_count == 0;
}

#endif
