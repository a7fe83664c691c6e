/* Takes up the areas of a node: after a welcome, or after a move to a new plan. */
#include "internal.h"

/* The first catalog stays. So does the staging area that a transfer is in. */
static void let_go(vtbi_box *box, struct vtbi_mapping catalog, bool is_move)
{
    struct transferring *transferring = &box->transferring;
    if (box->generation == 2 && catalog.bytes)
        box->texts->first_catalog = catalog;
    else
        vtbi_unmap(box, &catalog);
    vtbi_unmap(box, &box->image_mapping);
    if (is_move && transferring->active && !transferring->kept.bytes)
        transferring->kept = box->staging_mapping;
    else
        vtbi_unmap(box, &box->staging_mapping);
}

/* After a move the cycle's steps and the log's events go on with their numbers. */
bool vtbi_adopt_areas(vtbi_box *box, struct vtbi_mapping areas[VTB_BOX_AREAS], bool is_move)
{
    struct vtbi_mapping last = box->catalog_mapping;
    const struct vtb_box_catalog *before = box->catalog;
    if (before && areas[VTBI_CATALOG].size == last.size &&
        memcmp(areas[VTBI_CATALOG].bytes, before, last.size) == 0) {
        vtbi_unmap(box, &areas[VTBI_CATALOG]);
        vtbi_restart_changes(box);
        last = (struct vtbi_mapping){0};
    } else if (!vtbi_adopt_catalog(box, areas[VTBI_CATALOG])) {
        return false;
    }
    if (!is_move)
        vtbi_restart_log(box, before);
    let_go(box, last, is_move);
    box->image_mapping = areas[VTBI_IMAGE];
    box->staging_mapping = areas[VTBI_STAGING];
    box->image = areas[VTBI_IMAGE].bytes;
    box->staging = areas[VTBI_STAGING].bytes;
    if (!is_move) {
        box->seen_step = box->since_step = atomic_load(&box->image->step);
        box->connected_generation = box->generation;
        box->has_offered = false;
        box->moves = 0;
    }
    box->own_commit = 0;
    box->welcomed = box->must_reserve = true;
    box->packed_count = box->revocations = box->offering.letter_number = 0;
    box->in_lockstep = box->is_later && box->catalog->is_lockstep;
    box->parking = (struct parking){0};
    vtbi_tell_of_life(box);
    return true;
}
