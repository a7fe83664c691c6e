#include "diff/facts.h"

#include "common/show.h"
#include "plant/extra_cells.h"
#include "plant/units.h"

static void set_text(json_t *facts, const char *key, const char *text)
{
    if (*text)
        json_object_set_new(facts, key, vtb_json_text(text));
}

static void set_count(json_t *facts, const char *key, int64_t count)
{
    if (count)
        json_object_set_new(facts, key, json_integer(count));
}

static void set_number(json_t *facts, const char *key, double number)
{
    json_object_set_new(facts, key, vtb_json_number(number));
}

/* A column that is not read may have the title of one that is. */
static void set_extra_cells(json_t *facts, const struct vtb_plant *plant,
                            const struct vtb_point *point)
{
    struct vtb_extra_cell cell;
    for (const char *cells = vtb_extra_cells_of(point); vtb_next_extra_cell(&cells, &cell);) {
        json_t *key = json_sprintf("column %s", plant->columns[cell.column].key);
        vtb_check_json(key);
        set_text(facts, json_string_value(key), cell.text);
        json_decref(key);
    }
}

json_t *vtb_point_facts(const struct vtb_plant *plant, const struct vtb_point *point)
{
    if (!point)
        return NULL;
    const struct vtb_traits *traits = point->traits;
    const struct vtb_scale scale = vtb_point_scale(point);
    json_t *facts = json_object();
    set_text(facts, "type", vtb_type_names[point->type]);
    set_text(facts, "node", vtb_plant_producer_name(plant, point->home));
    set_text(facts, "source", vtb_plant_producer_name(plant, point->producer));
    set_text(facts, "format", vtb_format_names[point->format]);
    if (point->has_range) {
        set_number(facts, "min", traits->min);
        set_number(facts, "max", traits->max);
    }
    if (point->has_raw_range) {
        set_number(facts, "raw_min", traits->raw_min);
        set_number(facts, "raw_max", traits->raw_max);
    }
    set_text(facts, "unit", traits->unit);
    if (point->holds)
        set_text(facts, "safe", "hold");
    else if (vtb_is_output(point->type))
        set_number(facts, "safe",
                   vtb_plain_in_scale(&scale, vtb_from_raw(&scale, traits->safe_raw)));
    set_count(facts, "period_ns", traits->period_ns);
    set_count(facts, "max_delay_ns", traits->max_delay_ns);
    set_text(facts, "class", point->soft ? "soft" : "");
    set_text(facts, "event", point->event ? "yes" : "");
    set_text(facts, "retain", point->retain ? "yes" : "");
    set_text(facts, "description", vtb_point_text(point, VTB_DESCRIPTION));
    for (size_t i = 0; i < VTB_ATTRIBUTES; i++)
        set_text(facts, vtb_attribute_name(i), vtb_point_text(point, VTB_FIRST_ATTRIBUTE + i));
    set_extra_cells(facts, plant, point);
    return facts;
}

static json_t *subscriptions(const struct vtb_plant *plant, const struct vtb_node *node)
{
    json_t *names = json_array();
    for (unsigned id = 0; id < 256; id++)
        if (node->subscribed[id] && id != node->id)
            json_array_append_new(names, json_string(vtb_plant_producer_name(plant, (uint8_t)id)));
    return names;
}

json_t *vtb_node_facts(const struct vtb_plant *plant, const struct vtb_node *node)
{
    if (!node)
        return NULL;
    json_t *facts = json_object();
    set_text(facts, "name", node->name); /* its capitals may change */
    set_count(facts, "id", node->id);
    set_text(facts, "role", vtb_role_names[node->role]);
    set_count(facts, "backup", node->backup);
    set_count(facts, "nct_ns", node->nct_ns);
    set_count(facts, "events", node->events);
    json_object_set_new(facts, "subscribe",
                        node->selective ? subscriptions(plant, node) : json_string("all"));
    return facts;
}

json_t *vtb_plant_facts(const struct vtb_plant *plant, const struct vtb_plant *other)
{
    json_t *facts = json_object(), *order = json_array();
    char ethertype[8];
    snprintf(ethertype, sizeof ethertype, "0x%04X", plant->ethertype);
    set_text(facts, "name", plant->name);
    set_count(facts, "cycle_ns", plant->cycle_ns);
    set_count(facts, "scan_ns", plant->scan_ns);
    set_count(facts, "output_ns", plant->output_ns);
    set_count(facts, "watchdog_ns", plant->watchdog_ns);
    set_count(facts, "takeover_ns", plant->takeover_ns);
    set_count(facts, "writer_timeout_ns", plant->writer_timeout_ns);
    set_count(facts, "turnaround_ns", plant->turnaround_ns);
    set_number(facts, "propagation_ns", (double)plant->propagation_ns);
    set_count(facts, "tick_ns", plant->tick_ns);
    set_text(facts, "link_speed", vtb_speed_text(plant->bits_per_second).text);
    set_text(facts, "access", plant->burst ? "burst" : "poll");
    set_text(facts, "addressing", plant->direct ? "direct" : "broadcast");
    set_number(facts, "switches", plant->switches);
    set_count(facts, "switch_buffer", (int64_t)plant->switch_buffer);
    set_count(facts, "events", plant->events);
    set_text(facts, "ethertype", ethertype);
    if (plant->tagged) {
        set_number(facts, "vlan", plant->vlan);
        set_number(facts, "priority", plant->priority);
    }
    set_text(facts, "key_file", plant->key_path ? "set" : "");
    if (plant->instructor)
        set_text(facts, "instructor", vtb_plant_producer_name(plant, plant->instructor));
    for (size_t i = 0; i < plant->node_count; i++)
        if (vtb_plant_node(other, plant->nodes[i].name))
            json_array_append_new(order, json_string(plant->nodes[i].name));
    json_object_set_new(facts, "order", order);
    return facts;
}

json_t *vtb_program_facts(const struct vtb_plant *plant)
{
    json_t *facts = json_object();
    for (size_t i = 0; i < plant->program_count; i++) {
        const struct vtb_plant_program *program = &plant->programs[i];
        json_object_set_new(facts, program->name,
                            json_sprintf("%s, at %s%s", program->command, program->node->name,
                                         program->is_free ? ", without lock-step" : ""));
    }
    return facts;
}

static void note(json_t *changes, const char *key, json_t *before, json_t *after)
{
    json_object_set_new(changes, key, json_pack("{sO? sO?}", "old", before, "new", after));
}

json_t *vtb_compare_facts(json_t *before, json_t *after)
{
    json_t *changes = json_object();
    for (void *at = json_object_iter(before); at; at = json_object_iter_next(before, at)) {
        const char *key = json_object_iter_key(at);
        if (!json_equal(json_object_iter_value(at), json_object_get(after, key)))
            note(changes, key, json_object_iter_value(at), json_object_get(after, key));
    }
    for (void *at = json_object_iter(after); at; at = json_object_iter_next(after, at))
        if (!json_object_get(before, json_object_iter_key(at)))
            note(changes, json_object_iter_key(at), NULL, json_object_iter_value(at));
    json_decref(before);
    json_decref(after);
    return changes;
}
