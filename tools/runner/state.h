/* What the parts of `vtb run` share. */
#ifndef VTB_RUNNER_STATE_H
#define VTB_RUNNER_STATE_H

#include "launch/site.h"
#include "runner/lockstep.h"
#include "runner/output.h"

#include <limits.h>

enum vtb_child_kind { VTB_CHILD_NODE, VTB_CHILD_PROGRAM, VTB_CHILD_STAND_IN, VTB_CHILD_ERRAND };

/* Each leads a process group, which holds whatever it starts. */
struct vtb_child {
    enum vtb_child_kind kind;
    const char *name;
    const struct vtb_node *node;
    const char *command; /* of a program */
    bool is_awaited;     /* it is a stand-in, or a program without `lockstep = no` */
    struct vtb_phrase label;

    pid_t pid;         /* 0 once it has ended */
    pid_t group;       /* 0 once all of that has */
    int lifeline;      /* open while there is a group */
    int status;        /* as from waitpid */
    bool is_dismissed; /* it has been told to end, so that is no failure */
    bool has_left;     /* it has closed its box, and lives on */
    struct vtb_output outputs[2];
};

struct vtb_run {
    const struct vtb_plan *plan;
    const struct vtb_plant *plant;
    bool is_lockstep, starts_frozen, has_stand_ins;
    int64_t length_ns; /* 0 for no limit */
    const char *restore_path, *save_path;
    int control; /* or -1 */

    struct vtb_site site;
    char scratch[PATH_MAX]; /* for retained values and the programs' temporary files */
    char segment[32];       /* of the local link */

    int events, signals; /* an epoll descriptor, and a signalfd */
    size_t child_count;
    struct vtb_child *children; /* the nodes first, by index, and the errand last */
    bool is_down[VTB_MAX_NODES];
    bool is_stopping, is_abandoned; /* the second means that nothing is to be saved */
    bool has_failed, has_request;

    struct vtb_lockstep *lockstep;
    enum vtb_lockstep_state pace;
    bool is_held_up;          /* by a program */
    int64_t waiting_since_ns; /* for that; 0 once it has said so */
};

#endif
