/* vtb analyze: prints the analysis of a capture. */
#include "capture/analysis.h"
#include "capture/commands.h"
#include "common/show.h"
#include "plant/memory.h"
#include "plant/units.h"

#include <stdlib.h>

static json_t *times_as_json(const struct vtb_histogram *times)
{
    if (!times->count)
        return json_null();
    return json_pack("{sI sI sI sI sI sI}", "min_ns", (json_int_t)times->min_ns, "mean_ns",
                     (json_int_t)vtb_mean_ns(times), "p50_ns",
                     (json_int_t)vtb_percentile(times, 50), "p99_ns",
                     (json_int_t)vtb_percentile(times, 99), "p999_ns",
                     (json_int_t)vtb_percentile(times, 99.9), "max_ns", (json_int_t)times->max_ns);
}

static size_t listed_takeovers(const struct vtb_analysis *analysis)
{
    return (size_t)vtb_min((int64_t)analysis->takeover_count, VTB_LISTED_TAKEOVERS);
}

static size_t listed_versions(const struct vtb_analysis *analysis)
{
    return (size_t)vtb_min((int64_t)analysis->version_count, VTB_LISTED_VERSIONS);
}

static json_t *versions_as_json(const struct vtb_analysis *analysis, const struct vtb_plan *plan)
{
    json_t *versions = json_array();
    for (size_t i = 0; i < listed_versions(analysis); i++) {
        const struct vtb_told_version *each = &analysis->versions[i];
        json_array_append_new(versions,
                              json_pack("{sI ss ss}", "time_ns", (json_int_t)each->wall_ns, "node",
                                        vtb_sender_text(plan, each->told.id).text, "version",
                                        vtb_version_text(each->told.version).text));
    }
    return versions;
}

static void print_as_json(const struct vtb_analysis *analysis, const struct vtb_plan *plan)
{
    json_t *nodes = json_array(), *takeovers = json_array();
    for (uint8_t id = 1; id != VTBP_EVERYONE; id++) {
        const struct vtb_node_analysis *node = &analysis->nodes[id];
        if (node->seen)
            json_array_append_new(
                nodes, json_pack("{si ss sI sI sI sI so}", "id", id, "name",
                                 vtb_sender_text(plan, id).text, "asked", (json_int_t)node->asked,
                                 "misses", (json_int_t)node->misses, "late", (json_int_t)node->late,
                                 "out_of_turn", (json_int_t)node->out_of_turn, "response",
                                 times_as_json(&node->response)));
    }
    for (size_t i = 0; i < listed_takeovers(analysis); i++) {
        const struct vtb_takeover *takeover = &analysis->takeovers[i];
        json_array_append_new(
            takeovers, json_pack("{sI ss ss sI sI sb}", "time_ns", (json_int_t)takeover->wall_ns,
                                 "from", vtb_sender_text(plan, takeover->from).text, "to",
                                 vtb_sender_text(plan, takeover->to).text, "epoch",
                                 (json_int_t)takeover->epoch, "gap_ns",
                                 (json_int_t)takeover->gap_ns, "handover", takeover->handed_over));
    }
    vtb_print_json(json_pack(
        "{sI sI sI sI sI sI so so so so sI so sI so}", "frames", (json_int_t)analysis->frames,
        "malformed", (json_int_t)analysis->malformed, "out_of_turn",
        (json_int_t)analysis->out_of_turn, "length_ns", (json_int_t)analysis->length_ns, "cycles",
        (json_int_t)analysis->cycles, "unseen_cycles", (json_int_t)analysis->unseen_cycles,
        "period", times_as_json(&analysis->period), "jitter", times_as_json(&analysis->jitter),
        "exchange", times_as_json(&analysis->exchange), "nodes", nodes, "takeover_count",
        (json_int_t)analysis->takeover_count, "takeovers", takeovers, "changing_frames",
        (json_int_t)analysis->changing_frames, "versions", versions_as_json(analysis, plan)));
}

static void add_times(struct vtb_table *table, const struct vtb_histogram *times)
{
    const int64_t figures[] = {vtb_mean_ns(times), vtb_percentile(times, 99), times->max_ns};
    for (size_t i = 0; i < 3; i++)
        vtb_add_cell(table, "%s", times->count ? vtb_time_text(figures[i]).text : "-");
}

static void print_nodes(const struct vtb_analysis *analysis, const struct vtb_plan *plan)
{
    struct vtb_table table = {.alignment = "lrrrrrrr"};
    vtb_add_cells(&table, "NODE|ASKED|MISSES|LATE|OUT OF TURN|RESPONSE|P99|MAX");
    for (uint8_t id = 1; id != VTBP_EVERYONE; id++) {
        const struct vtb_node_analysis *node = &analysis->nodes[id];
        const uint64_t counts[] = {node->asked, node->misses, node->late, node->out_of_turn};
        if (!node->seen)
            continue;
        vtb_add_cell(&table, "%s", vtb_sender_text(plan, id).text);
        for (size_t i = 0; i < 4; i++)
            vtb_add_cell(&table, "%s", vtb_count_text(counts[i]).text);
        add_times(&table, &node->response);
    }
    vtb_print_table(&table, stdout);
}

/* Nothing is said of a plant whose nodes have agreed throughout. */
static void print_versions(const struct vtb_analysis *analysis, const struct vtb_plan *plan)
{
    bool differ = analysis->changing_frames > 0;
    for (size_t i = 0; i < listed_versions(analysis); i++)
        differ |= analysis->versions[i].told.version != analysis->versions[0].told.version;
    if (!differ)
        return;
    printf("\nThe plant's files have changed, with %s marked as changing.\n",
           vtb_counted(analysis->changing_frames, "frame").text);
    for (size_t i = 0; i < listed_versions(analysis); i++) {
        const struct vtb_told_version *each = &analysis->versions[i];
        printf("%s  %s runs version %s\n", vtb_stamp_text(each->wall_ns).text,
               vtb_sender_text(plan, each->told.id).text,
               vtb_version_text(each->told.version).text);
    }
}

static void print_as_text(const struct vtb_analysis *analysis, const struct vtb_plan *plan)
{
    struct vtb_table table = {.alignment = "lrrr"};
    printf(
        "%s in %s from %s: %s out of turn, %s malformed.\n%s, and %s skipped or not captured.\n\n",
        vtb_counted(analysis->frames, "frame").text, vtb_time_text(analysis->length_ns).text,
        vtb_stamp_text(analysis->first_wall_ns).text, vtb_count_text(analysis->out_of_turn).text,
        vtb_count_text(analysis->malformed).text, vtb_counted(analysis->cycles, "cycle").text,
        vtb_count_text(analysis->unseen_cycles).text);
    vtb_add_cells(&table, "|MEAN|P99|MAX|period");
    add_times(&table, &analysis->period);
    vtb_add_cells(&table, "jitter");
    add_times(&table, &analysis->jitter);
    vtb_add_cells(&table, "exchange");
    add_times(&table, &analysis->exchange);
    vtb_print_table(&table, stdout);
    putchar('\n');
    print_nodes(analysis, plan);
    printf("\n%s.\n", vtb_counted(analysis->takeover_count, "takeover").text);
    for (size_t i = 0; i < listed_takeovers(analysis); i++) {
        const struct vtb_takeover *takeover = &analysis->takeovers[i];
        printf("%s  %s %s %s, in epoch %u, %s after the last cycle began\n",
               vtb_stamp_text(takeover->wall_ns).text, vtb_sender_text(plan, takeover->to).text,
               takeover->handed_over ? "was handed the lead by" : "took over from",
               vtb_sender_text(plan, takeover->from).text, takeover->epoch,
               vtb_time_text(takeover->gap_ns).text);
    }
    print_versions(analysis, plan);
}

static int analyze_all(const struct vtb_call *call, struct vtb_capture *capture,
                       struct vtb_plan *plan)
{
    struct vtb_analysis *analysis = vtb_allocate(1, sizeof *analysis);
    for (const struct vtb_captured *next; (next = vtb_next_captured(capture));)
        vtb_analyze(analysis, next);
    if (analysis->frames || analysis->malformed)
        (vtb_option(call, "json") ? print_as_json : print_as_text)(analysis, plan);
    if (analysis->other_plants)
        vtb_fail("%s of other plants were left out; choose one with --plant",
                 vtb_counted(analysis->other_plants, "frame").text);
    free(analysis);
    return VTB_DONE;
}

static int analyze(const struct vtb_call *call)
{
    return vtb_with_capture(call, false, analyze_all);
}

const struct vtb_command vtb_analyze_command = {
    .name = "analyze",
    .operands = "CAPTURE...",
    .summary = "Report a capture's jitter, response times, misses and takeovers",
    .details =
        "Times are as the capturing host saw them. A miss is a REQUEST with no answer before\n"
        "OUTPUT; if one comes after all, it is also late.",
    .fewest = 1,
    .most = VTB_ANY_NUMBER,
    .run = analyze,
    .options = {{"plant", "PLANT", "take this plant's frames, and name its nodes"},
                VTB_JSON_OPTION,
                VTB_FROM_OPTION,
                VTB_TO_OPTION},
};
