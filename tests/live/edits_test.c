/* Twenty edits of the 5,892-point plant while it runs, with writers, a backup and a key. */
#include "support/live.h"

#include <stdatomic.h>
#include <sys/mman.h>

enum { NODES = 7, EDITS = 20, WARM_EDITS = 6, POINTS = 5892 };

static const char *const nodes[NODES] = {"control",   "watch", "boiler", "turbine",
                                         "generator", "water", "model"};

/* The edits drop and change only points of this system. */
#define DOOMED "boiler.drum."

struct witness {
    const char *node;
    _Atomic uint64_t rounds; /* in which all points were good */
    _Atomic bool has_failed;
    char complaint[400];
};

/* Each point has a value of its own, so one that has slipped to a neighbour's place shows. */
static int64_t raw_for(const vtbi_point *point)
{
    const struct vtbi_description *about = vtbi_describe(point);
    uint32_t hash = 0;
    for (const char *next = about->name; *next; next++)
        hash = (hash ^ (unsigned char)*next) * 16777619;
    return about->format == VTBI_BIT ? hash >> 20 & 1 : hash >> 16 & 0xFFFC;
}

/* A stall of the machine can make a point stale. */
static const vtbi_point *find_disturbed(const vtbi_snapshot *snapshot, vtbi_point *const *points,
                                        const int64_t *raws, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        enum vtbi_quality quality = vtbi_get_quality(snapshot, points[i]);
        int64_t slack = vtbi_describe(points[i])->format == VTBI_BIT ? 0 : 3;
        if ((quality != VTBI_GOOD && quality != VTBI_STALE) ||
            (vtbi_get_raw(snapshot, points[i]) | slack) != (raws[i] | slack))
            return points[i];
    }
    return NULL;
}

/* It writes its node's points, and checks all, in each cycle. */
static void bear_witness(void *context)
{
    static vtbi_point *points[POINTS];
    static int64_t raws[POINTS];
    static double values[POINTS];
    struct witness *witness = context;
    size_t count = 0;
    vtbi_box *box;
    vtbi_open(&box, witness->node, 0);
    vtbi_snapshot *snapshot = vtbi_snapshot_new(box);
    for (size_t i = 0; i < POINTS; i++) {
        points[count] = vtbi_point_at(box, i);
        raws[count] = raw_for(points[count]);
        count += strncmp(vtbi_describe(points[count])->name, DOOMED, strlen(DOOMED)) != 0;
    }
    for (int64_t round = 0; !witness->has_failed; round++) {
        for (size_t i = 0; i < count; i++)
            if (vtbi_describe(points[i])->writable)
                vtbi_write_raw(points[i],
                               raws[i] |
                                   (vtbi_describe(points[i])->format == VTBI_BIT ? 0 : round & 3));
        bool is_refused = vtbi_commit(box) < 0 || vtbi_wait(box, VTBI_OUTPUT, VTBI_FOREVER) < 0 ||
                          vtbi_snapshot_take(snapshot) < 0;
        const vtbi_point *point = find_disturbed(snapshot, points, raws, count);
        if (is_refused)
            snprintf(witness->complaint, sizeof witness->complaint, "%.300s", vtbi_error(box));
        else if (point)
            snprintf(witness->complaint, sizeof witness->complaint, "%s is %s, as %lld",
                     vtbi_describe(point)->name,
                     vtbi_quality_name(vtbi_get_quality(snapshot, point)),
                     (long long)vtbi_get_raw(snapshot, point));
        witness->has_failed = is_refused || (point && witness->rounds > 0);
        witness->rounds += !point && vtbi_get_many(snapshot, points, count, values, NULL) == count;
    }
    pause();
}

static void check_witnesses(const struct witness *witnesses)
{
    for (const struct witness *witness = witnesses; witness < witnesses + NODES; witness++) {
        uint64_t rounds = witness->rounds;
        EVENTUALLY(witness->rounds > rounds + 1 || witness->has_failed);
        if (witness->has_failed)
            fail_msg("at %s: %s", witness->node, witness->complaint);
    }
}

/* Points are added at the front of every block of a node, so that all behind them shift. */
static void edit(int number)
{
    static const char *const types[] = {"AI", "DI", "AO", "LO", "AV"};
    const char *node = nodes[2 + number % 4];
    for (size_t i = 0; i < COUNT(types); i++)
        must("echo 'added%d.%s,%s,%s,,,,,' >>points.csv", number, types[i], types[i], node);
    must("sed -i -e '0,/^" DOOMED ".*,%s,/{/^" DOOMED ".*,%s,/d}' -e '/^" DOOMED
         "level1,/s/,0,[0-9]*,/,0,%d,/' -e '/^water.hotwell.flow1,/s/$/ again/' points.csv",
         number % 2 ? "DI" : "LO", number % 2 ? "DI" : "LO", 200 + number);
}

/* At once, some of the nodes in an order that differs with each edit. */
static void reload_some(int number, size_t first, size_t end)
{
    const char *order = "";
    for (size_t i = first; i < end; i++)
        order =
            text_of("%s %s", order, nodes[((size_t)number + i * (1 + (size_t)number % 6)) % NODES]);
    const struct outcome outcome = run("echo %s | xargs -n 1 -P 0 vtb reload --node", order);
    assert_int_equal(count_in(outcome.err, "it has gone from version"), end - first);
}

static void assert_flat(struct footprint first, const struct process *process)
{
    struct footprint last = footprint_of(process->pid);
    assert_in_range(last.descriptors, 0, first.descriptors);
#ifndef __SANITIZE_ADDRESS__ /* which keeps what has been freed */
    assert_in_range(last.kilobytes, 0, first.kilobytes + 512);
#endif
}

TEST(no_unchanged_point_is_disturbed_and_memory_stays_flat)
{
    struct witness *witnesses = mmap(NULL, NODES * sizeof *witnesses, PROT_READ | PROT_WRITE,
                                     MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    struct process *processes[2 * NODES];
    struct footprint footprints[2 * NODES];
    write_power_plant();
    must("vtb keygen plant.key && sed -i -e '/^cycle/,/^link_speed/d' -e '/^writer_timeout/d' -e "
         "'/^name = power/a cycle = 20ms\\ntakeover = 500ms\\nwatchdog = 2s\\nwriter_timeout = "
         "5s\\nkey_file = plant.key' "
         "plant.ini");
    for (size_t i = 0; i < NODES; i++) {
        processes[i] = start_node(nodes[i], "local");
        witnesses[i].node = nodes[i];
        processes[NODES + i] = fork_to(bear_witness, &witnesses[i]);
    }
    check_witnesses(witnesses);
    for (int number = 0; number < EDITS; number++) {
        edit(number);
        reload_some(number, 0, 1 + (size_t)number % 5);
        check_witnesses(witnesses);
        reload_some(number, 1 + (size_t)number % 5, NODES);
        check_witnesses(witnesses);
        for (size_t i = 0; number == WARM_EDITS && i < COUNT(processes); i++)
            footprints[i] = footprint_of(processes[i]->pid);
    }
    for (size_t i = 0; i < COUNT(processes); i++)
        assert_flat(footprints[i], processes[i]);

    vtbi_box *watch = open_box("watch", 0);
    assert_int_equal(vtbi_point_count(watch), POINTS + 4 * EDITS);
    assert_true(vtbi_describe(vtbi_find(watch, DOOMED "level1"))->max == 200 + EDITS - 1);
    must("vtb set --node model added19.AO=7");
    EVENTUALLY(reads(watch, "added19.AO", 7, VTBI_GOOD) && !vtbi_status(watch)->versions_differ);
    munmap(witnesses, NODES * sizeof *witnesses);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(no_unchanged_point_is_disturbed_and_memory_stays_flat),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
