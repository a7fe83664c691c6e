#include "web/api.h"

#include "common/json.h"
#include "common/show.h"
#include "plant/plant.h"
#include "web/request.h"

#include <string.h>

static json_t *status(const struct vtb_monitor *monitor)
{
    json_t *object = vtb_status_as_json(monitor->box, monitor->status, monitor->snapshot);
    json_t *counts = json_object();
    for (enum vtbi_quality quality = VTBI_BAD; quality <= VTBI_GOOD; quality++)
        json_object_set_new(counts, vtbi_quality_name(quality),
                            json_integer((json_int_t)monitor->qualities[quality]));
    json_object_update_new(object,
                           json_pack("{sb ss? so}", "alive", monitor->status->alive, "alarm",
                                     vtb_monitor_alarm(monitor), "qualities", counts));
    return object;
}

static json_t *row(const struct vtb_monitor *monitor, const vtbi_point *point)
{
    const struct vtbi_description *about = vtbi_describe(point);
    json_t *object = vtb_reading_as_json(monitor->snapshot, point);
    json_object_update_new(
        object, json_pack("{ss ss ss ss so so}", "type", vtb_type_names[about->type], "format",
                          vtb_format_names[about->format], "node", about->node, "description",
                          about->description, "min",
                          about->has_range ? vtb_json_number(about->min) : json_null(), "max",
                          about->has_range ? vtb_json_number(about->max) : json_null()));
    return object;
}

static json_t *points(struct vtb_monitor *monitor, struct MHD_Connection *connection)
{
    uint64_t offset = (uint64_t)vtb_count_argument(connection, "offset", 0),
             limit = (uint64_t)vtb_count_argument(connection, "limit", 100);
    json_t *rows = json_array();
    vtb_monitor_search(monitor, vtb_argument(connection, "search"));
    for (uint64_t i = offset;
         i < monitor->match_count && i - offset < limit && i - offset < VTB_MOST_ROWS; i++)
        json_array_append_new(rows, row(monitor, monitor->matches[i]));
    return json_pack("{sI sI so}", "total", (json_int_t)monitor->match_count, "offset",
                     (json_int_t)offset, "points", rows);
}

struct named {
    const struct vtb_monitor *monitor;
    json_t *rows;
};

static enum MHD_Result add_named(void *context, enum MHD_ValueKind kind, const char *key,
                                 const char *value)
{
    const struct named *named = context;
    const vtbi_point *point =
        strcmp(key, "name") == 0 ? vtbi_find(named->monitor->box, value) : NULL;
    (void)kind;
    if (point)
        json_array_append_new(named->rows, row(named->monitor, point));
    return MHD_YES;
}

static json_t *values(const struct vtb_monitor *monitor, struct MHD_Connection *connection)
{
    struct named named = {monitor, json_array()};
    MHD_get_connection_values(connection, MHD_GET_ARGUMENT_KIND, add_named, &named);
    return named.rows;
}

/* The newest first. */
static json_t *events(const struct vtb_monitor *monitor, struct MHD_Connection *connection)
{
    uint64_t limit = (uint64_t)vtb_count_argument(connection, "limit", 100);
    json_t *rows = json_array();
    for (size_t age = 0; age < monitor->event_count && age < limit && age < VTB_KEPT_EVENTS;
         age++) {
        const struct vtbi_event *event =
            &monitor->events[(monitor->event_count - 1 - age) % VTB_KEPT_EVENTS];
        const struct vtbi_description *about = vtbi_describe(event->point);
        json_array_append_new(
            rows, json_pack("{ss so ss sf sI ss sI sb ss ss}", "name", about->name, "value",
                            vtb_json_number(vtb_plain_for(about, event->value)), "quality",
                            vtbi_quality_name(event->quality), "time", (double)event->time_ns / 1e9,
                            "sequence", (json_int_t)event->sequence, "source", event->source,
                            "missed", (json_int_t)event->missed, "unknown_gap", event->unknown_gap,
                            "unit", about->unit, "description", about->description));
    }
    return json_pack("{sI sI sI so}", "total", (json_int_t)monitor->event_count, "missed",
                     (json_int_t)monitor->missed_events, "unknown_gaps",
                     (json_int_t)monitor->unknown_gaps, "events", rows);
}

json_t *vtb_answer_api(struct vtb_monitor *monitor, struct MHD_Connection *connection,
                       const char *path)
{
    if (strcmp(path, "/api/status") == 0)
        return status(monitor);
    if (strcmp(path, "/api/points") == 0)
        return points(monitor, connection);
    if (strcmp(path, "/api/values") == 0)
        return values(monitor, connection);
    return strcmp(path, "/api/events") == 0 ? events(monitor, connection) : NULL;
}
