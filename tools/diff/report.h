/* Prints a comparison on standard output. */
#ifndef VTB_DIFF_REPORT_H
#define VTB_DIFF_REPORT_H

#include "diff/comparison.h"

/* Long lists are cut short, unless `has_all`. */
void vtb_print_comparison(const struct vtb_comparison *comparison, bool has_all);
void vtb_print_comparison_json(const struct vtb_comparison *comparison);

#endif
