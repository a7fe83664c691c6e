/* The drum with what surrounds it: a turbine, a fire, a feed valve, a transmitter and a trip. */
#ifndef BOILER_H
#define BOILER_H

#include "drum.h"

#include <stdint.h>

/* The value references of modelDescription.xml, which has their units. */
enum boiler_variable {
    LOAD_DEMAND,
    VALVE_DEMAND,
    MEASURED_LEVEL,
    TRUE_LEVEL,
    PRESSURE,
    STEAM_FLOW,
    FEED_FLOW,
    HEAT,
    BOILER_REALS,
    TRIPPED = BOILER_REALS
};

/* The whole state. It has no pointer and no padding, so its bytes can be saved as they are. */
struct boiler {
    struct drum drum;
    double load_demand_percent, valve_demand_percent;
    double steam_kg_s, valve_percent, heat_w;
    double firing_trim_w; /* the integral of the pressure controller */
    double ripple_m;      /* waves at the transmitter */
    uint64_t seed;        /* of those waves */
};

/* At rest at its minimum load. */
struct boiler boiler_at_start(void);

/* Does nothing once it has tripped, because the equations do not cover a boiler with no fire. */
void boiler_advance(struct boiler *boiler, double time_s);

double boiler_read(const struct boiler *boiler, enum boiler_variable variable);

#endif
