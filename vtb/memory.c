#include "vtb/memory.h"

#include "plan/training.h"
#include "plant/memory.h"
#include "vtb/catalog.h"
#include "vtb/retention.h"

#include <stdlib.h>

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
    box->masks_size = count * box->word_count * sizeof *words;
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

bool vtb_box_make_memory(struct vtb_box *box)
{
    if (!vtb_box_make_catalog(box))
        return false;
    const struct vtb_box_catalog *catalog = box->catalog;
    size_t size = catalog->events.offset + (size_t)catalog->events.count * catalog->events.stride;
    if (!vtb_box_make_area(box, VTB_IMAGE_AREA, size, &box->image_area))
        return false;
    box->image = box->image_area.bytes;
    box->word_count = catalog->outbox_size / sizeof(uint64_t);
    make_masks(box);
    if (catalog->instructor_id)
        make_training_memory(box);
    box->wanted = vtb_allocate(box->word_count, sizeof *box->wanted);
    vtb_box_list_retained(box);
    box->scratch = vtb_allocate(1, catalog->commits.stride);
    for (size_t i = 0; i < 2; i++) {
        void *page = vtb_box_row(box->image, catalog->pages, i);
        box->page_versions[i] = vtb_allocate(catalog->blocks.count, sizeof(uint64_t));
        for (size_t empty = box->source->plan->block_count; empty < catalog->blocks.count; empty++)
            *(struct vtb_box_state *)vtb_box_row(page, catalog->states, empty) =
                (struct vtb_box_state){0, VTB_BOX_LONG_AGO};
    }
    return true;
}

void vtb_box_free_memory(struct vtb_box *box)
{
    vtb_box_release_area(box, &box->image_area);
    vtb_box_release_area(box, &box->catalog_area);
    free(box->page_versions[0]);
    free(box->page_versions[1]);
    free(box->staged);
    free(box->wanted);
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
}
