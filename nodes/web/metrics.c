/*
 * The names of nodes need no escaping in this format. Programs come and go, so no label
 * has a program's name or pid.
 */
#include "web/metrics.h"

#include "common/box.h"
#include "common/show.h"
#include "common/warnings.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

static void introduce(FILE *stream, const char *name, const char *help)
{
    fprintf(stream, "# HELP vtb_%s %s\n# TYPE vtb_%s %s\n", name, help, name,
            strstr(name, "_total") ? "counter" : "gauge");
}

static void print_one(FILE *stream, const char *name, const char *help, double value)
{
    introduce(stream, name, help);
    fprintf(stream, "vtb_%s %.15g\n", name, value);
}

static void print_spread(FILE *stream, const char *name, const char *help,
                         struct vtbi_spread spread)
{
    const char *const statistics[] = {"last", "mean", "max"};
    const int64_t values_ns[] = {spread.last_ns, spread.mean_ns, spread.max_ns};
    introduce(stream, name, help);
    for (size_t i = 0; i < 3; i++)
        fprintf(stream, "vtb_%s{statistic=\"%s\"} %.9f\n", name, statistics[i],
                (double)values_ns[i] / 1e9);
}

static void print_nodes(FILE *stream, const struct vtb_monitor *monitor)
{
    static const char *const metrics[][2] = {
        {"node_online", "1 if the node answers its master."},
        {"node_master", "1 if the node is master."},
        {"node_misses_total", "Cycles without the node's answer, under this master."},
        {"node_late_total", "Answers after the node's time, under this master."},
        {"node_response_seconds", "The node's last response time."},
        {"node_silent_writer", "1 if a writer at the node is silent, timed out or refused."},
        {"node_orphaned_outputs",
         "1 if the node repeats inherited outputs that no program writes."},
        {"node_lacks_controller", "1 if the node leads with no program for the master's outputs."},
        {"node_pinned", "1 if it keeps the lead all the same, because of a handover."},
    };
    const struct vtbi_status *status = monitor->status;
    for (size_t metric = 0; metric < sizeof metrics / sizeof *metrics; metric++) {
        introduce(stream, metrics[metric][0], metrics[metric][1]);
        for (size_t i = 0; i < status->node_count; i++) {
            const struct vtbi_node_status *node = vtbi_node_status(monitor->box, i);
            const double values[] = {node->state == VTBI_ONLINE,
                                     node->name == status->master,
                                     (double)node->misses,
                                     (double)node->late,
                                     (double)node->response.last_ns / 1e9,
                                     node->has_silent_writer,
                                     node->has_orphaned_outputs,
                                     node->lacks_controller,
                                     node->is_pinned};
            fprintf(stream, "vtb_%s{node=\"%s\"} %.15g\n", metrics[metric][0], node->name,
                    values[metric]);
        }
    }
}

static void print_versions(FILE *stream, const struct vtb_monitor *monitor)
{
    const struct vtbi_status *status = monitor->status;
    print_one(stream, "versions_differ", "1 while the nodes run different files of the plant.",
              status->versions_differ);
    introduce(stream, "node_version_info",
              "1 for the version of the files that the node has told.");
    for (size_t i = 0; i < status->node_count; i++) {
        const struct vtbi_node_status *node = vtbi_node_status(monitor->box, i);
        if (node->version)
            fprintf(stream, "vtb_node_version_info{node=\"%s\",version=\"%s\"} 1\n", node->name,
                    vtb_version_text(node->version).text);
    }
}

static void print_programs(FILE *stream, const struct vtb_monitor *monitor)
{
    const struct vtbi_status *status = monitor->status;
    introduce(stream, "programs", "Boxes that are open at this node, by standing.");
    for (enum vtbi_standing standing = VTBI_RUNNING; standing <= VTBI_REFUSED; standing++) {
        size_t count = 0;
        for (size_t i = 0; i < status->program_count; i++)
            if (vtbi_program(monitor->box, i)->standing == standing)
                count++;
        fprintf(stream, "vtb_programs{standing=\"%s\"} %zu\n", vtb_standing_name(standing), count);
    }
    print_one(stream, "writer_timeout_seconds", "The plant's writer_timeout, or 0 if it has none.",
              (double)status->writer_timeout_ns / 1e9);
}

static void print_label(FILE *stream, const char *text)
{
    for (; *text; text++) {
        if (strchr("\\\"\n", *text))
            fputc('\\', stream);
        fputc(*text == '\n' ? 'n' : *text, stream);
    }
}

static void print_training(FILE *stream, const struct vtb_monitor *monitor)
{
    const struct vtbi_status *status = monitor->status;
    uint64_t behind = 0;
    size_t index = 0;
    for (size_t i = 0; i < status->program_count; i++)
        if (vtbi_program(monitor->box, i)->steps_behind > behind)
            behind = vtbi_program(monitor->box, i)->steps_behind;
    print_one(stream, "instructed", "1 if the instructor's node is heard.", status->is_instructed);
    print_one(stream, "frozen", "1 if simulated time is frozen.", status->is_frozen);
    print_one(stream, "speed", "Steps of simulated time for each cycle.", status->speed);
    print_one(stream, "simulated_seconds", "The plant's simulated time.",
              (double)status->simulated_ns / 1e9);
    print_one(stream, "steps_behind", "Steps that this node's slowest program has not finished.",
              (double)behind);
    print_one(stream, "forced_points", "Points that the instructor overrides.",
              (double)status->forced_points);
    introduce(stream, "point_forced", "1 for each of those points.");
    for (const vtbi_point *point;
         (point = vtb_next_forced(monitor->box, status, monitor->snapshot, &index));) {
        fputs("vtb_point_forced{point=\"", stream);
        print_label(stream, vtbi_describe(point)->name);
        fprintf(stream, "\",force=\"%s\"} 1\n",
                vtbi_force_name(vtbi_get_force(monitor->snapshot, point)));
    }
}

/* If the node has stopped, its last figures are left out, since they would look current. */
void vtb_print_metrics(FILE *stream, const struct vtb_monitor *monitor)
{
    const struct vtbi_status *status = monitor->status;
    print_one(stream, "up", "1 if the node that serves these metrics runs.", status->alive);
    introduce(stream, "points", "Points, by quality.");
    for (enum vtbi_quality quality = VTBI_BAD; quality <= VTBI_GOOD; quality++)
        fprintf(stream, "vtb_points{quality=\"%s\"} %zu\n", vtbi_quality_name(quality),
                monitor->qualities[quality]);
    if (!status->alive)
        return;
    print_one(stream, "replay", "1 if these metrics are of a replayed capture.",
              monitor->status->is_replay);
    print_one(stream, "epoch", "It grows with each change of master.", status->epoch);
    print_one(stream, "cycle_seconds", "The cycle's planned length.",
              (double)status->cycle_ns / 1e9);
    print_one(stream, "cycles_total", "Cycles under this master.", (double)status->cycles);
    print_one(stream, "incomplete_cycles_total", "Cycles that lacked an online node's answer.",
              (double)status->incomplete);
    print_one(stream, "overruns_total", "Cycles that were skipped, or ran into the next.",
              (double)status->overruns);
    print_one(stream, "events_total", "Events that this monitor has had.",
              (double)monitor->event_count);
    print_one(stream, "missed_events_total", "Events that it has gone without.",
              (double)monitor->missed_events);
    print_one(stream, "unknown_event_gaps_total", "Times that it may have gone without more.",
              (double)monitor->unknown_gaps);
    print_one(stream, "lost_events_total", "Events of this node's own that it has given up.",
              (double)vtb_events_lost(monitor->box, status));
    print_spread(stream, "exchange_seconds", "From the first request of a cycle to its output.",
                 status->exchange);
    print_spread(stream, "jitter_seconds", "How late a cycle begins.", status->jitter);
    print_nodes(stream, monitor);
    print_versions(stream, monitor);
    print_programs(stream, monitor);
    if (vtb_is_simulator(status))
        print_training(stream, monitor);
    introduce(stream, "network_up",
              "1 if the plant is heard on this node's first or second network.");
    for (size_t i = 0; i < status->network_count; i++)
        fprintf(stream, "vtb_network_up{network=\"%zu\"} %d\n", i + 1,
                vtbi_network_status(monitor->box, i)->heard);
    introduce(stream, "frames_total", "Frames that this node has sent, received or set aside.");
    for (size_t i = 0; i < status->counter_count; i++)
        if (strcmp(vtbi_counter(monitor->box, i)->name, VTB_EVENTS_LOST) != 0)
            fprintf(stream, "vtb_frames_total{kind=\"%s\"} %" PRIu64 "\n",
                    vtbi_counter(monitor->box, i)->name, vtbi_counter(monitor->box, i)->value);
}

bool vtb_export_points(struct vtb_exported *exported, const struct vtb_call *call, vtbi_box *box)
{
    *exported = (struct vtb_exported){{call->command, call->repeat_count, (char **)call->repeats},
                                      vtbi_edition(box)};
    return call->repeat_count == 0 ||
           vtb_pick_points(&exported->selection, &exported->patterns, box) == VTB_DONE;
}

static void print_point(FILE *stream, const struct vtb_monitor *monitor, const char *metric,
                        const vtbi_point *point, double value)
{
    const struct vtbi_description *about = vtbi_describe(point);
    const char *const labels[][2] = {
        {"plant", monitor->status->plant}, {"point", about->name}, {"unit", about->unit}};
    fprintf(stream, "vtb_%s", metric);
    for (size_t i = 0; i < 3; i++) {
        fprintf(stream, "%c%s=\"", i == 0 ? '{' : ',', labels[i][0]);
        print_label(stream, labels[i][1]);
        fputc('"', stream);
    }
    fprintf(stream, "} %s\n", vtb_number_text(value).text);
}

/* A stale or bad value is left out, so that its series has a gap. */
void vtb_print_point_metrics(FILE *stream, const struct vtb_monitor *monitor,
                             struct vtb_exported *exported)
{
    struct vtb_selection *selection = &exported->selection;
    if (exported->patterns.count == 0)
        return;
    if (exported->edition != monitor->edition)
        vtb_match_points(selection, monitor->box, (const char *const *)exported->patterns.operands,
                         exported->patterns.count);
    exported->edition = monitor->edition;
    introduce(stream, "point_value",
              "A chosen point's value, in its own unit, while it is good or safe.");
    for (size_t i = 0; i < selection->count; i++) {
        const vtbi_point *point = selection->points[i];
        double value = vtb_plain_for(vtbi_describe(point), vtbi_get(monitor->snapshot, point));
        if (vtbi_get_quality(monitor->snapshot, point) >= VTBI_SAFE && isfinite(value))
            print_point(stream, monitor, "point_value", point, value);
    }
    introduce(stream, "point_good", "1 if that point is good.");
    for (size_t i = 0; i < selection->count; i++)
        print_point(stream, monitor, "point_good", selection->points[i],
                    vtbi_get_quality(monitor->snapshot, selection->points[i]) == VTBI_GOOD);
}
