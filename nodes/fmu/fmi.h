/*
 * The part of FMI 2 and 3 co-simulation that `vtb fmu` calls, as function types.
 *
 * It needs only the C library, so a model that is written in C can include it too. A line such as
 * `vtb_fmi3_do_step fmi3DoStep;` then has the compiler check the model's function.
 */
#ifndef VTB_FMU_FMI_H
#define VTB_FMU_FMI_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* What each function returns, unless its type says otherwise. */
enum { VTB_FMI_OK, VTB_FMI_WARNING, VTB_FMI_DISCARD, VTB_FMI_ERROR, VTB_FMI_FATAL };

/* ---- The same in both versions, after "fmi2" or "fmi3" ---- */

/* ExitInitializationMode, Terminate, Reset; FMI 2's EnterInitializationMode; FMI 3's
 * EnterConfigurationMode and ExitConfigurationMode. */
typedef int vtb_fmi_change_mode(void *instance);
typedef void vtb_fmi_free_instance(void *instance);

/* FMI 2 spells these names with "FMUstate", and FMI 3 with "FMUState". */
typedef int vtb_fmi_get_state(void *instance, void **state);
typedef int vtb_fmi_set_state(void *instance, void *state);
typedef int vtb_fmi_free_state(void *instance, void **state);
typedef int vtb_fmi_serialized_state_size(void *instance, void *state, size_t *size);
typedef int vtb_fmi_serialize_state(void *instance, void *state, uint8_t *bytes, size_t size);
typedef int vtb_fmi_deserialize_state(void *instance, const uint8_t *bytes, size_t size,
                                      void **state);

/* ---- FMI 2, whose booleans are ints ---- */

enum { VTB_FMI2_CO_SIMULATION = 1 }; /* a `kind` of instance */
enum { VTB_FMI2_TERMINATED = 3 };    /* a `question` about its status */

struct vtb_fmi2_callbacks {
    void (*log)(void *context, const char *instance_name, int status, const char *category,
                const char *format, ...);
    void *(*allocate)(size_t count, size_t size);
    void (*free)(void *memory);
    void (*step_finished)(void *context, int status);
    void *context;
};

typedef void *vtb_fmi2_instantiate(const char *name, int kind, const char *guid,
                                   const char *resources_uri,
                                   const struct vtb_fmi2_callbacks *callbacks, int visible,
                                   int logging);
typedef int vtb_fmi2_setup_experiment(void *instance, int has_tolerance, double tolerance,
                                      double start_time, int has_stop_time, double stop_time);
typedef int vtb_fmi2_do_step(void *instance, double time, double step, int never_goes_back);
typedef int vtb_fmi2_get_boolean_status(void *instance, int question, int *answer);

/* GetReal and SetReal take doubles. Those of Integer and Boolean take ints. */
typedef int vtb_fmi2_get(void *instance, const uint32_t *references, size_t count, void *values);
typedef int vtb_fmi2_set(void *instance, const uint32_t *references, size_t count,
                         const void *values);

/* ---- FMI 3 ---- */

typedef void vtb_fmi3_log(void *context, int status, const char *category, const char *message);
typedef void vtb_fmi3_intermediate_update(void); /* always NULL here */

typedef void *
vtb_fmi3_instantiate_co_simulation(const char *name, const char *token, const char *resources_path,
                                   bool visible, bool logging, bool uses_event_mode,
                                   bool may_return_early, const uint32_t *intermediate_references,
                                   size_t intermediate_count, void *context, vtb_fmi3_log *log,
                                   vtb_fmi3_intermediate_update *update);
typedef int vtb_fmi3_enter_initialization_mode(void *instance, bool has_tolerance, double tolerance,
                                               double start_time, bool has_stop_time,
                                               double stop_time);
typedef int vtb_fmi3_do_step(void *instance, double time, double step, bool never_goes_back,
                             bool *needs_event_mode, bool *terminates, bool *returned_early,
                             double *time_reached);

/* GetFloat64, SetInt32 and the like. `value_count` counts each element of an array. */
typedef int vtb_fmi3_get(void *instance, const uint32_t *references, size_t count, void *values,
                         size_t value_count);
typedef int vtb_fmi3_set(void *instance, const uint32_t *references, size_t count,
                         const void *values, size_t value_count);

#endif
