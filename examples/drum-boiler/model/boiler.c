#include "boiler.h"

#include <math.h>
#include <stdbool.h>

static const double full_load_kg_s = 100, minimum_load_percent = 30, ramp_kg_s2 = 1;
static const double working_pa = 8.5e6, pump_pa = 12e6;
static const double open_valve_kg_s = 150, valve_lag_s = 2;
static const double fire_lag_s = 15, minimum_heat_w = 20e6, maximum_heat_w = 220e6;
static const double firing_w_pa = 60, firing_reset_s = 200;
static const double trip_level_m = 0.25;
static const double longest_step_s = 0.05;

static double clamp(double value, double low, double high)
{
    return fmin(fmax(value, low), high);
}

/* The level switches are wired apart from the transmitter, and see the true level. */
static bool has_tripped(const struct boiler *boiler)
{
    return fabs(drum_level_m(&boiler->drum)) >= trip_level_m;
}

static double feed_kg_s(const struct boiler *boiler)
{
    double head = (pump_pa - boiler->drum.pressure_pa) / (pump_pa - working_pa);
    return open_valve_kg_s * boiler->valve_percent / 100 * sqrt(head);
}

/* The turbine takes the steam that the load needs, and changes that at a limited rate. */
static void follow_load(struct boiler *boiler, double step_s)
{
    double load = clamp(boiler->load_demand_percent, minimum_load_percent, 100) / 100;
    double most = ramp_kg_s2 * step_s;
    boiler->steam_kg_s += clamp(load * full_load_kg_s - boiler->steam_kg_s, -most, most);
}

/* The fire follows the steam flow, and a PI controller trims it to hold the pressure. */
static void fire(struct boiler *boiler, double step_s)
{
    double correction_w = firing_w_pa * (working_pa - boiler->drum.pressure_pa);
    double wanted_w =
        drum_heat_for(boiler->steam_kg_s, working_pa) + correction_w + boiler->firing_trim_w;
    if (wanted_w > minimum_heat_w && wanted_w < maximum_heat_w)
        boiler->firing_trim_w += correction_w * step_s / firing_reset_s;
    boiler->heat_w +=
        (clamp(wanted_w, minimum_heat_w, maximum_heat_w) - boiler->heat_w) * step_s / fire_lag_s;
}

/* Filtered noise of about 2 mm. A live transmitter is never quite still, and a stuck one is. */
static void make_waves(struct boiler *boiler, double step_s)
{
    boiler->seed = boiler->seed * 6364136223846793005U + 1442695040888963407U;
    double push = (double)(boiler->seed >> 11) * 0x1p-53 - 0.5;
    boiler->ripple_m += 0.01 * push * sqrt(step_s) - boiler->ripple_m * step_s;
}

static void take_step(struct boiler *boiler, double step_s)
{
    struct drum_flows flows = {boiler->heat_w, feed_kg_s(boiler), boiler->steam_kg_s};
    drum_advance(&boiler->drum, flows, step_s);
    boiler->valve_percent += (clamp(boiler->valve_demand_percent, 0, 100) - boiler->valve_percent) *
                             step_s / valve_lag_s;
    follow_load(boiler, step_s);
    fire(boiler, step_s);
    make_waves(boiler, step_s);
}

void boiler_advance(struct boiler *boiler, double time_s)
{
    double steps = ceil(time_s / longest_step_s);
    for (uint64_t i = 0; (double)i < steps && !has_tripped(boiler); i++)
        take_step(boiler, time_s / steps);
}

struct boiler boiler_at_start(void)
{
    double flow_kg_s = full_load_kg_s * minimum_load_percent / 100;
    double valve_percent = 100 * flow_kg_s / open_valve_kg_s;
    return (struct boiler){.drum = drum_at_rest(flow_kg_s, working_pa),
                           .load_demand_percent = minimum_load_percent,
                           .valve_demand_percent = valve_percent,
                           .steam_kg_s = flow_kg_s,
                           .valve_percent = valve_percent,
                           .heat_w = drum_heat_for(flow_kg_s, working_pa)};
}

double boiler_read(const struct boiler *boiler, enum boiler_variable variable)
{
    switch (variable) {
    case LOAD_DEMAND:
        return boiler->load_demand_percent;
    case VALVE_DEMAND:
        return boiler->valve_demand_percent;
    case MEASURED_LEVEL:
        return (drum_level_m(&boiler->drum) + boiler->ripple_m) * 1e3;
    case TRUE_LEVEL:
        return drum_level_m(&boiler->drum) * 1e3;
    case PRESSURE:
        return boiler->drum.pressure_pa / 1e5;
    case STEAM_FLOW:
        return boiler->steam_kg_s;
    case FEED_FLOW:
        return feed_kg_s(boiler);
    case HEAT:
        return boiler->heat_w / 1e6;
    case TRIPPED:
        return has_tripped(boiler);
    }
    return NAN;
}
