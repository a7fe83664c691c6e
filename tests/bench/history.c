/* How many changes the historian records, and how fast a day of them is drawn. */
#include "bench.h"
#include "database/file.h"
#include "historian/settling.h"
#include "historian/store.h"

#include <math.h>
#include <sys/stat.h>

#define DAY_S INT64_C(86400)

enum { WARM_UP_S = 65, MEASURED_S = 30, SLOW_POINTS = 480, FAST_RATE = 100 };

static double size_of(const char *path)
{
    struct stat about;
    return stat(path, &about) == 0 ? (double)about.st_size : 0;
}

static int64_t ask(const char *sql)
{
    struct vtb_database database;
    vtb_open_history(&database, "h.db");
    int64_t answer = VTB_SQL(&database, sql, "");
    vtb_close_history(&database);
    return answer;
}

/* After the warm-up, rows settle as fast as they come. */
static void record(struct shape shape, struct vtb_table *table)
{
    write_shape(shape);
    struct plant_run run = {&(struct trial){.plan = load_written(), .port_count = 2}};
    pin(0);
    start_nodes(&run);
    pid_t writer = start_noise(&run, 1);
    pin(1);
    pid_t historian = spawn((const char *[]){"vtb-historian", "--node", "control", "h.db", NULL},
                            "historian.log");
    pin(0);
    sleep_until(vtb_now_ns() + WARM_UP_S * VTB_SECOND);
    int64_t rows = -ask("SELECT written FROM state"),
            span_us = -ask("SELECT max(end_us) FROM runs");
    int64_t cpu_ns = -cpu_ns_of(historian), lag_ns = 0,
            end_ns = vtb_now_ns() + MEASURED_S * VTB_SECOND;
    for (; vtb_now_ns() < end_ns; usleep(50000))
        lag_ns = vtb_max(lag_ns, vtb_wall_ns() - ask("SELECT max(end_us) FROM runs") * VTB_US);
    cpu_ns += cpu_ns_of(historian);
    rows += ask("SELECT written FROM state");
    span_us += ask("SELECT max(end_us) FROM runs");
    int64_t resident = resident_bytes_of(historian);
    end_child(historian);
    end_child(writer);
    stop_nodes(&run);

    double rate = (double)rows * 1e6 / (double)span_us;
    vtb_add_cell(table, "%zu every %s", shape.inputs, vtb_time_text(shape.cycle_ns).text);
    vtb_add_cell(table, "%.0f", (double)shape.inputs * 1e9 / (double)shape.cycle_ns);
    vtb_add_cell(table, "%.0f", rate);
    vtb_add_cell(table, "%.0f%%", 100 * (double)cpu_ns / MEASURED_S / 1e9);
    vtb_add_cell(table, "%.1f", size_of("h.db") / (double)ask("SELECT written FROM state"));
    vtb_add_cell(table, "%s", vtb_time_text(lag_ns / VTB_MS * VTB_MS).text);
    vtb_add_cell(table, "%.0f", (double)resident / 1e6);
    judge("changes recorded each second", rate, ">=", 100000);
    judge("seconds that a kill could lose", (double)lag_ns / 1e9, "<=", 2);
    vtb_plan_unload(run.trial->plan);
    unlink("h.db");
}

static void run_historian(void)
{
    struct vtb_table table = {.alignment = "lrrrrrr"};
    puts("\nThe historian, on one core");
    vtb_add_cells(&table, "POINTS|CHANGES/S|RECORDED|CPU|BYTES EACH|UNWRITTEN, AT MOST|MB");
    record((struct shape){1, 1100, .cycle_ns = 10 * VTB_MS}, &table);
    record((struct shape){1, 11000, .cycle_ns = 100 * VTB_MS}, &table);
    vtb_print_table(&table, stdout);
}

void bench_historian(void)
{
    in_network(2, run_historian);
}

static void add_second(struct vtb_batch *batch, int64_t second_us)
{
    static struct vtb_change found[1 + SLOW_POINTS];
    for (int64_t tick = 0; tick < FAST_RATE; tick++) {
        int64_t time_us = second_us + tick * 1000000 / FAST_RATE;
        struct vtb_changes changes = {.count = tick == 0 ? 1 + SLOW_POINTS : 1, .found = found};
        for (uint32_t i = 0; i < changes.count; i++)
            found[i] = (struct vtb_change){
                i, VTBI_GOOD, .value = 50 + 30 * sin((double)time_us / 3e9 + i) + drand48()};
        vtb_batch_add_changes(batch, &changes, time_us);
    }
}

/* As the historian writes it, a second at a time, but without waiting for the clock or the disk. */
static void write_a_day(void)
{
    struct vtb_store store;
    int64_t start_us = vtb_wall_ns() / VTB_US - DAY_S * 1000000;
    struct vtb_batch *batch = vtb_batch_new(start_us);
    vtb_open_store(&store, "h.db");
    vtb_run_sql(&store.database, "PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY");
    batch->begins_run = true;
    vtb_batch_name_plant(batch, &(struct vtbi_status){"bench", "control"});
    batch->point_count = 1 + SLOW_POINTS;
    batch->points = vtb_allocate(batch->point_count, sizeof *batch->points);
    for (size_t i = 0; i < batch->point_count; i++) {
        char name[32];
        snprintf(name, sizeof name, i ? "slow%zu" : "fast", i);
        batch->points[i] = (struct vtbi_description){vtb_strings_add(&batch->strings, name),
                                                     "%",
                                                     "",
                                                     "io",
                                                     .format = VTBI_U16,
                                                     .max = 100,
                                                     .has_range = true};
    }
    for (int64_t second = 0; second < DAY_S; second++) {
        add_second(batch, start_us + second * 1000000);
        vtb_store_batch(&store, batch);
        vtb_run_sql(&store.database, "BEGIN");
        vtb_settle(&store.database, second % VTB_BUCKETS);
        vtb_run_sql(&store.database, "COMMIT");
        vtb_batch_free(batch);
        batch = vtb_batch_new(start_us + (second + 1) * 1000000);
    }
    if (store.database.failure)
        give_up("cannot write h.db: %s", store.database.cause);
    vtb_run_sql(&store.database, "PRAGMA journal_mode = WAL");
    vtb_batch_free(batch);
    vtb_close_store(&store);
}

static void run_trend(void)
{
    write_a_day();
    int64_t rows = ask("SELECT written FROM state");
    printf("\nA day in Chromium, from a file of %s rows and %.1f bytes for each\n",
           vtb_count_text((uint64_t)rows).text, size_of("h.db") / (double)rows);
    run_command((const char *[]){"ip", "link", "set", "lo", "up", NULL});
    pid_t web = spawn((const char *[]){"vtb-web", "--history", "h.db", NULL}, "web.log");
    run_command((const char *[]){"/usr/bin/python3", SOURCE_FOLDER "/tests/bench/draw.py", NULL});
    end_child(web);
    FILE *result = fopen("slowest.txt", "re");
    char text[32] = "";
    if (!result || !fgets(text, sizeof text, result))
        give_up("the page has not been timed");
    fclose(result);
    judge("ms to draw a point's day", strtod(text, NULL), "<=", 200);
    unlink("h.db");
}

void bench_trend(void)
{
    in_network(1, run_trend);
}
