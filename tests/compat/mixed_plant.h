/* The boiler with points of every released type and format, on nodes of either side. */
#ifndef TESTS_COMPAT_MIXED_PLANT_H
#define TESTS_COMPAT_MIXED_PLANT_H

#include "compat/release.h"
#include "support/live.h"

/* `panel` produces the points in.*, `model` the points out.*, and the master `horn`. */
extern const char mixed_points[];

struct mixed_plant {
    enum side sides[BOILER_NODES];
    const char *link;
    bool has_new_file;    /* the new nodes run new.ini */
    struct boiler boiler; /* its boxes are opened with the new library */
};

/* Starts the plant in the current folder, and waits until it is online under `control`. */
void start_mixed_plant(struct mixed_plant *plant);

void start_mixed_node(struct mixed_plant *plant, size_t node);
void stop_mixed_plant(const struct mixed_plant *plant);

/* Waits until every node follows this one, and finds all the others online. */
void await_mixed_plant(const struct mixed_plant *plant, size_t master);

#endif
