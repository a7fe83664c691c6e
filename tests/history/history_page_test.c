/* The past on the monitor page, in Chromium; and chosen points in the metrics. */
#include "rig.h"

#define URL "http://127.0.0.1:8080/"
#define CURL "curl --noproxy '*' --silent --max-time 20 "
#define BROWSE "env HOME=$PWD TZ=UTC no_proxy='*' /usr/bin/python3 " PEERS "browse.py "

static const char points[] = "name,type,node,min,max,event,unit,format\n"
                             "drum.<b>level</b>,AI,panel,0,100,,%,\n"
                             "unit2.boiler_house.feedwater_system.economiser_inlet.temperature_"
                             "transmitter_b,AI,panel,,,yes,kWh/m3,u32\n"
                             "\"a\\\"\"b\",AI,panel,,,,,f64\n"
                             "trip,DI,panel,,,yes,,\n";

TEST(a_trend_from_before_the_page_was_loaded_has_its_spike)
{
    vtbi_box *panel = start_boiler_on_loopback(RELAXED, points).boxes[PANEL];
    put(panel, "drum.<b>level</b>", 20);
    struct process *historian = start_historian("h.db");
    AWAIT_STORY("h.db", "drum.<b>level</b>", "20 ");
    put(panel, "trip", 1);
    put(panel, "drum.<b>level</b>", 95);
    await_cycles(panel, 10);
    put(panel, "drum.<b>level</b>", 20);
    put(panel, "unit2.boiler_house.feedwater_system.economiser_inlet.temperature_transmitter_b",
        4000000000);
    AWAIT_STORY("h.db", "drum.<b>level</b>", "20 95 20 ");
    finish(historian, SIGTERM);
    /* All of it moves three hours back, and the run is stretched around it. */
    must("sqlite3 h.db 'UPDATE recent SET time_us = time_us - 10800e6; UPDATE settled SET time_us "
         "= time_us - 10800e6;"
         "UPDATE events SET time_us = time_us - 10800e6, sequence = sequence + 10; UPDATE runs SET "
         "start_us = start_us - 10800e6'");
    struct process *web = start("web", "vtb web --node watch --history h.db");
    EVENTUALLY(has_logged("web", "the monitor is at " URL));
    must(BROWSE "past " URL);
    assert_contains(must(CURL "'" URL "api/history/trend?name=trip&from=soon'"), "ISO 8601");
    assert_contains(must(CURL "'" URL "api/history/trend?name=%%27%%20OR%%201--'"),
                    "\"point\":null");
    must("mv h.db alone.db");
    assert_contains(must(CURL "-i " URL "api/history"), "503");
    finish(web, SIGTERM);

    start("alone", "env VTB_RUNTIME_DIR=/nonexistent vtb web --history alone.db");
    EVENTUALLY(has_logged("alone", "without a plant"));
    must(BROWSE "alone " URL);
}

TEST(the_metrics_give_chosen_points_while_they_are_current)
{
    struct boiler boiler = start_boiler_on_loopback(RELAXED, points);
    assert_fails("vtb web --node watch --metrics trap", 1, "no point matches \"trap\"");
    start("web", "vtb web --node watch --metrics 'drum*' --metrics 'a*'");
    put(boiler.boxes[PANEL], "a\\\"b", 0.1);
    EVENTUALLY(strstr(run(CURL URL "metrics").out,
                      "\nvtb_point_value{plant=\"boiler\",point=\"a\\\\\\\"b\",unit=\"\"} 0.1\n"));
    const char *text = must(CURL URL "metrics | tee metrics.txt");
    assert_contains(
        text, "\nvtb_point_good{plant=\"boiler\",point=\"drum.<b>level</b>\",unit=\"%\"} 0\n");
    assert_null(strstr(text, "vtb_point_value{plant=\"boiler\",point=\"drum"));
    assert_null(strstr(text, "trip"));
    must("promtool check metrics <metrics.txt");
    must("echo drum.new,AI,panel >>points.csv && vtb reload --node watch");
    EVENTUALLY(strstr(must(CURL URL "metrics"), "point=\"drum.new\""));
    finish(boiler.nodes[PANEL], SIGTERM);
    EVENTUALLY(!strstr(must(CURL URL "metrics"), "vtb_point_value{"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(a_trend_from_before_the_page_was_loaded_has_its_spike),
        IN_SCRATCH(the_metrics_give_chosen_points_while_they_are_current),
    };
    require_namespaces();
    require_peer(
        "which chromedriver promtool curl sqlite3 && /usr/bin/python3 -c 'import selenium'",
        "chromium-driver, python3-selenium, prometheus, curl and sqlite3");
    return cmocka_run_group_tests(tests, NULL, NULL);
}
