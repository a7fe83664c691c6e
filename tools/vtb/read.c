/* The commands that read points: get and watch. */
#include "commands.h"
#include "layout/runtime.h"
#include "plant/memory.h"

#include <fnmatch.h>
#include <inttypes.h>
#include <string.h>

struct selection {
    size_t count;
    vtbi_point **points;
    vtbi_snapshot *snapshot;
};

/* A pattern that is some point's very name means that point, whatever characters it has. */
static bool add_matches(struct selection *selection, vtbi_box *box, const char *pattern,
                        bool *taken)
{
    const vtbi_point *exact = vtbi_find(box, pattern);
    bool found = false;
    for (size_t i = 0; i < vtbi_point_count(box); i++) {
        vtbi_point *point = vtbi_point_at(box, i);
        if (exact ? point != exact : !point || fnmatch(pattern, vtbi_describe(point)->name, 0) != 0)
            continue;
        if (!taken[i])
            selection->points[selection->count++] = point;
        found = taken[i] = true;
    }
    return found;
}

/* Returns the exit status so far. */
static int select_points(struct selection *selection, const struct vtb_call *call, vtbi_box *box)
{
    bool *taken = vtb_allocate(vtbi_point_count(box), sizeof *taken);
    int status = VTB_DONE;
    *selection =
        (struct selection){.points = vtb_allocate(vtbi_point_count(box), sizeof(vtbi_point *))};
    if (call->count == 0)
        add_matches(selection, box, "**", taken);
    for (size_t i = 0; i < call->count; i++)
        if (!add_matches(selection, box, call->operands[i], taken))
            status = vtb_fail_no_point(box, call->operands[i]);
    free(taken);
    selection->snapshot = vtbi_snapshot_new(box);
    return selection->snapshot ? status : vtb_fail("%s", vtbi_error(box));
}

static void release(struct selection *selection)
{
    vtbi_snapshot_free(selection->snapshot);
    free(selection->points);
}

static json_t *as_json(const vtbi_snapshot *snapshot, const vtbi_point *point)
{
    const struct vtbi_description *about = vtbi_describe(point);
    int64_t age_ns = vtbi_get_age_ns(snapshot, point);
    return json_pack("{ss so ss sI ss so}", "name", about->name, "value",
                     vtb_json_number(vtb_plain_value(vtbi_get(snapshot, point), about->step)),
                     "quality", vtbi_quality_name(vtbi_get_quality(snapshot, point)), "cycle",
                     (json_int_t)vtbi_get_cycle(snapshot, point), "unit", about->unit, "age_ns",
                     age_ns == INT64_MAX ? json_null() : json_integer(age_ns));
}

static int get_from(const struct vtb_call *call, vtbi_box *box)
{
    struct selection selection;
    int status = select_points(&selection, call, box);
    if (status == VTB_DONE && vtb_option(call, "json")) {
        json_t *list = json_array();
        for (size_t i = 0; i < selection.count; i++)
            json_array_append_new(list, as_json(selection.snapshot, selection.points[i]));
        vtb_print_json(list);
    } else if (status == VTB_DONE) {
        struct vtb_table table = {.alignment = VTB_READING_COLUMNS};
        for (size_t i = 0; i < selection.count; i++)
            vtb_add_reading(&table, selection.snapshot, selection.points[i]);
        vtb_print_table(&table, stdout);
    }
    release(&selection);
    return status;
}

static int get(const struct vtb_call *call)
{
    return vtb_with_box(call, 0, get_from);
}

const struct vtb_command vtb_get_command = {
    .name = "get",
    .operands = "[PATTERN...]",
    .summary = "Print points' values and qualities, all from one cycle",
    .details =
        "A pattern is a name, or a glob such as 'drum.*'. With none, all points are printed.",
    .most = VTB_ANY_NUMBER,
    .run = get,
    .options = {VTB_NODE_OPTION, VTB_JSON_OPTION},
};

struct shown {
    int64_t raw;
    int quality; /* -1 at first */
};

static void print_changes(const struct selection *selection, struct shown *shown, bool json)
{
    const vtbi_snapshot *snapshot = selection->snapshot;
    struct vtb_table table = {.alignment = "r" VTB_READING_COLUMNS};
    for (size_t i = 0; i < selection->count; i++) {
        const vtbi_point *point = selection->points[i];
        struct shown now = {vtbi_get_raw(snapshot, point), (int)vtbi_get_quality(snapshot, point)};
        if (now.raw == shown[i].raw && now.quality == shown[i].quality)
            continue;
        shown[i] = now;
        if (json) {
            vtb_print_json(as_json(snapshot, point));
        } else {
            vtb_add_cell(&table, "%" PRIu64, vtbi_snapshot_cycle(snapshot));
            vtb_add_reading(&table, snapshot, point);
        }
    }
    vtb_print_table(&table, stdout);
}

static int watch_in(const struct vtb_call *call, vtbi_box *box)
{
    int64_t length_ns = vtb_time_option(call, "for", 0), began_ns = vtb_now_ns();
    struct selection selection;
    int status = select_points(&selection, call, box);
    struct shown *shown = vtb_allocate(selection.count, sizeof *shown);

    for (size_t i = 0; i < selection.count; i++)
        shown[i].quality = -1;
    while (status == VTB_DONE) {
        print_changes(&selection, shown, vtb_option(call, "json"));
        int64_t left_ns = length_ns ? began_ns + length_ns - vtb_now_ns() : VTBI_FOREVER;
        if (fflush(stdout) != 0 || (length_ns && left_ns <= 0))
            break;
        vtbi_wait(box, VTBI_OUTPUT, left_ns);
        vtbi_snapshot_take(selection.snapshot);
    }
    free(shown);
    release(&selection);
    return status;
}

static int watch(const struct vtb_call *call)
{
    vtb_time_option(call, "for", 0);
    return vtb_with_box(call, 0, watch_in);
}

const struct vtb_command vtb_watch_command = {
    .name = "watch",
    .operands = "[PATTERN...]",
    .summary = "Print points, and then each change of their values or qualities",
    .details = "Each line starts with the cycle. It goes on through restarts of the node.",
    .most = VTB_ANY_NUMBER,
    .run = watch,
    .options = {VTB_NODE_OPTION,
                {"json", NULL, "print a JSON object on each line"},
                {"for", "TIME", "stop after this time"}},
};
