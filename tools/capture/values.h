/* Points' values, from a block's bytes. */
#ifndef VTB_CAPTURE_VALUES_H
#define VTB_CAPTURE_VALUES_H

#include "plan/plan.h"

uint32_t vtb_raw_in(const struct vtb_block *block, const uint8_t *values, uint32_t index);

/* In engineering units, as `vtb get` would print it. */
double vtb_shown_value(const struct vtb_point *point, uint32_t raw);

#endif
