#include "database/past.h"

#include <stdio.h>

struct vtb_extent vtb_history_extent(struct vtb_database *database)
{
    struct vtb_extent extent = {0};
    sqlite3_stmt *row =
        vtb_query(database,
                  "SELECT max(first, kept_from_us), last, instructors, plant, node FROM state,"
                  " (SELECT min(start_us) AS first, max(end_us) AS last, count(instructor) AS "
                  "instructors FROM runs),"
                  " (SELECT plant, node FROM runs ORDER BY id DESC LIMIT 1)",
                  "");
    while (vtb_next_row(database, row)) {
        extent = (struct vtb_extent){sqlite3_column_int64(row, 0), sqlite3_column_int64(row, 1),
                                     sqlite3_column_int64(row, 2) > 0};
        snprintf(extent.plant, sizeof extent.plant, "%s", vtb_column_text(row, 3));
        snprintf(extent.node, sizeof extent.node, "%s", vtb_column_text(row, 4));
    }
    return extent;
}

sqlite3_stmt *vtb_query_former_units(struct vtb_database *database, int64_t point, int64_t from_us)
{
    return vtb_query(database,
                     "SELECT until_us, unit FROM (SELECT until_us, unit, lead(unit, 1, (SELECT "
                     "unit FROM points WHERE id = ?1))"
                     " OVER (ORDER BY until_us) AS next FROM former_points WHERE point = ?1) WHERE "
                     "unit <> next AND until_us > ?2 ORDER BY until_us",
                     "ii", point, from_us);
}

#define EVENTS                                                                                     \
    "SELECT time_us, source, sequence, name, value, quality, missed, unknown_gap, unit, "          \
    "description"                                                                                  \
    " FROM events LEFT JOIN points USING (name)"                                                   \
    " WHERE time_us BETWEEN max(?, (SELECT kept_from_us FROM state)) AND ?"

sqlite3_stmt *vtb_query_events(struct vtb_database *database, int64_t from_us, int64_t to_us,
                               bool newest_first)
{
    return vtb_query(database,
                     newest_first ? EVENTS " ORDER BY time_us DESC, source DESC, sequence DESC"
                                  : EVENTS " ORDER BY time_us, source, sequence",
                     "ii", from_us, to_us);
}
