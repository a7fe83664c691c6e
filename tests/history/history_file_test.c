/* The history file in virtual time: what is stored comes back, through any settling and pruning. */
#include "database/cursor.h"
#include "database/trend.h"
#include "historian/pruning.h"
#include "historian/settling.h"
#include "historian/store.h"
#include "sim/random.h"
#include "support/peers.h"

#include <math.h>
#include <sys/stat.h>

#define START_US INT64_C(1772352000000000) /* 2026-03-01 08:00 UTC */
#define SECOND_US INT64_C(1000000)
#define HISTORY "TZ=UTC vtb history h.db "

enum { POINTS = 3, MOST_ROWS = 6000 };

struct bench {
    struct vtb_store store;
    struct vtb_batch *batch;
    int64_t now_us;
    size_t count;
    struct vtb_sample rows[MOST_ROWS]; /* of the first point */
};

static void close_bench(void *context)
{
    struct bench *bench = context;
    vtb_batch_free(bench->batch);
    vtb_close_store(&bench->store);
    free(bench);
}

static void begin_run(struct bench *bench)
{
    static const char *const names[POINTS] = {"a", "b", "c"};
    vtb_batch_free(bench->batch);
    bench->batch = vtb_batch_new(bench->now_us);
    bench->batch->begins_run = true;
    vtb_batch_name_plant(bench->batch, &(struct vtbi_status){"boiler", "watch"});
    bench->batch->points = vtb_allocate(POINTS, sizeof *bench->batch->points);
    bench->batch->point_count = POINTS;
    for (size_t i = 0; i < POINTS; i++)
        bench->batch->points[i] =
            (struct vtbi_description){names[i], "", "", "panel", .format = VTBI_F64};
}

static struct bench *open_bench(void)
{
    struct bench *bench = vtb_allocate(1, sizeof *bench);
    assert_true(vtb_open_store(&bench->store, "h.db"));
    vtb_run_sql(&bench->store.database, "PRAGMA synchronous = OFF");
    bench->now_us = START_US;
    begin_run(bench);
    return defer(close_bench, bench);
}

static void change(struct bench *bench, uint32_t index, double value, enum vtbi_quality quality)
{
    struct vtb_changes changes = {.count = 1,
                                  .found = &(struct vtb_change){index, (uint8_t)quality, 0, value}};
    vtb_batch_add_changes(bench->batch, &changes, bench->now_us);
    if (index == 0 && bench->count < MOST_ROWS)
        bench->rows[bench->count++] =
            (struct vtb_sample){bench->now_us, 0, value, (uint8_t)quality};
}

static void store(struct bench *bench)
{
    bench->batch->end_us = bench->now_us;
    assert_true(vtb_store_batch(&bench->store, bench->batch));
    vtb_batch_free(bench->batch);
    bench->batch = vtb_batch_new(bench->now_us);
}

static int by_time(const void *a, const void *b)
{
    return ((const struct vtb_sample *)a)->time_us < ((const struct vtb_sample *)b)->time_us ? -1
                                                                                             : 1;
}

/* Noise with rare spikes and faults, at changing rates. The clock may step back. */
static void fill_at_random(struct bench *bench, uint64_t *random, bool steps_back)
{
    int64_t pace_us = 10000;
    while (bench->count < MOST_ROWS - 1) {
        double value = (double)vtb_random_between(random, 0, 100) *
                       (vtb_random_chance(random, 0.002) ? 1000 : 1);
        change(bench, 0, vtb_random_chance(random, 0.5) ? value : -value,
               vtb_random_chance(random, 0.003) ? VTBI_STALE : VTBI_GOOD);
        change(bench, 1, 1e9, VTBI_GOOD);
        bench->now_us += 8 * vtb_random_between(random, 1, pace_us);
        if (!vtb_random_chance(random, 0.02))
            continue;
        pace_us = vtb_random_chance(random, 0.1) ? 1000000 : 10000;
        store(bench);
        if (bench->count < MOST_ROWS - 300 && vtb_random_chance(random, 0.7))
            vtb_settle(&bench->store.database, 1);
        if (steps_back && bench->now_us % 8 < 7 && vtb_random_chance(random, 0.04))
            bench->now_us -= 20 * SECOND_US - 1; /* no two times are equal */
    }
    store(bench);
    qsort(bench->rows, bench->count, sizeof *bench->rows, by_time);
}

static size_t row_at(const struct bench *bench, int64_t time_us)
{
    size_t index = 0;
    while (index + 1 < bench->count && bench->rows[index + 1].time_us <= time_us)
        index++;
    return index;
}

static void check_cursor(struct bench *bench, uint64_t *random, int64_t from_us, int64_t to_us)
{
    struct vtb_cursor cursor = {1};
    vtb_open_cursors(&cursor, 1, &bench->store.database, from_us, to_us);
    for (int64_t time_us = from_us; time_us <= to_us;) {
        vtb_advance(&cursor, time_us);
        size_t index = row_at(bench, time_us);
        assert_int_equal(cursor.now.time_us, bench->rows[index].time_us);
        assert_true(cursor.now.value == bench->rows[index].value);
        bool has_next = index + 1 < bench->count && bench->rows[index + 1].time_us <= to_us;
        assert_int_equal(vtb_next_time(&cursor),
                         has_next ? bench->rows[index + 1].time_us : INT64_MAX);
        time_us = vtb_random_chance(random, 0.9)
                      ? vtb_next_time(&cursor)
                      : time_us + vtb_random_between(random, 0, 30 * SECOND_US);
    }
    vtb_close_cursors(&cursor, 1);
}

struct drawing {
    size_t count;
    struct vtb_sample spots[MOST_ROWS + 1];
};

static void take_spot(void *context, int64_t time_us, double value)
{
    struct drawing *drawing = context;
    assert_true(drawing->count == 0 || time_us > drawing->spots[drawing->count - 1].time_us);
    drawing->spots[drawing->count++] = (struct vtb_sample){time_us, 0, value};
}

/* Near each row the drawing goes at least as high and as low, or has a gap if the row is stale. */
static void check_near(const struct drawing *drawing, const struct vtb_sample *row, int64_t near_us)
{
    bool has_higher = false, has_lower = false, has_gap = false;
    for (const struct vtb_sample *spot = drawing->spots; spot < drawing->spots + drawing->count;
         spot++) {
        if (llabs(spot->time_us - row->time_us) > near_us)
            continue;
        has_higher |= spot->value >= row->value;
        has_lower |= spot->value <= row->value;
        has_gap |= isnan(spot->value);
    }
    assert_true(row->quality == VTBI_GOOD ? has_higher && has_lower : has_gap);
}

static void check_trend(struct bench *bench, int64_t columns, int64_t from_us, int64_t to_us)
{
    static struct drawing drawing;
    drawing.count = 0;
    vtb_read_trend(&bench->store.database, 1, from_us, to_us, columns, take_spot, &drawing);
    assert_int_equal(bench->store.database.failure, 0);
    assert_between(drawing.count, 1, 4 * (columns + 1) + 1);
    for (const struct vtb_sample *spot = drawing.spots; spot < drawing.spots + drawing.count;
         spot++) {
        const struct vtb_sample *row = &bench->rows[row_at(bench, spot->time_us)];
        assert_true(row->quality == VTBI_GOOD ? spot->value == row->value : isnan(spot->value));
    }
    for (size_t i = row_at(bench, from_us) + 1; i <= row_at(bench, to_us); i++)
        check_near(&drawing, &bench->rows[i], 4 * ((to_us - from_us) / columns + 1));
}

TEST(cursors_and_trends_agree_with_what_was_stored)
{
    for (uint64_t seed = 1; seed <= 12; seed++) {
        uint64_t random = seed;
        must("rm -f h.db*");
        struct bench *bench = open_bench();
        fill_at_random(bench, &random, seed % 2);
        assert_true(VTB_SQL(&bench->store.database, "SELECT count(*) FROM summaries", "") > 20);
        assert_true(
            VTB_SQL(&bench->store.database, "SELECT count(*) FROM recent WHERE point = 1", "") > 0);
        for (int i = 0; i < 8; i++) {
            int64_t first_us = bench->rows[0].time_us,
                    last_us = bench->rows[bench->count - 1].time_us;
            int64_t from_us = i ? vtb_random_between(&random, first_us, last_us) : first_us;
            int64_t to_us = i % 2 ? vtb_random_between(&random, from_us, last_us) : last_us;
            check_cursor(bench, &random, from_us, to_us);
            check_trend(bench, vtb_random_between(&random, 1, 100), from_us, to_us);
        }
        vtb_close_store(&bench->store);
    }
}

/* `a` changes 100 times a second, and `b` never. */
static void run_for(struct bench *bench, struct vtb_pruning *pruning, int seconds)
{
    for (int second = 0; second < seconds; second++) {
        for (int i = 0; i < 100; i++, bench->now_us += SECOND_US / 100)
            change(bench, 0, i + 0.5, VTBI_GOOD);
        store(bench);
        vtb_run_sql(&bench->store.database, "BEGIN");
        vtb_settle(&bench->store.database, second % VTB_BUCKETS);
        vtb_prune(pruning, &bench->store.database, bench->now_us, INT64_MAX);
        vtb_run_sql(&bench->store.database, "COMMIT");
    }
    assert_int_equal(bench->store.database.failure, 0);
}

static int64_t size_of(struct bench *bench)
{
    struct stat about;
    vtb_run_sql(&bench->store.database, "PRAGMA wal_checkpoint(TRUNCATE)");
    assert_int_equal(stat("h.db", &about), 0);
    return about.st_size;
}

TEST(age_deletes_old_rows_but_not_a_value_that_still_holds)
{
    struct bench *bench = open_bench();
    change(bench, 1, 7, VTBI_GOOD);
    run_for(bench, &(struct vtb_pruning){0}, 300);
    vtb_run_sql(&bench->store.database,
                "INSERT INTO events VALUES (1772352001000000, 'panel', 1, 'b', 1, 'good', 0, 0),"
                " (1772352299000000, 'panel', 2, 'b', 0, 'good', 0, 0)");
    run_for(bench, &(struct vtb_pruning){{.age_ns = 100 * VTB_SECOND}}, 1);
    assert_string_equal(
        must("sqlite3 h.db 'SELECT name, count(*), min(utc) FROM changes GROUP BY name'"),
        "a|10000|2026-03-01 08:03:21.000\nb|1|2026-03-01 08:00:00.000\n");
    assert_string_equal(must(HISTORY "--csv b | tail -n +2"), "1772352201.000000,0,b,7,good\n");
    assert_string_equal(must("sqlite3 h.db 'SELECT sequence FROM events'"), "2\n");
}

TEST(size_keeps_the_newest_and_a_lower_limit_shrinks_the_file)
{
    struct bench *bench = open_bench();
    struct vtb_pruning pruning = {{.bytes = 2000000}};
    change(bench, 1, 7, VTBI_GOOD);
    run_for(bench, &pruning, 10);
    bench->now_us += SECOND_US * 86400 * 300; /* a long gap is no reason to delete more */
    for (int i = 0; i < 20; i++) {
        run_for(bench, &pruning, 100);
        assert_between(size_of(bench), i < 10 ? 0 : 1500000, 2000000);
    }
    assert_between(VTB_SQL(&bench->store.database, "SELECT count(*) FROM changes", ""), 40000,
                   80000);
    pruning.limits.bytes = 1000000;
    run_for(bench, &pruning, 5);
    assert_between(size_of(bench), 700000, 1000000);
    assert_string_equal(must(HISTORY "--every 1s | tail -1 | cut -d, -f2-"), "99.5,7,\n");
}

static void write_two_runs(void)
{
    struct bench *bench = open_bench();
    const struct {
        int64_t ms;
        double value;
        enum vtbi_quality quality;
    } rows[] = {{500, 10, VTBI_GOOD},  {2000, 30, VTBI_GOOD},  {3500, 90, VTBI_GOOD},
                {3600, 30, VTBI_SAFE}, {4000, 30, VTBI_STALE}, {5000, 20, VTBI_GOOD},
                {6000, NAN, VTBI_BAD}, {6500, 40, VTBI_GOOD}};
    bench->now_us += 500000;
    begin_run(bench);
    change(bench, 1, 7, VTBI_GOOD);
    for (size_t i = 0; i < COUNT(rows); i++) {
        bench->now_us = START_US + 1000 * rows[i].ms;
        change(bench, 0, rows[i].value, rows[i].quality);
    }
    store(bench);
    vtb_settle(&bench->store.database, 1);
    bench->now_us = START_US + 10 * SECOND_US;
    begin_run(bench);
    change(bench, 0, 50, VTBI_GOOD);
    change(bench, 1, 7, VTBI_GOOD);
    store(bench);
}

TEST(a_span_comes_as_rows_and_resampled)
{
    write_two_runs();
    assert_string_equal(
        must(HISTORY "--csv --from 2026-03-01T08:00:05.5Z --to +9.5s a b"),
        "time,cycle,name,value,quality\n1772352005.500000,0,a,20,good\n1772352005.500000,0,b,7,"
        "good\n"
        "1772352006.000000,0,a,,bad\n1772352006.500000,0,a,40,good\n1772352006.500001,,a,,gap\n"
        "1772352006.500001,,b,,gap\n1772352010.000000,0,a,50,good\n1772352010.000000,0,b,7,good\n");
    assert_string_equal(must(HISTORY "--every 2s '[ab]' | cut -c18-"),
                        "\n02,30,7\n04,,7\n06,,7\n08,,\n10,50,7\n");
    assert_string_equal(must(HISTORY "--every 2s --take max a | cut -c18- | xargs"),
                        "00,10 02,90 04,20 06,40 08, 10,50\n");
    assert_string_equal(must(HISTORY "--every 2s --take mean a | cut -c18- | xargs"),
                        "00,10 02,33 04,20 06,40 08, 10,50\n");
    assert_string_equal(
        must(HISTORY
             "--every 2s --take max --from +0.2s --to 2026-03-01T08:00:04 a | cut -c18- | xargs"),
        "00,10 02,90\n");
    assert_string_equal(must(HISTORY "--csv --from 2026-03-01 --to 2026-03-01"),
                        must(HISTORY "--csv"));
    assert_string_equal(must("TZ=KST-9 vtb history h.db --every 0.5s --to +0.5s a"),
                        "time,a\n2026-03-01 17:00:00.500,10\n2026-03-01 17:00:01.000,10\n");
    assert_contains(must("TZ=KST-9 vtb history h.db --utc"),
                    "1 gap\nNOT RECORDED FROM        UNTIL\n2026-03-01 08:00:06.500  2026-03-01 "
                    "08:00:10.000\n");
    must(HISTORY "--every 1s >wide.csv");
    assert_string_equal(
        must("/usr/bin/python3 -c \"import pandas; frame = pandas.read_csv('wide.csv', "
             "index_col='time', "
             "parse_dates=True); print(frame.index[1].second, frame.a.max(), frame.a.count())\""),
        "2 50.0 5\n");
}

TEST(mistakes_are_named)
{
    write_two_runs();
    assert_fails(HISTORY "--csv aa", 1, "no point in h.db matches \"aa\"");
    assert_fails(HISTORY "--csv --from yesterday", 2, "2026-03-01T08:00");
    assert_fails(HISTORY "--csv --from -1h --to -2h", 2, "later than --to");
    assert_fails(HISTORY "--every 0", 2, "above 0");
    assert_fails(HISTORY "a", 2, "give --csv");
    assert_contains(run(HISTORY "--csv --from 2027-01-01").err,
                    "it goes from 2026-03-01 08:00:00 to");
    assert_fails("vtb history none.db --csv", 1, "cannot read none.db: No such file");
    assert_fails(HISTORY "--csv >/dev/full", 1, "cannot write the output");
    must("sqlite3 h.db \"VACUUM INTO 'cut.db'\" && truncate -s 20000 cut.db");
    assert_fails("vtb history cut.db --csv", 1, "malformed");
    assert_string_equal(must("ls | grep -c none || true"), "0\n");
}

TEST(another_file_is_refused_and_left_as_it_is)
{
    const char *const cases[][2] = {{"seq 1000 >x", "not a history file"},
                                    {"sqlite3 x 'CREATE TABLE points (a)'", "not a history file"},
                                    {"sqlite3 x 'PRAGMA application_id = 1448362568; PRAGMA "
                                     "user_version = 2; CREATE TABLE a (b)'",
                                     "a later release"}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct vtb_store other;
        must("rm -f x && %s && cp x before", cases[i][0]);
        assert_false(vtb_open_store(&other, "x"));
        vtb_close_store(&other);
        assert_contains(other.database.cause, cases[i][1]);
        assert_fails("vtb history x", 1, cases[i][1]);
        must("cmp x before");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(cursors_and_trends_agree_with_what_was_stored),
        IN_SCRATCH(age_deletes_old_rows_but_not_a_value_that_still_holds),
        IN_SCRATCH(size_keeps_the_newest_and_a_lower_limit_shrinks_the_file),
        IN_SCRATCH(a_span_comes_as_rows_and_resampled),
        IN_SCRATCH(mistakes_are_named),
        IN_SCRATCH(another_file_is_refused_and_left_as_it_is),
    };
    require_peer("which sqlite3 && /usr/bin/python3 -c 'import pandas'",
                 "sqlite3 and python3-pandas");
    return cmocka_run_group_tests(tests, NULL, NULL);
}
