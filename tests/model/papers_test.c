/* The planner's own functions, given the inputs of the papers that it comes from. */
#include "plan/medium.h"
#include "plan/windows.h"
#include "support/plants.h"

/* Jang, Gwak, Byun and Cho: a shared cable at 10 Mbit/s, and turnarounds that they measured. */
static int64_t paper_nct_ns(size_t payload, size_t frames)
{
    const struct vtb_medium cable = {.bits_per_second = 10000000, .propagation_ns = 22500};
    struct vtb_train request = {0}, response = {0};
    vtb_train_add(&request, &cable, 46);
    for (size_t i = 0; i < frames; i++)
        vtb_train_add(&response, &cable, payload);
    return vtb_train_ns(&request, &cable, 139450) +
           vtb_train_ns(&response, &cable, payload == 46 ? 139450 : 613870);
}

static int64_t paper_network_ns(size_t io_nodes, int64_t tick_ns)
{
    return (int64_t)io_nodes * vtb_whole_ticks_ns(paper_nct_ns(486, 1), tick_ns) +
           vtb_whole_ticks_ns(paper_nct_ns(46, 1), tick_ns) +
           vtb_whole_ticks_ns(paper_nct_ns(486, io_nodes), tick_ns);
}

TEST(the_simulator_plants_ncts_and_network_time)
{
    const int64_t tick_ns = VTB_SECOND / 2048;
    assert_int_equal(paper_nct_ns(486, 1), 1265520);
    assert_int_equal(paper_nct_ns(46, 1), 439100);
    assert_int_equal(paper_nct_ns(486, 4), 2590620);
    assert_int_equal(vtb_whole_ticks_ns(paper_nct_ns(486, 1), tick_ns), 3 * tick_ns);
    assert_int_equal(vtb_whole_ticks_ns(paper_nct_ns(46, 1), tick_ns), tick_ns);
    assert_int_equal(vtb_whole_ticks_ns(paper_nct_ns(486, 4), tick_ns), 6 * tick_ns);
    /* The paper's 24 nodes, with an external node that keeps its time. */
    int64_t left_ns = 40 * VTB_MS - paper_network_ns(4, tick_ns);
    assert_int_equal(4 + left_ns / vtb_whole_ticks_ns(paper_nct_ns(486, 1), tick_ns), 24);
    assert_int_equal(paper_network_ns(4, 0), 8091800);
    assert_int_equal(paper_network_ns(4, tick_ns), 19 * tick_ns);
    assert_true(paper_network_ns(22, 0) <= 40 * VTB_MS && paper_network_ns(23, 0) > 40 * VTB_MS);
    assert_true(paper_network_ns(20, tick_ns) <= 40 * VTB_MS &&
                paper_network_ns(21, tick_ns) > 40 * VTB_MS);
}

TEST(the_simulator_plants_points_and_bytes)
{
    size_t bits = 0;
    write_power_plant();
    const struct vtb_plant *plant = load_plan()->plant;
    for (size_t i = 0; i < plant->point_count; i++)
        bits += vtb_format_bits(plant->points[i].format);
    assert_int_equal(plant->point_count, 5892);
    assert_true((double)bits / 8 == 3117.75);
}

TEST(hongs_windows_for_five_loops)
{
    const int64_t delays_ms[] = {25, 60, 100, 200, 400}, packet_ns = VTB_MS;
    const uint32_t slots[] = {0, 0, 0, 0, 1, 1, 3, 3, 7, 7};
    const int64_t cycle_ns = vtb_window_cycle_ns(delays_ms[0] * VTB_MS, packet_ns);
    struct vtb_queue queues[10];

    assert_between(cycle_ns, 8666500, 8667500);
    for (size_t i = 0; i < COUNT(queues); i++) {
        int64_t cycles = vtb_window_cycles(delays_ms[i / 2] * VTB_MS, cycle_ns, packet_ns);
        assert_int_equal(cycles, 1 << i / 2);
        queues[i] = (struct vtb_queue){.cycles = (uint32_t)cycles, .load = 1, .owner = i};
    }
    int64_t windows = vtb_window_level(queues, COUNT(queues));
    assert_int_equal(windows, 4);
    for (size_t i = 0; i < COUNT(queues); i++)
        assert_int_equal(queues[i].slot, slots[i]);
    int64_t busy_ns = windows * packet_ns + VTB_US * 5 * 200 + 500 * VTB_US;
    assert_between(vtb_window_packet_ns(cycle_ns, busy_ns, 10 - windows + 1), 451500, 452500);
}

TEST(kim_and_hongs_windows_for_a_power_plant)
{
    const int64_t delays_ms[] = {40, 70, 125, 250}, packet_ns = 444 * VTB_US;
    const int64_t cycle_ns = vtb_window_cycle_ns(delays_ms[0] * VTB_MS, packet_ns);
    struct vtb_queue queues[40];
    size_t starts[8] = {0};

    assert_between(cycle_ns, 13475000, 13485000);
    for (size_t i = 0; i < COUNT(queues); i++)
        queues[i] = (struct vtb_queue){
            (uint32_t)vtb_window_cycles(delays_ms[i / 10] * VTB_MS, cycle_ns, packet_ns), 0, 1, i};
    assert_int_equal(vtb_window_level(queues, COUNT(queues)), 19);
    for (size_t i = 0; i < COUNT(queues); i++)
        starts[queues[i].slot]++;
    assert_memory_equal(starts, ((size_t[]){19, 9, 0, 8, 0, 0, 0, 4}), sizeof starts);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(the_simulator_plants_ncts_and_network_time),
        IN_SCRATCH(the_simulator_plants_points_and_bytes),
        IN_SCRATCH(hongs_windows_for_five_loops),
        IN_SCRATCH(kim_and_hongs_windows_for_a_power_plant),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
