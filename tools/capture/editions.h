/* The plans that recordings were made with, from the copies beside them. */
#ifndef VTB_CAPTURE_EDITIONS_H
#define VTB_CAPTURE_EDITIONS_H

#include "plan/plan.h"
#include "plant/copies.h"

struct vtb_editions {
    size_t count; /* of the recordings that have copies */
    struct vtb_recording {
        char folder[PATH_MAX];
        size_t count;
        struct vtb_copy *copies;
    } * recordings;
    uint32_t version;          /* that was last asked for */
    int64_t from_ns, until_ns; /* it holds at least this long */
    size_t plan_count;
    struct vtb_plan **plans; /* all that have been given */
};

void vtb_find_editions(struct vtb_editions *editions, char *const *captures, size_t count);
void vtb_release_editions(struct vtb_editions *editions);

/*
 * Returns the plan of that time, unless its version is the one last asked for. It also returns NULL
 * after saying that the copy cannot be read.
 */
struct vtb_plan *vtb_edition_at(struct vtb_editions *editions, int64_t wall_ns);

/* True if there is a version besides the one last asked for. */
bool vtb_has_other_editions(const struct vtb_editions *editions);

#endif
