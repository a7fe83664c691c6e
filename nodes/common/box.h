/* What the commands that use a box have in common. */
#ifndef VTB_COMMON_BOX_H
#define VTB_COMMON_BOX_H

#include "common/command.h"

#include <vtbi.h>

/* Opens the box that --node names, and gives it to `use`. Returns the exit status. */
int vtb_with_box(const struct vtb_call *call, unsigned flags,
                 int (*use)(const struct vtb_call *call, vtbi_box *box));

/* As vtbi_point_at and vtbi_status for an open box, but they end the program if memory runs out. */
__attribute__((returns_nonnull)) vtbi_point *vtb_point_at(vtbi_box *box, size_t index);
__attribute__((returns_nonnull)) const struct vtbi_status *vtb_status_of(vtbi_box *box);

enum vtb_list_change { VTB_SAME_LIST, VTB_RELOADED, VTB_RESTARTED };

/* Whether, and how, the box has got another list since `*edition`, which it brings up to date. */
enum vtb_list_change vtb_follow_edition(vtbi_box *box, uint64_t *edition);

/* Commits the point as bad. Returns false after saying that another program writes it. */
bool vtb_reserve_point(vtbi_box *box, vtbi_point *point);

/* Says that the box has no such point, and suggests one. Returns VTB_FAILED. */
int vtb_fail_no_point(vtbi_box *box, const char *name);

/* The points that the operands match, or all if there are none. */
struct vtb_selection {
    size_t count;
    vtbi_point **points;
    vtbi_snapshot *snapshot;
};

/* Returns the exit status so far. The selection is to be released either way. */
int vtb_select_points(struct vtb_selection *selection, const struct vtb_call *call, vtbi_box *box);
/* The same, but without a snapshot, and without a word about points that the node does not take. */
int vtb_pick_points(struct vtb_selection *selection, const struct vtb_call *call, vtbi_box *box);
/* Replaces the points with those of the box's present list. A pattern need not match any. */
void vtb_match_points(struct vtb_selection *selection, vtbi_box *box, const char *const *patterns,
                      size_t count);
void vtb_release_selection(struct vtb_selection *selection);

/*
 * Makes this the node's only driver of its kind, or returns false after saying why not. It commits,
 * which reserves the inputs that have been written. Outputs cannot be reserved, so the driver also
 * holds a socket name in Linux's abstract namespace until it ends.
 */
bool vtb_reserve_driving(vtbi_box *box, const char *program);

/* The first forced point from `*index` on, or NULL. It moves `*index` past that point. */
const vtbi_point *vtb_next_forced(vtbi_box *box, const struct vtbi_status *status,
                                  const vtbi_snapshot *snapshot, size_t *index);

#endif
