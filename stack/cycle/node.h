/*
 * One node's side of VTBP, as master, station or listener.
 *
 * A node does no I/O, reads no clock and allocates nothing once it is made. Its host gives it all
 * the frames that are waiting, then calls vtbp_node_advance, and calls that again by the time that
 * it returns. A node transmits only within vtbp_node_advance, so it never answers a REQUEST that
 * a later frame in the same batch has outdated. Times are monotonic nanoseconds, from 0 up.
 *
 * A node takes about 70 kB, with its image, its outbox and its queue of events on top. A frame
 * costs time in proportion to its size, and a cycle in proportion to the plant's nodes.
 */
#ifndef VTBP_CYCLE_NODE_H
#define VTBP_CYCLE_NODE_H

#include "cycle/host.h"
#include "cycle/image.h"
#include "cycle/role.h"
#include "cycle/status.h"
#include "cycle/traffic.h"
#include "cycle/training.h"

struct vtbp_node;

struct vtbp_node *vtbp_node_new(const struct vtbp_setup *setup, const struct vtbp_host *host,
                                int64_t now);
void vtbp_node_free(struct vtbp_node *node);

/* Any bytes are safe to pass. */
void vtbp_node_receive(struct vtbp_node *node, const struct vtbp_arrival *arrival, int64_t now);

/* Does what is due, and returns when the node must next be woken. */
int64_t vtbp_node_advance(struct vtbp_node *node, int64_t now);

/*
 * True while the node needs waking only for its own REQUEST, OUTPUT, GRANT and EXTRA, by their last
 * frames. Other frames may wait until then, or until its deadline.
 */
bool vtbp_node_dozes(const struct vtbp_node *node, int64_t now);
struct vtbp_group vtbp_node_group(const struct vtbp_node *node);

/* True while nodes run different versions of the files, and for a few cycles before. */
bool vtbp_node_sees_change(const struct vtbp_node *node);

/* A host calls this as it collects. */
void vtbp_node_note_programs(struct vtbp_node *node, struct vtbp_programs programs);

/* Asks, for the next few cycles, that the node with this ID become master. */
void vtbp_node_hand_over(struct vtbp_node *node, uint8_t successor, int64_t now);

const struct vtbp_image *vtbp_node_image(const struct vtbp_node *node);
const struct vtbp_status *vtbp_node_status(const struct vtbp_node *node);
enum vtbp_role vtbp_node_role(const struct vtbp_node *node);

#endif
