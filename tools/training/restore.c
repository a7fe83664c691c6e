/*
 * The command that restores an initial condition.
 *
 * Every node and program first gets its part, and says whether it can take it. Only then does the
 * instructor begin a new era, which is their sign to do so.
 */
#include "training/cast.h"
#include "training/commands.h"

#include <strings.h>

struct restoring {
    vtbi_box *box;
    struct vtb_condition condition;
    struct vtb_cast running;
    uint64_t era;
};

static bool can_reach(vtbi_box *box, const struct vtbi_status *status, const char *node)
{
    for (size_t i = 0; node && i < status->node_count; i++)
        if (strcasecmp(vtbi_node_status(box, i)->name, node) == 0)
            return vtb_is_reachable(box, status, i);
    return false;
}

static bool is_left_out(const struct restoring *restoring, const char *node)
{
    for (size_t i = 0; vtbi_node_status(restoring->box, i); i++)
        if (strcmp(vtbi_node_status(restoring->box, i)->name, node) == 0)
            return restoring->condition.is_left_out[i];
    return false;
}

static int check_members(const struct restoring *restoring)
{
    const struct vtb_cast *saved = &restoring->condition.cast, *running = &restoring->running;
    int status = VTB_DONE;
    for (size_t i = 0; i < saved->count; i++) {
        const struct vtb_member *member = &saved->members[i];
        if (member->state && !vtb_find_member(running, member))
            status = vtb_fail("%s is not running at node \"%s\", or offers no state",
                              vtb_member_text(member).text, member->node);
    }
    for (size_t i = 0; i < running->count; i++) {
        const struct vtb_member *member = &running->members[i],
                                *entry = vtb_find_member(saved, member);
        if (!entry && !is_left_out(restoring, member->node))
            status = vtb_fail("the file has no state for %s, which runs at node \"%s\"",
                              vtb_member_text(member).text, member->node);
        else if (!entry || !entry->state)
            vtb_say("%s at node \"%s\" was not saved, so it keeps its state",
                    vtb_member_text(member).text, member->node);
    }
    return status;
}

static int check_plant(struct restoring *restoring)
{
    vtbi_box *box = restoring->box;
    const struct vtbi_status *status = vtb_status_of(box);
    const struct vtb_settings *held = &restoring->condition.held;
    for (size_t i = 0; i < held->count; i++) {
        const struct vtbi_description *about = vtbi_describe(held->list[i].point);
        if (!can_reach(box, status, vtbi_sender_of(held->list[i].point)))
            return vtb_fail("\"%s\" is held at node \"%s\", which is offline", about->name,
                            about->producer);
    }
    for (size_t i = 0; i < status->node_count; i++)
        if (vtb_is_reachable(box, status, i) &&
            !vtb_list_members(&restoring->running, box, vtbi_node_status(box, i)->name))
            return VTB_FAILED;
    return check_members(restoring);
}

static int send_state(const struct restoring *restoring, const struct vtb_member *member,
                      const struct vtb_member *saved)
{
    vtbi_box *box = restoring->box;
    struct vtbi_errand errand;
    size_t sent = 0;
    do {
        vtb_begin_members_errand(box, &errand, VTB_WRITE_STATE, member);
        vtbp_put(&errand.letter, 8, saved->size);
        vtbp_put(&errand.letter, 8, sent);
        size_t part =
            saved->size - sent < errand.letter.left ? saved->size - sent : errand.letter.left;
        vtbp_put_bytes(&errand.letter, saved->state + sent, part);
        sent += part;
        if (vtb_run_members_errand(box, &errand, member) < 0)
            return vtb_fail("cannot restore %s", vtbi_error(box));
    } while (sent < saved->size);
    vtb_begin_members_errand(box, &errand, VTB_TRY_STATE, member);
    vtbp_put(&errand.letter, 8, restoring->era);
    if (vtb_run_members_errand(box, &errand, member) < 0)
        return vtb_fail("cannot restore %s", vtbi_error(box));
    return VTB_DONE;
}

static int hand_out(const struct restoring *restoring, const struct vtbi_status *status)
{
    vtbi_box *box = restoring->box;
    const struct vtb_condition *condition = &restoring->condition;
    for (size_t i = 0; i < restoring->running.count; i++) {
        const struct vtb_member *member = &restoring->running.members[i],
                                *saved = vtb_find_member(&condition->cast, member);
        if (saved && saved->state && send_state(restoring, member, saved) != VTB_DONE)
            return VTB_FAILED;
    }
    for (size_t i = 0; i < status->node_count; i++)
        if (vtb_is_reachable(box, status, i) &&
            vtbi_stage_held(box, vtbi_node_status(box, i)->name, restoring->era,
                            !condition->is_left_out[i], condition->held.list,
                            condition->held.count) < 0)
            return vtb_fail("%s", vtbi_error(box));
    return VTB_DONE;
}

/* A program that has ended since it got its part has lost that. */
static int check_survivors(const struct restoring *restoring)
{
    vtbi_box *box = restoring->box;
    struct vtbi_errand errand;
    for (size_t i = 0; i < restoring->running.count; i++) {
        const struct vtb_member *member = &restoring->running.members[i],
                                *saved = vtb_find_member(&restoring->condition.cast, member);
        vtb_begin_members_errand(box, &errand, VTB_CONFIRM_STATE, member);
        vtbp_put(&errand.letter, 8, restoring->era);
        if (saved && saved->state && vtb_run_members_errand(box, &errand, member) < 0)
            return vtb_fail("the plant is only partly restored, for %s", vtbi_error(box));
    }
    return VTB_DONE;
}

static int prepare_and_switch(struct restoring *restoring, struct vtb_box_message *order)
{
    vtbi_box *box = restoring->box;
    struct vtb_settings *forces = &restoring->condition.forces;
    if (vtbi_take_desk(box, true) < 0)
        return vtb_fail("%s", vtbi_error(box));
    const struct vtbi_status *status = vtb_status_of(box);
    restoring->era = ((vtbi_time(box).era >> 32) + 1) << 32 | vtbi_draw();
    *order = (struct vtb_box_message){
        .kind = VTB_BOX_BEGIN_ERA,
        .size = (uint64_t)(restoring->condition.time_ns / status->cycle_ns),
        .era = restoring->era};
    if (check_plant(restoring) != VTB_DONE || hand_out(restoring, status) != VTB_DONE)
        return VTB_FAILED;
    return vtb_outcome_of(box, vtbi_order_forces(box, order, forces->list, forces->count));
}

static int restore_into(const struct vtb_call *call, vtbi_box *box)
{
    struct restoring restoring = {box};
    struct vtb_box_message order = {0};
    int status = vtb_read_condition(&restoring.condition, box, call->operands[0])
                     ? prepare_and_switch(&restoring, &order)
                     : VTB_FAILED;
    if (status != VTB_DONE)
        vtb_fail("nothing was restored");
    else if (vtbi_await_obedience(box, order.value, true) < 0 ||
             vtbi_await_delivery(box, vtbi_longest_period_ns(box)) < 0)
        status = vtb_fail("the plant may be only partly restored: %s", vtbi_error(box));
    else
        status = check_survivors(&restoring);
    vtbi_leave_desk(box);
    vtb_release_cast(&restoring.running);
    vtb_release_condition(&restoring.condition);
    return status;
}

static int restore(const struct vtb_call *call)
{
    return vtb_with_box(call, 0, restore_into);
}

const struct vtb_command vtb_restore_command = {
    .name = "restore",
    .operands = "FILE",
    .summary = "Bring the plant to a saved initial condition, and leave it frozen",
    .details =
        "If any part of it cannot be restored, nothing is. Run it at the plant's instructor.",
    .fewest = 1,
    .most = 1,
    .run = restore,
    .options = {VTB_NODE_OPTION},
};
