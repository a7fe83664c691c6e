/* Which points are written to a model's variables, and which are read from them. */
#ifndef VTB_FMU_WIRING_H
#define VTB_FMU_WIRING_H

#include "fmu/settings.h"

#include <vtbi.h>

struct vtb_fmu_wire {
    vtbi_point *point;
    struct vtb_fmu_place place;
    struct vtb_fmu_slot slot;
    bool has_had_value; /* an input's point, since the start or since it was last safe */
    bool has_stand_in;  /* an input's first value serves for as long as its point has had none */
    bool was_clamped;   /* an output's point */
};

struct vtb_fmu_wires {
    size_t count;
    struct vtb_fmu_wire *list;
    struct vtb_fmu_batch batch;
};

struct vtb_fmu_wiring {
    struct vtb_fmu_wires inputs, outputs;

    /* What it was read from. */
    const struct vtb_fmu_description *description;
    const struct vtb_fmu_settings *settings;
    const struct vtb_call *call;
    uint64_t edition;
};

/*
 * Wires the points that the operands after the first match, or all if there are none. Returns false
 * after saying what is wrong. Release the wiring either way.
 */
bool vtb_read_fmu_wiring(struct vtb_fmu_wiring *wiring,
                         const struct vtb_fmu_description *description,
                         const struct vtb_fmu_settings *settings, const struct vtb_call *call,
                         vtbi_box *box);

/*
 * Takes up the box's new list, but for the cells that it says are wrong. Inputs keep their values.
 * New outputs are reserved, and those that have lost their cells are staged as bad.
 */
void vtb_rewire_fmu(struct vtb_fmu_wiring *wiring, vtbi_box *box);
void vtb_release_fmu_wiring(struct vtb_fmu_wiring *wiring);

#endif
