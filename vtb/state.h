/* A box's state. Internal to the box. */
#ifndef VTB_BOX_STATE_H
#define VTB_BOX_STATE_H

#include "layout/layout.h"
#include "layout/letters.h"
#include "vtb/system.h"

#include <stdarg.h>

struct vtb_client {
    int channel;
    pid_t pid;
    uid_t uid;
    uint64_t process;
    uint32_t ticket; /* names it to the instructor; later clients have higher ones */
    int64_t admitted_ns;
    bool may_write;
    uint32_t flags; /* of its reservation */
    char program[VTB_BOX_PROGRAM_SIZE];
    struct vtb_area staging;
    uint32_t own_commit;
    uint64_t taken, collected; /* numbers of commits */
    uint64_t retained_version; /* that has all of its commits */
    uint64_t changes_taken, change_count, changes_lost;
    struct vtb_box_transfer *transfers[2]; /* by direction, if the node's is this client's */
    struct vtb_area transfers_area;        /* the staging area that they are in, after a move */
    uint32_t moves;

    /* What it has reserved, by word. A share that it has had to yield stays, with no bits. */
    struct vtb_area shares_area;
    struct vtb_box_share *shares; /* NULL before its first reservation */
    size_t share_count;
    uint32_t points, master_points; /* the second are among the first */

    enum vtb_box_standing standing;
    bool is_muted;    /* until its next commit */
    int64_t stamp_ns; /* as its library last gave it */
    int64_t alive_ns, committed_ns, timeout_ns;
    uint64_t watched; /* the number of the commit that `committed_ns` is of */

    uint32_t revocations, steps_behind;
    uint32_t parked_for; /* in lock-step: the phases that it sleeps until, or 0 */
    bool has_parked, demands;
};

/* The outputs that a new master repeats, until a program writes them or they time out. */
struct vtb_inheritance {
    uint64_t *bits; /* their validity bits, in the outbox */
    uint32_t count;
    int64_t since_ns;
    bool leads;
    uint32_t lead_count; /* a node may lose the lead and take it again between two collects */
};

/* The forces that the pages show. Without an instructor, this and the next two have no memory. */
struct vtb_overlay {
    uint64_t changes; /* of the node's table, when it was copied */
    size_t count;
    struct vtb_shown_force {
        struct vtbp_force force;
        int64_t bad_since_ns;
    } * forces, *spare;
    uint8_t *marks;
    uint64_t page_changes[2];

    /* Shaped like the outbox: each point's last event, and whether its release may need one. */
    uint64_t *told, *released;
    uint64_t told_changes; /* `changes`, when those events were last posted */
};

struct vtb_errands {
    /* Held values that wait to be applied. All three masks are shaped like the outbox. */
    uint64_t token;
    bool clears_others;
    uint64_t *values, *mask, *unheld;

    /* The reply to the errand in hand may wait for the disk, or for the program with a ticket. */
    bool awaits_disk;
    uint64_t retained_version;
    uint32_t ticket, letter_number;
};

/* At the instructor's node: whose turn it is to save, restore or write at other nodes. */
struct vtb_desk {
    uint32_t ticket; /* or 0 */
    bool thaws;      /* time is frozen only while the desk is taken, and then runs to `limit` */
    uint64_t limit;
    uint32_t letter_number;
    bool awaits_reply;
    struct vtbp_force *changes;
};

struct vtb_box {
    struct vtb_box_settings settings;
    struct vtb_box_system system;
    struct vtbp_node *node;
    const struct vtbp_image *source;
    const struct vtbp_status *status;
    const struct vtbp_orders *orders;
    const struct vtb_box_links *links;

    struct vtb_area catalog_area, image_area;
    const struct vtb_box_catalog *catalog;
    struct vtb_box_image *image;
    uint64_t *page_versions[2], page_guard_versions[2]; /* of what each page holds */
    int64_t
        page_programs_ns[2]; /* when its list of programs was written, if that is not outdated */

    /* Shaped like the outbox. The box has a say in the `written` bits alone. */
    size_t word_count, first_master_word, masks_size;
    uint64_t *staged, *reserved, *written;
    uint64_t *muted;               /* what is staged, but has no running program behind it */
    uint64_t *validity, *retained; /* the points' validity bits; all bits of the retained ones */
    uint64_t *changed; /* a bit for each word in which `staged` may differ from the outbox */
    size_t changed_first, changed_end; /* those words all lie between these */
    uint64_t outbox_version;
    struct vtb_inheritance inheritance;
    struct vtb_box_commit *scratch;
    struct vtb_box_share *wanted; /* of the reservation that is being judged */

    uint64_t *last_posted; /* each event point as of its last event, but for forces */
    bool speaks_as_master, has_spoken, has_writer_back;
    uint64_t event_total, told_events_lost;
    int64_t told_events_ns, told_crowding_ns;

    struct vtb_retention retention;
    uint32_t *retained_order,
        *retained_starts; /* their indexes by word, and where each word's start */
    bool has_restored;

    int64_t scan_minded_ns;
    size_t client_count;
    struct vtb_client *clients;
    uint32_t tickets, reloads_asked, reloads_served;
    bool has_news; /* for lock-step: a writer has first parked, or has gone */

    struct vtb_overlay overlay;
    struct vtb_errands errands;
    struct vtb_desk desk;
};

/* The box says a thing that may go on happening no more often than this. */
#define VTB_BOX_REMINDER_NS INT64_C(10000000000)

__attribute__((format(printf, 2, 3))) static inline void vtb_box_complain(const struct vtb_box *box,
                                                                          const char *format, ...)
{
    char text[480];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    box->settings.complain(box->settings.context, text);
}

/* For a client that has come, gone or changed. */
static inline void vtb_box_outdate_programs(struct vtb_box *box)
{
    box->page_programs_ns[0] = box->page_programs_ns[1] = VTB_BOX_LONG_AGO;
}

static inline struct vtb_box_staging *vtb_staging_of(const struct vtb_client *client)
{
    return client->staging.bytes;
}

/* Only a client that may write has letters. */
static inline struct vtb_box_letter *vtb_letter_of(const struct vtb_box *box,
                                                   const struct vtb_client *client, size_t row)
{
    return vtb_box_row(client->staging.bytes, box->catalog->letters, row);
}

static inline uint32_t vtb_habits_of(const struct vtb_client *client)
{
    return atomic_load_explicit(&vtb_staging_of(client)->habits, memory_order_acquire);
}

static inline struct vtb_client *vtb_box_client(const struct vtb_box *box, uint32_t ticket)
{
    for (size_t i = 0; ticket && i < box->client_count; i++)
        if (box->clients[i].ticket == ticket)
            return &box->clients[i];
    return NULL;
}

static inline bool vtb_box_is_forced(const struct vtb_box *box, uint32_t point)
{
    return box->overlay.count > 0 && box->overlay.marks[point / 4] >> vtb_box_mark_shift(point) & 3;
}

/* The bits of a share whose values do not outlast their writer. */
static inline uint64_t vtb_unheld_bits(const struct vtb_box *box, const struct vtb_client *client,
                                       const struct vtb_box_share *share)
{
    if (client->flags & VTB_BOX_HOLD)
        return 0;
    return client->flags & VTB_BOX_HOLD_RETAINED ? share->mask & ~box->retained[share->word]
                                                 : share->mask;
}

static inline int64_t vtb_box_now(const struct vtb_box *box)
{
    return box->system.now(box->system.context);
}

/* So that a program which is restarted at once is not refused on account of its last life. */
static inline bool vtb_box_has_hung_up(const struct vtb_box *box, const struct vtb_client *client)
{
    return box->system.has_hung_up(box->system.context, client->channel);
}

static inline bool vtb_box_tell(const struct vtb_box *box, int channel,
                                struct vtb_box_message message)
{
    return box->system.tell(box->system.context, channel, &message, NULL);
}

static inline bool vtb_box_make_area(const struct vtb_box *box, enum vtb_area_kind kind,
                                     size_t size, struct vtb_area *area)
{
    return box->system.make_area(box->system.context, kind, size, area);
}

static inline void vtb_box_release_area(const struct vtb_box *box, struct vtb_area *area)
{
    if (area->bytes)
        box->system.release_area(box->system.context, area);
    *area = (struct vtb_area){0};
}

#endif
