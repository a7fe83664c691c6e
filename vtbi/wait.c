/* Waiting for the cycle: on the image's futex, or through a descriptor. */
#include "internal.h"

#include <errno.h>
#include <linux/futex.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>

enum { CYCLE_PHASES = VTBI_SCAN | VTBI_EXCHANGE | VTBI_OUTPUT };

static bool is_after(uint32_t step, uint32_t than)
{
    return (int32_t)(step - than) > 0;
}

static void mind_scan(vtbi_box *box)
{
    if (!box || !box->catalog || box->minds_scan)
        return;
    box->minds_scan = true;
    vtbi_tell_of_life(box);
}

enum vtbi_phase vtbi_phase(vtbi_box *box)
{
    int64_t now = vtbi_now(box);
    mind_scan(box);
    if (vtbi_keep_up(box, now) < 0 || now > vtbi_fresh_until_ns(vtbi_newest_page(box)))
        return VTBI_IDLE;
    uint32_t step = atomic_load(&box->image->step), youngest = UINT32_MAX;
    enum vtbi_phase phase = VTBI_IDLE;
    for (unsigned i = 0; i < VTB_BOX_PHASES; i++) {
        uint32_t age = step + 1 - atomic_load(&box->image->entered[i]);
        if (age < youngest) {
            youngest = age;
            phase = (enum vtbi_phase)(1 << i);
        }
    }
    return phase;
}

/* The earliest of the phases to have begun since the wait did, or 0. */
static int take_phase(vtbi_box *box, unsigned phases, uint32_t step)
{
    int phase = 0;
    uint32_t earliest = step + 1;
    for (unsigned i = 0; i < VTB_BOX_PHASES; i++) {
        uint32_t entered = atomic_load(&box->image->entered[i]);
        if (phases & 1U << i && is_after(entered, box->since_step) && is_after(earliest, entered)) {
            earliest = entered;
            phase = 1 << i;
        }
    }
    if (phase)
        box->seen_step = earliest;
    return phase;
}

/* A plant in lock-step is never idle, however long it stands still. */
static int64_t idle_due_ns(const vtbi_box *box)
{
    if (box->in_lockstep)
        return vtbi_real_now(box) + VTBI_LONGEST_TICK_NS;
    int64_t fresh_until_ns = vtbi_fresh_until_ns(vtbi_newest_page(box));
    int64_t tick_ns =
        box->idle_since_ns + vtbi_earlier(box->catalog->cycle_ns, VTBI_LONGEST_TICK_NS);
    return fresh_until_ns > tick_ns ? fresh_until_ns + 1 : tick_ns;
}

/* Lets a plant in lock-step go on. It is told again now and then, in case its socket was full. */
static void park(vtbi_box *box, unsigned phases, uint32_t step, bool demands)
{
    struct vtb_box_message *last = &box->parking.message;
    const struct vtb_box_message message = {.kind = VTB_BOX_PARKED,
                                            .flags = demands ? VTB_BOX_DEMANDS : 0,
                                            .value = step,
                                            .size = phases};
    if (!box->in_lockstep || (memcmp(last, &message, sizeof message) == 0 &&
                              vtbi_real_now(box) - box->parking.told_ns < VTBI_LONGEST_TICK_NS))
        return;
    box->parking = (struct parking){message, vtbi_real_now(box)};
    box->system.send(box->system.context, box->socket, last);
}

void vtbi_end_demand(vtbi_box *box)
{
    if (!box || !box->in_lockstep || !(box->parking.message.flags & VTB_BOX_DEMANDS))
        return;
    box->parking.message = (struct vtb_box_message){.kind = VTB_BOX_SATISFIED};
    box->system.send(box->system.context, box->socket, &box->parking.message);
}

/* Returns false if a signal's handler has run. */
static bool sleep_on_step(vtbi_box *box, unsigned phases, uint32_t step, int64_t until_ns)
{
    struct timespec until = vtbi_own_time(box, until_ns);
    atomic_store(&box->staging->waiting, phases);
    long result =
        syscall(VTB_SYS_FUTEX, &box->image->step, FUTEX_WAIT_BITSET, step, &until, NULL, phases);
    atomic_store_explicit(&box->staging->waiting, 0, memory_order_relaxed);
    return result == 0 || errno != EINTR;
}

/* Returns false if the node has moved on meanwhile, and may have missed the request. */
static bool arm_descriptor(vtbi_box *box, unsigned phases, uint32_t step)
{
    struct itimerspec setting = {.it_value = vtbi_own_time(box, idle_due_ns(box))};
    timerfd_settime(box->timer, TFD_TIMER_ABSTIME, &setting, NULL);
    atomic_store(&box->staging->polling, phases);
    return atomic_load(&box->image->step) == step;
}

static void begin_wait(vtbi_box *box, int64_t timeout_ns)
{
    uint32_t step = atomic_load(&box->image->step);
    if (!box->in_wait || (timeout_ns != 0 && !box->in_lockstep))
        box->since_step = step == box->seen_step ? step : step - 1;
    box->in_wait = true;
}

static int await_phase(vtbi_box *box, unsigned phases, int64_t timeout_ns)
{
    int64_t now = vtbi_real_now(box), deadline_ns = vtbi_deadline(now, timeout_ns);
    if (box->poller >= 0)
        vtbi_check_socket(box);
    if (box->idle_since_ns == 0)
        box->idle_since_ns = now;
    for (begin_wait(box, timeout_ns);; now = vtbi_real_now(box)) {
        vtbi_keep_up(box, now);
        phases = (phases & CYCLE_PHASES) | (box->in_lockstep ? VTBI_IDLE : 0U);
        uint32_t step = atomic_load(&box->image->step);
        int phase = take_phase(box, phases, step);
        if (phase || now >= idle_due_ns(box)) {
            box->in_wait = false;
            box->idle_since_ns = now;
            return phase ? phase : VTBI_IDLE;
        }
        park(box, phases, step, false);
        if (now >= deadline_ns) {
            if (box->poller < 0 || arm_descriptor(box, phases, step))
                return 0;
        } else if (!sleep_on_step(box, phases, step, vtbi_earlier(deadline_ns, idle_due_ns(box)))) {
            return vtbi_fail(box, VTBI_INTERRUPTED, "interrupted by a signal");
        }
    }
}

int vtbi_wait(vtbi_box *box, unsigned phases, int64_t timeout_ns)
{
    if (!box || !box->catalog)
        return VTBI_NO_NODE;
    if (!(phases & CYCLE_PHASES))
        return vtbi_fail(box, VTBI_INVALID, "wait for VTBI_SCAN, VTBI_EXCHANGE or VTBI_OUTPUT");
    if (phases & VTBI_SCAN)
        mind_scan(box);
    vtbi_take_up(box, VTB_BOX_WAITS);
    int result = await_phase(box, phases & CYCLE_PHASES, timeout_ns);
    vtbi_note_life(box, vtbi_now(box));
    return result;
}

/*
 * Sleeps for a while, or until a page follows the image's `step`. Returns 1 if the caller is to
 * look again, and 0 at the deadline, which is by vtbi_real_now. With `demands`, call
 * vtbi_end_demand last.
 */
int vtbi_await_page(vtbi_box *box, uint32_t step, int64_t deadline_ns, bool demands)
{
    const unsigned phases = VTBI_OUTPUT | VTBI_IDLE;
    int64_t now = box->idle_since_ns = vtbi_real_now(box);
    int64_t tick_ns = vtbi_earlier(box->in_lockstep ? INT64_MAX : 2 * box->catalog->cycle_ns,
                                   VTBI_LONGEST_TICK_NS);
    if (now >= deadline_ns && demands)
        return 0;
    park(box, phases, step, demands);
    if (now >= deadline_ns)
        return box->poller >= 0 && !arm_descriptor(box, phases, step);
    if (!sleep_on_step(box, phases, step, vtbi_earlier(deadline_ns, now + tick_ns)))
        return vtbi_fail(box, VTBI_INTERRUPTED, "interrupted by a signal");
    return 1;
}

static bool has_written_retained(const vtbi_box *box)
{
    for (const vtbi_point *point = box->points; point; point = point->next)
        if (point->marked && point->description.retain)
            return true;
    return false;
}

static int flush(vtbi_box *box, int64_t timeout_ns, bool to_disk)
{
    for (int64_t deadline_ns = vtbi_deadline(vtbi_real_now(box), timeout_ns);;) {
        int64_t now = vtbi_now(box);
        int result = vtbi_keep_up(box, now);
        if (result < 0 || box->committed.used.end == 0)
            return result;
        if (!box->has_offered)
            return vtbi_fail(box, VTBI_TIMED_OUT,
                             "node \"%s\" has restarted, and the last commit had timed out or was "
                             "refused; commit again",
                             box->name);
        vtbi_note_life(box, now);
        uint32_t step = atomic_load(&box->image->step);
        bool is_taken = atomic_load(&box->staging->published) == box->commit_number;
        if (is_taken && (!to_disk || !has_written_retained(box) ||
                         atomic_load(&box->staging->saved) == box->commit_number))
            return VTBI_OK;
        if (is_taken && atomic_load(&box->staging->unsaved) == box->commit_number)
            return vtbi_fail(box, VTBI_NOT_SAVED,
                             "node \"%s\" has the values, but could not save them, so a restart "
                             "would lose them; its log says why",
                             box->name);
        result = vtbi_await_page(box, step, deadline_ns, true);
        if (result == 0)
            return vtbi_fail(box, VTBI_TIMED_OUT, "node \"%s\" has not %s the commit", box->name,
                             is_taken ? "yet saved" : "taken");
        if (result < 0)
            return result;
    }
}

int vtbi_flush(vtbi_box *box, int64_t timeout_ns)
{
    int result = flush(box, timeout_ns, false);
    vtbi_end_demand(box);
    return result;
}

int vtbi_flush_retained(vtbi_box *box, int64_t timeout_ns)
{
    int result = flush(box, timeout_ns, true);
    vtbi_end_demand(box);
    return result;
}

int vtbi_fd(vtbi_box *box)
{
    if (!box || !box->catalog)
        return VTBI_NO_NODE;
    if (box->poller >= 0)
        return box->poller;
    if (box->timer < 0)
        box->timer = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
    if (box->timer >= 0)
        box->poller = epoll_create1(EPOLL_CLOEXEC);
    if (box->poller < 0 || epoll_ctl(box->poller, EPOLL_CTL_ADD, box->timer,
                                     &(struct epoll_event){.events = EPOLLIN}) != 0)
        return vtbi_fail(box, VTBI_NO_RESOURCES, "cannot make a descriptor: %s", strerror(errno));
    vtbi_watch_socket(box);
    timerfd_settime(box->timer, 0, &(struct itimerspec){.it_value.tv_nsec = 1}, NULL);
    return box->poller;
}
