/*
 * The nodes and boxes of a plant in lock-step, with their clock and their network.
 *
 * The clock moves on by one cycle's length at a time, which is a beat. Frames take no time, and
 * none is lost. Every box shows a beat's result before any program is woken for it.
 */
#ifndef VTB_RUNNER_STAGE_H
#define VTB_RUNNER_STAGE_H

#include "vtb/box.h"

struct vtb_lockstep_settings {
    const struct vtb_plan *plan; /* as the user has it; it outlives the plant */
    const char *directory;       /* for the boxes */
    bool needs_instructor;       /* if the plant has none, its master becomes that */
    void *context;
    void (*log)(void *context, const char *node, const char *text);
    /* True if the clock is to wait for this process, whenever it is between two waits. */
    bool (*keeps_pace)(void *context, pid_t pid);
};

struct vtb_actor {
    struct vtb_stage *stage;
    const struct vtb_node *self;
    struct vtbp_node *node; /* NULL while it is down */
    struct vtb_box *box;
    struct vtb_box_links links;
    int64_t due_ns;
    bool is_in_cycle, has_output;  /* the second is of this beat */
    struct vtb_retained *retained; /* while it is down */
};

struct vtb_stage {
    struct vtb_lockstep_settings settings;
    struct vtb_plan *plan;
    struct vtbp_time time;
    int64_t now, beat_ends_ns, wall_offset_ns;
    uint32_t lives;
    int poller;

    struct vtb_stage_frame {
        const struct vtb_actor *sender;
        size_t size;
        uint8_t bytes[VTBP_MAX_FRAME];
    } * frames;
    size_t frames_sent, frames_delivered, frame_room;

    size_t actor_count;
    struct vtb_actor actors[VTB_MAX_NODES];
};

/* Both return false after saying why. Close the stage either way. */
bool vtb_open_stage(struct vtb_stage *stage, const struct vtb_lockstep_settings *settings);
bool vtb_start_actor(struct vtb_actor *actor);
void vtb_stop_actor(struct vtb_actor *actor);
void vtb_close_stage(struct vtb_stage *stage);

/* Attends to the programs that have arrived, spoken or gone. */
void vtb_serve_stage(struct vtb_stage *stage);

/* Does the next thing of a beat, which may wake programs. Returns false if nothing is left. */
bool vtb_play_beat(struct vtb_stage *stage);
void vtb_end_beat(struct vtb_stage *stage);

/* True if a master leads, and every node that is up knows of every other. */
bool vtb_stage_is_whole(const struct vtb_stage *stage);

#endif
