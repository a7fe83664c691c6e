#include "historian/pruning.h"

#include "common/command.h"
#include "historian/settling.h"
#include "layout/runtime.h"
#include "plant/units.h"

#define LONGEST_REST_NS (600 * VTB_SECOND)

enum { ROWS_AT_ONCE = 20000 };

static int64_t bytes_of(struct vtb_database *database, int64_t pages)
{
    return pages * VTB_SQL(database, "PRAGMA page_size", "");
}

static int64_t file_size(struct vtb_database *database)
{
    return bytes_of(database, VTB_SQL(database, "PRAGMA page_count", ""));
}

/* It begins at nine tenths of the limit, so that the file stays within it while a sweep goes on. */
static int64_t horizon_for_size(struct vtb_pruning *pruning, struct vtb_database *database)
{
    double limit = (double)pruning->limits.bytes,
           used = (double)(file_size(database) -
                           bytes_of(database, VTB_SQL(database, "PRAGMA freelist_count", "")));
    if (used <= 0.9 * limit)
        return 0;
    int64_t horizon_us =
        VTB_SQL(database,
                "SELECT time_us FROM marks WHERE written > (SELECT first + (written - first) * ?"
                " FROM state, (SELECT min(written) AS first FROM marks)) ORDER BY written LIMIT 1",
                "d", 1 - 0.85 * limit / used);
    if (used > limit && !pruning->has_warned &&
        VTB_SQL(database, "SELECT count(*) FROM marks", "") <= 2) {
        vtb_say("%s cannot stay within --max-size, which a few seconds of these points exceed",
                database->path);
        pruning->has_warned = true;
    }
    return horizon_us;
}

static void begin_sweep(struct vtb_pruning *pruning, struct vtb_database *database, int64_t now_us)
{
    const struct vtb_limits *limits = &pruning->limits;
    int64_t horizon_us = limits->bytes ? horizon_for_size(pruning, database) : 0,
            now_ns = vtb_now_ns();
    if (limits->age_ns &&
        (!pruning->swept_ns ||
         now_ns - pruning->swept_ns >= vtb_min(limits->age_ns / 20, LONGEST_REST_NS))) {
        horizon_us = vtb_max(horizon_us, now_us - limits->age_ns / VTB_US);
        pruning->swept_ns = now_ns;
    }
    if (horizon_us <= 0)
        return;
    pruning->horizon_us = VTB_SQL(
        database, "UPDATE state SET kept_from_us = max(kept_from_us, ?) RETURNING kept_from_us",
        "i", vtb_min(horizon_us, now_us));
    VTB_SQL(database,
            "DELETE FROM marks WHERE written < (SELECT max(written) FROM marks WHERE time_us <= ?)",
            "i", horizon_us);
    VTB_SQL(database, "DELETE FROM runs WHERE end_us < ?", "i", pruning->horizon_us);
    VTB_SQL(database, "DELETE FROM former_points WHERE until_us < ?", "i", pruning->horizon_us);
    pruning->step = VTB_SETTLING;
    pruning->next = 0;
}

static void settle_old_rows(struct vtb_pruning *pruning, struct vtb_database *database)
{
    if (!VTB_SQL(database, "SELECT 1 FROM recent WHERE bucket = ? AND time_us < ? LIMIT 1", "ii",
                 pruning->next, pruning->horizon_us) ||
        vtb_settle(database, pruning->next))
        pruning->next++;
    if (pruning->next == VTB_BUCKETS) {
        pruning->step = VTB_POINTS;
        pruning->next = 0;
    }
}

/* The row that is in force at the horizon stays, however old it is, unless it is a gap. */
static void prune_point(struct vtb_pruning *pruning, struct vtb_database *database)
{
    int64_t point =
        VTB_SQL(database, "SELECT min(id) FROM points WHERE id >= ?", "i", pruning->next);
    int64_t kept_us = VTB_SQL(database,
                              "SELECT time_us + (quality = ?) FROM settled WHERE point = ? AND "
                              "time_us <= ? ORDER BY time_us DESC LIMIT 1",
                              "iii", (int64_t)VTB_GAP, point, pruning->horizon_us);
    int64_t part_us = VTB_SQL(database,
                              "SELECT time_us FROM settled WHERE point = ? AND time_us < ? ORDER "
                              "BY time_us LIMIT 1 OFFSET ?",
                              "iii", point, kept_us, (int64_t)ROWS_AT_ONCE);
    VTB_SQL(database, "DELETE FROM settled WHERE point = ? AND time_us < ?", "ii", point,
            part_us ? part_us : kept_us);
    VTB_SQL(database, "DELETE FROM summaries WHERE point = ? AND last_us <= ?", "ii", point,
            part_us ? part_us : kept_us);
    pruning->next = part_us ? point : point + 1;
    if (!point)
        pruning->step = VTB_EVENTS;
}

static void prune_events(struct vtb_pruning *pruning, struct vtb_database *database)
{
    int64_t part_us = VTB_SQL(
        database,
        "SELECT time_us + 1 FROM events WHERE time_us < ? ORDER BY time_us LIMIT 1 OFFSET ?", "ii",
        pruning->horizon_us, (int64_t)ROWS_AT_ONCE);
    VTB_SQL(database, "DELETE FROM events WHERE time_us < ?", "i",
            part_us ? part_us : pruning->horizon_us);
    if (!part_us)
        pruning->step = VTB_RESTING;
}

/* Free pages are used again, so the file needs to shrink only if it is over its limit. */
static bool shrink(const struct vtb_pruning *pruning, struct vtb_database *database)
{
    if (!pruning->limits.bytes || file_size(database) <= pruning->limits.bytes ||
        VTB_SQL(database, "PRAGMA freelist_count", "") == 0)
        return false;
    vtb_run_sql(database, "PRAGMA incremental_vacuum(200)");
    return true;
}

void vtb_prune(struct vtb_pruning *pruning, struct vtb_database *database, int64_t now_us,
               int64_t deadline_ns)
{
    /* The clock may have been set back. */
    pruning->horizon_us = vtb_min(pruning->horizon_us, now_us);
    if (pruning->step == VTB_RESTING)
        begin_sweep(pruning, database, now_us);
    do {
        if (pruning->step == VTB_SETTLING)
            settle_old_rows(pruning, database);
        else if (pruning->step == VTB_POINTS)
            prune_point(pruning, database);
        else if (pruning->step == VTB_EVENTS)
            prune_events(pruning, database);
        else if (!shrink(pruning, database))
            break;
    } while (!database->failure && vtb_now_ns() < deadline_ns);
}
