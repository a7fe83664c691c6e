#include "fmu/list.h"

#include "common/show.h"
#include "fmu/variables.h"
#include "plant/memory.h"
#include "plant/units.h"

#include <fnmatch.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

struct lister {
    const struct vtb_fmu_description *description;
    const char *node, *source;
};

static void print_cell(const char *text)
{
    vtb_print_csv_text(text);
    putchar(',');
}

/* A range would scale an integer. Tools write huge limits where they mean none. */
static bool has_range(const struct vtb_fmu_variable *variable, double *min, double *max)
{
    return variable->type <= VTB_FMU_FLOAT64 && vtb_parse_real(variable->min, min) &&
           vtb_parse_real(variable->max, max) && *min<*max && * min> - 1e30 && *max < 1e30;
}

/* The variable's own, with the items of an enumeration, and the value of a parameter. */
static void print_description(const struct vtb_fmu_description *description,
                              const struct vtb_fmu_variable *variable, double start)
{
    char text[1000];
    size_t length = (size_t)snprintf(text, sizeof text, "%s", variable->description);
    for (size_t i = 0; i < description->item_count && length < sizeof text; i++) {
        const struct vtb_fmu_item *item = &description->items[i];
        if (item->enumeration == variable->enumeration)
            length += (size_t)snprintf(text + length, sizeof text - length, "%s%.0f: %s",
                                       length ? ", " : "", item->value, item->name);
    }
    if ((variable->causality == VTB_FMU_PARAMETER || variable->causality == VTB_FMU_STRUCTURAL) &&
        length < sizeof text)
        snprintf(text + length, sizeof text - length, "%s(%sparameter: %s)", length ? " " : "",
                 variable->is_tunable ? "tunable " : "", vtb_number_text(start).text);
    /* A cut may have split a character. */
    for (size_t end = sizeof text - 2; strlen(text) == end + 1 && text[end] & 0x80; end--)
        text[end] = '\0';
    print_cell(text);
}

static const char *point_type(const struct vtb_fmu_variable *variable)
{
    static const char *const types[][2] = {
        [VTB_FMU_INPUT] = {"AO", "DO"},     [VTB_FMU_OUTPUT] = {"AI", "DI"},
        [VTB_FMU_PARAMETER] = {"AV", "DV"}, [VTB_FMU_STRUCTURAL] = {"AV", "DV"},
        [VTB_FMU_LOCAL] = {"AI", "DI"},
    };
    return types[variable->causality][vtb_is_fmu_boolean(variable)];
}

static void print_row(const struct lister *lister, const struct vtb_fmu_variable *variable,
                      const char *name, double start)
{
    bool is_input = variable->causality == VTB_FMU_INPUT;
    double min, max;
    print_cell(name);
    print_cell(point_type(variable));
    print_cell(lister->node);
    print_cell(is_input ? lister->source : "");
    print_cell(variable->enumeration ? "i32" : vtb_fmu_traits[variable->type].format);
    print_cell(variable->unit);
    if (has_range(variable, &min, &max)) {
        printf("%s,%s,", vtb_number_text(min).text, vtb_number_text(max).text);
        start = fmin(fmax(start, min), max);
    } else {
        printf(",,");
    }
    printf("%s,", is_input && isfinite(start) ? vtb_number_text(start).text : "");
    print_description(lister->description, variable, start);
    vtb_print_csv_text(name);
    putchar('\n');
}

static void print_rows(const struct lister *lister, const struct vtb_fmu_variable *variable)
{
    size_t count = vtb_fmu_element_count(variable);
    double *starts = vtb_allocate(count + 1, sizeof *starts);
    char *name = vtb_allocate(strlen(variable->name) + sizeof(struct vtb_phrase), 1);
    vtb_fmu_start_values(variable, starts);
    for (size_t i = 0; i < count; i++) {
        sprintf(name, "%s%s", variable->name, vtb_fmu_subscript(variable, i).text);
        print_row(lister, variable, name, starts[i]);
    }
    free(name);
    free(starts);
}

static bool matches(const char *pattern, const struct vtb_fmu_variable *variable)
{
    return strcmp(pattern, variable->name) == 0 || fnmatch(pattern, variable->name, 0) == 0;
}

static bool is_chosen(const struct vtb_fmu_variable *variable, const struct vtb_call *call)
{
    for (size_t i = 1; i < call->count; i++)
        if (matches(call->operands[i], variable))
            return true;
    return call->count == 1 && !variable->is_alias &&
           (variable->causality == VTB_FMU_INPUT || variable->causality == VTB_FMU_OUTPUT);
}

static bool matches_any(const char *pattern, const struct vtb_fmu_description *description)
{
    for (size_t i = 0; i < description->variable_count; i++)
        if (matches(pattern, &description->variables[i]))
            return true;
    return false;
}

int vtb_list_fmu_variables(const struct vtb_fmu_description *description,
                           const struct vtb_call *call)
{
    const char *node = vtb_option(call, "node"), *source = vtb_option(call, "source");
    struct lister lister = {description, node ? node : "model", source ? source : "master"};
    for (size_t i = 1; i < call->count; i++)
        if (!matches_any(call->operands[i], description))
            return vtb_fail("no variable of the model matches \"%s\"", call->operands[i]);

    size_t unlisted = 0;
    puts("name,type,node,source,format,unit,min,max,safe,description,fmu_variable");
    for (size_t i = 0; i < description->variable_count; i++) {
        const struct vtb_fmu_variable *variable = &description->variables[i];
        if (!is_chosen(variable, call))
            unlisted++;
        else if (variable->type >= VTB_FMU_STRING)
            vtb_say("\"%s\" is left out, as a point holds only a number", variable->name);
        else
            print_rows(&lister, variable);
    }
    if (unlisted && call->count == 1)
        vtb_say("the model has %s, such as parameters; add the pattern '*' to list all",
                vtb_counted(unlisted, "other variable").text);
    return VTB_DONE;
}
