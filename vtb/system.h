/*
 * What a box needs from the system that it runs on, and the calls by which that system drives it.
 *
 * door.c is the system of a live node: a socket, memfds and a futex. The simulator has its own, so
 * the rest of the box makes no system call. A channel is one application's connection.
 */
#ifndef VTB_BOX_SYSTEM_H
#define VTB_BOX_SYSTEM_H

#include "layout/messages.h"
#include "vtb/host.h"

enum vtb_area_kind { VTB_CATALOG_AREA, VTB_IMAGE_AREA, VTB_STAGING_AREA, VTB_PRIVATE_AREA };

/* Memory that starts as zeroes. Applications may write a staging area, and read the first two. */
struct vtb_area {
    void *bytes;
    size_t size;
    int fd; /* for the system's own use */
};

struct vtb_box_system {
    void *context;
    int64_t (*now)(void *context);
    /* Returns false with errno set. */
    bool (*make_area)(void *context, enum vtb_area_kind kind, size_t size, struct vtb_area *area);
    void (*release_area)(void *context, const struct vtb_area *area);
    /* Never waits. `areas` is NULL, but in a welcome that lets the application in. */
    bool (*tell)(void *context, int channel, const struct vtb_box_message *message,
                 struct vtb_area *const areas[VTB_BOX_AREAS]);
    /* True as soon as the application has gone, though vtb_box_lose has yet to be called. */
    bool (*has_hung_up)(void *context, int channel);
    void (*hang_up)(void *context, int channel);
    /* Wakes the applications that sleep on `step` for any of these phases. */
    void (*wake)(void *context, _Atomic uint32_t *step, uint32_t phase_bits);
};

/* Who is at the other end of a channel. */
struct vtb_caller {
    int channel;
    pid_t pid;
    uint64_t process; /* tells processes apart, also those whose pid the node cannot see */
    bool may_read, may_write;
    uid_t uid;
};

/* Returns NULL with errno set. Of the settings, the directory and the groups are not used. */
struct vtb_box *vtb_box_new(const struct vtb_box_settings *settings, struct vtbp_node *node,
                            const struct vtb_box_links *links, const struct vtb_box_system *system);

/* Tells applications that the node has stopped. A node that is killed does not get to do this. */
void vtb_box_say_farewell(struct vtb_box *box);
void vtb_box_free(struct vtb_box *box);

void *vtb_box_system_context(const struct vtb_box *box);

/* An application has arrived, has asked for something, or has gone. */
void vtb_box_admit(struct vtb_box *box, const struct vtb_caller *caller);
void vtb_box_hear(struct vtb_box *box, int channel, const struct vtb_box_message *request);
void vtb_box_lose(struct vtb_box *box, int channel);

#endif
