/* With a key: frames that are altered, forged or played back, in virtual time. */
#include "support/virtual.h"

static struct run *settle_with_key(uint64_t seed)
{
    return settle_boiler("key_file = key\ntakeover = 50ms\nwatchdog = 200ms",
                         (struct vtb_sim_settings){.seed = seed});
}

/* The first second of a recording, at its own pace. */
static void play(struct run *run, const struct run *recording, size_t host, int64_t from_ns)
{
    for (size_t i = 0; recording->frames[i]->ns < 900 * VTB_MS; i++) {
        const struct sent *sent = recording->frames[i];
        run_until(run, from_ns + sent->ns);
        vtb_sim_inject(run->sim, host, sent->bytes, sent->frame.size);
    }
}

/* A cycle has eight frames, or six with burst access. */
static uint64_t most_of_a_recording(void)
{
    return getenv("TEST_BURST") ? 375 : 500;
}

TEST(altered_frames_change_nothing_and_are_counted)
{
    struct run *run = settle_with_key(1);
    inflict(run, "corrupt 100% at 1s");
    run_until(run, 1300 * VTB_MS);
    assert_int_equal(quality_of(run, PANEL, "feed.valve"), VTB_BOX_SAFE);
    assert_true(status_of(run, PANEL)->counters.unauthentic > 50);
}

TEST(frames_with_another_key_or_none_change_nothing_and_are_counted)
{
    const struct run *strangers[] = {settle_with_key(2),
                                     settle_boiler("", (struct vtb_sim_settings){0})};
    for (size_t i = 0; i < COUNT(strangers); i++) {
        struct run *run = settle_with_key(1);
        inflict(run, "kill panel at 1s for 1ms");
        inflict(run, "cut panel at 1s");
        play(run, strangers[i], PANEL, SETTLED);
        assert_int_equal(run->results->hosts[PANEL].cycles, 0);
        assert_true(status_of(run, PANEL)->counters.unauthentic > most_of_a_recording());
    }
}

TEST(a_recording_does_not_disturb_a_running_plant)
{
    for (size_t host = 0; host < BOILER_NODES; host++) {
        struct run *run = settle_with_key(1);
        struct vtbp_counters before = status_of(run, host)->counters;
        play(run, run, host, SETTLED);
        const struct vtbp_counters *after = &status_of(run, host)->counters;
        assert_true(after->outdated + after->unproven - before.outdated - before.unproven > 100);
        assert_between(run->results->hosts[host].whole_cycles, 89, 91);
        assert_int_equal(run->results->masters, 0);
    }
}

TEST(a_recording_does_not_fool_a_node_that_has_restarted)
{
    struct run *run = settle_with_key(1);
    inflict(run, "kill panel at 1s for 1ms");
    inflict(run, "cut panel at 1s for 1s");
    play(run, run, PANEL, SETTLED);
    assert_int_equal(run->results->hosts[PANEL].cycles, 0);
    assert_int_equal(quality_of(run, PANEL, "feed.valve"), VTB_BOX_SAFE);
    assert_true(status_of(run, PANEL)->counters.unproven > most_of_a_recording());
    run_until(run, 2050 * VTB_MS);
    assert_int_equal(quality_of(run, PANEL, "feed.valve"), VTB_BOX_GOOD);
}

TEST(a_recording_does_not_keep_outputs_alive_or_hold_off_a_backup)
{
    struct run *run = settle_with_key(1);
    inflict(run, "kill control,model at 1s");
    play(run, run, WATCH, SETTLED);
    play(run, run, PANEL, 2 * SETTLED);
    assert_true(first_sent(run, WATCH, VTBP_SCAN, 0)->ns < 1060 * VTB_MS);
    assert_int_equal(status_of(run, PANEL)->master, 2);
    assert_int_equal(quality_of(run, PANEL, "feed.valve"), VTB_BOX_SAFE);
}

TEST(a_recording_does_not_fool_a_master_that_wakes_from_a_long_pause)
{
    struct run *run = settle_with_key(1);
    inflict(run, "pause control at 1s for 1s");
    inflict(run, "cut control at 1100ms");
    run_until(run, 2001 * VTB_MS);
    /* It has found its successor's frames waiting, and stepped down. Later ones were recorded. */
    assert_null(first_sent(run, CONTROL, VTBP_SCAN, 1100 * VTB_MS));
    for (size_t i = 0; i < run->count; i++) {
        const struct sent *sent = run->frames[i];
        if (sent->ns > 1200 * VTB_MS && sent->ns < 1300 * VTB_MS)
            vtb_sim_inject(run->sim, CONTROL, sent->bytes, sent->frame.size);
    }
    run_until(run, 2005 * VTB_MS);
    assert_int_equal(quality_of(run, CONTROL, "drum.level"), VTB_BOX_STALE);
    assert_true(status_of(run, CONTROL)->counters.unproven > 50);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(altered_frames_change_nothing_and_are_counted),
        IN_SCRATCH(frames_with_another_key_or_none_change_nothing_and_are_counted),
        IN_SCRATCH(a_recording_does_not_disturb_a_running_plant),
        IN_SCRATCH(a_recording_does_not_fool_a_node_that_has_restarted),
        IN_SCRATCH(a_recording_does_not_keep_outputs_alive_or_hold_off_a_backup),
        IN_SCRATCH(a_recording_does_not_fool_a_master_that_wakes_from_a_long_pause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
