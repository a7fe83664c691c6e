/* Which values of retained points are held, so that the host can save them and bring them back. */
#ifndef VTB_BOX_RETENTION_H
#define VTB_BOX_RETENTION_H

#include "vtb/state.h"

void vtb_box_list_retained(struct vtb_box *box);

/* A commit has just staged these shares. */
void vtb_box_retain_commit(struct vtb_box *box, struct vtb_client *client,
                           const struct vtb_box_share *shares, size_t count);
/* The same for the instructor's values. */
void vtb_box_retain_held(struct vtb_box *box, const struct vtb_box_share *shares, size_t count);
void vtb_box_release_retained(struct vtb_box *box, const struct vtb_client *client);
void vtb_box_restore(struct vtb_box *box, uint8_t *outbox);
void vtb_box_forget_outdated(struct vtb_box *box);
void vtb_box_tell_saved(const struct vtb_box *box, const struct vtb_client *client);

#endif
