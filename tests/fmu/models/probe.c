/*
 * A model for tests, built for FMI 2 and for FMI 3. It refuses any call that the standard does not
 * allow at that point, and it misbehaves when its input `trouble` says so.
 */
#include "fmu/fmi.h"

#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* FMI 3's value references. FMI 2 counts its integers and its booleans from 0 again. */
enum { U, GAIN, BIAS, X, Y, TIME, RESOURCE, STEP };
enum { N = 10, NEXT, STEPS, MODE, LAST_MODE, TROUBLE };
enum { ON = 20, OFF };
enum { MATRIX = 30, WEIGHTS, PRODUCT, COLUMNS, SUM, FIRST_TYPED, REFERENCES = FIRST_TYPED + 8 };

enum { MOST_ELEMENTS = 8 };
enum {
    NO_TROUBLE,
    FAILS,
    CRASHES,
    EXITS,
    HANGS,
    ENDS,
    DAWDLES,
    ABORTS,
    SPOILS_GAIN,
    CRASHES_IN_RESTORE
};
enum stage { INSTANTIATED, CONFIGURING, INITIALIZING, STEPPING, TERMINATED, BROKEN };

struct state {
    double values[REFERENCES][MOST_ELEMENTS];
};

struct probe {
    struct state state;
    enum stage stage;
    char resources[4096], file[100];
    const struct vtb_fmi2_callbacks *callbacks;
    vtb_fmi3_log *log;
};

#define VALUE(reference) probe->state.values[reference][0]

static int refuse(struct probe *probe, const char *why)
{
    if (probe->callbacks)
        probe->callbacks->log(probe->callbacks->context, "probe", VTB_FMI_ERROR, "", "%s", why);
    else
        probe->log(NULL, VTB_FMI_ERROR, "", why);
    probe->stage = BROKEN;
    return VTB_FMI_ERROR;
}

static int pass(struct probe *probe, enum stage from, enum stage to)
{
    if (probe->stage != from)
        return refuse(probe, "a call is out of order");
    probe->stage = to;
    return VTB_FMI_OK;
}

static struct probe *new_probe(const char *token)
{
    struct probe *probe = strcmp(token, "{other}") == 0 ? NULL : calloc(1, sizeof *probe);
    if (!probe)
        return NULL;
    VALUE(U) = VALUE(MODE) = 1;
    VALUE(GAIN) = 2;
    VALUE(COLUMNS) = 3;
    for (int i = 0; i < MOST_ELEMENTS; i++) {
        probe->state.values[MATRIX][i] = i + 1;
        probe->state.values[WEIGHTS][i] = 1;
    }
    strcpy(probe->file, "first.txt");
    return probe;
}

static void compute(struct probe *probe)
{
    double(*values)[MOST_ELEMENTS] = probe->state.values;
    int columns = (int)VALUE(COLUMNS);
    VALUE(Y) = VALUE(GAIN) * VALUE(U) + VALUE(BIAS);
    VALUE(NEXT) = VALUE(N) + 1;
    VALUE(LAST_MODE) = VALUE(MODE);
    VALUE(OFF) = VALUE(ON) == 0;
    VALUE(SUM) = values[PRODUCT][0] = values[PRODUCT][1] = 0;
    for (int i = 0; i < 2 * columns; i++)
        values[PRODUCT][i / columns] += values[MATRIX][i] * values[WEIGHTS][i % columns];
    for (int i = FIRST_TYPED; i < REFERENCES; i++)
        VALUE(SUM) += VALUE(i);
}

static int finish_initializing(struct probe *probe)
{
    char path[4200], text[32];
    snprintf(path, sizeof path, "%s%s", probe->resources, probe->file);
    FILE *file = fopen(path, "r");
    if (!file)
        return refuse(probe, "there is no such resource");
    VALUE(RESOURCE) = fgets(text, sizeof text, file) ? strtod(text, NULL) : 0;
    fclose(file);
    compute(probe);
    return pass(probe, INITIALIZING, STEPPING);
}

static int make_trouble(struct probe *probe)
{
    switch ((int)VALUE(TROUBLE)) {
    case FAILS:
        return refuse(probe, "the solver has given up at 100%");
    case CRASHES:
        return raise(SIGSEGV);
    case ABORTS:
        abort();
    case EXITS:
        exit(0);
    case HANGS:
        (void)!write(STDOUT_FILENO, "hanging\n", 8);
        for (;;)
            pause();
    case DAWDLES:
        usleep(50000);
        return VTB_FMI_OK;
    default:
        return VTB_FMI_OK;
    }
}

static int do_step(struct probe *probe, double time, double step, bool never_goes_back)
{
    if (pass(probe, STEPPING, STEPPING) != VTB_FMI_OK || make_trouble(probe) != VTB_FMI_OK)
        return VTB_FMI_ERROR;
    if (fabs(time - VALUE(TIME)) > 1e-9 || never_goes_back)
        return refuse(probe, "the step does not start where the last one has ended");
    compute(probe);
    VALUE(X) += step * (VALUE(Y) + sin(100 * time) - VALUE(X));
    VALUE(TIME) = time + step;
    VALUE(STEP) = step;
    VALUE(STEPS)++;
    return VTB_FMI_OK;
}

static size_t count_elements(const struct probe *probe, uint32_t reference)
{
    if (reference == MATRIX || reference == WEIGHTS)
        return (size_t)VALUE(COLUMNS) * (reference == MATRIX ? 2 : 1);
    return reference == PRODUCT ? 2 : 1;
}

static bool may_set(const struct probe *probe, uint32_t reference)
{
    if (reference == COLUMNS)
        return probe->stage == CONFIGURING;
    if (reference == GAIN || reference == X || reference == WEIGHTS)
        return probe->stage == INSTANTIATED || probe->stage == INITIALIZING;
    return probe->stage == INITIALIZING || probe->stage == STEPPING ||
           (probe->stage == INSTANTIATED && reference == BIAS);
}

/* Finds each of the values that a call of Get or Set names. */
static bool locate(struct probe *probe, bool sets, uint32_t base, const uint32_t *references,
                   size_t count, size_t value_count, double **places)
{
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t reference = base + references[i];
        if (reference >= REFERENCES ||
            (sets ? !may_set(probe, reference) : probe->stage != STEPPING))
            return false;
        for (size_t e = 0; e < count_elements(probe, reference); e++)
            places[found++] = &probe->state.values[reference][e];
    }
    return found == value_count;
}

#if FMI == 2
#define NAME(rest) fmi2##rest
#define STATE(verb, rest) fmi2##verb##FMUstate##rest
#define DESERIALIZE fmi2DeSerializeFMUstate
#define ALSO_COUNT
#define VALUE_COUNT count
typedef vtb_fmi2_get getter;
typedef vtb_fmi2_set setter;
#else
#define NAME(rest) fmi3##rest
#define STATE(verb, rest) fmi3##verb##FMUState##rest
#define DESERIALIZE fmi3DeserializeFMUState
#define ALSO_COUNT , size_t value_count
#define VALUE_COUNT value_count
typedef vtb_fmi3_get getter;
typedef vtb_fmi3_set setter;
#endif

#define ACCESSORS(name, type, base)                                                                \
    getter NAME(Get##name);                                                                        \
    int NAME(Get##name)(void *instance, const uint32_t *references, size_t count,                  \
                        void *values ALSO_COUNT)                                                   \
    {                                                                                              \
        double *places[REFERENCES * MOST_ELEMENTS];                                                \
        if (!locate(instance, false, base, references, count, VALUE_COUNT, places))                \
            return refuse(instance, "those values cannot be read");                                \
        for (size_t i = 0; i < VALUE_COUNT; i++)                                                   \
            ((type *)values)[i] = (type)*places[i];                                                \
        return VTB_FMI_OK;                                                                         \
    }                                                                                              \
    setter NAME(Set##name);                                                                        \
    int NAME(Set##name)(void *instance, const uint32_t *references, size_t count,                  \
                        const void *values ALSO_COUNT)                                             \
    {                                                                                              \
        double *places[REFERENCES * MOST_ELEMENTS];                                                \
        if (!locate(instance, true, base, references, count, VALUE_COUNT, places))                 \
            return refuse(instance, "those values cannot be set");                                 \
        for (size_t i = 0; i < VALUE_COUNT; i++)                                                   \
            *places[i] = (double)((const type *)values)[i];                                        \
        return VTB_FMI_OK;                                                                         \
    }

setter NAME(SetString);
vtb_fmi_change_mode NAME(ExitInitializationMode), NAME(Terminate);
vtb_fmi_free_instance NAME(FreeInstance);
vtb_fmi_get_state STATE(Get, );
vtb_fmi_set_state STATE(Set, );
vtb_fmi_free_state STATE(Free, );
vtb_fmi_serialized_state_size STATE(Serialized, Size);
vtb_fmi_serialize_state STATE(Serialize, );
vtb_fmi_deserialize_state DESERIALIZE;

int NAME(SetString)(void *instance, const uint32_t *references, size_t count,
                    const void *values ALSO_COUNT)
{
    struct probe *probe = instance;
    if (count * VALUE_COUNT != 1 || *references != 50)
        return refuse(probe, "there is no such string");
    snprintf(probe->file, sizeof probe->file, "%s", *(const char *const *)values);
    return pass(probe, INSTANTIATED, INSTANTIATED);
}

int NAME(ExitInitializationMode)(void *instance)
{
    return finish_initializing(instance);
}

int NAME(Terminate)(void *instance)
{
    puts("terminated");
    return pass(instance, STEPPING, TERMINATED);
}

void NAME(FreeInstance)(void *instance)
{
    free(instance);
}

int STATE(Get, )(void *instance, void **state)
{
    return DESERIALIZE(instance, (uint8_t *)&((struct probe *)instance)->state,
                       sizeof(struct state), state);
}

int STATE(Set, )(void *instance, void *state)
{
    struct probe *probe = instance;
    probe->state = *(struct state *)state;
    if (VALUE(TROUBLE) == SPOILS_GAIN)
        VALUE(GAIN) = 0;
    if (VALUE(TROUBLE) == CRASHES_IN_RESTORE)
        abort();
    return VTB_FMI_OK;
}

int STATE(Free, )(void *instance, void **state)
{
    (void)instance;
    free(*state);
    *state = NULL;
    return VTB_FMI_OK;
}

int STATE(Serialized, Size)(void *instance, void *state, size_t *size)
{
    (void)instance, (void)state;
    *size = sizeof(struct state);
    return VTB_FMI_OK;
}

int STATE(Serialize, )(void *instance, void *state, uint8_t *bytes, size_t size)
{
    (void)instance;
    memcpy(bytes, state, size);
    return VTB_FMI_OK;
}

int DESERIALIZE(void *instance, const uint8_t *bytes, size_t size, void **state)
{
    *state = size == sizeof(struct state) ? malloc(size) : NULL;
    if (!*state)
        return refuse(instance, "the state has the wrong size");
    memcpy(*state, bytes, size);
    return VTB_FMI_OK;
}

#if FMI == 2

ACCESSORS(Real, double, U)
ACCESSORS(Integer, int, N)
ACCESSORS(Boolean, int, ON)

vtb_fmi2_instantiate fmi2Instantiate;
vtb_fmi2_setup_experiment fmi2SetupExperiment;
vtb_fmi_change_mode fmi2EnterInitializationMode;
vtb_fmi2_do_step fmi2DoStep;
vtb_fmi2_get_boolean_status fmi2GetBooleanStatus;

void *fmi2Instantiate(const char *name, int kind, const char *guid, const char *resources_uri,
                      const struct vtb_fmi2_callbacks *callbacks, int visible, int logging)
{
    (void)name, (void)visible, (void)logging;
    if (kind != VTB_FMI2_CO_SIMULATION || strncmp(resources_uri, "file:///", 8) != 0 ||
        strchr(resources_uri, ' '))
        return NULL;
    struct probe *probe = new_probe(guid);
    if (!probe)
        return NULL;
    probe->callbacks = callbacks;
    /* Like pythonfmu, it does not decode the URI. */
    snprintf(probe->resources, sizeof probe->resources, "%s/", resources_uri + 7);
    return probe;
}

int fmi2SetupExperiment(void *instance, int has_tolerance, double tolerance, double start_time,
                        int has_stop_time, double stop_time)
{
    struct probe *probe = instance;
    (void)has_tolerance, (void)tolerance, (void)has_stop_time, (void)stop_time;
    VALUE(TIME) = start_time;
    return pass(probe, INSTANTIATED, INSTANTIATED);
}

int fmi2EnterInitializationMode(void *instance)
{
    return pass(instance, INSTANTIATED, INITIALIZING);
}

int fmi2DoStep(void *instance, double time, double step, int never_goes_back)
{
    struct probe *probe = instance;
    return VALUE(TROUBLE) == ENDS ? VTB_FMI_DISCARD : do_step(probe, time, step, never_goes_back);
}

int fmi2GetBooleanStatus(void *instance, int question, int *answer)
{
    struct probe *probe = instance;
    *answer = question == VTB_FMI2_TERMINATED && VALUE(TROUBLE) == ENDS;
    return VTB_FMI_OK;
}

#else

ACCESSORS(Float32, float, 0)
ACCESSORS(Float64, double, 0)
ACCESSORS(Int8, int8_t, 0)
ACCESSORS(UInt8, uint8_t, 0)
ACCESSORS(Int16, int16_t, 0)
ACCESSORS(UInt16, uint16_t, 0)
ACCESSORS(Int32, int32_t, 0)
ACCESSORS(UInt32, uint32_t, 0)
ACCESSORS(Int64, int64_t, 0)
ACCESSORS(UInt64, uint64_t, 0)
ACCESSORS(Boolean, bool, 0)

vtb_fmi3_instantiate_co_simulation fmi3InstantiateCoSimulation;
vtb_fmi_change_mode fmi3EnterConfigurationMode, fmi3ExitConfigurationMode;
vtb_fmi3_enter_initialization_mode fmi3EnterInitializationMode;
vtb_fmi3_do_step fmi3DoStep;

void *fmi3InstantiateCoSimulation(const char *name, const char *token, const char *resources_path,
                                  bool visible, bool logging, bool uses_event_mode,
                                  bool may_return_early, const uint32_t *intermediate_references,
                                  size_t intermediate_count, void *context, vtb_fmi3_log *log,
                                  vtb_fmi3_intermediate_update *update)
{
    (void)name, (void)visible, (void)logging, (void)intermediate_references;
    (void)intermediate_count, (void)context, (void)update;
    struct probe *probe = uses_event_mode || may_return_early ? NULL : new_probe(token);
    if (!probe)
        return NULL;
    probe->log = log;
    snprintf(probe->resources, sizeof probe->resources, "%s", resources_path);
    return probe;
}

int fmi3EnterConfigurationMode(void *instance)
{
    return pass(instance, INSTANTIATED, CONFIGURING);
}

int fmi3ExitConfigurationMode(void *instance)
{
    return pass(instance, CONFIGURING, INSTANTIATED);
}

int fmi3EnterInitializationMode(void *instance, bool has_tolerance, double tolerance,
                                double start_time, bool has_stop_time, double stop_time)
{
    struct probe *probe = instance;
    (void)has_tolerance, (void)tolerance, (void)has_stop_time, (void)stop_time;
    VALUE(TIME) = start_time;
    return pass(probe, INSTANTIATED, INITIALIZING);
}

int fmi3DoStep(void *instance, double time, double step, bool never_goes_back,
               bool *needs_event_mode, bool *terminates, bool *returned_early, double *time_reached)
{
    struct probe *probe = instance;
    *needs_event_mode = *returned_early = false;
    *terminates = VALUE(TROUBLE) == ENDS;
    *time_reached = time + step;
    return do_step(probe, time, step, never_goes_back);
}

#endif
