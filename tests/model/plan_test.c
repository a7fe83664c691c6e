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
    /* Each frame is sent twice, through a switch, with 38 bytes of Ethernet's around it. */
    int request_ns = 2 * 800 * (38 + 46), response_ns = 2 * 800 * (38 + 32 + 18 + 3 + 12);
    assert_int_equal(plan->nodes[PANEL].nct_ns, request_ns + response_ns + VTB_US * 2 * (10 + 100));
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
        IN_SCRATCH(default_times_leave_the_hosts_milliseconds_in_the_power_plant),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
