/* A model's part of an initial condition: its own state, its clock, and its last inputs. */
#ifndef VTB_FMU_STATE_H
#define VTB_FMU_STATE_H

#include "fmu/model.h"
#include "fmu/wiring.h"

struct vtb_fmu_state {
    struct vtb_fmu_model *model;
    struct vtb_fmu_wires *inputs;
    bool has_passed_trial;
    uint8_t *saved; /* for the owner to free */
};

/* Their context is a struct vtb_fmu_state. */
vtbi_saver vtb_save_fmu_state;
vtbi_restorer vtb_restore_fmu_state;

#endif
