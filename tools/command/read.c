/* The commands that read points: get and watch. */
#include "commands.h"
#include "layout/runtime.h"
#include "plant/memory.h"

#include <inttypes.h>
#include <string.h>

static int get_from(const struct vtb_call *call, vtbi_box *box)
{
    struct vtb_selection selection;
    int status = vtb_select_points(&selection, call, box);
    if (status == VTB_DONE)
        vtb_print_selection(&selection, vtb_option(call, "json"));
    vtb_release_selection(&selection);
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
        "A pattern is a name, or a glob such as 'drum.*'. With none, all points are printed.\n"
        "A point that the instructor overrides is marked \"forced\".",
    .most = VTB_ANY_NUMBER,
    .run = get,
    .options = {VTB_NODE_OPTION, VTB_JSON_OPTION},
};

struct shown {
    int64_t raw;
    int quality; /* -1 at first */
    enum vtbi_force force;
};

static void print_changes(const struct vtb_selection *selection, struct shown *shown, bool json)
{
    const vtbi_snapshot *snapshot = selection->snapshot;
    struct vtb_table table = {.alignment = "r" VTB_READING_COLUMNS};
    for (size_t i = 0; i < selection->count; i++) {
        const vtbi_point *point = selection->points[i];
        struct shown now = {vtbi_get_raw(snapshot, point), (int)vtbi_get_quality(snapshot, point),
                            vtbi_get_force(snapshot, point)};
        if (now.raw == shown[i].raw && now.quality == shown[i].quality &&
            now.force == shown[i].force)
            continue;
        shown[i] = now;
        if (json) {
            vtb_print_exact_json(vtb_reading_as_json(snapshot, point));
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
    struct vtb_selection selection;
    int status = vtb_select_points(&selection, call, box);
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
    vtb_release_selection(&selection);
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
    .details = "Each line starts with the cycle. A force and its release are changes too.\n"
               "It goes on through restarts of the node.",
    .most = VTB_ANY_NUMBER,
    .run = watch,
    .options = {VTB_NODE_OPTION,
                {"json", NULL, "print a JSON object on each line"},
                {"for", "TIME", "stop after this time"}},
};
