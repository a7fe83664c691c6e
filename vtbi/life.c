/* Shows the node that the program still runs. */
#include "internal.h"

#include <errno.h>

/* For a new connection, and whenever any of this but the time has changed. */
void vtbi_tell_of_life(vtbi_box *box)
{
    struct vtb_box_staging *staging = box->staging;
    if (!vtb_box_is_later(box->catalog))
        return;
    atomic_store(&staging->alive_ns, box->alive_ns);
    atomic_store(&staging->refused_ns, box->refused_ns);
    atomic_store(&staging->timeout_ns, box->timeout_ns);
    atomic_store(&staging->interest, box->minds_scan ? VTB_BOX_MINDS_SCAN : VTB_BOX_IGNORES_SCAN);
    if (!*staging->program)
        snprintf(staging->program, sizeof staging->program, "%s", program_invocation_short_name);
    memcpy(staging->state_name, box->offering.name, sizeof staging->state_name);
    atomic_store(&staging->habits, box->habits);
}

void vtbi_take_up(vtbi_box *box, enum vtb_box_habit habit)
{
    if (box->habits & habit)
        return;
    box->habits |= habit;
    vtbi_tell_of_life(box);
}

bool vtbi_has_timed_out(const vtbi_box *box, int64_t now)
{
    if (!vtb_box_is_later(box->catalog) || box->flags & VTBI_HOLD)
        return false;
    int64_t timeout_ns = box->timeout_ns ? box->timeout_ns : box->catalog->writer_timeout_ns;
    return box->has_timed_out || (timeout_ns > 0 && now - box->alive_ns >= timeout_ns);
}

void vtbi_note_life(vtbi_box *box, int64_t now)
{
    box->has_timed_out = vtbi_has_timed_out(box, now);
    box->alive_ns = now;
    if (vtb_box_is_later(box->catalog))
        atomic_store_explicit(&box->staging->alive_ns, now, memory_order_relaxed);
}

int vtbi_set_writer_timeout(vtbi_box *box, int64_t timeout_ns)
{
    if (!box || !box->catalog)
        return VTBI_NO_NODE;
    if (timeout_ns > 0 && timeout_ns < 3 * box->catalog->cycle_ns)
        return vtbi_fail(box, VTBI_INVALID,
                         "a writer's timeout must be at least three cycles, %g ms",
                         3e-6 * (double)box->catalog->cycle_ns);
    if (timeout_ns > 0 && !vtb_box_is_later(box->catalog))
        return vtbi_fail(box, VTBI_INCOMPATIBLE,
                         "node \"%s\" is of release 0.1.0, which cannot time a writer out",
                         box->name);
    box->timeout_ns = timeout_ns;
    vtbi_tell_of_life(box);
    return VTBI_OK;
}
