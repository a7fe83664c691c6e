/* Measures real vtbd processes, with an application that changes every value in every cycle. */
#include "bench.h"

#include <signal.h>

#define PATIENCE_NS (120 * VTB_SECOND)

enum { WARM_UP_CYCLES = 20, MOST_WRITES = 10000 };

vtbi_box *open_node(const struct plant_run *run, size_t node)
{
    vtbi_box *box;
    int64_t deadline_ns = vtb_now_ns() + PATIENCE_NS;
    while (vtbi_open(&box, run->trial->plan->plant->nodes[node].name, 0) < 0) {
        if (vtb_now_ns() > deadline_ns)
            give_up("%s", vtbi_error(box));
        vtbi_close(box);
        usleep(2000);
    }
    return box;
}

/* A few at a time, and the master last. */
void start_nodes(struct plant_run *run)
{
    const struct vtb_plant *plant = run->trial->plan->plant;
    for (size_t i = plant->node_count; i-- > 0;) {
        struct vtb_phrase port = port_of(run->trial, i), second_port = second_port_of(i);
        const char *words[10] = {"vtbd", plant->path, plant->nodes[i].name, "-i", port.text},
                   **next = words + 5;
        if (run->trial->on_two_networks) {
            *next++ = "-i";
            *next++ = second_port.text;
        }
        if (run->trial->spins || run->trial->pins)
            *next++ = i ? "--cpu=1" : "--cpu=0";
        if (run->trial->spins)
            *next = "--spin";
        run->daemons[i] = spawn(words, "nodes.log");
        size_t together = plant->point_count < MOST_WRITES ? 24 : 2;
        for (size_t j = i;
             (i % together == 0 || i == 1) && j < i + together && j < plant->node_count; j++)
            vtbi_close(open_node(run, j));
    }
}

void stop_nodes(const struct plant_run *run)
{
    for (size_t i = 0; i < run->trial->plan->plant->node_count; i++)
        kill(run->daemons[i], SIGTERM); /* together, since closing a ring takes a while */
    for (size_t i = 0; i < run->trial->plan->plant->node_count; i++)
        end_child(run->daemons[i]);
}

/* In a plant too large for one program to keep up with, it changes points that are evenly spread.
 */
static void keep_writing(const struct plant_run *run)
{
    const struct vtb_plant *plant = run->trial->plan->plant;
    size_t stride = 1 + plant->point_count / MOST_WRITES, count = 0;
    vtbi_point **points = vtb_allocate(plant->point_count, sizeof(vtbi_point *));
    vtbi_box *boxes[256] = {0};

    yield_to_nodes();
    for (size_t i = 0; i < plant->node_count; i++)
        boxes[plant->nodes[i].id] = open_node(run, i);
    vtbi_box *master = boxes[plant->nodes[0].id];
    for (size_t i = 0; i < plant->point_count; i++) {
        const struct vtb_point *about = &plant->points[i];
        vtbi_point *point = vtbi_point_at(about->producer ? boxes[about->producer] : master, i);
        vtbi_write_raw(point, 0);
        if (i % stride == 0 && !about->traits->period_ns)
            points[count++] = point;
    }
    for (int64_t turn = 0;; turn++) {
        for (size_t i = 0; i < count; i++)
            vtbi_write_raw(points[i], turn & 1);
        for (size_t i = 0; i < plant->node_count; i++)
            if (plant->nodes[i].role != VTB_MONITOR)
                vtbi_commit(boxes[plant->nodes[i].id]);
        vtbi_wait(master, plant->scan_ns ? VTBI_SCAN : VTBI_OUTPUT, VTBI_FOREVER);
    }
}

pid_t start_noise(const struct plant_run *run, size_t node)
{
    pid_t child = fork_child();
    if (child != 0)
        return child;
    vtbi_box *box = open_node(run, node);
    for (uint32_t turn = 0; vtbi_wait(box, VTBI_OUTPUT, VTBI_FOREVER) > 0; turn++) {
        for (uint32_t i = 0; i < vtbi_point_count(box); i++)
            vtbi_write_raw(vtbi_point_at(box, i), (i * 7919 + turn * 331) % 65536);
        vtbi_commit(box);
    }
    give_up("%s", vtbi_error(box));
}

static void await_good_values(vtbi_box *box)
{
    vtbi_snapshot *snapshot = vtbi_snapshot_new(box);
    int64_t deadline_ns = vtb_now_ns() + PATIENCE_NS;
    for (size_t next = 0; next < vtbi_point_count(box);) {
        const vtbi_point *point = vtbi_point_at(box, next);
        if (vtbi_get_quality(snapshot, point) == VTBI_GOOD) {
            next++;
            continue;
        }
        if (vtb_now_ns() > deadline_ns)
            give_up("\"%s\" has never been good", vtbi_describe(point)->name);
        vtbi_wait(box, VTBI_OUTPUT, VTB_SECOND);
        vtbi_snapshot_take(snapshot);
    }
    vtbi_snapshot_free(snapshot);
}

/* The master times each exchange. A cycle counts as due by the clock, and not by the master's word.
 */
static void observe(const struct plant_run *run, vtbi_box *box, struct result *result)
{
    const struct vtb_plant *plant = run->trial->plan->plant;
    pid_t master = run->daemons[0], last = run->daemons[plant->node_count - 1];
    for (int64_t end_ns = vtb_now_ns() + VTB_SECOND, i = 0;
         i < WARM_UP_CYCLES && vtb_now_ns() < end_ns; i++)
        vtbi_wait(box, VTBI_OUTPUT, VTB_SECOND);
    const struct vtbi_status first = *vtbi_status(box), *status = &first;
    int64_t began_ns = vtb_now_ns();

    result->master_cpu_ns -= cpu_ns_of(master);
    result->last_cpu_ns -= cpu_ns_of(last);
    while (vtb_now_ns() - began_ns < run->trial->length_ns) {
        if (vtbi_wait(box, VTBI_OUTPUT, VTB_SECOND) != VTBI_OUTPUT)
            continue;
        status = vtbi_status(box);
        vtb_tally(&result->exchange, status->exchange.last_ns);
    }
    uint64_t slots = (uint64_t)((vtb_now_ns() - began_ns + plant->cycle_ns / 2) / plant->cycle_ns);
    uint64_t ran = status->cycles - first.cycles, skipped = status->cycle - first.cycle - ran;
    uint64_t failed = status->incomplete - first.incomplete;
    /* A cycle that both lacks an answer and runs late is charged twice. */
    failed += status->overruns - first.overruns - skipped;
    result->slots += slots;
    if (status->epoch == first.epoch && failed < ran)
        result->complete += (uint64_t)vtb_min((int64_t)(ran - failed), (int64_t)slots);
    result->master_cpu_ns += cpu_ns_of(master);
    result->last_cpu_ns += cpu_ns_of(last);
    result->last_resident = resident_bytes_of(last);
}

static void watch_master(void *context, struct result *result)
{
    yield_to_nodes();
    vtbi_box *box = open_node(context, 0);
    await_good_values(box);
    observe(context, box, result);
}

void run_product(const struct trial *trial, struct result *result)
{
    struct plant_run run = {.trial = trial};
    start_nodes(&run);
    pid_t writer = fork_child();
    if (writer == 0)
        keep_writing(&run);
    in_child(result, watch_master, &run);
    end_child(writer);
    stop_nodes(&run);
}
