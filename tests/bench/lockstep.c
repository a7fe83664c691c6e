/* How much faster than real time the drum boiler runs in lock-step. */
#include "bench.h"

void bench_lockstep(void)
{
    enum { SIMULATED_S = 600, STEPS = 30000 };
    const char *plant = DRUM_BOILER "/plant.ini", *state = DRUM_BOILER "/steady.ic";
    struct cost cost = cost_of((const char *[]){"vtb", "run", plant, "--lockstep", "--restore",
                                                state, "--for", "600s", NULL},
                               VTB_DONE);
    printf("\nTen minutes of the drum boiler take %.2f s in lock-step, or %.0f us a step.\n",
           cost.seconds, cost.seconds * 1e6 / STEPS);
    judge("times real time", SIMULATED_S / cost.seconds, ">=", 20);
}
