#include "fmu/variables.h"

#include "common/command.h"
#include "plant/memory.h"
#include "plant/units.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_ELEMENTS = 1 << 24 };

static bool follow_reference(const struct vtb_fmu_description *description,
                             struct vtb_fmu_dimension *dimension)
{
    for (size_t i = 0; i < description->variable_count; i++) {
        int64_t size;
        if (description->variables[i].reference == dimension->reference &&
            vtb_parse_integer(description->variables[i].start, 0, MOST_ELEMENTS, &size)) {
            dimension->size = (size_t)size;
            return true;
        }
    }
    return false;
}

bool vtb_size_fmu_arrays(struct vtb_fmu_description *description)
{
    for (size_t i = 0; i < description->variable_count; i++) {
        struct vtb_fmu_variable *variable = &description->variables[i];
        uint64_t count = 1;
        for (size_t d = 0; d < variable->dimension_count; d++) {
            struct vtb_fmu_dimension *dimension = &variable->dimensions[d];
            bool has_size = !dimension->is_referred || follow_reference(description, dimension);
            count *= dimension->size;
            if (!has_size || count > MOST_ELEMENTS) {
                vtb_say("the model's array \"%s\" needs a size from 0 to %d", variable->name,
                        MOST_ELEMENTS);
                return false;
            }
        }
    }
    return true;
}

size_t vtb_fmu_element_count(const struct vtb_fmu_variable *variable)
{
    size_t count = 1;
    for (size_t d = 0; d < variable->dimension_count; d++)
        count *= variable->dimensions[d].size;
    return count;
}

struct vtb_phrase vtb_fmu_subscript(const struct vtb_fmu_variable *variable, size_t element)
{
    struct vtb_phrase subscript = {""};
    char *end = subscript.text;
    size_t stride = vtb_fmu_element_count(variable);
    for (size_t d = 0; stride && d < variable->dimension_count; d++) {
        stride /= variable->dimensions[d].size;
        end += sprintf(end, "%c%zu%s", d ? ',' : '[', element / stride + 1,
                       d + 1 == variable->dimension_count ? "]" : "");
        element %= stride;
    }
    return subscript;
}

/* `text` starts at the bracket. */
static bool parse_subscript(const struct vtb_fmu_variable *variable, const char *text,
                            size_t *element)
{
    *element = 0;
    for (size_t d = 0; d < variable->dimension_count; d++) {
        char *end;
        if (*text != (d ? ',' : '['))
            return false;
        long long index = strtoll(text + 1, &end, 10);
        if (index < 1 || index > (long long)variable->dimensions[d].size)
            return false;
        *element = *element * variable->dimensions[d].size + (size_t)index - 1;
        text = end + strspn(end, " ");
    }
    return strcmp(text, "]") == 0;
}

static struct vtb_phrase suggest(const struct vtb_fmu_description *description, const char *name)
{
    const char **names = vtb_allocate(description->variable_count + 1, sizeof *names);
    for (size_t i = 0; i < description->variable_count; i++)
        names[i] = description->variables[i].name;
    struct vtb_phrase suggestion = vtb_suggest(name, names);
    free(names);
    return suggestion;
}

bool vtb_find_fmu_place(const struct vtb_fmu_description *description, const char *name,
                        struct vtb_fmu_place *place, struct vtb_fmu_fault *fault)
{
    const struct vtb_fmu_variable *variable = vtb_fmu_variable_named(description, name);
    *place = (struct vtb_fmu_place){variable, 0, variable && variable->dimension_count};
    if (variable)
        return true;

    const char *bracket = strrchr(name, '[');
    if (bracket) {
        char *array = vtb_check_memory(strndup(name, (size_t)(bracket - name)));
        place->variable = variable = vtb_fmu_variable_named(description, array);
        free(array);
    }
    if (!variable)
        snprintf(fault->text, sizeof fault->text, "the model has no variable \"%.300s\"%s", name,
                 suggest(description, name).text);
    else if (!variable->dimension_count)
        snprintf(fault->text, sizeof fault->text, "\"%.300s\" is not an array", variable->name);
    else if (!vtb_fmu_element_count(variable))
        snprintf(fault->text, sizeof fault->text, "the array \"%.300s\" is empty", variable->name);
    else if (!parse_subscript(variable, bracket, &place->element))
        snprintf(fault->text, sizeof fault->text,
                 "the model has no element \"%.300s\"; that array runs from %s to %s", name,
                 vtb_fmu_subscript(variable, 0).text,
                 vtb_fmu_subscript(variable, vtb_fmu_element_count(variable) - 1).text);
    else
        return true;
    return false;
}

/* An enumeration whose items the model does not list takes any value. */
static bool is_item(const struct vtb_fmu_description *description, const char *enumeration,
                    double value)
{
    bool has_items = false;
    for (size_t i = 0; i < description->item_count; i++)
        if (description->items[i].enumeration == enumeration) {
            if (description->items[i].value == value)
                return true;
            has_items = true;
        }
    return !has_items;
}

bool vtb_fit_fmu_value(const struct vtb_fmu_description *description,
                       const struct vtb_fmu_variable *variable, double *value)
{
    const struct vtb_fmu_traits *traits = &vtb_fmu_traits[variable->type];
    if (vtb_is_fmu_boolean(variable))
        *value = *value != 0;
    else if (variable->type > VTB_FMU_FLOAT64)
        *value = round(*value);
    return *value >= traits->min && *value <= traits->max &&
           (!variable->enumeration || is_item(description, variable->enumeration, *value));
}

/* A list that is too short goes on with its last value. */
void vtb_fmu_start_values(const struct vtb_fmu_variable *variable, double *values)
{
    const struct vtb_fmu_traits *traits = &vtb_fmu_traits[variable->type];
    const char *next = variable->start;
    double value = 0;
    for (size_t i = 0, count = vtb_fmu_element_count(variable); i < count; i++) {
        next += strspn(next, " \t\r\n");
        if (*next)
            value = strncmp(next, "true", 4) == 0 ? 1 : strtod(next, NULL);
        next += strcspn(next, " \t\r\n");
        if (variable->type != VTB_FMU_FLOAT64)
            value = fmin(fmax(value, traits->min), traits->max);
        values[i] = value;
    }
}
