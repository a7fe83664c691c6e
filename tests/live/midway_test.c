/* What programs see, and what else may happen, in the middle of a change of the plant. */
#include "support/training.h"

#include <poll.h>
#include <sys/mman.h>

#define QUICK "cycle = 10ms\nscan = 1ms\ntakeover = 300ms\nwatchdog = 1s\n"

static const char points[] = "name,type,node,min,max,safe,format,source,event,period,class\n"
                             "count,AI,panel,,,,u32,,yes,,\n"
                             "level,AI,panel,0,100,,,,,,\n"
                             "slow.level,AI,panel,0,100,,,,,80ms,\n"
                             "soft.level,AI,panel,0,100,,,,,,soft\n"
                             "valve,AO,panel,0,100,20,,,,,\n"
                             "slow.valve,AO,panel,0,100,20,,,,80ms,\n"
                             "horn,AO,panel,0,100,7,,master,,,\n";
static const char *const steady[] = {"level", "slow.level", "soft.level",
                                     "valve", "slow.valve", "horn"};

static void edit(const char *script)
{
    must("sed -i '%s' points.csv", script);
}

static void reload(const char *nodes)
{
    must("for node in %s; do vtb reload --node $node || exit; done", nodes);
}

static enum vtbi_quality quality_in(vtbi_box *box, const char *point)
{
    return vtbi_read(vtbi_find(box, point), NULL);
}

static bool has_steady_points(vtbi_box *box)
{
    for (size_t i = 0; i < COUNT(steady); i++)
        if (!reads(box, steady[i], 50, VTBI_GOOD))
            return false;
    return true;
}

static struct boiler start_steady(const char *settings, const char *link)
{
    write_boiler(settings, points);
    struct boiler boiler = start_written_boiler(link);
    for (size_t i = 0; i < 3; i++)
        put(boiler.boxes[PANEL], steady[i], 50);
    put(boiler.boxes[MODEL], "valve", 50);
    put(boiler.boxes[MODEL], "slow.valve", 50);
    must("vtb set --node control horn=50");
    for (size_t i = 0; i < BOILER_NODES; i++)
        EVENTUALLY(has_steady_points(boiler.boxes[i]));
    return boiler;
}

/* A program that looks at every cycle. A stall of the machine can make a point stale, no worse. */
struct witness {
    const char *node;
    bool polls;
    _Atomic uint64_t cycles, faults, events;
    _Atomic uint64_t streak; /* of the last cycles in which all was good */
};

static void look(struct witness *witness, vtbi_box *box, vtbi_snapshot *snapshot)
{
    vtbi_snapshot_take(snapshot);
    for (size_t i = 0; i < COUNT(steady); i++) {
        const vtbi_point *point = vtbi_find(box, steady[i]);
        enum vtbi_quality quality = vtbi_get_quality(snapshot, point);
        double value = vtbi_get(snapshot, point);
        if (quality != VTBI_GOOD)
            witness->streak = 0;
        if (quality == VTBI_BAD || quality == VTBI_SAFE || value < 49.99 || value > 50.01) {
            fprintf(stderr, "%s has %s = %g, %s\n", witness->node, steady[i], value,
                    vtbi_quality_name(quality));
            witness->faults++;
        }
    }
    bool gets_all = strcmp(witness->node, "watch") == 0; /* as a monitor */
    for (const struct vtbi_event *event; gets_all && (event = vtbi_next_event(box));)
        witness->faults += event->value != (double)++witness->events || event->missed > 0;
    witness->cycles++;
    witness->streak++;
}

static void be_witness(void *context)
{
    struct witness *witness = context;
    vtbi_box *box;
    if (vtbi_open(&box, witness->node, 0) < 0)
        _exit(8);
    vtbi_snapshot *snapshot = vtbi_snapshot_new(box);
    while (!witness->polls || poll(&(struct pollfd){vtbi_fd(box), POLLIN}, 1, -1) == 1)
        if (vtbi_wait(box, VTBI_OUTPUT, witness->polls ? 0 : VTBI_FOREVER) > 0)
            look(witness, box, snapshot);
}

static void unshare_page(void *page)
{
    munmap(page, 4096);
}

static void *shared_page(void)
{
    return defer(unshare_page,
                 mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0));
}

static struct witness *start_witness(const char *node, bool polls)
{
    struct witness *witness = shared_page();
    witness->node = node;
    witness->polls = polls;
    fork_to(be_witness, witness);
    EVENTUALLY(witness->cycles > 0);
    return witness;
}

static void assert_saw_no_fault(struct witness *witness)
{
    uint64_t cycles = witness->cycles;
    EVENTUALLY(witness->cycles > cycles + 10);
    assert_int_equal(witness->faults, 0);
}

/* It commits so often that some commit meets each switch. */
struct counter {
    _Atomic bool stops, has_stopped;
    _Atomic uint64_t count;
};

static void count(void *context)
{
    struct counter *counter = context;
    vtbi_box *box;
    if (vtbi_open(&box, "panel", 0) < 0)
        _exit(8);
    vtbi_point *point = vtbi_find(box, "count");
    for (uint64_t commits = 0; !counter->stops; commits++) {
        counter->count = commits / 16 + 1;
        if (vtbi_write(point, (double)counter->count) < 0 || vtbi_commit(box) < 0)
            _exit(9);
        usleep(50);
    }
    counter->has_stopped = true;
    pause();
}

static void edit_under_witnesses(const char *settings, const char *link)
{
    static const char *const rounds[][2] = {
        {"$a a,AO,panel,,,,,,,,\\nb,AI,panel,,,,,,,80ms,\\nc,AI,panel,,,,,,,,soft\\n"
         "d,AO,panel,,,,,master,,,\\na.count,DI,panel,,,,,,yes,,",
         "panel watch model control"},
        {"/^[a-d][,.]/d; s/^\\(valve,AO\\),panel,0,100,20/\\1,panel,0,100,30/",
         "model panel control watch"},
    };
    struct boiler boiler = start_steady(settings, link);
    struct witness *witnesses[] = {start_witness("watch", false), start_witness("panel", true),
                                   start_witness("model", false)};
    struct counter *counter = shared_page();
    fork_to(count, counter);
    for (size_t i = 0; i < COUNT(rounds); i++) {
        edit(rounds[i][0]);
        reload(rounds[i][1]);
        for (size_t node = 0; node < BOILER_NODES; node++)
            EVENTUALLY(!vtbi_status(boiler.boxes[node])->versions_differ);
    }
    counter->stops = true;
    EVENTUALLY(counter->has_stopped && witnesses[0]->events == counter->count);
    for (size_t i = 0; i < COUNT(witnesses); i++)
        assert_saw_no_fault(witnesses[i]);
    EVENTUALLY(has_steady_points(boiler.boxes[PANEL]));
}

TEST(programs_see_no_gap_on_the_ring_with_burst_and_direct_addressing)
{
    edit_under_witnesses(QUICK "access = burst\naddressing = direct", "ring");
}

TEST(programs_see_no_gap_through_pcap)
{
    edit_under_witnesses(QUICK "instructor = watch", "pcap");
}

/* Such a point is bad, not stale, if its block is missed. So this looks after each reload. */
TEST(points_change_their_rates_and_move)
{
    struct boiler boiler = start_steady(QUICK, "local");
    edit("s/^\\(slow.*\\)80ms/\\1/; s/^\\(\\(level\\|valve\\).*\\),,$/\\1,40ms,/; s/,soft$/,/; "
         "s/^horn,AO,panel/horn,AO,model/");
    for (size_t reloaded = BOILER_NODES; reloaded-- > 0;) {
        reload(boiler_nodes[reloaded]);
        await_cycles(boiler.boxes[PANEL], 20);
        for (size_t i = 0; i < BOILER_NODES; i++)
            EVENTUALLY(has_steady_points(boiler.boxes[i]));
    }
    assert_int_equal(vtbi_describe(vtbi_find(boiler.boxes[WATCH], "level"))->period_ns,
                     40 * VTB_MS);
}

TEST(a_write_after_a_sleep_is_of_the_new_range)
{
    struct boiler boiler = start_steady(QUICK, "local");
    vtbi_point *valve = vtbi_find(boiler.boxes[MODEL], "valve"),
               *level = vtbi_find(boiler.boxes[PANEL], "level");
    edit("/^valve\\|^level/s/0,100/0,200/");
    reload("model panel");
    assert_int_equal(vtbi_write(valve, 150), VTBI_OK);
    assert_int_equal(vtbi_write_many(&level, 1, &(double){160}), VTBI_OK);
    assert_int_equal(vtbi_commit(boiler.boxes[MODEL]) | vtbi_commit(boiler.boxes[PANEL]), VTBI_OK);
    EVENTUALLY(reads(boiler.boxes[PANEL], "valve", 150, VTBI_GOOD) &&
               reads(boiler.boxes[MODEL], "level", 160, VTBI_GOOD));
}

TEST(an_output_with_a_new_range_waits_for_its_watchdog)
{
    struct boiler boiler = start_steady(QUICK, "local");
    vtbi_box *panel = boiler.boxes[PANEL];
    EVENTUALLY(quality_in(panel, "valve") == VTBI_GOOD && vtbi_status(panel)->cycles > 110);
    edit("/^valve/s/0,100/0,200/");
    int64_t asked_ns = vtb_now_ns();
    reload("panel");
    EVENTUALLY(quality_in(panel, "valve") == VTBI_SAFE);
    assert_true(vtb_now_ns() - asked_ns > VTB_SECOND / 2); /* a stall only makes that longer */
    assert_true(reads(panel, "valve", 20, VTBI_SAFE));
}

TEST(a_takeover_and_a_force_go_across_versions)
{
    struct boiler boiler = start_steady(QUICK "instructor = model", "local");
    struct witness *witness = start_witness("panel", false);
    edit("$a a,AO,panel,,,,,master,,,\\nb,AI,panel,,,,,,,,");
    reload("watch model");
    must("vtb force --node model count=5 b=6");
    finish(boiler.nodes[CONTROL], SIGKILL);
    EVENTUALLY(follows(boiler.boxes[PANEL], "watch"));
    EVENTUALLY(has_steady_points(boiler.boxes[PANEL]) && has_steady_points(boiler.boxes[WATCH]));
    EVENTUALLY(reads(boiler.boxes[PANEL], "count", 5, VTBI_GOOD));
    reload("panel");
    EVENTUALLY(reads(boiler.boxes[PANEL], "b", 6, VTBI_GOOD));
    EVENTUALLY(!vtbi_status(boiler.boxes[MODEL])->versions_differ);
    assert_saw_no_fault(witness);
}

TEST(a_change_is_taken_back_and_a_node_restarts_with_the_old_files)
{
    struct boiler boiler = start_steady(QUICK, "local");
    struct witness *witness = start_witness("panel", true);
    edit("$a a,AO,panel,,,,,,,,\\nb,AI,panel,,,,,,,,");
    reload("model panel control watch");
    await_cycles(boiler.boxes[PANEL], 50); /* so that nobody sends the old blocks */
    edit("/^[ab],/d");
    finish(boiler.nodes[WATCH], SIGKILL);
    start_node("watch", "local");
    EVENTUALLY(has_steady_points(boiler.boxes[WATCH]));
    reload("panel control model");
    EVENTUALLY(!vtbi_status(boiler.boxes[WATCH])->versions_differ);
    assert_saw_no_fault(witness);
}

TEST(a_listener_reloads_again_and_again_before_the_nodes)
{
    await_cycles(start_steady(QUICK, "local").boxes[PANEL], 40); /* now nobody tells its version */
    start_with("ear", "--listen ear --link local -i a");
    vtbi_box *ear = open_box("ear", 0);
    EVENTUALLY(has_steady_points(ear));
    struct witness *witness = start_witness("ear", false);
    for (int round = 0; round < 2; round++) {
        edit(text_of("$a a%d,AO,panel,,,,,,,,", round));
        reload("ear");
        await_cycles(ear, 5);
        EVENTUALLY(has_steady_points(ear));
    }
    reload("model panel control watch");
    assert_saw_no_fault(witness);
}

TEST(a_plant_gets_its_first_event_point_and_loses_its_last)
{
    struct boiler boiler = start_boiler(QUICK, "local");
    vtbi_box *panel = boiler.boxes[PANEL], *watch = boiler.boxes[WATCH];
    const struct vtbi_event *event;
    for (int round = 1; round <= 2; round++) {
        edit("1s/description/event/; s/,Drum level\\|,Feedwater valve/,/; /^drum.count/s/$/yes/");
        reload("panel watch");
        put(panel, "drum.count", round);
        EVENTUALLY((event = vtbi_next_event(watch)) && event->value == round);
        reload("control model");
        vtbi_write(vtbi_find(panel, "drum.count"), 9);
        edit("s/yes$//");
        reload("panel watch control model");
        assert_int_equal(vtbi_commit(panel), VTBI_OK);
        EVENTUALLY(reads(watch, "drum.count", 9, VTBI_GOOD));
        assert_null(vtbi_next_event(watch));
    }
}

TEST(a_program_sleeps_through_several_reloads)
{
    struct boiler boiler = start_steady(QUICK, "local");
    vtbi_box *model = boiler.boxes[MODEL], *panel = boiler.boxes[PANEL];
    struct witness *witness = start_witness("panel", false);
    vtbi_write(vtbi_find(model, "valve"), 60);
    for (int round = 0; round < 5; round++) {
        edit(text_of("$a a%d,AO,panel,,,,,,,,", round));
        reload("model");
    }
    assert_saw_no_fault(witness);
    put(model, "a4", 1);
    EVENTUALLY(reads(panel, "valve", 60, VTBI_GOOD) && reads(panel, "slow.valve", 50, VTBI_GOOD));
}

TEST(a_retained_value_follows_its_range_or_is_dropped_aloud)
{
    vtbi_box *panel = start_training(QUICK).boxes[PANEL];
    must("vtb set --node panel setpoint=30");
    edit("/^setpoint/s/0,100/0,50/");
    reload("panel");
    assert_between(value_in(panel, "setpoint"), 29.99, 30.01);
    edit("/^setpoint/s/0,50/0,20/");
    reload("panel");
    assert_int_equal(quality_in(panel, "setpoint"), VTBI_BAD);
    EVENTUALLY(has_logged("panel", "retained value of \"setpoint\", 30.0008, no longer fits it"));
}

TEST(reloads_at_once_all_succeed_and_a_stop_ends_one)
{
    struct boiler boiler = start_steady(QUICK, "local");
    edit("$a a,AO,panel,,,,,,,,");
    must("for i in 1 2 3; do (vtb reload --node model || touch failed) & done; wait; ! ls failed");
    assert_int_equal(times_logged("model", "it has gone from version"), 1);

    must("mv points.csv list && mkfifo points.csv");
    struct process *asker = start("asker", "vtb reload --node panel");
    FILE *list = fopen("points.csv", "we");
    kill(boiler.nodes[PANEL]->pid, SIGTERM);
    EVENTUALLY(has_logged("panel", "stopped"));
    fputs(read_file("list"), list);
    fclose(list);
    assert_int_equal(finish(boiler.nodes[PANEL], 0), 0);
    assert_int_equal(finish(asker, 0), 1);
}

TEST(a_plant_grows_far_beyond_the_room_of_a_ring)
{
    start_steady("cycle = 20ms\ntakeover = 400ms\nwatchdog = 2s", "ring");
    struct witness *witness = start_witness("watch", false);
    must("seq -f 'a%%g,AI,panel,,,,f64,,,,' 20000 >>points.csv");
    reload("panel");
    witness->streak = 0;
    EVENTUALLY(witness->streak > 30);
    reload("model control watch");
    witness->streak = 0;
    EVENTUALLY(witness->streak > 30);
    assert_int_equal(witness->faults, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(points_change_their_rates_and_move),
        IN_SCRATCH(a_write_after_a_sleep_is_of_the_new_range),
        IN_SCRATCH(an_output_with_a_new_range_waits_for_its_watchdog),
        IN_SCRATCH(a_takeover_and_a_force_go_across_versions),
        IN_SCRATCH(a_change_is_taken_back_and_a_node_restarts_with_the_old_files),
        IN_SCRATCH(a_listener_reloads_again_and_again_before_the_nodes),
        IN_SCRATCH(a_plant_gets_its_first_event_point_and_loses_its_last),
        IN_SCRATCH(a_program_sleeps_through_several_reloads),
        IN_SCRATCH(a_retained_value_follows_its_range_or_is_dropped_aloud),
        IN_SCRATCH(reloads_at_once_all_succeed_and_a_stop_ends_one),
        IN_SCRATCH(programs_see_no_gap_on_the_ring_with_burst_and_direct_addressing),
        IN_SCRATCH(programs_see_no_gap_through_pcap),
        IN_SCRATCH(a_plant_grows_far_beyond_the_room_of_a_ring),
    };
    require_namespaces();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
