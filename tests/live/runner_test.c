/* vtb run in real time: programs, their output, and what is left when it ends. */
#include "support/live.h"

#define RUN "env TMPDIR=$PWD/tmp VTB_RUNTIME_DIR=boxes vtb run "

static void write_plant(const char *programs)
{
    write_boiler(text_of(RELAXED "%s", programs),
                 "name,type,node,retain\nlevel,AI,panel\nflow,AI,model\ngoal,AV,control,yes\n");
    must("mkdir -p tmp");
}

static void assert_nothing_is_left(void)
{
    assert_string_equal(must("find tmp boxes -mindepth 1 2>/dev/null; ls | grep -x boxes; true"),
                        "");
}

static pid_t pid_in(const char *file)
{
    EVENTUALLY(access(file, R_OK) == 0 && strchr(read_file(file), '\n'));
    return (pid_t)number_after(read_file(file), "");
}

/* An orphan stays a zombie for as long as the machine's init takes. */
static bool is_gone(pid_t pid)
{
    const char *state = run("cut -d' ' -f3 /proc/%d/stat", pid).out;
    return !*state || *state == 'Z';
}

static struct process *start_run(const char *options)
{
    struct process *runner = start("run", RUN "plant.ini %s", options);
    EVENTUALLY(access("run.log", R_OK) == 0 && has_logged("run", "vtb: running 4 nodes"));
    return runner;
}

TEST(programs_run_at_their_nodes_and_another_terminal_reaches_them)
{
    write_plant("[program sensor]\nnode = panel\ncommand = vtb set level=42 && cat note\n");
    must("mkdir far && mv plant.ini points.csv far && echo beside >far/note");
    struct process *runner = start("run", RUN "far/plant.ini");
    EVENTUALLY(access("run.log", R_OK) == 0 && has_logged("run", "[sensor] beside\n"));
    EVENTUALLY(strstr(run("VTB_RUNTIME_DIR=boxes vtb get --node watch level").out, "42"));
    assert_contains(run("VTB_RUNTIME_DIR=boxes vtb get --node watch flow").out, "bad");
    must("VTB_RUNTIME_DIR=boxes vtb set --node control goal=5");
    assert_true(has_logged("run", "[node panel] running as io"));
    assert_int_equal(finish(runner, SIGINT), 0);
    assert_string_equal(must("ls far"), "note\nplant.ini\npoints.csv\n");
    assert_nothing_is_left();
}

TEST(stand_ins_come_on_request_and_not_where_a_program_runs)
{
    write_plant("[program idle]\nnode = panel\ncommand = true\n");
    start_run("--stand-ins");
    EVENTUALLY(strstr(run("VTB_RUNTIME_DIR=boxes vtb get --node watch flow").out, "good"));
    assert_contains(run("VTB_RUNTIME_DIR=boxes vtb get --node watch level").out, "bad");
}

TEST(output_is_labelled_in_whole_lines_and_stays_text)
{
    write_file("talk", "printf 'a\\tb'; echo oops >&2; printf ' c\\r\\n\\033[2Jx\\000y\\rz\\n'\n"
                       "head -c 70000 /dev/zero | tr '\\000' w; printf '\\nlast'\n");
    /* sed holds its output back unless that goes to a terminal, and here it never ends. */
    write_plant("[program talk]\nnode = panel\ncommand = sh talk\n"
                "[program held]\nnode = model\ncommand = (echo kept && sleep 600) | sed s/k/K/\n");
    struct process *runner = start("run", RUN "plant.ini >out");
    EVENTUALLY(access("out", R_OK) == 0 && strstr(read_file("out"), "[talk] last\n") &&
               strstr(read_file("out"), "[held] Kept\n"));
    assert_int_equal(finish(runner, SIGTERM), 0);
    assert_contains(read_file("out"), "[talk] a\tb c\n");
    assert_contains(read_file("out"), "[talk] ?[2Jx?y z\n");
    assert_int_equal(count_in(read_file("out"), "w"), 70000);
    assert_int_equal(count_in(read_file("out"), "\n"), 6);
    assert_true(has_logged("run", "[talk] oops\n"));
}

TEST(a_program_that_fails_is_named_and_the_plant_runs_on)
{
    write_plant("[program quits]\nnode = panel\ncommand = exit 3\n"
                "[program crashes]\nnode = panel\ncommand = ulimit -c 0 && kill -SEGV $$\n"
                "[program absent]\nnode = panel\ncommand = ./absent\n"
                "[program fine]\nnode = panel\ncommand = true\n");
    struct process *runner = start_run("");
    EVENTUALLY(times_logged("run", "has failed") == 3);
    assert_true(has_logged("run", "vtb: program \"quits\" has failed with status 3\n"));
    assert_true(has_logged("run", "vtb: program \"crashes\" has failed: Segmentation fault\n"));
    assert_true(has_logged("run", "vtb: program \"absent\" has failed with status 127\n"));
    must("VTB_RUNTIME_DIR=boxes vtb set --node panel level=1");
    assert_int_equal(finish(runner, SIGINT), 1);
    assert_int_equal(times_logged("run", "has failed"), 3);
}

TEST(it_ends_by_itself_after_its_time)
{
    write_plant("[program waits]\nnode = panel\ncommand = sleep 600\n");
    assert_string_equal(must(RUN "plant.ini --for 100ms"), "");
    assert_nothing_is_left();
}

/* One grandchild leaves the group, and the program leaves a temporary folder. */
static struct process *start_untidy(const char *first_line, pid_t pids[4])
{
    write_file("untidy", text_of("%s\nmktemp -d\n(setsid sleep 600 & echo $! >escaped)\n"
                                 "sleep 600 & echo $! >child\necho $$ >self\nwait\n",
                                 first_line));
    write_plant("[program untidy]\nnode = panel\ncommand = echo $PPID >worker && sh untidy\n");
    struct process *runner = start_run("");
    pids[0] = pid_in("escaped");
    pids[1] = pid_in("child");
    pids[2] = pid_in("self");
    pids[3] = (pid_t)number_after(must("pgrep -n -x -P %d vtbd", pid_in("worker")), "");
    return runner;
}

static void assert_all_gone(const pid_t pids[4])
{
    for (size_t i = 0; i < 4; i++)
        assert_true(is_gone(pids[i]));
    assert_nothing_is_left();
}

TEST(a_program_that_ignores_the_request_to_stop_is_killed)
{
    pid_t pids[4];
    assert_int_equal(finish(start_untidy("trap '' TERM", pids), SIGHUP), 0);
    assert_all_gone(pids);
}

TEST(a_program_has_time_and_its_node_to_finish)
{
    pid_t pids[4];
    struct process *runner = start_untidy("trap 'vtb set level=0 && echo parked' TERM", pids);
    assert_int_equal(finish(runner, SIGTERM), 0);
    assert_true(has_logged("run", "[untidy] parked\n"));
    assert_all_gone(pids);
}

TEST(nothing_is_left_when_it_is_killed)
{
    pid_t pids[4];
    finish(start_untidy("", pids), SIGKILL);
    EVENTUALLY(!*must("ls tmp"));
    assert_all_gone(pids);
}

TEST(nothing_is_left_when_its_worker_is_killed)
{
    pid_t pids[4];
    struct process *runner = start_untidy("", pids);
    kill(pid_in("worker"), SIGKILL);
    assert_int_equal(finish(runner, 0), 1);
    assert_true(has_logged("run", "the run has ended by a signal: Killed"));
    assert_all_gone(pids);
}

TEST(a_node_that_dies_is_named)
{
    pid_t pids[4];
    struct process *runner = start_untidy("", pids);
    kill(pids[3], SIGKILL);
    EVENTUALLY(has_logged("run", "vtb: node \"watch\" has failed: Killed\n"));
    assert_int_equal(finish(runner, SIGTERM), 1);
    assert_all_gone(pids);
}

TEST(it_stops_when_its_reader_has_gone_or_hangs)
{
    write_plant("[program flood]\nnode = panel\ncommand = echo y && echo $$ >self && exec yes\n");
    assert_string_equal(must(RUN "plant.ini | head -1"), "[flood] y\n");
    assert_nothing_is_left();

    must("rm self");
    struct process *runner = start("run", RUN "plant.ini >%s", make_full_pipe());
    pid_t flood = pid_in("self");
    finish(runner, SIGTERM);
    assert_true(is_gone(flood));
    assert_nothing_is_left();
}

TEST(a_second_run_needs_a_folder_of_its_own)
{
    write_plant("");
    start_run("");
    assert_fails(RUN "plant.ini", 1,
                 "\"control\" is already running here; stop it, or use --private");
    must("mkdir tmp/$(printf %%0120d 0)");
    must("TMPDIR=$(echo $PWD/tmp/0*) vtb run plant.ini --private --for 50ms");
    assert_contains(read_file("err.txt"), "vtb status --node /tmp/vtb-run-");
    must("VTB_RUNTIME_DIR=boxes vtb set --node panel level=1");
}

TEST(mistakes_are_refused_before_anything_starts)
{
    write_plant("");
    assert_fails("vtb run", 2, "PLANT");
    assert_fails(RUN "absent.ini", 1, "absent.ini");
    assert_fails(RUN "plant.ini --for soon", 2, "--for is \"soon\"");
    assert_fails(RUN "plant.ini --control 9", 2, "no open socket");
    assert_fails(RUN "plant.ini --frozen", 1, "add `instructor = NODE` under [plant]");
    assert_fails(RUN "plant.ini --lockstep --restore absent.ic", 1, "cannot read absent.ic");
    assert_fails(RUN "plant.ini --lockstep --save absent/x.ic", 1, "cannot write absent/x.ic");
    assert_nothing_is_left();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(programs_run_at_their_nodes_and_another_terminal_reaches_them),
        IN_SCRATCH(stand_ins_come_on_request_and_not_where_a_program_runs),
        IN_SCRATCH(output_is_labelled_in_whole_lines_and_stays_text),
        IN_SCRATCH(a_program_that_fails_is_named_and_the_plant_runs_on),
        IN_SCRATCH(it_ends_by_itself_after_its_time),
        IN_SCRATCH(a_program_that_ignores_the_request_to_stop_is_killed),
        IN_SCRATCH(a_program_has_time_and_its_node_to_finish),
        IN_SCRATCH(nothing_is_left_when_it_is_killed),
        IN_SCRATCH(nothing_is_left_when_its_worker_is_killed),
        IN_SCRATCH(a_node_that_dies_is_named),
        IN_SCRATCH(it_stops_when_its_reader_has_gone_or_hangs),
        IN_SCRATCH(a_second_run_needs_a_folder_of_its_own),
        IN_SCRATCH(mistakes_are_refused_before_anything_starts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
