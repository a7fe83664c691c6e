#include "fmu/description.h"

#include "plant/memory.h"
#include "plant/units.h"

#include <stdlib.h>
#include <string.h>

static const char part[] = "modelDescription.xml";

enum section { ELSEWHERE, TYPES, VARIABLES };

struct reader {
    struct vtb_fmu_description *description;
    struct vtb_archive *archive;
    unsigned depth;
    enum section section;
    const char *other_kind; /* of model that it is, besides or instead of co-simulation */
    bool needs_fixed_step;
    size_t type_count;
    struct vtb_fmu_variable *types; /* each has only a name, a unit, a min and a max */
};

/* Makes room for one more element of an array, by doubling. */
static void *grown(void *array, size_t count, size_t size)
{
    return count & (count - 1) ? array : vtb_resize(array, count ? 2 * count : 1, size);
}

static const char *kept(struct reader *reader, const char **attributes, const char *name,
                        const char *otherwise)
{
    const char *text = vtb_xml_attribute(attributes, name);
    return *text ? vtb_strings_add(&reader->description->strings, text) : otherwise;
}

static bool has(const char **attributes, const char *name, const char *value)
{
    return strcmp(vtb_xml_attribute(attributes, name), value) == 0;
}

static bool is_true(const char **attributes, const char *name)
{
    return has(attributes, name, "true") || has(attributes, name, "1");
}

static double real_of(const char **attributes, const char *name)
{
    double value;
    return vtb_parse_real(vtb_xml_attribute(attributes, name), &value) ? value : 0;
}

static uint32_t whole_of(struct reader *reader, const char **attributes, const char *name,
                         const char *variable)
{
    int64_t value = 0;
    if (!vtb_parse_integer(vtb_xml_attribute(attributes, name), 0, UINT32_MAX, &value))
        vtb_fail_archive(reader->archive, "its variable \"%.100s\" has no valid %s", variable,
                         name);
    return (uint32_t)value;
}

static void read_root(struct reader *reader, const char **attributes)
{
    struct vtb_fmu_description *description = reader->description;
    const char *version = vtb_xml_attribute(attributes, "fmiVersion");
    if (strncmp(version, "2.", 2) != 0 && strncmp(version, "3.", 2) != 0) {
        vtb_fail_archive(reader->archive, "its FMI version is \"%.20s\"; export it for FMI 2 or 3",
                         version);
        return;
    }
    description->version = *version - '0';
    description->name = kept(reader, attributes, "modelName", "");
    description->token =
        kept(reader, attributes, description->version == 2 ? "guid" : "instantiationToken", "");
}

static void read_co_simulation(struct reader *reader, const char **attributes)
{
    struct vtb_fmu_description *description = reader->description;
    description->identifier = kept(reader, attributes, "modelIdentifier", "");
    description->can_save =
        is_true(attributes, "canSerializeFMUstate") || is_true(attributes, "canSerializeFMUState");
    description->fixed_step = real_of(attributes, "fixedInternalStepSize");
    reader->needs_fixed_step = !is_true(attributes, "canHandleVariableCommunicationStepSize");
}

static void begin_section(struct reader *reader, const char *name, const char **attributes)
{
    struct vtb_fmu_description *description = reader->description;
    reader->section = ELSEWHERE;
    if (strcmp(name, "TypeDefinitions") == 0) {
        reader->section = TYPES;
    } else if (strcmp(name, "ModelVariables") == 0) {
        reader->section = VARIABLES;
    } else if (strcmp(name, "CoSimulation") == 0) {
        read_co_simulation(reader, attributes);
    } else if (strcmp(name, "ModelExchange") == 0) {
        reader->other_kind = "model exchange";
    } else if (strcmp(name, "ScheduledExecution") == 0) {
        reader->other_kind = "scheduled execution";
    } else if (strcmp(name, "DefaultExperiment") == 0) {
        description->start_time = real_of(attributes, "startTime");
        description->tolerance = real_of(attributes, "tolerance");
        if (reader->needs_fixed_step && description->fixed_step == 0)
            description->fixed_step = real_of(attributes, "stepSize");
    }
}

static void read_range(struct reader *reader, struct vtb_fmu_variable *variable,
                       const struct vtb_fmu_variable *defaults, const char **attributes)
{
    variable->unit = kept(reader, attributes, "unit", defaults->unit);
    variable->min = kept(reader, attributes, "min", defaults->min);
    variable->max = kept(reader, attributes, "max", defaults->max);
}

static const struct vtb_fmu_variable blank = {"", "", "", "", "", "", .type = VTB_FMU_OTHER};

/* FMI 2 puts a type's traits in an element within it, and FMI 3 in the type's own. */
static void read_in_types(struct reader *reader, const char *name, const char **attributes)
{
    struct vtb_fmu_description *description = reader->description;
    if (reader->depth == 3) {
        reader->types = grown(reader->types, reader->type_count, sizeof *reader->types);
        reader->types[reader->type_count] = blank;
        reader->types[reader->type_count++].name = kept(reader, attributes, "name", "");
    }
    struct vtb_fmu_variable *type = &reader->types[reader->type_count - 1];
    if (strcmp(name, "Item") == 0) {
        description->items =
            grown(description->items, description->item_count, sizeof *description->items);
        description->items[description->item_count++] = (struct vtb_fmu_item){
            type->name, kept(reader, attributes, "name", ""), real_of(attributes, "value")};
    } else if (reader->depth == (description->version == 2 ? 4 : 3)) {
        read_range(reader, type, type, attributes);
    }
}

static struct vtb_fmu_variable *add_variable(struct reader *reader, struct vtb_fmu_variable like,
                                             const char **attributes)
{
    struct vtb_fmu_description *description = reader->description;
    description->variables =
        grown(description->variables, description->variable_count, sizeof like);
    like.name = kept(reader, attributes, "name", "");
    like.description = kept(reader, attributes, "description", like.description);
    description->variables[description->variable_count] = like;
    return &description->variables[description->variable_count++];
}

static void begin_variable(struct reader *reader, const char **attributes)
{
    static const char *const causalities[] = {"input", "output", "parameter", "structuralParameter",
                                              NULL};
    struct vtb_fmu_variable *variable = add_variable(reader, blank, attributes);
    int causality = vtb_parse_word(vtb_xml_attribute(attributes, "causality"), causalities);
    variable->causality = causality < 0 ? VTB_FMU_LOCAL : (enum vtb_fmu_causality)causality;
    variable->reference = whole_of(reader, attributes, "valueReference", variable->name);
    variable->is_tunable = has(attributes, "variability", "tunable");
    variable->is_constant = has(attributes, "variability", "constant");
}

static void read_type(struct reader *reader, struct vtb_fmu_variable *variable, const char *name,
                      const char **attributes)
{
    int version = reader->description->version;
    const struct vtb_fmu_variable *declared = &blank;
    for (size_t i = 0; i < reader->type_count; i++)
        if (has(attributes, "declaredType", reader->types[i].name))
            declared = &reader->types[i];
    read_range(reader, variable, declared, attributes);
    variable->start = kept(reader, attributes, "start", "");
    for (enum vtb_fmu_type type = 0; type < VTB_FMU_OTHER; type++) {
        const char *known = vtb_fmu_traits[type].names[version - 2];
        if (known && strcmp(name, known) == 0)
            variable->type = type;
    }
    if (strcmp(name, "Enumeration") == 0) {
        variable->type = version == 2 ? VTB_FMU_INT32 : VTB_FMU_INT64;
        variable->enumeration = declared->name;
    }
}

static void add_dimension(struct reader *reader, struct vtb_fmu_variable *variable,
                          const char **attributes)
{
    struct vtb_fmu_dimension dimension = {.is_referred = has(attributes, "start", "")};
    if (variable->is_alias || variable->dimension_count == VTB_FMU_MOST_DIMENSIONS) {
        vtb_fail_archive(reader->archive, "its array \"%.100s\" has too many dimensions",
                         variable->name);
        return;
    }
    if (dimension.is_referred)
        dimension.reference = whole_of(reader, attributes, "valueReference", variable->name);
    else
        dimension.size = whole_of(reader, attributes, "start", variable->name);
    variable->dimensions = grown(variable->dimensions, variable->dimension_count, sizeof dimension);
    variable->dimensions[variable->dimension_count++] = dimension;
}

static void read_in_variables(struct reader *reader, const char *name, const char **attributes)
{
    struct vtb_fmu_description *description = reader->description;
    if (reader->depth == 3)
        begin_variable(reader, attributes);
    struct vtb_fmu_variable *variable = &description->variables[description->variable_count - 1];
    if (reader->depth > 4 || strcmp(name, "Annotations") == 0)
        return;
    if (reader->depth == (description->version == 2 ? 4 : 3))
        read_type(reader, variable, name, attributes);
    else if (strcmp(name, "Dimension") == 0)
        add_dimension(reader, variable, attributes);
    else if (strcmp(name, "Alias") == 0)
        add_variable(reader, *variable, attributes)->is_alias = true;
}

static void begin_element(void *context, const char *name, const char **attributes)
{
    struct reader *reader = context;
    if (++reader->depth == 1)
        read_root(reader, attributes);
    else if (reader->depth == 2)
        begin_section(reader, name, attributes);
    else if (reader->section == TYPES)
        read_in_types(reader, name, attributes);
    else if (reader->section == VARIABLES)
        read_in_variables(reader, name, attributes);
}

static void end_element(void *context, const char *name, const char *text)
{
    (void)name, (void)text;
    ((struct reader *)context)->depth--;
}

static int compare_names(const void *left, const void *right)
{
    return strcmp((*(struct vtb_fmu_variable *const *)left)->name,
                  (*(struct vtb_fmu_variable *const *)right)->name);
}

void vtb_read_fmu_description(struct vtb_fmu_description *description, struct vtb_archive *archive)
{
    struct reader reader = {description, archive};
    *description = (struct vtb_fmu_description){0};
    if (!vtb_has_part(archive, part))
        vtb_fail_archive(archive, "it has no %s at its top, so it is not an FMU", part);
    vtb_read_part(archive, part, &(struct vtb_xml_reader){&reader, begin_element, end_element});
    free(reader.types);

    if (!description->identifier && reader.other_kind)
        vtb_fail_archive(archive, "it is only for %s; export it for co-simulation",
                         reader.other_kind);
    else if (!description->identifier)
        vtb_fail_archive(archive, "it is not for co-simulation; export it for that");
    else if (!*description->identifier || strchr(description->identifier, '/'))
        vtb_fail_archive(archive, "its modelIdentifier \"%.100s\" is not the name of a file",
                         description->identifier);

    size_t count = description->variable_count, size = sizeof(struct vtb_fmu_variable *);
    description->by_name = vtb_allocate(count + 1, size);
    for (size_t i = 0; i < count; i++)
        description->by_name[i] = &description->variables[i];
    qsort(description->by_name, count, size, compare_names);
}

void vtb_release_fmu_description(struct vtb_fmu_description *description)
{
    for (size_t i = 0; i < description->variable_count; i++)
        if (!description->variables[i].is_alias)
            free(description->variables[i].dimensions);
    free(description->variables);
    free(description->by_name);
    free(description->items);
    vtb_strings_free(description->strings);
}

struct vtb_fmu_variable *vtb_fmu_variable_named(const struct vtb_fmu_description *description,
                                                const char *name)
{
    const struct vtb_fmu_variable wanted = {.name = name}, *key = &wanted;
    struct vtb_fmu_variable **found =
        bsearch(&key, description->by_name, description->variable_count,
                sizeof(struct vtb_fmu_variable *), compare_names);
    return found ? *found : NULL;
}
