/* The vtb command: its output, its messages and its exit statuses. */
#include "support/live.h"

static const char *text_at(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    assert_non_null(text);
    return text;
}

static double number_at(const json_t *object, const char *key)
{
    assert_true(json_is_number(json_object_get(object, key)));
    return json_number_value(json_object_get(object, key));
}

TEST(every_command_has_help_and_refuses_unknown_options)
{
    char *names = text_of("%s", must("vtb --help | sed -n 's/^  \\([a-z-]*\\) .*/\\1/p'"));
    assert_contains(names, "check\n");
    for (const char *name; *(name = strsep(&names, "\n"));) {
        assert_contains(must("vtb %s --help", name), text_of("usage: vtb %s", name));
        assert_fails(text_of("vtb %s --nonsense", name), 2, "has no option --nonsense");
    }
    assert_fails("vtb", 2, "usage: vtb COMMAND");
    assert_fails("vtb stauts", 2, "(did you mean \"status\"?)");
    assert_fails("vtb stat", 2, "(did you mean \"status\"?)");
    assert_fails("vtb check", 2, "check needs PLANT");
    assert_fails("vtb watch --for soon", 2, "write a time");
}

TEST(check_and_points_read_the_files)
{
    write_boiler(RELAXED, boiler_points);
    assert_contains(must("vtb check plant.ini"), "9: 4 AI, 1 DI, 3 AO, 1 LO");
    assert_contains(must("vtb points plant.ini"),
                    "feed.valve   AO    panel  model     0  100  %       20  Feedwater valve\n");
    const json_t *points = json_from("vtb points plant.ini --json"),
                 *level = json_array_get(points, 2);
    assert_int_equal(json_array_size(points), 9);
    assert_string_equal(text_of("%s %s %s %s %g %g %s", text_at(level, "name"),
                                text_at(level, "type"), text_at(level, "node"),
                                text_at(level, "unit"), number_at(level, "min"),
                                number_at(level, "max"), text_at(level, "description")),
                        "drum.level AI panel % 0 100 Drum level");
    assert_fails("vtb points plant.ini >/dev/full", 1, "cannot write the output");
    write_boiler("cycle = soon", "name,type,node\na,AI,nowhere\n");
    assert_fails("vtb check plant.ini", 1, "plant.ini:17:");
    assert_fails("vtb check plant.ini", 1, "points.csv:2:");
}

TEST(plan_prints_text_json_and_a_drawing)
{
    write_boiler("cycle = 10ms\nlink_speed = 100M",
                 "name,type,node,period,event\na,AI,panel\nb,AI,panel,40ms,yes\n");
    must("sed -i 's/^name = .*/name = <a\\&b>/' plant.ini");
    const json_t *plan = json_from("vtb plan plant.ini --json");
    assert_true(number_at(plan, "cycle_ns") == 1e7 &&
                number_at(plan, "network_ns") == (double)load_plan()->network_ns);
    assert_true(number_at(json_array_get(json_object_get(plan, "periods"), 1), "worst_age_ns") ==
                4e7 + number_at(plan, "network_ns"));
    assert_true(number_at(plan, "bulk_bytes_per_second") > 1e6 &&
                number_at(plan, "more_nodes") == 1);
    assert_contains(must("vtb plan plant.ini"), "for 1 more node like panel");
    must("vtb plan plant.ini --svg plan.svg");
    assert_string_equal(read_file("plan.svg"), must("vtb plan --svg plant.ini"));
    assert_contains(read_file("plan.svg"), ">&#60;a&#38;b&#62;: worst case of each 10 ms cycle");
    assert_int_equal(count_in(read_file("plan.svg"), ">cycle "), 4);
    write_boiler("cycle = 100us", boiler_points);
    assert_fails("vtb plan plant.ini", 1, "lengthen the cycle");
}

TEST(set_and_get_speak_in_engineering_units)
{
    struct boiler boiler = start_boiler(RELAXED, "local");
    must("vtb set --node panel drum.level=42.5 drum.heat=0.1 trip.button=on drum.offset=-7");
    assert_contains(must("vtb get --node panel drum.level"), "drum.level  42.5  %  ");
    EVENTUALLY(strcmp(must("vtb get --node watch 'drum.[hlo]*' trip.button drum.level"),
                      "drum.heat     0.1  kW  good\ndrum.level   42.5  %   good\n"
                      "drum.offset    -7      good\ntrip.button     1      good\n") == 0);
    const json_t *reading = json_array_get(json_from("vtb get --node watch --json drum.level"), 0);
    assert_string_equal(text_at(reading, "name"), "drum.level");
    assert_true(number_at(reading, "value") == 42.5 && number_at(reading, "cycle") > 0);
    assert_non_null(text_at(reading, "quality"));

    assert_fails("vtb set --node panel drum.level=1 drum.offset=0.5", 1,
                 "takes a whole number from -32768");
    assert_fails("vtb set --node panel drum.level=101", 1,
                 "takes a number from 0 to 100 %, not \"101\"");
    assert_fails("vtb set --node panel drum.level=on", 1, "takes a number from 0 to 100");
    assert_fails("vtb set --node panel drum.heat=inf", 1, "not \"inf\"");
    assert_fails("vtb set --node panel drum.heat=-1e999", 1, "not \"-1e999\"");
    assert_fails("vtb set --node panel trip.button=2", 1, "takes 0 or 1");
    assert_fails("vtb set --node panel drum.levle=1", 1, "(did you mean \"drum.level\"?)");
    assert_fails("vtb set --node panel drum.level", 2, "is not NAME=VALUE");
    assert_fails("vtb set --node watch drum.level=1", 1, "is written at node \"panel\"");
    assert_fails("vtb get --node panel 'x*'", 1, "no point matches \"x*\"");
    assert_fails("vtb get drum.level", 2, "name one: control, model, panel, watch (use --node)");
    assert_fails("vtb get --node pump drum.level", 1,
                 "node \"pump\" is not running here; these are: control");
    put(boiler.boxes[PANEL], "drum.count", 1);
    assert_fails("vtb set --node panel drum.level=2 drum.count=2", 1,
                 "is being written by command_test");
    await_cycles(boiler.boxes[PANEL], 2);
    EVENTUALLY(reads(boiler.boxes[WATCH], "drum.level", 42.5, VTBI_GOOD));
}

TEST(a_lone_node_needs_no_name_and_odd_names_stay_text)
{
    write_boiler(
        RELAXED,
        "name,type,node\n\"a[1]=\"\"\xEB\xB0\xB8\"\"\",AI,panel\n\"b\033[2J\nc\",DI,panel\n");
    start_node("panel", "local");
    must("vtb set 'a[1]=\"\xEB\xB0\xB8\"=5'");
    assert_string_equal(must("vtb get 'a[1]=\"\xEB\xB0\xB8\"' 'b*'"),
                        "a[1]=\"\xEB\xB0\xB8\"  5  stale\nb [2J c    0  bad\n");
    assert_string_equal(text_at(json_array_get(json_from("vtb get --json"), 1), "name"), "b [2J c");
    assert_true(json_is_null(json_object_get(json_from("vtb status --json"), "master")));
}

TEST(watch_prints_each_change_once)
{
    struct boiler boiler = start_boiler(RELAXED, "local");
    start("json", "vtb watch --node watch --json drum.count");
    EVENTUALLY(has_logged(
        "json", "{\"name\": \"drum.count\", \"value\": 0, \"quality\": \"bad\", \"cycle\": "));
    for (int value = 1; value <= 3; value++) {
        put(boiler.boxes[PANEL], "drum.count", value);
        EVENTUALLY(has_logged("json", text_of("\"value\": %d, \"quality\": \"good\"", value)));
        await_cycles(boiler.boxes[WATCH], 3);
    }
    assert_true(times_logged("json", "\"good\"") <= 3 + times_logged("json", "\"stale\""));
    assert_contains(must("vtb watch --node watch --for 50ms drum.count"), "  drum.count  3  ");
}

TEST(status_shows_the_cycle_and_each_node)
{
    struct boiler boiler = start_boiler(RELAXED, "local");
    finish(boiler.nodes[MODEL], SIGKILL);
    EVENTUALLY(node_in(boiler.boxes[WATCH], MODEL)->state == VTBI_OFFLINE);
    const json_t *status = json_from("vtb status --node watch --json");
    const json_t *nodes = json_object_get(status, "nodes"), *model = json_array_get(nodes, MODEL);
    assert_string_equal(text_at(status, "master"), "control");
    assert_true(number_at(status, "cycle") > 5 && number_at(status, "overruns") >= 0);
    assert_true(number_at(json_object_get(status, "exchange_ns"), "mean") > 0);
    assert_true(number_at(json_object_get(status, "jitter_ns"), "max") > 0);
    assert_string_equal(text_at(json_array_get(nodes, CONTROL), "state"), "online");
    assert_string_equal(text_of("%s %s", text_at(model, "name"), text_at(model, "state")),
                        "model offline");
    assert_true(number_at(model, "misses") >= 5 &&
                number_at(json_object_get(model, "response_ns"), "max") > 0);
    assert_contains(must("vtb status --node watch"), "model     3  external  offline");
    assert_fails("vtb handover --node watch panel", 1, "is neither the master nor a backup");
}

TEST(keygen_makes_a_private_key_and_overwrites_none)
{
    write_boiler(RELAXED "key_file = key", boiler_points);
    must("vtb keygen key");
    const char *key = read_file("key");
    assert_string_equal(must("stat -c '%%a %%s' key"), "600 65\n");
    assert_fails("vtb keygen key", 1, "never overwritten");
    assert_string_equal(read_file("key"), key);
    assert_string_not_equal(must("vtb keygen"), key);
    must("vtb check plant.ini");
    write_file("key", "secret\n");
    assert_fails("vtb check plant.ini", 1, "key:1: a key is 64 hexadecimal digits");
}

TEST(sim_tells_what_a_fault_does)
{
    write_boiler("cycle = 10ms", boiler_points);
    const char *story = must("vtb sim plant.ini 'kill control at 1s' 'cut panel at 2s for 1s'");
    assert_contains(story, "watch is master, in epoch 2");
    assert_contains(story, "panel's outputs fall to safe");
    assert_string_equal(story,
                        must("vtb sim plant.ini 'kill control at 1s' 'cut panel at 2s for 1s'"));
    assert_true(number_at(json_from("vtb sim plant.ini --json --for 1s 'loss 5%%'"), "frames") >
                500);
    assert_contains(must("vtb sim plant.ini --random 5"), "No safety rule was broken in 5 runs");
    assert_fails("vtb sim plant.ini 'kill contorl'", 2, "(did you mean \"control\"?)");
    assert_fails("vtb sim plant.ini kill control", 2, "put a whole fault in quotes");
    const json_t *outage = json_from("vtb sim plant.ini --json --for 3s 'kill model at 1s'");
    assert_between(
        number_at(json_array_get(json_object_get(outage, "nodes"), PANEL), "longest_gap_ns"),
        1.98e9, 2.02e9);
    assert_fails("vtb sim plant.ini 'down on 2'", 2, "needs --networks 2");
}

TEST(sim_tries_a_change)
{
    write_boiler("cycle = 10ms\n[node spare]\nid = 9\nrole = io\n",
                 text_of("%sair,DI,spare\n", boiler_points));
    must("mkdir new && mv plant.ini points.csv new");
    write_boiler("cycle = 20ms", boiler_points);
    assert_fails("vtb sim plant.ini --edit new/plant.ini 'reload panel'", 1, "the cycle changes");
    write_boiler("cycle = 10ms", boiler_points);
    const char *story = must("vtb sim plant.ini --edit new/plant.ini --for 5s 'reload panel at 2s' "
                             "'reload control,watch,model at 3s'");
    assert_contains(story, "panel has taken up edit 1");
    assert_contains(story, "control finds spare online");
    assert_contains(must("vtb sim plant.ini --edit new/plant.ini --random 5"), "No safety rule");
    assert_fails("vtb sim plant.ini 'reload panel'", 2, "needs --edit PLANT");
    assert_fails("vtb sim plant.ini --edit new/plant.ini", 2, "a fault such as 'reload");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(every_command_has_help_and_refuses_unknown_options),
        IN_SCRATCH(check_and_points_read_the_files),
        IN_SCRATCH(plan_prints_text_json_and_a_drawing),
        IN_SCRATCH(set_and_get_speak_in_engineering_units),
        IN_SCRATCH(a_lone_node_needs_no_name_and_odd_names_stay_text),
        IN_SCRATCH(watch_prints_each_change_once),
        IN_SCRATCH(status_shows_the_cycle_and_each_node),
        IN_SCRATCH(keygen_makes_a_private_key_and_overwrites_none),
        IN_SCRATCH(sim_tells_what_a_fault_does),
        IN_SCRATCH(sim_tries_a_change),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
