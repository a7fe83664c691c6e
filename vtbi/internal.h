/* The library's state, and what its parts ask of one another. */
#ifndef VTBI_INTERNAL_H
#define VTBI_INTERNAL_H

#include "layout/layout.h"
#include "layout/letters.h"
#include "layout/runtime.h"
#include "system.h"
#include "value/scale.h"

#include <string.h>
#include <strings.h>

#define VTBI_MS INT64_C(1000000)

#define VTBI_LONGEST_TICK_NS (100 * VTBI_MS)

#define VTBI_PATIENCE_NS (3000 * VTBI_MS) /* for an answer of the node */

enum { VTBI_CATALOG, VTBI_IMAGE, VTBI_STAGING };

/* What a reader needs of a point, worked out once. Offsets are in a page. */
struct access {
    struct vtb_ramp ramp;
    uint32_t value_at, guard_at; /* guard_at is 0 if it is not guarded */
    uint32_t mask, sign;         /* of a raw value of up to 32 bits */
    uint8_t shift, valid_bit, bits;
    bool is_ramp;
    /* Up to here, all that most values take is in the point's first cache line. */
    uint32_t valid_at, state_at, period_cycles;
    uint32_t mark_at; /* 0 if the plant has no instructor */
    uint64_t safe_raw;
    int64_t watchdog_ns;
};

struct vtbi_point {
    /* Its box's edition, if its value is just a scaled integer: no float, and never a safe value.
     */
    _Alignas(64) uint64_t plain_in;
    struct access access;
    vtbi_box *box;
    uint32_t generation; /* of the catalog that `access` is for */
    uint32_t index;
    bool touched;           /* an event point that has been written since the last commit */
    bool marked;            /* in the draft's reservation */
    int64_t unfed_since_ns; /* so that an output's watchdog runs on through its node's restarts */
    struct vtb_scale scale;
    size_t out_value_bit, out_valid_bit; /* in the outbox */
    struct vtbi_point *next_touched;
    struct vtbi_description description;
    const char *attributes;
    struct vtbi_point *next;
};

/* Words of the outbox. It is empty if `end` is 0. */
struct words {
    uint32_t first, end;
};

/* Both arrays are shaped like the outbox, and are zero outside the words that are used. */
struct writing {
    uint64_t *values, *reservation;
    struct words used;
};

/* Changes of event points, counted since the box opened. They are kept until the node has them. */
struct changes {
    vtbi_point *touched, **last_touched;
    bool any_reserved;
    struct vtb_box_change *ring;
    uint64_t base; /* the count at which this connection began */
    uint64_t staged, count;
    uint64_t lost; /* for want of room; the node is told */
};

struct event_reader {
    uint64_t next, total, missed;
    bool unknown_gap;
    uint32_t life; /* of the node; it grows with each connection */
    struct last_event {
        uint32_t instance, life;
        uint64_t sequence;
    } last[256]; /* by source */
    struct vtbi_event event;
};

struct transferring {
    bool active, lost;
    enum vtb_box_direction direction;
    struct vtb_box_transfer *shared;
    uint8_t *ring;
    uint32_t ring_size;
    struct vtbi_mapping kept; /* the staging area that those are in, after a move */
    uint64_t position, checksum;
    struct vtbi_transfer transfer;
    uint64_t crc_table[256];
};

struct stepping {
    bool has_joined;
    uint64_t era, given; /* the last step that the program has been given */
    uint64_t behind;
};

/* A saved state is the last commit, by the points' names, and then the program's own bytes. */
struct offering {
    char name[VTB_BOX_PROGRAM_SIZE];
    vtbi_saver *save;
    vtbi_restorer *restore;
    void *context;
    void *plain; /* for vtbi_offer_state */
    size_t plain_size;

    uint8_t *bytes; /* a state on its way to the instructor, or from there */
    size_t size;
    uint64_t era; /* in which it is to be restored, once it has been tried; else 0 */
    uint64_t restored_era;
    uint32_t letter_number;
};

/* What a node in lock-step was last told. */
struct parking {
    struct vtb_box_message message;
    int64_t told_ns;
};

/* The newest VTB_BOX_MOVE that has come, and has yet to be followed. */
struct move {
    uint32_t number; /* or 0 */
    struct vtbi_mapping areas[VTB_BOX_AREAS];
};

/*
 * Strings that are handed out last as long as the box. The first catalog stays for that reason.
 * Those of any later one are copied, each once, so that it can go.
 */
struct texts {
    struct vtbi_mapping first_catalog;
    size_t count, room;
    char **copies; /* a hash table */
};

struct vtbi_box {
    struct vtbi_system system;
    unsigned flags;
    char name[64];
    char address[sizeof(struct sockaddr_un) + 64]; /* the name, after any folder */
    char error[2048];

    int socket;    /* -1 without a connection */
    bool welcomed; /* the mappings are this connection's */
    bool may_write;
    bool in_lockstep;              /* and connected */
    bool has_instructor, is_later; /* the second is the catalog's */
    int64_t clock_offset_ns; /* from the program's clock to the node's, by which all here goes */
    int64_t dialled_ns;      /* by the program's clock */
    int64_t next_check_ns;
    struct vtbi_mapping catalog_mapping, image_mapping, staging_mapping;
    const struct vtb_box_catalog *catalog; /* NULL if the box never opened */
    const struct vtb_box_image *image;
    struct vtb_box_staging *staging;
    uint32_t generation;
    uint32_t connected_generation; /* the first of this connection */
    uint64_t edition;              /* stands for this box and generation, among all; never 0 */
    struct texts *texts;
    uint32_t moves; /* that it has followed, on this connection */
    struct move move;

    vtbi_point **by_index, *points;

    struct writing draft, committed;
    struct words written; /* where the draft may differ from the last commit */
    struct words offered; /* by the last commit that was handed over */
    bool must_reserve;
    bool must_repeat;  /* the node has not got the last commit, for a move has overtaken it */
    bool has_offered;  /* on this connection */
    uint32_t *packing; /* the words that it has reserved, if its commits have only those */
    uint32_t packed_count;
    pid_t pid, committer; /* of the process that has dialled, and of the one that has reserved */
    uint32_t own_commit;
    uint64_t commit_number;

    /* What the node is told of the program's life. */
    int64_t alive_ns, refused_ns, timeout_ns;
    bool has_timed_out, minds_scan;
    uint32_t habits;

    uint32_t revocations; /* that it has allowed for, on this connection */
    struct stepping stepping;
    struct offering offering;
    struct parking parking;
    char user[VTB_BOX_PROGRAM_SIZE]; /* once it has given an order */

    struct changes changes;
    struct event_reader reader;
    struct transferring transferring;

    uint32_t seen_step, since_step;
    bool in_wait; /* the last wait timed out, and the next goes on with it */
    int64_t idle_since_ns;
    int poller, timer;

    struct vtbi_status status;
    void *status_page;
    struct vtbi_node_status *nodes;
    struct vtbi_counter *counters;
    struct vtb_box_program *program_rows;
    struct vtbi_program *programs;
    struct vtbi_network_status networks[VTB_BOX_NETWORKS];
};

static inline const struct vtb_box_page *vtbi_newest_page(const vtbi_box *box)
{
    return vtb_box_row(box->image, box->catalog->pages,
                       atomic_load_explicit(&box->image->page, memory_order_acquire));
}

/* The clock of timeouts. It is that of the box's times too, but in lock-step. */
static inline int64_t vtbi_real_now(const vtbi_box *box)
{
    return box ? box->system.now(box->system.context) + box->clock_offset_ns : 0;
}

static inline int64_t vtbi_now(const vtbi_box *box)
{
    return __builtin_expect(box && box->in_lockstep, false) ? vtbi_newest_page(box)->published_ns
                                                            : vtbi_real_now(box);
}

/* A time as the kernel wants it. */
static inline struct timespec vtbi_own_time(const vtbi_box *box, int64_t ns)
{
    return vtb_timespec(ns > box->clock_offset_ns ? ns - box->clock_offset_ns : 1);
}

static inline enum vtbi_receipt vtbi_listen(const vtbi_box *box, int64_t patience_ns,
                                            struct vtb_box_message *message,
                                            struct vtbi_mapping *areas)
{
    int64_t deadline_ns = patience_ns ? box->system.now(box->system.context) + patience_ns : 0;
    return box->system.receive(box->system.context, box->socket, deadline_ns, message, areas);
}

static inline void vtbi_unmap(const vtbi_box *box, struct vtbi_mapping *mapping)
{
    if (mapping->bytes)
        box->system.unmap(box->system.context, *mapping);
    *mapping = (struct vtbi_mapping){0};
}

static inline const char *vtbi_text(const vtbi_box *box, uint32_t offset)
{
    return (const char *)box->catalog + offset;
}

static inline bool vtbi_is_moved(const vtbi_box *box)
{
    return box->is_later && atomic_load(&box->staging->moved);
}

static inline struct vtb_box_letter *vtbi_letter(const vtbi_box *box, size_t row)
{
    return vtb_box_row(box->staging, box->catalog->letters, row);
}

static inline int64_t vtbi_fresh_until_ns(const struct vtb_box_page *page)
{
    return atomic_load_explicit(&page->fresh_until_ns, memory_order_relaxed);
}

static inline double vtbi_scale(const vtbi_point *point, uint64_t raw)
{
    const struct access *access = &point->access;
    return __builtin_expect(access->is_ramp, true)
               ? vtb_ramp_value(&access->ramp, (uint32_t)raw, access->sign)
               : vtb_from_raw(&point->scale, raw);
}

static inline int64_t vtbi_earlier(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

/* The end of a timeout, which may be VTBI_FOREVER. */
static inline int64_t vtbi_deadline(int64_t now, int64_t timeout_ns)
{
    return timeout_ns < 0 || timeout_ns > INT64_MAX - now ? INT64_MAX : now + timeout_ns;
}

/* Each file below calls only those above it. */

/* error.c: these set the error, and return the result. */
__attribute__((format(printf, 3, 4))) int vtbi_fail(vtbi_box *box, int result, const char *format,
                                                    ...);
int vtbi_fail_gone(vtbi_box *box);
int vtbi_fail_read_only(vtbi_box *box);

/* texts.c: `like` is NULL, or a string that lasts, which is returned if it is the same. */
const char *vtbi_lasting(const vtbi_box *box, const char *text, const char *like);
/* Returns a copy that lasts as long as the box, or "" if there is no memory. */
const char *vtbi_keep_text(const vtbi_box *box, const char *text);
void vtbi_free_texts(vtbi_box *box);

static inline const char *vtbi_lasting_text(const vtbi_box *box, uint32_t offset)
{
    return vtbi_lasting(box, vtbi_text(box, offset), NULL);
}

/* discover.c */
int vtbi_choose_node(vtbi_box *box, const char *node);
int vtbi_dial(const char *address);
int vtbi_fail_no_box(vtbi_box *box);

/* socket.c */
extern const struct vtbi_system vtbi_socket_system;

/* life.c */
void vtbi_tell_of_life(vtbi_box *box);
void vtbi_take_up(vtbi_box *box, enum vtb_box_habit habit);
void vtbi_note_life(vtbi_box *box, int64_t now);
bool vtbi_has_timed_out(const vtbi_box *box, int64_t now);

/* channel.c */
void vtbi_watch_socket(const vtbi_box *box);
bool vtbi_call(vtbi_box *box);
void vtbi_hang_up(vtbi_box *box);
int vtbi_give_up(vtbi_box *box, enum vtbi_receipt receipt);
enum vtbi_receipt vtbi_hear(vtbi_box *box, int64_t patience_ns, struct vtb_box_message *message);
void vtbi_await_move(vtbi_box *box);
int vtbi_ask(vtbi_box *box, struct vtb_box_message *message);

/* clock.c */
int vtbi_set_clock(vtbi_box *box, const struct vtb_box_message *welcome,
                   const struct vtbi_mapping areas[VTB_BOX_AREAS]);

/* changes.c */
void vtbi_restart_changes(vtbi_box *box);
void vtbi_carry_changes(vtbi_box *box, struct vtb_box_change *ring, vtbi_point *const *by_index,
                        uint32_t old_count);
void vtbi_stage_changes(vtbi_box *box);
void vtbi_forget_touches(vtbi_box *box);
bool vtbi_has_valid_changes(const vtbi_box *box);
bool vtbi_may_log_changes(const vtbi_box *box);
void vtbi_log_changes(vtbi_box *box, int64_t now);

/* revocation.c */
void vtbi_give_back(vtbi_box *box);

/* The instructor may have taken points from this writer. */
static inline void vtbi_mind_revocations(vtbi_box *box)
{
    if (__builtin_expect(box->has_instructor, false) &&
        atomic_load_explicit(&box->staging->revocations, memory_order_acquire) != box->revocations)
        vtbi_give_back(box);
}

/* offer.c: a reservation that a move has overtaken fails with this. */
enum { VTBI_OVERTAKEN = -100 };
int vtbi_fail_full(vtbi_box *box);
int vtbi_reserve(vtbi_box *box, const struct writing *writing);
void vtbi_keep_commit(vtbi_box *box);
void vtbi_offer(vtbi_box *box, struct words words);
void vtbi_repeat_commit(vtbi_box *box);

/* log.c */
uint64_t vtbi_copy_event(const vtbi_box *box, uint64_t number, struct vtb_box_event *entry);
void vtbi_seek_event(vtbi_box *box, uint64_t number);
void vtbi_restart_log(vtbi_box *box, const struct vtb_box_catalog *before);

/* points.c */
bool vtbi_adopt_catalog(vtbi_box *box, struct vtbi_mapping catalog);
vtbi_point *vtbi_look_up(vtbi_box *box, const char *name);
const char *vtbi_node_name(const vtbi_box *box, uint32_t id);
const struct vtb_box_node *vtbi_find_node(vtbi_box *box, const char *name);

/* areas.c */
bool vtbi_adopt_areas(vtbi_box *box, struct vtbi_mapping areas[VTB_BOX_AREAS], bool is_move);

/* connection.c */
int vtbi_connect(vtbi_box *box);
void vtbi_check_socket(vtbi_box *box);
void vtbi_follow_move(vtbi_box *box);
int vtbi_keep_up(vtbi_box *box, int64_t now);

/* wait.c */
int vtbi_await_page(vtbi_box *box, uint32_t step, int64_t deadline_ns, bool demands);
void vtbi_end_demand(vtbi_box *box);

/* orders.c */
struct patience {
    int64_t deadline_ns;
    uint32_t seen; /* the image's step */
};
struct patience vtbi_be_patient(const vtbi_box *box);
int vtbi_bide(vtbi_box *box, struct patience *patience);

/* state.c: both return NULL, or why they have failed. */
const char *vtbi_save_state(vtbi_box *box);
const char *vtbi_restore_state(vtbi_box *box, bool for_good);

/* mailbox.c */
void vtbi_answer_errand(vtbi_box *box);

#endif
