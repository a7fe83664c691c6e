/* Blocks, their fingerprints, and the division of the cycle. */
#include "support/plants.h"

static uint64_t fingerprint(const char *settings, const char *rows, const char *point)
{
    write_boiler(text_of("cycle = 10ms\n%s", settings),
                 text_of("name,type,node,min,max,description\n%s", rows));
    const struct vtb_plan *plan = load_plan();
    return plan->blocks[block_of(plan, point)].fingerprint;
}

TEST(a_fingerprint_follows_the_meaning_of_its_own_block_alone)
{
    uint64_t first = fingerprint("", "a,AI,panel,0,1\nb,DI,panel\n", "a");
    assert_int_equal(first, fingerprint("", "b,DI,panel,,,New text\na,AI,panel,0,1.0\n", "a"));
    assert_int_equal(first,
                     fingerprint("[node more]\nid = 9\nrole = io",
                                 "a,AI,panel,0,1\nb,DI,panel\nc,AI,more\nd,AO,panel\n", "a"));
    assert_int_not_equal(first, fingerprint("", "a,AI,panel,0,2\nb,DI,panel\n", "a"));
    assert_int_not_equal(first, fingerprint("", "a,AI,panel,0,1\nc,DI,panel\n", "a"));
    assert_int_not_equal(first, fingerprint("", "a,AI,panel,0,1\n", "a"));
}

TEST(points_are_packed_as_bits_and_words)
{
    write_boiler("cycle = 10ms", boiler_points);
    const struct vtb_plan *plan = load_plan();
    const struct vtb_block *inputs = &plan->blocks[block_of(plan, "drum.level")];
    const uint32_t offsets[] = {0, 8, 24, 40, 72};
    assert_int_equal(inputs->count, COUNT(offsets));
    assert_int_equal(inputs->values_size, 1 + 2 + 2 + 4 + 4);
    for (uint32_t i = 0; i < inputs->count; i++)
        assert_int_equal(vtb_block_bit_offset(inputs, i), offsets[i]);
}

TEST(an_nct_is_the_frames_time_and_two_turnarounds)
{
    write_boiler("cycle = 10ms\nlink_speed = 10M\nturnaround = 100us\npropagation = 10us",
                 "name,type,node\na,AI,panel\n");
    const struct vtb_plan *plan = load_plan();
    /* Each frame is sent twice, through a switch, with 38 bytes of Ethernet's around it, less the
     * last gap. A RESPONSE has room for 45 bytes about transfers and a handover. */
    int request_ns = 2 * 800 * (38 + 46) - 9600,
        response_ns = 2 * 800 * (38 + 32 + 18 + 3 + 45) - 9600;
    assert_int_equal(plan->nodes[PANEL].nct_ns, request_ns + response_ns + VTB_US * 2 * (10 + 100));
}

static uint32_t period_of(const struct vtb_plan *plan, const char *point)
{
    return plan->blocks[block_of(plan, point)].period_cycles;
}

TEST(periods_are_rounded_down_aloud_and_delays_become_periods)
{
    write_boiler("cycle = 10ms",
                 "name,type,node,period,max_delay\na,AI,panel\nb,AI,panel,70ms\nc,AI,panel,70ms\n"
                 "d,AI,panel,,100ms\ne,AI,panel,20ms,1s\nf,AI,panel,3600s\n");
    const struct vtb_plan *plan = load_plan();
    assert_true(period_of(plan, "a") == 1 && period_of(plan, "b") == 4 &&
                period_of(plan, "d") == 4);
    assert_true(period_of(plan, "e") == 2 && period_of(plan, "f") == VTB_MAX_PERIOD);
    assert_int_equal(count_in(plant_errors(), "a period of 70 ms is rounded down to 40 ms"), 1);

    write_boiler("cycle = 10ms",
                 "name,type,node,period,max_delay\na,AI,panel,5ms\nb,AI,panel,,24ms\n");
    assert_contains(
        plant_errors(),
        "points.csv:2: \"a\" has a period of 5 ms, which needs a cycle of at most 5 ms");
    assert_contains(
        plant_errors(),
        "points.csv:3: \"b\" has a max_delay of 24 ms, which needs a cycle of at most 8 ms");
}

TEST(an_automatic_cycle_suits_the_most_urgent_point)
{
    write_boiler("cycle = auto",
                 "name,type,node,period,max_delay\na,AI,panel,50ms\nb,AI,panel,,24ms\n");
    assert_int_equal(load_plan()->plant->cycle_ns, 8 * VTB_MS);
    write_boiler("cycle = auto",
                 "name,type,node,period,max_delay\na,AI,panel,5ms\nb,AI,panel,,24ms\n");
    assert_int_equal(load_plan()->plant->cycle_ns, 5 * VTB_MS);
    write_boiler("cycle = auto", boiler_points);
    assert_int_equal(load_plan()->plant->cycle_ns, 5 * VTB_MS);
}

/* 2,000 hard points that take about 3.5 ms on the wire, and as many more as are asked for. */
static void write_heavy_plant(const char *cycle, int count, const char *columns)
{
    write_boiler(text_of("cycle = %s\nlink_speed = 10M\nturnaround = 50us", cycle),
                 "name,type,node,period,class\n");
    FILE *list = fopen("points.csv", "ae");
    for (int i = 0; i < 2000 + count; i++)
        fprintf(list, "%s%d,AI,panel,%s\n", i < 2000 ? "hard" : "more", i % 2000 + i / 4000 * 2000,
                i < 2000 ? "" : columns);
    fclose(list);
}

TEST(under_overload_slow_blocks_spread_then_soft_points_slow_and_then_the_plan_is_refused)
{
    write_heavy_plant("20ms", 2000, "80ms,hard");
    assert_string_equal(plant_errors(), "");
    write_heavy_plant("10ms", 2000, "80ms,hard");
    assert_contains(plant_errors(), "a node's slow blocks travel in different cycles");
    assert_int_equal(period_of(load_plan(), "more0"), 8);

    write_heavy_plant("10ms", 2000, ",soft");
    assert_contains(plant_errors(), "soft points give way");
    assert_true(period_of(load_plan(), "more0") > 1 && period_of(load_plan(), "hard0") == 1);
    write_heavy_plant("7500us", 2000, ",soft");
    assert_contains(plant_errors(), "no room for soft points");
    assert_true(load_plan()->soft_unplanned);

    write_heavy_plant("10ms", 2000, ",hard");
    assert_contains(plant_errors(), "for hard points and events alone; lengthen the cycle");
}

TEST(bursts_are_grouped_to_fit_the_switchs_buffer)
{
    write_power_plant();
    const char *plant = read_file("plant.ini");
    write_file("plant.ini", text_of("%s[plant]\naccess = burst\n", plant));
    assert_int_equal(load_plan()->turn_count, 1);
    write_file("plant.ini", text_of("%s[plant]\naccess = burst\nswitch_buffer = 2000\n", plant));
    const struct vtb_plan *plan = load_plan();
    assert_true(plan->turn_count == 3 && plan->turns[0].count == 5 && plan->turns[2].first == 6);
}

TEST(default_times_leave_the_hosts_milliseconds_in_the_power_plant)
{
    write_power_plant();
    const struct vtb_plan *plan = load_plan();
    assert_between(plan->turnaround_ns, 3 * VTB_MS, 5 * VTB_MS);
    assert_true(plan->network_ns + plan->plant->scan_ns + plan->plant->output_ns <= 83 * VTB_MS);
    assert_true(plan->watchdog_ns >= plan->takeover_ns + 3 * plan->plant->cycle_ns);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(a_fingerprint_follows_the_meaning_of_its_own_block_alone),
        IN_SCRATCH(points_are_packed_as_bits_and_words),
        IN_SCRATCH(an_nct_is_the_frames_time_and_two_turnarounds),
        IN_SCRATCH(periods_are_rounded_down_aloud_and_delays_become_periods),
        IN_SCRATCH(an_automatic_cycle_suits_the_most_urgent_point),
        IN_SCRATCH(
            under_overload_slow_blocks_spread_then_soft_points_slow_and_then_the_plan_is_refused),
        IN_SCRATCH(bursts_are_grouped_to_fit_the_switchs_buffer),
        IN_SCRATCH(default_times_leave_the_hosts_milliseconds_in_the_power_plant),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
