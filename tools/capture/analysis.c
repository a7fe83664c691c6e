#include "capture/analysis.h"

#include <inttypes.h>

static bool has_seen_cycle(const struct vtb_analysis *analysis)
{
    return analysis->step != VTB_BEFORE_FIRST_CYCLE;
}

static void close_cycle(struct vtb_analysis *analysis)
{
    if (analysis->step != VTB_WITHIN_CYCLE)
        return;
    for (size_t id = 0; id < 256; id++) {
        if (analysis->nodes[id].awaited)
            analysis->nodes[id].misses++;
        analysis->nodes[id].awaited = false;
    }
    analysis->step = VTB_BETWEEN_CYCLES;
}

static void open_cycle(struct vtb_analysis *analysis, const struct vtb_captured *captured)
{
    const struct vtbp_header *header = &captured->frame.header;
    close_cycle(analysis);
    if (has_seen_cycle(analysis) && (int64_t)(header->cycle - analysis->position.cycle) > 0)
        analysis->unseen_cycles += header->cycle - analysis->position.cycle - 1;
    analysis->has_cycle_start = has_seen_cycle(analysis) || header->kind == VTBP_SCAN;
    analysis->step = VTB_WITHIN_CYCLE;
    analysis->position = (struct vtbp_position){header->epoch, header->master, header->cycle};
    analysis->opened_ns = captured->elapsed_ns;
    analysis->exchange_began_ns = -1;
    analysis->successor = 0;
    analysis->cycles++;
}

static void begin_term(struct vtb_analysis *analysis, const struct vtb_captured *captured)
{
    const struct vtbp_header *header = &captured->frame.header;
    if (has_seen_cycle(analysis) && header->master != analysis->position.master &&
        analysis->takeover_count++ < VTB_LISTED_TAKEOVERS)
        analysis->takeovers[analysis->takeover_count - 1] = (struct vtb_takeover){
            captured->wall_ns,
            captured->elapsed_ns - analysis->opened_ns,
            analysis->position.master,
            header->master,
            header->epoch,
            analysis->successor == header->master,
        };
    analysis->first_scan.ns = analysis->last_scan.ns = -1;
    open_cycle(analysis, captured);
}

/*
 * Cycles start on a fixed grid of times. So the mean period since this master took the lead soon
 * equals the true period, and jitter is measured against it.
 */
static void time_scan(struct vtb_analysis *analysis, struct vtb_scan scan)
{
    struct vtb_scan first = analysis->first_scan, last = analysis->last_scan;
    analysis->last_scan = scan;
    if (first.ns < 0) {
        analysis->first_scan = scan;
        return;
    }
    double period_ns = (double)(scan.ns - first.ns) / (double)(scan.cycle - first.cycle);
    if (scan.cycle - last.cycle == 1)
        vtb_tally(&analysis->period, scan.ns - last.ns);
    if (last.cycle != first.cycle)
        vtb_tally(
            &analysis->jitter,
            imaxabs(scan.ns - last.ns - (int64_t)(period_ns * (double)(scan.cycle - last.cycle))));
}

/* Returns false if the frame comes from a former master or belongs to an earlier cycle. */
static bool follow_master(struct vtb_analysis *analysis, const struct vtb_captured *captured)
{
    const struct vtbp_header *header = &captured->frame.header;
    struct vtbp_position at = analysis->position;
    int64_t ahead = (int64_t)(header->cycle - at.cycle);
    int order = header->epoch != at.epoch ? (int32_t)(header->epoch - at.epoch)
                                          : at.master - header->master;
    int64_t period_ns = vtb_mean_ns(&analysis->period);
    bool is_silent = period_ns && captured->elapsed_ns - analysis->opened_ns > 3 * period_ns;

    if (!has_seen_cycle(analysis) || order > 0 || (is_silent && (order < 0 || ahead < 0))) {
        begin_term(analysis, captured);
    } else if (order < 0 || ahead <= 0) {
        return order == 0 && ahead == 0;
    } else {
        open_cycle(analysis, captured);
    }
    if (header->kind == VTBP_SCAN)
        time_scan(analysis, (struct vtb_scan){header->cycle, captured->elapsed_ns});
    return true;
}

static void note_request(struct vtb_node_analysis *node, const struct vtb_captured *captured)
{
    node->seen = node->ever_asked = node->awaited = true;
    node->asked++;
    node->asked_cycle = captured->frame.header.cycle;
    node->asked_ns = captured->elapsed_ns;
}

static void note_master_frame(struct vtb_analysis *analysis, const struct vtb_captured *captured)
{
    const struct vtbp_frame *frame = &captured->frame;
    const struct vtbp_header *header = &frame->header;
    struct vtb_node_analysis *addressed = &analysis->nodes[header->destination];
    struct vtbp_reader ids;

    if (header->kind == VTBP_REQUEST && analysis->exchange_began_ns < 0)
        analysis->exchange_began_ns = captured->elapsed_ns;
    if (header->kind == VTBP_GRANT) {
        addressed->granted = true;
        addressed->granted_cycle = header->cycle;
    }
    if (!(header->flags & VTBP_LAST))
        return;
    if (header->kind == VTBP_REQUEST && header->destination != VTBP_EVERYONE)
        note_request(addressed, captured);
    if (header->kind == VTBP_REQUEST && vtbp_find_section(frame, VTBP_ASKED, &ids))
        for (size_t i = 0; i < ids.left; i++)
            if (ids.next[i] != header->source)
                note_request(&analysis->nodes[ids.next[i]], captured);
    if (header->kind == VTBP_OUTPUT) {
        if (analysis->has_cycle_start && analysis->exchange_began_ns >= 0)
            vtb_tally(&analysis->exchange, captured->elapsed_ns - analysis->exchange_began_ns);
        analysis->successor = vtbp_find_handover(frame);
        close_cycle(analysis);
    }
}

/* Returns false if the node had no turn. */
static bool note_answer(struct vtb_analysis *analysis, const struct vtb_captured *captured)
{
    const struct vtbp_header *header = &captured->frame.header;
    struct vtb_node_analysis *node = &analysis->nodes[header->source];
    if (header->kind == VTBP_EXTRA)
        return node->granted && (int64_t)(node->granted_cycle - header->cycle) >= 0;
    if (!node->ever_asked || (int64_t)(node->asked_cycle - header->cycle) < 0 ||
        (node->ever_answered && node->answered_cycle == header->cycle))
        return false;
    if (!(header->flags & VTBP_LAST))
        return true;
    node->ever_answered = true;
    node->answered_cycle = header->cycle;
    if (node->asked_cycle == header->cycle)
        vtb_tally(&node->response, captured->elapsed_ns - node->asked_ns);
    if (node->asked_cycle == header->cycle && node->awaited)
        node->awaited = false;
    else
        node->late++;
    return true;
}

/* Only the sender's own counts, as the master may pass on what is out of date. */
static void note_version(struct vtb_analysis *analysis, const struct vtb_captured *captured)
{
    struct vtbp_reader body;
    struct vtbp_version told;
    if (captured->frame.header.flags & VTBP_CHANGING)
        analysis->changing_frames++;
    if (!vtbp_find_section(&captured->frame, VTBP_VERSIONS, &body))
        return;
    vtbp_get8(&body);
    if (!vtbp_get_version(&body, &told) || told.id != captured->frame.header.source ||
        !told.version || told.version == analysis->nodes[told.id].version)
        return;
    analysis->nodes[told.id].version = told.version;
    if (analysis->version_count < VTB_LISTED_VERSIONS)
        analysis->versions[analysis->version_count] =
            (struct vtb_told_version){captured->wall_ns, told};
    analysis->version_count++;
}

void vtb_analyze(struct vtb_analysis *analysis, const struct vtb_captured *captured)
{
    const struct vtbp_header *header = &captured->frame.header;
    bool in_turn = true;
    if (captured->verdict != VTBP_WELL_FORMED) {
        analysis->malformed++;
        return;
    }
    if (analysis->frames == 0) {
        analysis->plant = header->plant;
        analysis->first_wall_ns = captured->wall_ns;
    }
    if (header->plant != analysis->plant) {
        analysis->other_plants++;
        return;
    }
    analysis->frames++;
    analysis->length_ns = captured->elapsed_ns;
    analysis->nodes[header->source].seen = true;
    note_version(analysis, captured);

    /*
     * A node may be answering a REQUEST from before the capture began, so such an answer is not out
     * of turn. A HELLO is never out of turn, because it may answer any master.
     */
    if (header->kind == VTBP_RESPONSE || header->kind == VTBP_EXTRA) {
        in_turn = note_answer(analysis, captured) || !analysis->has_cycle_start;
    } else if (header->kind != VTBP_HELLO && header->kind <= VTBP_GRANT) {
        in_turn = header->source == header->master && follow_master(analysis, captured);
        if (in_turn)
            note_master_frame(analysis, captured);
    }
    if (!in_turn) {
        analysis->out_of_turn++;
        analysis->nodes[header->source].out_of_turn++;
    }
}
