/* vtbd as a process: its arguments, its logging and its end. */
#include "support/live.h"

#include <fcntl.h>

TEST(bad_usage_is_explained)
{
    write_boiler(RELAXED, boiler_points);
    assert_contains(must("vtbd --help"), "usage: vtbd PLANT NODE -i IFACE");
    assert_fails("vtbd", 2, "give a plant file and a node's name");
    assert_fails("vtbd plant.ini panel", 2, "-i IFACE");
    assert_fails("vtbd plant.ini panel -i", 2, "-i needs a value");
    assert_fails("vtbd plant.ini panel -i lo --link token", 2, "it must be ring, pcap or local");
    assert_fails("vtbd plant.ini panle --link local", 1, "(did you mean \"panel\"?)");
    assert_fails("vtbd plant.ini --listen panel --link local", 1, "give the listener another name");
    assert_fails("vtbd none.ini panel --link local", 1, "none.ini: cannot read the plant file");
    write_boiler(RELAXED "key_file = none.key", boiler_points);
    assert_fails("vtbd plant.ini panel --link local", 1, "none.key: cannot read the key");
}

TEST(sigterm_stops_it_cleanly_and_leaves_nothing)
{
    struct boiler boiler = start_boiler(RELAXED, "local");
    await_round_trip(&boiler);
    for (size_t i = 0; i < BOILER_NODES; i++)
        assert_int_equal(finish(boiler.nodes[i], i % 2 ? SIGTERM : SIGINT), 0);
    assert_true(has_logged("panel", "stopped"));
    assert_string_equal(must("ls | grep -v '\\.log$\\|\\.txt$'"), "plant.ini\npoints.csv\n");
    assert_int_equal(vtbi_phase(boiler.boxes[PANEL]), VTBI_IDLE);
    assert_false(vtbi_status(boiler.boxes[PANEL])->alive);
}

TEST(a_second_node_of_the_same_name_leaves_the_first_alone)
{
    struct boiler boiler = start_boiler(RELAXED, "local");
    assert_fails("vtbd plant.ini panel --link local -i a", 1,
                 "a box named \"panel\" is already running");
    await_round_trip(&boiler);
    must("vtb status --node panel");
}

TEST(a_log_that_nobody_reads_blocks_nothing)
{
    write_boiler(RELAXED, boiler_points);
    assert_int_equal(mkfifo("full", 0600), 0);
    int fifo = open("full", O_RDWR | O_NONBLOCK | O_CLOEXEC);
    while (write(fifo, "x", 1) == 1)
        continue;
    struct process *master = start_with("control", "control --link local -i a 2>full");
    vtbi_box *box = open_box("control", 0);
    for (int round = 0; round < 3; round++) {
        struct process *panel = start_node("panel", "local");
        EVENTUALLY(node_in(box, PANEL)->state == VTBI_ONLINE);
        finish(panel, SIGTERM);
        EVENTUALLY(node_in(box, PANEL)->state == VTBI_OFFLINE);
    }
    assert_int_equal(finish(master, SIGTERM), 0);
    close(fifo);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(bad_usage_is_explained),
        IN_SCRATCH(sigterm_stops_it_cleanly_and_leaves_nothing),
        IN_SCRATCH(a_second_node_of_the_same_name_leaves_the_first_alone),
        IN_SCRATCH(a_log_that_nobody_reads_blocks_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
