/* What the gateway takes in, from another plant and from other programs. */
#include "rig.h"

#include <math.h>

#define PERSISTENT OPEN_BROKER "persistence true\npersistence_location ./\n"

static const char points[] = "name,type,node,min,max,mqtt_feed,mqtt_timeout\n"
                             "steam/flow#1,AI,panel,0,100,,\n"
                             "demand,AI,model,0,100,vtb/turbine/points/demand,\n"
                             "outside,AI,model,-40,60,weather/temperature,never\n"
                             "door,DI,model,,,house/door,1s\n"
                             "unfed,AI,model,0,100,,\n"
                             "elsewhere,AI,panel,0,100,weather/temperature,\n";

struct plants {
    struct boiler boiler;
    vtbi_box *turbine;
    struct process *turbine_node, *broker, *boilers_gateway, *turbines_gateway;
};

static struct process *start_turbines_gateway(void)
{
    return start_gateway("turbine-mqtt",
                         "--node turbine --feed 'steam=vtb/boiler/points/steam%2Fflow%231' demand");
}

static void await_exchange(const struct plants *plants, double steam, double demand)
{
    EVENTUALLY(reads(plants->turbine, "steam", steam, VTBI_GOOD));
    EVENTUALLY(reads(plants->boiler.boxes[WATCH], "demand", demand, VTBI_GOOD));
}

static struct plants start_two_plants(void)
{
    struct plants plants = {start_boiler_on_loopback(RELAXED, points)};
    write_file("turbine.ini", "[plant]\nname = turbine\npoints = turbine.csv\n" RELAXED
                              "[node turbine]\nid = 1\nrole = master\n");
    write_file("turbine.csv",
               "name,type,node,min,max\nsteam,AI,turbine,0,100\ndemand,AV,turbine,0,100\n");
    plants.turbine_node = start("turbine", "vtbd turbine.ini turbine --link local -i b");
    EVENTUALLY(run("vtb set --node turbine demand=30").status == 0);
    plants.turbine = open_box("turbine", 0);
    put(plants.boiler.boxes[PANEL], "steam/flow#1", 42.5);
    plants.broker = start_broker(PERSISTENT);
    plants.boilers_gateway = start_gateway("boiler-mqtt", "--node model 'steam*'");
    plants.turbines_gateway = start_turbines_gateway();
    await_exchange(&plants, 42.5, 30);
    return plants;
}

static void assert_stays_bad(vtbi_box *box, const char *point, uint64_t cycles)
{
    for (; cycles > 0; cycles--) {
        await_cycles(box, 1);
        assert_true(is_bad(box, point));
    }
}

TEST(two_plants_exchange_points_and_lose_them_with_the_broker)
{
    struct plants plants = start_two_plants();
    put(plants.boiler.boxes[PANEL], "steam/flow#1", 60);
    must("vtb set --node turbine demand=70");
    await_exchange(&plants, 60, 70);
    finish(plants.broker, SIGKILL);
    EVENTUALLY(is_bad(plants.turbine, "steam") && is_bad(plants.boiler.boxes[WATCH], "demand"));
    put(plants.boiler.boxes[PANEL], "steam/flow#1", 61);
    start_broker(PERSISTENT);
    await_exchange(&plants, 61, 70);

    put(plants.boiler.boxes[PANEL], "steam/flow#1", NAN);
    EVENTUALLY(is_bad(plants.turbine, "steam"));
    finish(plants.turbine_node, SIGTERM); /* its gateway lives on, with stale values */
    EVENTUALLY(is_bad(plants.boiler.boxes[WATCH], "demand"));
}

TEST(a_source_that_dies_or_hangs_makes_its_points_bad)
{
    struct plants plants = start_two_plants();
    vtbi_box *watch = plants.boiler.boxes[WATCH];
    finish(plants.turbines_gateway, SIGKILL);
    EVENTUALLY(is_bad(watch, "demand") &&
               has_logged("boiler-mqtt", "vtb/turbine/status/turbine is gone"));
    plants.turbines_gateway = start_turbines_gateway();
    await_exchange(&plants, 42.5, 30);
    suspend(plants.turbines_gateway);
    EVENTUALLY(is_bad(watch, "demand") && has_logged("boiler-mqtt", "has fallen silent"));
    put(plants.boiler.boxes[PANEL], "steam/flow#1", 50);
    kill(plants.turbines_gateway->pid, SIGCONT);
    await_exchange(&plants, 50, 30);
}

TEST(an_old_retained_value_never_passes_for_fresh)
{
    struct plants plants = start_two_plants();
    vtbi_box *watch = plants.boiler.boxes[WATCH];
    publish("-r", "weather/temperature", "21");
    EVENTUALLY(reads(watch, "outside", 21, VTBI_GOOD));
    /* The broker comes back with the turbine's value, and with a status that says it is alive. */
    const char *status = retained("vtb/turbine/status/turbine");
    assert_contains(status, "\"alive\":true");
    finish(plants.turbines_gateway, SIGKILL);
    EVENTUALLY(is_bad(watch, "demand"));
    publish("-r", "vtb/turbine/status/turbine", status);
    finish(plants.broker, SIGTERM);
    EVENTUALLY(is_bad(watch, "outside") && is_bad(watch, "demand"));
    start_broker(PERSISTENT);
    EVENTUALLY(times_logged("boiler-mqtt", "connected to") == 2);
    assert_contains(retained("vtb/turbine/points/demand"), "\"value\":30,\"quality\":\"good\"");
    assert_stays_bad(watch, "demand", 30);
    assert_stays_bad(watch, "outside", 1);

    /* Nor does a gateway of that plant vouch for it, if it has not published it itself. */
    start_gateway("other-mqtt", "--node turbine --name other steam");
    EVENTUALLY(has_logged("boiler-mqtt", "vtb/turbine/status/other is alive"));
    publish("", "vtb/turbine/status/later", "{\"alive\":true,\"since\":9e9,\"patterns\":[\"*\"]}");
    EVENTUALLY(has_logged("boiler-mqtt", "vtb/turbine/status/later is alive"));
    assert_stays_bad(watch, "demand", 10);
}

static void publish_as_turbine(double age, double value)
{
    publish("", "vtb/turbine/points/demand",
            text_of("{\"value\":%g,\"quality\":\"good\",\"time\":101}", value));
    publish("", "vtb/turbine/status/far",
            text_of("{\"alive\":true,\"since\":100,\"age\":%f,\"patterns\":[\"*\"]}", age));
}

TEST(values_that_are_held_up_on_their_way_are_bad)
{
    vtbi_box *watch = start_boiler_on_loopback(RELAXED, points).boxes[WATCH];
    start_broker(OPEN_BROKER);
    start_gateway("mqtt", "--node model --no-publish --timeout never");
    int64_t since_ns = vtb_now_ns();
    EVENTUALLY((publish_as_turbine((double)(vtb_now_ns() - since_ns) / 1e9, 1),
                reads(watch, "demand", 1, VTBI_GOOD)));
    /* Messages keep coming, but from ever longer ago. */
    EVENTUALLY((publish_as_turbine(0, 2), is_bad(watch, "demand")));
    publish_as_turbine(0, 3);
    assert_stays_bad(watch, "demand", 10);
    EVENTUALLY((publish_as_turbine((double)(vtb_now_ns() - since_ns) / 1e9, 4),
                reads(watch, "demand", 4, VTBI_GOOD)));
}

TEST(a_hung_gateway_makes_its_own_points_bad_and_a_second_one_takes_over)
{
    struct plants plants = start_two_plants();
    suspend(plants.boilers_gateway);
    EVENTUALLY(is_bad(plants.boiler.boxes[WATCH], "demand"));
    kill(plants.boilers_gateway->pid, SIGCONT);
    await_exchange(&plants, 42.5, 30);

    struct process *second = start_gateway("second-mqtt", "--node watch");
    finish(plants.boiler.nodes[WATCH], SIGTERM);
    EVENTUALLY(is_bad(plants.turbine, "steam"));
    finish(second, SIGTERM);
    EVENTUALLY(reads(plants.turbine, "steam", 42.5, VTBI_GOOD));
}

TEST(other_programs_feed_only_the_points_that_are_named)
{
    struct boiler boiler = start_boiler_on_loopback(RELAXED, points);
    vtbi_box *watch = boiler.boxes[WATCH];
    const struct {
        const char *message;
        double value;
    } cases[] = {{"21.5", 21.5},
                 {"warm", NAN},
                 {"-3\n", -3},
                 {"", NAN},
                 {"{\"value\": 7, \"unit\": \"C\"}", 7},
                 {"{\"value\": 8, \"quality\": \"stale\"}", NAN},
                 {"\"9\"", 9},
                 {"{\"value\": null}", NAN},
                 {"1e3", 60},
                 {"nan", NAN},
                 {"+4", 4},
                 {"[1]", NAN},
                 {"ON", 1},
                 {"{\"temperature\": 5}", NAN},
                 {"false", 0},
                 {"1,5", NAN}};
    start_broker(OPEN_BROKER);
    start_listening("vtb/#");
    struct process *gateway = start_gateway("mqtt", "--node model --no-publish");
    EVENTUALLY((publish("", "weather/temperature", "1"), reads(watch, "outside", 1, VTBI_GOOD)));
    publish("", "vtb/boiler/points/unfed", "{\"value\":5,\"quality\":\"good\"}");
    for (size_t i = 0; i < COUNT(cases); i++) {
        publish("", "weather/temperature", cases[i].message);
        EVENTUALLY(isnan(cases[i].value) ? is_bad(watch, "outside")
                                         : reads(watch, "outside", cases[i].value, VTBI_GOOD));
    }
    assert_true(is_bad(watch, "unfed") && is_bad(watch, "elsewhere"));
    assert_int_equal(times_logged("mqtt", "which feeds \"outside\""), 1);
    assert_int_equal(times_logged("heard", "vtb/"), 1);

    publish("", "weather/temperature", "12");
    EVENTUALLY((publish("", "house/door", "true"), reads(watch, "door", 1, VTBI_GOOD)));
    EVENTUALLY(is_bad(watch, "door"));
    must("echo added,AI,model,0,100,new/topic >>points.csv && "
         "for node in control panel model watch; do vtb reload --node $node || exit; done");
    EVENTUALLY((publish("", "new/topic", "33"), reads(watch, "added", 33, VTBI_GOOD)));
    EVENTUALLY(reads(watch, "outside", 12, VTBI_GOOD));
    assert_fails("vtb mqtt --node model --broker 127.0.0.1 --no-publish", 1,
                 "is being written by vtb mqtt");
    must("sed -i 's/,never$/,1s/' points.csv && vtb reload --node model");
    EVENTUALLY(is_bad(watch, "outside"));
    EVENTUALLY((publish("", "new/topic", "34"), reads(watch, "added", 34, VTBI_GOOD)));
    finish(gateway, SIGTERM);
    EVENTUALLY(is_bad(watch, "added"));
}

TEST(wrong_feeds_are_named)
{
    start_boiler_on_loopback(RELAXED, points);
    const char *const cases[][2] = {{"elsewhere=a", "is written at node \"panel\""},
                                    {"unfid=a", "did you mean \"unfed\""},
                                    {"unfed=a/+", "without + or #"},
                                    {"unfed=", "one whole topic"},
                                    {"unfed=vtb/boiler/points/x", "this plant's own topics"},
                                    {"unfed=a --feed unfed=b", "more than one --feed"}};
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_fails(text_of("vtb mqtt --node model --broker 127.0.0.1 --feed %s", cases[i][0]), 1,
                     cases[i][1]);
    assert_fails("vtb mqtt --node model --broker 127.0.0.1 --feed unfed", 2, "NAME=TOPIC");
    assert_fails("vtb mqtt --node watch --broker 127.0.0.1 --no-publish", 1, "nothing to do");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(two_plants_exchange_points_and_lose_them_with_the_broker),
        IN_SCRATCH(a_source_that_dies_or_hangs_makes_its_points_bad),
        IN_SCRATCH(an_old_retained_value_never_passes_for_fresh),
        IN_SCRATCH(values_that_are_held_up_on_their_way_are_bad),
        IN_SCRATCH(a_hung_gateway_makes_its_own_points_bad_and_a_second_one_takes_over),
        IN_SCRATCH(other_programs_feed_only_the_points_that_are_named),
        IN_SCRATCH(wrong_feeds_are_named),
    };
    require_broker();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
