/* The physics of the drum boiler's model, with no plant around it. */
#include "model/boiler.h"
#include "model/steam.h"
#include "support/check.h"

#include <math.h>

static const double flow_kg_s = 60, pressure_pa = 8.5e6;

static struct drum_flows steady_flows(void)
{
    return (struct drum_flows){drum_heat_for(flow_kg_s, pressure_pa), flow_kg_s, flow_kg_s};
}

static struct drum after(int seconds, struct drum_flows flows)
{
    struct drum drum = drum_at_rest(flow_kg_s, pressure_pa);
    for (int i = 0; i < 50 * seconds; i++)
        drum_advance(&drum, flows, 0.02);
    return drum;
}

static double level_mm_after(int seconds, struct drum_flows flows)
{
    struct drum drum = after(seconds, flows);
    return drum_level_m(&drum) * 1e3;
}

/* What the boiler's 88 m3 and its 300 t of steel hold. */
static double mass_kg(struct drum drum)
{
    struct saturation at = saturation_at(drum.pressure_pa);
    return drum.water_m3 * at.water_density.value + (88 - drum.water_m3) * at.steam_density.value;
}

static double energy_j(struct drum drum)
{
    struct saturation at = saturation_at(drum.pressure_pa);
    return drum.water_m3 * at.water_density.value * at.water_enthalpy.value +
           (88 - drum.water_m3) * at.steam_density.value * at.steam_enthalpy.value -
           88 * drum.pressure_pa + 300e3 * 550 * at.temperature.value;
}

static void assert_within(double value, double expected, double tolerance)
{
    if (!(fabs(value - expected) <= tolerance))
        fail_msg("%.9g is not within %g of %.9g", value, tolerance, expected);
}

/* The figures are those of IAPWS-IF97 at 10 MPa. */
TEST(the_steam_is_that_of_the_tables)
{
    struct saturation at = saturation_at(10e6);
    assert_within(at.temperature.value, 584.149, 0.06);
    assert_within(at.water_density.value, 688.41, 0.07);
    assert_within(at.steam_density.value, 55.452, 0.006);
    assert_within(at.water_enthalpy.value, 1407.87e3, 150);
    assert_within(at.steam_enthalpy.value, 2725.47e3, 280);
}

TEST(a_boiler_at_rest_stays_so)
{
    assert_within(level_mm_after(600, steady_flows()), 0, 1e-6);
    assert_within(after(600, steady_flows()).pressure_pa, pressure_pa, 1e-3);
}

TEST(mass_and_energy_are_conserved)
{
    struct drum_flows flows = {.heat_w = 10e6, .feed_kg_s = 5};
    struct drum start = after(0, flows), end = after(100, flows);
    assert_within(mass_kg(end) - mass_kg(start), 500, 1e-3);
    assert_within(energy_j(end) - energy_j(start), 100 * 10e6 + 500 * 992e3, 1e3);
}

TEST(more_steam_swells_the_level_before_it_drains_the_drum)
{
    struct drum_flows flows = steady_flows();
    flows.steam_kg_s += 10;
    assert_true(level_mm_after(15, flows) > 20);
    assert_true(level_mm_after(200, flows) < -20);
    assert_true(after(15, flows).pressure_pa < pressure_pa - 0.3e5);
}

TEST(more_feed_shrinks_the_level_before_it_fills_the_drum)
{
    struct drum_flows flows = steady_flows();
    flows.feed_kg_s += 10;
    assert_true(level_mm_after(10, flows) < -2);
    assert_true(level_mm_after(200, flows) > 100);
}

TEST(either_end_of_the_valve_trips_the_boiler_for_good)
{
    for (int is_open = 0; is_open < 2; is_open++) {
        struct boiler boiler = boiler_at_start();
        boiler.valve_demand_percent = 100 * is_open;
        boiler_advance(&boiler, 600);
        boiler.valve_demand_percent = 100 - boiler.valve_demand_percent;
        boiler_advance(&boiler, 600);
        assert_true(boiler_read(&boiler, TRIPPED) == 1);
        assert_within(boiler_read(&boiler, TRUE_LEVEL), is_open ? 250 : -250, 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_steam_is_that_of_the_tables),
        cmocka_unit_test(a_boiler_at_rest_stays_so),
        cmocka_unit_test(mass_and_energy_are_conserved),
        cmocka_unit_test(more_steam_swells_the_level_before_it_drains_the_drum),
        cmocka_unit_test(more_feed_shrinks_the_level_before_it_fills_the_drum),
        cmocka_unit_test(either_end_of_the_valve_trips_the_boiler_for_good),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
