/* The plans that a recording was made with, from the copies beside it. */
#ifndef VTB_CAPTURE_EDITIONS_H
#define VTB_CAPTURE_EDITIONS_H

#include "plan/plan.h"
#include "plant/copies.h"

struct vtb_editions {
    char folder[PATH_MAX];
    size_t count; /* 0 if the recording has no copies */
    struct vtb_copy *copies;
    uint32_t version;          /* that was last asked for */
    int64_t from_ns, until_ns; /* it holds at least this long */
    size_t plan_count;
    struct vtb_plan **plans; /* all that have been given */
};

/* Takes the copies of the first capture that has any. */
void vtb_find_editions(struct vtb_editions *editions, char *const *captures, size_t count);
void vtb_release_editions(struct vtb_editions *editions);

/*
 * Returns the plan of that time, unless its version is the one last asked for. It also returns NULL
 * after saying that the copy cannot be read.
 */
struct vtb_plan *vtb_edition_at(struct vtb_editions *editions, int64_t wall_ns);

#endif
