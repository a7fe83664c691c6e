#include "historian/store.h"

#include "common/show.h"
#include "plant/plant.h"
#include "plant/units.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

struct vtb_stored_point {
    int64_t id;
    struct vtb_scale scale;
};

bool vtb_open_store(struct vtb_store *store, const char *path)
{
    struct vtb_database *database = &store->database;
    *store = (struct vtb_store){.lock = -1};
    if (!vtb_create_history(database, path))
        return false;
    store->lock = open(path, O_RDONLY | O_CLOEXEC);
    if (flock(store->lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        snprintf(database->cause, sizeof database->cause, "another historian is writing it");
        return false;
    }
    /* With room for the pages that one second changes, none is written twice. */
    vtb_run_sql(database, "PRAGMA cache_size = -16000; PRAGMA journal_size_limit = 1000000;"
                          "PRAGMA wal_autocheckpoint = 200; PRAGMA secure_delete = OFF");
    return !database->failure;
}

/* Closing any descriptor of a file ends SQLite's locks on it, so ours goes last. */
void vtb_close_store(struct vtb_store *store)
{
    if (store->lock >= 0 && vtb_store_has_moved(store)) /* SQLite would leave its log behind */
        sqlite3_wal_checkpoint_v2(store->database.handle, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL,
                                  NULL);
    vtb_close_history(&store->database);
    if (store->lock >= 0)
        close(store->lock);
    free(store->points);
    store->points = NULL;
    store->lock = -1;
}

bool vtb_store_has_moved(const struct vtb_store *store)
{
    int has_moved = 0;
    sqlite3_file_control(store->database.handle, "main", SQLITE_FCNTL_HAS_MOVED, &has_moved);
    return has_moved;
}

void vtb_store_follow_move(const struct vtb_store *store)
{
    char link[32], place[PATH_MAX], from[PATH_MAX + 8], to[PATH_MAX + 8];
    snprintf(link, sizeof link, "/proc/self/fd/%d", store->lock);
    bool is_kept = realpath(link, place);
    for (int i = 0; i < 2; i++) {
        const char *ending = i ? "shm" : "wal";
        snprintf(from, sizeof from, "%s-%s", sqlite3_db_filename(store->database.handle, "main"),
                 ending);
        snprintf(to, sizeof to, "%s-%s", is_kept ? place : "", ending);
        if (!is_kept || rename(from, to) != 0)
            unlink(from);
    }
}

/* Gives a gap to every point but those that were listed at `except_us`. */
static void end_points(struct vtb_database *database, int64_t except_us)
{
    VTB_SQL(database,
            "INSERT OR REPLACE INTO recent SELECT id % ?, (SELECT end_us + 1 FROM runs ORDER BY id "
            "DESC LIMIT 1),"
            " id, NULL, NULL, ?, 0 FROM points WHERE listed_us <> ?",
            "iii", (int64_t)VTB_BUCKETS, (int64_t)VTB_GAP, except_us);
    VTB_SQL(database, "UPDATE points SET listed_us = NULL WHERE listed_us <> ?", "i", except_us);
}

static void begin_run(struct vtb_database *database, const struct vtb_batch *batch)
{
    end_points(database, -1);
    VTB_SQL(database, "INSERT INTO runs VALUES (NULL, ?1, ?1, ?, ?, ?, ?)", "issss",
            batch->start_us, batch->plant, batch->node, batch->instructor, VTB_VERSION);
}

static void take_list(struct vtb_store *store, const struct vtb_batch *batch)
{
    store->point_count = batch->point_count;
    store->points = vtb_resize(store->points, batch->point_count + 1, sizeof *store->points);
    for (size_t i = 0; i < batch->point_count; i++) {
        const struct vtbi_description *about = &batch->points[i];
        store->points[i].scale = vtb_scale_of(about);
        store->points[i].id = VTB_SQL(&store->database,
                                      "INSERT INTO points VALUES (NULL, ?1, ?2, ?3, ?4, ?5, ?6, "
                                      "?7, ?8, ?9) ON CONFLICT (name) DO UPDATE"
                                      " SET (type, format, node, unit, description, min, max, "
                                      "listed_us) = (?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9) RETURNING id",
                                      "ssssssddi", about->name, vtb_type_names[about->type],
                                      vtb_format_names[about->format], about->node, about->unit,
                                      about->description, about->has_range ? about->min : NAN,
                                      about->has_range ? about->max : NAN, batch->start_us);
    }
    end_points(&store->database, batch->start_us);
}

static void add_change(struct vtb_store *store, const struct vtb_timed_change *timed)
{
    const struct vtb_change *change = &timed->change;
    const struct vtb_stored_point *point = &store->points[change->index];
    VTB_SQL(&store->database, "INSERT OR REPLACE INTO recent VALUES (?, ?, ?, ?, ?, ?, ?)",
            "iiiidii", point->id % VTB_BUCKETS, timed->time_us, point->id, (int64_t)timed->cycle,
            vtb_plain_in_scale(&point->scale, change->value), (int64_t)change->quality,
            (int64_t)change->force);
}

/* An event that the box still had from before a restart may be here already. */
static void add_event(struct vtb_database *database, const struct vtb_kept_event *kept)
{
    const struct vtbi_event *event = &kept->event;
    VTB_SQL(database, "INSERT OR IGNORE INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?)", "isisdsii",
            event->time_ns / VTB_US, event->source, (int64_t)event->sequence, kept->name,
            event->value, vtbi_quality_name(event->quality), (int64_t)event->missed,
            (int64_t)event->unknown_gap);
}

/* A mark for each five-hundredth of the rows that are kept. */
static void count_rows(struct vtb_database *database, const struct vtb_batch *batch)
{
    VTB_SQL(database, "UPDATE state SET written = written + ?, kept_from_us = min(kept_from_us, ?)",
            "ii", (int64_t)(batch->change_count + batch->event_count), batch->start_us);
    VTB_SQL(database,
            "INSERT INTO marks SELECT written, ? FROM state WHERE ifnull(written - (SELECT "
            "max(written) FROM marks)"
            " > (written - (SELECT min(written) FROM marks)) / 500, 1)",
            "i", batch->end_us);
}

bool vtb_store_batch(struct vtb_store *store, const struct vtb_batch *batch)
{
    struct vtb_database *database = &store->database;
    vtb_run_sql(database, "BEGIN IMMEDIATE");
    if (batch->begins_run)
        begin_run(database, batch);
    if (batch->points)
        take_list(store, batch);
    for (size_t i = 0; i < batch->change_count && !database->failure; i++)
        add_change(store, &batch->changes[i]);
    for (size_t i = 0; i < batch->event_count; i++)
        add_event(database, &batch->events[i]);
    VTB_SQL(database, "UPDATE runs SET end_us = ? WHERE id = (SELECT max(id) FROM runs)", "i",
            batch->end_us);
    count_rows(database, batch);
    vtb_run_sql(database, "COMMIT");
    return !database->failure;
}
