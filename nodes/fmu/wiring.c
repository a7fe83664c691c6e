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
    const struct vtb_fmu_wiring *earlier; /* empty at the start */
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

static const struct vtb_fmu_wire *wire_of(const struct vtb_fmu_wires *wires,
                                          const vtbi_point *point)
{
    for (size_t i = 0; i < wires->count; i++)
        if (wires->list[i].point == point)
            return &wires->list[i];
    return NULL;
}

enum turn { EARLIER_INPUTS, NEW_INPUTS, OUTPUTS }; /* so no new input takes an old one's variable */

static void add_points(struct wirer *wirer, const struct vtb_selection *selection,
                       const char *column, enum turn turn)
{
    for (size_t i = 0; i < selection->count; i++) {
        vtbi_point *point = selection->points[i];
        const struct vtbi_description *about = vtbi_describe(point);
        const char *name = vtbi_attribute(point, column);
        if (!name)
            continue;
        enum turn own = OUTPUTS;
        if (!about->writable)
            own = wire_of(&wirer->earlier->inputs, point) ? EARLIER_INPUTS : NEW_INPUTS;
        if (own == turn && !add_point(wirer, point, name) && ++wirer->fault_count <= MOST_FAULTS)
            vtb_say("point \"%s\": %s", about->name, wirer->fault.text);
    }
}

static bool conclude(struct wirer *wirer, const char *column, bool has_patterns)
{
    const struct vtb_fmu_wires *inputs = &wirer->wiring->inputs;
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
    return true;
}

/* With `is_running`, a pattern that matches nothing does not stop it. */
static bool read_wiring(struct vtb_fmu_wiring *wiring, const struct vtb_fmu_wiring *earlier,
                        vtbi_box *box, bool is_running)
{
    const struct vtb_call *call = earlier->call;
    const char *column = vtb_option(call, "column") ? vtb_option(call, "column") : "fmu_variable";
    struct vtb_call patterns = {call->command, call->count - 1, call->operands + 1};
    struct vtb_selection selection;
    *wiring = (struct vtb_fmu_wiring){
        .description = earlier->description, earlier->settings, call, vtbi_edition(box)};
    struct wirer wirer = {wiring, wiring->description, wiring->settings, vtb_status_of(box)->node,
                          earlier};
    bool is_wired = vtb_pick_points(&selection, &patterns, box) == VTB_DONE || is_running;
    wiring->inputs.list = vtb_allocate(selection.count + 1, sizeof(struct vtb_fmu_wire));
    wiring->outputs.list = vtb_allocate(selection.count + 1, sizeof(struct vtb_fmu_wire));
    for (enum turn turn = EARLIER_INPUTS; is_wired && turn <= OUTPUTS; turn++)
        add_points(&wirer, &selection, column, turn);
    vtb_copy_fmu_settings(wiring->settings, &wiring->inputs.batch);
    for (size_t i = 0; i < wiring->inputs.count; i++)
        choose_first_value(&wirer, &wiring->inputs.list[i]);
    vtb_release_selection(&selection);
    return is_wired && conclude(&wirer, column, patterns.count > 0);
}

bool vtb_read_fmu_wiring(struct vtb_fmu_wiring *wiring,
                         const struct vtb_fmu_description *description,
                         const struct vtb_fmu_settings *settings, const struct vtb_call *call,
                         vtbi_box *box)
{
    const struct vtb_fmu_wiring none = {.description = description, settings, call};
    return read_wiring(wiring, &none, box, false);
}

/* A new input must not spoil the outputs while its producer has yet to be reloaded. */
static void carry_inputs(struct vtb_fmu_wires *inputs, const struct vtb_fmu_wires *earlier)
{
    for (const struct vtb_fmu_wire *old = earlier->list; old < earlier->list + earlier->count;
         old++) {
        struct vtb_fmu_slot slot;
        if (!vtb_find_in_fmu_batch(&inputs->batch, old->place.variable, &slot))
            continue;
        slot.index += old->place.element;
        vtb_put_fmu_value(&inputs->batch, slot, vtb_fmu_value(&earlier->batch, old->slot));
    }
    for (struct vtb_fmu_wire *wire = inputs->list; wire < inputs->list + inputs->count; wire++) {
        const struct vtb_fmu_wire *old = wire_of(earlier, wire->point);
        wire->has_had_value = old && old->has_had_value;
        wire->has_stand_in = !old || old->has_stand_in;
    }
}

static void carry_outputs(struct vtb_fmu_wires *outputs, const struct vtb_fmu_wires *earlier,
                          vtbi_box *box)
{
    size_t kept = 0;
    for (size_t i = 0; i < outputs->count; i++) {
        const struct vtb_fmu_wire *old = wire_of(earlier, outputs->list[i].point);
        outputs->list[i].was_clamped = old && old->was_clamped;
        if (old || vtb_reserve_point(box, outputs->list[i].point))
            outputs->list[kept++] = outputs->list[i];
    }
    outputs->count = kept;
    for (size_t i = 0; i < earlier->count; i++)
        if (!wire_of(outputs, earlier->list[i].point))
            vtbi_write_bad(earlier->list[i].point);
}

void vtb_rewire_fmu(struct vtb_fmu_wiring *wiring, vtbi_box *box)
{
    struct vtb_fmu_wiring earlier = *wiring;
    read_wiring(wiring, &earlier, box, true);
    carry_inputs(&wiring->inputs, &earlier.inputs);
    carry_outputs(&wiring->outputs, &earlier.outputs, box);
    vtb_release_fmu_wiring(&earlier);
}

void vtb_release_fmu_wiring(struct vtb_fmu_wiring *wiring)
{
    free(wiring->inputs.list);
    free(wiring->outputs.list);
    vtb_release_fmu_batch(&wiring->inputs.batch);
    vtb_release_fmu_batch(&wiring->outputs.batch);
}
