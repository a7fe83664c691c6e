/* The run's event loop, which every wait goes through. */
#ifndef VTB_RUNNER_LOOP_H
#define VTB_RUNNER_LOOP_H

#include "plant/units.h"
#include "runner/state.h"

#define VTB_GLANCE_NS (5 * VTB_MS)        /* between looks at what no descriptor tells of */
#define VTB_LONG_WAIT_NS (5 * VTB_SECOND) /* after which the user is told what it is for */

/* Returns false after saying why. Close it in either case. */
bool vtb_open_loop(struct vtb_run *run);
void vtb_close_loop(struct vtb_run *run);

/*
 * Waits this long at most for something to happen, and handles it. In lock-step it then advances
 * the plant, and sets `pace`. Returns false if the run is to stop.
 */
bool vtb_turn(struct vtb_run *run, int64_t patience_ns);

#endif
