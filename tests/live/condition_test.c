/* Simulated time, and initial conditions, in a plant that runs in real time. */
#include "support/training.h"

#define QUICK "cycle = 10ms\nscan = 1ms\ntakeover = 300ms\nwatchdog = 1s\nwriter_timeout = 500ms\n"

static int64_t count_in_box(vtbi_box *box)
{
    return (int64_t)value_in(box, "tank.count");
}

TEST(time_freezes_steps_and_resumes_in_every_box)
{
    struct boiler boiler = start_training(QUICK);
    struct process *tank = start_tank(&boiler, (struct tank){0});
    vtbi_box *panel = boiler.boxes[PANEL];
    count_in_box(panel);
    must("vtb freeze --node watch");
    int64_t step = step_in(boiler.boxes[WATCH]), count = count_in_box(panel);
    assert_between(value_in(panel, "tank.time"), 0.01 * (double)step - 1e-9,
                   0.01 * (double)step + 1e-9);

    await_cycles(panel, 120); /* longer than the watchdog, and the writer's timeout */
    for (size_t i = 0; i < BOILER_NODES; i++) {
        assert_true(vtbi_status(boiler.boxes[i])->is_frozen);
        assert_int_equal(step_in(boiler.boxes[i]), step);
        assert_int_equal(count_in_box(boiler.boxes[i]), count);
    }
    must("vtb step --node watch 7");
    assert_int_equal(count_in_box(panel), count + 7);
    must("vtb speed --node watch 100 && vtb step --node watch 1050");
    assert_int_equal(count_in_box(panel), count + 1057);
    assert_int_equal(step_in(panel), step + 1057);

    must("vtb speed --node watch 0.5 && vtb resume --node watch");
    assert_true(vtbi_status(panel)->speed == 0.5 && !vtbi_status(panel)->is_frozen);
    EVENTUALLY(count_in_box(panel) > count + 1060);
    assert_false(has_ended(tank));
    assert_fails("vtb speed --node watch 0", 2, "from 0.001 to 1000");
    assert_fails("vtb step --node watch 1.5", 2, "not a number of steps");
}

/* At this speed no step of it has passed when a test interferes. */
static struct process *start_stepping(vtbi_box *box)
{
    must("vtb freeze --node watch && vtb speed --node watch 0.001");
    struct process *stepper = start("stepper", "vtb step --node watch 50");
    EVENTUALLY(!vtbi_status(box)->is_frozen);
    return stepper;
}

TEST(steps_are_waited_for_through_other_orders_unless_those_end_them)
{
    struct boiler boiler = start_training(QUICK);
    vtbi_box *watch = boiler.boxes[WATCH];
    struct process *stepper = start_stepping(watch);
    int64_t step = step_in(watch);
    must("vtb force --node watch horn=2 && vtb save --node watch a.json");
    assert_false(has_ended(stepper));
    must("vtb speed --node watch 10");
    assert_int_equal(finish(stepper, 0), 0);
    assert_true(vtbi_status(watch)->is_frozen);
    assert_between(step_in(watch), step + 45, step + 50);

    const char *const enders[] = {"freeze", "restore a.json"};
    for (size_t i = 0; i < COUNT(enders); i++) {
        stepper = start_stepping(watch);
        must("vtb %s --node watch", enders[i]);
        assert_int_equal(finish(stepper, 0), 1);
        assert_true(has_logged("stepper", "before the last of the steps"));
    }
}

TEST(a_program_that_has_fallen_behind_gets_every_step_and_is_good_while_frozen)
{
    struct boiler boiler = start_training(QUICK);
    struct process *tank = start_tank(&boiler, (struct tank){0});
    vtbi_box *panel = boiler.boxes[PANEL];
    count_in_box(panel);
    must("vtb freeze --node watch");
    int64_t lead = step_in(panel) - count_in_box(panel);

    suspend(tank);
    EVENTUALLY(has_logged("model", "has timed out"));
    kill(tank->pid, SIGCONT);
    assert_int_equal(step_in(panel) - count_in_box(panel), lead);

    suspend(tank);
    must("vtb resume --node watch");
    await_cycles(panel, 20);
    kill(tank->pid, SIGCONT);
    must("vtb freeze --node watch");
    assert_int_equal(step_in(panel) - count_in_box(panel), lead);
    assert_false(has_ended(tank));
}

TEST(time_runs_on_without_its_instructor_which_then_learns_it)
{
    struct boiler boiler = start_training(QUICK);
    struct process *tank = start_tank(&boiler, (struct tank){0});
    vtbi_box *panel = boiler.boxes[PANEL];
    must("vtb freeze --node watch && vtb speed --node watch 1000 && vtb step --node watch 9000");
    int64_t count = count_in_box(panel), step = step_in(panel);
    finish(boiler.nodes[WATCH], SIGKILL);
    EVENTUALLY(count_in_box(panel) > count + 5);
    assert_false(vtbi_status(panel)->is_instructed);

    start_training_node("watch");
    must("vtb freeze --node watch");
    assert_between(step_in(panel), step + 5, step + 6000);
    EVENTUALLY(vtbi_status(boiler.boxes[WATCH])->alive); /* it has to find its new node */
    assert_int_equal(step_in(boiler.boxes[WATCH]), step_in(panel));
    assert_false(has_ended(tank));
}

TEST(a_plant_without_an_instructor_has_a_step_in_each_cycle)
{
    write_boiler(QUICK, training_points);
    struct boiler boiler = start_training(NULL);
    start_tank(&boiler, (struct tank){0});
    EVENTUALLY(count_in_box(boiler.boxes[PANEL]) > 10);
    const struct vtbi_status *status = vtbi_status(boiler.boxes[PANEL]);
    assert_int_equal(status->simulated_ns, status->cycle * 10 * VTB_MS);
}

static void change_everything(void)
{
    must("vtb set --node watch fault.leak=30 fault.pump=on setpoint=31 mode=3");
    must("vtb force --node watch --release '*' && vtb force --node watch horn=2");
    must("vtb step --node watch 5");
}

TEST(a_restore_brings_back_values_forces_time_and_programs)
{
    struct boiler boiler = start_training(QUICK);
    struct process *tank = start_tank(&boiler, (struct tank){.ballast = 5000});
    vtbi_box *panel = boiler.boxes[PANEL];
    must("vtb set --node model fault.leak=12.5 feed.valve=33 && vtb set --node panel setpoint=55");
    must("vtb set --node control mode=-2 && vtb force --node watch drum.level=75 trip.button=bad");
    must("vtb save --node watch first.json");
    EVENTUALLY(!vtbi_status(panel)->is_frozen);
    json_t *saved = json_from("cat first.json");
    int64_t step = json_integer_value(json_object_get(saved, "time_ns")) / (10 * VTB_MS);
    assert_int_equal(json_integer_value(json_object_get(saved, "version")), 1);
    assert_int_equal(json_object_size(json_object_get(saved, "held")), 4);

    change_everything();
    int64_t lead = step_in(panel) - count_in_box(panel);
    must("vtb resume --node watch && vtb restore --node watch first.json");
    for (size_t i = 0; i < BOILER_NODES; i++) {
        vtbi_box *box = boiler.boxes[i];
        EVENTUALLY(vtbi_status(box)->is_frozen && step_in(box) == step);
        EVENTUALLY(reads(box, "tank.count", (double)(step - lead), VTBI_GOOD));
        EVENTUALLY(reads(box, "fault.leak", 12.5, VTBI_GOOD) && reads(box, "mode", -2, VTBI_GOOD));
        EVENTUALLY(reads(box, "drum.level", 75, VTBI_GOOD) &&
                   reads(box, "setpoint", 55, VTBI_GOOD));
        assert_int_equal(vtbi_read(vtbi_find(box, "fault.pump"), NULL), VTBI_BAD);
        assert_int_equal(vtbi_read_force(vtbi_find(box, "horn")), VTBI_UNFORCED);
    }
    must("vtb save --node watch second.json && cmp first.json second.json");
    assert_true(vtbi_status(panel)->is_frozen);
    must("vtb step --node watch 3");
    assert_int_equal(count_in_box(panel), step - lead + 3);
    assert_true(has_logged("watch", "has restored an initial condition"));

    finish(tank, SIGKILL);
    start_tank(&boiler, (struct tank){.ballast = 5000});
    must("vtb restore --node watch first.json && vtb step --node watch");
    assert_int_equal(count_in_box(panel), step - lead + 1);
}

TEST(a_restore_returns_when_even_slow_points_show)
{
    write_boiler("instructor = watch\n" QUICK, "name,type,node,period\nsetpoint,AV,panel,2560ms\n");
    struct boiler boiler = start_training(NULL);
    must("vtb set --node panel setpoint=1 && vtb save --node watch a.json");
    must("vtb set --node panel setpoint=2");
    EVENTUALLY(reads(boiler.boxes[MODEL], "setpoint", 2, VTBI_GOOD)); /* it has just been sent */
    must("vtb restore --node watch a.json");
    assert_true(value_in(boiler.boxes[MODEL], "setpoint") == 1);
}

static void write_condition(const char *held, const char *forces)
{
    write_file("a.json", text_of("\xEF\xBB\xBF{'format': 'vtb initial condition', 'version': 1,"
                                 "'plant': 'boiler', 'time_ns': 60000000000, 'held': {%s},"
                                 "'forces': {%s}, 'programs': [], 'nodes_left_out': []}",
                                 held, forces));
    must("sed -i \"s/'/\\\"/g\" a.json");
}

TEST(a_file_may_be_edited_by_hand)
{
    vtbi_box *panel = start_training(QUICK).boxes[PANEL];
    write_condition("'fault.pump': {'value': true}, 'setpoint': {'bad': true}",
                    "'drum.level': {'force': 'bad'}, 'horn': {'force': 'value', 'value': 3}");
    must("vtb restore --node watch a.json");
    assert_int_equal(step_in(panel), 6000);
    assert_true(value_in(panel, "fault.pump") == 1 && value_in(panel, "horn") == 3);
    assert_int_equal(vtbi_read_force(vtbi_find(panel, "drum.level")), VTBI_FORCED_BAD);

    const char *const wrong[][3] = {
        {"'fault.pump': {'value': 0.5}", "", "\"fault.pump\" is digital"},
        {"'setpoint': {'value': 1, 'force': 'stuck'}", "", "belongs under \"forces\""},
        {"'setpoint': 5", "", "such as {\"value\": 12.5}"},
        {"'setpoint': {'value': '5'}", "", "needs a number as its \"value\""},
        {"", "'horn': {'force': 'stuck'}", "needs a number as its \"value\""},
    };
    for (size_t i = 0; i < COUNT(wrong); i++) {
        write_condition(wrong[i][0], wrong[i][1]);
        assert_fails("vtb restore --node watch a.json", 1, wrong[i][2]);
    }
}

/* Their table takes 256 cycles to travel, which is longer than a command waits for a node. */
TEST(the_most_forces_arrive_over_a_slow_link)
{
    must("(echo name,type,node; seq -f 'p%%g,DV,panel' 4096) >many.csv");
    write_boiler(
        "instructor = watch\ncycle = 45ms\nlink_speed = 100M\ntakeover = 1s\nwatchdog = 3s\n",
        read_file("many.csv"));
    struct boiler boiler = start_training(NULL);
    must("vtb force --node watch $(seq -f p%%g=1 4096)");
    assert_int_equal(vtbi_status(boiler.boxes[PANEL])->forced_points, 4096);
    assert_true(has_logged("watch", "is changing the forces of 4096 points"));
}

TEST(what_cannot_be_saved_is_named_and_leaves_the_last_file)
{
    struct boiler boiler = start_training(QUICK);
    put(boiler.boxes[PANEL], "drum.level", 1);
    vtbi_set_writer_timeout(boiler.boxes[PANEL], VTBI_FOREVER);
    assert_contains(run("vtb save --node watch a.json && cp a.json b.json").err,
                    "at node \"panel\" offers no state");
    start_tank(&boiler, (struct tank){.cannot = "save"});
    assert_fails("vtb save --node watch a.json", 1,
                 "cannot save program \"tank\" at node \"model\": its disk is full");
    finish(boiler.nodes[PANEL], SIGKILL);
    EVENTUALLY(node_in(boiler.boxes[WATCH], PANEL)->state == VTBI_OFFLINE);
    assert_fails("vtb save --node watch a.json", 1, "cannot save node \"panel\", which is offline");
    assert_fails("vtb save --node watch no/a.json", 1, "no/a.json");
    must("cmp a.json b.json && test \"$(ls -A | grep -c json)\" = 2");
    EVENTUALLY(!vtbi_status(boiler.boxes[MODEL])->is_frozen);

    must("vtb save --node watch --partial a.json");
    assert_contains(run("vtb restore --node watch a.json").err,
                    "was not saved, so it keeps its state");
    assert_true(vtbi_status(boiler.boxes[WATCH])->is_frozen);
    start_tank(&boiler, (struct tank){0});
    assert_fails("vtb save --node watch a.json", 1, "offer their state as \"tank\"");
}

static void refuse(const char *edit, const char *message)
{
    must("%s <good.json >bad.json", edit);
    assert_fails("vtb restore --node watch bad.json", 1, message);
    must("vtb save --node watch after.json && cmp before.json after.json");
}

TEST(a_restore_that_cannot_be_complete_changes_nothing)
{
    struct boiler boiler = start_training(QUICK);
    struct process *tank = start_tank(&boiler, (struct tank){0});
    must("vtb set --node watch fault.leak=12 setpoint=55 && vtb force --node watch drum.level=75");
    must("vtb save --node watch good.json");
    change_everything();
    must("vtb save --node watch before.json");

    refuse("head -c 200", "this is no whole initial condition");
    refuse("sed 's/\"version\": 1/\"version\": 2/'", "it has version 2");
    refuse("sed 's/\"boiler\"/\"other\"/'", "saved from plant \"other\"");
    refuse("sed 's/fault.leak/fault.gone/'", "has no point \"fault.gone\"");
    refuse("sed 's/55.0/155/'", "\"setpoint\" takes a number from 0 to 100");
    refuse("sed 's/\"state\": \"AAAA/\"state\": \"AAAB/'",
           "the state of \"tank\" at node \"model\" is damaged");
    refuse("sed 's/\"tank\"/\"pump\"/'", "program \"pump\" is not running at node \"model\"");
    refuse("sed 's/\"tank\"/\"pump\"/'", "the file has no state for program \"tank\"");
    refuse("sed 's/\"setpoint\"/\"tank.time\"/'", "\"tank.time\" is being written by");

    finish(tank, SIGKILL);
    start_tank(&boiler, (struct tank){.cannot = "restore"});
    must("vtb step --node watch && vtb save --node watch before.json");
    refuse("cat", "cannot restore program \"tank\" at node \"model\": it does not like that state");

    must("vtb resume --node watch");
    finish(boiler.nodes[PANEL], SIGKILL);
    EVENTUALLY(node_in(boiler.boxes[WATCH], PANEL)->state == VTBI_OFFLINE);
    assert_fails("vtb restore --node watch good.json", 1, "at node \"panel\", which is offline");
    EVENTUALLY(!vtbi_status(boiler.boxes[MODEL])->is_frozen);
    EVENTUALLY(reads(boiler.boxes[WATCH], "fault.leak", 30, VTBI_GOOD));
}

TEST(a_save_that_is_killed_lets_time_run_again)
{
    struct boiler boiler = start_training(QUICK);
    struct process *tank = start_tank(&boiler, (struct tank){0});
    suspend(tank);
    struct process *saver = start("saver", "vtb save --node watch a.json");
    EVENTUALLY(vtbi_status(boiler.boxes[PANEL])->is_frozen);
    finish(saver, SIGKILL);
    EVENTUALLY(!vtbi_status(boiler.boxes[PANEL])->is_frozen);
    must("test ! -e a.json");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(time_freezes_steps_and_resumes_in_every_box),
        IN_SCRATCH(steps_are_waited_for_through_other_orders_unless_those_end_them),
        IN_SCRATCH(a_program_that_has_fallen_behind_gets_every_step_and_is_good_while_frozen),
        IN_SCRATCH(time_runs_on_without_its_instructor_which_then_learns_it),
        IN_SCRATCH(a_plant_without_an_instructor_has_a_step_in_each_cycle),
        IN_SCRATCH(a_restore_brings_back_values_forces_time_and_programs),
        IN_SCRATCH(a_restore_returns_when_even_slow_points_show),
        IN_SCRATCH(a_file_may_be_edited_by_hand),
        IN_SCRATCH(the_most_forces_arrive_over_a_slow_link),
        IN_SCRATCH(what_cannot_be_saved_is_named_and_leaves_the_last_file),
        IN_SCRATCH(a_restore_that_cannot_be_complete_changes_nothing),
        IN_SCRATCH(a_save_that_is_killed_lets_time_run_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
