/*
 * The instructor's desk, for the library's own calls and for the tools that save and restore. None
 * of it is exported. A failure sets the box's error, and returns a vtbi_result.
 */
#ifndef VTB_DESK_H
#define VTB_DESK_H

#include "layout/letters.h"
#include "system.h"
#include "value/bytes.h"

/* What a point is to be forced to, or to hold. */
struct vtbi_setting {
    vtbi_point *point;
    uint64_t raw;
    bool valid;
    enum vtbi_force force;
    bool as_shown; /* for a force that is bad or stuck: the node fills in the value */
};

/* orders.c */

/* Checks that the box may give orders, and waits until every online node is heard to follow. */
int vtbi_await_attention(vtbi_box *box);

/* Sends a request, and returns its verdict without waiting for other nodes. */
int vtbi_order(vtbi_box *box, struct vtb_box_message *message);

/* The same with these forces, which it sorts. */
int vtbi_order_forces(vtbi_box *box, struct vtb_box_message *message, struct vtbi_setting *forces,
                      size_t count);

/* Waits until the instructor has counted the steps of a VTB_BOX_RUN that has got this answer. */
int vtbi_await_steps(vtbi_box *box, const struct vtb_box_message *answer);

/* Waits until every online node has the orders, and `to_the_step` its programs have caught up. */
int vtbi_await_obedience(vtbi_box *box, uint32_t version, bool to_the_step);

/* Waits until what the nodes have now has been sent, for points with this period. */
int vtbi_await_delivery(vtbi_box *box, int64_t period_ns);

int64_t vtbi_longest_period_ns(const vtbi_box *box);

struct vtb_box_time vtbi_time(const vtbi_box *box);
uint64_t vtbi_point_id(const vtbi_point *point);

/* errands.c */

/* With `freezes`, it returns when the plant has come to rest. Leave the desk even if it fails. */
int vtbi_take_desk(vtbi_box *box, bool freezes);
void vtbi_leave_desk(vtbi_box *box);

struct vtbi_errand {
    struct vtbp_writer letter;
    struct vtbp_reader reply; /* after its outcome */
    uint8_t bytes[VTB_LETTER_ROOM];
};

void vtbi_begin_errand(const vtbi_box *box, struct vtbi_errand *errand, enum vtb_errand kind);

/* `who` is for the error, or NULL if that is the node itself. */
int vtbi_run_errand(vtbi_box *box, const char *node, const char *who, struct vtbi_errand *errand);

/* The node that now sends the point, or NULL if that is the master and there is none. */
const char *vtbi_sender_of(vtbi_point *point);

/* Gives the node those of the values that it sends. They wait there for the token. */
int vtbi_stage_held(vtbi_box *box, const char *node, uint64_t token, bool clears_others,
                    const struct vtbi_setting *values, size_t count);

/* A random number for a token, or for the lower half of an era. It is not 0. */
uint32_t vtbi_draw(void);

/* Refuses a value that is out of range. `raw` is used if it means just that value. */
int vtbi_make_setting(struct vtbi_setting *setting, vtbi_point *point, double value, uint64_t raw);

#endif
