/* The room that an instructor's traffic takes in each turn. */
#ifndef VTB_PLAN_TRAINING_H
#define VTB_PLAN_TRAINING_H

#include "plan/model.h"

/* Sizes of sections, with their headers. */
enum {
    VTB_ORDERS_OVERHEAD = 37,
    VTB_FORCE_SIZE = 17,
    VTB_FOLLOWING_SIZE = 28,
    VTB_LETTER_OVERHEAD = 9,
};

enum { VTB_MOST_FORCES = 4096, VTB_LARGEST_LETTER = 1400 };

static inline bool vtb_plan_is_gigabit(const struct vtb_plan *plan)
{
    return plan->medium.bits_per_second >= 1000000000;
}

static inline size_t vtb_plan_forces_per_page(const struct vtb_plan *plan)
{
    return vtb_plan_is_gigabit(plan) ? 64 : 16;
}

/* The most that an errand or its reply may hold. */
static inline size_t vtb_plan_letter_size(const struct vtb_plan *plan)
{
    return vtb_plan_is_gigabit(plan) ? VTB_LARGEST_LETTER : 320;
}

static inline size_t vtb_plan_orders_size(const struct vtb_plan *plan)
{
    return VTB_ORDERS_OVERHEAD + VTB_FORCE_SIZE * vtb_plan_forces_per_page(plan);
}

#endif
