/*
 * The socket of --control, by which vtbi.testing.Plant drives a run. Each packet is a line of text
 * with no newline. The run stops when the other end closes.
 *
 * When the plant has started, the run sends "ok NODE FOLDER": its first node, and where the boxes
 * are. It then answers each request with "ok" or "error WHY". It may send "failed WHAT" at any
 * time.
 *
 *     step N       in lock-step: runs N steps, freezes, and waits for the programs
 *     kill NODE    ends the node and its programs with SIGKILL
 *     start NODE   starts them afresh
 */
#ifndef VTB_RUNNER_CONTROL_H
#define VTB_RUNNER_CONTROL_H

#include "runner/state.h"

void vtb_greet_controller(const struct vtb_run *run);

/* Does what has been asked, if anything. */
void vtb_serve_controller(struct vtb_run *run);

#endif
