#include "diff/comparison.h"

#include "common/table.h"
#include "diff/facts.h"
#include "plan/mapping.h"
#include "plant/memory.h"

#include <stdlib.h>

json_t *vtb_point_changes(const struct vtb_comparison *comparison,
                          const struct vtb_point_edit *edit)
{
    return vtb_compare_facts(vtb_point_facts(comparison->before.plant, edit->before),
                             vtb_point_facts(comparison->after.plant, edit->after));
}

enum vtb_edit vtb_edit_of(const struct vtb_node_edit *node)
{
    if (!node->before || !node->after)
        return node->after ? VTB_ADDED : VTB_DROPPED;
    return json_object_size(node->changes) > 0 ? VTB_CHANGED : VTB_EDITS;
}

/* Returns true if some node has another ID or name. */
static bool compare_nodes(struct vtb_comparison *comparison)
{
    const struct vtb_plant *before = comparison->before.plant, *after = comparison->after.plant;
    bool is_renumbered = false;
    for (const struct vtb_node *is = after->nodes; is < after->nodes + after->node_count; is++) {
        const struct vtb_node *was = vtb_plant_node(before, is->name);
        struct vtb_node_edit *node = &comparison->nodes[comparison->node_count++];
        *node = (struct vtb_node_edit){is->name, was, is, .need = VTB_TO_START};
        is_renumbered |= vtb_plant_node_by_id(before, is->id) != was;
        if (!was)
            continue;
        node->changes = vtb_compare_facts(vtb_node_facts(before, was), vtb_node_facts(after, is));
        node->need = VTB_TO_AGREE;
    }
    for (const struct vtb_node *was = before->nodes; was < before->nodes + before->node_count;
         was++)
        if (!vtb_plant_node(after, was->name))
            comparison->nodes[comparison->node_count++] =
                (struct vtb_node_edit){was->name, was, .need = VTB_TO_STOP};
    return is_renumbered;
}

/* An output that its own node produces does not depend on the network. */
static enum vtb_fate fate_if_lost(const struct vtb_point *point)
{
    return vtb_is_output(point->type) && point->producer != point->home ? VTB_GOES_SAFE : VTB_LOST;
}

static void add_edit(struct vtb_comparison *comparison, enum vtb_edit kind,
                     struct vtb_point_edit edit)
{
    struct vtb_point_list *list = &comparison->points[kind];
    if (kind == VTB_DROPPED)
        edit.fate = fate_if_lost(edit.before);
    else if (kind == VTB_CHANGED && !vtb_carries_over(edit.before, edit.after))
        edit.fate =
            fate_if_lost(edit.before) == VTB_GOES_SAFE ? VTB_GOES_SAFE : fate_if_lost(edit.after);
    if ((list->count & (list->count + 1)) == 0)
        list->edits = vtb_resize(list->edits, 2 * list->count + 2, sizeof edit);
    list->edits[list->count++] = edit;
}

/* A row's hash has its nodes by their IDs. */
static bool differs(const struct vtb_comparison *comparison, const struct vtb_point_edit *edit,
                    bool is_renumbered)
{
    if (!is_renumbered)
        return vtb_hash_row(comparison->before.plant, edit->before) !=
               vtb_hash_row(comparison->after.plant, edit->after);
    json_t *changes = vtb_point_changes(comparison, edit);
    size_t count = json_object_size(changes);
    json_decref(changes);
    return count > 0;
}

static void compare_points(struct vtb_comparison *comparison, bool is_renumbered)
{
    const struct vtb_plant *before = comparison->before.plant, *after = comparison->after.plant;
    const struct vtb_point *was = before->points, *last_was = was + before->point_count;
    const struct vtb_point *is = after->points, *last_is = is + after->point_count;
    while (was < last_was && is < last_is) {
        int order = strcmp(was->name, is->name);
        struct vtb_point_edit edit = {order <= 0 ? was++ : NULL, order >= 0 ? is++ : NULL};
        if (order != 0)
            add_edit(comparison, order < 0 ? VTB_DROPPED : VTB_ADDED, edit);
        else if (differs(comparison, &edit, is_renumbered))
            add_edit(comparison, VTB_CHANGED, edit);
    }
    for (; was < last_was; was++)
        add_edit(comparison, VTB_DROPPED, (struct vtb_point_edit){.before = was});
    for (; is < last_is; is++)
        add_edit(comparison, VTB_ADDED, (struct vtb_point_edit){.after = is});
}

static void add_obstacle(void *obstacles, const char *reason)
{
    json_array_append_new(obstacles, vtb_json_text(reason));
}

static void find_obstacles(struct vtb_comparison *comparison)
{
    const struct vtb_plan *before = comparison->before.plan, *after = comparison->after.plan;
    json_t *obstacles = comparison->obstacles = json_array();
    if (!after)
        add_obstacle(obstacles, "the new plan does not fit");
    else if (!before)
        add_obstacle(obstacles, "the old plan does not fit, so no node can be running it");
    if (comparison->keys == VTB_OTHER_KEYS)
        add_obstacle(obstacles, "the key changes, and all nodes must have the same one");
    if (!before || !after)
        return;
    comparison->is_same = before->version == after->version && vtb_is_live(comparison);
    if (comparison->is_same)
        return;
    vtb_change_obstacles(before, after, add_obstacle, obstacles);
    comparison->has_cost = before->plant->cycle_ns == after->plant->cycle_ns;
    comparison->cost = vtb_change_cost(before, after);
    comparison->fits_meanwhile =
        !comparison->cost.lacks_room_for_soft &&
        comparison->cost.turnaround_ns >= comparison->cost.least_turnaround_ns &&
        comparison->cost.queued <= after->plant->switch_buffer;
}

void vtb_compare(struct vtb_comparison *comparison)
{
    const struct vtb_plant *before = comparison->before.plant, *after = comparison->after.plant;
    comparison->settings =
        vtb_compare_facts(vtb_plant_facts(before, after), vtb_plant_facts(after, before));
    if (!before->cycle_ns || !after->cycle_ns)
        json_object_del(comparison->settings, "cycle_ns"); /* `auto` has found none */
    if (comparison->keys == VTB_OTHER_KEYS)
        json_object_set_new(comparison->settings, "key_file",
                            json_pack("{ss ss}", "old", "set", "new", "another key"));
    comparison->programs = vtb_compare_facts(vtb_program_facts(before), vtb_program_facts(after));
    compare_points(comparison, compare_nodes(comparison));
    find_obstacles(comparison);
}

void vtb_release_comparison(struct vtb_comparison *comparison)
{
    json_decref(comparison->settings);
    json_decref(comparison->programs);
    json_decref(comparison->obstacles);
    for (size_t i = 0; i < VTB_EDITS; i++)
        free(comparison->points[i].edits);
    for (size_t i = 0; i < comparison->node_count; i++)
        json_decref(comparison->nodes[i].changes);
    free(comparison->bystanders);
}
