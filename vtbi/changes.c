/* A writer's changes of event points, on their way to the node. */
#include "draft.h"

static uint64_t first_untaken(const vtbi_box *box)
{
    const struct changes *changes = &box->changes;
    uint64_t taken = box->staging ? atomic_load(&box->staging->changes_taken) : UINT64_MAX;
    return taken <= changes->count - changes->base ? changes->base + taken : changes->count;
}

/* For a new staging area, while the box has the last. What was not taken from that goes to it. */
void vtbi_restart_changes(vtbi_box *box)
{
    box->changes.staged = box->changes.base = first_untaken(box);
}

/* The same with a new catalog, and its ring. The handles are by their places in the last. */
void vtbi_carry_changes(vtbi_box *box, struct vtb_box_change *ring, vtbi_point *const *by_index,
                        uint32_t old_count)
{
    struct changes *changes = &box->changes;
    uint64_t count = 0;
    for (uint64_t number = first_untaken(box); number != changes->count; number++) {
        struct vtb_box_change change = changes->ring[number % old_count];
        const vtbi_point *point = by_index[change.point];
        change.point = point->index;
        if (point->marked && point->description.event && count < box->catalog->changes.count)
            ring[count++] = change;
        else
            changes->lost++;
    }
    free(changes->ring);
    changes->ring = ring;
    changes->base = changes->staged = 0;
    changes->count = count;
}

static uint64_t room_for_changes(const vtbi_box *box)
{
    uint64_t taken = box->may_write ? atomic_load(&box->staging->changes_taken) : 0;
    return box->catalog->changes.count - (box->changes.count - box->changes.base - taken);
}

void vtbi_stage_changes(vtbi_box *box)
{
    struct changes *changes = &box->changes;
    struct vtb_box_table ring = box->catalog->changes;
    if (changes->lost && vtb_box_is_later(box->catalog))
        atomic_fetch_add(&box->staging->changes_lost, changes->lost);
    changes->lost = 0;
    for (; changes->staged != changes->count; changes->staged++) {
        uint64_t number = changes->staged - changes->base;
        struct vtb_box_change change = changes->ring[changes->staged % ring.count];
        change.checksum = vtb_box_change_checksum(&change, number);
        memcpy(vtb_box_ring_row(box->staging, ring, number), &change,
               vtb_box_row_size(ring, sizeof change));
    }
}

void vtbi_forget_touches(vtbi_box *box)
{
    for (; box->changes.touched; box->changes.touched = box->changes.touched->next_touched)
        box->changes.touched->touched = false;
}

/* The node passes over a first value that is the same as the last writer's. */
static bool has_changed(const vtbi_box *box, const vtbi_point *point)
{
    const uint64_t *now = box->draft.values, *before = box->committed.values;
    return point->marked && point->description.event &&
           (!load_valid(box->committed.reservation, point) ||
            load_raw(now, point) != load_raw(before, point) ||
            load_valid(now, point) != load_valid(before, point));
}

bool vtbi_has_valid_changes(const vtbi_box *box)
{
    for (const vtbi_point *point = box->changes.touched; point; point = point->next_touched)
        if (has_changed(box, point) && load_valid(box->draft.values, point))
            return true;
    return false;
}

/* A commit that only says that points are bad is never refused, even if its events are lost. */
bool vtbi_may_log_changes(const vtbi_box *box)
{
    uint64_t count = 0;
    for (const vtbi_point *point = box->changes.touched; point; point = point->next_touched)
        if (has_changed(box, point))
            count++;
    return count == 0 || count <= room_for_changes(box) || box->flags & VTBI_LOSE_EVENTS ||
           !vtbi_has_valid_changes(box);
}

void vtbi_log_changes(vtbi_box *box, int64_t now)
{
    struct changes *changes = &box->changes;
    uint64_t room = changes->touched ? room_for_changes(box) : 0;
    for (const vtbi_point *point = changes->touched; point; point = point->next_touched) {
        if (!has_changed(box, point))
            continue;
        if (room == 0) {
            changes->lost++;
            continue;
        }
        room--;
        uint64_t raw = load_raw(box->draft.values, point);
        changes->ring[changes->count++ % box->catalog->changes.count] = (struct vtb_box_change){
            now, point->index, (uint32_t)raw, load_valid(box->draft.values, point),
            .upper_half = (uint32_t)(raw >> 32)};
    }
    vtbi_forget_touches(box);
}
