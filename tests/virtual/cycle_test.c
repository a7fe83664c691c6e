/* The cycle's order and timing, in virtual time. */
#include "support/virtual.h"

static const struct vtb_sim_settings plain = {.seed = 1}, slow = {.seed = 1, .slow_hosts = true};

static void assert_no_cycle_lost(const struct run *run, uint64_t cycles)
{
    for (size_t host = 0; host < run->plan->plant->node_count; host++)
        assert_between(run->results->hosts[host].whole_cycles, cycles - 1, cycles + 1);
    for (size_t host = 0; host < run->plan->plant->node_count; host++)
        assert_int_equal(run->results->hosts[host].whole_cycles, run->results->hosts[host].cycles);
}

TEST(cycles_start_on_a_grid_and_poll_after_the_scan_time)
{
    struct run *run = settle_boiler("", plain);
    int64_t first_ns = first_sent(run, CONTROL, VTBP_SCAN, 0)->ns;
    run_until(run, 3 * VTB_SECOND);
    for (int64_t ns = first_ns; ns < 2900 * VTB_MS; ns += CYCLE) {
        assert_int_equal(first_sent(run, CONTROL, VTBP_SCAN, ns - CYCLE + 1)->ns, ns);
        assert_int_equal(first_sent(run, CONTROL, VTBP_REQUEST, ns)->ns, ns + VTB_MS);
    }
    assert_no_cycle_lost(run, 200);
}

TEST(a_request_carries_the_masters_blocks_for_its_node)
{
    struct run *run = settle_boiler("", plain);
    struct vtbp_reader body;
    size_t requests = 0;
    for (size_t i = 0; i < run->count; i++) {
        const struct vtbp_frame *frame = &run->frames[i]->frame;
        if (frame->header.kind != VTBP_REQUEST)
            continue;
        assert_int_equal(vtbp_find_section(frame, VTBP_BLOCK, &body),
                         frame->header.destination == 4);
        requests++;
    }
    assert_true(requests > 200);
}

TEST(a_turn_takes_as_many_frames_as_it_needs)
{
    const char *list = "name,type,node,source\n";
    for (int i = 0; i < 1500; i++)
        list = text_of("%sin%d,AI,panel\nout%d,AO,panel,master\n", list, i, i);
    write_boiler("cycle = 10ms\nlink_speed = 100M", list);
    struct run *run = settle(slow);
    run_until(run, 2 * VTB_SECOND);
    const struct sent *response = first_sent(run, PANEL, VTBP_RESPONSE, SETTLED);
    assert_false(response->frame.header.flags & VTBP_LAST);
    assert_no_cycle_lost(run, 100);
    assert_int_equal(status_of(run, CONTROL)->peers[4].report.late, 0);
}

TEST(an_instructor_adds_no_frame_to_a_short_turn)
{
    struct run *run = settle_boiler("instructor = watch", (struct vtb_sim_settings){0});
    run_until(run, SETTLED + 3 * CYCLE);
    for (size_t host = 0; host < BOILER_NODES; host++) {
        const struct sent *sent =
            first_sent(run, host, host == CONTROL ? VTBP_OUTPUT : VTBP_RESPONSE, SETTLED);
        struct vtbp_reader body;
        assert_true(sent->frame.header.index == 0 && sent->frame.header.flags & VTBP_LAST);
        assert_true(vtbp_find_section(&sent->frame, VTBP_FOLLOWING, &body));
        assert_int_equal(vtbp_find_section(&sent->frame, VTBP_ORDERS, &body), host == WATCH);
    }
}

TEST(a_silent_node_costs_its_nct_and_only_its_own_points)
{
    struct run *run = settle_boiler("", plain);
    inflict(run, "kill model at 1s");
    run_until(run, 1200 * VTB_MS);
    int64_t scan_ns = first_sent(run, CONTROL, VTBP_SCAN, 1100 * VTB_MS)->ns;
    int64_t asked_ns = first_sent(run, CONTROL, VTBP_REQUEST, scan_ns + VTB_MS + 1)->ns;
    assert_int_equal(first_sent(run, CONTROL, VTBP_REQUEST, asked_ns + 1)->ns,
                     asked_ns + run->plan->nodes[MODEL].nct_ns);
    assert_int_equal(quality_of(run, WATCH, "drum.level"), VTB_BOX_GOOD);
    assert_int_equal(quality_of(run, WATCH, "feed.valve"), VTB_BOX_STALE);
    assert_int_equal(status_of(run, PANEL)->peers[3].presence, VTBP_OFFLINE);
}

TEST(nodes_start_in_any_order_and_come_and_go)
{
    for (size_t late = 0; late < BOILER_NODES; late++) {
        struct run *run = settle_boiler("", (struct vtb_sim_settings){.seed = late});
        inflict(run, "kill control,watch,model,panel at 1s for 10ms");
        inflict(run, text_of("kill %s at 1s for 700ms", boiler_nodes[late]));
        run_until(run, 2 * VTB_SECOND);
        vtb_sim_reset_results(run->sim);
        run_until(run, 3 * VTB_SECOND);
        assert_no_cycle_lost(run, 100);
        assert_int_equal(status_of(run, PANEL)->master, 1);
    }
}

TEST(the_points_of_a_node_that_never_started_are_bad)
{
    write_boiler("cycle = 10ms", boiler_points);
    struct vtb_sim *sim = vtb_sim_new(&(struct vtb_sim_settings){.plan = load_plan()});
    vtb_sim_add_fault(sim, &(struct vtb_fault){.kind = VTB_KILL, .hosts = {0x80 >> PANEL}});
    assert_true(vtb_sim_run(sim, VTB_SECOND));
    assert_int_equal(vtb_sim_quality(sim, MODEL, block_of(load_plan(), "drum.level")), VTB_BOX_BAD);
    vtb_sim_free(sim);
}

static const struct sent *next_scan(struct run *run, int64_t from_ns)
{
    run_until(run, first_sent(run, CONTROL, VTBP_SCAN, from_ns - CYCLE + 1)->ns + CYCLE);
    return first_sent(run, CONTROL, VTBP_SCAN, from_ns + 1);
}

TEST(a_late_answer_is_counted_and_never_taken_for_the_next_cycles)
{
    struct run *run = settle_boiler("", plain);
    int64_t scan_ns = next_scan(run, SETTLED)->ns;
    inflict(run, text_of("mute panel at %ldus for 20ms", (long)(scan_ns / VTB_US) + 1));
    run_until(run, scan_ns + CYCLE + VTB_MS / 2);
    const struct sent *late = first_sent(run, PANEL, VTBP_RESPONSE, scan_ns);
    vtb_sim_inject(run->sim, CONTROL, late->bytes, late->frame.size);
    run_until(run, scan_ns + 2 * CYCLE - 1);

    assert_int_equal(quality_of(run, CONTROL, "drum.level"), VTB_BOX_STALE);
    assert_int_equal(status_of(run, CONTROL)->peers[4].report.late, 1);
    assert_int_equal(status_of(run, CONTROL)->peers[4].report.misses, 2);
    assert_int_equal(status_of(run, CONTROL)->peers[4].presence, VTBP_ONLINE);
}

TEST(a_node_goes_offline_at_its_fifth_miss)
{
    struct run *run = settle_boiler("", plain);
    int64_t scan_ns = next_scan(run, SETTLED)->ns;
    inflict(run, text_of("cut panel at %ldus", (long)(scan_ns / VTB_US) + 1));
    run_until(run, scan_ns + 4 * CYCLE);
    assert_int_equal(status_of(run, WATCH)->peers[4].presence, VTBP_ONLINE);
    run_until(run, scan_ns + 5 * CYCLE);
    assert_int_equal(status_of(run, WATCH)->peers[4].presence, VTBP_OFFLINE);
    assert_int_equal(status_of(run, WATCH)->peers[4].report.misses, 5);
}

TEST(a_node_slower_than_its_nct_gets_the_time_that_others_leave)
{
    write_boiler("cycle = 10ms\n[node last]\nid = 9\nrole = io\nnct = 20us",
                 "name,type,node\na,AI,last\n");
    struct run *run = settle(plain);
    run_until(run, 2 * VTB_SECOND);
    assert_int_equal(status_of(run, CONTROL)->peers[9].presence, VTBP_ONLINE);
    assert_true(status_of(run, CONTROL)->peers[9].report.late > 100);
    assert_true(run->results->hosts[CONTROL].whole_cycles > 90);
}

TEST(counters_wrap_and_wall_clocks_step_without_effect)
{
    struct run *run =
        settle_boiler("", (struct vtb_sim_settings){.near_the_wrap = true, .has_listener = true});
    assert_true(first_sent(run, CONTROL, VTBP_SCAN, 0)->frame.header.cycle > UINT64_MAX - 20);
    assert_true(first_sent(run, CONTROL, VTBP_SCAN, 900 * VTB_MS)->frame.header.cycle < 100);
    assert_int_equal(status_of(run, CONTROL)->report.incomplete, 0);
    inflict(run, "handover watch at 1200ms");
    inflict(run, "handover control at 1600ms");
    for (int64_t step = 1; step <= 10; step++) {
        vtb_sim_step_wall_clock(run->sim, (size_t)step % 5, (step % 2 ? -3600 : 1000) * VTB_SECOND);
        run_until(run, SETTLED + step * 100 * VTB_MS);
    }
    assert_int_equal(status_of(run, PANEL)->epoch, 1);
    assert_no_cycle_lost(run, 100);
    assert_int_equal(run->results->hosts[BOILER_NODES].whole_cycles,
                     run->results->hosts[PANEL].cycles);
}

TEST(a_stalled_master_skips_slots_and_keeps_its_grid)
{
    struct run *run = settle_boiler("", plain);
    const struct sent *before = next_scan(run, SETTLED);
    inflict(run, text_of("pause control at %ldus for 33ms", (long)(before->ns / VTB_US) + 9000));
    run_until(run, 2 * VTB_SECOND);
    const struct sent *after = first_sent(run, CONTROL, VTBP_SCAN, before->ns + 50 * CYCLE);
    assert_int_equal(after->ns, before->ns + 50 * CYCLE);
    assert_int_equal(after->frame.header.cycle, before->frame.header.cycle + 50);
    assert_int_equal(status_of(run, PANEL)->report.overruns, 3);
}

/* The panel is stopped for a whole cycle, and the master just after it has asked the panel. */
TEST(answers_that_wait_behind_a_request_do_not_outlast_a_pause)
{
    struct run *run = settle_boiler("", (struct vtb_sim_settings){.slow_hosts = true});
    const struct sent *scan = first_sent(run, CONTROL, VTBP_SCAN, SETTLED - 2 * CYCLE);
    const struct sent *answer = first_sent(run, PANEL, VTBP_RESPONSE, scan->ns);
    long long later_us = 3 * CYCLE / 1000;
    inflict(run, text_of("pause panel at %lldus for 200ms", scan->ns / 1000 + later_us));
    inflict(run, text_of("pause control,watch at %lldus for 300ms", answer->ns / 1000 + later_us));
    run_until(run, scan->ns + 3 * CYCLE + 205 * VTB_MS);
    assert_int_equal(vtbp_node_image(vtb_sim_node(run->sim, PANEL))->cycle,
                     scan->frame.header.cycle + 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(cycles_start_on_a_grid_and_poll_after_the_scan_time),
        IN_SCRATCH(a_request_carries_the_masters_blocks_for_its_node),
        IN_SCRATCH(a_turn_takes_as_many_frames_as_it_needs),
        IN_SCRATCH(an_instructor_adds_no_frame_to_a_short_turn),
        IN_SCRATCH(a_silent_node_costs_its_nct_and_only_its_own_points),
        IN_SCRATCH(nodes_start_in_any_order_and_come_and_go),
        IN_SCRATCH(the_points_of_a_node_that_never_started_are_bad),
        IN_SCRATCH(a_late_answer_is_counted_and_never_taken_for_the_next_cycles),
        IN_SCRATCH(a_node_goes_offline_at_its_fifth_miss),
        IN_SCRATCH(a_node_slower_than_its_nct_gets_the_time_that_others_leave),
        IN_SCRATCH(counters_wrap_and_wall_clocks_step_without_effect),
        IN_SCRATCH(a_stalled_master_skips_slots_and_keeps_its_grid),
        IN_SCRATCH(answers_that_wait_behind_a_request_do_not_outlast_a_pause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
