/*
 * Does a job so that none of its processes or files outlasts it, however it ends.
 *
 * The process that the user has started only passes signals on. Its child, the keeper, is out of
 * reach of the terminal and of signals to the user's group. The keeper adopts every orphan, and
 * never writes, so nothing can block it. Its own child does the work.
 */
#ifndef VTB_RUNNER_KEEPER_H
#define VTB_RUNNER_KEEPER_H

#include <stdint.h>

struct vtb_job {
    void *context;
    /* It starts with SIGTERM (finish), SIGQUIT (give up) and SIGCHLD blocked, and gives a status.
     */
    int (*work)(void *context);
    void (*tidy)(void *context); /* when no process of the job is left */
    int64_t finishing_ns;        /* how much longer than to give up it may take to finish */
};

/* Returns the exit status. */
int vtb_keep(const struct vtb_job *job);

#endif
