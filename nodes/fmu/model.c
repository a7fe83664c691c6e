#include "fmu/model.h"

#include "plant/memory.h"

#include <ctype.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool is_fmi2(const struct vtb_fmu_model *model)
{
    return model->description->version == 2;
}

static vtb_fmu_function *find(struct vtb_fmu_model *model, const char *verb, const char *noun)
{
    int version = model->description->version;
    vtb_fmu_function *function = vtb_find_fmu_function(model->library, version, verb, noun);
    if (!function)
        snprintf(model->fault, sizeof model->fault, "its binary lacks the function fmi%d%s%s",
                 version, verb, noun);
    return function;
}

static bool check(struct vtb_fmu_model *model, int status, const char *verb, const char *noun)
{
    static const char *const names[] = {"Discard", "Error", "Fatal"};
    if (status == VTB_FMI_OK || status == VTB_FMI_WARNING)
        return true;
    bool is_known = status >= VTB_FMI_DISCARD && status <= VTB_FMI_FATAL;
    snprintf(model->fault, sizeof model->fault, "fmi%d%s%s has returned %s",
             model->description->version, verb, noun,
             is_known ? names[status - VTB_FMI_DISCARD] : "an unknown status");
    if (!is_known || status > model->worst_status)
        model->worst_status = is_known ? status : VTB_FMI_FATAL;
    return false;
}

/* Finds a function of this type, and calls it on the instance. True if all went well. */
#define CALL(model, type, verb, noun, ...)                                                         \
    __extension__({                                                                                \
        type *function = (type *)find(model, verb, noun);                                          \
        function &&check(model, function((model)->instance, ##__VA_ARGS__), verb, noun);           \
    })

static bool change_mode(struct vtb_fmu_model *model, const char *name)
{
    return CALL(model, vtb_fmi_change_mode, name, "");
}

static void log_fmi3(void *context, int status, const char *category, const char *message)
{
    (void)context, (void)category;
    vtb_say("the model %s: %s", status == VTB_FMI_WARNING ? "warns" : "says",
            message ? message : "");
}

__attribute__((format(printf, 5, 6))) static void
log_fmi2(void *context, const char *name, int status, const char *category, const char *format, ...)
{
    char message[1500] = "";
    va_list arguments;
    (void)name;
    va_start(arguments, format);
    if (format)
        vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    log_fmi3(context, status, category, message);
}

/* Some models do not decode a URI, so a folder that would need escapes is reached through /proc. */
static void name_resources(struct vtb_fmu_model *model, const char *folder)
{
    char *name = model->resources, process[32] = "";
    size_t size = sizeof model->resources;
    const char *end = folder;
    while (isalnum((unsigned char)*end) || (*end && strchr("/-._~", *end)))
        end++;
    if (!is_fmi2(model)) {
        snprintf(name, size, "%s/resources/", folder);
    } else if (!*end) {
        snprintf(name, size, "file://%s/resources", folder);
    } else {
        (void)!readlink("/proc/self", process, sizeof process - 1);
        snprintf(name, size, "file:///proc/%s/fd/%d/resources", process,
                 open(folder, O_PATH | O_CLOEXEC));
    }
}

static bool instantiate(struct vtb_fmu_model *model, const char *folder, bool is_verbose)
{
    const char *name = model->description->identifier, *token = model->description->token;
    const char *resources = model->resources;
    name_resources(model, folder);
    vtb_fmu_function *function = find(model, "Instantiate", is_fmi2(model) ? "" : "CoSimulation");
    if (!function)
        return false;
    model->callbacks = (struct vtb_fmi2_callbacks){log_fmi2, calloc, free, NULL, model};
    if (is_fmi2(model))
        model->instance = ((vtb_fmi2_instantiate *)function)(
            name, VTB_FMI2_CO_SIMULATION, token, resources, &model->callbacks, false, is_verbose);
    else
        model->instance = ((vtb_fmi3_instantiate_co_simulation *)function)(
            name, token, resources, false, is_verbose, false, false, NULL, 0, model, log_fmi3,
            NULL);
    if (!model->instance)
        snprintf(model->fault, sizeof model->fault, "it makes no instance");
    return model->instance;
}

static const char *name_of(const struct vtb_fmu_model *model, size_t type)
{
    return vtb_fmu_traits[type].names[!is_fmi2(model)];
}

static bool set_group(struct vtb_fmu_model *model, size_t type, const struct vtb_fmu_group *group)
{
    if (!model->set[type])
        model->set[type] = find(model, "Set", name_of(model, type));
    vtb_fmu_function *set = model->set[type];
    if (!set)
        return false;
    int status =
        is_fmi2(model)
            ? ((vtb_fmi2_set *)set)(model->instance, group->references, group->count, group->values)
            : ((vtb_fmi3_set *)set)(model->instance, group->references, group->count, group->values,
                                    group->value_count);
    return check(model, status, "Set", name_of(model, type));
}

static bool get_group(struct vtb_fmu_model *model, size_t type, struct vtb_fmu_group *group)
{
    if (!model->get[type])
        model->get[type] = find(model, "Get", name_of(model, type));
    vtb_fmu_function *get = model->get[type];
    if (!get)
        return false;
    int status =
        is_fmi2(model)
            ? ((vtb_fmi2_get *)get)(model->instance, group->references, group->count, group->values)
            : ((vtb_fmi3_get *)get)(model->instance, group->references, group->count, group->values,
                                    group->value_count);
    return check(model, status, "Get", name_of(model, type));
}

bool vtb_set_fmu_values(struct vtb_fmu_model *model, const struct vtb_fmu_batch *batch)
{
    for (size_t type = 0; type < VTB_FMU_NUMBER_TYPES; type++)
        if (batch->groups[type].count && !set_group(model, type, &batch->groups[type]))
            return false;
    return true;
}

bool vtb_get_fmu_values(struct vtb_fmu_model *model, struct vtb_fmu_batch *batch)
{
    for (size_t type = 0; type < VTB_FMU_NUMBER_TYPES; type++)
        if (batch->groups[type].count && !get_group(model, type, &batch->groups[type]))
            return false;
    return true;
}

static bool apply_settings(struct vtb_fmu_model *model, const struct vtb_fmu_settings *settings,
                           enum vtb_fmu_stage stage)
{
    for (size_t i = 0; i < settings->count; i++) {
        const struct vtb_fmu_variable *variable = settings->list[i].place.variable;
        uint32_t reference = variable->reference;
        const char *text = settings->list[i].text;
        if (variable->type == VTB_FMU_STRING && vtb_fmu_stage_of(variable) == stage &&
            !set_group(model, VTB_FMU_STRING,
                       &(struct vtb_fmu_group){1, 1, &reference, NULL, &text}))
            return false;
    }
    return vtb_set_fmu_values(model, &settings->numbers[stage]);
}

static bool configure(struct vtb_fmu_model *model, const struct vtb_fmu_settings *settings)
{
    for (size_t i = 0; i < settings->count; i++)
        if (vtb_fmu_stage_of(settings->list[i].place.variable) == VTB_FMU_CONFIGURING)
            return change_mode(model, "EnterConfigurationMode") &&
                   apply_settings(model, settings, VTB_FMU_CONFIGURING) &&
                   change_mode(model, "ExitConfigurationMode");
    return true;
}

static bool enter_initialization(struct vtb_fmu_model *model)
{
    double tolerance = model->description->tolerance, time = vtb_fmu_time(model);
    if (!is_fmi2(model))
        return CALL(model, vtb_fmi3_enter_initialization_mode, "EnterInitializationMode", "",
                    tolerance > 0, tolerance, time, false, 0);
    return CALL(model, vtb_fmi2_setup_experiment, "SetupExperiment", "", tolerance > 0, tolerance,
                time, false, 0) &&
           change_mode(model, "EnterInitializationMode");
}

bool vtb_start_fmu_model(struct vtb_fmu_model *model, const char *folder,
                         const struct vtb_fmu_settings *settings, bool is_verbose)
{
    model->clock.origin = model->description->start_time;
    model->do_step = find(model, "DoStep", "");
    model->is_initialized =
        model->do_step && instantiate(model, folder, is_verbose) && configure(model, settings) &&
        apply_settings(model, settings, VTB_FMU_INSTANTIATED) && enter_initialization(model) &&
        apply_settings(model, settings, VTB_FMU_INITIALIZING) &&
        change_mode(model, "ExitInitializationMode");
    return model->is_initialized;
}

/* After Error a model may only be freed, and after Fatal not even that. */
void vtb_stop_fmu_model(struct vtb_fmu_model *model)
{
    if (model->is_initialized && model->worst_status < VTB_FMI_ERROR)
        change_mode(model, "Terminate");
    vtb_fmu_function *free_instance = model->instance ? find(model, "FreeInstance", "") : NULL;
    if (free_instance && model->worst_status < VTB_FMI_FATAL)
        ((vtb_fmi_free_instance *)free_instance)(model->instance);
}

static int step_fmi2(struct vtb_fmu_model *model, double time, double step)
{
    int status = ((vtb_fmi2_do_step *)model->do_step)(model->instance, time, step, false), ends = 0;
    if (status == VTB_FMI_DISCARD && CALL(model, vtb_fmi2_get_boolean_status, "GetBooleanStatus",
                                          "", VTB_FMI2_TERMINATED, &ends))
        model->has_ended = ends;
    return status;
}

static int step_fmi3(struct vtb_fmu_model *model, double time, double step)
{
    bool needs_event_mode = false, ends = false, returned_early = false;
    double reached = time;
    int status = ((vtb_fmi3_do_step *)model->do_step)(
        model->instance, time, step, false, &needs_event_mode, &ends, &returned_early, &reached);
    model->has_ended = ends && status <= VTB_FMI_DISCARD;
    return status;
}

bool vtb_step_fmu_model(struct vtb_fmu_model *model, double step)
{
    double time = vtb_fmu_time(model);
    if (step != model->clock.step)
        model->clock = (struct vtb_fmu_clock){time, step};
    int status = is_fmi2(model) ? step_fmi2(model, time, step) : step_fmi3(model, time, step);
    if (!check(model, status, "DoStep", "") || model->has_ended)
        return false;
    model->clock.steps++;
    return true;
}

static const char *state_noun(const struct vtb_fmu_model *model)
{
    return is_fmi2(model) ? "FMUstate" : "FMUState";
}

static bool free_state(struct vtb_fmu_model *model, void *state)
{
    return !state || model->worst_status == VTB_FMI_FATAL ||
           CALL(model, vtb_fmi_free_state, "Free", state_noun(model), &state);
}

bool vtb_serialize_fmu_model(struct vtb_fmu_model *model, uint8_t **bytes, size_t *size)
{
    const char *size_noun = is_fmi2(model) ? "FMUstateSize" : "FMUStateSize";
    void *state = NULL;
    bool is_done = CALL(model, vtb_fmi_get_state, "Get", state_noun(model), &state);
    if (is_done)
        is_done = CALL(model, vtb_fmi_serialized_state_size, "Serialized", size_noun, state, size);
    *bytes = is_done ? vtb_allocate(*size + 1, 1) : NULL;
    if (is_done)
        is_done = CALL(model, vtb_fmi_serialize_state, "Serialize", state_noun(model), state,
                       *bytes, *size);
    free_state(model, state);
    return is_done;
}

bool vtb_deserialize_fmu_model(struct vtb_fmu_model *model, const uint8_t *bytes, size_t size)
{
    void *state = NULL;
    uint8_t *aligned = memcpy(vtb_allocate(size + 1, 1), bytes, size);
    bool is_done =
        CALL(model, vtb_fmi_deserialize_state, is_fmi2(model) ? "DeSerialize" : "Deserialize",
             state_noun(model), aligned, size, &state);
    if (is_done)
        is_done = CALL(model, vtb_fmi_set_state, "Set", state_noun(model), state);
    free_state(model, state);
    free(aligned);
    return is_done;
}
