/*
 * The box's three shared areas: the catalog, the image, and each application's staging area.
 *
 * Everything is found through offsets and strides, so that a later node may add fields and tables
 * without disturbing an earlier library. VTB_BOX_VERSION changes only if that is not enough.
 */
#ifndef VTB_LAYOUT_LAYOUT_H
#define VTB_LAYOUT_LAYOUT_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Programs for different processors share these structs, so no padding is left to the compiler. */
#pragma GCC diagnostic push
#pragma GCC diagnostic error "-Wpadded"

enum { VTB_BOX_VERSION = 1, VTB_BOX_NETWORKS = 2 };

#define VTB_BOX_NONE UINT32_MAX
#define VTB_BOX_LONG_AGO (INT64_MIN / 4)

struct vtb_box_table {
    uint32_t offset, count, stride;
};

static inline void *vtb_box_row(const void *base, struct vtb_box_table table, size_t index)
{
    return (char *)base + table.offset + index * table.stride;
}

/* The row of a ring that holds the entry with this number. */
static inline void *vtb_box_ring_row(const void *base, struct vtb_box_table ring, uint64_t number)
{
    return vtb_box_row(base, ring, (size_t)(number % ring.count));
}

/* How much of a struct of `size` bytes the table's rows have. */
static inline size_t vtb_box_row_size(struct vtb_box_table table, size_t size)
{
    return table.stride < size ? table.stride : size;
}

/* The catalog never changes. A text is the offset of a C string in it. */
struct vtb_box_catalog {
    uint32_t header_size;
    uint32_t plant, node; /* texts */
    uint32_t node_id;     /* 0 for a listener */
    int64_t cycle_ns, scan_ns, output_ns, takeover_ns, watchdog_ns;

    /* In the catalog. Points are in the order of their names; the last two tables hold texts. */
    struct vtb_box_table points, blocks, nodes, networks, counter_names;
    /* In the image. */
    struct vtb_box_table pages;
    /* In a page. Its first `snapshot_size` bytes hold all that a value's reader needs. */
    struct vtb_box_table states, values, guards, node_statuses, counters;
    uint32_t snapshot_size, status;
    /* In a staging area. The reservation, like a commit's bytes, is shaped like the node's outbox.
     */
    struct vtb_box_table commits;
    uint32_t reservation, outbox_size;
    /* Rings, whose counts are powers of two, or 0. The first is in the image, the rest in staging.
     */
    struct vtb_box_table events, changes, transfer_rings[2];
    struct vtb_box_table transfers;
    uint32_t staging_size;

    /* A node of release 0.1.0 has none of the rest. */
    int64_t writer_timeout_ns;     /* 0: never */
    struct vtb_box_table programs; /* in the image: half of the rows belong to each page */
    uint32_t time;                 /* in a page */
    uint32_t instructor_id, is_lockstep, letter_size;
    /* These are empty without an instructor. The marks are in a page, and the others in staging. */
    struct vtb_box_table marks, letters, revoked;
    /* These are empty but at the instructor: in the catalog, in a page, and in staging. */
    struct vtb_box_table point_ids, followers, forces;
    uint32_t version;  /* of the plant's files */
    uint32_t reload;   /* in the image; 0 if the box cannot be reloaded */
    uint32_t versions; /* in a page: 1 if they differ, and then each node's, as uint32_t */
};

/* False for a node of release 0.1.0. It lacks all that is marked below as a later node's. */
static inline bool vtb_box_is_later(const struct vtb_box_catalog *catalog)
{
    return catalog->header_size > offsetof(struct vtb_box_catalog, writer_timeout_ns);
}

enum {
    VTB_BOX_HAS_RANGE = 1,
    VTB_BOX_HOLDS = 2,
    VTB_BOX_EVENT = 4,
    VTB_BOX_SOFT = 8,
    VTB_BOX_UNSUBSCRIBED = 16,
    VTB_BOX_HAS_RAW_RANGE = 32,
    VTB_BOX_RETAIN = 64
};

/* What a point's bits mean, and where they are. The fields are as in its row. */
struct vtb_box_meaning {
    double min, max, raw_min, raw_max;
    uint64_t safe_raw;
    uint32_t block, index, bit_offset;
    uint8_t type, format, flags, reserved;
};

/*
 * Rows of points, events and changes each end with fields that release 0.1.0 lacks. Its nodes have
 * shorter strides, and so has any plant that needs none of them. The fields before those are for
 * its library, and say only as much as that can read rightly.
 */
struct vtb_box_point {
    double min, max;
    uint32_t name, unit, description; /* texts */
    uint32_t block, index;            /* the index is that of its validity bit and its guard */
    uint32_t bit_offset;              /* of its value, in the block */
    uint32_t safe_raw;
    uint8_t type, format, flags, reserved;
    uint32_t
        attributes; /* texts in a row: a name, its value, and so on until an empty name; or 0 */
    uint32_t padding;
    struct vtb_box_meaning meaning;
};

static inline struct vtb_box_meaning vtb_box_meaning_of(const struct vtb_box_catalog *catalog,
                                                        size_t index)
{
    const struct vtb_box_point *row = vtb_box_row(catalog, catalog->points, index);
    if (catalog->points.stride > offsetof(struct vtb_box_point, meaning))
        return row->meaning;
    return (struct vtb_box_meaning){row->min,      row->max,    0,          0,
                                    row->safe_raw, row->block,  row->index, row->bit_offset,
                                    row->type,     row->format, row->flags, 0};
}

/* A block is big-endian values, and then a validity bit for each. Bits count from the top. */
struct vtb_box_block {
    int64_t watchdog_ns;
    uint32_t period_cycles;
    uint32_t offset, values_size;
    uint32_t outbox_offset, first_guard; /* or VTB_BOX_NONE */
    uint32_t home, producer;             /* texts */
    uint32_t producer_id;                /* 0: the acting master */
};

struct vtb_box_node {
    uint32_t name, role; /* texts */
    uint32_t id, backup;
};

enum vtb_box_phase { VTB_BOX_SCAN, VTB_BOX_EXCHANGE, VTB_BOX_OUTPUT, VTB_BOX_IDLE, VTB_BOX_PHASES };

/* The image's header. The node writes one page while applications read the other. */
struct vtb_box_image {
    _Atomic uint32_t step; /* a futex; grows with each phase, whose bit the waker gives */
    _Atomic uint32_t entered[VTB_BOX_PHASES]; /* the step at which each phase last began */
    _Atomic uint32_t page;
    _Atomic uint32_t closed;
    uint32_t padding;
    int64_t started_ns;
    _Atomic uint64_t event_count; /* the next one may be half written */
};

/* How the last reload has ended. The text is written first. */
struct vtb_box_reload {
    _Atomic uint32_t number; /* of the last request that it has served */
    uint32_t has_failed;
    char text[2040];
};

struct vtb_box_event {
    int64_t time_ns; /* since 1970, by the master's clock */
    uint64_t sequence;
    uint64_t total; /* of the events so far, with those that the node has missed */
    uint32_t instance, point, raw;
    uint8_t source, valid;
    uint8_t unknown_gap, padding; /* as in a vtbp_event */
    uint32_t upper_half;          /* of a 64-bit raw value */
    uint32_t hidden_valid;        /* stands for `valid`, if release 0.1.0 cannot read the point */
};

struct vtb_box_page {
    _Atomic uint64_t sequence; /* odd while the page is being written */
    uint64_t cycle;
    int64_t published_ns;           /* on CLOCK_MONOTONIC, as are all times here */
    _Atomic int64_t fresh_until_ns; /* it is also read alone, without a look at `sequence` */
    /* A later node's: when the instructor last stood behind forces, and those of guarded points. */
    int64_t forces_fed_ns, forced_outputs_fed_ns;
};

/* A point's mark is two bits, which are 0 unless it is forced. */
static inline unsigned vtb_box_mark_shift(size_t point)
{
    return 2 * (point % 4);
}

struct vtb_box_time {
    uint64_t era, step;
    uint64_t last_step; /* where time is to freeze, or UINT64_MAX; a pause to save does not count */
    int64_t step_ns;
    uint32_t speed;   /* in thousandths of a step for each cycle */
    uint32_t version; /* of the instructor's orders */
    uint32_t forced_points;
    uint8_t is_known, is_frozen, is_instructed, padding;
};

/* How a node stands with the orders of that version. */
struct vtb_box_follower {
    uint32_t steps_behind;
    uint8_t is_heard, has_orders, padding[2];
};

struct vtb_box_state {
    uint64_t cycle;
    int64_t updated_ns;
};

struct vtb_box_spread {
    uint32_t last_ns, mean_ns, max_ns;
};

struct vtb_box_status {
    uint64_t cycles, incomplete, overruns;
    int64_t network_heard_ns[VTB_BOX_NETWORKS];
    struct vtb_box_spread jitter, exchange;
    uint32_t master_id, epoch;
    uint32_t link_states[VTB_BOX_NETWORKS];
    uint32_t program_count, orphaned_outputs; /* a later node's, as are the next two */
    int64_t recorded_ns;
    uint32_t is_replay, padding;
};

enum vtb_box_standing { VTB_BOX_RUNNING, VTB_BOX_SILENT, VTB_BOX_TIMED_OUT, VTB_BOX_REFUSED };

enum { VTB_BOX_PROGRAM_SIZE = 32 };

struct vtb_box_program {
    int64_t committed_ns; /* or VTB_BOX_LONG_AGO */
    int64_t timeout_ns;   /* 0: never */
    int32_t pid;
    uint32_t points;
    uint8_t standing, holds, habits, padding;
    uint32_t steps_behind;
    char name[VTB_BOX_PROGRAM_SIZE];
};

enum {
    VTB_BOX_SILENT_WRITER = 0x01,
    VTB_BOX_ORPHANS = 0x02,
    VTB_BOX_NO_CONTROLLER = 0x04,
    VTB_BOX_PINNED = 0x10
};

struct vtb_box_node_status {
    int64_t twin_ns;
    struct vtb_box_spread response;
    uint32_t misses, late, refused_blocks;
    uint8_t mac[6], twin_mac[6];
    uint8_t presence, networks;
    uint8_t condition; /* the bits above; a later node's */
    uint8_t padding;
};

enum { VTB_BOX_COMMITS = 3, VTB_BOX_FRESH = 4, VTB_BOX_SEEN = 1 << 30 };

/*
 * A staging area's header. Of its three commits, the application owns one (at first number 0), the
 * node one (at first 1), and `latest` names the third. Each side swaps its own for that one.
 */
struct vtb_box_staging {
    _Atomic uint64_t published;     /* by the node: the newest commit that the image shows */
    _Atomic uint64_t changes_taken; /* by the node */
    _Atomic uint32_t dropped;       /* by the node, as it hangs up */
    _Atomic uint32_t latest;        /* with VTB_BOX_FRESH until the node takes it */
    _Atomic uint32_t waiting;       /* phase bits: wake the futex */
    _Atomic uint32_t polling;       /* phase bits: send one VTB_BOX_NUDGE */
    /* By a node that has retained points: the newest commit that it has saved, or failed to. */
    _Atomic uint64_t saved, unsaved;

    /*
     * The rest is written by the application, and only for a later node. Release 0.1.0's library
     * writes none of it. So the node sets VTB_BOX_SEEN in `waiting` and `polling`, and takes it for
     * a sign of life when that bit has gone.
     */
    _Atomic int64_t alive_ns;   /* when it last committed, or came back from a wait */
    _Atomic int64_t refused_ns; /* since when its changes have been refused, or 0 */
    _Atomic int64_t timeout_ns; /* 0 for the plant's, and negative for none */
    _Atomic uint64_t changes_lost;
    char program[VTB_BOX_PROGRAM_SIZE];
    _Atomic uint32_t interest; /* a vtb_box_interest */
    _Atomic uint32_t habits;
    _Atomic uint64_t done_era, done_step; /* the step is written first, and read last */
    char state_name[VTB_BOX_PROGRAM_SIZE];

    /*
     * By the node: it grows when the instructor has taken points from this writer. They are marked
     * in the `revoked` table, which is shaped like the outbox and which the writer clears.
     */
    _Atomic uint32_t revocations;
    /* By the node: it takes nothing more from this area, and a VTB_BOX_MOVE brings the next. */
    _Atomic uint32_t moved;
};

enum vtb_box_habit { VTB_BOX_WAITS = 1, VTB_BOX_TAKES_STEPS = 2, VTB_BOX_OFFERS_STATE = 4 };

/* A change to the instructor's table of forces. A request has them in the order of their IDs. */
struct vtb_box_force {
    uint64_t raw;
    uint32_t point;
    uint8_t kind, valid;
    uint8_t as_shown; /* the node fills in `raw`, and for a stuck point `valid` */
    uint8_t padding;
};

/* A node wakes for SCAN only if a program has waited for it, or has asked for the phase. */
enum vtb_box_interest { VTB_BOX_UNTOLD, VTB_BOX_IGNORES_SCAN, VTB_BOX_MINDS_SCAN };

/* All that has changed since the last commit that the node has taken; after a reservation,
 * everything. */
struct vtb_box_commit {
    uint64_t checksum;
    uint64_t number;       /* grows */
    uint64_t change_count; /* of this commit and all before it */
    uint32_t first, end;
    uint64_t words[]; /* the outbox; only those from `first` to before `end` count */
};

/*
 * A writer whose points lie far apart gives a later node its reservation as a list of these, in
 * the order of their words. Word n of each commit then stands for the word of entry n.
 */
struct vtb_box_share {
    uint64_t mask;
    uint64_t word;
};

/* Tells a commit from memory that has been scribbled on. */
static inline uint64_t vtb_box_checksum(const struct vtb_box_commit *commit)
{
    uint64_t sum = commit->number + UINT64_C(0x9E3779B97F4A7C15),
             sum_of_sums = commit->first + (commit->change_count << 32);
    for (size_t i = commit->first; i < commit->end; i++) {
        sum += commit->words[i];
        sum_of_sums += sum ^ sum >> 29;
    }
    return sum ^ (sum_of_sums + commit->end) * UINT64_C(0xFF51AFD7ED558CCD);
}

/* A committed change of an event point. */
struct vtb_box_change {
    int64_t at_ns;
    uint32_t point, raw, valid;
    uint32_t checksum;
    uint32_t upper_half, padding; /* of a 64-bit raw value; a writer that knows none leaves 0 */
};

static inline uint64_t vtb_box_join(uint32_t upper_half, uint32_t lower_half)
{
    return (uint64_t)upper_half << 32 | lower_half;
}

static inline uint32_t vtb_box_change_checksum(const struct vtb_box_change *change, uint64_t number)
{
    const uint64_t words[] = {(uint64_t)change->at_ns, change->point,
                              vtb_box_join(change->upper_half, change->raw), change->valid};
    for (size_t i = 0; i < 4; i++)
        number = (number + words[i] + 1) * UINT64_C(0x9E3779B97F4A7C15) ^ number >> 32;
    return (uint32_t)(number >> 32);
}

enum vtb_box_direction { VTB_BOX_OUTGOING, VTB_BOX_INCOMING };
enum vtb_box_progress {
    VTB_BOX_UNUSED,
    VTB_BOX_WAITING,
    VTB_BOX_MOVING,
    VTB_BOX_DELIVERED,
    VTB_BOX_BROKEN
};

/* Positions are bytes from the transfer's start. The application writes only the first. */
struct vtb_box_transfer {
    _Atomic uint64_t own_position, wire_position, size;
    _Atomic uint32_t peer, progress;
};

#pragma GCC diagnostic pop

#endif
