#include "vtb/desk.h"

#include "vtb/overlay.h"
#include "vtb/place.h"
#include "vtb/programs.h"

enum { HIGHEST_SPEED = 1000 * VTBP_NORMAL_SPEED };

/* The log may drop lines of a long list, so its length comes first. */
enum { MANY_FORCES = 100 };

struct user {
    char text[2 * VTB_BOX_PROGRAM_SIZE + 48];
};

/* The name is the program's word, and the numbers are the kernel's. */
static struct user user_of(struct vtb_client *client, const struct vtb_box_message *request)
{
    struct user user;
    char name[VTB_BOX_PROGRAM_SIZE];
    vtb_copy_name(name, request->program);
    snprintf(user.text, sizeof user.text, "%s (uid %u, %s, pid %d)", *name ? name : "a user",
             (unsigned)client->uid, vtb_program_name(client), (int)client->pid);
    return user;
}

static const struct vtbp_force *find_force(const struct vtbp_force *forces, size_t count,
                                           uint64_t id)
{
    size_t low = 0, high = count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (forces[middle].wire.point_id < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low < count && forces[low].wire.point_id == id ? &forces[low] : NULL;
}

static void take_as_shown(const struct vtb_box *box, struct vtbp_force *force)
{
    const struct vtb_place place = vtb_box_place_of(box, force->point);
    const struct vtbp_force *before =
        find_force(box->orders->forces, box->orders->force_count, force->wire.point_id);
    const uint8_t *image = box->source->bytes;
    force->wire.raw =
        before ? before->wire.raw : vtb_load_raw(image, place.image_value_bit, place.width);
    force->wire.valid = force->wire.kind == VTBP_STUCK &&
                        (before ? before->wire.valid : vtbp_bit(image, place.image_valid_bit));
}

static bool read_changes(struct vtb_box *box, const struct vtb_client *client, size_t count)
{
    const struct vtb_box_catalog *catalog = box->catalog;
    struct vtbp_force *changes = box->desk.changes;
    if (count > catalog->forces.count)
        return false;
    for (size_t i = 0; i < count; i++) {
        struct vtb_box_force row;
        memcpy(&row, vtb_box_row(client->staging.bytes, catalog->forces, i), sizeof row);
        atomic_signal_fence(memory_order_seq_cst);
        if (row.point >= catalog->points.count || row.kind > VTBP_STUCK)
            return false;
        const struct vtb_point *point = &box->source->plan->plant->points[row.point];
        changes[i] =
            (struct vtbp_force){{vtb_point_id(point), row.raw & vtb_format_mask(point->format),
                                 row.kind, row.valid && row.kind != VTBP_FORCED_BAD},
                                row.point};
        if (row.as_shown)
            take_as_shown(box, &changes[i]);
        if (i > 0 && changes[i].wire.point_id <= changes[i - 1].wire.point_id)
            return false;
    }
    return true;
}

static void log_change(const struct vtb_box *box, const struct user *user,
                       const struct vtbp_force *change)
{
    const struct vtb_point *point = &box->source->plan->plant->points[change->point];
    const struct vtb_scale scale = vtb_point_scale(point);
    char value[32] = "bad";
    if (change->wire.valid)
        snprintf(value, sizeof value, "%.10g", vtb_from_raw(&scale, change->wire.raw));
    if (change->wire.kind == VTBP_UNFORCED)
        vtb_box_complain(box, "%s has released \"%s\"", user->text, point->name);
    else
        vtb_box_complain(box, "%s has forced \"%s\" to %s%s", user->text, point->name,
                         change->wire.kind == VTBP_STUCK ? "stick at " : "", value);
}

/* The overlay still has the last table, so it tells what a new era has released. */
static enum vtb_box_verdict force(struct vtb_box *box, struct vtb_client *client,
                                  const struct vtb_box_message *request, bool replaces)
{
    const struct user user = user_of(client, request);
    const struct vtbp_force *changes = box->desk.changes;
    if (!read_changes(box, client, request->value))
        return VTB_BOX_NOT_UNDERSTOOD;
    vtb_box_review_forces(box, vtb_box_now(box));
    if (!vtbp_order_forces(box->node, changes, request->value, replaces))
        return VTB_BOX_FULL;
    if (request->value > MANY_FORCES)
        vtb_box_complain(box, "%s is changing the forces of %u points", user.text, request->value);
    for (size_t i = 0; replaces && i < box->overlay.count; i++) {
        const struct vtbp_force *old = &box->overlay.forces[i].force;
        if (!find_force(changes, request->value, old->wire.point_id))
            log_change(box, &user, &(struct vtbp_force){.point = old->point});
    }
    for (size_t i = 0; i < request->value; i++)
        if (changes[i].wire.kind != VTBP_UNFORCED || vtb_box_is_forced(box, changes[i].point))
            log_change(box, &user, &changes[i]);
    return VTB_BOX_DONE;
}

static void run_until(struct vtb_box *box, uint64_t limit)
{
    struct vtbp_time time = *box->orders->time;
    time.limit = limit < time.moment.step ? time.moment.step : limit;
    vtbp_order_time(box->node, time);
}

static void run_for(struct vtb_box *box, uint64_t steps)
{
    uint64_t step = box->orders->time->moment.step;
    run_until(box, steps < VTBP_NO_LIMIT - step ? step + steps : VTBP_NO_LIMIT);
}

static enum vtb_box_verdict set_speed(struct vtb_box *box, uint32_t speed)
{
    struct vtbp_time time = *box->orders->time;
    if (speed == 0 || speed > HIGHEST_SPEED || box->catalog->is_lockstep)
        return VTB_BOX_NOT_UNDERSTOOD;
    time.speed = speed;
    vtbp_order_time(box->node, time);
    return VTB_BOX_DONE;
}

static void take_desk(struct vtb_box *box, const struct vtb_client *client, bool freezes)
{
    struct vtb_desk *desk = &box->desk;
    desk->ticket = client->ticket;
    if (!freezes || desk->thaws)
        return;
    desk->thaws = true;
    desk->limit = box->orders->time->limit;
    run_for(box, 0);
}

void vtb_box_leave_desk(struct vtb_box *box, const struct vtb_client *client)
{
    struct vtb_desk *desk = &box->desk;
    if (desk->ticket != client->ticket)
        return;
    if (desk->thaws)
        run_until(box, desk->limit);
    vtbp_send_errand(box->node, (struct vtbp_letter){0});
    desk->ticket = 0;
    desk->thaws = desk->awaits_reply = false;
}

static enum vtb_box_verdict send_errand(struct vtb_box *box, const struct vtb_client *client,
                                        uint32_t node)
{
    const struct vtb_box_letter *letter = vtb_letter_of(box, client, VTB_BOX_ASKED);
    uint32_t size = *(const volatile uint32_t *)&letter->size;
    if (node == 0 || node > VTB_MAX_NODES || size > box->catalog->letter_size)
        return VTB_BOX_NOT_UNDERSTOOD;
    vtbp_send_errand(box->node, (struct vtbp_letter){(uint8_t)node, 0, letter->bytes, size});
    box->desk.letter_number = atomic_load(&letter->number);
    box->desk.awaits_reply = true;
    return VTB_BOX_DONE;
}

void vtb_box_pass_reply(struct vtb_box *box)
{
    const struct vtbp_letter *reply = box->desk.awaits_reply ? vtbp_errand_reply(box->node) : NULL;
    if (!reply)
        return;
    struct vtb_box_letter *letter =
        vtb_letter_of(box, vtb_box_client(box, box->desk.ticket), VTB_BOX_ANSWERED);
    letter->size = (uint32_t)reply->size;
    memcpy(letter->bytes, reply->bytes, reply->size);
    atomic_store(&letter->number, box->desk.letter_number);
    box->desk.awaits_reply = false;
}

static enum vtb_box_verdict begin_era(struct vtb_box *box, struct vtb_client *client,
                                      const struct vtb_box_message *request)
{
    enum vtb_box_verdict verdict = force(box, client, request, true);
    if (verdict != VTB_BOX_DONE)
        return verdict;
    vtbp_order_time(
        box->node,
        (struct vtbp_time){{request->era, request->size}, request->size, box->orders->time->speed});
    box->desk.thaws = false;
    vtb_box_complain(box, "%s has restored an initial condition", user_of(client, request).text);
    return verdict;
}

static enum vtb_box_verdict obey(struct vtb_box *box, struct vtb_client *client,
                                 const struct vtb_box_message *request)
{
    bool has_desk = box->desk.ticket == client->ticket;
    switch (request->kind) {
    case VTB_BOX_FORCE:
        return force(box, client, request, false);
    case VTB_BOX_RUN:
        run_for(box, request->size);
        if (request->size == 0 || request->size == VTBP_NO_LIMIT)
            vtb_box_complain(box, "%s has %s simulated time", user_of(client, request).text,
                             request->size ? "resumed" : "frozen");
        return VTB_BOX_DONE;
    case VTB_BOX_SPEED:
        return set_speed(box, request->value);
    case VTB_BOX_TAKE_DESK:
        take_desk(box, client, request->value == 1);
        return VTB_BOX_DONE;
    case VTB_BOX_LEAVE_DESK:
        vtb_box_leave_desk(box, client);
        return VTB_BOX_DONE;
    case VTB_BOX_SEND_ERRAND:
        return has_desk ? send_errand(box, client, request->value) : VTB_BOX_NOT_UNDERSTOOD;
    default:
        return has_desk ? begin_era(box, client, request) : VTB_BOX_NOT_UNDERSTOOD;
    }
}

struct vtb_box_message vtb_box_take_order(struct vtb_box *box, struct vtb_client *client,
                                          const struct vtb_box_message *request)
{
    struct vtb_box_message answer = {.kind = VTB_BOX_ANSWER, .verdict = VTB_BOX_DENIED};
    struct vtb_client *owner = vtb_box_client(box, box->desk.ticket);
    if (!box->orders->followers)
        return answer;
    if (owner && owner != client) {
        answer.verdict = VTB_BOX_HELD;
        answer.pid = owner->pid;
        snprintf(answer.program, sizeof answer.program, "%s", vtb_program_name(owner));
        return answer;
    }
    answer.verdict = obey(box, client, request);
    answer.value = box->orders->version;
    answer.era = box->orders->time->moment.era;
    answer.size = box->orders->time->limit;
    return answer;
}
