/* Forces and simulated time, as the commands show them. */
#include "support/live.h"

static struct boiler start_forced_boiler(void)
{
    write_boiler(RELAXED "instructor = watch",
                 "name,type,node,unit\na,AI,panel,%\nb,AI,panel\nc,DI,panel\nd,AI,panel\n");
    struct boiler boiler = start_written_boiler("local");
    must("vtb set --node panel a=1 b=2 c=1 d=4");
    EVENTUALLY(reads(boiler.boxes[WATCH], "b", 2, VTBI_GOOD));
    must("vtb force --node watch a=80 b=stuck c=bad");
    return boiler;
}

TEST(get_marks_each_kind_of_force)
{
    start_forced_boiler();
    assert_string_equal(must("vtb get --node panel a b d"),
                        "a  80  %  good  forced\nb   2     good  forced stuck\nd   4     good\n");
    assert_contains(must("vtb get --node model c"), "  bad  forced bad\n");
    assert_contains(must("vtb get --node model --json a"),
                    "\"forced\": true, \"force\": \"value\"");
    assert_contains(must("vtb get --node model --json b"),
                    "\"forced\": true, \"force\": \"stuck\"");
    assert_contains(must("vtb get --node model --json c"), "\"forced\": true, \"force\": \"bad\"");
    assert_contains(must("vtb get --node model --json d"), "\"forced\": false, \"force\": null");
}

TEST(watch_shows_a_release_that_changes_no_value)
{
    start_forced_boiler();
    struct process *watch = start("changes", "vtb watch --node model b");
    EVENTUALLY(has_logged("changes", "b  2  good  forced stuck\n"));
    must("vtb force --node watch --release b");
    EVENTUALLY(has_logged("changes", "b  2  good\n"));
    finish(watch, SIGKILL);
}

TEST(status_shows_the_instructor_the_time_and_the_forces)
{
    struct boiler boiler = start_forced_boiler();
    must("vtb speed --node watch 2.5");
    const char *text = must("vtb status --node model");
    assert_contains(text, "instructor  watch; 3 points forced\n");
    assert_contains(text, " s, running at speed 2.5\n");
    assert_contains(text, "\na         80  %     good     forced\n");
    assert_null(strstr(text, "\nd "));

    must("vtb freeze --node watch");
    int64_t simulated_ns = vtbi_status(boiler.boxes[WATCH])->simulated_ns;
    assert_contains(must("vtb status --node model"),
                    text_of("time        %g s, frozen;", (double)simulated_ns / 1e9));
    assert_contains(must("vtb status --node model --json"),
                    text_of("\"training\": {\"instructor\": \"watch\", \"instructed\": true, "
                            "\"frozen\": true, \"lockstep\": false, \"speed\": 2.5, "
                            "\"simulated_ns\": %lld, \"forces\": [{\"name\": \"a\", \"value\": 80,",
                            (long long)simulated_ns));
    finish(boiler.nodes[WATCH], SIGKILL);
    EVENTUALLY(strstr(must("vtb status --node model"), "watch, not heard; 0 points forced\n"));
}

TEST(status_names_a_program_that_is_behind)
{
    struct boiler boiler = start_forced_boiler();
    vtbi_box *model = boiler.boxes[MODEL];
    assert_int_equal(vtbi_step(model, NULL, NULL, PATIENCE_NS), 1);
    EVENTUALLY(strstr(must("vtb status --node model"), " steps behind simulated time\n"));
    assert_contains(must("vtb status --node model"), "STANDING  STEPS BEHIND\n");
    assert_contains(must("vtb status --node model --json"), "\"kind\": \"behind\"");
    assert_null(strstr(must("vtb status --node panel"), "BEHIND"));

    struct process *freeze = start("freeze", "vtb freeze --node watch");
    EVENTUALLY(vtbi_step(model, NULL, NULL, 0) == 0 && has_ended(freeze));
    EVENTUALLY(strstr(must("vtb status --node model --json"), "\"steps_behind\": 0}"));
    assert_null(strstr(must("vtb status --node model"), "warning"));
}

static bool has_row(const char *text)
{
    return strstr(run("vtb replay lesson.pcap --plant plant.ini --csv").out, text);
}

TEST(a_replay_shows_what_the_boxes_did)
{
    start_forced_boiler();
    must("vtb freeze --node watch");
    const char *time = must("vtb status --node model | grep ^time");
    struct process *recorder =
        start_with("spy", "--listen spy --link local -i a --record lesson.pcap");
    EVENTUALLY(has_row(",b,2,good,stuck\n"));
    must("vtb set --node panel a=11 b=22 && vtb force --node watch --release b");
    EVENTUALLY(has_row(",b,22,good,\n"));
    EVENTUALLY(count_in(run("vtb decode lesson.pcap").out, "frozen at step") > 50);
    finish(recorder, SIGTERM);
    assert_true(has_row(",a,80,good,value\n") && !has_row(",a,11,"));
    assert_contains(must("vtb decode lesson.pcap --plant plant.ini"), " a=11");

    start("replay", "vtb replay lesson.pcap --plant plant.ini --serve again --speed 0.05");
    EVENTUALLY(strstr(run("vtb get --node again a").out, "a  80  %  good  forced\n"));
    assert_contains(must("vtb status --node again"), time);
}

TEST(a_plant_without_an_instructor_shows_none_of_it)
{
    start_boiler(RELAXED, "local");
    const char *text = must("vtb status --node model");
    assert_contains(text, "\nmaster    control");
    assert_contains(text, "STANDING\n");
    assert_null(strstr(text, "\ntime"));
    assert_null(strstr(text, "forced"));
    assert_contains(must("vtb status --node model --json"), "\"training\": null");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(get_marks_each_kind_of_force),
        IN_SCRATCH(watch_shows_a_release_that_changes_no_value),
        IN_SCRATCH(status_shows_the_instructor_the_time_and_the_forces),
        IN_SCRATCH(status_names_a_program_that_is_behind),
        IN_SCRATCH(a_replay_shows_what_the_boxes_did),
        IN_SCRATCH(a_plant_without_an_instructor_shows_none_of_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
