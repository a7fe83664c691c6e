/*
 * A whole plant in this process, under a virtual clock that waits for its programs.
 *
 * The nodes are the real state machines and boxes, and their frames pass through memory. A cycle is
 * one step while simulated time runs. While that is frozen, a cycle runs only when a program waits
 * for one, as vtbi_flush does. Nothing here sleeps: poll vtb_lockstep_fd between calls.
 */
#ifndef VTB_RUNNER_LOCKSTEP_H
#define VTB_RUNNER_LOCKSTEP_H

#include "runner/stage.h"

struct vtb_lockstep;

/* Every node is then online, and time is frozen at 0. Returns NULL after saying why. */
struct vtb_lockstep *vtb_lockstep_new(const struct vtb_lockstep_settings *settings);
void vtb_lockstep_free(struct vtb_lockstep *plant);

/* Readable when a program has arrived, spoken or gone. */
int vtb_lockstep_fd(const struct vtb_lockstep *plant);

enum vtb_lockstep_state {
    VTB_LOCKSTEP_MOVING,  /* it has run a cycle; call again at once */
    VTB_LOCKSTEP_WAITING, /* for a program; call again when the descriptor is readable */
    VTB_LOCKSTEP_RESTING  /* frozen, and every box shows the results of the last step */
};

/* Serves the programs, and goes on to the end of a cycle at most. */
enum vtb_lockstep_state vtb_lockstep_advance(struct vtb_lockstep *plant);

/* The process that it is WAITING for, or that keeps it from a step while it is MOVING; or 0. */
pid_t vtb_lockstep_awaited(const struct vtb_lockstep *plant);

/* True if a process of this session has slept in vtbi_wait or vtbi_step, and so has started. */
bool vtb_lockstep_has_joined(const struct vtb_lockstep *plant, pid_t session);

/* Lets time run for this many more steps, and then freezes it. UINT64_MAX is for ever. */
void vtb_lockstep_allow(struct vtb_lockstep *plant, uint64_t steps);

/* Freezes it for good after this many more steps, whatever an instructor asks. */
void vtb_lockstep_end_after(struct vtb_lockstep *plant, uint64_t steps);
bool vtb_lockstep_has_ended(const struct vtb_lockstep *plant);

/* How many steps it has run. */
uint64_t vtb_lockstep_steps(const struct vtb_lockstep *plant);

/* By the node's index in the plant, while it is not WAITING. Starting says why it has failed. */
void vtb_lockstep_kill_node(struct vtb_lockstep *plant, size_t index);
bool vtb_lockstep_start_node(struct vtb_lockstep *plant, size_t index);

#endif
