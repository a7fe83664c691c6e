/* Keeps a history file within its limits of age and size, a little at a time. */
#ifndef VTB_HISTORIAN_PRUNING_H
#define VTB_HISTORIAN_PRUNING_H

#include "database/file.h"

struct vtb_limits {
    int64_t age_ns, bytes; /* 0 for no limit */
};

/* A sweep goes over all points, and deletes what they have from before the horizon. */
struct vtb_pruning {
    struct vtb_limits limits;
    enum { VTB_RESTING, VTB_SETTLING, VTB_POINTS, VTB_EVENTS } step;
    int64_t horizon_us;
    int64_t next; /* bucket or point */
    int64_t swept_ns;
    bool has_warned;
};

/* Within a transaction. `now_us` is the end of what has been recorded. */
void vtb_prune(struct vtb_pruning *pruning, struct vtb_database *database, int64_t now_us,
               int64_t deadline_ns);

#endif
