/* Operands of the form NAME=VALUE. */
#ifndef VTB_COMMON_ASSIGNMENT_H
#define VTB_COMMON_ASSIGNMENT_H

#include "common/box.h"

/* Exits with VTB_BAD_USAGE unless every operand has that form. */
void vtb_require_assignments(const struct vtb_call *call);

/* Cuts the operand in two, and returns the value's text; or NULL after saying that no point has the
 * name. */
const char *vtb_split_assignment(vtbi_box *box, char *operand, vtbi_point **point);

/* "bad" is NaN. Returns false after saying what the point takes. */
bool vtb_parse_point_value(const vtbi_point *point, const char *text, double *value);

#endif
