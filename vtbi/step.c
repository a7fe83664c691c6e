/* Follows the plant's simulated time. */
#include "page.h"

enum { NORMAL_SPEED = 1000 };

/* A node that counts on without its instructor may get this far ahead, and be set back. */
static bool is_far_ahead(const vtbi_box *box, const struct vtb_box_time *time)
{
    uint64_t slack = (uint64_t)(box->catalog->watchdog_ns / box->catalog->cycle_ns);
    return box->stepping.given > time->step + slack;
}

static int join(vtbi_box *box, const struct vtb_box_time *time)
{
    struct stepping *stepping = &box->stepping;
    if (stepping->has_joined && stepping->era == time->era && !is_far_ahead(box, time))
        return VTBI_OK;
    *stepping = (struct stepping){true, time->era, time->step};
    if (!box->offering.era || box->offering.era != time->era)
        return VTBI_OK;
    box->offering.era = 0;
    const char *cause = vtbi_restore_state(box, true);
    if (!cause) {
        box->offering.restored_era = time->era;
        return VTBI_OK;
    }
    char text[sizeof box->error];
    snprintf(text, sizeof text, "%s", cause);
    return vtbi_fail(box, VTBI_INVALID, "the saved state could not be restored: %.400s", text);
}

static void tell_done(const vtbi_box *box)
{
    atomic_store(&box->staging->done_step, box->stepping.given);
    atomic_store(&box->staging->done_era, box->stepping.era);
}

/* A program that has timed out is up to date, but may not get a step to commit in for long. */
static void rest(vtbi_box *box, const struct vtb_box_time *time)
{
    bool is_slow = time->is_frozen || time->speed < NORMAL_SPEED;
    if (is_slow && box->has_timed_out && box->written.end == 0)
        vtbi_commit(box);
    if (box->has_instructor && box->may_write)
        vtbi_answer_errand(box);
}

/* Returns 1 if a step is due. */
static int look(vtbi_box *box)
{
    int64_t now = vtbi_now(box);
    int connected = vtbi_keep_up(box, now);
    vtbi_note_life(box, now);
    if (!vtb_box_is_later(box->catalog))
        return vtbi_fail(box, VTBI_INCOMPATIBLE,
                         "node \"%s\" is of release 0.1.0, which has no simulated time", box->name);
    const struct vtb_box_time time = vtbi_read_time(box);
    if (connected < 0 || !time.is_known)
        return 0;
    int result = join(box, &time);
    if (result < 0)
        return result;
    tell_done(box);
    vtbi_take_up(box, VTB_BOX_TAKES_STEPS);
    if (box->stepping.given >= time.step) {
        rest(box, &time);
        return 0;
    }
    box->stepping.behind = time.step - ++box->stepping.given;
    return 1;
}

int vtbi_step(vtbi_box *box, double *time, double *step, int64_t timeout_ns)
{
    if (!box || !box->catalog)
        return VTBI_NO_NODE;
    if (box->poller >= 0)
        vtbi_check_socket(box);
    int64_t deadline_ns = vtbi_deadline(vtbi_real_now(box), timeout_ns);
    vtbi_take_up(box, VTB_BOX_WAITS);
    int result;
    for (;;) {
        uint32_t seen = atomic_load(&box->image->step);
        result = look(box);
        if (result != 0)
            break;
        result = vtbi_await_page(box, seen, deadline_ns, false);
        if (result <= 0)
            break;
    }
    if (result <= 0)
        return result;
    uint64_t step_ns = (uint64_t)vtbi_read_time(box).step_ns;
    if (time)
        *time = (double)((box->stepping.given - 1) * step_ns) / 1e9;
    if (step)
        *step = (double)step_ns / 1e9;
    return result;
}

uint64_t vtbi_steps_behind(const vtbi_box *box)
{
    return box ? box->stepping.behind : 0;
}
