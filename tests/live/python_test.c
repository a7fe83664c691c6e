/* The Python package, and its example. */
#include "support/peers.h"

TEST(the_package_does_what_it_says)
{
    write_boiler(RELAXED, "name,type,node,unit,min,max,event,description\na,AI,panel\nb,AI,"
                          "panel\ntrip,DI,panel,,,,yes\n"
                          "drum.level,AI,panel\nlimited,AI,panel,%,0,100\n"
                          "limited.too,AI,panel,%,0,100\nfeed.valve,AO,panel,%,0,100,,급수\n");
    start_written_boiler("local");
    must(PYTHON PEERS "package.py");
    assert_contains(read_file("err.txt"), "Ran 8 tests");
}

TEST(a_group_takes_and_gives_buffers)
{
    write_boiler(RELAXED, "name,type,node,unit,min,max\na,AI,panel\nb,AI,panel\ntrip,DI,panel\n"
                          "limited,AI,panel,%,0,100\n");
    start_written_boiler("local");
    must(PYTHON PEERS "groups.py");
    assert_contains(read_file("err.txt"), "Ran 7 tests");
}

TEST(a_model_and_its_instructor_may_be_written_in_python)
{
    write_boiler(RELAXED "instructor = watch",
                 "name,type,node,format\na,AI,panel\nb,AI,panel\nc,AI,panel\nset,AV,panel,f64\n"
                 "level,AI,model,f64\n");
    start_written_boiler("local");
    must(PYTHON PEERS "training.py");
    assert_contains(read_file("err.txt"), "Ran 6 tests");
    assert_null(strstr(read_file("err.txt"), "Exception"));
}

TEST(a_column_of_the_list_is_an_attribute)
{
    write_boiler(RELAXED, "name,type,node,MQTT Topic,설치 위치\na,AI,panel,drum/a,1층\n");
    start_node("panel", "local");
    write_file("show.py", "import vtbi\n"
                          "with vtbi.Box('panel') as box:\n"
                          "    for key in 'mqtt_topic', '설치_위치', 'other', 'mqtt_topic\\0':\n"
                          "        print(box.attribute('a', key))\n");
    assert_string_equal(must(PYTHON "-X utf8 show.py"), "drum/a\n1층\nNone\nNone\n");
}

/* A failure in a thread or at exit leaves the status at 0, and shows only on standard error. */
static void run_lifetime_case(const char *name)
{
    write_boiler(RELAXED, "name,type,node\na,AI,panel\nb,AI,panel\n");
    start_written_boiler("local");
    must(PYTHON PEERS "lifetime.py %s", name);
    assert_string_equal(read_file("err.txt"), "");
}

TEST(a_program_ends_cleanly_while_daemon_threads_have_boxes)
{
    run_lifetime_case("exit_beside_daemon_threads");
}

TEST(a_box_may_be_closed_under_another_thread)
{
    run_lifetime_case("close_from_another_thread");
}

TEST(a_box_may_be_closed_by_a_signal_handler)
{
    run_lifetime_case("close_from_a_signal_handler");
}

TEST(a_forked_child_neither_uses_nor_ends_its_parents_box)
{
    run_lifetime_case("end_in_a_child");
}

TEST(a_forked_child_does_not_keep_a_box_open)
{
    run_lifetime_case("close_beside_a_child");
}

static struct boiler start_for_writers(void)
{
    write_boiler(
        RELAXED "writer_timeout = 100s",
        "name,type,node,event,source\na,AI,panel\ntrip,DI,panel,yes\nhorn,DO,panel,,master\n");
    return start_written_boiler("local");
}

TEST(a_box_has_a_timeout_of_its_own_and_the_status_shows_it)
{
    start_for_writers();
    must(PYTHON PEERS "writers.py timeout");
}

TEST(a_driver_may_lose_events)
{
    must(PYTHON PEERS "writers.py lose_events %d", start_for_writers().nodes[PANEL]->pid);
}

TEST(an_event_tells_of_an_unknown_gap)
{
    struct boiler boiler = start_for_writers();
    must("vtb set --node panel trip=1");
    EVENTUALLY(vtbi_next_event(boiler.boxes[WATCH]));
    finish(boiler.nodes[PANEL], SIGKILL);
    start_node("panel", "local");
    must("vtb set --node panel trip=0");
    must(PYTHON PEERS "writers.py unknown_gap");
}

TEST(the_example_closes_its_loop_even_after_a_timeout)
{
    struct boiler boiler = start_boiler(
        "cycle = 10ms\ntakeover = 300ms\nwatchdog = 2s\nwriter_timeout = 500ms", "local");
    vtbi_point *valve = vtbi_find(boiler.boxes[WATCH], "feed.valve");
    struct process *example = start("example", PYTHON SOURCE_FOLDER "/examples/level_loop.py");
    EVENTUALLY(vtbi_read(valve, NULL) == VTBI_GOOD);
    suspend(example);
    EVENTUALLY(vtbi_read(valve, NULL) == VTBI_BAD);
    kill(example->pid, SIGCONT);
    EVENTUALLY(has_logged("example", "settled at 60 %"));
    assert_int_equal(finish(example, 0), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(the_package_does_what_it_says),
        IN_SCRATCH(a_group_takes_and_gives_buffers),
        IN_SCRATCH(a_model_and_its_instructor_may_be_written_in_python),
        IN_SCRATCH(a_column_of_the_list_is_an_attribute),
        IN_SCRATCH(a_program_ends_cleanly_while_daemon_threads_have_boxes),
        IN_SCRATCH(a_box_may_be_closed_under_another_thread),
        IN_SCRATCH(a_box_may_be_closed_by_a_signal_handler),
        IN_SCRATCH(a_forked_child_neither_uses_nor_ends_its_parents_box),
        IN_SCRATCH(a_forked_child_does_not_keep_a_box_open),
        IN_SCRATCH(a_box_has_a_timeout_of_its_own_and_the_status_shows_it),
        IN_SCRATCH(a_driver_may_lose_events),
        IN_SCRATCH(an_event_tells_of_an_unknown_gap),
        IN_SCRATCH(the_example_closes_its_loop_even_after_a_timeout),
    };
    require_peer("/usr/bin/python3 -c 'import numpy'", "python3-numpy");
    return cmocka_run_group_tests(tests, NULL, NULL);
}
