/* Drives a listening node, the same that vtbd runs, from a capture. */
#ifndef VTB_CAPTURE_PLAYER_H
#define VTB_CAPTURE_PLAYER_H

#include "capture/reader.h"
#include "cycle/node.h"

struct vtb_player {
    /* The caller sets these six. It must already have divided the plan's times by the speed. */
    double speed;
    void *context;
    void (*enter)(void *context, enum vtbp_phase phase);
    void (*deliver)(void *context, const struct vtbp_event *event); /* or NULL */
    bool (*wait)(void *context, int64_t until_ns); /* or NULL; returns false to stop */
    /* The recording goes on with other files. It may close and open the player; false stops it. */
    bool (*change)(void *context, struct vtb_plan *plan);

    const struct vtb_plan *plan;
    struct vtbp_node *node;
    uint8_t key[VTB_KEY_SIZE];
    int64_t now;
    int64_t wall_ns; /* the capture's clock at `now`, to the microsecond */
};

/*
 * If `view` is a node, its outputs fall to their safe values as they did at that node. Returns
 * false after printing an error.
 */
bool vtb_player_open(struct vtb_player *player, const struct vtb_plan *plan,
                     const struct vtb_node *view, int64_t now);
void vtb_player_close(struct vtb_player *player);

/* Takes up the plan as a node reloads, or else as one restarts. Returns false after an error. */
bool vtb_player_reload(struct vtb_player *player, const struct vtb_plan *plan);

/* The longest time for which a block's last arrival matters. */
int64_t vtb_longest_watchdog_ns(const struct vtb_plan *plan);

/* Plays the capture so that its first frame arrives at `now`. Returns the exit status. */
int vtb_play(struct vtb_player *player, struct vtb_capture *capture, int64_t now);

#endif
