/* A model's variables and the elements of its arrays, as users name them, and their values. */
#ifndef VTB_FMU_VARIABLES_H
#define VTB_FMU_VARIABLES_H

#include "fmu/description.h"

struct vtb_fmu_place {
    const struct vtb_fmu_variable *variable;
    size_t element; /* from 0, row by row */
    bool is_whole_array;
};

struct vtb_fmu_fault {
    char text[600];
};

/* Takes the sizes of arrays from the start values that give them. Says why it returns false. */
bool vtb_size_fmu_arrays(struct vtb_fmu_description *description);

/* 1 for a scalar. */
size_t vtb_fmu_element_count(const struct vtb_fmu_variable *variable);

/* An element's subscript, such as "[2,1]"; "" for a scalar. */
struct vtb_phrase vtb_fmu_subscript(const struct vtb_fmu_variable *variable, size_t element);

/* Finds "level" or "heat[2,1]", or fills in the fault. */
bool vtb_find_fmu_place(const struct vtb_fmu_description *description, const char *name,
                        struct vtb_fmu_place *place, struct vtb_fmu_fault *fault);

/* Rounds a point's value for the variable. Returns false if the variable cannot hold it. */
bool vtb_fit_fmu_value(const struct vtb_fmu_description *description,
                       const struct vtb_fmu_variable *variable, double *value);

/* Fills in a start value for each element; 0 where the model gives none. */
void vtb_fmu_start_values(const struct vtb_fmu_variable *variable, double *values);

/* True for aliases too. */
static inline bool vtb_is_same_fmu_variable(const struct vtb_fmu_variable *a,
                                            const struct vtb_fmu_variable *b)
{
    return a->type == b->type && a->reference == b->reference;
}

static inline bool vtb_is_fmu_boolean(const struct vtb_fmu_variable *variable)
{
    return variable->type == VTB_FMU_BOOLEAN || variable->type == VTB_FMU_INT_BOOLEAN;
}

#endif
