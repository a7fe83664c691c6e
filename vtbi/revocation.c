/* Lets go of the held points that the instructor has written, until the program writes them again.
 */
#include "draft.h"

static bool is_rewritten(const vtbi_box *box, const vtbi_point *point)
{
    const uint64_t *draft = box->draft.values, *committed = box->committed.values;
    return load_raw(draft, point) != load_raw(committed, point) ||
           load_valid(draft, point) != load_valid(committed, point);
}

void vtbi_give_back(vtbi_box *box)
{
    box->revocations = atomic_load(&box->staging->revocations);
    for (vtbi_point *point = box->points; point; point = point->next) {
        if (!point->marked)
            continue;
        uint64_t bit = 0;
        vtb_store_raw((uint8_t *)&bit, point->out_valid_bit % 64, 1, 1);
        _Atomic uint64_t *revoked =
            vtb_box_row(box->staging, box->catalog->revoked, point->out_valid_bit / 64);
        if (!(atomic_load(revoked) & bit))
            continue;
        atomic_fetch_and(revoked, ~bit);
        store(box->committed.reservation, point, 0, false);
        if (is_rewritten(box, point)) {
            box->must_reserve = true;
        } else {
            store(box->draft.reservation, point, 0, false);
            point->marked = false;
        }
    }
}
