/* What the gateway publishes. */
#include "rig.h"

static const char points[] = "name,type,node,min,max,event,mqtt_deadband\n"
                             "drum.level,AI,panel,0,100,,5\n"
                             "drum.trip,DI,panel,,,yes,\n"
                             "secret,DI,panel,,,yes,\n"
                             "\"=a/b+c#'d\"\"%41 온도\",AI,panel,0,100,yes,\n";

TEST(chosen_points_their_events_and_a_last_will)
{
    struct boiler boiler = start_boiler_on_loopback(RELAXED "instructor = watch\n", points);
    vtbi_box *panel = boiler.boxes[PANEL];
    start_broker(OPEN_BROKER);
    start_listening("vtb/#");
    struct process *gateway = start_gateway("mqtt", "--node watch 'drum.*' '=*'");
    EVENTUALLY(has_logged(
        "heard", "vtb/boiler/points/drum.level {\"value\":null,\"quality\":\"bad\",\"time\":1"));
    put(panel, "drum.level", 42.5);
    EVENTUALLY(strstr(retained("vtb/boiler/points/drum.level"),
                      "{\"value\":42.5,\"quality\":\"good\",\"time\":"));
    put(panel, "drum.level", 44);
    put(panel, "secret", 1);
    put(panel, "drum.trip", 1);
    put(panel, "drum.trip", 0);
    EVENTUALLY(has_logged(
        "heard", "vtb/boiler/events/drum.trip "
                 "{\"name\":\"drum.trip\",\"value\":0,\"quality\":\"good\",\"source\":\"panel\","
                 "\"sequence\":3,\"missed\":0,"));
    assert_int_equal(times_logged("heard", "/events/"), 2);
    assert_true(!has_logged("heard", "\"value\":44") || has_logged("heard", "stale"));
    assert_false(has_logged("heard", "secret"));

    put(panel, "=a/b+c#'d\"%41 온도", 7);
    EVENTUALLY(has_logged("heard", "vtb/boiler/points/=a%2Fb%2Bc%23'd\"%2541 온도 {\"value\":7,"));
    EVENTUALLY(has_logged("heard", "{\"name\":\"=a/b+c#'d\\\"%41 온도\",\"value\":7,"));
    must("vtb force --node watch drum.level=80");
    EVENTUALLY(has_logged("heard", ",\"force\":\"value\"}"));
    must("grep -o '{\".*' heard.log | /usr/bin/python3 -m json.tool --json-lines");

    must("sed -i 's/^drum.trip/drum.new/' points.csv && vtb reload --node watch");
    EVENTUALLY(has_logged("heard", "vtb/boiler/points/drum.new {") &&
               has_logged("heard", "vtb/boiler/points/drum.trip (null)"));
    assert_contains(retained("vtb/boiler/status/watch"), "{\"alive\":true,");
    finish(gateway, SIGKILL);
    EVENTUALLY(strstr(retained("vtb/boiler/status/watch"), "{\"alive\":false,"));
    gateway = start_gateway("mqtt", "--node watch --prefix site/one --name gate");
    EVENTUALLY(strstr(retained("site/one/status/gate"), "{\"alive\":true,"));
    assert_int_equal(finish(gateway, SIGTERM), 0);
    EVENTUALLY(strstr(retained("site/one/status/gate"), "{\"alive\":false,"));
}

TEST(events_wait_for_the_broker_and_those_beyond_the_queue_are_counted)
{
    vtbi_box *panel = start_boiler_on_loopback(
                          "cycle = 10ms\nevents = 200\ntakeover = 300ms\nwatchdog = 2s\n", points)
                          .boxes[PANEL];
    struct process *gateway = start("mqtt", "vtb mqtt --node watch --broker 127.0.0.1 drum.trip");
    EVENTUALLY(has_logged("mqtt", "Connection refused; it keeps trying"));
    for (int i = 1; i <= 10100; i++) {
        put(panel, "drum.trip", i % 2);
        if (i % 100 == 0)
            await_cycles(panel, 1);
    }
    await_cycles(panel, 20);
    suspend(gateway);
    start_broker(OPEN_BROKER "max_queued_messages 0\n");
    start_listening("vtb/#");
    kill(gateway->pid, SIGCONT);
    EVENTUALLY(has_logged("heard", "\"dropped_events\":100,") &&
               times_logged("heard", "/events/") == 10000);
    assert_int_equal(times_logged("mqtt", "Connection refused"), 1);
    put(panel, "drum.trip", 1);
    EVENTUALLY(has_logged("heard", "\"sequence\":10101,"));
    assert_string_equal(
        must("grep -o '\"missed\":[0-9]*' heard.log | awk -F: '{ sum += $2 } END { print sum }'"),
        "100\n");
}

static void churn(void *unused)
{
    vtbi_box *box;
    (void)unused;
    vtbi_open(&box, "model", VTBI_YIELD);
    for (int turn = 0; vtbi_wait(box, VTBI_OUTPUT, VTBI_FOREVER) > 0; turn++) {
        for (size_t i = 0; i < vtbi_point_count(box); i++)
            vtbi_write(vtbi_point_at(box, i), turn % 2);
        vtbi_commit(box);
    }
}

TEST(a_broker_that_stops_reading_costs_no_memory_and_gets_the_newest)
{
    enter_network();
    write_boiler(RELAXED, points);
    must("ip link set lo up && seq -f 'busy%%g,DV,model' 2000 >>points.csv");
    vtbi_box *panel = start_written_boiler("local").boxes[PANEL];
    struct process *broker = start_broker(OPEN_BROKER),
                   *gateway = start_gateway("mqtt", "--node watch");
    suspend(broker);
    struct process *writer = fork_to(churn, NULL);
    await_cycles(panel, 75);
    long kilobytes = footprint_of(gateway->pid).kilobytes;
    await_cycles(panel, 100); /* 200,000 changes, which would take 20 MB */
    assert_between(footprint_of(gateway->pid).kilobytes, 0, kilobytes + 4000);
    put(panel, "drum.level", 66);
    finish(writer, SIGKILL);
    kill(broker->pid, SIGCONT);
    EVENTUALLY(strstr(retained("vtb/boiler/points/drum.level"), "\"value\":66,"));
    EVENTUALLY(strstr(retained("vtb/boiler/points/busy999"), "\"quality\":\"bad\""));
    EVENTUALLY(number_after(retained("vtb/boiler/status/watch"), "\"dropped\":") > 10000);
    assert_int_equal(finish(gateway, SIGTERM), 0);
    assert_true(has_logged("mqtt", "changes and 0 events, while the broker was away or too slow"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(chosen_points_their_events_and_a_last_will),
        IN_SCRATCH(events_wait_for_the_broker_and_those_beyond_the_queue_are_counted),
        IN_SCRATCH(a_broker_that_stops_reading_costs_no_memory_and_gets_the_newest),
    };
    require_broker();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
