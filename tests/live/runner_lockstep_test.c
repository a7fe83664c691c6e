/* vtb run with simulated time: lock-step, initial conditions, and vtbi.testing. */
#include "support/peers.h"

#define RUN PYTHON_ENVIRONMENT "vtb run plant.ini "

/* The tank's plant, with more programs. */
static void write_tank(const char *programs)
{
    must("cp " PEERS "tank/points.csv " PEERS "tank/tank.py .");
    write_file("plant.ini", text_of("%s%s", read_file(PEERS "tank/plant.ini"), programs));
    write_file("trace.py", "import vtbi\n"
                           "with vtbi.Box() as box:\n"
                           "    for time, _ in box.steps():\n"
                           "        print(f'{time:.2f}', box.read('level').hex())\n");
}

#define TRACE "[program trace]\nnode = desk\ncommand = /usr/bin/python3 trace.py\n"

static const char *trace_of(const char *options)
{
    must(RUN "--lockstep %s >all", options);
    return must("grep '^.trace' all");
}

static struct process *start_run(const char *options)
{
    struct process *runner = start("run", RUN "%s", options);
    EVENTUALLY(access("run.log", R_OK) == 0 && has_logged("run", "vtb: running 3 nodes"));
    return runner;
}

static bool shows(const char *point, const char *text)
{
    return strstr(must("vtb get --node desk %s | tr -s ' '", point), text);
}

TEST(a_run_in_two_parts_gives_the_trace_of_a_whole_one)
{
    write_tank(TRACE);
    const char *whole = trace_of("--for 2s");
    assert_int_equal(count_in(whole, "\n"), 100);
    assert_contains(whole, "[trace] 1.98 0x1.");
    const char *first = trace_of("--for 0.49s --save half.ic");
    assert_int_equal(count_in(first, "\n"), 25);
    assert_string_equal(text_of("%s%s", first, trace_of("--restore half.ic --for 1.5s")), whole);
}

TEST(a_slow_start_changes_nothing)
{
    write_tank(TRACE);
    const char *quick = trace_of("--for 1s");
    must("sed -i 's/command = vtb/command = sleep 0.3 \\&\\& vtb/; s/= .usr/= timeout 600 \\/usr/' "
         "plant.ini");
    assert_string_equal(trace_of("--for 1s"), quick);
}

TEST(another_terminal_steps_and_forces_a_frozen_plant)
{
    write_tank("[program free]\nnode = desk\ncommand = sleep 600\nlockstep = no\n");
    struct process *runner = start_run("--lockstep --frozen --save end.ic");
    must("vtb step --node desk 7 && vtb force --node desk level=12.5");
    assert_true(shows("steps", " 7 ") && shows("level", " 12.5 "));
    assert_int_equal(finish(runner, SIGINT), 0);

    must("rm run.log");
    runner = start_run("--restore end.ic --frozen");
    assert_true(shows("steps", " 7 ") && shows("level", " 12.5 "));
    assert_int_equal(finish(runner, SIGINT), 0);
    assert_contains(must(RUN "--restore end.ic --for 100ms --save later.ic && ls"), "later.ic");
}

TEST(it_names_the_program_that_it_waits_for)
{
    write_tank("[program deaf]\nnode = desk\ncommand = sleep 600\n");
    struct process *runner = start("run", RUN "--lockstep");
    EVENTUALLY(access("run.log", R_OK) == 0 && has_logged("run", "waiting for program \"deaf\""));
    assert_true(has_logged("run", "`lockstep = no`"));
    assert_int_equal(finish(runner, SIGINT), 0);
}

TEST(it_names_a_program_that_hangs_in_a_step)
{
    write_tank("[program fault]\nnode = model\ncommand = vtb set fault=2\n");
    struct process *runner = start_run("--lockstep");
    EVENTUALLY(has_logged("run", "the clock is waiting for program \"tank\""));
    assert_int_equal(finish(runner, SIGINT), 0);
}

#define SCRIPT "[program script]\nnode = desk\ncommand = /usr/bin/python3 script.py\n"

static void write_script(const char *step)
{
    write_tank(SCRIPT TRACE);
    write_file("script.py", text_of("import os, time, vtbi\n"
                                    "with vtbi.Box() as box:\n"
                                    "    for number, _ in enumerate(box.steps()):\n"
                                    "        %s\n",
                                    step));
}

TEST(a_program_may_run_commands_within_its_step)
{
    write_script("assert number != 5 or os.system('vtb force level=8') == 0");
    const char *trace = trace_of("--for 0.2s");
    assert_contains(trace, "0.12 0x1.0000000000000p+3");
    assert_null(strstr(trace, "0.10 0x1.0000000000000p+3"));
}

TEST(commands_give_up_on_a_step_that_never_ends_and_say_so)
{
    write_script("while True: box.force('level', 1); time.sleep(0.05)");
    struct process *runner = start_run("--lockstep --frozen");
    struct process *stepper = start("stepper", "vtb step --node desk 3");
    must("mkdir other && cp plant.ini points.csv *.py other");
    must("sed -i 's/while True.*/time.sleep(600)/' other/script.py");
    struct process *other =
        start("other", PYTHON_ENVIRONMENT "vtb run other/plant.ini --lockstep --private");
    EVENTUALLY(access("other.log", R_OK) == 0 && has_logged("other", "vtb status --node /"));
    assert_fails("vtb force level=1 $(grep -o -e '--node /.*' other.log)", 1,
                 "a program does not finish its step");
    assert_int_equal(finish(stepper, 0), 1);
    assert_true(has_logged("stepper", "a program does not finish its step"));
    assert_true(has_logged("run", "the clock is waiting for program \"script\""));
    assert_int_equal(finish(other, SIGINT), 0);
    assert_int_equal(finish(runner, SIGINT), 0);
}

/* The stall is longer than a program waits for a node in real time. */
TEST(a_stall_of_the_run_itself_changes_nothing)
{
    write_script("number == 5 and (os.system(os.getenv('STALL', '')), box.force('level', 8))");
    const char *quick = trace_of("--for 0.2s");
    must("sed -i '/script.py/s/= /= STALL=\"kill -STOP $PPID; (sleep 3.5; kill -CONT $PPID) \\&\" "
         "/' plant.ini");
    assert_string_equal(trace_of("--for 0.2s"), quick);
}

TEST(a_frozen_start_in_real_time_waits_for_a_slow_program)
{
    write_tank("");
    must("sed -i 's/= .usr/= sleep 1 \\&\\& \\/usr/' plant.ini");
    struct process *runner = start_run("--frozen");
    must("vtb step --node desk 7");
    assert_true(shows("steps", " 7 "));
    assert_int_equal(finish(runner, SIGINT), 0);
}

TEST(a_failure_in_the_last_step_counts_and_nothing_is_saved)
{
    write_tank("[program fault]\nnode = model\ncommand = vtb set fault=1\n");
    write_file("good.ic", "good");
    assert_fails(RUN "--lockstep --for 20ms --save good.ic", 1, "program \"tank\" has failed");
    assert_contains(read_file("err.txt"), "good.ic has not been saved");
    assert_string_equal(read_file("good.ic"), "good");
}

TEST(a_run_that_is_cut_short_saves_nothing)
{
    write_tank("");
    assert_int_equal(finish(start_run("--lockstep --frozen --for 1s --save x.ic"), SIGINT), 1);
    assert_true(has_logged("run", "x.ic has not been saved"));
    assert_int_not_equal(access("x.ic", F_OK), 0);
}

TEST(a_file_that_cannot_be_restored_ends_the_run)
{
    write_tank(TRACE);
    write_file("bad.ic", "nonsense");
    assert_fails(RUN "--lockstep --restore bad.ic", 1, "bad.ic");
    assert_null(strstr(read_file("out.txt"), "[trace]"));
}

TEST(it_ends_with_its_last_program_and_stand_ins_repeat_themselves)
{
    write_boiler(RELAXED TRACE, "name,type,node,min,max\nlevel,AI,panel,0,100\n");
    must("sed -i 's/= desk/= model/' plant.ini");
    write_file("trace.py", "import vtbi\n"
                           "with vtbi.Box() as box:\n"
                           "    for _ in zip(range(20), box.steps()):\n"
                           "        print(box.read('level'))\n");
    const char *first = trace_of("--stand-ins");
    assert_true(number_after(must("sort -u all | wc -l"), "") > 10);
    assert_string_equal(trace_of("--stand-ins"), first);
}

TEST(tests_in_python_drive_a_plant)
{
    must_build(PYTHON "-m pytest -q -p no:cacheprovider --basetemp tmp " PEERS "tank >&2");
    assert_contains(read_file("err.txt"), "20 passed");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(a_run_in_two_parts_gives_the_trace_of_a_whole_one),
        IN_SCRATCH(a_slow_start_changes_nothing),
        IN_SCRATCH(another_terminal_steps_and_forces_a_frozen_plant),
        IN_SCRATCH(it_names_the_program_that_it_waits_for),
        IN_SCRATCH(it_names_a_program_that_hangs_in_a_step),
        IN_SCRATCH(a_program_may_run_commands_within_its_step),
        IN_SCRATCH(commands_give_up_on_a_step_that_never_ends_and_say_so),
        IN_SCRATCH(a_stall_of_the_run_itself_changes_nothing),
        IN_SCRATCH(a_frozen_start_in_real_time_waits_for_a_slow_program),
        IN_SCRATCH(a_failure_in_the_last_step_counts_and_nothing_is_saved),
        IN_SCRATCH(a_run_that_is_cut_short_saves_nothing),
        IN_SCRATCH(a_file_that_cannot_be_restored_ends_the_run),
        IN_SCRATCH(it_ends_with_its_last_program_and_stand_ins_repeat_themselves),
        IN_SCRATCH(tests_in_python_drive_a_plant),
    };
    require_peer("/usr/bin/python3 -c 'import pytest'", "python3-pytest");
    return cmocka_run_group_tests(tests, NULL, NULL);
}
