/* Retained values, through restarts, changed lists, damaged files and changes of master. */
#include "support/live.h"

#define HEADER "name,type,node,format,min,max,raw_min,raw_max,retain,source\n"
#define FILE_OF(node) "boiler." node ".retained"

static const char points[] =
    HEADER "gain,AV,panel,f64,,,,,yes\nset point,AV,panel,,0,100,0,27648,yes\n"
           "trim,AV,panel,f32,0,0.1,,,yes\nauto,DV,panel,,,,,,yes\nplain,AV,panel\n"
           "horn,AO,panel,,,,,,yes,master\n";

static struct boiler start_plant(void)
{
    write_boiler(RELAXED, points);
    return start_written_boiler("local");
}

/* What the box then shows is from the new life of its node. */
static vtbi_box *restart(struct boiler *boiler, size_t node, int signal)
{
    finish(boiler->nodes[node], signal);
    boiler->nodes[node] = start_node(boiler_nodes[node], "local");
    vtbi_box *box = open_box(boiler_nodes[node], 0);
    await_cycles(box, 3);
    return box;
}

static bool is_bad(vtbi_box *box, const char *point)
{
    return vtbi_read(vtbi_find(box, point), NULL) == VTBI_BAD;
}

TEST(what_vtb_set_has_set_survives_a_kill)
{
    struct boiler boiler = start_plant();
    must("vtb set --node panel gain=0.30000000000000004 'set point=75' trim=0.1 auto=on plain=1");
    vtbi_box *box = restart(&boiler, PANEL, SIGKILL);
    EVENTUALLY(reads(box, "gain", 0.1 + 0.2, VTBI_GOOD) && reads(box, "set point", 75, VTBI_GOOD) &&
               reads(box, "trim", 0.1F, VTBI_GOOD) && reads(box, "auto", 1, VTBI_GOOD));
    assert_true(is_bad(box, "plain"));
    assert_string_equal(read_file(FILE_OF("panel")),
                        "vtb retained values, version 1\n1 auto\n0.30000000000000004 gain\n"
                        "75 set point\n0.10000000149011612 trim\nend\n");
    assert_string_equal(must("ls *.retained*"), FILE_OF("panel") "\n");
    /* The cycle's, the log's and the loader, but none to save. */
    assert_string_equal(must("ls /proc/%d/task | wc -l", boiler.nodes[MODEL]->pid), "3\n");
}

TEST(a_value_that_is_set_bad_or_taken_over_is_not_restored)
{
    struct boiler boiler = start_plant();
    must("vtb set --node panel gain=1 trim=0 auto=on && vtb set --node panel gain=bad");
    vtbi_box *writer;
    assert_int_equal(vtbi_open(&writer, "panel", 0), VTBI_OK);
    put(writer, "trim", 0);
    assert_int_equal(vtbi_flush_retained(writer, PATIENCE_NS), VTBI_OK);
    vtbi_box *box = restart(&boiler, PANEL, SIGKILL);
    vtbi_close(writer);
    EVENTUALLY(reads(box, "auto", 1, VTBI_GOOD));
    assert_true(is_bad(box, "gain") && is_bad(box, "trim"));
}

TEST(a_writer_may_hold_its_retained_points_alone)
{
    struct boiler boiler = start_plant();
    vtbi_box *writer;
    assert_int_equal(vtbi_open(&writer, "panel", VTBI_HOLD_RETAINED), VTBI_OK);
    put(writer, "plain", 3);
    put(writer, "gain", 4);
    EVENTUALLY(reads(boiler.boxes[WATCH], "plain", 3, VTBI_GOOD));
    vtbi_close(writer);
    EVENTUALLY(is_bad(boiler.boxes[WATCH], "plain") &&
               reads(boiler.boxes[WATCH], "gain", 4, VTBI_GOOD));
    vtbi_box *box = restart(&boiler, PANEL, SIGTERM);
    EVENTUALLY(reads(box, "gain", 4, VTBI_GOOD));
}

TEST(values_follow_their_names_and_units_into_a_changed_list)
{
    struct boiler boiler = start_plant();
    must("vtb set --node panel gain=500 'set point=75' trim=0.05 auto=on");
    write_file(
        "points.csv", HEADER
        "added,AV,panel,,,,,,yes\ngain,AV,panel,,0,10,,,yes\nset point,AV,panel,f64,0,80,,,yes\n"
        "trim,AV,panel,i16,,,,,yes\nauto,DV,panel\n");
    vtbi_box *box = restart(&boiler, PANEL, SIGTERM);
    EVENTUALLY(reads(box, "set point", 75, VTBI_GOOD));
    assert_true(is_bad(box, "added") && is_bad(box, "gain") && is_bad(box, "trim") &&
                is_bad(box, "auto"));
    EVENTUALLY(has_logged("panel", "\"gain\" is not restored to 500: that no longer fits") &&
               has_logged("panel", "\"auto\" is not restored to 1: this node no longer"));
}

TEST(a_file_that_cannot_be_trusted_is_set_aside)
{
    static const char *const files[][2] = {
        {"vtb retained values, version 1\n5 gain\n", "damaged"},
        {"vtb retained values, version 1\n5 gain\nfive trim\nend\n", "damaged"},
        {"", "damaged"},
        {"vtb retained values, version 12\n5 gain\nend\n", "of a later version"},
    };
    struct boiler boiler = start_plant();
    for (size_t i = 0; i < COUNT(files); i++) {
        write_file(FILE_OF("panel"), files[i][0]);
        assert_true(is_bad(restart(&boiler, PANEL, SIGKILL), "gain"));
        const char *aside = text_of("./" FILE_OF("panel") ".unread%zu", i + 1);
        EVENTUALLY(has_logged("panel", text_of("it is %s; it is now %s", files[i][1], aside)));
        must("vtb set --node panel gain=6");
        assert_string_equal(read_file(aside), files[i][0]);
    }
}

TEST(a_failed_write_is_told_and_tried_again)
{
    write_boiler(RELAXED, points);
    start_with("panel", "panel --link local --state absent/state");
    assert_fails("vtb set --node panel gain=2", 1, "could not save them");
    EVENTUALLY(has_logged("panel", "cannot save retained values in absent/state/"));
    must("vtb set --node panel plain=1; mkdir absent");
    EVENTUALLY(has_logged("panel", "saved again"));
    assert_contains(read_file("absent/state/" FILE_OF("panel")), "\n2 gain\n");

    setenv("STATE_DIRECTORY", "service:other", 1);
    start_node("control", "local");
    unsetenv("STATE_DIRECTORY");
    must("vtb set --node control horn=3");
    assert_contains(read_file("service/" FILE_OF("control")), "\n3 horn\n");
}

TEST(a_masters_old_value_never_displaces_a_live_one)
{
    struct boiler boiler = start_plant();
    vtbi_box *panel = boiler.boxes[PANEL];
    EVENTUALLY(follows(panel, "control"));
    must("vtb set --node control horn=5");
    finish(boiler.nodes[WATCH], SIGKILL);
    vtbi_box *box = restart(&boiler, CONTROL, SIGKILL);
    EVENTUALLY(reads(box, "horn", 5, VTBI_GOOD) && reads(panel, "horn", 5, VTBI_GOOD));

    boiler.nodes[WATCH] = start_node("watch", "local");
    EVENTUALLY(reads(boiler.boxes[WATCH], "horn", 5, VTBI_GOOD) && all_online(panel));
    finish(boiler.nodes[CONTROL], SIGKILL);
    EVENTUALLY(follows(boiler.boxes[WATCH], "watch") && follows(panel, "watch"));
    must("vtb set --node watch horn=7");
    boiler.nodes[CONTROL] = start_node("control", "local");
    EVENTUALLY(all_online(panel) && !strstr(read_file(FILE_OF("control")), "horn"));
    must("vtb handover --node model");
    EVENTUALLY(follows(panel, "control"));
    await_cycles(panel, 5);
    EVENTUALLY(reads(panel, "horn", 7, VTBI_GOOD));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(what_vtb_set_has_set_survives_a_kill),
        IN_SCRATCH(a_value_that_is_set_bad_or_taken_over_is_not_restored),
        IN_SCRATCH(a_writer_may_hold_its_retained_points_alone),
        IN_SCRATCH(values_follow_their_names_and_units_into_a_changed_list),
        IN_SCRATCH(a_file_that_cannot_be_trusted_is_set_aside),
        IN_SCRATCH(a_failed_write_is_told_and_tried_again),
        IN_SCRATCH(a_masters_old_value_never_displaces_a_live_one),
    };
    unsetenv("STATE_DIRECTORY");
    return cmocka_run_group_tests(tests, NULL, NULL);
}
