/* A plant's nodes as child processes of this one, which end when it does. */
#ifndef VTB_DEMO_RIG_H
#define VTB_DEMO_RIG_H

#include "launch/site.h"

#include <signal.h>
#include <vtbi.h>

enum { VTB_RIG_LOG_SIZE = 4096 };

struct vtb_rig {
    const struct vtb_plant *plant;
    const char *driver;
    struct vtb_site site;
    sigset_t signals; /* blocked, so that vtb_rig_sleep can wait for them */
    char state[64];   /* a folder for retained values, or empty if the plant has none */
    pid_t web;
    struct vtb_phrase web_address; /* empty without one */
    size_t lifeline_count;
    int lifelines[VTB_MAX_NODES + 1]; /* a pipe's write end for each vtbd, and for vtb-web */
    int log_pipe[2];
    char log[VTB_RIG_LOG_SIZE]; /* the children's latest lines */
    struct vtb_rig_node {
        pid_t daemon, stand_in; /* 0 if it does not run */
        vtbi_box *box;
    } nodes[VTB_MAX_NODES];
};

/*
 * Starts a vtbd and a stand-in for each node, in a private network if `driver` needs one and can
 * have it. Returns false after saying why it could not. Either way, vtb_rig_stop follows.
 */
bool vtb_rig_start(struct vtb_rig *rig, const struct vtb_plant *plant, const char *driver);

/*
 * Starts vtb-web, which is at `path`, on the listening socket. It reads from a node that receives
 * the whole plant: a monitor if there is one.
 */
void vtb_rig_serve_web(struct vtb_rig *rig, const char *path, int listener);

void vtb_rig_stop(struct vtb_rig *rig);

/* Sleeps, and looks after the children. Returns false if the user wants to stop. */
bool vtb_rig_sleep(struct vtb_rig *rig, int64_t ns);

#endif
