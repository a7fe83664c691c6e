/* Whether reloading a large plant loses cycles, beside the same plant at rest. */
#include "bench.h"

enum { NODES = 4, INPUTS = 62500, EDITS = 8, CHANGES = 100 };

#define CYCLE_NS (10 * VTB_MS)

/* It has all of its node's points, and changes a few in each cycle. */
static void keep_writing(const struct plant_run *run, size_t node)
{
    static vtbi_point *points[INPUTS];
    vtbi_box *box = open_node(run, node);
    for (size_t i = 0; i < INPUTS; i++)
        vtbi_write_raw(points[i] = vtbi_point_at(box, (node - 1) * INPUTS + i), 0);
    for (int64_t turn = 0; vtbi_commit(box) >= 0; turn++) {
        vtbi_wait(box, VTBI_OUTPUT, VTBI_FOREVER);
        for (size_t i = 0; i < INPUTS; i += INPUTS / CHANGES)
            vtbi_write_raw(points[i], turn & 1);
    }
    give_up("%s", vtbi_error(box));
}

static int64_t period_of(const struct plant_run *run)
{
    return run->trial->plan->plant->points->traits->period_ns;
}

/* The new point comes first at its node, so that all of that node's blocks change. */
static void edit_and_reload(const struct plant_run *run, int edit)
{
    const struct vtb_plant *plant = run->trial->plan->plant;
    FILE *points = fopen("points.csv", "ae");
    int node = edit % NODES + 1;
    if (!points ||
        fprintf(points, "io%d.added%d,AI,io%d,0,100,%s\n", node, edit, node,
                vtb_time_text(period_of(run)).text) < 0 ||
        fclose(points) != 0)
        give_up("cannot add a point");
    for (size_t i = 0; i < plant->node_count; i++) {
        vtbi_box *box = open_node(run, (i + (size_t)edit) % plant->node_count);
        if (vtbi_reload(box, VTBI_FOREVER) < 0)
            give_up("%s", vtbi_error(box));
        vtbi_close(box);
    }
}

struct tally {
    uint64_t cycles, overruns, incomplete;
};

static void add_since(struct tally *tally, vtbi_box *box, const struct vtbi_status *before)
{
    const struct vtbi_status *now = vtbi_status(box);
    tally->cycles += now->cycle - before->cycle;
    tally->overruns += now->overruns - before->overruns;
    tally->incomplete += now->incomplete - before->incomplete;
}

static void compare(void *context)
{
    struct plant_run run = {context};
    struct tally tallies[2] = {{0}};
    pid_t writers[NODES];
    int64_t reloading_ns = 0;
    start_nodes(&run);
    yield_to_nodes();
    vtbi_box *box = open_node(&run, 0);
    for (size_t i = 0; i < NODES; i++) {
        if ((writers[i] = fork_child()) == 0)
            keep_writing(&run, i + 1);
        while (vtbi_read(vtbi_point_at(box, i * INPUTS), NULL) != VTBI_GOOD)
            vtbi_wait(box, VTBI_OUTPUT, VTB_SECOND);
    }
    for (int edit = 0; edit < EDITS; edit++) {
        struct vtbi_status before = *vtbi_status(box);
        int64_t began_ns = vtb_now_ns();
        edit_and_reload(&run, edit);
        reloading_ns += vtb_now_ns() - began_ns;
        sleep_until(vtb_now_ns() + 50 * CYCLE_NS); /* until the former blocks have stopped */
        add_since(&tallies[1], box, &before);
        before = *vtbi_status(box);
        sleep_until(2 * vtb_now_ns() - began_ns);
        add_since(&tallies[0], box, &before);
    }
    for (size_t i = 0; i < NODES; i++)
        end_child(writers[i]);
    stop_nodes(&run);

    struct vtb_table table = {.alignment = "lrrr"};
    printf("\nFive nodes with 250,000 points, at 10 ms, with a period of %s, on a %s host; a "
           "reload takes %s\n",
           vtb_time_text(period_of(&run)).text, run.trial->is_tuned ? "tuned" : "stock",
           vtb_time_text(reloading_ns / EDITS / (NODES + 1) / VTB_MS * VTB_MS).text);
    vtb_add_cells(&table, "PLANT|CYCLES|OVERRUNS|INCOMPLETE");
    for (int busy = 0; busy < 2; busy++) {
        vtb_add_cells(&table, busy ? "in 40 reloads" : "at rest");
        vtb_add_cell(&table, "%s", vtb_count_text(tallies[busy].cycles).text);
        vtb_add_cell(&table, "%s", vtb_count_text(tallies[busy].overruns).text);
        vtb_add_cell(&table, "%s", vtb_count_text(tallies[busy].incomplete).text);
    }
    vtb_print_table(&table, stdout);
    judge("cycles lost while reloading", (double)(tallies[1].overruns + tallies[1].incomplete),
          "<=", 0);
}

static void run_reload(void)
{
    for (int row = 0; row < (only_stock ? 2 : 4); row++) {
        write_shape((struct shape){NODES, INPUTS, .subscribes_to_none = true, .cycle_ns = CYCLE_NS,
                                   .period_ns = row % 2 ? CYCLE_NS : 16 * CYCLE_NS});
        struct trial trial = {
            .plan = load_written(), .is_tuned = row >= 2, .port_count = NODES + 1};
        in_host(trial.is_tuned, compare, &trial);
        vtb_plan_unload(trial.plan);
    }
}

void bench_reload(void)
{
    in_network(NODES + 1, run_reload);
}
