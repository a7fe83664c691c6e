/* Starts and ends a run's nodes. Those that return false have said why, unless the run stops. */
#ifndef VTB_RUNNER_NODES_H
#define VTB_RUNNER_NODES_H

#include "runner/state.h"

/* Waits until all are online. */
bool vtb_start_nodes(struct vtb_run *run);

/* These take the node's programs with it. */
bool vtb_kill_node(struct vtb_run *run, size_t index);
bool vtb_restart_node(struct vtb_run *run, size_t index);

/* Ends the programs, and then the nodes. */
void vtb_stop_all(struct vtb_run *run);

#endif
