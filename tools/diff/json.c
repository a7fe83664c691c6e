#include "common/json.h"

#include "common/table.h"
#include "diff/facts.h"
#include "diff/report.h"

#include <stdlib.h>

static const char *const edit_names[VTB_EDITS] = {"added", "dropped", "changed"};

/* The lists of points can be long, so the object is printed in pieces. */
static void print_after(const char *lead, json_t *value)
{
    char *text = vtb_exact_json_text(value, JSON_ENCODE_ANY);
    printf("%s%s", lead, text);
    free(text);
    json_decref(value);
}

static json_t *side_as_json(const struct vtb_side *side)
{
    const struct vtb_plan *plan = side->plan;
    return json_pack("{so so? sb sO sI sI so? so?}", "file", vtb_json_text(side->plant->path),
                     "version", plan ? json_sprintf("%08x", plan->version) : NULL, "fits",
                     plan != NULL, "misfits", side->misfits, "points",
                     (json_int_t)side->plant->point_count, "nodes",
                     (json_int_t)side->plant->node_count, "network_ns",
                     plan ? json_integer(plan->network_ns) : NULL, "turnaround_ns",
                     plan ? json_integer(plan->turnaround_ns) : NULL);
}

static json_t *cost_as_json(const struct vtb_comparison *comparison)
{
    const struct vtb_change_cost *cost = &comparison->cost;
    if (!comparison->has_cost)
        return json_null();
    return json_pack("{sb sI sI sI}", "fits", comparison->fits_meanwhile, "network_ns",
                     (json_int_t)comparison->after.plan->network_ns + cost->network_ns,
                     "turnaround_ns", (json_int_t)cost->turnaround_ns, "queued_bytes",
                     (json_int_t)cost->queued);
}

static json_t *nodes_as_json(const struct vtb_comparison *comparison)
{
    json_t *lists = json_pack("{s[] s[] s[]}", edit_names[0], edit_names[1], edit_names[2]);
    for (size_t i = 0; i < comparison->node_count; i++) {
        const struct vtb_node_edit *node = &comparison->nodes[i];
        enum vtb_edit edit = vtb_edit_of(node);
        if (edit == VTB_EDITS)
            continue;
        json_t *list = json_object_get(lists, edit_names[edit]);
        if (edit == VTB_CHANGED)
            json_array_append_new(
                list, json_pack("{ss sO}", "name", node->name, "changes", node->changes));
        else if (edit == VTB_ADDED)
            json_array_append_new(list, vtb_node_facts(comparison->after.plant, node->after));
        else
            json_array_append_new(list, vtb_node_facts(comparison->before.plant, node->before));
    }
    return lists;
}

static json_t *needs_as_json(const struct vtb_comparison *comparison)
{
    static const char *const names[VTB_NEEDS] = {"to_agree", "to_read", "to_work", "start", "stop"};
    json_t *needs = json_object();
    for (size_t need = 0; need < VTB_NEEDS; need++)
        json_object_set_new(needs, names[need], json_array());
    for (size_t i = 0; !comparison->is_same && i < comparison->node_count; i++)
        json_array_append_new(json_object_get(needs, names[comparison->nodes[i].need]),
                              json_string(comparison->nodes[i].name));
    return needs;
}

static json_t *edit_as_json(const struct vtb_comparison *comparison,
                            const struct vtb_point_edit *edit)
{
    static const char *const fates[VTB_FATES] = {"good", "bad", "safe"};
    const struct vtb_point *point = edit->after ? edit->after : edit->before;
    json_t *item = json_pack("{ss}", "name", point->name);
    if (edit->before && edit->after)
        json_object_set_new(item, "changes", vtb_point_changes(comparison, edit));
    else
        json_object_update_new(
            item, vtb_point_facts(edit->after ? comparison->after.plant : comparison->before.plant,
                                  point));
    if (edit->before)
        json_object_set_new(item, "meanwhile", json_string(fates[edit->fate]));
    return item;
}

static void print_points(const struct vtb_comparison *comparison)
{
    for (size_t kind = 0; kind < VTB_EDITS; kind++) {
        const struct vtb_point_list *list = &comparison->points[kind];
        printf("%s\"%s\": [", kind ? ", " : ", \"points\": {", edit_names[kind]);
        for (size_t i = 0; i < list->count && !ferror(stdout); i++)
            print_after(i ? ", " : "", edit_as_json(comparison, &list->edits[i]));
        putchar(']');
    }
    putchar('}');
}

static void print_bystanders(const struct vtb_comparison *comparison, const char *key,
                             enum vtb_fate fate)
{
    const char *lead = "";
    printf(", \"%s\": [", key);
    for (size_t i = 0; i < comparison->bystander_count && !ferror(stdout); i++) {
        if (comparison->bystanders[i].fate != fate)
            continue;
        print_after(lead, json_string(comparison->bystanders[i].point->name));
        lead = ", ";
    }
    putchar(']');
}

static void print_restart(const struct vtb_comparison *comparison)
{
    json_t *nodes = json_array();
    for (size_t i = 0; i < comparison->node_count; i++) {
        const struct vtb_node_edit *node = &comparison->nodes[i];
        if (node->before && node->after)
            json_array_append_new(nodes, json_pack("{ss sI sI sI}", "name", node->name, "safe",
                                                   (json_int_t)node->safe, "stale",
                                                   (json_int_t)node->stale, "unread",
                                                   (json_int_t)node->unread));
    }
    print_after("{\"nodes\": ", nodes);
    print_bystanders(comparison, "safe", VTB_GOES_SAFE);
    print_bystanders(comparison, "stale", VTB_LOST);
    putchar('}');
}

void vtb_print_comparison_json(const struct vtb_comparison *comparison)
{
    static const char *const keys[] = {NULL, "same", "different", "unread"};
    print_after("{\"same\": ", json_boolean(comparison->is_same));
    print_after(", \"live\": ", json_boolean(vtb_is_live(comparison)));
    print_after(", \"obstacles\": ", json_incref(comparison->obstacles));
    print_after(", \"old\": ", side_as_json(&comparison->before));
    print_after(", \"new\": ", side_as_json(&comparison->after));
    print_after(", \"meanwhile\": ", cost_as_json(comparison));
    print_after(", \"keys\": ", json_pack("s?", keys[comparison->keys]));
    print_after(", \"settings\": ", json_incref(comparison->settings));
    print_after(", \"programs\": ", json_incref(comparison->programs));
    print_after(", \"nodes\": ", nodes_as_json(comparison));
    print_after(", \"needs\": ", needs_as_json(comparison));
    print_points(comparison);
    fputs(", \"restart\": ", stdout);
    if (vtb_is_live(comparison))
        print_restart(comparison);
    else
        fputs("null", stdout);
    puts("}");
}
