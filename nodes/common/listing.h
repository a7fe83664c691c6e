/* Prints points with their values, as `vtb get` does. */
#ifndef VTB_COMMON_LISTING_H
#define VTB_COMMON_LISTING_H

#include "common/box.h"

void vtb_print_selection(const struct vtb_selection *selection, bool as_json);

#endif
