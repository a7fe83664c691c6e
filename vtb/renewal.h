/*
 * Moves a running node and its box to a new plan.
 *
 * The new box is built beside the old one. Between two cycles its values, reservations and events
 * are carried over, and each application is sent the new areas on the channel that it has.
 */
#ifndef VTB_BOX_RENEWAL_H
#define VTB_BOX_RENEWAL_H

#include "cycle/reload.h"
#include "vtb/system.h"

struct vtb_renewal {
    struct vtbp_change change;
    struct vtb_box *next; /* after the switch, what the box is done with */
    struct vtb_bit_map *bits;
    struct vtb_box_settings settings;
    struct vtb_box_system system;
    const struct vtbp_orders *orders;
    uint64_t event_total; /* 0 only if the box has no log */
    size_t writers, readers;
    int64_t announced_ns;

    /* Areas that have been made for applications, and then those that they have left. */
    struct vtb_pool {
        size_t count;
        struct vtb_area *areas;
    } staging[2], shares, spent; /* the first is by whether the application may write */
};

/* On the node's thread. vtb_end_renewal must follow, in the end. */
void vtb_begin_renewal(struct vtb_renewal *renewal, const struct vtb_box *box);

/* On any thread. Returns false after saying why the node cannot take the plan. */
bool vtb_prepare_renewal(struct vtb_renewal *renewal, const struct vtb_plan *plan,
                         struct vtb_problems *problems);

/* What the box's retention will list. */
const struct vtb_retention *vtb_renewed_retention(const struct vtb_renewal *renewal);

/* On the node's thread, from here on. vtbp_announce_change takes the announcement back. */
void vtb_announce_renewal(struct vtb_renewal *renewal, struct vtb_box *box);

/* False until the master has had its notice and the last change has settled, and while the
 * instructor is at work in this box. */
bool vtb_renewal_is_due(const struct vtb_renewal *renewal, const struct vtb_box *box);

/* Just after a cycle has closed. The node then needs only the change's `after` and `former_after`.
 */
void vtb_renew(struct vtb_renewal *renewal, struct vtb_box *box);

/* On any thread. */
void vtb_end_renewal(struct vtb_renewal *renewal);

/* The number of the newest request for a reload, or 0 if it has been answered. */
uint32_t vtb_box_wants_reload(const struct vtb_box *box);

/* Answers the requests up to that number. */
void vtb_box_end_reload(struct vtb_box *box, uint32_t number, bool has_failed, const char *text);

#endif
