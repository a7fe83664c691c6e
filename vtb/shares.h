/*
 * A reservation, as a list of the outbox's words that it has bits of, in their order.
 *
 * All work on one follows its length, and not the size of the outbox.
 */
#ifndef VTB_BOX_SHARES_H
#define VTB_BOX_SHARES_H

#include "vtb/state.h"

/* The index of the first share whose word is no less than this one. */
size_t vtb_find_share(const struct vtb_box_share *shares, size_t count, uint64_t word);

/* The bits of a word that the client has reserved. */
uint64_t vtb_share_of(const struct vtb_client *client, uint64_t word);

/* Copies a request's reservation to the box's `wanted`. Returns false if it is malformed. */
bool vtb_read_shares(struct vtb_box *box, const struct vtb_client *client,
                     const struct vtb_box_message *request, size_t *count);

/* The first bit of `wanted` that the client has, counted as in a block, or VTB_BOX_NONE. */
uint32_t vtb_first_common_bit(const struct vtb_client *client, const struct vtb_box_share *wanted,
                              size_t count);

/* A reservation lists all words that its writer still packs, so these are no longer among them. */
void vtb_drop_empty_shares(struct vtb_client *client);

void vtb_count_points(const struct vtb_box *box, struct vtb_client *client);

/* Both count the client's points afresh. */
void vtb_add_shares(const struct vtb_box *box, struct vtb_client *client,
                    const struct vtb_box_share *more, size_t count);
void vtb_remove_shares(const struct vtb_box *box, struct vtb_client *client,
                       const struct vtb_box_share *less, size_t count);

#endif
