/* The channel to the node: dialling, asking, and hanging up. */
#include "internal.h"

#include <sys/epoll.h>

#define LEAST_PATIENCE_NS (50 * VTBI_MS)

/* A day. A program that gave up on a stalled plant in lock-step would change its result. */
#define LOCKSTEP_PATIENCE_NS (86400000 * VTBI_MS)

/* If this fails, the timer still wakes the program. */
void vtbi_watch_socket(const vtbi_box *box)
{
    if (box->poller >= 0 && box->socket >= 0)
        epoll_ctl(box->poller, EPOLL_CTL_ADD, box->socket,
                  &(struct epoll_event){.events = EPOLLIN});
}

bool vtbi_call(vtbi_box *box)
{
    box->dialled_ns = box->system.now(box->system.context);
    box->pid = getpid();
    box->socket = box->system.dial(box->system.context, box->address);
    vtbi_watch_socket(box);
    return box->socket >= 0;
}

static void forget_move(vtbi_box *box)
{
    for (size_t i = 0; i < VTB_BOX_AREAS; i++)
        vtbi_unmap(box, &box->move.areas[i]);
    box->move.number = 0;
}

/*
 * The mappings stay, so that the last values can still be read. A forked child shares the socket
 * and the poller with its parent, and must leave both working.
 */
void vtbi_hang_up(vtbi_box *box)
{
    bool is_own = box->pid == getpid();
    if (box->socket >= 0 && box->poller >= 0 && is_own)
        epoll_ctl(box->poller, EPOLL_CTL_DEL, box->socket, NULL);
    if (box->socket >= 0)
        box->system.hang_up(box->system.context, box->socket, is_own);
    /* Time goes on from where the lock-step has left it, so that the last values grow old. */
    if (box->in_lockstep) {
        box->clock_offset_ns += vtbi_now(box) + 3 * box->catalog->cycle_ns - vtbi_real_now(box);
        box->next_check_ns = VTB_BOX_LONG_AGO;
    }
    forget_move(box);
    box->in_lockstep = false;
    box->socket = -1;
    box->welcomed = false;
    box->transferring.lost = true;
}

int vtbi_give_up(vtbi_box *box, enum vtbi_receipt receipt)
{
    vtbi_hang_up(box);
    if (receipt == VTBI_HUNG_UP)
        return vtbi_fail_gone(box);
    return vtbi_fail(box, VTBI_NO_NODE, "node \"%s\" does not answer; is it suspended?", box->name);
}

/* A program that drives outputs has to be back in time to make them safe. */
static int64_t patience_of(const struct vtb_box_catalog *catalog)
{
    if (vtb_box_is_later(catalog) && catalog->is_lockstep)
        return LOCKSTEP_PATIENCE_NS;
    if (catalog->guards.count == 0)
        return VTBI_PATIENCE_NS;
    int64_t half_ns = catalog->watchdog_ns / 2;
    return half_ns < LEAST_PATIENCE_NS ? LEAST_PATIENCE_NS
                                       : vtbi_earlier(half_ns, VTBI_PATIENCE_NS);
}

/* Any message after the welcome. A move is put by, until the caller is ready for a new layout. */
enum vtbi_receipt vtbi_hear(vtbi_box *box, int64_t patience_ns, struct vtb_box_message *message)
{
    struct move move = {0};
    enum vtbi_receipt receipt = vtbi_listen(box, patience_ns, message, move.areas);
    if (receipt == VTBI_RECEIVED && message->kind == VTB_BOX_MOVE) {
        forget_move(box);
        box->move = move;
        box->move.number = message->moves;
    }
    return receipt;
}

/* The node marks the staging area a moment before it sends the move. */
void vtbi_await_move(vtbi_box *box)
{
    struct vtb_box_message message;
    enum vtbi_receipt receipt = VTBI_RECEIVED;
    while (receipt == VTBI_RECEIVED && !box->move.number)
        receipt = vtbi_hear(box, patience_of(box->catalog), &message);
}

/* Replaces the request with its answer. */
int vtbi_ask(vtbi_box *box, struct vtb_box_message *message)
{
    if (!box->may_write)
        return vtbi_fail_read_only(box);
    int64_t asked_ns = vtbi_now(box);
    message->moves = box->moves;
    enum vtbi_receipt receipt =
        box->system.send(box->system.context, box->socket, message) ? VTBI_RECEIVED : VTBI_HUNG_UP;
    while (receipt == VTBI_RECEIVED && message->kind != VTB_BOX_ANSWER)
        receipt = vtbi_hear(box, patience_of(box->catalog), message);
    box->alive_ns += vtbi_now(box) - asked_ns; /* waiting for the node is no silence */
    vtbi_tell_of_life(box);
    return receipt == VTBI_RECEIVED ? VTBI_OK : vtbi_give_up(box, receipt);
}
