/* Converts a captured raw value to the value that the user is shown. */
#ifndef VTB_CAPTURE_VALUES_H
#define VTB_CAPTURE_VALUES_H

#include "plan/plan.h"

/* In engineering units, as `vtb get` would print it. */
double vtb_shown_value(const struct vtb_point *point, uint64_t raw);

/* Prints " NAME=VALUE", or " NAME=bad". */
void vtb_print_point(const struct vtb_point *point, uint64_t raw, bool valid);

#endif
