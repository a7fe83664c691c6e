/*
 * The boiler's controller: three-element control of the drum's level.
 *
 * The steam flow says how much feedwater is needed, the level trims that, and the feed flow moves
 * the valve until it is delivered. Level alone would cut the feed just when the load rises, because
 * the level swells first.
 */
#include <math.h>
#include <stdio.h>
#include <vtbi.h>

static const double level_gain_kg_s_mm = 0.12, level_reset_s = 400, level_filter_s = 3;
static const double most_trim_kg_s = 30;
static const double flow_gain_percent_s_kg = 0.5, flow_reset_s = 2;
static const double alarm_mm = 150;

enum point {
    LEVEL,
    STEAM,
    FEED,
    LEVEL_SETPOINT,
    LOAD_SETPOINT,
    MANUAL,
    FEED_SETPOINT,
    VALVE,
    LOAD,
    ALARM,
    POINTS
};

static const char *const names[POINTS] = {
    "drum.level",  "steam.flow",    "feed.flow",  "level.setpoint", "load.setpoint",
    "feed.manual", "feed.setpoint", "feed.valve", "turbine.load",   "level.alarm"};

/* All that one step leaves for the next. It has no pointer, so its bytes can be saved. */
struct state {
    double level_mm;      /* filtered */
    double trim_kg_s;     /* the level loop's integral */
    double reset_percent; /* the flow loop's integral */
};

static double clamp(double value, double low, double high)
{
    return fmin(fmax(value, low), high);
}

/* A stale value is a cycle or so old, or its node is gone. Neither is acted on. */
static bool read_good(vtbi_point *point, double *value)
{
    return vtbi_read(point, value) == VTBI_GOOD;
}

/* A set point is bad until somebody sets it. */
static double read_or(vtbi_point *point, double otherwise)
{
    double value;
    return read_good(point, &value) ? value : otherwise;
}

/* The outer loop: how much more feed than steam the level asks for. */
static double level_trim_kg_s(struct state *state, double setpoint_mm, double step_s)
{
    double correction_kg_s = level_gain_kg_s_mm * (setpoint_mm - state->level_mm);
    state->trim_kg_s = clamp(state->trim_kg_s + correction_kg_s * step_s / level_reset_s,
                             -most_trim_kg_s, most_trim_kg_s);
    return correction_kg_s + state->trim_kg_s;
}

/* The inner loop. */
static double valve_percent(struct state *state, double shortfall_kg_s, double step_s)
{
    double correction = flow_gain_percent_s_kg * shortfall_kg_s;
    state->reset_percent = clamp(state->reset_percent + correction * step_s / flow_reset_s, 0, 100);
    return clamp(correction + state->reset_percent, 0, 100);
}

/*
 * Shutting the valve would soon boil the drum dry, so a lost input does not make the valve bad.
 * Without the level the feed follows the steam, and without a flow the valve stays where it is.
 */
static void control(struct state *state, vtbi_point **points, double step_s)
{
    double level_mm, steam_kg_s, feed_kg_s, shortfall_kg_s = 0;
    bool has_level = read_good(points[LEVEL], &level_mm);
    bool has_flows = read_good(points[STEAM], &steam_kg_s) && read_good(points[FEED], &feed_kg_s);
    if (has_level)
        state->level_mm += (level_mm - state->level_mm) * step_s / (level_filter_s + step_s);

    if (has_flows && read_or(points[MANUAL], 0) != 0) {
        shortfall_kg_s = read_or(points[FEED_SETPOINT], feed_kg_s) - feed_kg_s;
        state->trim_kg_s = 0;
    } else if (has_flows) {
        shortfall_kg_s = steam_kg_s - feed_kg_s;
        if (has_level)
            shortfall_kg_s += level_trim_kg_s(state, read_or(points[LEVEL_SETPOINT], 0), step_s);
    }
    vtbi_write(points[VALVE], valve_percent(state, shortfall_kg_s, step_s));
    vtbi_write(points[LOAD], read_or(points[LOAD_SETPOINT], 30));
    vtbi_write_bit(points[ALARM], !has_level || !has_flows || fabs(state->level_mm) > alarm_mm);
}

/* Returns only after a failure. */
static void run(vtbi_box *box)
{
    struct state state = {.reset_percent = 20}; /* the valve's opening at the minimum load */
    vtbi_point *points[POINTS];
    for (size_t i = 0; i < POINTS; i++) {
        points[i] = vtbi_find(box, names[i]);
        if (!points[i])
            return;
    }
    if (vtbi_offer_state(box, "controller", &state, sizeof state) < 0)
        return;
    double step_s;
    while (vtbi_step(box, NULL, &step_s, VTBI_FOREVER) > 0) {
        control(&state, points, step_s);
        if (vtbi_commit(box) == VTBI_HELD)
            return;
    }
}

int main(void)
{
    vtbi_box *box;
    if (vtbi_open(&box, NULL, 0) == VTBI_OK)
        run(box);
    fprintf(stderr, "%s\n", vtbi_error(box));
    vtbi_close(box);
    return 1;
}
