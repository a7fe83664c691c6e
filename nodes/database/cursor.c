#include "database/cursor.h"

#include "plant/memory.h"
#include "plant/units.h"

#include <math.h>
#include <stdlib.h>

enum { FEWEST_ROWS = 4, MOST_ROWS = 1024, ALL_ROWS = 1 << 20 };

#define COLUMNS "time_us, cycle, value, quality, forced"

static struct vtb_sample sample_of(sqlite3_stmt *row)
{
    return (struct vtb_sample){sqlite3_column_int64(row, 0), (uint64_t)sqlite3_column_int64(row, 1),
                               vtb_column_real(row, 2), (uint8_t)sqlite3_column_int(row, 3),
                               (uint8_t)sqlite3_column_int(row, 4)};
}

static void append(struct vtb_samples *samples, struct vtb_sample sample)
{
    if (samples->count == samples->room) {
        samples->room = samples->room ? 2 * samples->room : FEWEST_ROWS;
        samples->rows = vtb_resize(samples->rows, samples->room, sizeof sample);
    }
    samples->rows[samples->count++] = sample;
}

static int by_point(const void *a, const void *b)
{
    int64_t left = (*(struct vtb_cursor *const *)a)->point,
            right = (*(struct vtb_cursor *const *)b)->point;
    return (left > right) - (left < right);
}

/* A row that settles after this is then found twice, and never missed. */
static void load_recent(struct vtb_cursor *cursors, size_t count, int64_t from_us)
{
    struct vtb_database *database = cursors->database;
    struct vtb_cursor **sorted = vtb_allocate(count, sizeof(struct vtb_cursor *));
    uint64_t buckets = 0;
    for (size_t i = 0; i < count; i++) {
        sorted[i] = &cursors[i];
        buckets |= UINT64_C(1) << (uint64_t)cursors[i].point % VTB_BUCKETS;
    }
    qsort(sorted, count, sizeof(struct vtb_cursor *), by_point);
    for (int64_t bucket = 0; bucket < VTB_BUCKETS; bucket++) {
        if (!(buckets >> bucket & 1))
            continue;
        sqlite3_stmt *row =
            vtb_query(database,
                      "SELECT " COLUMNS ", point FROM recent WHERE bucket = ? AND time_us <= ? AND "
                      "point BETWEEN ? AND ? ORDER BY time_us",
                      "iiii", bucket, cursors->to_us, sorted[0]->point, sorted[count - 1]->point);
        while (vtb_next_row(database, row)) {
            struct vtb_cursor wanted = {sqlite3_column_int64(row, 5)}, *key = &wanted;
            struct vtb_cursor **found =
                bsearch(&key, sorted, count, sizeof(struct vtb_cursor *), by_point);
            if (found && sqlite3_column_int64(row, 0) <= from_us)
                (*found)->now = sample_of(row);
            else if (found)
                append(&(*found)->recent, sample_of(row));
        }
    }
    free(sorted);
}

static void seek_settled(struct vtb_cursor *cursor, int64_t time_us)
{
    sqlite3_stmt *row =
        vtb_query(cursor->database,
                  "SELECT " COLUMNS " FROM settled WHERE point = ? AND time_us > ? AND time_us <= "
                  "? ORDER BY time_us DESC LIMIT 1",
                  "iii", cursor->point, cursor->now.time_us, vtb_min(time_us, cursor->to_us));
    while (vtb_next_row(cursor->database, row))
        cursor->now = sample_of(row);
    cursor->settled.next = cursor->settled.count = 0;
}

void vtb_open_cursors(struct vtb_cursor *cursors, size_t count, struct vtb_database *database,
                      int64_t from_us, int64_t to_us)
{
    for (size_t i = 0; i < count; i++)
        cursors[i] = (struct vtb_cursor){
            cursors[i].point,
            {.value = NAN, .quality = VTB_GAP},
            database,
            to_us,
            .most = (size_t)vtb_min(MOST_ROWS, FEWEST_ROWS + ALL_ROWS / (int64_t)count)};
    if (count > 0)
        load_recent(cursors, count, from_us);
    for (size_t i = 0; i < count; i++)
        seek_settled(&cursors[i], from_us);
}

void vtb_close_cursors(struct vtb_cursor *cursors, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        free(cursors[i].recent.rows);
        free(cursors[i].settled.rows);
    }
}

/* It reads few rows after a far move, and twice as many each time that they are used up. */
static void load_settled(struct vtb_cursor *cursor)
{
    struct vtb_samples *settled = &cursor->settled;
    int64_t wanted =
        vtb_min(vtb_max(FEWEST_ROWS, 2 * (int64_t)settled->count), (int64_t)cursor->most);
    sqlite3_stmt *row = vtb_query(
        cursor->database,
        "SELECT " COLUMNS
        " FROM settled WHERE point = ? AND time_us > ? AND time_us <= ? ORDER BY time_us LIMIT ?",
        "iiii", cursor->point, cursor->now.time_us, cursor->to_us, wanted);
    settled->next = settled->count = 0;
    while (vtb_next_row(cursor->database, row))
        append(settled, sample_of(row));
    cursor->has_all_settled = (int64_t)settled->count < wanted;
}

static int64_t first_time(const struct vtb_samples *samples)
{
    return samples->next < samples->count ? samples->rows[samples->next].time_us : INT64_MAX;
}

int64_t vtb_next_time(struct vtb_cursor *cursor)
{
    if (cursor->settled.next == cursor->settled.count && !cursor->has_all_settled)
        load_settled(cursor);
    return vtb_min(first_time(&cursor->recent), first_time(&cursor->settled));
}

static void pass(struct vtb_cursor *cursor, struct vtb_samples *samples, int64_t time_us)
{
    for (; samples->next < samples->count && first_time(samples) <= time_us; samples->next++)
        if (first_time(samples) > cursor->now.time_us)
            cursor->now = samples->rows[samples->next];
}

void vtb_advance(struct vtb_cursor *cursor, int64_t time_us)
{
    vtb_next_time(cursor);
    pass(cursor, &cursor->settled, time_us);
    pass(cursor, &cursor->recent, time_us);
    if (cursor->settled.next == cursor->settled.count && !cursor->has_all_settled &&
        cursor->now.time_us < time_us)
        seek_settled(cursor, time_us);
}

void vtb_jump(struct vtb_cursor *cursor, struct vtb_sample row)
{
    cursor->now = row;
    pass(cursor, &cursor->settled, row.time_us);
    pass(cursor, &cursor->recent, row.time_us);
    if (cursor->settled.next == cursor->settled.count)
        cursor->settled.next = cursor->settled.count = 0;
}
