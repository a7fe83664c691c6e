#include "web/past.h"

#include "common/moment.h"
#include "common/table.h"
#include "database/past.h"
#include "database/trend.h"
#include "layout/runtime.h"
#include "web/request.h"

#include <string.h>
#include <unistd.h>

enum { MOST_COLUMNS = 4000, TRIES = 30 };

struct request {
    struct MHD_Connection *connection;
    struct vtb_database database;
    struct vtb_extent extent;
    int64_t from_us, to_us;
};

bool vtb_check_history(const char *file)
{
    struct vtb_database database;
    for (int tries = 1;; tries++) {
        bool is_history = vtb_open_history(&database, file);
        vtb_close_history(&database);
        if (is_history || tries == TRIES)
            return is_history || !vtb_fail("cannot read %s: %s", file, database.cause);
        usleep(100000);
    }
}

static json_t *seconds(int64_t time_us)
{
    return json_real((double)time_us / 1e6);
}

static json_t *text_in(sqlite3_stmt *row, int column)
{
    return vtb_json_text(vtb_column_text(row, column));
}

static json_t *outline(struct request *request)
{
    const struct vtb_extent *extent = &request->extent;
    return json_pack("{so so so so}", "plant", vtb_json_text(extent->plant), "node",
                     vtb_json_text(extent->node), "from",
                     extent->to_us ? seconds(extent->from_us) : json_null(), "to",
                     extent->to_us ? seconds(extent->to_us) : json_null());
}

#define POINTS "SELECT name, type, format, node, unit, description, min, max, id FROM points"

static json_t *point_in(sqlite3_stmt *row)
{
    return json_pack("{so so so so so so so so}", "name", text_in(row, 0), "type", text_in(row, 1),
                     "format", text_in(row, 2), "node", text_in(row, 3), "unit", text_in(row, 4),
                     "description", text_in(row, 5), "min",
                     vtb_json_number(vtb_column_real(row, 6)), "max",
                     vtb_json_number(vtb_column_real(row, 7)));
}

/* As the search of a box. */
static bool matches(sqlite3_stmt *row, const char *words)
{
    char word[256];
    for (words += strspn(words, " "); *words; words += strspn(words, " ")) {
        snprintf(word, sizeof word, "%.*s", (int)strcspn(words, " "), words);
        words += strcspn(words, " ");
        if (!strcasestr(vtb_column_text(row, 0), word) &&
            !strcasestr(vtb_column_text(row, 5), word) &&
            strcasecmp(vtb_column_text(row, 1), word) != 0 &&
            strcasecmp(vtb_column_text(row, 3), word) != 0)
            return false;
    }
    return true;
}

static json_t *points(struct request *request)
{
    int64_t offset = vtb_count_argument(request->connection, "offset", 0), total = 0,
            limit = vtb_min(vtb_count_argument(request->connection, "limit", 100), VTB_MOST_ROWS);
    const char *words = vtb_argument(request->connection, "search");
    json_t *rows = json_array();
    sqlite3_stmt *row = vtb_query(&request->database, POINTS " ORDER BY name", "");
    while (vtb_next_row(&request->database, row)) {
        if (!matches(row, words))
            continue;
        if (total >= offset && total - offset < limit)
            json_array_append_new(rows, point_in(row));
        total++;
    }
    return json_pack("{sI sI so}", "total", (json_int_t)total, "offset", (json_int_t)offset,
                     "points", rows);
}

static void add_spot(void *context, int64_t time_us, double value)
{
    json_array_append_new(context, json_pack("[oo]", seconds(time_us), vtb_json_number(value)));
}

static json_t *trend(struct request *request)
{
    struct vtb_database *database = &request->database;
    int64_t id = 0,
            columns = vtb_max(
                1, vtb_min(vtb_count_argument(request->connection, "columns", 1000), MOST_COLUMNS));
    int64_t from_us = vtb_max(request->from_us, request->extent.from_us),
            to_us = vtb_min(request->to_us, request->extent.to_us);
    json_t *about = NULL, *spots = json_array();
    sqlite3_stmt *row = vtb_query(database, POINTS " WHERE name = ?", "s",
                                  vtb_argument(request->connection, "name"));
    while (!about && vtb_next_row(database, row)) {
        about = point_in(row);
        id = sqlite3_column_int64(row, 8);
    }
    sqlite3_reset(row);
    if (about && request->extent.to_us && from_us <= to_us)
        vtb_read_trend(database, id, from_us, to_us, columns, add_spot, spots);
    json_t *units = json_array();
    for (row = vtb_query_former_units(database, id, from_us); vtb_next_row(database, row);)
        json_array_append_new(
            units, json_pack("[oo]", seconds(sqlite3_column_int64(row, 0)), text_in(row, 1)));
    return json_pack("{so? so so so}", "point", about, "until", seconds(to_us), "samples", spots,
                     "former_units", units);
}

static json_t *events(struct request *request)
{
    int64_t limit = vtb_min(vtb_count_argument(request->connection, "limit", 100), VTB_MOST_ROWS);
    json_t *rows = json_array();
    sqlite3_stmt *row =
        vtb_query_events(&request->database, request->from_us, request->to_us, true);
    bool has_more;
    while ((has_more = vtb_next_row(&request->database, row)) &&
           (int64_t)json_array_size(rows) < limit)
        json_array_append_new(
            rows, json_pack("{so so so so sI so sI sb so so}", "name", text_in(row, VTB_EVENT_NAME),
                            "value", vtb_json_number(vtb_column_real(row, VTB_EVENT_VALUE)),
                            "quality", text_in(row, VTB_EVENT_QUALITY), "time",
                            seconds(sqlite3_column_int64(row, VTB_EVENT_TIME)), "sequence",
                            (json_int_t)sqlite3_column_int64(row, VTB_EVENT_SEQUENCE), "source",
                            text_in(row, VTB_EVENT_SOURCE), "missed",
                            (json_int_t)sqlite3_column_int64(row, VTB_EVENT_MISSED), "unknown_gap",
                            sqlite3_column_int(row, VTB_EVENT_UNKNOWN_GAP), "unit",
                            text_in(row, VTB_EVENT_UNIT), "description",
                            text_in(row, VTB_EVENT_DESCRIPTION)));
    return json_pack("{sb so}", "more", has_more, "events", rows);
}

static bool take_moment(const struct request *request, const char *name, int64_t *time_us)
{
    const char *text = vtb_argument(request->connection, name);
    int64_t ns = *time_us * VTB_US;
    bool is_right =
        !*text || vtb_parse_moment(text, vtb_wall_ns(), request->extent.from_us * VTB_US, &ns);
    *time_us = ns / VTB_US;
    return is_right;
}

static json_t *refuse(unsigned *code, unsigned reason, const char *text)
{
    *code = reason;
    return json_pack("{so}", "error", vtb_json_text(text));
}

json_t *vtb_answer_past(const char *file, struct MHD_Connection *connection, const char *path,
                        unsigned *code)
{
    static const char *const paths[] = {"/api/history", "/api/history/points", "/api/history/trend",
                                        "/api/history/events", NULL};
    static json_t *(*const routes[])(struct request *) = {outline, points, trend, events};
    struct request request = {connection, .to_us = INT64_MAX / VTB_US};
    int route = file ? vtb_parse_word(path, paths) : -1;
    if (route < 0)
        return NULL;
    vtb_open_history(&request.database, file);
    request.extent = vtb_history_extent(&request.database);
    json_t *answer =
        take_moment(&request, "from", &request.from_us) &&
                take_moment(&request, "to", &request.to_us)
            ? routes[route](&request)
            : refuse(code, MHD_HTTP_BAD_REQUEST,
                     "write `from` and `to` in ISO 8601, as seconds since 1970, or as -2h");
    vtb_close_history(&request.database);
    if (!request.database.failure)
        return answer;
    json_decref(answer);
    return refuse(code, MHD_HTTP_SERVICE_UNAVAILABLE, request.database.cause);
}
