#include "cycle/reload.h"

#include "cycle/census.h"
#include "cycle/parts.h"
#include "plan/change.h"
#include "plant/memory.h"

#include <stdlib.h>

/* From this producer, or with VTBP_EVERYONE from any. */
static bool hears_former(const struct vtbp_node *node, uint8_t producer)
{
    const struct vtbp_image *image = &node->former.image;
    for (size_t i = 0; image->plan && i < image->plan->block_count; i++)
        if ((producer == VTBP_EVERYONE || image->plan->blocks[i].producer == producer) &&
            node->core.opened_ns - image->blocks[i].updated_ns <
                vtb_block_watchdog_ns(image->plan, &image->plan->blocks[i]))
            return true;
    return false;
}

void vtbp_begin_change(const struct vtbp_node *node, struct vtbp_change *change)
{
    *change = (struct vtbp_change){node->core.setup, node->former.image.plan};
    for (size_t id = 1; id < 256; id++) {
        if (id != node->core.id && node->status.peers[id].presence != VTBP_ONLINE)
            continue;
        change->versions[id] = node->status.peers[id].version;
        change->formers[id] = node->status.peers[id].former;
        /* Release 0.1.0 tells no version, and as master it asks for none. */
        if (!change->versions[id] && hears_former(node, (uint8_t)id))
            change->versions[id] = change->former_before->version;
    }
    /* A plant at rest tells no versions, and a listener cannot ask. It goes by what it hears. */
    uint8_t master = node->status.master;
    if (!node->core.setup.self && !change->versions[master] && hears_former(node, VTBP_EVERYONE))
        change->versions[master] = change->former_before->version;
}

static bool choose_former(struct vtbp_change *change, struct vtb_problems *problems)
{
    const struct vtb_plan *before = change->before.plan, *former = change->former_before;
    const struct vtbp_census census = {before->plant, change->versions, change->formers,
                                       change->before.self ? change->before.self->id : 0,
                                       change->after.plan->version};
    bool keeps_former = false;
    if (former && !vtbp_choose_former(&census, before->version, former->version, &keeps_former,
                                      change->after.plan->plant->path, problems))
        return false;
    change->former_after = keeps_former ? former : before;
    return true;
}

struct refusal {
    struct vtb_problems *problems;
    const char *path;
};

static void refuse(void *context, const char *reason)
{
    const struct refusal *refusal = context;
    vtb_error(refusal->problems, refusal->path, 0, "this needs a stop: %s", reason);
}

bool vtbp_prepare_change(struct vtbp_change *change, const struct vtb_plan *plan,
                         struct vtb_problems *problems)
{
    const struct vtb_node *was = change->before.self;
    struct vtbp_setup *after = &change->after;
    struct refusal refusal = {problems, plan->plant->path};
    *after = change->before;
    after->plan = plan;
    after->self = was ? vtb_plant_node(plan->plant, was->name) : NULL;
    if (was && !after->self) {
        vtb_error(problems, refusal.path, 0,
                  "it has no node \"%s\" any more; stop that node instead", was->name);
        return false;
    }
    if (!choose_former(change, problems) ||
        vtb_change_obstacles(change->before.plan, plan, refuse, &refusal) > 0 ||
        (change->former_after != change->before.plan &&
         vtb_change_obstacles(change->former_after, plan, refuse, &refusal) > 0))
        return false;

    change->carrying = vtb_mapping_new(change->before.plan, plan);
    change->former.forward = vtb_mapping_new(change->former_after, plan);
    change->former.backward = vtb_mapping_new(plan, change->former_after);
    change->former.sources = vtb_allocate(plan->block_count, sizeof *change->former.sources);
    vtbp_image_init(&change->image, plan, after->self);
    change->guard_moves = vtbp_find_guard_moves(change->carrying, was, &change->image);
    size_t outbox_size = vtb_plan_outbox(plan, after->self).size;
    change->outbox = vtb_allocate(outbox_size, 1);
    vtb_touch(change->outbox, outbox_size);
    vtb_touch(change->image.bytes, plan->image_size);
    change->queue = vtbp_new_event_queue(after);
    change->times = vtbp_plan_master_times(after);
    return true;
}

void vtbp_announce_change(struct vtbp_node *node, bool is_coming)
{
    vtbp_versions_announce(&node->versions, is_coming);
}

bool vtbp_change_is_outdated(const struct vtbp_node *node, const struct vtbp_change *change)
{
    struct vtbp_change anew;
    vtbp_begin_change(node, &anew);
    anew.after = change->after;
    return !choose_former(&anew, &(struct vtb_problems){0}) ||
           anew.former_after != change->former_after;
}

bool vtbp_last_change_is_settling(const struct vtbp_node *node)
{
    return vtbp_versions_are_settling(&node->versions);
}

static void switch_outbox(struct vtbp_outbox *outbox, struct vtbp_change *change)
{
    const struct vtb_outbox layout = vtb_plan_outbox(change->after.plan, change->after.self);
    uint8_t *last = outbox->bytes;
    vtb_map_outbox(change->carrying, &outbox->layout, last, &layout, change->outbox);
    outbox->layout = layout;
    outbox->bytes = change->outbox;
    change->outbox = last;
}

/* Of the two images that the node has had, one goes on as the former. */
static void switch_images(struct vtbp_node *node, struct vtbp_change *change)
{
    struct vtbp_former former = change->former;
    bool keeps_last = change->former_after == change->before.plan;
    vtbp_carry_image(change->carrying, &node->core, &node->image, &change->image);
    vtbp_move_guards(change->guard_moves, &node->image, &change->image);
    change->former = node->former;
    former.image = keeps_last ? node->image : node->former.image;
    if (!keeps_last) {
        vtbp_copy_twins(&node->image, &former.image);
        change->former.image = node->image;
    }
    node->former = former;
    node->image = change->image;
    change->image = (struct vtbp_image){0};
}

static void review_peers(struct vtbp_node *node)
{
    bool is_listed[256] = {0};
    for (size_t i = 0; i < node->core.plant->node_count; i++)
        is_listed[node->core.plant->nodes[i].id] = true;
    for (size_t id = 1; id < 256; id++) {
        struct vtbp_peer_status *peer = &node->status.peers[id];
        peer->refused_blocks = 0;
        if (!is_listed[id] && id != node->status.master) {
            peer->presence = VTBP_UNKNOWN;
            peer->report = (struct vtbp_node_report){0};
            node->roll.nodes[id] = (struct vtbp_roll_entry){0};
        } else if (vtbp_is_master(&node->core)) {
            peer->report.id = (uint8_t)id;
        }
    }
    node->roll.next_report = 0;
}

void vtbp_switch_plans(struct vtbp_node *node, struct vtbp_change *change)
{
    struct vtb_turn_time *times = node->master.times;
    switch_outbox(&node->outbox, change);
    switch_images(node, change);
    change->queue = vtbp_change_event_queue(&node->events, &change->after, change->queue);
    node->master.times = change->times;
    change->times = times;

    node->core.setup = change->after;
    node->core.plan = change->after.plan;
    node->core.plant = change->after.plan->plant;
    /* The plan before may have had blocks that nobody sends, and those would date their heirs. */
    if (change->former_after != change->before.plan)
        vtbp_feed_from_former(&node->former, &node->core, &node->image);
    review_peers(node);
    if (node->core.plant->instructor)
        vtbp_forces_find_points(&node->training.forces);
    vtbp_versions_note_change(&node->versions, change->former_after);
}

void vtbp_release_change(struct vtbp_change *change)
{
    vtb_mapping_free(change->carrying);
    vtbp_image_release(&change->image);
    vtbp_former_release(&change->former);
    free(change->guard_moves.moves);
    free(change->outbox);
    free(change->queue);
    free(change->times);
}
