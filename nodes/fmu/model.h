/* One instance of a model, behind calls that are the same for FMI 2 and 3. */
#ifndef VTB_FMU_MODEL_H
#define VTB_FMU_MODEL_H

#include "fmu/fmi.h"
#include "fmu/library.h"
#include "fmu/settings.h"

/* The next step starts at origin + steps * step. A sum of steps would drift. */
struct vtb_fmu_clock {
    double origin, step;
    uint64_t steps;
};

struct vtb_fmu_model {
    const struct vtb_fmu_description *description;
    void *library, *instance;
    struct vtb_fmi2_callbacks callbacks;
    char resources[PATH_MAX + 32]; /* a model may keep a pointer to this, and to the callbacks */
    vtb_fmu_function *do_step, *get[VTB_FMU_OTHER], *set[VTB_FMU_OTHER];
    struct vtb_fmu_clock clock;
    bool is_initialized;
    bool has_ended; /* it has asked to, in a step */
    int worst_status;
    char fault[200]; /* why the last call returned false */
};

/* Set `description` and `library` first. Stop the model even if it has not started. */
bool vtb_start_fmu_model(struct vtb_fmu_model *model, const char *folder,
                         const struct vtb_fmu_settings *settings, bool is_verbose);
void vtb_stop_fmu_model(struct vtb_fmu_model *model);

bool vtb_set_fmu_values(struct vtb_fmu_model *model, const struct vtb_fmu_batch *batch);
bool vtb_get_fmu_values(struct vtb_fmu_model *model, struct vtb_fmu_batch *batch);
bool vtb_step_fmu_model(struct vtb_fmu_model *model, double step);

static inline double vtb_fmu_time(const struct vtb_fmu_model *model)
{
    return model->clock.origin + (double)model->clock.steps * model->clock.step;
}

/* These leave the clock to the caller, who also frees `*bytes`, even after a failure. */
bool vtb_serialize_fmu_model(struct vtb_fmu_model *model, uint8_t **bytes, size_t *size);
bool vtb_deserialize_fmu_model(struct vtb_fmu_model *model, const uint8_t *bytes, size_t size);

#endif
