/*
 * The simulator's state. Internal to it.
 *
 * Its parts call one way. From the bottom: story, editions, values and machine; orders, forces and
 * steps; continuity; events, bulk and truth; rules; network and writers; inbox; reloads; host;
 * world.
 */
#ifndef VTB_SIM_STATE_H
#define VTB_SIM_STATE_H

#include "filter/rules.h"
#include "layout/layout.h"
#include "plan/training.h"
#include "plant/memory.h"
#include "plant/units.h"
#include "sim/random.h"
#include "sim/sim.h"
#include "vtb/box.h"
#include "vtb/renewal.h"
#include "vtbi/system.h"

#include <stdlib.h>

#define VTB_SIM_NEVER INT64_MAX

enum { VTB_SIM_BACKLOG = 256, VTB_SIM_RECORDING = 1024, VTB_SIM_POSTS = 2048 };

/* Of each block the rules follow two points: a flaky application keeps the first valid. */
enum { VTB_SIM_PROBES = 2 };

#define VTB_SIM_ABSENT UINT32_MAX

/*
 * A point with one name, type, format, range and producer. The rules call a point by its meaning's
 * index, which for a point of the first edition is its index in that plant.
 */
struct vtb_sim_meaning {
    const struct vtb_point *point; /* in the first edition that has it */
    uint32_t longest_period;       /* in any edition, in cycles */
    bool is_kept;                  /* every edition has it, at the same node */
    bool has_events;               /* in every edition */
    bool is_ever_soft;
};

struct vtb_sim_place {
    const struct vtb_block *block; /* NULL if there is no such point */
    uint32_t index;
};

/* One version of the plant's files. */
struct vtb_sim_edition {
    const struct vtb_plan *plan;
    bool is_refused;              /* it needs a stop, so it has nothing below */
    uint32_t *meanings;           /* by point */
    struct vtb_sim_place *places; /* by meaning */
    /* Shaped like an image. A commit's bytes are random where `varied` is set, and else `fixed`. */
    uint8_t *varied, *fixed;
};

struct vtb_sim_frame {
    unsigned references;
    uint8_t machine; /* the sender's */
    size_t sender, size;
    uint8_t bytes[];
};

struct vtb_sim_delivery {
    int64_t ns;
    uint64_t order;
    struct vtb_sim_frame *frame;
    size_t host;
    unsigned network;
};

/* What the rules remember of a block at one host. */
struct vtb_sim_block {
    struct vtbp_block_state state; /* as last published */
    vtbi_point *probes[VTB_SIM_PROBES];
    int64_t fed_ns[VTB_SIM_PROBES];        /* when a valid value last reached the host */
    bool was_valid[VTB_SIM_PROBES];        /* in this life of its node */
    int64_t forced_bad_ns[VTB_SIM_PROBES]; /* since when a force has made it bad, or never */
    size_t match;                          /* the offer that it last agreed with */
};

/* An event point that a writer keeps changing. */
struct vtb_sim_alarm {
    bool exists; /* the producer has a point with events in every edition */
    uint32_t point;
};

/* All of a commit's values follow from this. */
struct vtb_sim_commit {
    uint64_t seed, alarm_raw;
    bool flaky;
    const struct vtb_sim_edition *edition; /* that its writer knew */
};

/* What a node had to send for a producer when it collected. */
struct vtb_sim_offer {
    struct vtb_sim_commit commit;
    uint64_t cycle;
    int64_t ns;
    int64_t silent_ns; /* for how long its writer had stood still */
    int64_t led_ns;    /* for how long the node had been master */
    bool has_commit;
    bool may_inherit; /* it may be repeating the last master's values */
};

struct vtb_sim_producer {
    struct vtb_sim_alarm alarm;
    size_t count, room;
    struct vtb_sim_offer *offers;
};

/* A program that uses libvtbi, with its end of the channel to the node. */
struct vtb_sim_program {
    struct vtb_sim_host *host;
    vtbi_box *box; /* NULL while it does not run */
    int channel;   /* 0 if it has none */
    int closed;    /* a channel that it has closed, which the node has yet to notice */
    bool is_admitted, is_cut_off;
    size_t life; /* of its node, as of the last areas that it has received */
    size_t mail_count;
    struct vtb_sim_mail {
        struct vtb_box_message message;
        struct vtbi_mapping areas[VTB_BOX_AREAS]; /* that come with a welcome or a move */
        size_t life;
    } mail[VTB_SIM_MOST_EDITS + 2];
};

struct vtb_sim_writer {
    struct vtb_sim_program program;
    uint8_t producer;
    const struct vtb_sim_edition *edition; /* in which it has found its points, or NULL */
    struct vtb_span span;
    vtbi_point **points; /* in the order of the span's blocks */
    vtbi_point *alarm;
    bool has_committed;
    struct vtb_sim_commit commit;
    int64_t stepped_ns;
    int64_t committed_ns; /* when the node last took a commit */

    /* It is a model, which commits only when vtbi_step has given it a step. */
    bool takes_steps, is_resting;
    struct vtb_sim_steps {
        bool has_joined;
        uint64_t last;    /* that it was given; 0 if any may come next */
        uint64_t highest; /* that its box has shown */
    } steps;

    /* The changes of its alarm, as a ring. The node has posted none from `matched` on. */
    uint64_t change_count, matched;
    struct vtb_sim_change {
        uint64_t raw;
        int64_t local_ns, ns;
    } * changes;
};

/* A host has a program for its node's own points, and one for the acting master's. */
enum { VTB_SIM_DRIVER, VTB_SIM_CONTROLLER, VTB_SIM_WRITERS };

/* A point's value, and the vtbp_force_kind if it is forced to it. */
struct vtb_sim_force {
    uint64_t raw;
    bool valid;
    uint8_t kind;
};

/* Tables are given by their index among the instructor's. */
struct vtb_sim_forcing {
    size_t shown, read; /* the table in the node's newest page, and in the reader's snapshot */
    uint64_t changes;   /* the node's count of tables, as of that page */
    uint64_t collected; /* and as of its last collection */
    size_t *last_shown; /* by life of the node: its last table, which a reader may still see */
    bool has_just_changed;
    int64_t heard_ns;           /* when a frame last came that could vouch for a force */
    struct vtb_sim_force *told; /* by point: its last event, in this life of the node; `kind` is 0
                                   if there was none */
};

struct vtb_sim_timing {
    int64_t fed_ns; /* the node's own, as the cycle began */
    /* How many more pages may be of a cycle whose ORDERS were learning. They can close the last. */
    unsigned learning_pages;
};

/* What the instructor's user has ordered, and has yet to. */
struct vtb_sim_orders {
    struct vtb_sim_host *host; /* NULL if the plant has no instructor */
    size_t given, count;
    struct vtb_fault *queue;
    int64_t given_ns; /* of the last */

    /* Every table of forces that there has been, and the present one. The first is empty. */
    size_t table_count, table;
    struct vtb_sim_table {
        struct vtb_sim_force *forces; /* by point */
        uint32_t *points;             /* that are forced */
        size_t count;
    } * tables;

    uint64_t limit;
    uint32_t speed;
    uint64_t instructors_step; /* the highest so far */
    uint64_t stray_step; /* the highest that a node has had from elsewhere than its present life */
    struct vtb_sim_agreement {
        uint64_t cycle, era, step;
        bool is_frozen, exists;
    } agreed;
};

/* How far a host has got with taking up new files. */
struct vtb_sim_reloading {
    const struct vtb_sim_edition *wanted; /* the files that it has */
    const struct vtb_sim_edition *former; /* that its node keeps beside its own, or NULL */
    const struct vtb_sim_edition *target; /* of `renewal`; NULL while there is none */
    struct vtb_renewal renewal;
    int64_t next_ns; /* when the renewal has been prepared, or may be tried again */
    bool is_announced, has_closed_cycle;
};

/* The reloads of the whole plant. */
struct vtb_sim_changing {
    size_t count;
    struct vtb_fault *queue; /* that have yet to be asked for */
    int64_t agreed_ns;       /* since when all hosts have had one edition, or never */
    int64_t disturbed_ns;    /* when a fault was last in force, or its harm could not yet heal */
};

/* Its fields are grouped by their jobs. */
/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding) */
struct vtb_sim_host {
    struct vtb_sim *sim;
    size_t index;
    const struct vtb_sim_edition *edition; /* that its node runs, or last ran */
    const struct vtb_plan *plan;           /* of that edition */
    const struct vtb_node *self;           /* in that plan */
    const char *name;
    bool is_absent;  /* its node has yet to be added, or has been dropped */
    bool is_excused; /* from rule 17 */
    struct vtb_sim_reloading reloading;
    size_t change_room; /* more than a writer can have waiting */
    struct vtbp_node *node;
    struct vtb_box *box;
    struct vtb_box_links links;
    const struct vtb_box_catalog *catalog;
    const struct vtb_box_image *image;
    size_t life;        /* how often its node has started */
    int64_t scanned_ns; /* when it sent the first SCAN of its last lead */
    uint32_t scanned_leads;
    uint8_t machine; /* with direct addressing, a restart may bring a new PC */
    bool paused, bad, flaky, hung;
    struct vtb_plan *older; /* what it runs in place of the plant's plan, or NULL */
    int64_t wake_ns;

    /* Its clock read `local_ns` at `anchor_ns`. */
    int64_t anchor_ns, local_ns, wall_offset_ns;
    double drift;

    struct vtb_sim_port {
        int64_t sent_ns, received_ns, handled_ns; /* until when each is busy */
    } ports[VTBP_MAX_NETWORKS];
    struct vtb_sim_inbox {
        struct vtbp_setup setup;
        struct vtb_link_sorting sorting;
        struct vtbp_group group; /* that the sorting is for */
        int64_t waited_ns;       /* of the frame that the node is being given, or 0 */
        size_t count, room;
        struct vtb_sim_waiting {
            struct vtb_sim_frame *frame;
            unsigned network;
            enum vtb_link_lane lane;
            int64_t local_ns;
        } * frames;
    } inbox;

    /* Its programs outlast the node. The rules see the plant through the reader. */
    struct vtb_sim_writer writers[VTB_SIM_WRITERS];
    struct vtb_sim_program reader;
    struct vtb_sim_program console; /* gives the instructor's orders */
    vtbi_snapshot *snapshot;
    int last_channel;

    bool placed, safe, announced;
    uint32_t epoch;
    uint64_t cycle;
    int64_t started_ns, opened_ns, whole_ns;
    bool leads; /* as of when it last collected */
    uint32_t lead_count;
    bool is_pinned;   /* a user has given it that lead */
    int64_t lead_ns;  /* when it began */
    int64_t asked_ns; /* when a user last asked for it to lead */
    struct vtb_sim_block *blocks;
    const struct vtb_sim_edition *probed; /* that the blocks' probes are of */
    struct vtb_sim_forcing forcing;
    struct vtb_sim_timing timing;

    /* The events that its node has posted in this life, as a ring by sequence. */
    uint32_t instance;
    uint64_t posted;
    uint64_t unheard; /* from this one on, no other node has followed it as master since */
    struct vtb_sim_post {
        struct vtbp_event event;
        int64_t committed_ns;
        bool went_out;
    } * posts;
    bool has_alarm_event; /* of the acting master's alarm, with this value: */
    uint64_t alarm_raw;

    /* The last event of each source that its node has delivered, and that its reader has read. */
    struct vtb_sim_stream {
        uint32_t instance;
        uint64_t sequence;
    } delivered[256], read[256];

    /* What it has delivered lately. The reader has had those before `unread`. */
    size_t unread, log_count, log_room;
    struct vtb_sim_logged {
        struct vtbp_event event;
        size_t life; /* of the node */
    } * log;
    uint64_t spare_missed; /* what its reader has been told of, beyond the gaps so far */

    uint8_t *rings[2];
    int64_t sending_since_ns;
    uint32_t kept_id; /* of its last transfer that arrived whole */
};

struct vtb_sim {
    struct vtb_sim_settings settings;
    const struct vtb_plan *plan; /* of the first edition */
    const struct vtb_plant *plant;
    size_t edition_count, meaning_count;
    struct vtb_sim_edition editions[1 + VTB_SIM_MOST_EDITS];
    struct vtb_sim_meaning *meanings;
    struct vtb_sim_changing changing;
    bool soft_unplanned;   /* in any edition */
    uint32_t slot_count;   /* the most in any */
    int64_t turnaround_ns; /* that hosts may now take */
    struct vtb_sim_results results;
    uint64_t random;
    int64_t now, tick_ns, change_ns;
    uint8_t key[VTBP_KEY_SIZE];

    size_t host_count;
    struct vtb_sim_host *hosts;
    struct vtb_sim_host *hosts_by_id[256];

    /* Those in force come first. */
    size_t fault_count, active_count;
    struct vtb_fault *faults;
    struct vtb_sim_orders orders;
    int64_t recovery_bound_ns;

    size_t delivery_count, delivery_room;
    struct vtb_sim_delivery *deliveries; /* a heap */
    uint64_t delivery_order;
    int64_t longest_transit_ns;
    size_t recorded;
    struct vtb_sim_frame *recording[VTB_SIM_RECORDING];

    struct vtb_sim_producer producers[256]; /* by ID */
    int64_t backlog_ns; /* when a node last had more events than its turn can take */
    uint8_t master;
    uint64_t exchange_cycle;
    int64_t exchange_began_ns;
};

static inline struct vtb_sim_host *vtb_sim_host_of(const struct vtb_sim *sim, uint8_t id)
{
    return sim->hosts_by_id[id];
}

/* For a host with a node of the plant. */
static inline const struct vtb_node_plan *vtb_sim_share(const struct vtb_sim_host *host)
{
    return vtb_plan_node(host->plan, host->self);
}

/* In the midst of a switch, the node already runs another edition than the host's. */
static inline const struct vtb_sim_edition *vtb_sim_running(const struct vtb_sim_host *host)
{
    const struct vtb_sim_edition *target = host->reloading.target;
    return target && vtbp_node_image(host->node)->plan == target->plan ? target : host->edition;
}

static inline const struct vtb_point *vtb_sim_point(const struct vtb_sim *sim, uint32_t meaning)
{
    return sim->meanings[meaning].point;
}

static inline uint32_t vtb_sim_meaning_at(const struct vtb_sim_edition *edition,
                                          const struct vtb_block *block, size_t index)
{
    return edition->meanings[edition->plan->order[block->first + index]];
}

/* The point's index in the edition's plant, or VTB_SIM_ABSENT. */
static inline uint32_t vtb_sim_index_in(const struct vtb_sim_edition *edition, uint32_t meaning)
{
    const struct vtb_sim_place place = edition->places[meaning];
    return place.block ? edition->plan->order[place.block->first + place.index] : VTB_SIM_ABSENT;
}

struct vtb_sim_mac {
    uint8_t bytes[VTBP_MAC_SIZE];
};

static inline struct vtb_sim_mac vtb_sim_mac(size_t host, uint8_t machine, unsigned network)
{
    return (struct vtb_sim_mac){{2, 0, 0, machine, (uint8_t)network, (uint8_t)host}};
}

/* True if the host is meant to run a program for the acting master's points. */
static inline bool vtb_sim_has_controller(const struct vtb_sim_host *host)
{
    const struct vtb_sim_settings *settings = &host->sim->settings;
    return host->self && vtb_may_lead(host->self) && host->plan->block_count > 0 &&
           host->plan->blocks[0].producer == VTB_ACTING_MASTER &&
           !(host->self->backup ? settings->bare_backups : settings->bare_master);
}

/* The most that a time can last, when a slow clock measures it. */
static inline int64_t vtb_sim_stretch(int64_t ns)
{
    return ns + ns / 64;
}

static inline const char *vtb_sim_first_name(const struct vtb_plan *plan,
                                             const struct vtb_block *block)
{
    return plan->plant->points[plan->order[block->first]].name;
}

static inline size_t vtb_sim_probes(const struct vtb_block *block)
{
    return (size_t)vtb_min(block->count, VTB_SIM_PROBES);
}

static inline int64_t vtb_sim_local_ns(const struct vtb_sim_host *host)
{
    int64_t elapsed_ns = host->sim->now - host->anchor_ns;
    return host->local_ns + elapsed_ns + (int64_t)((double)elapsed_ns * host->drift);
}

/* The newest page of the host's box. */
static inline const void *vtb_sim_page(const struct vtb_sim_host *host)
{
    return vtb_box_row(host->image, host->catalog->pages, host->image->page);
}

/* From bytes that are shaped like the host's image. */
static inline struct vtb_sim_force vtb_sim_value_in(const struct vtb_sim_host *host,
                                                    const uint8_t *image, uint32_t point)
{
    const struct vtb_sim_place place = host->edition->places[point];
    const uint8_t *bytes = image + place.block->offset;
    return (struct vtb_sim_force){vtb_block_raw(place.block, bytes, place.index),
                                  vtbp_bit(bytes + place.block->values_size, place.index)};
}

/* When all must have followed the last order. A node that misses a page waits a round for it. */
static inline int64_t vtb_sim_settled_ns(const struct vtb_sim *sim)
{
    const struct vtb_sim_orders *orders = &sim->orders;
    int64_t recovered_ns = sim->settings.calm_ns + sim->recovery_bound_ns;
    if (!orders->host)
        return recovered_ns;
    size_t rest = orders->tables[orders->table].count / vtb_plan_forces_per_page(sim->plan);
    return vtb_max(recovered_ns, orders->given_ns + 3 * sim->plant->cycle_ns) +
           2 * (int64_t)rest * sim->plant->cycle_ns;
}

/* True if all hosts have had one edition for long enough to recover from a change. */
static inline bool vtb_sim_has_agreed(const struct vtb_sim *sim)
{
    return sim->now - sim->recovery_bound_ns > sim->changing.agreed_ns;
}

static inline bool vtb_sim_is_settled(const struct vtb_sim_host *host)
{
    const struct vtb_sim *sim = host->sim;
    return sim->settings.calm_ns && sim->now > vtb_sim_settled_ns(sim) &&
           (!host->is_excused || vtb_sim_has_agreed(sim));
}

static inline void vtb_sim_note_delay(struct vtb_sim_delays *delays, int64_t ns)
{
    delays->count++;
    delays->sum_ns += (double)ns;
    delays->worst_ns = vtb_max(delays->worst_ns, ns);
}

#endif
