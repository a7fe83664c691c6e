/*
 * The boiler behind the functions of FMI 2.0 for co-simulation.
 *
 * They are written with the C types that the standard's names stand for, so that the example needs
 * no header of the standard. A Boolean is an int, and a value reference is an unsigned.
 */
#include "boiler.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* Change it, here and in modelDescription.xml, whenever a variable or the state changes. */
#define GUID "{6f1c0b52-93ad-4e07-b6c4-2d58a7e1f930}"

/* Only the importer calls these functions, and it brings its own prototypes. */
#pragma GCC diagnostic ignored "-Wmissing-prototypes"

enum status { OK = 0, DISCARD = 2, ERROR = 3 };
enum { CO_SIMULATION = 1 };

struct callbacks {
    void (*log)(void *environment, const char *name, enum status status, const char *category,
                const char *format, ...);
    void *(*allocate)(size_t count, size_t size);
    void (*release)(void *memory);
    void (*step_finished)(void *environment, enum status status);
    void *environment;
};

struct instance {
    struct boiler boiler;
    struct callbacks callbacks;
    char name[];
};

struct saved {
    char guid[40];
    struct boiler boiler;
};

static enum status refuse(const struct instance *instance, const char *why)
{
    if (instance->callbacks.log)
        instance->callbacks.log(instance->callbacks.environment, instance->name, ERROR,
                                "logStatusError", "%s", why);
    return ERROR;
}

/* ---- An instance's life ---- */

const char *fmi2GetTypesPlatform(void)
{
    return "default";
}

const char *fmi2GetVersion(void)
{
    return "2.0";
}

struct instance *fmi2Instantiate(const char *name, int type, const char *guid,
                                 const char *resources, const struct callbacks *callbacks,
                                 int is_visible, int logs)
{
    (void)resources, (void)is_visible, (void)logs;
    size_t name_size = strlen(name) + 1;
    struct instance *instance = malloc(sizeof *instance + name_size);
    if (!instance)
        return NULL;
    instance->boiler = boiler_at_start();
    instance->callbacks = *callbacks;
    memcpy(instance->name, name, name_size);
    if (type == CO_SIMULATION && strcmp(guid, GUID) == 0)
        return instance;
    refuse(instance, "this binary is for co-simulation, with the GUID " GUID);
    free(instance);
    return NULL;
}

void fmi2FreeInstance(struct instance *instance)
{
    free(instance);
}

enum status fmi2Reset(struct instance *instance)
{
    instance->boiler = boiler_at_start();
    return OK;
}

enum status fmi2DoStep(struct instance *instance, double time_s, double step_s, int is_final)
{
    (void)time_s, (void)is_final;
    if (!isfinite(step_s) || step_s <= 0)
        return refuse(instance, "a step must be longer than 0");
    boiler_advance(&instance->boiler, step_s);
    return OK;
}

/* ---- Variables ---- */

enum status fmi2GetReal(struct instance *instance, const unsigned *references, size_t count,
                        double *values)
{
    for (size_t i = 0; i < count; i++) {
        if (references[i] >= BOILER_REALS)
            return refuse(instance, "no Real has that value reference");
        values[i] = boiler_read(&instance->boiler, (enum boiler_variable)references[i]);
    }
    return OK;
}

enum status fmi2GetBoolean(struct instance *instance, const unsigned *references, size_t count,
                           int *values)
{
    for (size_t i = 0; i < count; i++) {
        if (references[i] != TRIPPED)
            return refuse(instance, "no Boolean has that value reference");
        values[i] = boiler_read(&instance->boiler, TRIPPED) != 0;
    }
    return OK;
}

enum status fmi2SetReal(struct instance *instance, const unsigned *references, size_t count,
                        const double *values)
{
    for (size_t i = 0; i < count; i++) {
        if (references[i] == LOAD_DEMAND)
            instance->boiler.load_demand_percent = values[i];
        else if (references[i] == VALVE_DEMAND)
            instance->boiler.valve_demand_percent = values[i];
        else
            return refuse(instance, "no input has that value reference");
    }
    return OK;
}

/* ---- Saved state ---- */

enum status fmi2GetFMUstate(struct instance *instance, struct saved **state)
{
    if (!*state)
        *state = malloc(sizeof **state);
    if (!*state)
        return refuse(instance, "out of memory");
    **state = (struct saved){GUID, instance->boiler};
    return OK;
}

enum status fmi2SetFMUstate(struct instance *instance, const struct saved *state)
{
    instance->boiler = state->boiler;
    return OK;
}

enum status fmi2FreeFMUstate(struct instance *instance, struct saved **state)
{
    (void)instance;
    free(*state);
    *state = NULL;
    return OK;
}

enum status fmi2SerializedFMUstateSize(struct instance *instance, const struct saved *state,
                                       size_t *size)
{
    (void)instance;
    *size = sizeof *state;
    return OK;
}

enum status fmi2SerializeFMUstate(struct instance *instance, const struct saved *state, char *bytes,
                                  size_t size)
{
    if (size < sizeof *state)
        return refuse(instance, "the state does not fit");
    memcpy(bytes, state, sizeof *state);
    return OK;
}

enum status fmi2DeSerializeFMUstate(struct instance *instance, const char *bytes, size_t size,
                                    struct saved **state)
{
    if (size != sizeof **state || memcmp(bytes, GUID, sizeof GUID) != 0)
        return refuse(instance, "the state is that of another model");
    enum status status = fmi2GetFMUstate(instance, state);
    if (status == OK)
        memcpy(*state, bytes, size);
    return status;
}

/* ---- What every FMU must export, and this model has no use for ---- */

#pragma GCC diagnostic ignored "-Wunused-parameter"
/* NOLINTBEGIN(misc-unused-parameters,readability-non-const-parameter) */
#define ANSWER(status_, function, ...)                                                             \
    enum status function(struct instance *instance, ##__VA_ARGS__)                                 \
    {                                                                                              \
        return status_;                                                                            \
    }
#define NO_SUCH_VARIABLE(function, ...)                                                            \
    ANSWER(count ? refuse(instance, "no such variable") : OK, function,                            \
           const unsigned *references, size_t count, __VA_ARGS__)

ANSWER(OK, fmi2SetDebugLogging, int logs, size_t count, const char *const *categories)
ANSWER(OK, fmi2SetupExperiment, int has_tolerance, double tolerance, double start_s, int has_stop,
       double stop_s)
ANSWER(OK, fmi2EnterInitializationMode)
ANSWER(OK, fmi2ExitInitializationMode)
ANSWER(OK, fmi2Terminate)
NO_SUCH_VARIABLE(fmi2GetInteger, int *values)
NO_SUCH_VARIABLE(fmi2GetString, const char **values)
NO_SUCH_VARIABLE(fmi2SetInteger, const int *values)
NO_SUCH_VARIABLE(fmi2SetBoolean, const int *values)
NO_SUCH_VARIABLE(fmi2SetString, const char *const *values)
NO_SUCH_VARIABLE(fmi2SetRealInputDerivatives, const int *orders, const double *values)
NO_SUCH_VARIABLE(fmi2GetRealOutputDerivatives, const int *orders, double *values)
NO_SUCH_VARIABLE(fmi2GetDirectionalDerivative, const unsigned *knowns, size_t known_count,
                 const double *changes, double *values)
ANSWER(ERROR, fmi2CancelStep)
ANSWER(DISCARD, fmi2GetStatus, int kind, enum status *value)
ANSWER(DISCARD, fmi2GetRealStatus, int kind, double *value)
ANSWER(DISCARD, fmi2GetIntegerStatus, int kind, int *value)
ANSWER(DISCARD, fmi2GetBooleanStatus, int kind, int *value)
ANSWER(DISCARD, fmi2GetStringStatus, int kind, const char **value)
/* NOLINTEND(misc-unused-parameters,readability-non-const-parameter) */
