/* Ties a child's life to its parent's, across exec. */
#ifndef VTB_LAUNCH_LIFELINE_H
#define VTB_LAUNCH_LIFELINE_H

#include <stdbool.h>
#include <sys/types.h>

/*
 * Linux forgets the parent-death signal if a program has file capabilities, as vtbd may. So a child
 * keeps the read end of a pipe, which sends the signal when the write end closes with the parent.
 * `owner` gets it: a process, or if negative a group. Returns false with errno set.
 */
bool vtb_hold_lifeline(int read_end, pid_t owner, int signal);

#endif
