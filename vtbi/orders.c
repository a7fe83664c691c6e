/* Gives the instructor's orders to its node, and waits until the plant has followed them. */
#include "desk.h"
#include "page.h"

#include <pwd.h>

#define PATIENCE_NS (10000 * VTBI_MS)

/* A node that has been online for this many cycles, and is not heard to follow, never will. */
enum { CYCLES_TO_BE_HEARD = 50 };

/* Half of what the slowest link carries, as a node that loses a page needs a second round. */
enum { FORCES_PER_CYCLE = 8 };

struct patience vtbi_be_patient(const vtbi_box *box)
{
    int64_t cycles =
        8 + (box->in_lockstep ? 0 : vtbi_read_time(box).forced_points / FORCES_PER_CYCLE);
    return (struct patience){vtbi_real_now(box) + PATIENCE_NS + cycles * box->catalog->cycle_ns,
                             atomic_load(&box->image->step)};
}

/* Waits for a page after the last that was seen. Returns 1, or 0 if patience has run out. */
int vtbi_bide(vtbi_box *box, struct patience *patience)
{
    uint32_t life = box->reader.life, seen = patience->seen;
    for (;;) {
        int64_t now = vtbi_now(box);
        if (vtbi_keep_up(box, now) < 0 || box->reader.life != life)
            return vtbi_fail_gone(box);
        vtbi_note_life(box, now);
        patience->seen = atomic_load(&box->image->step);
        if (vtbi_real_now(box) >= patience->deadline_ns)
            return 0;
        for (unsigned phase = VTB_BOX_OUTPUT; phase <= VTB_BOX_IDLE; phase++) {
            uint32_t entered = atomic_load(&box->image->entered[phase]);
            if ((int32_t)(entered - seen) > 0 && (int32_t)(entered - patience->seen) <= 0)
                return 1;
        }
        int result = vtbi_await_page(box, patience->seen, patience->deadline_ns, true);
        if (result < 0)
            return result;
    }
}

static int check_role(vtbi_box *box)
{
    int result = vtbi_keep_up(box, vtbi_now(box));
    if (result < 0)
        return result;
    if (!vtb_box_is_later(box->catalog))
        return vtbi_fail(box, VTBI_INCOMPATIBLE,
                         "node \"%s\" is of release 0.1.0, which cannot be an instructor",
                         box->name);
    if (!box->has_instructor)
        return vtbi_fail(
            box, VTBI_DENIED,
            "plant \"%s\" has no instructor; name one in its file, as `instructor = NODE`",
            vtbi_text(box, box->catalog->plant));
    if (box->catalog->node_id != box->catalog->instructor_id)
        return vtbi_fail(box, VTBI_DENIED,
                         "only the instructor may do that, and it is node \"%s\", not \"%s\"",
                         vtbi_node_name(box, box->catalog->instructor_id), box->name);
    return box->may_write ? VTBI_OK : vtbi_fail_read_only(box);
}

struct vtb_box_time vtbi_time(const vtbi_box *box)
{
    return vtbi_read_time(box);
}

uint64_t vtbi_point_id(const vtbi_point *point)
{
    const struct vtb_box_catalog *catalog = point->box->catalog;
    return *(const uint64_t *)vtb_box_row(catalog, catalog->point_ids, point->index);
}

/* How the online nodes stand, all as of one page. Each name is that of one such node, or NULL. */
struct roll {
    struct vtb_box_time time;
    bool has_cycles;
    const char *unheard, *unordered, *behind;
    uint64_t steps_behind;
};

static void add_to_roll(struct roll *roll, const vtbi_box *box, const struct vtb_box_page *page,
                        size_t index)
{
    const struct vtb_box_catalog *catalog = box->catalog;
    const struct vtb_box_node *node = vtb_box_row(catalog, catalog->nodes, index);
    const struct vtb_box_node_status *status = vtb_box_row(page, catalog->node_statuses, index);
    const struct vtb_box_follower *follower = vtb_box_row(page, catalog->followers, index);
    if (status->presence != VTBI_ONLINE && node->id != catalog->node_id)
        return;
    const char *name = vtbi_text(box, node->name);
    roll->unheard = follower->is_heard ? roll->unheard : name;
    roll->unordered = follower->has_orders ? roll->unordered : name;
    roll->behind = follower->steps_behind == 0 ? roll->behind : name;
    roll->steps_behind += follower->steps_behind;
}

static struct roll call_roll(const vtbi_box *box)
{
    for (;;) {
        int64_t now = vtbi_now(box);
        const struct vtb_box_page *page = vtbi_newest_page(box);
        uint64_t sequence = begin_reading(page);
        struct roll roll = {.has_cycles = now <= vtbi_fresh_until_ns(page)};
        memcpy(&roll.time, (const char *)page + box->catalog->time, sizeof roll.time);
        for (size_t i = 0; i < box->catalog->followers.count; i++)
            add_to_roll(&roll, box, page, i);
        if (was_undisturbed(page, sequence))
            return roll;
    }
}

static int fail_no_cycles(vtbi_box *box)
{
    if (box->in_lockstep && vtbi_status(box) && box->status.master)
        return vtbi_fail(box, VTBI_TIMED_OUT,
                         "a program does not finish its step, and `vtb run` names it; the plant "
                         "follows its orders once it goes on");
    return vtbi_fail(box, VTBI_TIMED_OUT, "node \"%s\" is in no cycles; is a master running?",
                     box->name);
}

int vtbi_await_attention(vtbi_box *box)
{
    int result = check_role(box);
    if (result < 0)
        return result;
    struct patience patience = vtbi_be_patient(box);
    for (unsigned cycles = 0;; cycles++) {
        struct roll roll = call_roll(box);
        if (roll.has_cycles && roll.time.is_known && !roll.unheard)
            return VTBI_OK;
        if (!roll.has_cycles || !roll.time.is_known)
            cycles = 0;
        result = cycles < CYCLES_TO_BE_HEARD ? vtbi_bide(box, &patience) : 0;
        if (result == 0 && roll.has_cycles && roll.unheard)
            return vtbi_fail(
                box, VTBI_INCOMPATIBLE,
                "node \"%s\" does not follow the instructor: it is of release 0.1.0, or "
                "its plant file names none",
                roll.unheard);
        if (result <= 0)
            return result < 0 ? result : fail_no_cycles(box);
    }
}

static void name_user(vtbi_box *box)
{
    struct passwd entry, *found = NULL;
    char buffer[4096];
    getpwuid_r(geteuid(), &entry, buffer, sizeof buffer, &found);
    snprintf(box->user, sizeof box->user, "%s", found ? found->pw_name : "a user");
}

int vtbi_order(vtbi_box *box, struct vtb_box_message *message)
{
    struct vtb_box_message request = *message;
    int result = check_role(box);
    if (result < 0)
        return result;
    if (!*box->user)
        name_user(box);
    memcpy(request.program, box->user, sizeof request.program);
    for (struct patience patience = vtbi_be_patient(box);;) {
        *message = request;
        result = vtbi_ask(box, message);
        if (result < 0 || message->verdict == VTB_BOX_DONE)
            return result;
        if (message->verdict == VTB_BOX_FULL)
            return vtbi_fail(box, VTBI_NO_RESOURCES, "no more than %u points can be forced at once",
                             box->catalog->forces.count / 2);
        if (message->verdict != VTB_BOX_HELD)
            return vtbi_fail(box, VTBI_INVALID, "node \"%s\" has refused the order", box->name);
        result = vtbi_bide(box, &patience);
        if (result == 0)
            return vtbi_fail(box, VTBI_HELD, "%.31s (pid %d) is saving or restoring the plant",
                             message->program, (int)message->pid);
        if (result < 0)
            return result;
    }
}

static int compare_ids(const void *left, const void *right)
{
    uint64_t a = vtbi_point_id(((const struct vtbi_setting *)left)->point),
             b = vtbi_point_id(((const struct vtbi_setting *)right)->point);
    return (a > b) - (a < b);
}

int vtbi_order_forces(vtbi_box *box, struct vtb_box_message *message, struct vtbi_setting *forces,
                      size_t count)
{
    int result = check_role(box);
    if (result < 0)
        return result;
    struct vtb_box_table rows = box->catalog->forces;
    if (count > rows.count)
        return vtbi_fail(box, VTBI_NO_RESOURCES, "no more than %u points can be forced at once",
                         rows.count / 2);
    if (count > 0)
        qsort(forces, count, sizeof *forces, compare_ids);
    for (size_t i = 0; i < count; i++) {
        const struct vtbi_setting *force = &forces[i];
        if (i > 0 && force->point == forces[i - 1].point)
            return vtbi_fail(box, VTBI_INVALID, "\"%s\" is named twice",
                             force->point->description.name);
        *(struct vtb_box_force *)vtb_box_row(box->staging, rows, i) = (struct vtb_box_force){
            force->raw, force->point->index, (uint8_t)force->force, force->valid, force->as_shown};
    }
    message->value = (uint32_t)count;
    return vtbi_order(box, message);
}

static int fail_disobeyed(vtbi_box *box, const struct roll *roll)
{
    if (!roll->has_cycles || box->in_lockstep)
        return fail_no_cycles(box);
    if (roll->unordered)
        return vtbi_fail(box, VTBI_TIMED_OUT, "node \"%s\" has not followed the order",
                         roll->unordered);
    return vtbi_fail(
        box, VTBI_TIMED_OUT,
        "a program at node \"%s\" does not finish its step; `vtb status` there names it",
        roll->behind ? roll->behind : box->name);
}

int vtbi_await_steps(vtbi_box *box, const struct vtb_box_message *answer)
{
    struct patience patience = vtbi_be_patient(box);
    for (uint64_t step = 0;;) {
        struct roll roll = call_roll(box);
        bool is_current = (int32_t)(roll.time.version - answer->value) >= 0;
        if (is_current && (roll.time.era != answer->era || roll.time.last_step < answer->size))
            return vtbi_fail(
                box, VTBI_HELD,
                "simulated time has been frozen or restored before the last of the steps");
        if (is_current && roll.time.step >= answer->size)
            return VTBI_OK;
        /* In lock-step, cycles also go on for a program that asks for them within its step. */
        if (roll.has_cycles && (!box->in_lockstep || roll.time.is_frozen || roll.time.step != step))
            patience.deadline_ns = vtbi_be_patient(box).deadline_ns;
        step = roll.time.step;
        int result = vtbi_bide(box, &patience);
        if (result <= 0)
            return result < 0 ? result : fail_no_cycles(box);
    }
}

/* Whoever has resumed the plant meanwhile has ended the wait for its programs. */
int vtbi_await_obedience(vtbi_box *box, uint32_t version, bool to_the_step)
{
    struct patience patience = vtbi_be_patient(box);
    bool was_current = false;
    for (uint64_t steps_behind = UINT64_MAX;;) {
        struct roll roll = call_roll(box);
        bool is_current = (int32_t)(roll.time.version - version) >= 0;
        if (is_current && !roll.unordered && !(to_the_step && roll.time.is_frozen && roll.behind))
            return VTBI_OK;
        if (is_current != was_current || roll.steps_behind < steps_behind)
            patience.deadline_ns = vtbi_be_patient(box).deadline_ns;
        was_current = is_current;
        steps_behind = roll.steps_behind;
        int result = vtbi_bide(box, &patience);
        if (result <= 0)
            return result < 0 ? result : fail_disobeyed(box, &roll);
    }
}

int vtbi_await_delivery(vtbi_box *box, int64_t period_ns)
{
    struct patience patience = vtbi_be_patient(box);
    for (int64_t cycles = period_ns / box->catalog->cycle_ns; cycles > 0; cycles--) {
        patience.deadline_ns = vtbi_be_patient(box).deadline_ns;
        int result = vtbi_bide(box, &patience);
        if (result <= 0)
            return result < 0 ? result : fail_no_cycles(box);
    }
    return VTBI_OK;
}

int64_t vtbi_longest_period_ns(const vtbi_box *box)
{
    const struct vtb_box_catalog *catalog = box->catalog;
    int64_t longest_ns = catalog->cycle_ns;
    for (size_t i = 0; i < catalog->blocks.count; i++) {
        const struct vtb_box_block *block = vtb_box_row(catalog, catalog->blocks, i);
        int64_t period_ns = block->period_cycles * catalog->cycle_ns;
        longest_ns = period_ns > longest_ns ? period_ns : longest_ns;
    }
    return longest_ns;
}
