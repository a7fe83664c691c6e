/* Starts a run's programs and stand-ins, and waits for them. Each returns false if it cannot. */
#ifndef VTB_RUNNER_PROGRAMS_H
#define VTB_RUNNER_PROGRAMS_H

#include "runner/state.h"

/* Those of a node, or with NULL all of them. */
bool vtb_start_programs(struct vtb_run *run, const struct vtb_node *node);

/*
 * In lock-step, waits until each program sleeps or has ended, unless time is running. So a program
 * that has failed in the last step has been named, however slow it was to exit.
 */
bool vtb_settle(struct vtb_run *run);

/* Runs `vtb COMMAND --node INSTRUCTOR [FILE]`, while the plant goes on. */
bool vtb_instruct(struct vtb_run *run, const char *command, const char *file);

#endif
