/* The command that saves an initial condition. */
#include "common/whole_file.h"
#include "plant/memory.h"
#include "training/cast.h"
#include "training/commands.h"
#include "value/format.h"

#include <errno.h>
#include <stdlib.h>

struct known_point {
    uint64_t id;
    size_t index;
};

struct saving {
    vtbi_box *box;
    struct vtb_condition condition;
    struct known_point *by_id;
    bool is_partial; /* something could not be saved */
};

static int compare_ids(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

static int compare_names(const void *left, const void *right)
{
    return strcmp(vtbi_describe(((const struct vtbi_setting *)left)->point)->name,
                  vtbi_describe(((const struct vtbi_setting *)right)->point)->name);
}

/* An output that is forced bad shows its safe value, or else its last. */
static void look_at_points(struct saving *saving, const vtbi_snapshot *snapshot)
{
    size_t count = vtbi_point_count(saving->box);
    saving->by_id = vtb_allocate(count, sizeof *saving->by_id);
    for (size_t i = 0; i < count; i++) {
        vtbi_point *point = vtb_point_at(saving->box, i);
        enum vtbi_force force = vtbi_get_force(snapshot, point);
        enum vtbi_quality quality = vtbi_get_quality(snapshot, point);
        uint64_t raw = (uint64_t)vtbi_get_raw(snapshot, point);
        saving->by_id[i] = (struct known_point){vtbi_point_id(point), i};
        if (force != VTBI_UNFORCED)
            *vtb_add_setting(&saving->condition.forces) = (struct vtbi_setting){
                point, raw & vtb_format_mask(vtbi_describe(point)->format),
                force == VTBI_FORCED || quality == VTBI_GOOD || quality == VTBI_STALE, force};
    }
    qsort(saving->by_id, count, sizeof *saving->by_id, compare_ids);
}

static int take_held(struct saving *saving, const char *node, struct vtbp_reader *reply)
{
    while (reply->left >= VTB_HELD_SIZE) {
        uint64_t id = vtbp_get(reply, 8), raw = vtbp_get(reply, 8);
        const struct known_point *known = bsearch(&id, saving->by_id, vtbi_point_count(saving->box),
                                                  sizeof *saving->by_id, compare_ids);
        if (!known)
            return vtb_fail(
                "node \"%s\" holds a point that the instructor's list lacks, or has with "
                "another format or range",
                node);
        *vtb_add_setting(&saving->condition.held) =
            (struct vtbi_setting){vtb_point_at(saving->box, known->index), raw, true};
    }
    return VTB_DONE;
}

static int save_held(struct saving *saving, const char *node)
{
    struct vtbi_errand errand;
    for (uint32_t place = 0, next;; place = next) {
        vtbi_begin_errand(saving->box, &errand, VTB_READ_HELD);
        vtbp_put(&errand.letter, 4, place);
        if (vtbi_run_errand(saving->box, node, NULL, &errand) < 0)
            return vtb_fail("%s", vtbi_error(saving->box));
        next = vtbp_get32(&errand.reply);
        int status = take_held(saving, node, &errand.reply);
        if (status != VTB_DONE || next <= place)
            return status;
    }
}

/* Returns false after saying why it cannot. */
static bool fetch_state(vtbi_box *box, struct vtb_member *member)
{
    struct vtbi_errand errand;
    vtb_begin_members_errand(box, &errand, VTB_SAVE_STATE, member);
    vtbp_put(&errand.letter, 8, vtbi_time(box).step);
    int result = vtb_run_members_errand(box, &errand, member);
    uint64_t size = result < 0 ? 0 : vtbp_get(&errand.reply, 8);
    while (result >= 0 && member->size < size) {
        vtb_begin_members_errand(box, &errand, VTB_READ_STATE, member);
        vtbp_put(&errand.letter, 8, member->size);
        result = vtb_run_members_errand(box, &errand, member);
        if (result < 0 || errand.reply.left == 0)
            break;
        member->state = vtb_resize(member->state, member->size + errand.reply.left, 1);
        memcpy(member->state + member->size, errand.reply.next, errand.reply.left);
        member->size += errand.reply.left;
    }
    if (result >= 0 && member->size == size && size > 0)
        return true;
    if (result < 0)
        vtb_fail("cannot save %s", vtbi_error(box));
    else
        vtb_fail("%s at node \"%s\" has not sent its whole state", vtb_member_text(member).text,
                 member->node);
    free(member->state);
    member->state = NULL;
    return false;
}

static bool produces(vtbi_box *box, const char *node)
{
    for (size_t i = 0; i < vtbi_point_count(box); i++)
        if (strcmp(vtbi_describe(vtb_point_at(box, i))->producer, node) == 0)
            return true;
    return false;
}

static int gather(struct saving *saving)
{
    vtbi_box *box = saving->box;
    struct vtb_condition *condition = &saving->condition;
    vtbi_snapshot *snapshot = vtbi_snapshot_new(box);
    if (!snapshot)
        return vtb_fail("%s", vtbi_error(box));
    look_at_points(saving, snapshot);
    vtbi_snapshot_free(snapshot);
    const struct vtbi_status *status = vtb_status_of(box);
    condition->time_ns = status->simulated_ns;
    for (size_t i = 0; i < status->node_count; i++) {
        const char *node = vtbi_node_status(box, i)->name;
        if (vtb_is_reachable(box, status, i)) {
            if (save_held(saving, node) != VTB_DONE ||
                !vtb_list_members(&condition->cast, box, node))
                return VTB_FAILED;
        } else if (produces(box, node)) {
            vtb_fail("cannot save node \"%s\", which is offline", node);
            saving->is_partial = condition->is_left_out[i] = true;
        }
    }
    for (size_t i = 0; i < condition->cast.count; i++)
        saving->is_partial |= !fetch_state(box, &condition->cast.members[i]);
    if (condition->held.count > 0)
        qsort(condition->held.list, condition->held.count, sizeof *condition->held.list,
              compare_names);
    return VTB_DONE;
}

static int save_from(const struct vtb_call *call, vtbi_box *box)
{
    struct saving saving = {box};
    struct vtb_whole_file file;
    if (!vtb_begin_file(&file, call->operands[0]))
        return VTB_FAILED;
    int status = vtb_outcome_of(box, vtbi_take_desk(box, true));
    if (status == VTB_DONE)
        status = gather(&saving);
    vtbi_leave_desk(box);
    if (status == VTB_DONE && saving.is_partial && !vtb_option(call, "partial"))
        status = vtb_fail("nothing was saved; with --partial, the rest would be");
    if (status == VTB_DONE && !vtb_write_condition(&saving.condition, box, file.stream))
        status = vtb_fail("cannot write %s: %s", call->operands[0], strerror(errno));
    if (status != VTB_DONE)
        vtb_drop_file(&file);
    else if (!vtb_keep_file(&file))
        status = VTB_FAILED;
    vtb_release_condition(&saving.condition);
    free(saving.by_id);
    return status;
}

static int save(const struct vtb_call *call)
{
    return vtb_with_box(call, 0, save_from);
}

const struct vtb_command vtb_save_command = {
    .name = "save",
    .operands = "FILE",
    .summary = "Save an initial condition: time, held values, forces and programs' states",
    .details = "Time is frozen while it saves, and then goes on as it did before. Run it at the\n"
               "plant's instructor.",
    .fewest = 1,
    .most = 1,
    .run = save,
    .options = {VTB_NODE_OPTION,
                {"partial", NULL,
                 "leave out a node that is offline, or a program that cannot save"}},
};
