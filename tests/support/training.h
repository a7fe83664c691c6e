/* The boiler as a training simulator. */
#ifndef TESTS_SUPPORT_TRAINING_H
#define TESTS_SUPPORT_TRAINING_H

#include "support/live.h"

/* The boiler's points, and values of several nodes. `tank.count` counts steps. */
extern const char training_points[];

/* Its instructor is `watch`, and its nodes keep retained values in the current folder. */
struct boiler start_training(const char *settings);
struct process *start_training_node(const char *name);

/*
 * A program at `model` that offers its state as "tank", and writes `tank.count` and `tank.time`.
 * It ends with status 9 if it is given a step out of order, but after a restore.
 */
struct tank {
    size_t ballast;     /* further bytes of state, which it checks */
    const char *cannot; /* "save" or "restore", or NULL */
};
struct process *start_tank(const struct boiler *boiler, struct tank tank);

double value_in(vtbi_box *box, const char *point);
int64_t step_in(vtbi_box *box);

#endif
