/* The instructor's forces, and its writing of held values at other nodes. */
#include "support/raw_client.h"
#include "support/training.h"

#define QUICK "cycle = 10ms\nscan = 1ms\ntakeover = 300ms\nwatchdog = 1s\n"

static enum vtbi_force force_in(vtbi_box *box, const char *point)
{
    return vtbi_read_force(vtbi_find(box, point));
}

static void await_everywhere(const struct boiler *boiler, const char *point, double value,
                             enum vtbi_quality quality, enum vtbi_force force)
{
    for (size_t i = 0; i < BOILER_NODES; i++)
        EVENTUALLY(reads(boiler->boxes[i], point, value, quality) &&
                   force_in(boiler->boxes[i], point) == force);
}

TEST(a_force_shows_in_every_box_while_its_writer_runs_on)
{
    struct boiler boiler = start_training(QUICK);
    put(boiler.boxes[PANEL], "drum.level", 40);
    await_everywhere(&boiler, "drum.level", 40, VTBI_GOOD, VTBI_UNFORCED);

    must("vtb force --node watch drum.level=75");
    put(boiler.boxes[PANEL], "drum.level", 41);
    assert_int_equal(vtbi_flush(boiler.boxes[PANEL], PATIENCE_NS), VTBI_OK);
    await_everywhere(&boiler, "drum.level", 75, VTBI_GOOD, VTBI_FORCED);
    assert_contains(must("vtb force --node model --list"), "drum.level  75");
    assert_int_equal(vtbi_status(boiler.boxes[MODEL])->forced_points, 1);

    must("vtb force --node watch drum.level=bad");
    await_everywhere(&boiler, "drum.level", 75, VTBI_BAD, VTBI_FORCED_BAD);
    must("vtb force --node watch --release 'drum.*'");
    await_everywhere(&boiler, "drum.level", 41, VTBI_GOOD, VTBI_UNFORCED);

    must("vtb force --node watch drum.level=stuck");
    put(boiler.boxes[PANEL], "drum.level", 42);
    await_cycles(boiler.boxes[MODEL], 3);
    await_everywhere(&boiler, "drum.level", 41, VTBI_GOOD, VTBI_STUCK);
    must("vtb force --node watch --release '*'");
    await_everywhere(&boiler, "drum.level", 42, VTBI_GOOD, VTBI_UNFORCED);
    assert_string_equal(must("vtb force --node watch --list"), "");

    const char *user = text_of("(uid %u, vtb, pid ", (unsigned)geteuid());
    EVENTUALLY(times_logged("watch", user) == 5);
    assert_true(has_logged("watch", "has forced \"drum.level\" to stick at 4"));
    assert_int_equal(times_logged("watch", "has released \"drum.level\""), 2);
}

TEST(a_point_that_has_never_had_a_value_is_bad_again_after_its_release)
{
    struct boiler boiler = start_training(QUICK);
    assert_int_equal(finish(boiler.nodes[MODEL], SIGTERM), 0);
    boiler.boxes[MODEL] = boiler.boxes[PANEL];
    must("vtb force --node watch tank.count=5 feed.valve=60");
    await_everywhere(&boiler, "tank.count", 5, VTBI_GOOD, VTBI_FORCED);
    await_everywhere(&boiler, "feed.valve", 60, VTBI_GOOD, VTBI_FORCED);
    must("vtb force --node watch --release '*'");
    await_everywhere(&boiler, "tank.count", 0, VTBI_BAD, VTBI_UNFORCED);
    EVENTUALLY(reads(boiler.boxes[PANEL], "feed.valve", 20, VTBI_SAFE));
}

TEST(forces_outlast_a_takeover_and_their_producer_but_not_the_instructor)
{
    write_boiler("instructor = model\n" QUICK, training_points);
    struct boiler boiler = start_training(NULL);
    put(boiler.boxes[PANEL], "drum.level", 40);
    must("vtb force --node model drum.level=75 horn=3");

    finish(boiler.nodes[CONTROL], SIGKILL);
    finish(boiler.nodes[PANEL], SIGKILL);
    EVENTUALLY(follows(boiler.boxes[MODEL], "watch"));
    EVENTUALLY(reads(boiler.boxes[WATCH], "drum.level", 75, VTBI_GOOD));
    start_training_node("panel");
    EVENTUALLY(reads(boiler.boxes[PANEL], "drum.level", 75, VTBI_GOOD));
    EVENTUALLY(reads(boiler.boxes[PANEL], "horn", 3, VTBI_GOOD));

    finish(boiler.nodes[MODEL], SIGKILL);
    EVENTUALLY(reads(boiler.boxes[PANEL], "horn", 7, VTBI_SAFE));
    EVENTUALLY(reads(boiler.boxes[WATCH], "drum.level", 40, VTBI_GOOD));
    assert_int_equal(force_in(boiler.boxes[WATCH], "drum.level"), VTBI_UNFORCED);
    EVENTUALLY(has_logged("panel", "the instructor has gone, so 2 forced points are released"));
}

TEST(an_output_at_the_instructor_goes_safe_without_a_network)
{
    write_boiler("instructor = panel\n" QUICK, training_points);
    struct boiler boiler = start_training(NULL);
    must("vtb force --node panel feed.valve=90");
    EVENTUALLY(reads(boiler.boxes[PANEL], "feed.valve", 90, VTBI_GOOD));
    finish(boiler.nodes[WATCH], SIGKILL);
    finish(boiler.nodes[CONTROL], SIGKILL);
    EVENTUALLY(reads(boiler.boxes[PANEL], "feed.valve", 20, VTBI_SAFE));
}

TEST(an_output_that_is_forced_bad_goes_safe)
{
    struct boiler boiler = start_training(QUICK);
    put(boiler.boxes[MODEL], "feed.valve", 50);
    put(boiler.boxes[MODEL], "feed.damper", 50);
    await_everywhere(&boiler, "feed.damper", 50, VTBI_GOOD, VTBI_UNFORCED);
    must("vtb force --node watch feed.valve=bad feed.damper=bad");
    put(boiler.boxes[MODEL], "feed.damper", 60);
    EVENTUALLY(reads(boiler.boxes[PANEL], "feed.valve", 20, VTBI_SAFE));
    EVENTUALLY(reads(boiler.boxes[PANEL], "feed.damper", 50, VTBI_SAFE));
    must("vtb force --node watch --release 'feed.*'");
    EVENTUALLY(reads(boiler.boxes[PANEL], "feed.damper", 60, VTBI_GOOD));
}

static void expect_event(vtbi_box *box, const char *point, double value, enum vtbi_quality quality)
{
    const struct vtbi_event *event;
    EVENTUALLY((event = vtbi_next_event(box)) != NULL);
    assert_string_equal(vtbi_describe(event->point)->name, point);
    assert_int_equal(event->quality, quality);
    assert_int_equal(event->missed, 0);
    if (quality == VTBI_GOOD)
        assert_between(event->value, value - 0.01, value + 0.01);
}

TEST(events_follow_what_a_forced_point_shows)
{
    struct boiler boiler = start_training(QUICK);
    vtbi_box *panel = boiler.boxes[PANEL], *watch = boiler.boxes[WATCH];
    put(panel, "trip.button", 0);
    expect_event(watch, "trip.button", 0, VTBI_GOOD);
    must("vtb force --node watch trip.button=on");
    expect_event(watch, "trip.button", 1, VTBI_GOOD);
    put(panel, "trip.button", 1);
    put(panel, "trip.button", 0);
    assert_int_equal(vtbi_flush(panel, PATIENCE_NS), VTBI_OK);
    must("vtb force --node watch trip.button=bad");
    expect_event(watch, "trip.button", 0, VTBI_BAD);
    must("vtb force --node watch --release trip.button");
    expect_event(watch, "trip.button", 0, VTBI_GOOD);
}

TEST(a_table_of_many_pages_comes_whole_and_has_a_limit)
{
    enum { POINTS = 4200, MOST = 4096 };
    static vtbi_point *points[POINTS];
    static enum vtbi_force forces[POINTS];
    static double values[POINTS];
    write_boiler("instructor = watch\n" QUICK, "name,type,node,format\n");
    must("seq -f 'p%%g,AI,panel,u16' %d >>points.csv", POINTS);
    struct boiler boiler = start_training(NULL);
    for (size_t i = 0; i < POINTS; i++) {
        points[i] = vtbi_point_at(boiler.boxes[WATCH], i);
        forces[i] = VTBI_FORCED;
        values[i] = (double)i;
    }
    assert_int_equal(vtbi_force_many(points, POINTS, forces, values), VTBI_NO_RESOURCES);
    assert_contains(vtbi_error(boiler.boxes[WATCH]), "no more than 4096 points");
    assert_int_equal(vtbi_force_many(points, MOST, forces, values), VTBI_OK);
    EVENTUALLY(vtbi_status(boiler.boxes[MODEL])->forced_points > 0);
    vtbi_snapshot *snapshot = new_snapshot(boiler.boxes[MODEL]);
    for (size_t i = 0; i < POINTS; i++) {
        const vtbi_point *point = vtbi_point_at(boiler.boxes[MODEL], i);
        assert_int_equal(vtbi_get_force(snapshot, point), i < MOST ? VTBI_FORCED : VTBI_UNFORCED);
        assert_int_equal(vtbi_get_raw(snapshot, point), i < MOST ? i : 0);
    }
}

TEST(bad_input_forces_nothing)
{
    struct boiler boiler = start_training(QUICK);
    assert_fails("vtb force --node watch horn=1 drum.level=101", 1, "from 0 to 100");
    assert_fails("vtb force --node watch horn=1 drum.levl=1", 1, "did you mean \"drum.level\"");
    assert_fails("vtb force --node watch horn=1 horn=2", 1, "\"horn\" is named twice");
    assert_fails("vtb force --node watch --release nothing", 1, "nothing");
    assert_fails("vtb force --node watch --release", 2, "name the points to release");
    assert_fails("vtb force --node watch horn", 2, "is not NAME=VALUE");
    assert_int_equal(vtbi_status(boiler.boxes[WATCH])->forced_points, 0);
}

TEST(no_other_node_may_give_orders)
{
    static const char *const commands[] = {
        "force horn=1", "force --release horn", "freeze", "resume", "step 1",
        "speed 2",      "save a.json"};
    struct boiler boiler = start_training(QUICK);
    struct raw_client client;
    for (size_t i = 0; i < COUNT(commands); i++)
        assert_fails(text_of("vtb %s --node control", commands[i]), 1,
                     "only the instructor may do that, and it is node \"watch\"");
    must("vtb save --node watch b.json && test ! -e a.json");
    assert_fails("vtb restore --node control b.json", 1, "only the instructor may do that");
    assert_fails("vtb set --node control fault.leak=1", 1, "is written at node \"model\"");

    assert_true(raw_dial(&client, "control") && raw_take_welcome(&client));
    for (uint32_t kind = VTB_BOX_FORCE; kind <= VTB_BOX_BEGIN_ERA; kind++)
        assert_int_equal(raw_ask(&client, (struct vtb_box_message){kind}), VTB_BOX_DENIED);
    raw_close(&client);
    assert_false(vtbi_status(boiler.boxes[CONTROL])->is_frozen);
}

static void force_at_model(void *context)
{
    vtbi_box *box;
    (void)context;
    vtbi_open(&box, "model", 0);
    _exit(vtbi_force(vtbi_find(box, "horn"), VTBI_FORCED, 1) < 0);
}

TEST(a_node_that_only_believes_itself_the_instructor_is_not_followed)
{
    struct boiler boiler = start_training(QUICK);
    assert_int_equal(finish(boiler.nodes[MODEL], SIGTERM), 0);
    must("sed -i 's/instructor = watch/instructor = model/' plant.ini");
    start_training_node("model");
    vtbi_box *model = open_box("model", 0);
    EVENTUALLY(all_online(model));
    fork_to(force_at_model, NULL);
    EVENTUALLY(force_in(model, "horn") == VTBI_FORCED);
    await_cycles(boiler.boxes[PANEL], 10);
    assert_int_equal(force_in(boiler.boxes[PANEL], "horn"), VTBI_UNFORCED);
}

TEST(a_node_that_does_not_follow_is_named_and_nothing_is_forced)
{
    struct boiler boiler = start_training(QUICK);
    assert_int_equal(finish(boiler.nodes[MODEL], SIGTERM), 0);
    must("sed -i '/instructor/d' plant.ini");
    start_training_node("model");
    EVENTUALLY(all_online(boiler.boxes[MODEL]));
    await_cycles(boiler.boxes[WATCH], 10);
    assert_fails("vtb force --node watch horn=1", 1,
                 "node \"model\" does not follow the instructor");
    assert_fails("vtb freeze --node model", 1, "has no instructor; name one in its file");
    assert_int_equal(force_in(boiler.boxes[WATCH], "horn"), VTBI_UNFORCED);
}

TEST(the_instructor_writes_held_values_of_any_node_or_none_of_them)
{
    struct boiler boiler = start_training(QUICK);
    must("vtb set --node watch fault.leak=12 fault.pump=on setpoint=55 mode=-3");
    await_everywhere(&boiler, "fault.leak", 12, VTBI_GOOD, VTBI_UNFORCED);
    await_everywhere(&boiler, "mode", -3, VTBI_GOOD, VTBI_UNFORCED);
    expect_event(boiler.boxes[WATCH], "fault.leak", 12, VTBI_GOOD);

    put(boiler.boxes[PANEL], "drum.level", 1);
    put(boiler.boxes[MODEL], "tank.count", 1);
    assert_fails("vtb set --node watch mode=4 tank.count=2", 1,
                 "at node \"model\", \"tank.count\" is being written by force_test");
    assert_fails("vtb set --node watch mode=4 drum.level=2", 1, "can only force it");
    assert_true(value_in(boiler.boxes[WATCH], "mode") == -3);

    finish(boiler.nodes[PANEL], SIGKILL);
    EVENTUALLY(node_in(boiler.boxes[WATCH], PANEL)->state == VTBI_OFFLINE);
    assert_fails("vtb set --node watch setpoint=1", 1, "node \"panel\" is offline");
    start_training_node("panel");
    await_everywhere(&boiler, "setpoint", 55, VTBI_GOOD, VTBI_UNFORCED);
}

TEST(a_holder_keeps_the_instructors_value_until_it_writes_the_point_again)
{
    struct boiler boiler = start_training(QUICK);
    vtbi_box *holder = open_box("model", VTBI_HOLD), *watch = boiler.boxes[WATCH];
    put(holder, "fault.leak", 5);
    put(holder, "tank.count", 1);
    must("vtb set --node watch fault.leak=7");
    put(holder, "tank.count", 2);
    put(holder, "tank.time", 3);
    EVENTUALLY(reads(watch, "tank.time", 3, VTBI_GOOD));
    EVENTUALLY(reads(watch, "fault.leak", 7, VTBI_GOOD));
    put(holder, "fault.leak", 5);
    EVENTUALLY(reads(watch, "fault.leak", 5, VTBI_GOOD));

    must("vtb set --node watch fault.leak=8 tank.count=8 tank.time=8");
    assert_int_equal(vtbi_commit(holder), VTBI_OK);
    put(holder, "fault.pump", 1);
    EVENTUALLY(reads(watch, "fault.pump", 1, VTBI_GOOD));
    EVENTUALLY(reads(watch, "tank.count", 8, VTBI_GOOD));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(a_force_shows_in_every_box_while_its_writer_runs_on),
        IN_SCRATCH(a_point_that_has_never_had_a_value_is_bad_again_after_its_release),
        IN_SCRATCH(forces_outlast_a_takeover_and_their_producer_but_not_the_instructor),
        IN_SCRATCH(an_output_at_the_instructor_goes_safe_without_a_network),
        IN_SCRATCH(an_output_that_is_forced_bad_goes_safe),
        IN_SCRATCH(events_follow_what_a_forced_point_shows),
        IN_SCRATCH(a_table_of_many_pages_comes_whole_and_has_a_limit),
        IN_SCRATCH(bad_input_forces_nothing),
        IN_SCRATCH(no_other_node_may_give_orders),
        IN_SCRATCH(a_node_that_only_believes_itself_the_instructor_is_not_followed),
        IN_SCRATCH(a_node_that_does_not_follow_is_named_and_nothing_is_forced),
        IN_SCRATCH(the_instructor_writes_held_values_of_any_node_or_none_of_them),
        IN_SCRATCH(a_holder_keeps_the_instructors_value_until_it_writes_the_point_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
