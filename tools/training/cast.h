/* The programs that run at a plant's nodes, as the instructor reaches them. */
#ifndef VTB_TRAINING_CAST_H
#define VTB_TRAINING_CAST_H

#include "plant/problems.h"
#include "training/condition.h"

/* By the last vtbi_status. The box's own node always is. */
bool vtb_is_reachable(const vtbi_box *box, const struct vtbi_status *status, size_t node);

/*
 * Adds the node's programs that offer their state, and names the other writers of points that are
 * not held. Returns false after saying why it cannot, or that two states have one name.
 */
bool vtb_list_members(struct vtb_cast *cast, vtbi_box *box, const char *node);

/* The first with the same node and name, or NULL. */
const struct vtb_member *vtb_find_member(const struct vtb_cast *cast,
                                         const struct vtb_member *like);

/* Such as `program "pump"`. */
struct vtb_phrase vtb_member_text(const struct vtb_member *member);

void vtb_begin_members_errand(const vtbi_box *box, struct vtbi_errand *errand, enum vtb_errand kind,
                              const struct vtb_member *member);
int vtb_run_members_errand(vtbi_box *box, struct vtbi_errand *errand,
                           const struct vtb_member *member);

#endif
