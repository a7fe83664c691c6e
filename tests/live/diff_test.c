/* vtb diff, and whether real nodes do what it says. */
#include "support/training.h"

#define QUICK "cycle = 10ms\nscan = 1ms\ntakeover = 300ms\nwatchdog = 400ms\n"

static void keep_old(void)
{
    must("mkdir old && cp plant.ini points.csv old");
}

static void write_old_boiler(const char *settings)
{
    write_boiler(settings, training_points);
    keep_old();
}

static const char *diff_text(void)
{
    return must("vtb diff old/plant.ini plant.ini");
}

static json_t *diff_json(void)
{
    return json_from("vtb diff --json old/plant.ini plant.ini");
}

/* The part at a path such as "points.added.0", with single quotes. */
static const char *part(json_t *value, const char *path)
{
    for (char *rest = text_of("%s", path), *key; (key = strsep(&rest, "."));)
        value = json_is_array(value) ? json_array_get(value, strtoul(key, NULL, 10))
                                     : json_object_get(value, key);
    assert_non_null(value);
    char *text = defer(free, json_dumps(value, JSON_ENCODE_ANY));
    for (char *quote = text; (quote = strchr(quote, '"'));)
        *quote = '\'';
    return text;
}

#define assert_part(value, path, text) assert_string_equal(part(value, path), text)

TEST(edits_are_listed_with_what_was_and_what_is)
{
    write_old_boiler(QUICK);
    must("sed -i '/^fault.pump/d; s/^feed.valve,AO,panel,0,100,20/feed.valve,AO,panel,0,100,2.5/; "
         "s/^drum.level,AI,panel,0,100/drum.level,AI,panel,0,200/; 1s/$/,period,Rack No/; "
         "$a gate,DI,yard,,,,,,,,40ms,7' points.csv");
    must("sed -i 's/400ms/2s/; s/^role = io/&\\nsubscribe = model/' plant.ini");
    must("printf '[node yard]\\nid = 9\\nrole = io\\n' >>plant.ini");
    json_t *diff = diff_json();
    assert_part(diff, "points.added",
                "[{'name': 'gate', 'type': 'DI', 'node': 'yard', 'source': 'yard', 'format': "
                "'bit', 'period_ns': 40000000, 'column rack_no': '7'}]");
    assert_part(diff, "points.dropped.0.name", "'fault.pump'");
    assert_part(diff, "points.changed",
                "[{'name': 'drum.level', 'changes': {'max': {'old': 100, 'new': 200}}, "
                "'meanwhile': 'bad'}, {'name': 'feed.valve', 'changes': {'safe': {'old': 20, "
                "'new': 2.5}}, 'meanwhile': 'good'}]");
    assert_part(diff, "settings", "{'watchdog_ns': {'old': 400000000, 'new': 2000000000}}");
    assert_part(diff, "nodes.changed.0.changes", "{'subscribe': {'old': 'all', 'new': ['model']}}");
    assert_part(diff, "needs.start", "['yard']");
    assert_part(diff, "live", "true");
    assert_part(diff, "meanwhile.fits", "true");

    const char *text = diff_text();
    assert_contains(text, "~ watchdog 400 ms -> 2 s\n");
    assert_contains(text, "+ yard: id 9, role io");
    assert_contains(text, "Points: 1 added, 1 dropped, 2 changed, 8 as before\n");
    assert_contains(text, "~ drum.level: max 100 -> 200\n");
    assert_contains(text, "These need the new files: control, watch, model, panel\n");
    assert_contains(must("vtb diff plant.ini old/plant.ini"), "Stop these: yard\n");
}

TEST(the_order_of_rows_and_comments_are_no_change)
{
    write_old_boiler(QUICK);
    must("(head -1 old/points.csv; tail -n +2 old/points.csv | sort -r) >points.csv");
    must("printf '; new\\n[program p]\\nnode = model\\ncommand = true\\n' >>plant.ini");
    assert_contains(diff_text(), "To the nodes nothing changes");
    assert_part(diff_json(), "same", "true");
    assert_part(diff_json(), "programs", "{'p': {'old': null, 'new': 'true, at model'}}");
    assert_contains(run("cp plant.ini b.ini && vtb diff plant.ini b.ini").err,
                    "both plant files name the list");
}

TEST(a_node_needs_the_files_for_its_own_points_and_may_for_those_it_takes)
{
    write_boiler(QUICK "[node yard]\nid = 9\nrole = io\nsubscribe = none\n", training_points);
    keep_old();
    must("echo 'a,AO,panel,,,,,model,,' >>points.csv");
    assert_part(diff_json(), "needs",
                "{'to_agree': ['yard'], 'to_read': ['control', 'watch'], 'to_work': ['model', "
                "'panel'], 'start': [], 'stop': []}");
    must("sed -i '$s/model/master/' points.csv");
    assert_part(diff_json(), "needs.to_work", "['control', 'watch', 'panel']");
}

TEST(what_needs_a_stop_is_said_with_its_reason)
{
    static const char *const cases[][2] = {
        {"sed -i 's/cycle = 10ms/cycle = 20ms/' plant.ini", "the cycle changes from 10 ms"},
        {"sed -i 's/id = 4/id = 7/' plant.ini", "node \"panel\" changes its ID"},
        {"rm key && vtb keygen key", "the key changes"},
    };
    write_old_boiler(QUICK "key_file = key");
    must("vtb keygen old/key");
    assert_contains(diff_text(), "The keys cannot both be read here");
    for (size_t i = 0; i < COUNT(cases); i++) {
        must("cp -p old/* . && %s", cases[i][0]);
        assert_contains(diff_text(), text_of("needs a stop:\n  %s", cases[i][1]));
        json_t *diff = diff_json();
        assert_part(diff, "live", "false");
        assert_part(diff, "points.changed", "[]");
    }
}

TEST(a_plan_that_does_not_fit_is_an_answer)
{
    write_old_boiler(QUICK "link_speed = 10M");
    must("seq -f 'x%%g,AI,panel,,,,f64,,,' 2000 >>points.csv");
    assert_contains(diff_text(), "lengthen the cycle");
    assert_part(diff_json(), "new.fits", "false");
    assert_contains(must("vtb diff plant.ini old/plant.ini"), "the old plan does not fit");

    must("head -600 points.csv >old/points.csv && cp old/points.csv .");
    must("echo 'a,AI,panel,,,,f64,,,' >>points.csv");
    json_t *diff = diff_json();
    assert_part(diff, "new.fits", "true");
    assert_part(diff, "meanwhile.fits", "false");
    assert_contains(part(diff, "obstacles"), "does not fit while both versions are sent");
}

TEST(a_cycle_without_room_for_soft_points_has_none_for_two_versions)
{
    write_boiler("cycle = 5ms\nlink_speed = 10M\n", "name,type,node,format,class,description\n");
    must("seq -f 'hard%%g,AI,panel,f64,hard,' 190 >>points.csv");
    must("seq -f 'soft%%g,AI,model,f64,soft,' 170 >>points.csv");
    assert_contains(must("vtb check plant.ini 2>&1"), "no room for soft points");
    keep_old();
    must("sed -i '2s/$/described/' points.csv");
    assert_part(diff_json(), "live", "true");
    must("sed -i '$d' points.csv");
    json_t *diff = diff_json();
    assert_part(diff, "meanwhile.fits", "false");
    assert_contains(part(diff, "obstacles"), "no room for the soft points of the old plan");
}

TEST(long_lists_are_summarized)
{
    write_power_plant();
    keep_old();
    must("sed -i '1s/$/,note/; 2,$s/$/,\\x1b[2J/' points.csv");
    const char *text = diff_text();
    assert_contains(text, "and 5,882 more\n");
    assert_contains(text, "by what changes: column note (5,892)\n");
    assert_null(strchr(text, '\x1b'));
    assert_in_range(count_in(text, "\n"), 10, 40);
    assert_int_equal(count_in(must("vtb diff --all old/plant.ini plant.ini"), "  ~ "), 5892);
    assert_part(diff_json(), "points.changed.5891.meanwhile", "'good'");
}

TEST(files_that_cannot_be_read_are_a_failure)
{
    write_old_boiler(QUICK);
    must("echo x,AI,nowhere >>points.csv");
    assert_fails("vtb diff old/plant.ini plant.ini", 1, "points.csv:13");
    assert_fails("vtb diff none.ini old/plant.ini", 1, "cannot read the plant file");
    assert_fails("vtb diff plant.ini", 2, "OLD NEW");
}

static bool is(vtbi_box *box, const char *point, enum vtbi_quality quality)
{
    return vtbi_read(vtbi_find(box, point), NULL) == quality;
}

/* Adds a valve, and changes the range of another and of a level. */
static json_t *start_and_edit(struct boiler *boiler)
{
    write_old_boiler(QUICK);
    *boiler = start_training(NULL);
    must("vtb set --node model feed.valve=50 feed.damper=5 && vtb set --node control horn=1");
    must("vtb set --node panel drum.level=40 trip.button=1 setpoint=3");
    EVENTUALLY(is(boiler->boxes[PANEL], "feed.damper", VTBI_GOOD) &&
               is(boiler->boxes[MODEL], "trip.button", VTBI_GOOD));
    must("sed -i '/^feed.valve\\|^drum.level/s/0,100/0,200/; $a air,AO,panel,,,,,,,' points.csv");
    return diff_json();
}

TEST(a_reload_disturbs_what_it_says)
{
    struct boiler boiler;
    json_t *diff = start_and_edit(&boiler);
    vtbi_box *panel = boiler.boxes[PANEL], *model = boiler.boxes[MODEL];
    assert_part(diff, "points.changed.0.meanwhile", "'bad'");
    assert_part(diff, "points.changed.1.meanwhile", "'safe'");
    assert_contains(run("vtb reload --node panel").err,
                    json_string_value(json_object_get(json_object_get(diff, "new"), "version")));
    EVENTUALLY(is(panel, "feed.valve", VTBI_SAFE) && is(model, "drum.level", VTBI_BAD) &&
               is(panel, "feed.damper", VTBI_GOOD) && is(model, "trip.button", VTBI_GOOD));

    assert_part(diff, "needs.to_work", "['model', 'panel']");
    must("vtb reload --node model && vtb set --node model air=4 feed.valve=150");
    must("vtb set --node panel drum.level=140");
    EVENTUALLY(is(panel, "feed.valve", VTBI_GOOD) && is(model, "drum.level", VTBI_GOOD) &&
               is(panel, "air", VTBI_GOOD));
}

TEST(a_restart_disturbs_what_it_says)
{
    struct boiler boiler;
    json_t *diff = start_and_edit(&boiler);
    vtbi_box *panel = boiler.boxes[PANEL];
    assert_part(diff, "restart.safe", "['feed.damper']");
    assert_part(diff, "restart.stale", "['trip.button']");
    assert_part(diff, "restart.nodes.2", "{'name': 'model', 'safe': 1, 'stale': 0, 'unread': 1}");
    assert_part(diff, "restart.nodes.3", "{'name': 'panel', 'safe': 1, 'stale': 1, 'unread': 0}");
    finish(boiler.nodes[MODEL], SIGTERM);
    start_training_node("model");
    vtbi_box *model = open_box("model", 0);
    must("vtb set --node model feed.damper=5 tank.count=1");
    EVENTUALLY(is(panel, "tank.count", VTBI_GOOD) && is(model, "setpoint", VTBI_GOOD));
    EVENTUALLY(is(panel, "feed.damper", VTBI_SAFE) && is(panel, "horn", VTBI_GOOD));
    assert_true(is(model, "trip.button", VTBI_BAD));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(edits_are_listed_with_what_was_and_what_is),
        IN_SCRATCH(the_order_of_rows_and_comments_are_no_change),
        IN_SCRATCH(a_node_needs_the_files_for_its_own_points_and_may_for_those_it_takes),
        IN_SCRATCH(what_needs_a_stop_is_said_with_its_reason),
        IN_SCRATCH(a_plan_that_does_not_fit_is_an_answer),
        IN_SCRATCH(a_cycle_without_room_for_soft_points_has_none_for_two_versions),
        IN_SCRATCH(long_lists_are_summarized),
        IN_SCRATCH(files_that_cannot_be_read_are_a_failure),
        IN_SCRATCH(a_reload_disturbs_what_it_says),
        IN_SCRATCH(a_restart_disturbs_what_it_says),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
