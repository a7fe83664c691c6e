#include "vtb/overlay.h"

#include "layout/quality.h"
#include "vtb/events.h"
#include "vtb/place.h"

static void mark(struct vtb_box *box, uint32_t point, unsigned kind)
{
    uint8_t *marks = &box->overlay.marks[point / 4];
    unsigned shift = vtb_box_mark_shift(point);
    *marks = (uint8_t)((*marks & ~(3U << shift)) | kind << shift);
}

static void release(struct vtb_box *box, const struct vtbp_force *force)
{
    uint32_t block = vtb_box_place_of(box, force->point).block;
    box->page_versions[0][block] = box->page_versions[1][block] = VTB_BOX_OVERLAID;
    mark(box, force->point, VTBP_UNFORCED);
    vtb_box_note_release(box, force->point);
}

static struct vtb_shown_force impose(struct vtb_box *box, const struct vtbp_force *force,
                                     const struct vtb_shown_force *before, int64_t now)
{
    mark(box, force->point, force->wire.kind);
    return (struct vtb_shown_force){
        *force, before && !before->force.wire.valid ? before->bad_since_ns : now};
}

/* Both tables are sorted by ID. */
void vtb_box_review_forces(struct vtb_box *box, int64_t now)
{
    const struct vtbp_orders *orders = box->orders;
    struct vtb_overlay *overlay = &box->overlay;
    if (overlay->changes == orders->force_changes)
        return;
    if (overlay->count > 0 && !orders->is_instructed)
        vtb_box_complain(box, "the instructor has gone, so %zu forced points are released",
                         overlay->count);
    struct vtb_shown_force *last = overlay->forces, *old = last, *end = old + overlay->count;
    size_t count = 0;
    for (const struct vtbp_force *force = orders->forces;
         force < orders->forces + orders->force_count; force++) {
        if (force->point == VTBP_NO_POINT || !vtb_box_place_of(box, force->point).is_taken)
            continue;
        for (; old < end && old->force.wire.point_id < force->wire.point_id; old++)
            release(box, &old->force);
        bool was_forced = old < end && old->force.wire.point_id == force->wire.point_id;
        overlay->spare[count++] = impose(box, force, was_forced ? old++ : NULL, now);
    }
    for (; old < end; old++)
        release(box, &old->force);
    overlay->forces = overlay->spare;
    overlay->spare = last;
    overlay->count = count;
    overlay->changes = orders->force_changes;
    box->page_guard_versions[0] = box->page_guard_versions[1] = VTB_BOX_OVERLAID;
}

/*
 * When the output last had a true value that was valid. A watchdog that was already running when
 * its point was forced bad runs on.
 */
static int64_t guard_of(const struct vtb_box *box, const struct vtb_place *place,
                        const struct vtb_shown_force *shown)
{
    const struct vtbp_image *source = box->source;
    int64_t fed_ns = vtbp_bit(source->bytes, place->image_valid_bit)
                         ? source->blocks[place->block].updated_ns
                         : source->guards[place->guard];
    if (shown->force.wire.valid)
        return fed_ns == VTB_BOX_NEVER ? VTB_BOX_LONG_AGO : fed_ns;
    return fed_ns == VTB_BOX_NEVER || fed_ns < shown->bad_since_ns ? fed_ns : shown->bad_since_ns;
}

void vtb_box_lay_forces(struct vtb_box *box, struct vtb_box_page *page, uint32_t number)
{
    const struct vtb_box_catalog *catalog = box->catalog;
    struct vtb_overlay *overlay = &box->overlay;
    uint8_t *values = vtb_box_row(page, catalog->values, 0);
    page->forces_fed_ns = box->orders->fed_ns;
    page->forced_outputs_fed_ns = box->orders->outputs_fed_ns;
    if (overlay->page_changes[number] != overlay->changes)
        memcpy(vtb_box_row(page, catalog->marks, 0), overlay->marks, catalog->marks.count);
    overlay->page_changes[number] = overlay->changes;
    for (size_t i = 0; i < overlay->count; i++) {
        const struct vtb_shown_force *shown = &overlay->forces[i];
        const struct vtb_place place = vtb_box_place_of(box, shown->force.point);
        vtb_store_raw(values, place.image_value_bit, place.width, shown->force.wire.raw);
        vtb_store_raw(values, place.image_valid_bit, 1, shown->force.wire.valid);
        if (place.guard != VTB_BOX_NONE)
            *(int64_t *)vtb_box_row(page, catalog->guards, place.guard) =
                guard_of(box, &place, shown);
    }
}
