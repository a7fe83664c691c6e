/* Stands in for a node's own applications: it simulates the inputs, and models the outputs. */
#ifndef VTB_DEMO_STAND_IN_H
#define VTB_DEMO_STAND_IN_H

/*
 * Runs until it is killed, and follows reloads. Returns an exit status only on error, or if a node
 * in lock-step produces nothing.
 */
int vtb_run_stand_in(const char *node);

#endif
