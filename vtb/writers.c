#include "vtb/writers.h"

#include "vtb/commits.h"
#include "vtb/events.h"
#include "vtb/programs.h"
#include "vtb/retention.h"
#include "vtb/shares.h"

void vtb_box_release_points(struct vtb_box *box, struct vtb_client *client)
{
    if (!client->shares)
        return;
    bool is_sound = vtb_box_take_commit(box, client);
    vtb_box_take_changes(box, client, true);
    if (!is_sound)
        client->flags = 0;
    vtb_box_release_retained(box, client);
    for (size_t i = 0; i < client->share_count; i++) {
        const struct vtb_box_share *share = &client->shares[i];
        uint64_t falling = vtb_unheld_bits(box, client, share);
        box->reserved[share->word] &= ~share->mask;
        box->staged[share->word] &= ~falling;
        if (share->word < box->first_master_word || box->inheritance.leads)
            box->last_posted[share->word] &= ~falling;
        /* What has been muted is bad already, or has been inherited since. */
        box->written[share->word] |= falling & ~box->muted[share->word];
        box->muted[share->word] &= ~share->mask;
    }
    vtb_box_note_shares(box, client->shares, client->share_count);
    vtb_box_release_area(box, &client->shares_area);
    client->shares = NULL;
    box->has_news = true;
}

/* Most reservations touch no other writer's points, and then no other writer is looked at. */
static bool is_contested(const struct vtb_box *box, const struct vtb_client *client, size_t count)
{
    for (const struct vtb_box_share *share = box->wanted; share < box->wanted + count; share++) {
        uint64_t taken = share->mask & box->reserved[share->word];
        if (taken && taken & ~vtb_share_of(client, share->word))
            return true;
    }
    return false;
}

static bool find_holder(struct vtb_box *box, const struct vtb_client *client, size_t count,
                        struct vtb_box_message *answer)
{
    for (struct vtb_client *other = box->clients; other < box->clients + box->client_count;
         other++) {
        if (other == client || other->flags & VTB_BOX_YIELD)
            continue;
        answer->value = vtb_first_common_bit(other, box->wanted, count);
        if (answer->value == VTB_BOX_NONE || vtb_box_has_hung_up(box, other))
            continue;
        answer->verdict = VTB_BOX_HELD;
        answer->pid = other->pid;
        memcpy(answer->program, other->program, sizeof answer->program);
        return true;
    }
    return false;
}

static void take_from_others(struct vtb_box *box, const struct vtb_client *client, size_t count)
{
    for (struct vtb_client *other = box->clients; other < box->clients + box->client_count;
         other++) {
        if (other == client || vtb_first_common_bit(other, box->wanted, count) == VTB_BOX_NONE)
            continue;
        /* What it has committed comes first. If that is corrupt, its next commit shows it too. */
        if (vtb_box_take_commit(box, other))
            vtb_box_take_changes(box, other, true);
        vtb_remove_shares(box, other, box->wanted, count);
    }
}

/* What another writer has left muted turns bad for good, until the new one commits. */
static void grant(struct vtb_box *box, struct vtb_client *client, size_t count)
{
    for (const struct vtb_box_share *share = box->wanted; share < box->wanted + count; share++) {
        uint64_t muted = box->muted[share->word] & share->mask;
        if (muted)
            muted &= ~vtb_share_of(client, share->word);
        box->staged[share->word] &= ~muted;
        box->muted[share->word] &= ~muted;
        box->reserved[share->word] |= share->mask;
    }
    vtb_drop_empty_shares(client);
    vtb_add_shares(box, client, box->wanted, count);
    vtb_box_outdate_programs(box);
}

struct vtb_box_message vtb_box_reserve(struct vtb_box *box, struct vtb_client *client,
                                       const struct vtb_box_message *request)
{
    struct vtb_box_message answer = {.kind = VTB_BOX_ANSWER, .verdict = VTB_BOX_NOT_UNDERSTOOD};
    size_t count;

    /* A commit from before the reservation says nothing of the new points. */
    if (box->word_count == 0 || !vtb_box_take_commit(box, client) ||
        !vtb_read_shares(box, client, request, &count))
        return answer;
    answer.verdict = VTB_BOX_OUTDATED;
    if (request->revocations != client->revocations)
        return answer;
    answer.verdict = VTB_BOX_FULL;
    if (request->flags & VTB_BOX_HAS_EVENTS && !(request->flags & VTB_BOX_LOSSY) &&
        !vtb_box_has_room_for_events(box))
        return answer;
    if (!client->shares &&
        !vtb_box_make_area(box, VTB_PRIVATE_AREA, box->word_count * sizeof *client->shares,
                           &client->shares_area))
        return answer;
    client->shares = client->shares_area.bytes;
    vtb_copy_name(client->program, request->program);
    for (size_t i = 0; request->flags & VTB_BOX_YIELD && i < count; i++)
        box->wanted[i].mask &= ~box->reserved[box->wanted[i].word];
    if (is_contested(box, client, count)) {
        if (find_holder(box, client, count, &answer))
            return answer;
        take_from_others(box, client, count);
    }
    client->flags = request->flags;
    grant(box, client, count);
    /* Packed commits would be misread if the writer has left out a word that it still has. */
    bool agrees = !(request->flags & VTB_BOX_PACKED) || client->share_count == count;
    answer.verdict = agrees ? VTB_BOX_DONE : VTB_BOX_NOT_UNDERSTOOD;
    return answer;
}
