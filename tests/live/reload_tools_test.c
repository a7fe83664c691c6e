/* What the commands and the Python package make of a reload. */
#include "support/captures.h"
#include "support/peers.h"

#define POINTS "name,type,node,min,max,event\na.level,AI,panel,0,100,\na.old,AI,panel,,,yes\n"
#define ADD_AND_DROP "sed -i s/^a.old/a.new/ points.csv"
#define RELOAD_ALL "for node in panel model control watch; do vtb reload --node $node || exit; done"

static const char *version_of(vtbi_box *box)
{
    return text_of("%08x", vtbi_status(box)->version);
}

static struct boiler start_plant(void)
{
    write_boiler(RELAXED, POINTS);
    return start_written_boiler("local");
}

TEST(status_shows_each_nodes_version_and_warns_while_they_differ)
{
    struct boiler boiler = start_plant();
    const char *old = version_of(boiler.boxes[PANEL]);
    EVENTUALLY(count_in(must("vtb status --node watch"), old) == 1 + BOILER_NODES);
    must(ADD_AND_DROP " && vtb reload --node panel && vtb reload --node model");
    const char *fresh = version_of(boiler.boxes[PANEL]);
    EVENTUALLY(count_in(must("vtb status --node watch"), fresh) == 2);
    assert_contains(must("vtb status --node watch"),
                    "warning: watch: its version of the plant's files differs from that of model "
                    "and 1 more; see vtb diff and vtb reload\n");
    const json_t *status = json_from("vtb status --node watch --json");
    const json_t *panel = json_array_get(json_object_get(status, "nodes"), PANEL);
    assert_string_equal(json_string_value(json_object_get(status, "version")), old);
    assert_string_equal(json_string_value(json_object_get(panel, "version")), fresh);
    assert_true(json_is_true(json_object_get(status, "versions_differ")));

    must(RELOAD_ALL);
    EVENTUALLY(!strstr(must("vtb status --node watch"), "differ"));
}

TEST(watch_and_events_take_up_new_points_and_repeat_no_old_one)
{
    struct boiler boiler = start_plant();
    put(boiler.boxes[PANEL], "a.level", 40);
    put(boiler.boxes[PANEL], "a.old", 7);
    EVENTUALLY(reads(boiler.boxes[WATCH], "a.old", 7, VTBI_GOOD));
    struct process *watch = start("changes", "vtb watch --node watch --json 'a.*'");
    struct process *events = start("events", "vtb events --node watch --count 2");
    EVENTUALLY(has_logged("changes", "a.old") && has_logged("events", "a.old"));
    must(ADD_AND_DROP " && " RELOAD_ALL);
    put(boiler.boxes[PANEL], "a.new", 8);
    EVENTUALLY(has_logged("changes", "\"a.new\", \"value\": 8") &&
               has_logged("events", "a.new  8"));
    assert_true(has_logged("changes", "\"a.old\", \"value\": null, \"quality\": \"bad\""));
    /* Only a stall, which makes it stale, may bring it up again. */
    must("grep a.level changes.log | cut -d, -f1-3 | uniq -d | wc -l | grep -x 0");
    assert_int_equal(finish(events, 0), 0);
    finish(watch, SIGTERM);
}

TEST(stand_ins_simulate_new_points_even_at_a_node_that_had_none)
{
    write_boiler(RELAXED, POINTS "a.mid,AO,panel,0,100,yes\n");
    start("run", "vtb run plant.ini --stand-ins");
    EVENTUALLY(has_logged("run", "vtb: running 4 nodes"));
    vtbi_box *box = open_box("watch", 0);
    EVENTUALLY(vtbi_read(vtbi_find(box, "a.mid"), NULL) == VTBI_GOOD);
    must(ADD_AND_DROP " && echo b,AV,control,,, >>points.csv && " RELOAD_ALL);
    for (const char *const *name = (const char *const[]){"a.new", "b", "a.mid", NULL}; *name;
         name++)
        EVENTUALLY(vtbi_read(vtbi_find(box, *name), NULL) == VTBI_GOOD);
}

static const char *replay(const char *folder)
{
    struct outcome outcome = run("vtb replay whole.pcap --plant %s/plant.ini --csv", folder);
    assert_contains(outcome.err, "spans a reload");
    assert_int_equal(outcome.status, 0);
    return outcome.out;
}

static void send_level(const struct boiler *boiler, double level)
{
    put(boiler->boxes[PANEL], "a.level", level);
    EVENTUALLY(reads(boiler->boxes[WATCH], "a.level", level, VTBI_GOOD));
    await_cycles(boiler->boxes[WATCH], 2);
}

TEST(a_capture_that_spans_a_reload_is_read_under_either_version)
{
    struct boiler boiler = start_plant();
    finish(boiler.nodes[WATCH], SIGTERM);
    struct process *recorder = start_with("watch", "watch --link local -i a --record whole.pcap");
    const char *old = version_of(boiler.boxes[PANEL]);
    send_level(&boiler, 10);
    must("mkdir old && cp plant.ini points.csv old && " ADD_AND_DROP);
    must("echo a.more,AI,panel,,, >>points.csv && vtb reload --node panel");
    send_level(&boiler, 20);
    must(RELOAD_ALL);
    EVENTUALLY(!vtbi_status(boiler.boxes[PANEL])->versions_differ);
    send_level(&boiler, 30);
    finish(recorder, SIGTERM);
    const char *fresh = version_of(boiler.boxes[PANEL]);

    assert_contains(replay("old"), "a.level,10,good");
    assert_contains(replay("old"), "a.level,20,good");
    assert_contains(replay("."), "a.level,20,good");
    assert_contains(replay("."), "a.level,30,good");
    must("sed -i s/a.more/a.third/ points.csv");
    assert_fails("vtb replay whole.pcap --plant plant.ini --csv", 1, "another point list");

    must("vtb decode whole.pcap --plant old/plant.ini >frames");
    must("grep 'RESPONSE panel.*changing.*former block [0-9a-f]* a.level=20' frames");
    must("grep 'OUTPUT.*versions control %s.*panel %s.*they differ' frames", old, fresh);
    assert_contains(must("vtb analyze whole.pcap --plant old/plant.ini"),
                    text_of("panel runs version %s\n", fresh));
    assert_contains(must("vtb analyze whole.pcap --json"), fresh);
    if (run("command -v tshark").status != 0)
        skip();
    const char *tree =
        must("%s -r whole.pcap -V -Y 'vtbp.flags.changing == 1 && vtbp.section == 24 "
             "&& vtbp.versions.files == 0x%s'",
             tshark_with_dissector(), fresh);
    assert_contains(tree, "FORMER_BLOCK");
    assert_null(strstr(tree, "Malformed"));
}

TEST(pythons_objects_last_through_a_reload)
{
    start_plant();
    must(PYTHON PEERS "reloading.py");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(status_shows_each_nodes_version_and_warns_while_they_differ),
        IN_SCRATCH(watch_and_events_take_up_new_points_and_repeat_no_old_one),
        IN_SCRATCH(stand_ins_simulate_new_points_even_at_a_node_that_had_none),
        IN_SCRATCH(a_capture_that_spans_a_reload_is_read_under_either_version),
        IN_SCRATCH(pythons_objects_last_through_a_reload),
    };
    require_peer("/usr/bin/python3 -c pass", "python3");
    return cmocka_run_group_tests(tests, NULL, NULL);
}
