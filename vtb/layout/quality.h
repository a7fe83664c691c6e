/* A value's quality. Its reader works it out from the time, because a dead node can say nothing. */
#ifndef VTB_LAYOUT_QUALITY_H
#define VTB_LAYOUT_QUALITY_H

#include <stdbool.h>
#include <stdint.h>

/* As a guard: the point has had no valid value in this life of its node. */
#define VTB_BOX_NEVER (INT64_MAX / 4)

enum vtb_box_quality { VTB_BOX_BAD, VTB_BOX_STALE, VTB_BOX_SAFE, VTB_BOX_GOOD };

struct vtb_box_facts {
    bool valid;
    bool missed;             /* its block did not come when it was last due */
    const int64_t *guard_ns; /* for an output at its own node: when it was last valid, if not now */
    int64_t unfed_since_ns;  /* stands in for a guard of VTB_BOX_NEVER, and may be that itself */
    int64_t updated_ns, fresh_until_ns, watchdog_ns;
};

/* When a guarded point's watchdog began to run. */
static inline int64_t vtb_box_fed_ns(struct vtb_box_facts facts)
{
    if (facts.valid)
        return facts.updated_ns;
    return *facts.guard_ns == VTB_BOX_NEVER ? facts.unfed_since_ns : *facts.guard_ns;
}

static inline enum vtb_box_quality vtb_box_judge(struct vtb_box_facts facts, int64_t now)
{
    if (facts.guard_ns && now - vtb_box_fed_ns(facts) >= facts.watchdog_ns)
        return VTB_BOX_SAFE;
    if (!facts.valid)
        return VTB_BOX_BAD;
    /* The age counts too, because a plant that has restarted uses its cycle numbers again. */
    bool current =
        !facts.missed && now <= facts.fresh_until_ns && now - facts.updated_ns < facts.watchdog_ns;
    return current ? VTB_BOX_GOOD : VTB_BOX_STALE;
}

#endif
