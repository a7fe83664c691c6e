/* Real nodes, and their boxes as applications see them. */
#ifndef TESTS_SUPPORT_LIVE_H
#define TESTS_SUPPORT_LIVE_H

#include "support/network.h"
#include "support/plants.h"

#include <vtbi.h>

/* Times that a stall of the machine hardly ever trips. */
#define RELAXED "cycle = 20ms\nscan = 2ms\ntakeover = 300ms\nwatchdog = 2s\n"

/* Runs a node of plant.ini, and waits until its box is there. A raw link is on a-NAME. */
struct process *start_node(const char *name, const char *link);
struct process *start_with(const char *name, const char *options);

struct boiler {
    struct process *nodes[BOILER_NODES];
    vtbi_box *boxes[BOILER_NODES];
};

/* Writes and starts the boiler, on a network of its own, and waits until it is online. */
struct boiler start_boiler(const char *settings, const char *link);
struct boiler start_written_boiler(const char *link);

/* The box is closed when the test ends. */
vtbi_box *open_box(const char *node, unsigned flags);
vtbi_snapshot *new_snapshot(vtbi_box *box);

/* Writes and commits. */
void put(vtbi_box *box, const char *point, double value);

/* True if the point has this quality and, to within a step, this value. */
bool reads(vtbi_box *box, const char *point, double value, enum vtbi_quality quality);

/* Waits until a new value has gone from the panel to the model, and another has come back. */
void await_round_trip(const struct boiler *boiler);

void await_cycles(vtbi_box *box, uint64_t count);

bool follows(vtbi_box *box, const char *master);
bool all_online(vtbi_box *box);
const struct vtbi_node_status *node_in(vtbi_box *box, size_t index);
uint64_t counter_in(vtbi_box *box, const char *name);

#endif
