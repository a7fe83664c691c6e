/*
 * The node's side of the box: it publishes the image, and gathers what applications commit.
 *
 * Nothing here waits for an application, trusts one, or calls malloc once the box is open.
 */
#ifndef VTB_BOX_BOX_H
#define VTB_BOX_BOX_H

#include "vtb/host.h"

/* Chooses a node's runtime directory, and makes it. Returns false after saying why it cannot. */
bool vtb_make_runtime(struct vtb_runtime *runtime, struct vtb_problems *problems);

/* Returns NULL after saying why. The node and `links` outlive the box. */
struct vtb_box *vtb_box_open(const struct vtb_box_settings *settings, struct vtbp_node *node,
                             const struct vtb_box_links *links, struct vtb_problems *problems);
void vtb_box_close(struct vtb_box *box);

/* What the host marks as held here, before the first vtb_box_collect, is restored. */
struct vtb_retention *vtb_box_retention(struct vtb_box *box);

/* Readable when an application has arrived, asked for something, or gone. */
int vtb_box_fd(const struct vtb_box *box);

/* Attends to one of those. */
void vtb_box_serve(struct vtb_box *box);

/* Makes the socket again if it has been removed. Call it now and then, between cycles. */
void vtb_box_keep_name(struct vtb_box *box);

/* Does beforehand what it can of vtb_box_collect, for a node that has time to spare. */
void vtb_box_prepare(struct vtb_box *box);

/* True if an application may want to know of SCAN as soon as it comes, or lately has. */
bool vtb_box_minds_scan(struct vtb_box *box, int64_t now);

/* Shows a phase at once. vtb_box_enter must follow, to wake those who wait for it. */
void vtb_box_foretell(struct vtb_box *box, enum vtbp_phase phase);

/* These are the parts of a vtbp_host that concern applications. */
void vtb_box_collect(struct vtb_box *box, uint8_t *outbox);
void vtb_box_enter(struct vtb_box *box, enum vtbp_phase phase, int64_t now);
void vtb_box_deliver(struct vtb_box *box, const struct vtbp_event *event);

/* For lock-step. These two are vtb_box_enter: all boxes show a cycle before any program wakes. */
void vtb_box_show(struct vtb_box *box, enum vtbp_phase phase, int64_t now);
void vtb_box_announce(struct vtb_box *box, enum vtbp_phase phase);

/* Returns false past the last application. */
bool vtb_box_pace(const struct vtb_box *box, size_t index, struct vtb_pace *pace);

/* True, once, if a writer has started or gone, so that it takes a cycle to show its points. */
bool vtb_box_take_news(struct vtb_box *box);

#endif
