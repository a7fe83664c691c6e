#include "database/trend.h"

#include "database/cursor.h"
#include "plant/units.h"

#include <math.h>

/* A summary that is wider than this many columns would show, so its rows are read instead. */
enum { WIDEST_SUMMARY = 3 };

enum { LOWEST, HIGHEST, GAP, LAST, KEPT };

struct spot {
    int64_t time_us; /* 0 if there is none */
    double value;
};

struct trend {
    struct vtb_cursor cursor;
    int64_t column_us;
    vtb_trend_taker *take;
    void *context;
    int64_t column_end_us;
    struct spot kept[KEPT];
};

static void end_column(struct trend *trend)
{
    for (int64_t given_us = 0;;) {
        const struct spot *next = NULL;
        for (const struct spot *spot = trend->kept; spot < trend->kept + KEPT; spot++)
            if (spot->time_us > given_us && (!next || spot->time_us < next->time_us))
                next = spot;
        if (!next)
            break;
        trend->take(trend->context, given_us = next->time_us, next->value);
    }
    for (size_t i = 0; i < KEPT; i++)
        trend->kept[i].time_us = 0;
}

static void add(struct trend *trend, struct spot spot)
{
    struct spot *kept = trend->kept;
    if (spot.time_us >= trend->column_end_us) {
        end_column(trend);
        trend->column_end_us = spot.time_us + trend->column_us - spot.time_us % trend->column_us;
    }
    kept[LAST] = spot;
    if (isnan(spot.value)) {
        if (!kept[GAP].time_us)
            kept[GAP] = spot;
        return;
    }
    if (!kept[LOWEST].time_us || spot.value < kept[LOWEST].value)
        kept[LOWEST] = spot;
    if (!kept[HIGHEST].time_us || spot.value > kept[HIGHEST].value)
        kept[HIGHEST] = spot;
}

static double usable_value(const struct vtb_sample *row)
{
    return vtb_is_usable(row->quality) && isfinite(row->value) ? row->value : NAN;
}

static void add_rows(struct trend *trend, int64_t until_us)
{
    struct vtb_cursor *cursor = &trend->cursor;
    for (int64_t time_us;
         cursor->now.time_us < until_us && (time_us = vtb_next_time(cursor)) <= until_us;) {
        vtb_advance(cursor, time_us);
        add(trend, (struct spot){time_us, usable_value(&cursor->now)});
    }
}

static struct spot spot_at(sqlite3_stmt *row, int column)
{
    return (struct spot){sqlite3_column_int64(row, column), vtb_column_real(row, column + 1)};
}

static void add_summary(struct trend *trend, sqlite3_stmt *row)
{
    struct spot lowest = spot_at(row, 1), highest = spot_at(row, 3), last = spot_at(row, 5);
    struct vtb_cursor *cursor = &trend->cursor;
    const struct vtb_samples *recent = &cursor->recent;
    /* After the clock has been set back, rows that have not settled may lie within it. */
    if (recent->next < recent->count && recent->rows[recent->next].time_us <= last.time_us)
        return;
    add_rows(trend, sqlite3_column_int64(row, 0));
    if (isnan(usable_value(&cursor->now))) /* the end of a gap stays where it is */
        add_rows(trend, sqlite3_column_int64(row, 7));
    add(trend, lowest.time_us < highest.time_us ? lowest : highest);
    add(trend, lowest.time_us < highest.time_us ? highest : lowest);
    add(trend, last);
    vtb_jump(cursor, (struct vtb_sample){last.time_us, .value = last.value, .quality = VTBI_GOOD});
}

void vtb_read_trend(struct vtb_database *database, int64_t point, int64_t from_us, int64_t to_us,
                    int64_t columns, vtb_trend_taker *take, void *context)
{
    struct trend trend = {{point}, (to_us - from_us) / columns + 1, take, context};
    vtb_run_sql(database, "BEGIN");
    vtb_open_cursors(&trend.cursor, 1, database, from_us, to_us);
    take(context, from_us, usable_value(&trend.cursor.now));
    sqlite3_stmt *summary = vtb_query(
        database,
        "SELECT before_us, min_us, min, max_us, max, last_us, last, first_us FROM summaries"
        " WHERE point = ?1 AND last_us BETWEEN ?2 AND ?3 AND first_us > ?2 AND last_us - first_us "
        "<= ?4 ORDER BY last_us",
        "iiii", point, from_us, to_us, WIDEST_SUMMARY * trend.column_us);
    while (vtb_next_row(database, summary))
        add_summary(&trend, summary);
    add_rows(&trend, to_us);
    end_column(&trend);
    vtb_close_cursors(&trend.cursor, 1);
    vtb_run_sql(database, "COMMIT");
}
