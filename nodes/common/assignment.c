#include "common/assignment.h"

#include "plant/units.h"
#include "value/format.h"

#include <math.h>

void vtb_require_assignments(const struct vtb_call *call)
{
    for (size_t i = 0; i < call->count; i++)
        if (!strchr(call->operands[i], '='))
            vtb_fail_usage(call, "\"%s\" is not NAME=VALUE", call->operands[i]);
}

const char *vtb_split_assignment(vtbi_box *box, char *operand, vtbi_point **point)
{
    char *equals = strrchr(operand, '=');
    *equals = '\0';
    *point = vtbi_find(box, operand);
    if (!*point)
        vtb_fail_no_point(box, operand);
    return *point ? equals + 1 : NULL;
}

static bool parse_value(const char *text, bool digital, double *value)
{
    static const char *const words[] = {"off", "on", "false", "true", "bad", NULL};
    int word = vtb_parse_word(text, words);
    *value = word == 4 ? NAN : (double)(word % 2);
    return word == 4 || (word >= 0 && digital) || vtb_parse_real(text, value);
}

bool vtb_parse_point_value(const vtbi_point *point, const char *text, double *value)
{
    const struct vtbi_description *about = vtbi_describe(point);
    bool whole = !about->has_range && !vtb_is_float(about->format);
    if (parse_value(text, about->format == VTBI_BIT, value) &&
        (isnan(*value) ||
         (*value >= about->min && *value <= about->max && (!whole || *value == floor(*value)))))
        return true;
    if (about->format == VTBI_BIT)
        vtb_fail("\"%s\" is digital, so it takes 0 or 1, not \"%s\"", about->name, text);
    else
        vtb_fail("\"%s\" takes a %snumber from %.10g to %.10g%s%s, not \"%s\"", about->name,
                 whole ? "whole " : "", about->min, about->max, *about->unit ? " " : "",
                 about->unit, text);
    return false;
}
