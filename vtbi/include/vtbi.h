/*
 * VTBI: read and write a plant's points, by name, through the box of a node on this machine.
 *
 *     vtbi_box *box;
 *     vtbi_open(&box, "model", 0);
 *     vtbi_point *level = vtbi_find(box, "drum.level"), *valve = vtbi_find(box, "feed.valve");
 *     while (vtbi_wait(box, VTBI_OUTPUT, VTBI_FOREVER) > 0) {
 *         double percent;
 *         if (vtbi_read(level, &percent) == VTBI_GOOD)
 *             vtbi_write(valve, 100 - percent);
 *         else
 *             vtbi_write_bad(valve);
 *         vtbi_commit(box);
 *     }
 *     vtbi_close(box);
 *
 * Link with -lvtbi. A committed value is repeated until it is replaced, so a program that has lost
 * its input has to say so, as above. Its output then goes safe.
 *
 * Errors. A function that returns int gives a negative vtbi_result if it fails, and one that
 * returns a pointer gives NULL. vtbi_error then has a sentence for the user. A NULL point or
 * snapshot is safe to use: it reads as bad, and cannot be written.
 *
 * Ownership. Points, descriptions, statuses and their strings belong to the box, and last until
 * vtbi_close. Later releases may add fields at the end of the structs, so never allocate one.
 *
 * Threads. Use a box, with its points and snapshots, from one thread at a time, and not in a child
 * after fork. Open a box for each thread that needs one. A box ends with the process that opened
 * it, whatever children that leaves; a child may close its copy, which does not affect the parent.
 *
 * Restarts. If the node stops, values turn stale, and its outputs safe after the watchdog's time.
 * When it is back the library reconnects, in whichever call comes next, and repeats the last
 * commit, unless that has timed out. Points stay valid. If the point list has changed they follow
 * their names; one that is no longer there reads as bad, and one whose type, format or range is new
 * has to be written again.
 *
 * Reloads. When the node takes up changed files, points follow their names in the same way, but
 * without a gap: values, the last commit, unread events and a transfer all carry over. A snapshot
 * from before that is taken again when it is next read. vtbi_point_at goes by the new list.
 *
 * Time. While cycles run, nothing but waiting and the first commit of a point makes a system call.
 * Times are nanoseconds.
 */
#ifndef VTBI_H
#define VTBI_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Saves a jump in each call of a function that programs use in their inner loops. */
#if defined(__GNUC__) && __GNUC__ >= 6 && !defined(__clang__)
#define VTBI_DIRECT __attribute__((noplt))
#else
#define VTBI_DIRECT
#endif

typedef struct vtbi_box vtbi_box;
typedef struct vtbi_point vtbi_point;
typedef struct vtbi_snapshot vtbi_snapshot;

enum vtbi_result {
    VTBI_OK = 0,
    VTBI_CLAMPED = 1,       /* written, as the nearest end of the point's range */
    VTBI_NO_NODE = -1,      /* the node is not running, or does not answer */
    VTBI_DENIED = -2,       /* this user may not */
    VTBI_NO_POINT = -3,     /* no such point */
    VTBI_NOT_PRODUCER = -4, /* another node writes that point */
    VTBI_HELD = -5,         /* another program writes that point, or has the node's transfer */
    VTBI_INVALID = -6,      /* a bad argument */
    VTBI_TIMED_OUT = -7,
    VTBI_INTERRUPTED = -8,   /* by a signal's handler */
    VTBI_INCOMPATIBLE = -9,  /* the node's release cannot serve this library */
    VTBI_NO_RESOURCES = -10, /* memory, descriptors, or room at the node */
    VTBI_FULL = -11,         /* too many events are waiting */
    VTBI_NOT_SAVED = -12     /* the node cannot write its file of retained values */
};

#define VTBI_FOREVER (-1)

/* The library's release, such as "1.2.3". */
const char *vtbi_version(void);

/* ---- Boxes ---- */

enum vtbi_open_flag {
    /* Committed values stay when this program ends. Otherwise they turn bad. Those of points that
       have `retain` also stay when the node restarts. */
    VTBI_HOLD = 1,
    /* Any other writer may take points from this one, which is not told. For stand-ins. */
    VTBI_YIELD = 2,
    /* As VTBI_HOLD, but only for points that have `retain`. */
    VTBI_HOLD_RETAINED = 4,
    /* No commit is refused with VTBI_FULL. Events are lost instead, and are counted in
       the node's `events_lost` and as `missed` by readers. For drivers, whose values must flow.
       A node of release 0.1.0 does not count them. */
    VTBI_LOSE_EVENTS = 8
};

/*
 * Connects to the box of the named node or listener. With NULL it is the one that VTB_NODE names,
 * or else the only one that runs. Boxes are looked for in VTB_RUNTIME_DIR if that is set, or in
 * /FOLDER if the node is given as /FOLDER/NAME.
 *
 * `*box` is set even on failure, for vtbi_error and vtbi_close. It then has no points.
 */
int vtbi_open(vtbi_box **box, const char *node, unsigned flags);

/* Frees the box and its points. Free its snapshots first. NULL is allowed. */
void vtbi_close(vtbi_box *box);

/* What the last failure was, and what to do about it. */
const char *vtbi_error(const vtbi_box *box);

/* ---- Points ---- */

/* AV and DV are values that are wired nowhere, such as set points. They are not outputs. */
enum vtbi_type { VTBI_AI, VTBI_DI, VTBI_AO, VTBI_DO, VTBI_LO, VTBI_RO, VTBI_AV, VTBI_DV };
enum vtbi_format { VTBI_BIT, VTBI_U16, VTBI_I16, VTBI_U32, VTBI_I32, VTBI_F32, VTBI_F64 };

struct vtbi_description {
    const char *name, *unit, *description;
    const char *node;     /* where it is wired */
    const char *producer; /* the node that writes it; "master" for whichever is master */
    enum vtbi_type type;
    enum vtbi_format format;
    double min, max;   /* without `has_range`, those of the format */
    double step;       /* between neighbouring values; 0 for a float */
    double safe;       /* an output's safe value, unless it `holds` its last */
    int64_t period_ns; /* as planned */
    bool has_range, holds, soft, event;
    bool writable;   /* through this box */
    bool subscribed; /* if not, the node's `subscribe` leaves it out, and it is always bad here */

    /* Release 0.1.0's library has none of the rest, and no vtbi_flush_retained. */
    double raw_min, raw_max; /* the raw values that mean `min` and `max`; 0 without a raw range */
    bool has_raw_range;      /* then a value may read beyond `min` and `max` */
    bool retain;             /* a held value survives its node's restart */
};

/* Names are exact. Look a point up once, and keep it. */
vtbi_point *vtbi_find(vtbi_box *box, const char *name);

/* All of the plant's points, in the bytewise order of their names. */
size_t vtbi_point_count(const vtbi_box *box);
vtbi_point *vtbi_point_at(vtbi_box *box, size_t index);

const struct vtbi_description *vtbi_describe(const vtbi_point *point);

/*
 * The point's cell in a column of the point list that VTB itself does not use, such as a gateway's.
 * NULL if there is no such column, or if the cell is empty, a dash or "n/a".
 *
 * `name` is the column's key, exactly. A key is the title with its ASCII letters in lower case, and
 * with one '_' for each run of spaces and ASCII punctuation, or none at either end; all other
 * characters stay. So "OPC-UA Node" has the key "opc_ua_node". Of columns with the same key only
 * the leftmost counts, and a column whose key is empty is left out.
 *
 * "modbus_device", "modbus_address" and "scada_address" are always the columns that `vtb check`
 * shows as read for them, whatever their titles. With a node or a library of release 0.1.0 there
 * are only these three. A call searches the point's filled cells, so make it once, at the start.
 */
const char *vtbi_attribute(const vtbi_point *point, const char *name);

/* ---- Reading ---- */

enum vtbi_quality {
    VTBI_BAD,   /* never written, or its writer has died or says so; do not use the value */
    VTBI_STALE, /* the last value, from a producer that has since missed a cycle */
    VTBI_SAFE,  /* an output at its own node, at its safe value: the watchdog has run out */
    VTBI_GOOD
};

/* "bad", "stale", "safe" or "good". */
const char *vtbi_quality_name(enum vtbi_quality quality);

/* Reads the newest value, in engineering units, unless `value` is NULL. Two reads may see different
 * cycles. */
enum vtbi_quality vtbi_read(vtbi_point *point, double *value);

/* A snapshot holds every point as of one cycle. A new one has already been taken. */
vtbi_snapshot *vtbi_snapshot_new(vtbi_box *box);
void vtbi_snapshot_free(vtbi_snapshot *snapshot);

/* Replaces the contents with the newest cycle's, even if it returns VTBI_NO_NODE. */
int vtbi_snapshot_take(vtbi_snapshot *snapshot);
uint64_t vtbi_snapshot_cycle(const vtbi_snapshot *snapshot);

/* A point's value: in engineering units; as on or off; as on the wire (for a float, its bits). */
VTBI_DIRECT double vtbi_get(const vtbi_snapshot *snapshot, const vtbi_point *point);
VTBI_DIRECT bool vtbi_get_bit(const vtbi_snapshot *snapshot, const vtbi_point *point);
VTBI_DIRECT int64_t vtbi_get_raw(const vtbi_snapshot *snapshot, const vtbi_point *point);

/* As they were when the snapshot was taken. */
VTBI_DIRECT enum vtbi_quality vtbi_get_quality(const vtbi_snapshot *snapshot,
                                               const vtbi_point *point);

/* The cycle in which the point last travelled, and the time since then: INT64_MAX if never. */
uint64_t vtbi_get_cycle(const vtbi_snapshot *snapshot, const vtbi_point *point);
int64_t vtbi_get_age_ns(const vtbi_snapshot *snapshot, const vtbi_point *point);

/* Fills `values`, and `qualities` unless it is NULL. Returns how many of the points are good. */
size_t vtbi_get_many(const vtbi_snapshot *snapshot, vtbi_point *const *points, size_t count,
                     double *values, enum vtbi_quality *qualities);

/* ---- Writing ---- */

/*
 * These stage a value for the next commit. A point is written at its producer's box. A value
 * outside its range is clamped, and NaN or an infinity makes it bad. A digital point takes 0 as
 * off, else on. A raw value may lie beyond a raw range, as that of a sensor which is over its range
 * does.
 */
VTBI_DIRECT int vtbi_write(vtbi_point *point, double value);
int vtbi_write_bit(vtbi_point *point, bool on);
int vtbi_write_raw(vtbi_point *point, int64_t raw);

/* Says that the point has no trustworthy value, as when its sensor has failed. */
int vtbi_write_bad(vtbi_point *point);

/* Stages all of the values, or none if any point cannot be written. */
int vtbi_write_many(vtbi_point *const *points, size_t count, const double *values);

/*
 * Hands all that is staged to the node. Its points of one period go out together, in one cycle, and
 * are repeated until a later commit replaces them. Commit within the scan phase to be in the same
 * cycle.
 *
 * The first commit of a point makes this box its only writer until vtbi_close, and waits for the
 * node to agree: up to 3 s, or at a node with outputs half the watchdog's time (50 ms at least).
 * After VTBI_HELD nothing has changed, and what was staged is discarded. After
 * VTBI_NO_NODE the commit is kept, and goes out when the node is back. After VTBI_FULL nothing has
 * changed, and all is still staged: wait for a cycle, and commit again.
 *
 * If a change of a committed point is refused, and no later commit is taken, all of the box's
 * points turn bad within the watchdog's time. Making points bad is never a cause of VTBI_FULL.
 */
int vtbi_commit(vtbi_box *box);

/*
 * A box that has neither committed nor come back from a wait or a flush for the plant's
 * `writer_timeout` has its points turned bad, until its next commit. Held values are exempt. This
 * sets the box's own time: three cycles or more, VTBI_FOREVER for none, or 0 for the plant's again.
 */
int vtbi_set_writer_timeout(vtbi_box *box, int64_t timeout_ns);

/* Forgets what has been staged since the last commit. */
void vtbi_discard(vtbi_box *box);

/* Waits until the node has taken the last commit. This box then shows it, but for slower points. */
int vtbi_flush(vtbi_box *box, int64_t timeout_ns);

/*
 * As vtbi_flush, and then waits until the commit's retained points are on the node's disk. After
 * VTBI_NOT_SAVED the values stand, and the node keeps trying.
 */
int vtbi_flush_retained(vtbi_box *box, int64_t timeout_ns);

/* ---- The cycle ---- */

enum vtbi_phase {
    VTBI_SCAN = 1,     /* sample inputs, and commit them */
    VTBI_EXCHANGE = 2, /* the nodes are being polled */
    VTBI_OUTPUT = 4,   /* the box has the cycle's data: act on them */
    VTBI_IDLE = 8      /* no cycle runs: there is no master, or no node */
};

enum vtbi_phase vtbi_phase(vtbi_box *box);

/*
 * Waits for the start of any of the `phases`, and returns that one, or 0 after `timeout_ns`. If the
 * node is in one that no call has yet returned, that counts. With a timeout of 0, so does any that
 * has begun since the last call that returned 0.
 *
 * While no cycle runs it returns VTBI_IDLE instead, once in each cycle's time and at least ten
 * times a second. So a loop around it keeps running, and gets to apply safe values.
 */
int vtbi_wait(vtbi_box *box, unsigned phases, int64_t timeout_ns);

/*
 * A descriptor for poll or epoll, which stays the same through restarts and belongs to the box.
 * At first, and whenever it is readable, call vtbi_wait with a timeout of 0 until that returns 0.
 */
int vtbi_fd(vtbi_box *box);

/* ---- Events ---- */

/* A committed change of a point that has `event = yes`. */
struct vtbi_event {
    vtbi_point *point;
    double value;
    enum vtbi_quality quality; /* good, or bad if its writer has said so */
    int64_t time_ns;           /* of its commit: since 1970, by the master's clock */
    const char *source; /* the node at which it was committed; "node 7" for an ID that is new */
    uint64_t sequence;  /* among that node's events; from 1 each time it starts */
    uint64_t missed;    /* how many events this reader has gone without, just before it */

    /* Release 0.1.0's library lacks this. More events than `missed` may have been lost, as when
       the source or this box's node has restarted. */
    bool unknown_gap;
};

/*
 * Returns the next event, which lasts until the next call, or NULL if there is none yet. Each
 * comes once, and those of one source in order. Reading begins with those after vtbi_open.
 */
const struct vtbi_event *vtbi_next_event(vtbi_box *box);

/* Goes back to the oldest event that the box still has. */
void vtbi_rewind_events(vtbi_box *box);

/* ---- Bulk transfers ---- */

/*
 * A transfer moves bytes between two nodes in the cycle's spare time, and checks them from program
 * to program. A box has one at a time, and a node one in each direction. Nothing here waits for
 * the peer: call vtbi_send or vtbi_receive, and vtbi_transfer, after each vtbi_wait.
 */
enum vtbi_progress {
    VTBI_WAITING, /* for a program at the other node */
    VTBI_MOVING,
    VTBI_COMPLETE, /* a receiver has read it all, and it is intact; a sender's has been kept */
    VTBI_BROKEN    /* see vtbi_error */
};

struct vtbi_transfer {
    enum vtbi_progress progress;
    const char *peer; /* NULL while a receiver waits */
    uint64_t size, done;
};

/* Offers `size` bytes to a node; or takes the first transfer that any node offers. */
int vtbi_send_begin(vtbi_box *box, const char *node, uint64_t size);
int vtbi_receive_begin(vtbi_box *box);

/* These return how many bytes they have copied, which may be 0. */
size_t vtbi_send(vtbi_box *box, const void *bytes, size_t size);
size_t vtbi_receive(vtbi_box *box, void *bytes, size_t size);

/* Brings the transfer up to date. Returns NULL if the box has none. */
const struct vtbi_transfer *vtbi_transfer(vtbi_box *box);

/* Ends it, complete or not. A receiver says whether it has `kept` the data, and the sender is told.
 */
void vtbi_transfer_end(vtbi_box *box, bool kept);

/* ---- Simulated time ---- */

/*
 * Waits for the next step of the plant's simulated time. Returns 1, and sets the time at which the
 * step starts and its length, both in seconds; either pointer may be NULL. Returns 0 after
 * `timeout_ns`. A model's loop is:
 *
 *     while (vtbi_step(box, &time, &step, VTBI_FOREVER) > 0) {
 *         level += step * flow;
 *         vtbi_write(point, level);
 *         vtbi_commit(box);
 *     }
 *
 * A step is always one cycle's length. At normal speed one comes with each cycle's data, and while
 * time is frozen none does; the program's points stay good meanwhile. No step is skipped: a program
 * that is behind gets its next at once. The next call tells the plant that a step is finished.
 * Only where time is set back, by a restore or when a split plant rejoins, does a time come again.
 */
int vtbi_step(vtbi_box *box, double *time, double *step, int64_t timeout_ns);

/* How many further steps were already due when vtbi_step last returned. */
uint64_t vtbi_steps_behind(const vtbi_box *box);

/*
 * Makes the `size` bytes at `state` a part of the plant's initial conditions, under a name of up to
 * 31 bytes that no other program at this node uses. vtbi_step copies them for `vtb save`, and
 * overwrites them for `vtb restore`. It also saves and restores the box's last commit.
 */
int vtbi_offer_state(vtbi_box *box, const char *name, void *state, size_t size);

/*
 * The same through functions, which vtbi_step calls. Each returns NULL, or why it has failed. The
 * saved bytes must last until either is next called. A restore is tried and undone before it is
 * done for good, and neither function may use the box.
 */
typedef const char *vtbi_saver(void *context, const void **bytes, size_t *size);
typedef const char *vtbi_restorer(void *context, const void *bytes, size_t size);
int vtbi_offer_state_through(vtbi_box *box, const char *name, vtbi_saver *save,
                             vtbi_restorer *restore, void *context);

/* ---- The instructor ---- */

enum vtbi_force {
    VTBI_UNFORCED,
    VTBI_FORCED,     /* to a value */
    VTBI_FORCED_BAD, /* an output then goes safe, as if its writer had made it bad */
    VTBI_STUCK       /* at what the instructor's box showed when it was forced */
};

/* "value", "bad", "stuck", or NULL for a point that is not forced. */
const char *vtbi_force_name(enum vtbi_force force);

/* Whether the instructor overrides the point: now, or in a snapshot. Any box can tell. */
enum vtbi_force vtbi_read_force(vtbi_point *point);
enum vtbi_force vtbi_get_force(const vtbi_snapshot *snapshot, const vtbi_point *point);

/*
 * The rest is for writers at the plant's `instructor` node. Each call returns when every online
 * node shows the result. It fails, and names the node or the program, if one cannot follow the
 * instructor, or has made no progress for ten seconds.
 */

/* Forces or releases points, all in one cycle. `value` counts only for VTBI_FORCED. */
int vtbi_force(vtbi_point *point, enum vtbi_force force, double value);
int vtbi_force_many(vtbi_point *const *points, size_t count, const enum vtbi_force *forces,
                    const double *values);

/* Writes AV and DV points of any nodes, to be held there. If one is refused, none is written. */
int vtbi_assign_many(vtbi_point *const *points, size_t count, const double *values);

int vtbi_freeze(vtbi_box *box);
int vtbi_resume(vtbi_box *box);

/* Runs for this many steps, and freezes. VTBI_HELD: another program has cut them short. */
int vtbi_advance(vtbi_box *box, uint64_t steps);

/* Steps for each cycle, from 0.001 to 1000. */
int vtbi_set_speed(vtbi_box *box, double speed);

/* ---- Changed files ---- */

/*
 * Has the node take up its changed plant file and point list. vtbi_error then has what the node
 * says, in one or more lines, whether or not it has succeeded. If it has not, nothing has changed.
 */
int vtbi_reload(vtbi_box *box, int64_t timeout_ns);

/*
 * Grows whenever the box gets another point list, by a reload or by its node's restart. A program
 * that uses all points of some kind looks for them again then.
 */
uint64_t vtbi_edition(vtbi_box *box);

/* ---- Health ---- */

enum vtbi_state { VTBI_UNKNOWN, VTBI_ONLINE, VTBI_OFFLINE };
enum vtbi_link { VTBI_LINK_UP, VTBI_LINK_NO_CARRIER, VTBI_LINK_DOWN, VTBI_LINK_GONE };

struct vtbi_spread {
    int64_t last_ns, mean_ns, max_ns;
};

/* Counts and times are the master's, since it took the lead. */
struct vtbi_node_status {
    const char *name, *role;
    unsigned id, backup;
    enum vtbi_state state; /* unknown while there is no master to ask it */
    uint64_t misses;       /* cycles without its answer */
    uint64_t late;         /* answers after its NCT */
    struct vtbi_spread response;
    unsigned networks;       /* bit n: the master hears it on its network n */
    unsigned refused_blocks; /* of its blocks, those that this node's point list has otherwise */
    uint8_t mac[6];          /* all zero if this node has not heard it */
    bool has_twin;           /* a second node has lately used its ID, from this address: */
    uint8_t twin_mac[6];

    /* What the node has lately said of its programs. Release 0.1.0's library has none of these. */
    bool has_silent_writer;    /* one is silent, has timed out, or has had its commits refused */
    bool has_orphaned_outputs; /* it repeats the last master's outputs, with no program for them */
    bool lacks_controller; /* it leads a plant with backups, with no program for `master` outputs */
    bool is_pinned;        /* and it keeps the lead all the same, as a user has handed over to it */
    uint32_t version;      /* of the plant's files that it runs, or 0 if it has not told */
};

enum vtbi_standing {
    VTBI_RUNNING,
    VTBI_SILENT,  /* it has no timeout, so its points stay good */
    VTBI_OVERDUE, /* it has timed out, and its points are bad */
    VTBI_REFUSED  /* its commits have been refused, and its points are bad */
};

/* A box that is open at this node. Its times may be 50 ms behind. */
struct vtbi_program {
    const char *name; /* "" if it has not told */
    int pid;          /* as the node sees it */
    size_t points;    /* that it writes */
    enum vtbi_standing standing;
    bool holds;            /* it has VTBI_HOLD */
    int64_t commit_age_ns; /* INT64_MAX if it has made none */
    int64_t timeout_ns;    /* 0 if it has none */
    bool takes_steps;      /* it calls vtbi_step */
    uint64_t steps_behind; /* that are due, and that it has not finished */
    bool has_waited;       /* in vtbi_wait or vtbi_step, and so has started */
};

struct vtbi_network_status {
    const char *interface;
    enum vtbi_link link;
    bool heard; /* the plant's frames have lately arrived on it */
};

/* Frames that this node has sent, received or set aside, by kind. */
struct vtbi_counter {
    const char *name;
    uint64_t value;
};

struct vtbi_status {
    const char *plant, *node;
    const char *master; /* NULL if there is none */
    bool alive;         /* the node runs; if not, the rest is what it last said */
    uint32_t epoch;
    uint64_t cycle;
    int64_t cycle_ns, scan_ns, output_ns, takeover_ns, watchdog_ns;
    uint64_t cycles;     /* under this master */
    uint64_t incomplete; /* of those, the ones that lacked an online node's answer */
    uint64_t overruns;   /* cycles that were skipped, or ran into the next */
    struct vtbi_spread jitter, exchange;
    size_t node_count, network_count, counter_count;

    /* Release 0.1.0's library has none of the rest, and with such a node they are 0. */
    size_t program_count;
    size_t orphaned_outputs;   /* that this node has inherited, and no program has written since */
    int64_t writer_timeout_ns; /* 0 if the plant sets none */
    bool is_replay;            /* the box is that of `vtb replay --serve`, and not a node's */
    int64_t recorded_ns; /* the time that it has reached, since 1970; 0 before its first frame */

    const char *instructor; /* NULL if the plant has none */
    bool is_instructed;     /* that node has been heard within the watchdog's time */
    bool is_frozen;
    bool is_lockstep;     /* the box is one of `vtb run --lockstep` */
    int64_t simulated_ns; /* the end of the last step that is due */
    double speed;
    size_t forced_points;

    uint32_t version;           /* of the plant's files here; 0 at a node of release 0.1.0 */
    bool versions_differ;       /* among the online nodes and this box */
    uint64_t connected_edition; /* the box last connected with it; later ones came by reloads */
};

/* Brings the status up to date, along with the parts that the next four functions give. */
const struct vtbi_status *vtbi_status(vtbi_box *box);

/* These last until the next call to vtbi_status. */
const struct vtbi_node_status *vtbi_node_status(const vtbi_box *box, size_t index);
const struct vtbi_network_status *vtbi_network_status(const vtbi_box *box, size_t index);
const struct vtbi_counter *vtbi_counter(const vtbi_box *box, size_t index);
const struct vtbi_program *vtbi_program(const vtbi_box *box, size_t index);

/* Asks the master to pass its role to this node, the plant's master or a backup. See the status. */
int vtbi_hand_over(vtbi_box *box, const char *successor);

#ifdef __cplusplus
}
#endif

#endif
