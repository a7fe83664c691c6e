/* Has the node take up its changed files, and lets a program find the points that they bring. */
#include "internal.h"

/* It looks in the newest list. */
vtbi_point *vtbi_find(vtbi_box *box, const char *name)
{
    if (!box || !box->catalog)
        return NULL;
    if (box->welcomed && vtbi_is_moved(box))
        vtbi_check_socket(box);
    return vtbi_look_up(box, name);
}

uint64_t vtbi_edition(vtbi_box *box)
{
    vtbi_keep_up(box, vtbi_now(box));
    return box ? box->generation : 0;
}

static int await_outcome(vtbi_box *box, uint32_t number, int64_t timeout_ns)
{
    uint32_t life = box->reader.life;
    for (int64_t deadline_ns = vtbi_deadline(vtbi_real_now(box), timeout_ns);;) {
        if (vtbi_keep_up(box, vtbi_now(box)) < 0 || box->reader.life != life)
            return vtbi_fail_gone(box);
        vtbi_note_life(box, vtbi_now(box));
        uint32_t step = atomic_load(&box->image->step);
        const struct vtb_box_reload *outcome =
            (const void *)((const char *)box->image + box->catalog->reload);
        if ((int32_t)(atomic_load(&outcome->number) - number) >= 0) {
            size_t length = strnlen(outcome->text, sizeof outcome->text);
            return vtbi_fail(box, outcome->has_failed ? VTBI_INVALID : VTBI_OK, "%.*s",
                             (int)(length - (length > 0)), outcome->text);
        }
        int result = vtbi_await_page(box, step, deadline_ns, false);
        if (result <= 0)
            return result < 0 ? result
                              : vtbi_fail(box, VTBI_TIMED_OUT, "node \"%s\" is still reloading",
                                          box->name);
    }
}

int vtbi_reload(vtbi_box *box, int64_t timeout_ns)
{
    struct vtb_box_message message = {.kind = VTB_BOX_RELOAD};
    int result = vtbi_keep_up(box, vtbi_now(box));
    if (result < 0)
        return result;
    if (!box->is_later)
        return vtbi_fail(
            box, VTBI_INCOMPATIBLE,
            "node \"%s\" is of release 0.1.0, which takes up its files only as it starts",
            box->name);
    if (!box->catalog->reload)
        return vtbi_fail(box, VTBI_INCOMPATIBLE,
                         "\"%s\" is a replay or runs in lock-step, so it cannot be reloaded",
                         box->name);
    result = vtbi_ask(box, &message);
    return result < 0 ? result : await_outcome(box, message.value, timeout_ns);
}
