/*
 * The simulator: a plant's real state machines, boxes and libvtbi on a virtual network and clock.
 *
 * Each node has programs that commit new values for every turn. The rules in rules.h, truth.h,
 * events.h, bulk.h, forces.h, steps.h and continuity.h are checked as it runs, and the world is
 * never changed so that they hold. The same settings and faults give the same run, to the
 * nanosecond.
 */
#ifndef VTB_SIM_SIM_H
#define VTB_SIM_SIM_H

#include "cycle/node.h"
#include "layout/quality.h"
#include "sim/fault.h"

/* The wall time at which a run starts. */
#define VTB_SIM_WALL_NS INT64_C(1700000000000000000)

/* Of events, or of bulk data. For bulk, the planned load is all that the cycle leaves. */
enum vtb_sim_load { VTB_SIM_NONE, VTB_SIM_LIGHT, VTB_SIM_PLANNED, VTB_SIM_FLOOD };

enum { VTB_SIM_MOST_EDITS = 4 };

struct vtb_sim_settings {
    const struct vtb_plan *plan;
    const struct vtb_plan *edits[VTB_SIM_MOST_EDITS]; /* later plans in order, and then NULLs */
    uint64_t seed;
    unsigned network_count;
    enum vtb_sim_load events, bulk;
    bool has_listener;
    bool lacks_mirror;  /* the listener's port gets only broadcasts */
    bool slow_hosts;    /* each takes its whole turnaround, and not a random part of it */
    bool bare_backups;  /* no application on a backup writes the master's outputs */
    bool bare_master;   /* nor does one on the plant's master */
    bool sparse_writes; /* in a large block, only the points at its two ends keep changing */
    bool all_models;    /* with an instructor, every writer takes steps, and not half of them */
    bool near_the_wrap; /* of epochs and cycles */
    /* If `slowdown` is not 0, this host's cable is that many times slower than the plan says. */
    size_t slow_host;
    int64_t slowdown;
    int64_t calm_ns; /* all faults end by then, and the plant must then recover; 0 for never */

    /* These may be NULL. */
    const uint8_t *key; /* for a plant with a key_file, in place of a made-up one */
    void *context;
    void (*narrate)(void *context, int64_t ns, const char *text);
    void (*tap)(void *context, int64_t ns, size_t host, const uint8_t *payload, size_t size);
};

/* What a host's applications have seen since the results were last reset. */
struct vtb_sim_host_results {
    uint64_t cycles;        /* that were published */
    uint64_t whole_cycles;  /* of those, the ones with every point good */
    uint64_t trips;         /* times that its outputs fell to safe */
    int64_t tripped_ns;     /* when they last did */
    int64_t longest_gap_ns; /* from a whole cycle until the next, or the end */
    uint64_t events_posted, events, events_missed, bulk_bytes;
};

/* At each node that takes them. A block's delay runs from the start of its cycle. */
struct vtb_sim_delays {
    uint64_t count, lost;
    double sum_ns;
    int64_t worst_ns;
};

struct vtb_sim_results {
    char violation[300]; /* the first rule to be broken; the run stops there */
    uint64_t frames, broadcasts, masters;
    uint64_t reloads, steady_reloads, refusals; /* the second were made under rule 17 */
    uint64_t digest;                            /* of every frame and its time */
    int64_t worst_exchange_ns;   /* from the first REQUEST until the last node has published */
    int64_t worst_excess_age_ns; /* of a value that is replaced, beyond its period */
    int64_t worst_stamp_error_ns;
    struct vtb_sim_delays event_delays, block_delays[2]; /* of hard blocks, and of soft */
    int64_t worst_scan_wait_ns;                          /* behind other frames, in any queue */
    uint64_t steps;                                      /* that programs have been given */
    int64_t bulk_ns;                                     /* on the wire */
    int64_t recovery_ns; /* from the calm until all was well for good */
    struct vtb_sim_host_results hosts[VTB_MAX_NODES + 1];
};

struct vtb_sim;

/* The nodes start within the first cycle, in a random order. */
struct vtb_sim *vtb_sim_new(const struct vtb_sim_settings *settings);
void vtb_sim_free(struct vtb_sim *sim);

void vtb_sim_add_fault(struct vtb_sim *sim, const struct vtb_fault *fault);

/* Returns false if a rule has been broken. */
bool vtb_sim_run(struct vtb_sim *sim, int64_t until_ns);

/* For a run with a calm: goes on until the plant must have recovered, and every event has come. */
bool vtb_sim_run_to_end(struct vtb_sim *sim);

const struct vtb_sim_results *vtb_sim_results(const struct vtb_sim *sim);
void vtb_sim_reset_results(struct vtb_sim *sim);

/* Hosts are numbered as the plant's nodes are, then the listener, and then the nodes that edits
 * add. NULL if it does not run. */
struct vtbp_node *vtb_sim_node(const struct vtb_sim *sim, size_t host);

/* True if every edit keeps this point of the plant. Orders pass over any other. */
bool vtb_sim_keeps(const struct vtb_sim *sim, uint32_t point);

void vtb_sim_set_load(struct vtb_sim *sim, enum vtb_sim_load events, enum vtb_sim_load bulk);

/* What an application on the host would now read for the first point of a block. */
enum vtb_box_quality vtb_sim_quality(const struct vtb_sim *sim, size_t host, size_t block);

/* Gives a host a frame at once, as if from the network. */
void vtb_sim_inject(struct vtb_sim *sim, size_t host, const uint8_t *payload, size_t size);

/* Moves a host's wall clock. */
void vtb_sim_step_wall_clock(struct vtb_sim *sim, size_t host, int64_t by_ns);

/* How soon after the last fault a plant has one master, and every point good everywhere. */
int64_t vtb_sim_recovery_bound_ns(const struct vtb_plan *plan);

/* A run with faults and reloads chosen by the settings' seed, and then a calm. The caller frees it.
 */
struct vtb_sim *vtb_sim_torment(struct vtb_sim_settings settings);

#endif
