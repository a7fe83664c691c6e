/* The columns of a point list that have a meaning here. */
#ifndef VTB_PLANT_KNOWN_COLUMNS_H
#define VTB_PLANT_KNOWN_COLUMNS_H

#include <stdbool.h>

enum vtb_column {
    VTB_COLUMN_NAME,
    VTB_COLUMN_TYPE,
    VTB_COLUMN_NODE,
    VTB_COLUMN_SOURCE,
    VTB_COLUMN_FORMAT,
    VTB_COLUMN_UNIT,
    VTB_COLUMN_MIN,
    VTB_COLUMN_MAX,
    VTB_COLUMN_RANGE,
    VTB_COLUMN_SAFE,
    VTB_COLUMN_DESCRIPTION,
    VTB_COLUMN_PERIOD,
    VTB_COLUMN_MAX_DELAY,
    VTB_COLUMN_CLASS,
    VTB_COLUMN_EVENT,
    /* A bad cell in these three is ignored, and is no error; see vtb_column_is_lenient. */
    VTB_COLUMN_RAW_MIN,
    VTB_COLUMN_RAW_MAX,
    VTB_COLUMN_RETAIN,
    /* The rest are a point's attributes. */
    VTB_COLUMN_MODBUS_DEVICE,
    VTB_COLUMN_MODBUS_ADDRESS,
    VTB_COLUMN_SCADA_ADDRESS,
    VTB_COLUMN_FMU_VARIABLE,
    VTB_COLUMN_COUNT,
};

extern const char *const vtb_column_names[]; /* NULL-ended */

/* Release 0.1.0 passed over these columns, so nothing in them may keep a list from loading. */
static inline bool vtb_column_is_lenient(int column)
{
    return (column >= VTB_COLUMN_RAW_MIN && column <= VTB_COLUMN_RETAIN) ||
           column == VTB_COLUMN_FMU_VARIABLE;
}

#endif
