#include "plant/known_columns.h"

#include <stddef.h>

const char *const vtb_column_names[] = {
    "name",          "type",         "node",      "source",        "format",
    "unit",          "min",          "max",       "range",         "safe",
    "description",   "period",       "max_delay", "class",         "event",
    "raw_min",       "raw_max",      "retain",    "modbus_device", "modbus_address",
    "scada_address", "fmu_variable", NULL,
};
