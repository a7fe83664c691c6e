/* What the frames of a capture show of a plant's timing and discipline. */
#ifndef VTB_CAPTURE_ANALYSIS_H
#define VTB_CAPTURE_ANALYSIS_H

#include "capture/reader.h"
#include "common/histogram.h"

enum { VTB_LISTED_TAKEOVERS = 100, VTB_LISTED_VERSIONS = 1000 };

struct vtb_node_analysis {
    uint64_t asked, misses, late, out_of_turn;
    struct vtb_histogram response;

    bool seen, ever_asked, awaited, ever_answered, granted;
    uint64_t asked_cycle, answered_cycle, granted_cycle;
    int64_t asked_ns;
    uint32_t version; /* that it has last told, or 0 */
};

struct vtb_takeover {
    int64_t wall_ns, gap_ns; /* `gap_ns` counts from the start of the last cycle */
    uint8_t from, to;
    uint32_t epoch;
    bool handed_over;
};

/* A node has told a version of the plant's files: its first in the capture, or another. */
struct vtb_told_version {
    int64_t wall_ns;
    struct vtbp_version told;
};

enum vtb_analysis_step { VTB_BEFORE_FIRST_CYCLE, VTB_WITHIN_CYCLE, VTB_BETWEEN_CYCLES };

struct vtb_analysis {
    uint64_t frames, malformed, other_plants, cycles, unseen_cycles, out_of_turn;
    int64_t first_wall_ns, length_ns;
    struct vtb_histogram period, jitter, exchange;
    uint64_t takeover_count;
    struct vtb_takeover takeovers[VTB_LISTED_TAKEOVERS];
    uint64_t changing_frames, version_count;
    struct vtb_told_version versions[VTB_LISTED_VERSIONS];
    struct vtb_node_analysis nodes[256];

    uint32_t plant;
    enum vtb_analysis_step step;
    bool has_cycle_start; /* the capture has the current cycle from its start */
    uint8_t successor;
    struct vtbp_position position;
    int64_t opened_ns, exchange_began_ns;
    struct vtb_scan {
        uint64_t cycle;
        int64_t ns; /* -1 if the acting master has sent no SCAN yet */
    } first_scan, last_scan;
};

/*
 * Adds a frame to the analysis, which must start zeroed. The first well-formed frame chooses the
 * plant. Frames of other plants are only counted.
 */
void vtb_analyze(struct vtb_analysis *analysis, const struct vtb_captured *captured);

#endif
