/* The start values that a user gives with --set. */
#ifndef VTB_FMU_SETTINGS_H
#define VTB_FMU_SETTINGS_H

#include "common/command.h"
#include "fmu/batch.h"

/* When a model takes a variable's start value. */
enum vtb_fmu_stage {
    VTB_FMU_CONFIGURING,
    VTB_FMU_INSTANTIATED,
    VTB_FMU_INITIALIZING,
    VTB_FMU_STAGES
};

enum vtb_fmu_stage vtb_fmu_stage_of(const struct vtb_fmu_variable *variable);

struct vtb_fmu_setting {
    struct vtb_fmu_place place;
    const char *text; /* of its value */
};

struct vtb_fmu_settings {
    size_t count;
    struct vtb_fmu_setting *list;
    struct vtb_fmu_batch numbers[VTB_FMU_STAGES];
};

/*
 * Also sizes the description's arrays, as settings may change them. Returns false after saying what
 * is wrong. Release the settings either way.
 */
bool vtb_read_fmu_settings(struct vtb_fmu_settings *settings,
                           struct vtb_fmu_description *description, const struct vtb_call *call);
void vtb_release_fmu_settings(struct vtb_fmu_settings *settings);

bool vtb_is_fmu_place_set(const struct vtb_fmu_settings *settings, struct vtb_fmu_place place);

/* Gives the variables of `batch` that have been set their new values. */
void vtb_copy_fmu_settings(const struct vtb_fmu_settings *settings, struct vtb_fmu_batch *batch);

#endif
