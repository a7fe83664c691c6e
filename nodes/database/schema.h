/* The tables of a history file. docs/history.md describes them for users. */
#ifndef VTB_DATABASE_SCHEMA_H
#define VTB_DATABASE_SCHEMA_H

#include <vtbi.h>

enum {
    VTB_HISTORY_ID = 0x56544248, /* "VTBH" */
    VTB_HISTORY_VERSION = 1,
    /* A prime, so that a list's regular layout does not put all of its busy points in one. */
    VTB_BUCKETS = 61,
    VTB_GAP = VTBI_GOOD + 1 /* the quality of a point while it is not recorded */
};

extern const char *const vtb_history_schema[]; /* it ends with NULL */

static inline const char *vtb_recorded_quality_name(unsigned quality)
{
    return quality == VTB_GAP ? "gap" : vtbi_quality_name((enum vtbi_quality)quality);
}

/* A trend or a table shows only such values. */
static inline bool vtb_is_usable(unsigned quality)
{
    return quality == VTBI_GOOD || quality == VTBI_SAFE;
}

#endif
