/* Brings the node's outbox up to date with what its writers have committed. */
#include "vtb/box.h"
#include "vtb/clients.h"
#include "vtb/commits.h"
#include "vtb/errands.h"
#include "vtb/events.h"
#include "vtb/inheritance.h"
#include "vtb/overlay.h"
#include "vtb/pace.h"
#include "vtb/retention.h"
#include "vtb/transfers.h"
#include "vtb/watch.h"

static void expel(struct vtb_box *box, struct vtb_client *client)
{
    vtb_box_complain(box, "%s (pid %d) has corrupted its staging area; its points are bad",
                     client->program, (int)client->pid);
    client->flags = 0;
    vtb_box_drop(box, client);
}

/* The events of lossy writers come last, so that they leave the others what room there is. */
static struct vtbp_programs take_from_clients(struct vtb_box *box, int64_t now)
{
    struct vtbp_programs programs = {0};
    for (uint32_t lossy = 0; lossy <= VTB_BOX_LOSSY; lossy += VTB_BOX_LOSSY) {
        for (size_t i = box->client_count; i-- > 0;) {
            struct vtb_client *client = &box->clients[i];
            if ((client->flags & VTB_BOX_LOSSY) != lossy)
                continue;
            vtb_box_move_transfers(box, client);
            if (!client->shares)
                continue;
            if (!vtb_box_take_commit(box, client) || !vtb_box_take_changes(box, client, false)) {
                expel(box, client);
                continue;
            }
            client->collected = client->taken;
            vtb_box_watch_writer(box, client, now);
            programs.has_silent_writer |= client->standing != VTB_BOX_RUNNING;
            programs.has_controller |= client->master_points > 0 && !client->is_muted;
        }
    }
    return programs;
}

/* What a writer has left behind, or muted, is applied once. After that a new master may replace it.
 */
static void apply_word(struct vtb_box *box, uint8_t *outbox, size_t i)
{
    uint64_t word;
    if (box->inheritance.count > 0)
        box->inheritance.bits[i] &= ~box->written[i];
    memcpy(&word, outbox + 8 * i, sizeof word);
    word ^= (word ^ (box->staged[i] & ~box->muted[i])) & box->written[i];
    memcpy(outbox + 8 * i, &word, sizeof word);
    box->written[i] &= box->reserved[i] & ~box->muted[i];
}

static void apply_changes(struct vtb_box *box, uint8_t *outbox)
{
    for (size_t group = box->changed_first / 64; 64 * group < box->changed_end; group++) {
        for (uint64_t bits = box->changed[group]; bits; bits &= bits - 1)
            apply_word(box, outbox, 64 * group + (size_t)__builtin_ctzll(bits));
        box->changed[group] = 0;
    }
    box->changed_end = 0;
}

void vtb_box_collect(struct vtb_box *box, uint8_t *outbox)
{
    int64_t now = vtb_box_now(box);
    if (vtb_box_note_lead(box, outbox, now))
        vtb_box_begin_lead(box);
    box->speaks_as_master &= vtbp_speaks_as_master(box->node);
    vtb_box_review_forces(box, now);
    vtb_box_note_steps(box);
    struct vtbp_programs programs = take_from_clients(box, now);

    bool has_inherited = box->outbox_version != box->source->outbox_version;
    if (has_inherited)
        vtb_box_note_all(box);
    if (has_inherited || !box->has_restored)
        vtb_box_restore(box, outbox);
    box->outbox_version = box->source->outbox_version;
    bool has_changed = box->changed_end > box->first_master_word || has_inherited;
    apply_changes(box, outbox);
    if (box->catalog->instructor_id) {
        vtb_box_run_errands(box, outbox, now);
        has_changed |= box->changed_end > box->first_master_word;
        apply_changes(box, outbox);
    }
    vtb_box_review_inheritance(box, outbox, has_changed, now);
    vtb_box_review_events(box, outbox, now);
    programs.has_orphans = box->inheritance.count > 0;
    vtbp_node_note_programs(box->node, programs);
}

void vtb_box_prepare(struct vtb_box *box)
{
    for (size_t i = box->client_count; i-- > 0;)
        if (!vtb_box_take_commit(box, &box->clients[i]))
            expel(box, &box->clients[i]);
}
