/* The files that release 0.2.0 has stored open whole. */
#include "rig.h"
#include "support/training.h"

#define KEPT SOURCE_FOLDER "/tests/history/0.2.0/"

enum { COUNT_SAVED = 3743 };

TEST(its_history_reads_as_it_did_and_can_be_added_to)
{
    must("cp " KEPT "history.db h.db && cp " KEPT "plant.ini " KEPT "points.csv .");
    must("vtb history h.db --csv | cmp - " KEPT "changes.csv");
    must("vtb history h.db --events | cmp - " KEPT "events.csv");
    must("vtb history h.db --utc --every 1s --take max | cmp - " KEPT "resampled.csv");
    assert_string_equal(ask("h.db", "SELECT count(*) + 1 FROM changes"),
                        must("wc -l <" KEPT "changes.csv | tr '\\n' ' '"));
    put(start_training(NULL).boxes[PANEL], "drum.level", 77);
    start_historian("h.db");
    AWAIT_STORY("h.db", "drum.level", "42.5 80 42.5 gap 42.5 gap 77 ");
}

TEST(its_initial_condition_is_restored)
{
    must("cp " KEPT "plant.ini " KEPT "points.csv .");
    struct boiler boiler = start_training(NULL);
    start_tank(&boiler, (struct tank){.ballast = 64});
    must("vtb restore --node watch " KEPT "condition.json");
    vtbi_box *panel = boiler.boxes[PANEL];
    assert_true(vtbi_status(panel)->is_frozen);
    EVENTUALLY(reads(panel, "fault.leak", 12.5, VTBI_GOOD) &&
               reads(panel, "drum.level", 80, VTBI_GOOD));
    assert_int_equal(vtbi_read_force(vtbi_find(panel, "drum.level")), VTBI_FORCED);
    assert_int_equal(value_in(panel, "tank.count"), COUNT_SAVED);
    must("vtb step --node watch 3");
    assert_int_equal(value_in(panel, "tank.count"), COUNT_SAVED + 3);
}

TEST(its_recording_replays_with_its_own_files)
{
    must("vtb replay " KEPT "day.pcap --csv | cmp - " KEPT "replay.csv");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(its_history_reads_as_it_did_and_can_be_added_to),
        IN_SCRATCH(its_initial_condition_is_restored),
        IN_SCRATCH(its_recording_replays_with_its_own_files),
    };
    require_peer("which sqlite3", "sqlite3");
    return cmocka_run_group_tests(tests, NULL, NULL);
}
