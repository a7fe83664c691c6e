/* The processes of a run: their start, their failures and their end. */
#ifndef VTB_RUNNER_CHILDREN_H
#define VTB_RUNNER_CHILDREN_H

#include "runner/state.h"

/* Lists them, and starts none. */
void vtb_list_children(struct vtb_run *run);
void vtb_free_children(struct vtb_run *run);

/* As fork. It has said why, if it returns -1. */
pid_t vtb_fork_child(struct vtb_run *run, struct vtb_child *child);

/* Signals its whole group. */
void vtb_dismiss_child(struct vtb_child *child, int signal);

/* Notes which have ended, and names those that have failed. */
void vtb_reap_children(struct vtb_run *run);

/* The child that the process is or descends from, or NULL. */
struct vtb_child *vtb_child_of(const struct vtb_run *run, pid_t pid);

/* Such as: program "boiler". */
struct vtb_phrase vtb_child_text(const struct vtb_child *child);

#endif
