/* Forces and simulated time through faults, in stories that the seeds seldom tell. */
#include "support/virtual.h"

static struct run *settle_with(const char *instructor, const char *points)
{
    write_boiler(text_of("cycle = 10ms\ntakeover = 50ms\nwatchdog = 200ms\nwriter_timeout = 100ms\n"
                         "instructor = %s\n",
                         instructor),
                 text_of("name,type,node,event,source\n%s", points));
    return settle((struct vtb_sim_settings){.all_models = true});
}

TEST(a_forced_output_outlives_its_writer_but_not_the_network)
{
    struct run *run = settle_with("control", "lamp,AO,control,,control\n");
    inflict(run, "force lamp=5");
    inflict(run, "bad control at 1100ms");
    inflict(run, "cut control at 1500ms");
    run_until(run, 1500 * VTB_MS);
    assert_int_equal(quality_of(run, CONTROL, "lamp"), VTB_BOX_GOOD);
    run_until(run, 1710 * VTB_MS);
    assert_int_equal(quality_of(run, CONTROL, "lamp"), VTB_BOX_SAFE);
}

TEST(a_force_gives_an_output_no_second_watchdog)
{
    struct run *run = settle_with("watch", "valve,AO,panel\n");
    inflict(run, "force valve=5");
    inflict(run, "bad model at 1100ms");
    inflict(run, "kill watch at 1500ms");
    inflict(run, "kill panel at 1680ms");
    run_until(run, 1710 * VTB_MS);
    assert_int_equal(quality_of(run, PANEL, "valve"), VTB_BOX_SAFE);
}

TEST(the_end_of_the_instructor_trips_no_output_that_has_a_writer)
{
    struct run *run = settle_with("watch", "valve,AO,panel\n");
    inflict(run, "force valve=5");
    inflict(run, "freeze");
    inflict(run, "kill watch at 1100ms");
    for (int64_t ns = SETTLED; ns < 1500 * VTB_MS; ns += CYCLE / 100) {
        run_until(run, ns);
        assert_int_equal(quality_of(run, PANEL, "valve"), VTB_BOX_GOOD);
    }
}

TEST(a_model_that_has_hung_is_good_again_before_a_slow_step)
{
    struct run *run = settle_with("watch", "valve,AO,panel\n");
    inflict(run, "speed 0.001");
    inflict(run, "hang model at 1100ms for 200ms");
    run_until(run, 1290 * VTB_MS);
    assert_int_equal(quality_of(run, PANEL, "valve"), VTB_BOX_BAD);
    run_until(run, 1350 * VTB_MS);
    assert_int_equal(quality_of(run, PANEL, "valve"), VTB_BOX_GOOD);
}

TEST(a_frozen_model_gets_just_the_steps_that_are_ordered)
{
    struct run *run = settle_with("panel", "valve,AO,panel\n");
    inflict(run, "freeze");
    inflict(run, "step 7 at 1500ms");
    inflict(run, "kill control at 1530ms");
    run_until(run, 1100 * VTB_MS);
    uint64_t steps = run->results->steps;
    run_until(run, 2 * VTB_SECOND);
    assert_int_equal(run->results->steps - steps, 7);
    assert_int_equal(run->results->hosts[PANEL].trips, 0);
}

static void assert_refused(const struct run *run, const char *text, const char *cause)
{
    struct vtb_fault fault;
    struct vtb_fault_text error;
    assert_false(vtb_parse_fault(run->plan->plant, text, &fault, &error));
    assert_contains(error.text, cause);
}

TEST(a_wrong_order_is_refused_with_its_cause)
{
    const struct run *run = settle_with("watch", "valve,AO,panel\nbutton,DI,panel\n");
    assert_refused(run, "force valve", "NAME=VALUE");
    assert_refused(run, "release", "it needs a point");
    assert_refused(run, "force valv=1", "no point \"valv\"");
    assert_refused(run, "force valve=open", "not a number, bad or stuck");
    assert_refused(run, "force valve=1e9", "the range of \"valve\" is 0 to 65535");
    assert_refused(run, "force button=2", "0 or 1");
    assert_refused(run, "step 0", "a count of steps");
    assert_refused(run, "speed 0", "from 0.001 to 1000");
    assert_refused(run, "resume for 1s", "has no length");
    assert_refused(run, "freeze on 1", "not a fault of one network");
    assert_refused(settle_boiler("", (struct vtb_sim_settings){0}), "freeze", "has no instructor");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(a_forced_output_outlives_its_writer_but_not_the_network),
        IN_SCRATCH(a_force_gives_an_output_no_second_watchdog),
        IN_SCRATCH(the_end_of_the_instructor_trips_no_output_that_has_a_writer),
        IN_SCRATCH(a_model_that_has_hung_is_good_again_before_a_slow_step),
        IN_SCRATCH(a_frozen_model_gets_just_the_steps_that_are_ordered),
        IN_SCRATCH(a_wrong_order_is_refused_with_its_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
