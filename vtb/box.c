#include "vtb/box.h"

#include "plan/training.h"
#include "plant/memory.h"
#include "plant/units.h"
#include "vtb/catalog.h"
#include "vtb/clients.h"
#include "vtb/events.h"
#include "vtb/publish.h"
#include "vtb/retention.h"
#include "vtb/transfers.h"

#include <errno.h>

static void mark_validity(struct vtb_box *box)
{
    const struct vtb_plan *plan = box->source->plan;
    const struct vtb_outbox layout = vtb_plan_outbox(plan, box->source->self);
    size_t offset;
    box->first_master_word = layout.own.size / sizeof(uint64_t);
    for (const struct vtb_block *block = plan->blocks; block < plan->blocks + plan->block_count;
         block++)
        if (vtb_outbox_find(&layout, block, &offset))
            for (uint32_t i = 0; i < block->count; i++)
                vtbp_set_bit((uint8_t *)box->validity + offset + block->values_size, i);
}

/* They are all in one allocation, which begins with `staged`. */
static void make_masks(struct vtb_box *box)
{
    uint64_t **const masks[] = {&box->staged,      &box->reserved,         &box->written,
                                &box->muted,       &box->validity,         &box->retained,
                                &box->last_posted, &box->inheritance.bits, &box->changed};
    const size_t count = sizeof masks / sizeof *masks;
    uint64_t *words = vtb_allocate(count * box->word_count, sizeof *words);
    for (size_t i = 0; i < count; i++)
        *masks[i] = words + i * box->word_count;
    mark_validity(box);
}

static void make_training_memory(struct vtb_box *box)
{
    struct vtb_errands *errands = &box->errands;
    box->overlay.forces = vtb_allocate(VTB_MOST_FORCES, sizeof *box->overlay.forces);
    box->overlay.spare = vtb_allocate(VTB_MOST_FORCES, sizeof *box->overlay.spare);
    box->overlay.marks = vtb_allocate(box->catalog->marks.count, 1);
    box->overlay.told = vtb_allocate(2 * box->word_count, sizeof *box->overlay.told);
    box->overlay.released = box->overlay.told + box->word_count;
    box->desk.changes = vtb_allocate(box->catalog->forces.count, sizeof *box->desk.changes);
    errands->values = vtb_allocate(3 * box->word_count, sizeof *errands->values);
    errands->mask = errands->values + box->word_count;
    errands->unheld = errands->mask + box->word_count;
}

static bool make_memory(struct vtb_box *box)
{
    if (!vtb_box_make_catalog(box))
        return false;
    const struct vtb_box_catalog *catalog = box->catalog;
    size_t size = catalog->events.offset + (size_t)catalog->events.count * catalog->events.stride;
    if (!vtb_box_make_area(box, VTB_IMAGE_AREA, size, &box->image_area))
        return false;
    box->image = box->image_area.bytes;
    box->image->started_ns = vtb_box_now(box);
    box->word_count = catalog->outbox_size / sizeof(uint64_t);
    make_masks(box);
    if (catalog->instructor_id)
        make_training_memory(box);
    box->wanted = vtb_allocate(box->word_count, sizeof *box->wanted);
    box->clients = vtb_allocate(box->settings.places, sizeof *box->clients);
    vtb_box_list_retained(box);
    box->scratch = vtb_allocate(1, catalog->commits.stride);
    for (size_t i = 0; i < 2; i++) {
        void *page = vtb_box_row(box->image, catalog->pages, i);
        box->page_versions[i] = vtb_allocate(catalog->blocks.count, sizeof(uint64_t));
        for (size_t empty = box->source->plan->block_count; empty < catalog->blocks.count; empty++)
            *(struct vtb_box_state *)vtb_box_row(page, catalog->states, empty) =
                (struct vtb_box_state){0, VTB_BOX_LONG_AGO};
    }
    for (size_t i = 0; i < 2; i++)
        vtb_box_enter(box, VTBP_PHASE_IDLE, vtb_box_now(box));
    return true;
}

struct vtb_box *vtb_box_new(const struct vtb_box_settings *settings, struct vtbp_node *node,
                            const struct vtb_box_links *links, const struct vtb_box_system *system)
{
    struct vtb_box *box = vtb_allocate(1, sizeof *box);
    box->settings = *settings;
    box->system = *system;
    box->node = node;
    box->source = vtbp_node_image(node);
    box->status = vtbp_node_status(node);
    box->orders = vtbp_node_orders(node);
    box->links = links;
    box->told_events_ns = box->told_crowding_ns = box->scan_minded_ns = VTB_BOX_LONG_AGO;
    if (make_memory(box))
        return box;
    int cause = errno;
    vtb_box_free(box);
    errno = cause;
    return NULL;
}

void vtb_box_say_farewell(struct vtb_box *box)
{
    vtb_box_publish(box, VTB_BOX_LONG_AGO, vtb_box_now(box));
    atomic_store(&box->image->closed, 1);
    vtb_box_wake(box, UINT32_MAX);
    while (box->client_count > 0)
        vtb_box_drop(box, box->clients);
}

void vtb_box_free(struct vtb_box *box)
{
    for (struct vtb_client *client = box->clients; client < box->clients + box->client_count;
         client++) {
        box->system.hang_up(box->system.context, client->channel);
        vtb_box_release_area(box, &client->staging);
        vtb_box_release_area(box, &client->shares_area);
    }
    vtb_box_release_area(box, &box->image_area);
    vtb_box_release_area(box, &box->catalog_area);
    free(box->page_versions[0]);
    free(box->page_versions[1]);
    free(box->staged);
    free(box->wanted);
    free(box->clients);
    free(box->retained_order);
    free(box->retained_starts);
    free(box->retention.values);
    free(box->scratch);
    free(box->overlay.forces);
    free(box->overlay.spare);
    free(box->overlay.marks);
    free(box->overlay.told);
    free(box->desk.changes);
    free(box->errands.values);
    free(box);
}

void *vtb_box_system_context(const struct vtb_box *box)
{
    return box->system.context;
}

struct vtb_retention *vtb_box_retention(struct vtb_box *box)
{
    return &box->retention;
}

/*
 * Release 0.1.0's library tells nothing, so it is taken to mind once it has had time to. The answer
 * changes seldom, because a change costs the host a while.
 */
bool vtb_box_minds_scan(struct vtb_box *box, int64_t now)
{
    for (size_t i = 0; i < box->client_count; i++) {
        const struct vtb_client *client = &box->clients[i];
        uint32_t interest =
            atomic_load_explicit(&vtb_staging_of(client)->interest, memory_order_relaxed);
        if (interest == VTB_BOX_UNTOLD ? now - client->admitted_ns > 20 * VTB_MS
                                       : interest == VTB_BOX_MINDS_SCAN)
            box->scan_minded_ns = now;
    }
    return now - box->scan_minded_ns < 10 * VTB_SECOND;
}

void vtb_box_foretell(struct vtb_box *box, enum vtbp_phase phase)
{
    atomic_store(&box->image->entered[phase], atomic_load(&box->image->step) + 1);
}

void vtb_box_show(struct vtb_box *box, enum vtbp_phase phase, int64_t now)
{
    for (size_t i = 0; i < box->client_count; i++)
        vtb_box_move_transfers(box, &box->clients[i]);
    if (phase == VTBP_PHASE_OUTPUT)
        vtb_box_forget_outdated(box);
    if (phase >= VTBP_PHASE_OUTPUT)
        vtb_box_publish(box,
                        box->source->fresh_until_ns +
                            (phase == VTBP_PHASE_OUTPUT ? box->settings.patience_ns : 0),
                        now);
}

void vtb_box_announce(struct vtb_box *box, enum vtbp_phase phase)
{
    vtb_box_foretell(box, phase);
    vtb_box_wake(box, 1U << phase);
}

void vtb_box_enter(struct vtb_box *box, enum vtbp_phase phase, int64_t now)
{
    vtb_box_show(box, phase, now);
    vtb_box_announce(box, phase);
}

void vtb_box_deliver(struct vtb_box *box, const struct vtbp_event *event)
{
    vtb_box_log_event(box, event);
}
