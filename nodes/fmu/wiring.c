#include "fmu/wiring.h"

#include "common/box.h"
#include "plant/memory.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_FAULTS = 20 };

struct wirer {
    struct vtb_fmu_wiring *wiring;
    const struct vtb_fmu_description *description;
    const struct vtb_fmu_settings *settings;
    const char *node;
    struct vtb_fmu_fault fault;
    size_t fault_count;
};

#define REFUSE(wirer, ...)                                                                         \
    (snprintf((wirer)->fault.text, sizeof(wirer)->fault.text, __VA_ARGS__), false)

static const struct vtb_fmu_wire *writer_of(const struct vtb_fmu_wires *inputs,
                                            struct vtb_fmu_place place)
{
    for (size_t i = 0; i < inputs->count; i++)
        if (vtb_is_same_fmu_variable(inputs->list[i].place.variable, place.variable) &&
            inputs->list[i].place.element == place.element)
            return &inputs->list[i];
    return NULL;
}

static struct vtb_fmu_wire *add_wire(struct vtb_fmu_wires *wires, vtbi_point *point,
                                     struct vtb_fmu_place place)
{
    wires->list[wires->count] =
        (struct vtb_fmu_wire){point, place, vtb_add_to_fmu_batch(&wires->batch, place)};
    return &wires->list[wires->count++];
}

/* An output that nobody has written is at its safe value where it is wired, so it is here too. */
static void choose_first_value(struct wirer *wirer, struct vtb_fmu_wire *wire)
{
    const struct vtbi_description *about = vtbi_describe(wire->point);
    bool is_output = about->type >= VTBI_AO && about->type <= VTBI_RO;
    bool is_set = vtb_is_fmu_place_set(wirer->settings, wire->place);
    double safe = about->safe;
    wire->has_stand_in = is_set || is_output;
    if (is_output && !is_set && !about->holds &&
        vtb_fit_fmu_value(wirer->description, wire->place.variable, &safe))
        vtb_put_fmu_value(&wirer->wiring->inputs.batch, wire->slot, safe);
}

static bool add_input(struct wirer *wirer, vtbi_point *point, struct vtb_fmu_place place)
{
    const struct vtbi_description *about = vtbi_describe(point);
    const struct vtb_fmu_variable *variable = place.variable;
    const struct vtb_fmu_wire *rival = writer_of(&wirer->wiring->inputs, place);
    if (variable->causality == VTB_FMU_STRUCTURAL ||
        (variable->causality == VTB_FMU_PARAMETER && !variable->is_tunable))
        return REFUSE(wirer, "\"%.300s\" is a parameter that cannot change in a run; use --set",
                      variable->name);
    if (variable->causality != VTB_FMU_INPUT && variable->causality != VTB_FMU_PARAMETER)
        return REFUSE(wirer,
                      "the model computes \"%.300s\", so node \"%s\" must produce the point, and "
                      "not \"%s\"",
                      variable->name, wirer->node, about->producer);
    if (rival)
        return REFUSE(wirer, "\"%.200s\" is already written by \"%s\"", variable->name,
                      vtbi_describe(rival->point)->name);
    if (!about->subscribed)
        return REFUSE(wirer, "it is always bad here, as node \"%s\" does not subscribe to \"%s\"",
                      wirer->node, about->producer);
    add_wire(&wirer->wiring->inputs, point, place);
    return true;
}

/* To read back an input that nothing writes is taken for a point on the wrong node. */
static bool add_output(struct wirer *wirer, vtbi_point *point, struct vtb_fmu_place place)
{
    if (place.variable->causality == VTB_FMU_INPUT && !writer_of(&wirer->wiring->inputs, place) &&
        !vtb_is_fmu_place_set(wirer->settings, place))
        return REFUSE(wirer,
                      "\"%.300s\" is an input of the model, so a node other than \"%s\" must "
                      "produce the point",
                      place.variable->name, wirer->node);
    add_wire(&wirer->wiring->outputs, point, place);
    return true;
}

static bool add_point(struct wirer *wirer, vtbi_point *point, const char *name)
{
    struct vtb_fmu_place place;
    if (!vtb_find_fmu_place(wirer->description, name, &place, &wirer->fault))
        return false;
    if (place.variable->type >= VTB_FMU_STRING)
        return REFUSE(wirer, "\"%.300s\" is not a number, a boolean or an enumeration", name);
    if (place.is_whole_array)
        return REFUSE(wirer, "\"%.200s\" is an array; name one element, as in \"%.200s%s\"", name,
                      name, vtb_fmu_subscript(place.variable, 0).text);
    return vtbi_describe(point)->writable ? add_output(wirer, point, place)
                                          : add_input(wirer, point, place);
}

static void add_points(struct wirer *wirer, const struct vtb_selection *selection,
                       const char *column, bool produced)
{
    for (size_t i = 0; i < selection->count; i++) {
        vtbi_point *point = selection->points[i];
        const struct vtbi_description *about = vtbi_describe(point);
        const char *name = vtbi_attribute(point, column);
        if (name && about->writable == produced && !add_point(wirer, point, name) &&
            ++wirer->fault_count <= MOST_FAULTS)
            vtb_say("point \"%s\": %s", about->name, wirer->fault.text);
    }
}

static bool conclude(struct wirer *wirer, const char *column, bool has_patterns)
{
    struct vtb_fmu_wires *inputs = &wirer->wiring->inputs;
    if (wirer->fault_count) {
        vtb_say("%zu of the cells in the column %s %s not fit the model%s", wirer->fault_count,
                column, wirer->fault_count == 1 ? "does" : "do",
                has_patterns
                    ? ""
                    : "; if the plant has other models, give patterns of this one's points");
        return false;
    }
    if (!inputs->count && !wirer->wiring->outputs.count) {
        vtb_say("no point%s has a cell in the column %s; vtb fmu --list prints rows for the list",
                has_patterns ? " that matches" : "", column);
        return false;
    }
    vtb_copy_fmu_settings(wirer->settings, &inputs->batch);
    for (size_t i = 0; i < inputs->count; i++)
        choose_first_value(wirer, &inputs->list[i]);
    return true;
}

bool vtb_read_fmu_wiring(struct vtb_fmu_wiring *wiring,
                         const struct vtb_fmu_description *description,
                         const struct vtb_fmu_settings *settings, const struct vtb_call *call,
                         vtbi_box *box)
{
    const char *column = vtb_option(call, "column") ? vtb_option(call, "column") : "fmu_variable";
    struct vtb_call patterns = {call->command, call->count - 1, call->operands + 1};
    struct vtb_selection selection;
    bool is_wired = vtb_pick_points(&selection, &patterns, box) == VTB_DONE;
    struct wirer wirer = {wiring, description, settings, vtb_status_of(box)->node};
    *wiring = (struct vtb_fmu_wiring){0};
    wiring->inputs.list = vtb_allocate(selection.count + 1, sizeof(struct vtb_fmu_wire));
    wiring->outputs.list = vtb_allocate(selection.count + 1, sizeof(struct vtb_fmu_wire));
    if (is_wired) {
        add_points(&wirer, &selection, column, false);
        add_points(&wirer, &selection, column, true);
        is_wired = conclude(&wirer, column, patterns.count > 0);
    }
    vtb_release_selection(&selection);
    return is_wired;
}

void vtb_release_fmu_wiring(struct vtb_fmu_wiring *wiring)
{
    free(wiring->inputs.list);
    free(wiring->outputs.list);
    vtb_release_fmu_batch(&wiring->inputs.batch);
    vtb_release_fmu_batch(&wiring->outputs.batch);
}
