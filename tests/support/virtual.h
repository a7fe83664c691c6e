/* The boiler in the simulator, for tests in virtual time. */
#ifndef TESTS_SUPPORT_VIRTUAL_H
#define TESTS_SUPPORT_VIRTUAL_H

#include "sim/sim.h"
#include "support/plants.h"

#define CYCLE (10 * VTB_MS)
#define SETTLED VTB_SECOND

struct sent {
    int64_t ns;
    size_t host;
    struct vtbp_frame frame;
    uint8_t bytes[VTBP_MAX_FRAME];
};

struct run {
    const struct vtb_plan *plan;
    struct vtb_sim *sim;
    const struct vtb_sim_results *results; /* since SETTLED */
    size_t count;
    struct sent **frames; /* all that were sent */
};

/* Runs the plant in the current folder until SETTLED. All of it lasts until the test ends. */
struct run *settle(struct vtb_sim_settings settings);

/* The boiler, with a cycle of CYCLE and these further settings. */
struct run *settle_boiler(const char *plant_settings, struct vtb_sim_settings settings);

void inflict(struct run *run, const char *fault);

/* Fails the test if a rule is broken. */
void run_until(struct run *run, int64_t ns);

const struct vtbp_status *status_of(const struct run *run, size_t host);
enum vtb_box_quality quality_of(const struct run *run, size_t host, const char *point);

/* The first frame of this kind that the host sent at or after `from_ns`, or NULL. */
const struct sent *first_sent(const struct run *run, size_t host, enum vtbp_kind kind,
                              int64_t from_ns);

#endif
