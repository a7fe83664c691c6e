#include "vtb/shares.h"

size_t vtb_find_share(const struct vtb_box_share *shares, size_t count, uint64_t word)
{
    size_t low = 0;
    while (low < count) {
        size_t middle = (low + count) / 2;
        if (shares[middle].word < word)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

static uint64_t mask_in(const struct vtb_box_share *shares, size_t count, uint64_t word)
{
    size_t at = vtb_find_share(shares, count, word);
    return at < count && shares[at].word == word ? shares[at].mask : 0;
}

uint64_t vtb_share_of(const struct vtb_client *client, uint64_t word)
{
    return mask_in(client->shares, client->share_count, word);
}

/* The list is copied first, so that its writer cannot change it once it has been checked. */
static bool read_packed(struct vtb_box *box, const void *list, uint64_t count)
{
    if (count > box->catalog->outbox_size / sizeof *box->wanted)
        return false;
    memcpy(box->wanted, list, (size_t)count * sizeof *box->wanted);
    atomic_signal_fence(memory_order_seq_cst);
    for (size_t i = 0; i < count; i++)
        if (box->wanted[i].word >= box->word_count ||
            (i > 0 && box->wanted[i].word <= box->wanted[i - 1].word))
            return false;
    return true;
}

bool vtb_read_shares(struct vtb_box *box, const struct vtb_client *client,
                     const struct vtb_box_message *request, size_t *count)
{
    const void *reservation = (const char *)client->staging.bytes + box->catalog->reservation;
    const uint64_t *masks = reservation;
    bool is_ranged = request->flags & VTB_BOX_RANGED;
    uint64_t first = is_ranged ? request->value : 0,
             length = is_ranged ? request->size : box->word_count;
    *count = 0;
    if (request->flags & VTB_BOX_PACKED) {
        *count = (size_t)request->size;
        return read_packed(box, reservation, request->size);
    }
    if (first > box->word_count || length > box->word_count - first)
        return false;
    for (uint64_t word = first; word < first + length; word++)
        if (masks[word])
            box->wanted[(*count)++] = (struct vtb_box_share){masks[word], word};
    return true;
}

/* It goes through the shorter list, and searches the longer. */
uint32_t vtb_first_common_bit(const struct vtb_client *client, const struct vtb_box_share *wanted,
                              size_t count)
{
    bool is_shorter = client->share_count < count;
    const struct vtb_box_share *few = is_shorter ? client->shares : wanted;
    for (size_t i = 0; i < (is_shorter ? client->share_count : count); i++) {
        uint64_t common = few[i].mask & (is_shorter ? mask_in(wanted, count, few[i].word)
                                                    : vtb_share_of(client, few[i].word));
        if (common)
            return (uint32_t)(64 * few[i].word) + (uint32_t)__builtin_clzll(be64toh(common));
    }
    return VTB_BOX_NONE;
}

void vtb_count_points(const struct vtb_box *box, struct vtb_client *client)
{
    client->points = client->master_points = 0;
    for (size_t i = 0; i < client->share_count; i++) {
        const struct vtb_box_share *share = &client->shares[i];
        uint64_t bits = share->mask & box->validity[share->word];
        uint32_t points = bits ? (uint32_t)__builtin_popcountll(bits) : 0;
        client->points += points;
        if (share->word >= box->first_master_word)
            client->master_points += points;
    }
}

void vtb_drop_empty_shares(struct vtb_client *client)
{
    size_t kept = 0;
    for (size_t i = 0; i < client->share_count; i++)
        if (client->shares[i].mask)
            client->shares[kept++] = client->shares[i];
    client->share_count = kept;
}

/* It merges from the back, so that it needs no second list. */
void vtb_add_shares(const struct vtb_box *box, struct vtb_client *client,
                    const struct vtb_box_share *more, size_t count)
{
    struct vtb_box_share *shares = client->shares;
    size_t old = client->share_count, end = old + count;
    for (size_t i = 0, at = 0; i < count && at < old; i++) {
        while (at < old && shares[at].word < more[i].word)
            at++;
        if (at < old && shares[at].word == more[i].word)
            end--;
    }
    client->share_count = end;
    while (count > 0) {
        struct vtb_box_share next = more[count - 1];
        if (old > 0 && shares[old - 1].word > next.word) {
            shares[--end] = shares[--old];
            continue;
        }
        if (old > 0 && shares[old - 1].word == next.word)
            next.mask |= shares[--old].mask;
        shares[--end] = next;
        count--;
    }
    vtb_count_points(box, client);
}

void vtb_remove_shares(const struct vtb_box *box, struct vtb_client *client,
                       const struct vtb_box_share *less, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        size_t at = vtb_find_share(client->shares, client->share_count, less[i].word);
        if (at < client->share_count && client->shares[at].word == less[i].word)
            client->shares[at].mask &= ~less[i].mask;
    }
    vtb_count_points(box, client);
}
