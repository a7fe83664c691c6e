/* vtb demo, and the example application beside it. */
#include "support/live.h"

#define BOILER SOURCE_FOLDER "/examples/boiler/plant.ini"

TEST(an_installed_copy_runs_the_power_plant_and_leaves_nothing)
{
    enter_network();
    const char *links = must("ip -o link");
    must("cmake --install " BUILD_FOLDER " --prefix usr && cp -r usr/bin . && rm -r usr");
    const char *out = must("VTB_RUNTIME_DIR=boxes bin/vtb demo --for 300ms");
    assert_contains(out, "7 of 7 nodes online, 5,892 of 5,892 points good");
    assert_contains(out, "on the ring link");
    assert_string_equal(must("ls"), "bin\nerr.txt\nout.txt\n");
    assert_string_equal(must("ip -o link"), links);
}

TEST(without_namespaces_it_says_so_and_uses_the_local_link)
{
    struct outcome outcome =
        run("unshare -Ur sh -c 'echo 0 >/proc/sys/user/max_net_namespaces; vtb demo " BOILER
            " --for 100ms'");
    assert_contains(outcome.err, "cannot make a network namespace");
    assert_contains(outcome.out, "on the local link");
    assert_int_equal(outcome.status, 0);
}

static bool has_changed(vtbi_box *box, const char *point, double before)
{
    double value;
    return vtbi_read(vtbi_find(box, point), &value) == VTBI_GOOD && value != before;
}

TEST(its_hints_work_and_the_example_controls_its_valve)
{
    struct process *demo = start("demo", "vtb demo " BOILER " --for 0");
    EVENTUALLY(has_logged("demo", "4 of 4 points good"));
    vtbi_box *panel = open_box("panel", 0);
    double before;
    vtbi_read(vtbi_find(panel, "feed.valve"), &before);
    EVENTUALLY(has_changed(panel, "feed.valve", before));
    assert_fails("vtb demo " BOILER, 1, "a node named \"control\" is already running here");

    assert_contains(must("grep '^  [ekv]' demo.log | sh -e"), "drum.level");
    start("example", "level_control");
    EVENTUALLY(follows(panel, "watch") && reads(panel, "drum.level", 75, VTBI_GOOD));
    EVENTUALLY(strncmp(must("vtb get --node panel feed.valve"), "feed.valve  20", 14) == 0);
    EVENTUALLY(has_logged("demo", "3 of 4 nodes online"));
    assert_int_equal(finish(demo, SIGINT), 0);
    assert_true(has_logged("demo", "on the ring link: 3 of 4 nodes online"));
    assert_string_equal(must("ls | grep -v '\\.log$\\|\\.txt$'; true"), "");
}

static pid_t writer_at(vtbi_box *box)
{
    for (size_t i = 0, count = vtbi_status(box)->program_count; i < count; i++)
        if (vtbi_program(box, i)->points > 0)
            return vtbi_program(box, i)->pid;
    return 0;
}

static void assert_recovers(vtbi_box *box, pid_t writer, const char *name)
{
    vtbi_point *point = vtbi_find(box, name);
    EVENTUALLY(vtbi_read(point, NULL) == VTBI_GOOD);
    assert_true(writer > 0);
    kill(writer, SIGSTOP);
    EVENTUALLY(vtbi_read(point, NULL) == VTBI_BAD);
    kill(writer, SIGCONT);
    EVENTUALLY(vtbi_read(point, NULL) == VTBI_GOOD);
}

TEST(a_stand_in_and_the_example_time_out_when_stopped_and_then_recover)
{
    struct process *demo = start("demo", "vtb demo " BOILER " --for 0");
    EVENTUALLY(has_logged("demo", "4 of 4 points good"));
    vtbi_box *panel = open_box("panel", 0), *watch = open_box("watch", 0);
    EVENTUALLY(writer_at(panel));
    assert_recovers(watch, writer_at(panel), "drum.level");
    struct process *example = start("example", "level_control");
    EVENTUALLY(strstr(must("vtb status --node model | tr -s ' '"), " level_control 1 "));
    assert_recovers(watch, example->pid, "feed.valve");
    assert_int_equal(finish(demo, SIGINT), 0);
}

TEST(its_totals_follow_a_reload)
{
    must("cp " SOURCE_FOLDER "/examples/boiler/* .");
    struct process *demo = start("demo", "vtb demo plant.ini --for 0");
    EVENTUALLY(has_logged("demo", "4 of 4 points good"));
    must("echo drum.pressure,AI,panel,bar,0,200,, >>points.csv");
    must("for node in control model panel watch; do vtb reload --node $node; done");
    EVENTUALLY(has_logged("demo", "5 of 5 points good"));
    assert_int_equal(finish(demo, SIGINT), 0);
}

TEST(no_plant_of_ours_draws_a_warning)
{
    must("vtb demo --save station");
    struct outcome outcome = run("for plant in station/plant.ini " SOURCE_FOLDER
                                 "/examples/*/plant.ini; do vtb check $plant; done");
    assert_string_equal(outcome.err, "");
}

/* A child that has ended may stay a zombie, if nothing on this machine reaps orphans. */
static bool runs(const char *pids)
{
    return run("ps -o stat= -p %s | grep -v Z", pids).status == 0;
}

static void kill_leftovers(void *pids)
{
    run("for pid in $(echo %s | tr , ' '); do test /proc/$pid/cwd -ef . && kill -9 $pid; done",
        (const char *)pids);
}

/* Linux clears the parent-death signal when a user who is not root runs such a program. */
TEST(killing_it_ends_nodes_that_have_file_capabilities)
{
    must("cp \"$(command -v vtb)\" \"$(command -v vtbd)\" . && setcap cap_net_raw+ep vtbd");
    struct process *demo =
        start("demo", "unshare --map-user=1000 --map-group=1000 ./vtb demo " BOILER
                      " --for 0 --link local");
    EVENTUALLY(has_logged("demo", "4 of 4 points good"));
    char *children = text_of("%s", must("pgrep -d, -P %d | tr -d '\\n'", demo->pid));
    const char *node = must("pgrep -x -n -P %d vtbd | tr -d '\\n'", demo->pid);
    if (run("grep 'CapEff:.*2000$' /proc/%s/status", node).status != 0)
        skip(); /* the file system is mounted nosuid */
    defer(kill_leftovers, children);
    finish(demo, SIGKILL);
    EVENTUALLY(!runs(children));
    assert_string_equal(must("find . -name '*.box'"), "");
}

TEST(it_runs_the_83_node_example)
{
    const char *plant = SOURCE_FOLDER "/examples/steam-plant/plant.ini";
    const json_t *periods = json_object_get(json_from("vtb plan --json %s", plant), "periods");
    assert_int_equal(json_array_size(periods), 4);
    struct process *demo = start("demo", "vtb demo --for 0 %s", plant);
    EVENTUALLY(has_logged("demo", "83 of 83 nodes online"));
    assert_contains(must("vtb events --node supervisor --count 39"), ".limit");
    assert_int_equal(finish(demo, SIGINT), 0);
}

TEST(the_built_in_plant_can_be_saved_but_overwrites_nothing)
{
    must("vtb demo --save station");
    assert_contains(must("vtb check station/plant.ini"), "5,892");
    assert_fails("vtb demo --save station", 1, "already has a plant.ini");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(an_installed_copy_runs_the_power_plant_and_leaves_nothing),
        IN_SCRATCH(without_namespaces_it_says_so_and_uses_the_local_link),
        IN_SCRATCH(its_hints_work_and_the_example_controls_its_valve),
        IN_SCRATCH(a_stand_in_and_the_example_time_out_when_stopped_and_then_recover),
        IN_SCRATCH(its_totals_follow_a_reload),
        IN_SCRATCH(no_plant_of_ours_draws_a_warning),
        IN_SCRATCH(killing_it_ends_nodes_that_have_file_capabilities),
        IN_SCRATCH(it_runs_the_83_node_example),
        IN_SCRATCH(the_built_in_plant_can_be_saved_but_overwrites_nothing),
    };
    require_namespaces();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
