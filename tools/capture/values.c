#include "capture/values.h"

#include "common/command.h"
#include "common/show.h"

double vtb_shown_value(const struct vtb_point *point, uint64_t raw)
{
    struct vtb_scale scale = vtb_point_scale(point);
    return vtb_plain_in_scale(&scale, vtb_from_raw(&scale, raw & vtb_format_mask(point->format)));
}

void vtb_print_point(const struct vtb_point *point, uint64_t raw, bool valid)
{
    char name[VTB_MAX_POINT_NAME + 1];
    snprintf(name, sizeof name, "%s", point->name);
    vtb_defuse(name);
    if (valid)
        printf(" %s=%s", name, vtb_number_text(vtb_shown_value(point, raw)).text);
    else
        printf(" %s=bad", name);
}
