/* Plants of every shape, made from a seed. */
#ifndef TESTS_SUPPORT_RANDOM_PLANT_H
#define TESTS_SUPPORT_RANDOM_PLANT_H

#include "plan/plan.h"

/* Writes plant.ini and points.csv. Returns NULL if the planner refuses them. */
struct vtb_plan *random_plan(uint64_t *random, bool has_instructor);

#endif
