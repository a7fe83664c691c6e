/* What an FMU's modelDescription.xml says. A text that it leaves out is "". */
#ifndef VTB_FMU_DESCRIPTION_H
#define VTB_FMU_DESCRIPTION_H

#include "archive/archive.h"
#include "fmu/types.h"

#include <stdint.h>

enum vtb_fmu_causality {
    VTB_FMU_INPUT,
    VTB_FMU_OUTPUT,
    VTB_FMU_PARAMETER,
    VTB_FMU_STRUCTURAL, /* a parameter that may give the size of arrays */
    VTB_FMU_LOCAL,      /* or any other that the model computes */
};

struct vtb_fmu_item {
    const char *enumeration, *name;
    double value;
};

struct vtb_fmu_dimension {
    size_t size;
    bool is_referred; /* the size is the value of the variable that has this reference: */
    uint32_t reference;
};

enum { VTB_FMU_MOST_DIMENSIONS = 8 };

struct vtb_fmu_variable {
    const char *name, *description, *unit, *start, *min, *max;
    const char *enumeration; /* the name of its type, or NULL if it is no enumeration */
    uint32_t reference;
    enum vtb_fmu_type type;
    enum vtb_fmu_causality causality;
    bool is_tunable, is_constant, is_alias;
    size_t dimension_count;
    struct vtb_fmu_dimension *dimensions;
};

struct vtb_fmu_description {
    int version; /* 2 or 3 */
    const char *name, *token;
    const char *identifier; /* the name of its binary */
    bool can_save;
    double start_time;
    double tolerance, fixed_step; /* 0 if it gives none */
    size_t variable_count, item_count;
    struct vtb_fmu_variable *variables;
    struct vtb_fmu_variable **by_name;
    struct vtb_fmu_item *items;
    struct vtb_strings *strings;
};

/* Sets the archive's fault unless it holds a co-simulation model. Release it either way. */
void vtb_read_fmu_description(struct vtb_fmu_description *description, struct vtb_archive *archive);
void vtb_release_fmu_description(struct vtb_fmu_description *description);

/* NULL if there is none. */
struct vtb_fmu_variable *vtb_fmu_variable_named(const struct vtb_fmu_description *description,
                                                const char *name);

#endif
