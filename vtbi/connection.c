/* The connection to the node: making it, noticing its loss, and making it again. */
#include "page.h"

#include <sched.h>

#define CHECK_INTERVAL_NS (10 * VTBI_MS)

static int judge_welcome(vtbi_box *box, const struct vtb_box_message *welcome)
{
    if (welcome->kind != VTB_BOX_WELCOME)
        return vtbi_fail_gone(box);
    if (welcome->value != VTB_BOX_VERSION)
        return vtbi_fail(box, VTBI_INCOMPATIBLE,
                         "node \"%s\" has a box of version %u, and this libvtbi reads version %d",
                         box->name, welcome->value, VTB_BOX_VERSION);
    if (welcome->verdict == VTB_BOX_DENIED)
        return vtbi_fail(box, VTBI_DENIED,
                         "this user may not use node \"%s\"; start vtbd with --readers GROUP or "
                         "--writers GROUP, for a group that the user is in",
                         box->name);
    if (welcome->verdict != VTB_BOX_DONE)
        return vtbi_fail(box, VTBI_NO_RESOURCES,
                         "node \"%s\" has no place for another box; its log names who has them",
                         box->name);
    return VTBI_OK;
}

static int move_in(vtbi_box *box, const struct vtb_box_message *welcome,
                   struct vtbi_mapping areas[VTB_BOX_AREAS])
{
    if (areas[VTBI_CATALOG].bytes && areas[VTBI_IMAGE].bytes && areas[VTBI_STAGING].bytes) {
        vtbi_mind_revocations(box);
        vtbi_remember_guards(box);
        int result = vtbi_set_clock(box, welcome, areas);
        if (result < 0 || vtbi_adopt_areas(box, areas, false))
            return result;
    }
    return vtbi_fail(box, VTBI_NO_RESOURCES, "out of memory or descriptors for the box");
}

/* With no patience it does not wait, and stays on the line if the node has yet to speak. */
static int receive_welcome(vtbi_box *box, int64_t patience_ns)
{
    struct vtb_box_message welcome;
    struct vtbi_mapping areas[VTB_BOX_AREAS] = {{0}};
    enum vtbi_receipt receipt = vtbi_listen(box, patience_ns, &welcome, areas);
    if (receipt == VTBI_NOTHING_YET && patience_ns == 0)
        return VTBI_NO_NODE;
    if (receipt != VTBI_RECEIVED)
        return vtbi_give_up(box, receipt);
    int result = judge_welcome(box, &welcome);
    if (result == VTBI_OK)
        result = move_in(box, &welcome, areas);
    if (result == VTBI_OK) {
        box->may_write = welcome.flags & VTB_BOX_MAY_WRITE;
        return result;
    }
    for (size_t i = 0; i < VTB_BOX_AREAS; i++)
        vtbi_unmap(box, &areas[i]);
    vtbi_hang_up(box);
    return result;
}

int vtbi_connect(vtbi_box *box)
{
    if (!vtbi_call(box))
        return vtbi_fail_no_box(box);
    int result = receive_welcome(box, VTBI_PATIENCE_NS);
    if (result < 0)
        return result;
    vtbi_seek_event(box, atomic_load(&box->image->event_count));
    return result;
}

/*
 * Follows the move that has come, if any. The node has carried the last commit over, unless that
 * came too late. A program that cannot follow starts afresh, as after a restart.
 */
void vtbi_follow_move(vtbi_box *box)
{
    while (box->welcomed && box->move.number) {
        struct move move = box->move;
        struct vtbi_mapping *areas = move.areas;
        bool is_untaken = atomic_load(&box->staging->latest) & VTB_BOX_FRESH;
        box->move = (struct move){0};
        sched_yield(); /* this takes a while, and the node that has woken us may have more to do */
        vtbi_mind_revocations(box);
        if (!areas[VTBI_CATALOG].bytes || !areas[VTBI_IMAGE].bytes || !areas[VTBI_STAGING].bytes ||
            !vtbi_adopt_areas(box, areas, true)) {
            box->move = move;
            vtbi_hang_up(box);
            return;
        }
        box->moves = move.number;
        box->must_repeat |= is_untaken;
        if (box->must_repeat)
            vtbi_repeat_commit(box);
    }
}

/* Takes what the node has sent, and goes one step towards a new connection if there is none. */
void vtbi_check_socket(vtbi_box *box)
{
    while (box->welcomed) {
        struct vtb_box_message nudge;
        enum vtbi_receipt receipt = vtbi_hear(box, 0, &nudge);
        if (receipt == VTBI_NOTHING_YET) {
            vtbi_follow_move(box);
            return;
        }
        if (receipt == VTBI_HUNG_UP)
            vtbi_hang_up(box);
    }
    if ((box->socket >= 0 || vtbi_call(box)) && receive_welcome(box, 0) == VTBI_OK) {
        vtbi_repeat_commit(box);
        vtbi_follow_move(box);
    }
}

/* While cycles run, this costs no system call. */
int vtbi_keep_up(vtbi_box *box, int64_t now)
{
    if (!box || !box->catalog)
        return VTBI_NO_NODE; /* the error is still vtbi_open's */
    bool dropped = atomic_load_explicit(&box->staging->dropped, memory_order_relaxed);
    if (__builtin_expect(box->welcomed && vtbi_is_moved(box), false)) {
        vtbi_check_socket(box);
        dropped = atomic_load(&box->staging->dropped);
    }
    if (box->in_lockstep) /* whose pages never grow old */
        now = vtbi_real_now(box);
    else if (box->welcomed && !dropped && now <= vtbi_fresh_until_ns(vtbi_newest_page(box)))
        return VTBI_OK;
    if (now >= box->next_check_ns || (box->welcomed && dropped)) {
        box->next_check_ns = now + CHECK_INTERVAL_NS;
        vtbi_check_socket(box);
    }
    return box->welcomed ? VTBI_OK : vtbi_fail_gone(box);
}
