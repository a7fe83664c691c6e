#include "support/power_exchange.h"

#include "sim/random.h"
#include "support/live.h"

enum { NODES = 7, BOXES = NODES + 1, POINTS = 5892, ROUNDS = 4 };

struct rig {
    const struct vtb_plant *plant;
    vtbi_box *boxes[BOXES]; /* the last is a listener's */
    vtbi_snapshot *snapshots[BOXES];
    uint64_t rounds[256]; /* by producer: what it has last committed */
};

/* Every point changes in every round, and is no copy of its neighbours. */
static int64_t raw_for(const struct rig *rig, size_t index)
{
    const struct vtb_point *point = &rig->plant->points[index];
    uint64_t state = index, raw = vtb_random(&state) + rig->rounds[point->producer] * 257;
    return (int64_t)(raw & (point->format == VTB_BIT ? 1 : 0xFFFF));
}

static void write_round(struct rig *rig, size_t node)
{
    uint8_t id = rig->plant->nodes[node].id;
    rig->rounds[id]++;
    for (size_t i = 0; i < POINTS; i++)
        if (rig->plant->points[i].producer == id)
            assert_int_equal(vtbi_write_raw(vtbi_point_at(rig->boxes[node], i), raw_for(rig, i)),
                             VTBI_OK);
}

static size_t count_right(const struct rig *rig, size_t box)
{
    size_t right = 0;
    vtbi_snapshot_take(rig->snapshots[box]);
    for (size_t i = 0; i < POINTS; i++) {
        const vtbi_point *point = vtbi_point_at(rig->boxes[box], i);
        right += vtbi_get_quality(rig->snapshots[box], point) == VTBI_GOOD &&
                 vtbi_get_raw(rig->snapshots[box], point) == raw_for(rig, i);
    }
    return right;
}

static uint64_t cycle_at(const struct rig *rig, size_t box)
{
    vtbi_snapshot_take(rig->snapshots[box]);
    return vtbi_snapshot_cycle(rig->snapshots[box]);
}

/* Returns false if the machine stalled, so that this try proves nothing. */
static bool try_scan_commit(struct rig *rig, size_t node)
{
    vtbi_box *box = rig->boxes[node];
    size_t seen = 0;
    write_round(rig, node);
    bool scanning = vtbi_wait(box, VTBI_SCAN, VTB_SECOND) == VTBI_SCAN;
    uint64_t cycle = cycle_at(rig, node) + 1;
    assert_int_equal(vtbi_commit(box), VTBI_OK);
    if (!scanning || vtbi_phase(box) != VTBI_SCAN || cycle_at(rig, node) + 1 != cycle)
        return false;
    for (size_t i = 0; i < BOXES; i++)
        EVENTUALLY(cycle_at(rig, i) >= cycle);
    for (size_t i = 0; i < BOXES; i++) {
        size_t good = 0;
        for (size_t k = 0; k < POINTS; k++) {
            const vtbi_point *point = vtbi_point_at(rig->boxes[i], k);
            if (vtbi_get_quality(rig->snapshots[i], point) != VTBI_GOOD)
                continue;
            assert_int_equal(vtbi_get_raw(rig->snapshots[i], point), raw_for(rig, k));
            good++;
        }
        seen += good == POINTS && vtbi_snapshot_cycle(rig->snapshots[i]) == cycle;
    }
    return seen == BOXES;
}

static void start_plant(struct rig *rig, const char *const links[2])
{
    bool is_local = strcmp(links[0], "local") == 0;
    if (!is_local)
        enter_network();
    for (size_t i = BOXES; i-- > 0;) {
        const char *name = i < NODES ? rig->plant->nodes[i].name : "ear";
        if (!is_local)
            plug('a', name);
        if (i < NODES)
            start_node(name, links[i % 2]);
        else
            start_with(name,
                       text_of("--listen ear --link %s -i %s", links[0], is_local ? "a" : "a-ear"));
        rig->boxes[i] = open_box(name, 0);
        rig->snapshots[i] = new_snapshot(rig->boxes[i]);
        assert_int_equal(vtbi_point_count(rig->boxes[i]), POINTS);
    }
}

void exchange_power_plant(const char *link, const char *other_link)
{
    write_power_plant();
    struct rig rig = {.plant = load_plan()->plant};
    start_plant(&rig, (const char *const[]){link, other_link});

    for (int round = 0; round < ROUNDS; round++) {
        for (size_t node = 0; node < NODES; node++) {
            write_round(&rig, node);
            assert_int_equal(vtbi_commit(rig.boxes[node]), VTBI_OK);
        }
        for (size_t box = 0; box < BOXES; box++)
            EVENTUALLY(count_right(&rig, box) == POINTS);
    }
    for (size_t node = 0; node < NODES; node++)
        if (rig.plant->nodes[node].role == VTB_IO)
            EVENTUALLY(try_scan_commit(&rig, node));
    assert_int_equal(counter_in(rig.boxes[NODES], "sent"), 0);
}
