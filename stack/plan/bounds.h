/* What a plan promises, while no frame is lost and hosts keep to their turnaround. */
#ifndef VTB_PLAN_BOUNDS_H
#define VTB_PLAN_BOUNDS_H

#include "plan/plan.h"

#define VTB_QUICK_TURNAROUND_NS INT64_C(100000)

struct vtb_bounds {
    /* Shares of the wire's time that each class's bytes take, on average. */
    double hard_load, soft_load, event_load;
    int64_t free_ns;              /* of a cycle, on average, under the master that leaves least */
    double bulk_bytes_per_second; /* at least, for all transfers together */
    int64_t event_delay_ns;       /* from a commit to every box, within the planned number */
    size_t more_nodes;            /* that would fit, if each were like `model_node` */
    size_t more_quick_nodes; /* the same, if no host took longer than VTB_QUICK_TURNAROUND_NS */
    const struct vtb_node *model_node;
};

struct vtb_bounds vtb_plan_bounds(const struct vtb_plan *plan);

/* The oldest that a value of this period gets in a box, counted from the start of its cycle. */
int64_t vtb_plan_worst_age_ns(const struct vtb_plan *plan, uint32_t period_cycles);

#endif
