/* What a history file has, in outline; and its events. */
#ifndef VTB_DATABASE_PAST_H
#define VTB_DATABASE_PAST_H

#include "database/file.h"

struct vtb_extent {
    int64_t from_us, to_us;     /* both 0 if nothing has been recorded */
    bool has_forces;            /* the plant has had an instructor */
    char plant[256], node[256]; /* of the last run */
};

struct vtb_extent vtb_history_extent(struct vtb_database *database);

/* Rows of a time and a unit: each other unit that the point had after `from_us`, and until when. */
sqlite3_stmt *vtb_query_former_units(struct vtb_database *database, int64_t point, int64_t from_us);

/* The columns of a row of vtb_query_events. */
enum {
    VTB_EVENT_TIME,
    VTB_EVENT_SOURCE,
    VTB_EVENT_SEQUENCE,
    VTB_EVENT_NAME,
    VTB_EVENT_VALUE,
    VTB_EVENT_QUALITY,
    VTB_EVENT_MISSED,
    VTB_EVENT_UNKNOWN_GAP,
    VTB_EVENT_UNIT,
    VTB_EVENT_DESCRIPTION
};

/* Both ends are included. */
sqlite3_stmt *vtb_query_events(struct vtb_database *database, int64_t from_us, int64_t to_us,
                               bool newest_first);

#endif
