#include "fmu/settings.h"

#include "plant/memory.h"
#include "plant/units.h"

#include <stdlib.h>
#include <string.h>

enum vtb_fmu_stage vtb_fmu_stage_of(const struct vtb_fmu_variable *variable)
{
    if (variable->causality == VTB_FMU_STRUCTURAL)
        return VTB_FMU_CONFIGURING;
    return variable->causality == VTB_FMU_INPUT ? VTB_FMU_INITIALIZING : VTB_FMU_INSTANTIATED;
}

static bool parse_value(const struct vtb_fmu_description *description,
                        const struct vtb_fmu_variable *variable, const char *text, double *value)
{
    static const char *const truths[] = {"false", "true", "0", "1", "off", "on", "no", "yes", NULL};
    if (vtb_is_fmu_boolean(variable)) {
        *value = vtb_parse_word(text, truths) % 2;
        return *value >= 0;
    }
    for (size_t i = 0; i < description->item_count; i++) {
        const struct vtb_fmu_item *item = &description->items[i];
        if (item->enumeration == variable->enumeration && strcmp(item->name, text) == 0) {
            *value = item->value;
            return vtb_fit_fmu_value(description, variable, value);
        }
    }
    if (!vtb_parse_real(text, value))
        return false;
    double fitted = *value;
    return vtb_fit_fmu_value(description, variable, &fitted) && fitted == *value;
}

static void describe_values(const struct vtb_fmu_description *description,
                            const struct vtb_fmu_variable *variable, char *text, size_t size)
{
    const struct vtb_fmu_traits *traits = &vtb_fmu_traits[variable->type];
    size_t length = 0;
    for (size_t i = 0; i < description->item_count && length < size; i++) {
        const struct vtb_fmu_item *item = &description->items[i];
        if (item->enumeration == variable->enumeration)
            length += (size_t)snprintf(text + length, size - length, "%s%s (%.0f)",
                                       length ? ", " : "one of ", item->name, item->value);
    }
    if (length)
        return;
    if (vtb_is_fmu_boolean(variable))
        snprintf(text, size, "true or false");
    else if (variable->type > VTB_FMU_FLOAT64)
        snprintf(text, size, "a whole number from %.0f to %.0f", traits->min, traits->max);
    else
        snprintf(text, size, "a number such as 1.5");
}

static bool take_value(struct vtb_fmu_settings *settings,
                       const struct vtb_fmu_description *description, struct vtb_fmu_place place,
                       const char *text, struct vtb_fmu_fault *fault)
{
    const struct vtb_fmu_variable *variable = place.variable;
    struct vtb_fmu_batch *batch = &settings->numbers[vtb_fmu_stage_of(variable)];
    double value, limit;
    char wanted[400];
    if (!parse_value(description, variable, text, &value)) {
        describe_values(description, variable, wanted, sizeof wanted);
    } else if (vtb_parse_real(variable->min, &limit) && value < limit) {
        snprintf(wanted, sizeof wanted, "at least %s", variable->min);
    } else if (vtb_parse_real(variable->max, &limit) && value > limit) {
        snprintf(wanted, sizeof wanted, "at most %s", variable->max);
    } else {
        vtb_put_fmu_value(batch, vtb_add_to_fmu_batch(batch, place), value);
        return true;
    }
    snprintf(fault->text, sizeof fault->text, "the value must be %s", wanted);
    return false;
}

static bool take_array(struct vtb_fmu_settings *settings,
                       const struct vtb_fmu_description *description,
                       struct vtb_fmu_setting setting, struct vtb_fmu_fault *fault)
{
    size_t count = vtb_fmu_element_count(setting.place.variable);
    char *copy = vtb_check_memory(strdup(setting.text)), *rest, *word = strtok_r(copy, " ", &rest);
    snprintf(fault->text, sizeof fault->text,
             "that array takes %zu values with spaces between them; or name one element", count);
    while (word && setting.place.element < count &&
           take_value(settings, description, setting.place, word, fault)) {
        setting.place.element++;
        word = strtok_r(NULL, " ", &rest);
    }
    bool is_complete = !word && setting.place.element == count;
    free(copy);
    return is_complete;
}

static const char *why_unsettable(const struct vtb_fmu_variable *variable)
{
    if (variable->type == VTB_FMU_OTHER ||
        (variable->type == VTB_FMU_STRING && variable->dimension_count))
        return "only numbers, booleans, enumerations and single strings can be set";
    if (variable->is_constant)
        return "that variable is a constant";
    bool is_computed =
        variable->causality == VTB_FMU_OUTPUT || variable->causality == VTB_FMU_LOCAL;
    if (is_computed && !*variable->start)
        return "the model computes that variable; set a parameter, an input or a start value";
    return NULL;
}

static bool take_setting(struct vtb_fmu_settings *settings,
                         const struct vtb_fmu_description *description, const char *name,
                         const char *text, struct vtb_fmu_fault *fault)
{
    struct vtb_fmu_setting setting = {.text = text};
    if (!vtb_find_fmu_place(description, name, &setting.place, fault))
        return false;
    const char *why = why_unsettable(setting.place.variable);
    if (why) {
        snprintf(fault->text, sizeof fault->text, "%s", why);
        return false;
    }
    settings->list[settings->count++] = setting;
    if (setting.place.variable->type == VTB_FMU_STRING)
        return true;
    if (setting.place.is_whole_array)
        return take_array(settings, description, setting, fault);
    return take_value(settings, description, setting.place, text, fault);
}

/* Takes either the scalars that may size arrays, or all others. */
static bool take_settings(struct vtb_fmu_settings *settings,
                          struct vtb_fmu_description *description, const struct vtb_call *call,
                          bool of_structure)
{
    bool is_valid = true;
    for (size_t i = 0; i < call->repeat_count; i++) {
        const char *argument = call->repeats[i], *text = strchr(argument, '=') + 1;
        char *name = vtb_check_memory(strndup(argument, (size_t)(text - 1 - argument)));
        struct vtb_fmu_variable *variable = vtb_fmu_variable_named(description, name);
        bool is_structure =
            variable && variable->causality == VTB_FMU_STRUCTURAL && !variable->dimension_count;
        struct vtb_fmu_fault fault;
        if (is_structure == of_structure &&
            !take_setting(settings, description, name, text, &fault)) {
            vtb_say("--set %s: %s", argument, fault.text);
            is_valid = false;
        }
        for (size_t v = 0; is_structure && v < description->variable_count; v++)
            if (description->variables[v].reference == variable->reference) /* with its aliases */
                description->variables[v].start = text;
        free(name);
    }
    return is_valid;
}

bool vtb_read_fmu_settings(struct vtb_fmu_settings *settings,
                           struct vtb_fmu_description *description, const struct vtb_call *call)
{
    *settings = (struct vtb_fmu_settings){
        .list = vtb_allocate(call->repeat_count + 1, sizeof *settings->list)};
    return take_settings(settings, description, call, true) && vtb_size_fmu_arrays(description) &&
           take_settings(settings, description, call, false);
}

void vtb_release_fmu_settings(struct vtb_fmu_settings *settings)
{
    free(settings->list);
    for (size_t stage = 0; stage < VTB_FMU_STAGES; stage++)
        vtb_release_fmu_batch(&settings->numbers[stage]);
}

bool vtb_is_fmu_place_set(const struct vtb_fmu_settings *settings, struct vtb_fmu_place place)
{
    for (size_t i = 0; i < settings->count; i++) {
        struct vtb_fmu_place set = settings->list[i].place;
        if (vtb_is_same_fmu_variable(set.variable, place.variable) &&
            (set.is_whole_array || set.element == place.element))
            return true;
    }
    return false;
}

void vtb_copy_fmu_settings(const struct vtb_fmu_settings *settings, struct vtb_fmu_batch *batch)
{
    for (size_t i = 0; i < settings->count; i++) {
        const struct vtb_fmu_variable *variable = settings->list[i].place.variable;
        const struct vtb_fmu_batch *source = &settings->numbers[vtb_fmu_stage_of(variable)];
        struct vtb_fmu_slot from, to;
        if (!vtb_find_in_fmu_batch(source, variable, &from) ||
            !vtb_find_in_fmu_batch(batch, variable, &to))
            continue;
        for (size_t left = vtb_fmu_element_count(variable); left; left--, from.index++, to.index++)
            vtb_put_fmu_value(batch, to, vtb_fmu_value(source, from));
    }
}
