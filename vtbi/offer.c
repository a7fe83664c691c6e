/* Reserves a writer's points at the node, and puts its commits in the staging area. */
#include "draft.h"

#include <errno.h>

int vtbi_fail_full(vtbi_box *box)
{
    return vtbi_fail(box, VTBI_FULL, "node \"%s\" has too many events waiting to be acknowledged",
                     box->name);
}

static int fail_held(vtbi_box *box, struct vtb_box_message *answer)
{
    const char *name = "?";
    for (const vtbi_point *point = box->points; point; point = point->next)
        if (point->marked && point->out_value_bit == answer->value)
            name = point->description.name;
    answer->program[sizeof answer->program - 1] = '\0';
    return vtbi_fail(box, VTBI_HELD, "\"%s\" is being written by %s (pid %d); stop that first",
                     name, answer->program, (int)answer->pid);
}

static uint32_t count_words(const struct writing *writing)
{
    uint32_t count = 0;
    for (uint32_t i = writing->used.first; i < writing->used.end; i++)
        if (writing->reservation[i])
            count++;
    return count;
}

/* So that the node's work follows the points, however far apart they lie. */
static void put_reservation(const vtbi_box *box, const struct writing *writing,
                            struct vtb_box_message *message)
{
    void *place = (char *)box->staging + box->catalog->reservation;
    struct words used = writing->used;
    uint32_t count = count_words(writing);
    if (!vtb_box_is_later(box->catalog)) {
        memcpy(place, writing->reservation, box->catalog->outbox_size);
    } else if (count > 0 && count <= (used.end - used.first) / 2) {
        struct vtb_box_share *shares = place;
        message->flags |= VTB_BOX_PACKED;
        for (uint32_t i = used.first; i < used.end; i++)
            if (writing->reservation[i])
                shares[message->size++] = (struct vtb_box_share){writing->reservation[i], i};
    } else {
        message->flags |= VTB_BOX_RANGED;
        message->value = used.first;
        message->size = used.end - used.first;
        memcpy((uint64_t *)place + used.first, writing->reservation + used.first,
               (used.end - used.first) * sizeof(uint64_t));
    }
}

static void adopt_packing(vtbi_box *box, const struct writing *writing, bool is_packed)
{
    box->packed_count = 0;
    for (uint32_t i = writing->used.first; is_packed && i < writing->used.end; i++)
        if (writing->reservation[i])
            box->packing[box->packed_count++] = i;
}

static struct vtb_box_message reservation_of(const vtbi_box *box, const struct writing *writing)
{
    bool has_events =
        writing == &box->draft ? vtbi_has_valid_changes(box) : box->changes.any_reserved;
    struct vtb_box_message message = {
        .kind = VTB_BOX_RESERVE,
        .flags = (box->flags & VTBI_HOLD ? VTB_BOX_HOLD : 0U) |
                 (box->flags & VTBI_YIELD ? VTB_BOX_YIELD : 0U) |
                 (box->flags & VTBI_HOLD_RETAINED ? VTB_BOX_HOLD_RETAINED : 0U) |
                 (box->flags & VTBI_LOSE_EVENTS ? VTB_BOX_LOSSY : 0U) |
                 (has_events ? VTB_BOX_HAS_EVENTS : 0U),
        .revocations = box->revocations,
    };
    snprintf(message.program, sizeof message.program, "%s", program_invocation_short_name);
    if (box->may_write)
        put_reservation(box, writing, &message);
    return message;
}

int vtbi_reserve(vtbi_box *box, const struct writing *writing)
{
    struct vtb_box_message message;
    bool is_packed;
    int result;
    do {
        vtbi_mind_revocations(box);
        message = reservation_of(box, writing);
        is_packed = message.flags & VTB_BOX_PACKED;
        result = vtbi_ask(box, &message);
    } while (result == VTBI_OK && message.verdict == VTB_BOX_OUTDATED && !box->move.number &&
             atomic_load(&box->staging->revocations) != box->revocations);
    if (result == VTBI_OK && message.verdict == VTB_BOX_OUTDATED && box->move.number)
        return VTBI_OVERTAKEN;
    if (result == VTBI_OK && message.verdict == VTB_BOX_DONE)
        adopt_packing(box, writing, is_packed);
    if (result < 0 || message.verdict == VTB_BOX_DONE)
        return result;
    if (message.verdict == VTB_BOX_HELD)
        return fail_held(box, &message);
    if (message.verdict == VTB_BOX_FULL)
        return vtbi_fail_full(box);
    vtbi_hang_up(box);
    return vtbi_fail(box, VTBI_NO_NODE, "node \"%s\" could not take the commit", box->name);
}

/* The index of the first packed word that is no less than this one. */
static uint32_t find_packed(const vtbi_box *box, uint32_t word)
{
    uint32_t low = 0, high = box->packed_count;
    while (low < high) {
        uint32_t middle = (low + high) / 2;
        if (box->packing[middle] < word)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The draft becomes the last commit. */
void vtbi_keep_commit(vtbi_box *box)
{
    if (box->must_reserve || box->packed_count == 0) {
        vtbi_copy_written(box, &box->committed, &box->draft);
        return;
    }
    for (uint32_t i = find_packed(box, box->written.first),
                  end = find_packed(box, box->written.end);
         i < end; i++)
        box->committed.values[box->packing[i]] = box->draft.values[box->packing[i]];
    box->written = (struct words){0};
}

static void put_words(const vtbi_box *box, struct vtb_box_commit *commit, struct words words)
{
    commit->first = box->packed_count ? find_packed(box, words.first) : words.first;
    commit->end = box->packed_count ? find_packed(box, words.end) : words.end;
    if (box->packed_count == 0)
        memcpy(commit->words + words.first, box->committed.values + words.first,
               (words.end - words.first) * sizeof(uint64_t));
    for (uint32_t i = commit->first; box->packed_count && i < commit->end; i++)
        commit->words[i] = box->committed.values[box->packing[i]];
}

/* A commit that the node has not yet taken is replaced, so its words must be in this one too. */
void vtbi_offer(vtbi_box *box, struct words words)
{
    struct vtb_box_commit *commit =
        vtb_box_row(box->staging, box->catalog->commits, box->own_commit);
    if (atomic_load(&box->staging->latest) & VTB_BOX_FRESH)
        widen(&words, box->offered);
    box->offered = words;
    box->has_offered = true;
    vtbi_stage_changes(box);
    commit->number = ++box->commit_number;
    commit->change_count = box->changes.count - box->changes.base;
    put_words(box, commit, words);
    commit->checksum = vtb_box_checksum(commit);
    uint32_t returned = atomic_exchange(&box->staging->latest, box->own_commit | VTB_BOX_FRESH);
    box->own_commit = (returned & ~(uint32_t)VTB_BOX_FRESH) % VTB_BOX_COMMITS;
}

/*
 * If this is refused, so is the next commit, which reserves again. Values that have timed out stay
 * bad, and a forked child does not speak for its parent.
 */
void vtbi_repeat_commit(vtbi_box *box)
{
    box->must_repeat = box->has_offered = false;
    if (box->committed.used.end == 0 || vtbi_has_timed_out(box, vtbi_now(box)) ||
        box->committer != getpid())
        return;
    int result = vtbi_reserve(box, &box->committed);
    if (result == VTBI_OK)
        vtbi_offer(box, box->committed.used);
    box->must_repeat = result == VTBI_OVERTAKEN;
}
