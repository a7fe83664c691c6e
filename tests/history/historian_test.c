/* vtb historian beside a running plant. */
#include "database/file.h"
#include "rig.h"

#include <math.h>
#include <sched.h>
#include <sys/mount.h>

#define ODD "=a/b+c#'d\"; DROP TABLE points"

static const char points[] = "name,type,node,min,max,event,unit,history_deadband,history_interval\n"
                             "level,AI,panel,0,100,,%,,\n"
                             "fine,AI,panel,0,100,,,0,\n"
                             "slow,AI,panel,0,100,,,,1h\n"
                             "trip,DI,panel,,,yes,,,\n"
                             "\"=a/b+c#'d\"\"; DROP TABLE points\",AI,panel,0,100,yes,,,\n";

static struct boiler start_plant(void)
{
    write_boiler(RELAXED, points);
    struct boiler boiler = start_written_boiler("local");
    put(boiler.boxes[PANEL], "level", 50);
    EVENTUALLY(reads(boiler.boxes[WATCH], "level", 50, VTBI_GOOD));
    return boiler;
}

TEST(changes_pass_their_deadband_and_interval_and_all_events_are_kept)
{
    vtbi_box *panel = start_plant().boxes[PANEL];
    put(panel, "trip", 1);
    start_historian("h.db --deadband 2% level fine slow");
    AWAIT_STORY("h.db", "level", "50 ");
    const double values[] = {51, 51.5, 53};
    const char *const stories[] = {"51 ", "51 51.5 ", "51 51.5 53 "};
    for (size_t i = 0; i < COUNT(values); i++) {
        vtbi_write(vtbi_find(panel, "level"), values[i]);
        vtbi_write(vtbi_find(panel, "slow"), values[i]);
        put(panel, "fine", values[i]);
        AWAIT_STORY("h.db", "fine", stories[i]);
    }
    /* After a stall a point is recorded anew, with whatever value it has. */
    if (answers("h.db", "SELECT count(*) FROM changes WHERE quality IN ('stale', 'gap')", "0 ")) {
        assert_string_equal(story_of("h.db", "level"), "50 53 ");
        assert_string_equal(story_of("h.db", "slow"), "51 ");
    }
    put(panel, "trip", 0);
    put(panel, "trip", 1);
    put(panel, "slow", NAN);
    EVENTUALLY(answers(
        "h.db", "SELECT quality FROM changes WHERE name = 'slow' ORDER BY time_us DESC LIMIT 1",
        "bad "));
    EVENTUALLY(answers("h.db", "SELECT name, value, source FROM events",
                       "trip|1.0|panel trip|0.0|panel trip|1.0|panel "));
    assert_string_equal(ask("h.db", "SELECT name FROM points ORDER BY name"), "fine level slow ");
    assert_string_equal(must("vtb history h.db --events trip | cut -d, -f2-6 | tail -1"),
                        "trip,1,good,panel,3\n");
}

TEST(a_value_that_comes_too_soon_follows_when_its_interval_is_over)
{
    vtbi_box *panel = start_plant().boxes[PANEL];
    start_historian("h.db --interval 2s level");
    AWAIT_STORY("h.db", "level", "50 ");
    put(panel, "level", 60);
    AWAIT_STORY("h.db", "level", "50 60 ");
}

TEST(an_odd_name_stays_text)
{
    vtbi_box *panel = start_plant().boxes[PANEL];
    put(panel, ODD, 42.5);
    start_historian("'odd?#%41.db'");
    EVENTUALLY(strstr(run("vtb history 'odd?#%%41.db' --csv '=*'").out,
                      ",\"'=a/b+c#'d\"\"; DROP TABLE points\",42.5,good\n"));
    assert_contains(must("vtb history odd*.db --every 1ms '=*'"),
                    "time,\"'=a/b+c#'d\"\"; DROP TABLE points\"\n");
    assert_contains(must("vtb history odd*.db --events"),
                    ",\"'=a/b+c#'d\"\"; DROP TABLE points\",42.5,good,panel,");
    assert_string_equal(ask("'odd?#%41.db'", "SELECT name FROM points WHERE name LIKE '=%'"),
                        ODD " ");
}

TEST(a_stop_is_a_gap_whose_events_are_fetched_afterwards)
{
    struct boiler boiler = start_plant();
    struct process *historian = start_historian("h.db");
    put(boiler.boxes[PANEL], "trip", 1);
    EVENTUALLY(answers("h.db", "SELECT count(*) FROM events", "1 "));
    assert_fails("vtb historian --node watch h.db", 1, "another historian is writing it");
    assert_int_equal(finish(historian, SIGTERM), 0);
    assert_string_equal(must("ls h.db*"), "h.db\n");
    put(boiler.boxes[PANEL], "trip", 0);
    historian = start_historian("h.db");
    AWAIT_STORY("h.db", "level", "50 gap 50 ");
    EVENTUALLY(answers("h.db", "SELECT sequence FROM events", "1 2 "));

    suspend(historian);
    await_cycles(boiler.boxes[PANEL], 110);
    kill(historian->pid, SIGCONT);
    AWAIT_STORY("h.db", "level", "50 gap 50 gap 50 ");
    finish(boiler.nodes[WATCH], SIGTERM);
    EVENTUALLY(strstr(must("vtb history h.db --csv level | tail -1"), ",50,stale"));
    start_node("watch", "local");
    put(boiler.boxes[PANEL], "level", 70);
    AWAIT_STORY("h.db", "level", "50 gap 50 gap 50 70 ");
}

TEST(after_the_clock_is_set_back_a_steady_point_comes_out_of_the_old_gap)
{
    start_plant();
    struct process *historian = start_historian("h.db");
    AWAIT_STORY("h.db", "level", "50 ");
    finish(historian, SIGTERM);
    must("sqlite3 h.db 'UPDATE recent SET time_us = time_us + 3e6; UPDATE settled SET time_us = "
         "time_us + 3e6;"
         "UPDATE runs SET start_us = start_us + 3e6, end_us = end_us + 3e6'");
    start_historian("h.db");
    AWAIT_STORY("h.db", "level", "50 gap 50 ");
}

TEST(it_follows_the_point_list)
{
    vtbi_box *panel = start_plant().boxes[PANEL];
    put(panel, "fine", 1);
    start_historian("h.db");
    AWAIT_STORY("h.db", "fine", "1 ");
    must("sed -i 's/^fine.*/added,AI,panel,0,100/; s/,%%,/,bar,/' points.csv && vtb reload --node "
         "watch && vtb reload --node panel");
    put(panel, "added", 5);
    put(panel, "level", 60);
    AWAIT_STORY("h.db", "added", "5 ");
    AWAIT_STORY("h.db", "level", "50 60 ");
    assert_string_equal(story_of("h.db", "fine"), "1 gap ");
    assert_string_equal(ask("h.db", "SELECT name, former_points.unit, points.unit FROM "
                                    "former_points JOIN points ON id = point"),
                        "level|%|bar ");
    assert_contains(run("vtb history h.db --csv level").err, "\"level\" was in \"%\" until 2");
    assert_string_equal(run("vtb history h.db --csv added").err, "");
}

static void unmount(void *unused)
{
    (void)unused;
    umount2("disk", MNT_DETACH);
}

static void churn(void *unused)
{
    vtbi_box *box;
    (void)unused;
    vtbi_open(&box, "model", 0);
    for (int turn = 0; vtbi_wait(box, VTBI_OUTPUT, VTBI_FOREVER) > 0; turn++) {
        for (size_t i = 0; i < vtbi_point_count(box); i++)
            vtbi_write(vtbi_point_at(box, i), turn % 2);
        vtbi_commit(box);
    }
}

TEST(a_full_disk_is_reported_and_loses_only_what_memory_cannot_hold)
{
    assert_int_equal(unshare(CLONE_NEWNS), 0);
    must("mkdir disk && mount --make-rprivate / && mount -t tmpfs -o size=20M tmpfs disk");
    defer(unmount, NULL);
    write_boiler(RELAXED, points);
    must("seq -f 'busy%%g,DV,model' 400 >>points.csv");
    struct boiler boiler = start_written_boiler("local");
    put(boiler.boxes[PANEL], "level", 50);
    struct process *historian = start_historian("disk/h.db --buffer 2M");
    AWAIT_STORY("disk/h.db", "level", "50 ");
    run("cat /dev/zero >disk/filler");
    struct process *writer = fork_to(churn, NULL);
    EVENTUALLY(has_logged("historian", "cannot write disk/h.db: the disk is full"));
    EVENTUALLY(has_logged("historian", "has a gap from here"));
    finish(writer, SIGKILL);
    put(boiler.boxes[PANEL], "level", 70);
    EVENTUALLY(reads(boiler.boxes[WATCH], "level", 70, VTBI_GOOD));
    must("rm disk/filler");
    AWAIT_STORY("disk/h.db", "level", "50 gap 70 ");
    EVENTUALLY(has_logged("historian", "writing disk/h.db again"));

    /* It also starts on a full disk. */
    assert_int_equal(finish(historian, SIGTERM), 0);
    run("cat /dev/zero >disk/filler");
    start_historian("disk/h.db");
    EVENTUALLY(times_logged("historian", "cannot write") > times_logged("historian", "h.db again"));
    put(boiler.boxes[PANEL], "level", 80);
    await_cycles(boiler.boxes[PANEL], 50);
    put(boiler.boxes[PANEL], "level", 90);
    must("rm disk/filler");
    AWAIT_STORY("disk/h.db", "level", "50 gap 70 gap 70 80 90 ");
    assert_string_equal(ask("disk/h.db", "PRAGMA integrity_check"), "ok ");

    /* What waits in memory goes to the new file, if the old one is deleted to make room. */
    size_t troubles = times_logged("historian", "cannot write");
    run("cat /dev/zero >disk/filler");
    writer = fork_to(churn, NULL);
    EVENTUALLY(times_logged("historian", "cannot write") > troubles);
    finish(writer, SIGKILL);
    await_cycles(boiler.boxes[PANEL], 60);
    put(boiler.boxes[PANEL], "level", 10);
    await_cycles(boiler.boxes[PANEL], 60);
    put(boiler.boxes[PANEL], "level", 20);
    await_cycles(boiler.boxes[PANEL], 10);
    must("rm disk/h.db");
    EVENTUALLY(strstr(story_of("disk/h.db", "level"), "20 "));
    assert_contains(story_of("disk/h.db", "level"), "10 20 ");
}

TEST(a_moved_file_is_whole_and_a_new_one_begins)
{
    vtbi_box *panel = start_plant().boxes[PANEL];
    start_historian("h.db");
    put(panel, "level", 60);
    EVENTUALLY(strstr(story_of("h.db", "level"), "60 "));
    struct vtb_database reader;
    assert_true(vtb_open_history(&reader, "h.db"));
    must("mv h.db moved.db");
    EVENTUALLY(has_logged("historian", "has been moved or deleted"));
    AWAIT_STORY("h.db", "level", "60 ");
    assert_contains(story_of("moved.db", "level"), "60 ");
    put(panel, "level", 70);
    AWAIT_STORY("h.db", "level", "60 70 ");
    assert_int_equal(VTB_SQL(&reader, "SELECT max(value) FROM changes", ""), 60);
    vtb_close_history(&reader);
}

TEST(wrong_settings_are_named_before_a_file_is_made)
{
    write_boiler(RELAXED, "name,type,node,history_deadband,history_interval\na,AI,panel,1%,\nb,AI,"
                          "panel,lots,\nc,AI,panel,,5\n"
                          "d,AI,panel,\"1,000\",\n");
    start_node("watch", "local");
    assert_fails("vtb historian h.db a", 1,
                 "\"a\" has the history_deadband \"1%\"; give it a min and a max");
    assert_fails("vtb historian h.db b", 1, "\"b\" has the history_deadband \"lots\"");
    assert_fails("vtb historian h.db c", 1, "\"c\" has the history_interval \"5\"");
    assert_fails("vtb historian h.db d", 1, "\"d\" has the history_deadband \"1,000\"");
    assert_fails("vtb historian h.db e", 1, "no point matches \"e\"");
    assert_fails("vtb historian h.db --deadband -1", 2, "--deadband is \"-1\"");
    assert_fails("vtb historian h.db --max-size 5", 2, "1M or more");
    assert_fails("vtb historian h.db --max-age 30", 2, "such as 90s or 30d");
    assert_int_not_equal(access("h.db", F_OK), 0);

    must("sed -i '2,$d' points.csv && echo a,AI,panel >>points.csv && vtb reload --node watch");
    finish(start_historian("h.db"), SIGTERM);
    must("sqlite3 h.db \"UPDATE runs SET plant = 'turbine'\"");
    assert_fails("vtb historian h.db", 1, "it is the history of the plant \"turbine\"");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(changes_pass_their_deadband_and_interval_and_all_events_are_kept),
        IN_SCRATCH(a_value_that_comes_too_soon_follows_when_its_interval_is_over),
        IN_SCRATCH(an_odd_name_stays_text),
        IN_SCRATCH(a_stop_is_a_gap_whose_events_are_fetched_afterwards),
        IN_SCRATCH(after_the_clock_is_set_back_a_steady_point_comes_out_of_the_old_gap),
        IN_SCRATCH(it_follows_the_point_list),
        IN_SCRATCH(a_full_disk_is_reported_and_loses_only_what_memory_cannot_hold),
        IN_SCRATCH(a_moved_file_is_whole_and_a_new_one_begins),
        IN_SCRATCH(wrong_settings_are_named_before_a_file_is_made),
    };
    require_namespaces();
    require_peer("which sqlite3", "sqlite3");
    return cmocka_run_group_tests(tests, NULL, NULL);
}
