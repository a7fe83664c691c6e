/* Changing a running plant. */
#include "support/training.h"

#define QUICK "cycle = 10ms\nscan = 1ms\ntakeover = 300ms\nwatchdog = 1s\n"

static void edit(const char *script)
{
    must("sed -i '%s' points.csv", script);
}

static void reload(size_t node)
{
    assert_contains(run("vtb reload --node %s", boiler_nodes[node]).err,
                    "it has gone from version");
}

static void reload_all(void)
{
    for (size_t i = 0; i < BOILER_NODES; i++)
        reload(i);
}

static enum vtbi_quality quality_in(vtbi_box *box, const char *point)
{
    return vtbi_read(vtbi_find(box, point), NULL);
}

/* For longer than the watchdog. A stall of the machine can make a point stale, but no worse. */
static void assert_stays(vtbi_box *box, const char *point, double value)
{
    for (int cycle = 0; cycle < 110; cycle++) {
        assert_true(reads(box, point, value, VTBI_GOOD) || reads(box, point, value, VTBI_STALE));
        await_cycles(box, 1);
    }
    EVENTUALLY(reads(box, point, value, VTBI_GOOD));
}

static void add_a_valve_in_this_order(size_t first, size_t second)
{
    struct boiler boiler = start_training(QUICK);
    vtbi_box *model = boiler.boxes[MODEL], *panel = boiler.boxes[PANEL];
    vtbi_point *valve = vtbi_find(panel, "feed.valve");
    const char *name = vtbi_describe(valve)->name;
    put(model, "feed.valve", 50);
    put(panel, "drum.level", 40);
    EVENTUALLY(reads(panel, "feed.valve", 50, VTBI_GOOD) &&
               reads(model, "drum.level", 40, VTBI_GOOD));

    edit("$a air.valve,AO,panel,0,100,5,,,,\\nair.flow,AI,panel,0,100,,,,,");
    reload(first);
    EVENTUALLY(vtbi_status(boiler.boxes[WATCH])->versions_differ);
    assert_stays(panel, "feed.valve", 50);
    EVENTUALLY(reads(model, "drum.level", 40, VTBI_GOOD));
    reload(second);
    put(model, "air.valve", 60);
    put(panel, "air.flow", 61);
    EVENTUALLY(reads(panel, "air.valve", 60, VTBI_GOOD) && reads(model, "air.flow", 61, VTBI_GOOD));
    EVENTUALLY(reads(boiler.boxes[WATCH], "feed.valve", 50, VTBI_GOOD));
    assert_null(vtbi_find(boiler.boxes[WATCH], "air.flow"));

    reload(WATCH);
    reload(CONTROL);
    for (size_t i = 0; i < BOILER_NODES; i++) {
        EVENTUALLY(!vtbi_status(boiler.boxes[i])->versions_differ);
        EVENTUALLY(node_in(boiler.boxes[i], MODEL)->version == vtbi_status(panel)->version);
        assert_int_equal(counter_in(boiler.boxes[i], "refused_blocks"), 0);
    }
    assert_ptr_equal(vtbi_find(panel, "feed.valve"), valve);
    assert_string_equal(name, "feed.valve");
    EVENTUALLY(reads(panel, "feed.valve", 50, VTBI_GOOD));
}

TEST(a_point_is_added_at_its_producer_first)
{
    add_a_valve_in_this_order(MODEL, PANEL);
}

TEST(a_point_is_added_at_its_own_node_first)
{
    add_a_valve_in_this_order(PANEL, MODEL);
}

TEST(a_point_with_a_new_range_is_never_read_under_the_old_one)
{
    struct boiler boiler = start_training(QUICK);
    vtbi_box *model = boiler.boxes[MODEL], *panel = boiler.boxes[PANEL];
    put(panel, "drum.level", 40);
    EVENTUALLY(reads(model, "drum.level", 40, VTBI_GOOD));
    edit("s/^drum.level,AI,panel,0,100/drum.level,AI,panel,0,1000/");
    reload(PANEL);
    put(panel, "drum.level", 700);
    EVENTUALLY(reads(panel, "drum.level", 700, VTBI_GOOD));
    EVENTUALLY(reads(model, "drum.level", 40, VTBI_BAD));
    reload(MODEL);
    EVENTUALLY(reads(model, "drum.level", 700, VTBI_GOOD));
    assert_int_equal(quality_in(boiler.boxes[WATCH], "drum.level"), VTBI_BAD);
}

TEST(forces_events_and_held_values_carry_over)
{
    struct boiler boiler = start_training(QUICK);
    vtbi_box *panel = boiler.boxes[PANEL], *watch = boiler.boxes[WATCH];
    vtbi_point *horn = vtbi_find(watch, "horn");
    must("vtb force --node watch drum.level=75 feed.damper=9 && vtb set --node control horn=3");
    must("vtb set --node panel setpoint=55 && vtb set --node model tank.count=8");
    put(panel, "trip.button", 1);
    EVENTUALLY(reads(watch, "trip.button", 1, VTBI_GOOD));
    vtbi_snapshot *snapshot = new_snapshot(watch);

    edit("/^feed.damper/d; s/^setpoint,AV,panel,0,100/setpoint,AV,panel,0,200/; "
         "s/^\\(tank.count.*\\)$/\\1yes/; $a "
         "a.switch,DI,panel,,,,,,yes,\\na.bell,AO,panel,,,,,master,,");
    reload_all();
    put(panel, "trip.button", 0);
    for (int value = 1; value >= 0; value--) {
        const struct vtbi_event *event;
        EVENTUALLY((event = vtbi_next_event(watch)) != NULL);
        assert_string_equal(vtbi_describe(event->point)->name, "trip.button");
        assert_true(event->value == value && event->missed == 0 && !event->unknown_gap);
    }
    assert_true(vtbi_get(snapshot, horn) == 3);
    EVENTUALLY(reads(panel, "drum.level", 75, VTBI_GOOD) && reads(panel, "horn", 3, VTBI_GOOD));
    assert_int_equal(vtbi_status(watch)->forced_points, 1);

    EVENTUALLY(run("grep -q tank.count boiler.model.retained").status == 0);
    finish(boiler.nodes[MODEL], SIGKILL);
    start_training_node("model");
    EVENTUALLY(reads(boiler.boxes[MODEL], "tank.count", 8, VTBI_GOOD));
    assert_between(value_in(watch, "setpoint"), 54.99, 55.01);
}

TEST(a_writer_keeps_its_points_and_loses_them_when_it_ends)
{
    struct boiler boiler = start_training(QUICK);
    vtbi_box *writer, *panel = boiler.boxes[PANEL];
    assert_int_equal(vtbi_open(&writer, "model", 0), VTBI_OK);
    put(writer, "feed.valve", 50);
    struct process *tank = start_tank(&boiler, (struct tank){0});
    for (int round = 0; round < 3; round++) {
        edit(text_of("$a a%d,AO,panel,0,100,,,,,\\nb%d,AV,model,,,,u32,,,", round, round));
        reload_all();
    }
    assert_fails("vtb set --node model feed.valve=1", 1, "is being written by reload_test");
    EVENTUALLY(reads(panel, "feed.valve", 50, VTBI_GOOD));
    put(writer, "feed.valve", 51);
    EVENTUALLY(reads(panel, "feed.valve", 51, VTBI_GOOD));
    assert_int_equal(vtbi_edition(writer), 2);

    edit("/^a0/d");
    reload(MODEL);
    vtbi_close(writer);
    EVENTUALLY(reads(panel, "feed.valve", 20, VTBI_SAFE));
    double count = value_in(panel, "tank.count");
    EVENTUALLY(value_in(panel, "tank.count") > count);
    assert_false(has_ended(tank));
}

TEST(a_transfer_goes_on_through_a_reload)
{
    struct boiler boiler = start_training(QUICK);
    vtbi_box *sender = boiler.boxes[MODEL], *receiver = boiler.boxes[PANEL];
    char text[7] = "";
    size_t received = 0;
    assert_int_equal(vtbi_receive_begin(receiver), VTBI_OK);
    assert_int_equal(vtbi_send_begin(sender, "panel", 6), VTBI_OK);
    assert_int_equal(vtbi_send(sender, "abc", 3), 3);
    for (int round = 0; round < 2; round++) {
        edit(text_of("$a a%d,AO,panel,0,100,,,,,", round));
        reload_all();
        assert_in_range(vtbi_transfer(sender)->progress, VTBI_WAITING, VTBI_MOVING);
    }
    assert_int_equal(vtbi_send(sender, "def", 3), 3);
    EVENTUALLY(vtbi_transfer(sender) &&
               (received += vtbi_receive(receiver, text + received, 6 - received)) == 6);
    EVENTUALLY(vtbi_transfer(sender) && vtbi_transfer(receiver)->progress == VTBI_COMPLETE);
    assert_string_equal(text, "abcdef");
    vtbi_transfer_end(receiver, true);
    EVENTUALLY(vtbi_transfer(sender)->progress == VTBI_COMPLETE);
}

TEST(nodes_are_added_and_dropped)
{
    struct boiler boiler = start_training(QUICK);
    vtbi_box *watch = boiler.boxes[WATCH];
    must("cp plant.ini four.ini && cp points.csv four.csv");
    must("printf '[node yard]\\nid = 9\\nrole = io\\n' >>plant.ini");
    edit("$a yard.gate,DI,yard,,,,,,,");
    start_training_node("yard");
    reload_all();
    put(open_box("yard", 0), "yard.gate", 1);
    EVENTUALLY(reads(watch, "yard.gate", 1, VTBI_GOOD) && all_online(watch));
    vtbi_point *gate = vtbi_find(watch, "yard.gate");

    must("cp four.ini plant.ini && cp four.csv points.csv");
    assert_fails("vtb reload --node yard", 1, "it has no node \"yard\" any more");
    reload_all();
    assert_int_equal(vtbi_read(gate, NULL), VTBI_BAD);
    assert_string_equal(vtbi_describe(gate)->node, "yard");
    assert_int_equal(vtbi_status(watch)->node_count, BOILER_NODES);
    EVENTUALLY(!vtbi_status(watch)->versions_differ);
}

TEST(a_node_takes_up_a_new_subscription)
{
    write_boiler("instructor = watch\n" QUICK, training_points);
    must("sed -i 's/^role = io/&\\nsubscribe = master/' plant.ini");
    struct boiler boiler = start_training(NULL);
    must("printf '[node yard]\\nid = 9\\nrole = io\\n' >>plant.ini");
    must("sed -i 's/^subscribe = master/&, yard/' plant.ini");
    edit("$a yard.gate,DI,yard,,,,,,,");
    start_training_node("yard");
    put(open_box("yard", 0), "yard.gate", 1);
    reload_all();
    EVENTUALLY(reads(boiler.boxes[PANEL], "yard.gate", 1, VTBI_GOOD));
}

static bool stays_good(vtbi_box *box, const char *point, int cycles)
{
    for (; cycles > 0 && quality_in(box, point) == VTBI_GOOD; cycles--)
        await_cycles(box, 1);
    return cycles == 0;
}

TEST(a_plant_outgrows_the_rings_that_its_nodes_began_with)
{
    struct boiler boiler = start_boiler(RELAXED, "ring");
    vtbi_box *model = boiler.boxes[MODEL], *panel = boiler.boxes[PANEL];
    must("seq -f 'x%%g,AI,panel,,,,,f64,,' 30000 >>points.csv");
    reload_all();
    vtbi_edition(panel);
    for (size_t i = 0; i < vtbi_point_count(panel); i++)
        vtbi_write(vtbi_point_at(panel, i), 1);
    put(panel, "drum.level", 40);
    EVENTUALLY(stays_good(model, "x9999", 25));
}

TEST(files_that_are_wrong_or_need_a_stop_change_nothing)
{
    static const char *const cases[][2] = {
        {"echo 'x,AI,nowhere' >>points.csv", "points.csv:13"},
        {"rm points.csv", "points.csv"},
        {"sed -i 's/cycle = 10ms/cycle = 20ms/' plant.ini",
         "the cycle changes from 10 ms to 20 ms"},
        {"sed -i 's/name = boiler/name = other/' plant.ini", "name changes"},
        {"sed -i 's/id = 3/id = 7/' plant.ini", "node \"model\" changes its ID"},
        {"seq -f 'x%g,AI,panel,,,,f64,,,' 200000 >>points.csv", "lengthen the cycle"},
        {"seq -f 'x%g,AI,nowhere' 500 >>points.csv", "`vtb check` lists the rest"},
    };
    struct boiler boiler = start_training(QUICK);
    vtbi_box *panel = boiler.boxes[PANEL];
    put(panel, "drum.level", 40);
    must("mkdir good && cp plant.ini points.csv good");
    for (size_t i = 0; i < COUNT(cases); i++) {
        must("cp good/* . && %s", cases[i][0]);
        assert_fails("vtb reload --node panel", 1, cases[i][1]);
    }
    must("cp good/* . && echo '; a comment' >>plant.ini");
    assert_contains(run("vtb reload --node panel").err, "its files are still of version");
    assert_int_equal(vtbi_edition(panel), 1);
    EVENTUALLY(reads(boiler.boxes[MODEL], "drum.level", 40, VTBI_GOOD));
}

TEST(a_node_serves_two_versions_and_refuses_a_third)
{
    struct boiler boiler = start_training(QUICK);
    put(boiler.boxes[MODEL], "feed.valve", 50);
    edit("$a a,AO,panel,0,100,,,,,");
    reload(MODEL);
    edit("$a b,AO,panel,0,100,,,,,");
    reload(MODEL);
    assert_stays(boiler.boxes[PANEL], "feed.valve", 50);

    reload(WATCH);
    EVENTUALLY(node_in(boiler.boxes[MODEL], WATCH)->version ==
               vtbi_status(boiler.boxes[MODEL])->version);
    edit("$a c,AO,panel,0,100,,,,,");
    assert_fails("vtb reload --node model", 1, "this would be a third version");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(a_point_is_added_at_its_producer_first),
        IN_SCRATCH(a_point_is_added_at_its_own_node_first),
        IN_SCRATCH(a_point_with_a_new_range_is_never_read_under_the_old_one),
        IN_SCRATCH(forces_events_and_held_values_carry_over),
        IN_SCRATCH(a_writer_keeps_its_points_and_loses_them_when_it_ends),
        IN_SCRATCH(a_transfer_goes_on_through_a_reload),
        IN_SCRATCH(nodes_are_added_and_dropped),
        IN_SCRATCH(a_node_takes_up_a_new_subscription),
        IN_SCRATCH(a_plant_outgrows_the_rings_that_its_nodes_began_with),
        IN_SCRATCH(files_that_are_wrong_or_need_a_stop_change_nothing),
        IN_SCRATCH(a_node_serves_two_versions_and_refuses_a_third),
    };
    require_namespaces();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
