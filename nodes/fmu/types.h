/* The types of a model's variables, as its functions take them. */
#ifndef VTB_FMU_TYPES_H
#define VTB_FMU_TYPES_H

#include <stddef.h>

/* An enumeration is an INT32 in FMI 2, and an INT64 in FMI 3. */
enum vtb_fmu_type {
    VTB_FMU_FLOAT32,
    VTB_FMU_FLOAT64,
    VTB_FMU_INT8,
    VTB_FMU_UINT8,
    VTB_FMU_INT16,
    VTB_FMU_UINT16,
    VTB_FMU_INT32,
    VTB_FMU_UINT32,
    VTB_FMU_INT64,
    VTB_FMU_UINT64,
    VTB_FMU_BOOLEAN,
    VTB_FMU_INT_BOOLEAN, /* FMI 2's */
    VTB_FMU_STRING,      /* this and the next are not numbers */
    VTB_FMU_OTHER,
};
enum { VTB_FMU_NUMBER_TYPES = VTB_FMU_STRING };

struct vtb_fmu_traits {
    const char *names[2]; /* in FMI 2 and in FMI 3; NULL where it does not exist */
    const char *format;   /* of a point that holds it; "" for a digital one */
    double min, max;      /* of what both it and a double hold */
};
extern const struct vtb_fmu_traits vtb_fmu_traits[VTB_FMU_OTHER];

/* For an array of a number type. The value must be within the type's range. */
void vtb_fmu_store(enum vtb_fmu_type type, void *array, size_t index, double value);
double vtb_fmu_load(enum vtb_fmu_type type, const void *array, size_t index);

#endif
