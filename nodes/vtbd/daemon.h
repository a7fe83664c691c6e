/* A running node: its links, its state machine and its box. */
#ifndef VTBD_DAEMON_H
#define VTBD_DAEMON_H

#include "filter/rules.h"
#include "recorder.h"
#include "saver.h"
#include "waiter.h"

/* How frames are sorted into the links' lanes, and whether the deferred ones wake the node. */
struct vtbd_lanes {
    struct vtbp_setup setup;
    size_t room;                          /* of each deferred lane */
    uint64_t deferred[VTBP_MAX_NETWORKS]; /* the links' counts, at the end of the last cycle */
    bool is_crowded;                      /* that cycle has nearly filled one */
    bool is_unsorted;                     /* the kernel has refused a change */
    bool is_outgrown;                     /* by the plan that a reload has brought */
    bool is_bypassed;                     /* all frames take the prompt lane, which has more room */
    bool is_watched;
    bool wakes_for_scan;
    struct vtbp_group group;
    int64_t offsets_ns[2]; /* of the wall clock from the node's: now, and at the last step */
};

struct vtbd {
    struct vtbd_options options;
    struct vtb_plan *plan, *former_plan; /* the second is NULL until a reload */
    const struct vtb_node *self;         /* NULL for a listener */
    char name[VTB_MAX_NODE_NAME + 1];    /* as the plant file spells it */
    uint8_t key[VTB_KEY_SIZE];
    struct vtb_runtime runtime;
    struct vtb_log log;
    struct vtbd_waiter waiter;

    struct vtb_link *links[VTBP_MAX_NETWORKS];
    struct vtbd_lanes lanes;
    struct vtb_box_links link_status;
    bool was_present[VTBP_MAX_NETWORKS]; /* the interface has existed since the node started */
    struct vtbp_node *node;
    struct vtb_box *box;
    struct vtbd_recorder *recorder; /* or NULL */
    struct vtbd_saver *saver;       /* NULL if it produces no retained point */
    struct vtbd_reloader *reloader;

    int64_t now;
    bool in_cycle;         /* in the scan or exchange phase, when others wait for this node */
    bool has_closed_cycle; /* in this step */
    bool exchange_pending; /* the box has not been told of the exchange phase yet */
    unsigned network;      /* the index of the link that is being read */
};

/* lanes.c: gives the node the frames that are waiting, and sets what is to wake it next. */
void vtbd_receive(struct vtbd *daemon);
void vtbd_tap(void *context, const uint8_t *frame, size_t size, int64_t wall_ns);
void vtbd_note_end_of_cycle(struct vtbd *daemon);
void vtbd_watch_lanes(struct vtbd *daemon);

/* For a new plan. `frames` is how many may come in a cycle, by vtbd_count_frames of both plans. */
size_t vtbd_count_frames(const struct vtbd *daemon, const struct vtbp_setup *setup);
void vtbd_refit_lanes(struct vtbd *daemon, const struct vtbp_setup *setup, size_t frames);

/* loop.c */
struct vtbp_host vtbd_host(struct vtbd *daemon);
void vtbd_run(struct vtbd *daemon);

/* reloader.c: the first returns NULL after saying why. A step never waits. Stopping NULL is
 * allowed. */
struct vtbd_reloader *vtbd_reloader_start(struct vtbd *daemon);
void vtbd_reloader_step(struct vtbd_reloader *reloader, int64_t now);
void vtbd_reloader_stop(struct vtbd_reloader *reloader);

/* tuning.c: returns false after saying what is not permitted. */
bool vtbd_tune(const struct vtbd_options *options);

/* news.c: writes the node's notices and its links' changes to the log. */
void vtbd_log_notice(void *context, const struct vtbp_notice *notice);
void vtbd_log_link(struct vtbd *daemon, size_t network, enum vtb_link_state state);

/* Logs what makes a link that is up unfit for the plant. */
void vtbd_log_misfit(struct vtbd *daemon, size_t network);

#endif
