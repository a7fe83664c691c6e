/* Writers' changes go to the node as events, and the plant's events into the image's log. */
#ifndef VTB_BOX_EVENTS_H
#define VTB_BOX_EVENTS_H

#include "vtb/state.h"

/*
 * Without `all`, it takes only as many as the node's queue should hold. Returns false if the
 * client's staging area is corrupt.
 */
bool vtb_box_take_changes(struct vtb_box *box, struct vtb_client *client, bool all);
bool vtb_box_has_room_for_events(const struct vtb_box *box);

/*
 * Changes of the acting master's points are events only while the plant gets them from this node.
 * When that begins, or a writer is back from a timeout or a restart of the node, each point that
 * differs from what the plant last had gets one event.
 */
void vtb_box_begin_lead(struct vtb_box *box);
void vtb_box_review_events(struct vtb_box *box, const uint8_t *outbox, int64_t now);

/*
 * A forced point's events follow what it shows, and not what its writer commits. The next review
 * posts those for forces that have come or gone.
 */
void vtb_box_note_release(struct vtb_box *box, uint32_t point);

/* For a value that the instructor has written. */
void vtb_box_post_held(struct vtb_box *box, uint32_t point, uint64_t raw, bool valid, int64_t now);

void vtb_box_log_event(struct vtb_box *box, const struct vtbp_event *event);

#endif
