/* Replays of several files, of a span, and with a recording's own copy of the plant's files. */
#include "rig.h"

#define STATE_AT                                                                                   \
    "awk -F, -v from=%s 'NR > 1 && $1 < from { last[$3] = $3 \",\" $4 \",\" $5 } END { for (n in " \
    "last) print last[n] }' whole.csv | sort"

static void record_simulated(void)
{
    write_boiler("cycle = 10ms", "name,type,node,min,max,period\nlevel,AI,panel,0,100,\nslow,AI,"
                                 "panel,0,100,640ms\nvalve,AO,panel,0,100,\n");
    must("vtb sim plant.ini --for 4s --record day.pcap && vtb replay day.pcap --plant plant.ini "
         "--csv >whole.csv");
}

TEST(parts_are_played_as_one_in_any_order)
{
    record_simulated();
    must("mkdir parts && editcap -F nsecpcap -c 100 day.pcap parts/p.pcap && : >parts/empty.pcap");
    must("ulimit -n 20 && vtb replay $(ls -r parts/*) --plant plant.ini --csv | cmp - whole.csv");
    must("vtb replay parts/* day.pcap --csv | cmp - whole.csv"); /* every frame twice */
    assert_string_equal(must("vtb replay parts/* --plant plant.ini --csv 'sl*' | tail -n +2"),
                        must("grep slow whole.csv"));
    assert_string_equal(must("vtb analyze parts/* --json"), must("vtb analyze day.pcap --json"));
    assert_fails("vtb replay day.pcap gone.pcap --csv", 1,
                 "\"gone.pcap\", and it is not a capture");
    assert_fails("vtb replay day.pcap gone.pcap --serve x", 2, "\"gone.pcap\" is not a capture");

    must("truncate -s -5 parts/p_00003_*");
    struct outcome cut = run("vtb replay parts/* --plant plant.ini --csv | tail -1");
    assert_contains(cut.err, ".pcap is cut off after 99 packets");
    assert_string_equal(cut.out, must("tail -1 whole.csv"));
}

TEST(a_span_begins_with_the_state_of_every_point)
{
    record_simulated();
    must("vtb replay day.pcap --csv --from 2023-11-14T22:13:22.005Z --to 1700000003.005 >span.csv");
    const char *first = must("sed -n 2p span.csv | cut -d, -f1 | tr -d '\\n'");
    assert_between(strtod(first, NULL), 1700000002.005, 1700000002.02);
    assert_string_equal(must("grep ^%s span.csv | cut -d, -f3- | sort", first),
                        must(STATE_AT, text_of("%s5", first)));
    assert_string_equal(
        must("tail -n +5 span.csv"),
        must("awk -F, 'NR > 1 && $1 > %s && $1 <= 1700000003.005' whole.csv", first));
    assert_between(
        number_after(must("vtb decode day.pcap --from +1s --to +2s | grep -c SCAN | sed 's/^/n /'"),
                     "n "),
        99, 101);
    assert_fails("vtb replay day.pcap --csv --from -1h", 1,
                 "has no frames from that time; it begins at 2023-11-1");
    assert_fails("vtb replay day.pcap --csv --to 2020-01-01", 1, "has no frames from that time");
}

static bool replay_has(const char *row)
{
    return strstr(run("vtb replay day* --csv").out, row);
}

static void put_and_await(vtbi_box *panel, const char *point, double value)
{
    put(panel, point, value);
    EVENTUALLY(replay_has(text_of(",%s,%g,good", point, value)));
}

TEST(a_recording_replays_through_changes_and_after_its_files_are_gone)
{
    const char *const recorder = "watch --link local -i a --record day.pcap --record-size 50k";
    write_boiler(RELAXED "key_file = secret\n", "");
    must("vtb keygen secret && mkdir lists && sed -i 's|points.csv|lists/io.csv|' plant.ini && rm "
         "points.csv");
    write_file("lists/io.csv",
               "name,type,node,min,max\nlevel,AI,panel,0,100\nold,AI,panel,0,100\n");
    struct process *nodes[] = {start_node("control", "local"), start_node("panel", "local"),
                               start_with("watch", recorder)};
    vtbi_box *panel = open_box("panel", 0);
    put_and_await(panel, "level", 10);
    put_and_await(panel, "old", 11);

    must("sed -i 's/^old/added/' lists/io.csv && vtb reload --node watch");
    put_and_await(panel, "level", 20); /* the panel still sends the former layout */
    must("vtb reload --node panel && vtb reload --node control");
    put_and_await(panel, "added", 21);
    for (size_t i = 0; i < COUNT(nodes); i++)
        finish(nodes[i], SIGTERM);

    must("sed -i 's/^cycle = 20ms/cycle = 25ms/' plant.ini && sed -i "
         "'s/^level.*/level,AI,panel,0,500/' lists/io.csv");
    struct process *again[] = {start_with("watch", recorder), start_node("control", "local"),
                               start_node("panel", "local")};
    put_and_await(open_box("panel", 0), "level", 300);
    for (size_t i = 0; i < COUNT(again); i++)
        finish(again[i], SIGTERM);

    assert_fails("vtb replay day.pcap.part1 --plant plant.ini --csv", 1,
                 "takes them if it is given no --plant");
    assert_string_equal(run("grep -rlF -f secret day.plants").out, "");
    must("rm -r plant.ini lists secret && mkdir moved && mv day* moved");
    assert_string_equal(
        must("vtb replay moved/day* --csv | grep good | cut -d, -f3,4 | awk '!seen[$0]++' | xargs"),
        "level,10 old,11 level,20 added,21 level,300\n");
    assert_contains(must("vtb replay moved/day* --csv old | tail -1"), ",old,11,bad");
    assert_contains(must("vtb replay moved/day* --csv added"), ",added,21,good");
    assert_fails("vtb replay moved/day* --csv never", 1, "no point matches \"never\"");

    must("vtb replay moved/day* --serve tape --speed 10");
    must("rm -r moved/day.plants");
    assert_fails("vtb replay moved/day* --csv", 2, "needs --plant");
}

TEST(recordings_with_other_files_follow_one_another)
{
    write_boiler("cycle = 20ms\ntakeover = 200ms\nwatchdog = 600ms\n",
                 "name,type,node,min,max\nlevel,AI,control,0,100\n");
    for (int i = 0; i < 2; i++) {
        struct process *node =
            start_with("control", text_of("control --link local -i a --record day%d.pcap", i));
        struct process *panel = start_node("panel", "local");
        must("vtb set --node control level=%d", i ? 300 : 10);
        EVENTUALLY(strstr(run("vtb replay day%d.pcap --csv", i).out, "0,good"));
        await_cycles(open_box("panel", 0),
                     50); /* a listener follows a new plant after its watchdog's time */
        finish(node, SIGTERM);
        finish(panel, SIGTERM);
        must("sed -i 's/100$/500/' points.csv");
    }
    assert_string_equal(
        must("vtb replay day1.pcap day0.pcap --csv | grep good | cut -d, -f4 | uniq | xargs"),
        "10 300\n");
    must("rm -r day1.plants");
    assert_fails("vtb replay day0.pcap day1.pcap --csv", 1, "was recorded with another point list");
}

static void record_replay(const char *options)
{
    struct process *replay =
        start("replay", "vtb replay day.pcap --serve watch --wait %s", options);
    EVENTUALLY(access("watch.box", F_OK) == 0);
    struct process *historian = start_historian("h.db");
    assert_int_equal(finish(replay, 0), 0);
    assert_int_equal(finish(historian, SIGTERM), 0);
}

TEST(the_historian_of_a_replay_takes_the_recorded_times)
{
    write_boiler("cycle = 10ms", "name,type,node\nlevel,AI,panel\n");
    must("vtb sim plant.ini --for 9s --record day.pcap 'kill watch at 3s' 'kill control at 4s for "
         "700ms'");
    record_replay("--speed 8 --from +2s");
    assert_string_equal(ask("h.db", "SELECT count(*) > 3, min(time_us) >= 1700000002e6, "
                                    "max(time_us) < 1700000010e6 FROM changes"),
                        "1|1|1 ");
    /* The outage is shorter than the patience of the replay's box. */
    assert_contains(must("vtb history h.db --csv --from 1700000004 --to 1700000004.7"), "stale");

    const char *rows = ask("h.db", "SELECT count(*) FROM changes");
    record_replay("--speed 2 --to +1s");
    assert_true(has_logged("historian", "h.db already goes up to"));
    assert_string_equal(ask("h.db", "SELECT count(*) FROM changes"), rows);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(parts_are_played_as_one_in_any_order),
        IN_SCRATCH(a_span_begins_with_the_state_of_every_point),
        IN_SCRATCH(a_recording_replays_through_changes_and_after_its_files_are_gone),
        IN_SCRATCH(recordings_with_other_files_follow_one_another),
        IN_SCRATCH(the_historian_of_a_replay_takes_the_recorded_times),
    };
    require_peer("which editcap sqlite3", "tshark and sqlite3");
    return cmocka_run_group_tests(tests, NULL, NULL);
}
