/* vtb web and vtb top, with Chromium, promtool and tmux. */
#include "support/peers.h"

#include <errno.h>

#define URL "http://127.0.0.1:8080/"
#define CURL "curl --noproxy '*' --silent --max-time 20 "
#define BROWSE "env HOME=$PWD TZ=UTC no_proxy='*' /usr/bin/python3 " PEERS "browse.py "
#define TMUX "tmux -S tmux -f /dev/null "

static const char points[] =
    "name,type,node,min,max,event,description\n"
    "drum.<b>level</b>,AI,panel,0,100,,<script>document.title = 'owned'</script>\n"
    "trip,DI,panel,,,yes,<img src=x>\n";

static struct process *start_web(const struct boiler *boiler, const char *options)
{
    struct process *web = start("web", "vtb web --node watch %s", options);
    EVENTUALLY(has_logged("web", "the monitor is at " URL));
    put(boiler->boxes[PANEL], "drum.<b>level</b>", 42.5);
    put(boiler->boxes[PANEL], "trip", 1);
    return web;
}

TEST(an_operator_searches_opens_a_trend_and_sees_nodes_die)
{
    enter_network();
    write_boiler("cycle = 100ms\ntakeover = 1s\nwatchdog = 3s", points);
    must("ip link set lo up && seq -f 'spare.%%06g,DI,model' 100000 >>points.csv");
    struct boiler boiler = start_written_boiler("local");
    struct process *web = start_web(&boiler, "");
    must(BROWSE "live " URL " %d %d %d", boiler.nodes[PANEL]->pid, boiler.nodes[WATCH]->pid,
         web->pid);
    finish(boiler.nodes[PANEL], 0);
    finish(boiler.nodes[WATCH], 0);
    assert_int_equal(finish(web, 0), 0);
}

static struct process *start_replay(void)
{
    enter_network();
    write_boiler("cycle = 100ms", boiler_points);
    must("ip link set lo up && vtb sim plant.ini --for 300s --record day.pcap");
    struct process *replay = start("replay", "vtb replay day.pcap --plant plant.ini --serve watch");
    EVENTUALLY(strstr(run("vtb get drum.level").out, "good"));
    return replay;
}

TEST(the_page_of_a_replay_says_so_and_keeps_the_recorded_time)
{
    struct process *replay = start_replay(), *web = start("web", "vtb web");
    EVENTUALLY(has_logged("web", "the monitor is at " URL));
    must(BROWSE "replay " URL " %d %d", replay->pid, web->pid);
    finish(replay, 0);
    finish(web, 0);
}

TEST(status_and_the_metrics_tell_a_replay_from_a_plant)
{
    struct process *replay = start_replay();
    start("web", "vtb web");
    EVENTUALLY(has_logged("web", "the monitor is at " URL));
    const char *text = must("TZ=UTC vtb status");
    assert_contains(text, "replay    recorded at 2023-11-14 22:1");
    assert_null(strstr(text, " sent"));
    const json_t *status = json_from("vtb status --json");
    assert_true(json_is_true(json_object_get(status, "replay")));
    assert_between(json_number_value(json_object_get(status, "recorded_ns")), 17e17, 17e17 + 301e9);
    assert_contains(must("vtb status --json"), "\"sent\": 0,");
    assert_contains(must(CURL URL "metrics | tee metrics"), "vtb_replay 1\n");
    assert_contains(read_file("metrics"), "{kind=\"sent\"} 0\n");

    finish(replay, SIGTERM);
    start_with("watch", "watch --link local -i capture");
    EVENTUALLY(strstr(must(CURL URL "metrics"), "vtb_replay 0\n"));
    assert_contains(must("vtb status --json"), "\"replay\": false, \"recorded_ns\": null");
    assert_null(strstr(must("vtb status"), "replay"));
}

TEST(a_double_reaches_the_page_to_the_last_bit)
{
    struct boiler boiler = start_boiler_on_loopback(
        RELAXED,
        "name,type,node,format,event,description\n"
        "drum.<b>level</b>,AI,panel\ntrip,DI,panel\ntotal,AV,panel,f64,yes,\"0.10000000000000001 "
        "\"\" 1.50\"\n");
    start_web(&boiler, "");
    put(boiler.boxes[PANEL], "total", 0.1 + 0.2);
    EVENTUALLY(strstr(must(CURL URL "api/events"), "\"value\":0.30000000000000004,"));
    put(boiler.boxes[PANEL], "total", 0.1);
    EVENTUALLY(strstr(must(CURL URL "api/values?name=total"), "\"value\":0.1,"));
    assert_contains(must(CURL URL "api/points"), "\"0.10000000000000001 \\\" 1.50\"");
}

TEST(the_server_is_read_only_and_knows_its_names)
{
    struct boiler boiler = start_boiler_on_loopback(RELAXED, points);
    start_web(&boiler, "--host hmi,hmi.example");
    static const char *const cases[][2] = {
        {URL, "200"},
        {"-H 'Host: localhost:9' " URL, "200"},
        {"-H 'Host: HMI.example' " URL, "200"},
        {"-H 'Host: other.example:8080' " URL "metrics", "403"},
        {"-H 'Host: localhost.example' " URL, "403"},
        {"-d x=1 " URL "api/points", "405"},
        {"--path-as-is " URL "../plant.ini", "404"},
        {"'" URL "api/points?offset=99999999999&limit=-1&search=%ff'", "200"},
        {"'" URL "api/values?name'", "200"},
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_string_equal(must(CURL "-o page -w '%%{http_code}' %s", cases[i][0]), cases[i][1]);
    assert_contains(must("ss -ltnH"), "127.0.0.1:8080");
}

TEST(prometheus_takes_the_metrics)
{
    struct boiler boiler = start_boiler_on_loopback(RELAXED, points);
    start_web(&boiler, "");
    EVENTUALLY(strstr(must(CURL URL "metrics | tee metrics"), "vtb_points{quality=\"good\"} 2\n"));
    assert_null(strstr(read_file("metrics"), "forced"));
    assert_contains(read_file("metrics"), "vtb_node_master{node=\"control\"} 1\n");
    must("promtool check metrics <metrics");
    finish(boiler.nodes[PANEL], SIGKILL);
    EVENTUALLY(strstr(must(CURL URL "metrics"), "vtb_node_online{node=\"panel\"} 0\n"));
    finish(boiler.nodes[WATCH], SIGKILL);
    EVENTUALLY(strstr(must(CURL URL "metrics | tee metrics"), "vtb_up 0\n"));
    assert_null(strstr(read_file("metrics"), "vtb_node_online"));
}

TEST(the_demo_serves_its_page_outside_its_own_network)
{
    enter_network();
    must("ip link set lo up");
    struct process *demo = start("demo", "vtb demo --web --listen 127.0.0.1:8081");
    EVENTUALLY(has_logged("demo", "The monitor is at http://127.0.0.1:8081/"));
    EVENTUALLY(strstr(must(CURL "127.0.0.1:8081/api/status"), "\"good\":5892"));
    assert_int_equal(finish(demo, SIGINT), 0);
    assert_string_equal(must("ss -ltnH"), "");
}

static bool screen_has(const char *text)
{
    return strstr(run(TMUX "capture-pane -p").out, text);
}

TEST(top_shows_the_same_in_a_terminal)
{
    struct boiler boiler = start_boiler_on_loopback(RELAXED, points);
    put(boiler.boxes[PANEL], "drum.<b>level</b>", 42.5);
    put(boiler.boxes[PANEL], "trip", 1);
    start("tmux", TMUX "-D");
    EVENTUALLY(access("tmux", F_OK) == 0);
    must(TMUX "new-session -d -x 100 -y 24 'vtb top --node watch; echo $? >status'");
    EVENTUALLY(screen_has("control, in epoch") && screen_has("42.5") && screen_has("EVENT"));
    finish(boiler.nodes[PANEL], SIGKILL);
    EVENTUALLY(screen_has("offline") && screen_has("2 stale"));
    must(TMUX "send-keys /drum Enter");
    EVENTUALLY(screen_has("42.5") && !screen_has("trip"));
    finish(boiler.nodes[WATCH], SIGKILL);
    EVENTUALLY(screen_has("node is gone"));
    must(TMUX "send-keys q");
    EVENTUALLY(strcmp(run("cat status").out, "0\n") == 0);
    assert_fails("vtb top </dev/null", 1, "needs a terminal");
}

/* It writes a point at `watch`, under a name that is markup, and then hangs. */
static void hang(void *context)
{
    static char name[] = "<img src=x>";
    vtbi_box *box;
    (void)context;
    program_invocation_short_name = name;
    vtbi_open(&box, "watch", 0);
    vtbi_write(vtbi_find(box, "note"), 1);
    vtbi_commit(box);
    pause();
}

TEST(the_page_the_metrics_and_top_warn_of_programs_and_gaps)
{
    struct boiler boiler = start_boiler_on_loopback(
        RELAXED "writer_timeout = 300ms",
        "name,type,node,event,source\ntrip,DI,panel,yes\nnote,AV,watch\nhorn,DO,panel,,master\n");
    must("vtb set --node panel trip=1");
    EVENTUALLY(vtbi_next_event(boiler.boxes[WATCH]));
    finish(boiler.nodes[PANEL], SIGKILL);
    start_node("panel", "local");
    must("vtb set --node panel trip=0");
    struct process *writer = fork_to(hang, NULL);
    start("web", "vtb web --node watch");
    EVENTUALLY(has_logged("web", "the monitor is at " URL));

    for (const char *const *line =
             (const char *const[]){
                 "vtb_node_silent_writer{node=\"watch\"} 1\n",
                 "vtb_node_silent_writer{node=\"panel\"} 0\n",
                 "vtb_node_lacks_controller{node=\"control\"} 1\n",
                 "vtb_programs{standing=\"timed out\"} 1\n", "vtb_writer_timeout_seconds 0.3\n",
                 "vtb_unknown_event_gaps_total 1\n", "vtb_lost_events_total 0\n", NULL};
         *line; line++)
        EVENTUALLY(strstr(must(CURL URL "metrics | tee metrics"), *line));
    must("promtool check metrics <metrics");
    assert_null(strstr(read_file("metrics"), "img"));

    start("tmux", TMUX "-D");
    EVENTUALLY(access("tmux", F_OK) == 0);
    must(TMUX "new-session -d -x 100 -y 24 'vtb top --node watch'");
    EVENTUALLY(screen_has("has timed out") && screen_has("control: leads without a program"));
    must(TMUX "send-keys q");
    must(BROWSE "troubles " URL " %d", writer->pid);
    finish(writer, 0);
}

TEST(the_page_the_metrics_and_top_mark_forces_and_frozen_time)
{
    struct boiler boiler = start_boiler_on_loopback(
        RELAXED "instructor = watch",
        "name,type,node,format\ndrum.<b>level</"
        "b>,AI,panel\ntiny,AV,panel,f64\ntrip,DI,panel\n\"a\\\"\"b\",AI,panel\n");
    start_web(&boiler, "");
    EVENTUALLY(reads(boiler.boxes[WATCH], "trip", 1, VTBI_GOOD));
    must("vtb force --node watch 'drum.<b>level</b>=80' trip=stuck 'a\\\"b=bad'");
    must("vtb freeze --node watch && vtb set --node panel tiny=-1.23456789e-5");

    EVENTUALLY(strstr(must(CURL URL "metrics | tee metrics"), "vtb_frozen 1\n"));
    assert_contains(read_file("metrics"), "vtb_forced_points 3\n");
    assert_contains(read_file("metrics"), "vtb_point_forced{point=\"trip\",force=\"stuck\"} 1\n");
    assert_contains(read_file("metrics"), "{point=\"a\\\\\\\"b\",force=\"bad\"} 1\n");
    must("promtool check metrics <metrics");
    assert_contains(must(CURL URL "api/values?name=trip"), "\"forced\":true,\"force\":\"stuck\"");

    start("tmux", TMUX "-D");
    EVENTUALLY(access("tmux", F_OK) == 0);
    must(TMUX "new-session -d -x 100 -y 30 'vtb top --node panel'");
    EVENTUALLY(screen_has("frozen at ") && screen_has("good     forced stuck") &&
               screen_has("3 points forced: a\\\"b, drum.<b>level</b>, trip"));
    must(TMUX "send-keys q");
    must(BROWSE "training " URL);
}

TEST(an_open_page_the_metrics_and_top_follow_a_reload)
{
    struct boiler boiler = start_boiler_on_loopback(RELAXED, points);
    start_web(&boiler, "");
    start("tmux", TMUX "-D");
    EVENTUALLY(access("tmux", F_OK) == 0);
    must(TMUX "new-session -d -x 120 -y 30 'vtb top --node watch'");
    EVENTUALLY(screen_has("2 points"));
    must(BROWSE "reload " URL);

    EVENTUALLY(screen_has("3 points") && screen_has("added.two") && screen_has("files differs"));
    must(TMUX "send-keys q");
    assert_contains(must(CURL URL "metrics | tee metrics"), "vtb_versions_differ 1\n");
    assert_contains(read_file("metrics"),
                    text_of("vtb_node_version_info{node=\"panel\",version=\"%08x\"} 1\n",
                            vtbi_status(boiler.boxes[PANEL])->version));
    must("promtool check metrics <metrics");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(an_operator_searches_opens_a_trend_and_sees_nodes_die),
        IN_SCRATCH(the_page_of_a_replay_says_so_and_keeps_the_recorded_time),
        IN_SCRATCH(status_and_the_metrics_tell_a_replay_from_a_plant),
        IN_SCRATCH(a_double_reaches_the_page_to_the_last_bit),
        IN_SCRATCH(the_server_is_read_only_and_knows_its_names),
        IN_SCRATCH(prometheus_takes_the_metrics),
        IN_SCRATCH(the_demo_serves_its_page_outside_its_own_network),
        IN_SCRATCH(top_shows_the_same_in_a_terminal),
        IN_SCRATCH(the_page_the_metrics_and_top_warn_of_programs_and_gaps),
        IN_SCRATCH(the_page_the_metrics_and_top_mark_forces_and_frozen_time),
        IN_SCRATCH(an_open_page_the_metrics_and_top_follow_a_reload),
    };
    require_namespaces();
    require_peer("which chromedriver promtool tmux curl && /usr/bin/python3 -c 'import selenium'",
                 "chromium-driver, python3-selenium, prometheus, tmux and curl");
    return cmocka_run_group_tests(tests, NULL, NULL);
}
