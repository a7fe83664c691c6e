#include "historian/settling.h"

#include "plant/memory.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_ROWS = 200000, FEWEST_IN_A_SUMMARY = 16 };

struct row {
    int64_t point, time_us, cycle;
    double value;
    uint8_t quality, force;
};

static int by_point_and_time(const void *a, const void *b)
{
    const struct row *left = a, *right = b;
    if (left->point != right->point)
        return left->point < right->point ? -1 : 1;
    return (left->time_us > right->time_us) - (left->time_us < right->time_us);
}

static bool is_usable(const struct row *row)
{
    return vtb_is_usable(row->quality) && isfinite(row->value);
}

static void summarize(struct vtb_database *database, const struct row *first,
                      const struct row *last, int64_t before_us)
{
    const struct row *lowest = first, *highest = first;
    for (const struct row *row = first; row <= last; row++) {
        lowest = row->value < lowest->value ? row : lowest;
        highest = row->value > highest->value ? row : highest;
    }
    VTB_SQL(database, "INSERT OR REPLACE INTO summaries VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            "iiiididid", first->point, last->time_us, before_us, first->time_us, last->value,
            lowest->time_us, lowest->value, highest->time_us, highest->value);
}

static void summarize_stretches(struct vtb_database *database, const struct row *rows,
                                const struct row *end, int64_t before_us)
{
    for (const struct row *first = rows, *next; first < end; first = next + (next < end)) {
        for (next = first; next < end && is_usable(next);)
            next++;
        if (next - first >= FEWEST_IN_A_SUMMARY)
            summarize(database, first, next - 1, first > rows ? first[-1].time_us : before_us);
    }
}

static void settle_point(struct vtb_database *database, const struct row *rows,
                         const struct row *end)
{
    int64_t before_us =
        VTB_SQL(database, "SELECT max(time_us) FROM settled WHERE point = ?", "i", rows->point);
    for (const struct row *row = rows; row < end; row++)
        VTB_SQL(
            database,
            "INSERT OR REPLACE INTO settled VALUES (?1, ?2, iif(?5 = ?7, NULL, ?3), ?4, ?5, ?6)",
            "iiidiii", row->point, row->time_us, row->cycle, row->value, (int64_t)row->quality,
            (int64_t)row->force, (int64_t)VTB_GAP);
    if (before_us < rows->time_us)
        summarize_stretches(database, rows, end, before_us);
    else /* the clock has been set back, and a summary would hide these rows */
        VTB_SQL(database,
                "DELETE FROM summaries WHERE point = ? AND last_us >= ? AND before_us <= ?", "iii",
                rows->point, rows->time_us, end[-1].time_us);
}

bool vtb_settle(struct vtb_database *database, int64_t bucket)
{
    struct row *rows = vtb_resize(NULL, MOST_ROWS, sizeof *rows), *end = rows;
    sqlite3_stmt *found = vtb_query(database,
                                    "SELECT point, time_us, cycle, value, quality, forced FROM "
                                    "recent WHERE bucket = ? ORDER BY time_us, point LIMIT ?",
                                    "ii", bucket, (int64_t)MOST_ROWS);
    while (vtb_next_row(database, found))
        *end++ = (struct row){
            sqlite3_column_int64(found, 0),        sqlite3_column_int64(found, 1),
            sqlite3_column_int64(found, 2),        vtb_column_real(found, 3),
            (uint8_t)sqlite3_column_int(found, 4), (uint8_t)sqlite3_column_int(found, 5)};
    size_t count = (size_t)(end - rows);
    if (count > 0)
        VTB_SQL(database, "DELETE FROM recent WHERE bucket = ? AND (time_us, point) <= (?, ?)",
                "iii", bucket, end[-1].time_us, end[-1].point);
    qsort(rows, count, sizeof *rows, by_point_and_time);
    for (const struct row *first = rows, *next = rows; first < end; first = next) {
        while (next < end && next->point == first->point)
            next++;
        settle_point(database, first, next);
    }
    free(rows);
    return count < MOST_ROWS;
}
