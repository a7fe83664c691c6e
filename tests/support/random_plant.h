/* Plants of every shape, made from a seed. */
#ifndef TESTS_SUPPORT_RANDOM_PLANT_H
#define TESTS_SUPPORT_RANDOM_PLANT_H

#include "plan/plan.h"
#include "sim/random.h"
#include "support/check.h"

#define PICK(random, ...)                                                                          \
    ((const char *const[]){                                                                        \
        __VA_ARGS__})[vtb_random(random) % COUNT(((const char *const[]){__VA_ARGS__}))]

/* Writes plant.ini and points.csv. Returns NULL if the planner refuses them. */
struct vtb_plan *random_plan(uint64_t *random, bool has_instructor);

/*
 * Edits those files, whose plan is `plan`, in a few places. If the planner refuses the result, it
 * puts them back and returns NULL. `number` tells the names that it adds from those of other edits.
 */
struct vtb_plan *random_edit(uint64_t *random, const struct vtb_plan *plan, int number);

#endif
