#include "fmu/types.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>

const struct vtb_fmu_traits vtb_fmu_traits[] = {
    [VTB_FMU_FLOAT32] = {{NULL, "Float32"}, "f32", -FLT_MAX, FLT_MAX},
    [VTB_FMU_FLOAT64] = {{"Real", "Float64"}, "f64", -DBL_MAX, DBL_MAX},
    [VTB_FMU_INT8] = {{NULL, "Int8"}, "i16", INT8_MIN, INT8_MAX},
    [VTB_FMU_UINT8] = {{NULL, "UInt8"}, "u16", 0, UINT8_MAX},
    [VTB_FMU_INT16] = {{NULL, "Int16"}, "i16", INT16_MIN, INT16_MAX},
    [VTB_FMU_UINT16] = {{NULL, "UInt16"}, "u16", 0, UINT16_MAX},
    [VTB_FMU_INT32] = {{"Integer", "Int32"}, "i32", INT32_MIN, INT32_MAX},
    [VTB_FMU_UINT32] = {{NULL, "UInt32"}, "u32", 0, UINT32_MAX},
    [VTB_FMU_INT64] = {{NULL, "Int64"}, "f64", 1 - 0x1p53, 0x1p53 - 1},
    [VTB_FMU_UINT64] = {{NULL, "UInt64"}, "f64", 0, 0x1p53 - 1},
    [VTB_FMU_BOOLEAN] = {{NULL, "Boolean"}, "", 0, 1},
    [VTB_FMU_INT_BOOLEAN] = {{"Boolean", NULL}, "", 0, 1},
    [VTB_FMU_STRING] = {{"String", "String"}},
};

#define EACH_PLAIN_TYPE(CASE)                                                                      \
    CASE(VTB_FMU_FLOAT32, float)                                                                   \
    CASE(VTB_FMU_FLOAT64, double)                                                                  \
    CASE(VTB_FMU_INT8, int8_t)                                                                     \
    CASE(VTB_FMU_UINT8, uint8_t)                                                                   \
    CASE(VTB_FMU_INT16, int16_t)                                                                   \
    CASE(VTB_FMU_UINT16, uint16_t)                                                                 \
    CASE(VTB_FMU_INT32, int32_t)                                                                   \
    CASE(VTB_FMU_UINT32, uint32_t)                                                                 \
    CASE(VTB_FMU_INT64, int64_t)                                                                   \
    CASE(VTB_FMU_UINT64, uint64_t)

#define STORE(name, c_type)                                                                        \
    case name:                                                                                     \
        ((c_type *)array)[index] = (c_type)value;                                                  \
        break;

void vtb_fmu_store(enum vtb_fmu_type type, void *array, size_t index, double value)
{
    switch (type) {
        EACH_PLAIN_TYPE(STORE)
        STORE(VTB_FMU_BOOLEAN, uint8_t)
        STORE(VTB_FMU_INT_BOOLEAN, int)
    default:
        break;
    }
}

#define LOAD(name, c_type)                                                                         \
    case name:                                                                                     \
        return (double)((const c_type *)array)[index];

double vtb_fmu_load(enum vtb_fmu_type type, const void *array, size_t index)
{
    switch (type) {
        EACH_PLAIN_TYPE(LOAD)
    case VTB_FMU_BOOLEAN:
        return ((const uint8_t *)array)[index] != 0;
    case VTB_FMU_INT_BOOLEAN:
        return ((const int *)array)[index] != 0;
    default:
        return NAN;
    }
}
