/* The commands that read points: get and watch. */
#include "commands.h"
#include "common/listing.h"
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
    const vtbi_point *point;
    int64_t raw;
    double min, max; /* a new range gives the same raw value another meaning */
    int quality;     /* -1 at first */
    enum vtbi_force force;
};

static void print_changes(const struct vtb_selection *selection, struct shown *shown, bool json)
{
    const vtbi_snapshot *snapshot = selection->snapshot;
    struct vtb_table table = {.alignment = "r" VTB_READING_COLUMNS};
    for (size_t i = 0; i < selection->count; i++) {
        const vtbi_point *point = selection->points[i];
        const struct vtbi_description *about = vtbi_describe(point);
        struct shown now = {
            point,      vtbi_get_raw(snapshot, point),          about->min,
            about->max, (int)vtbi_get_quality(snapshot, point), vtbi_get_force(snapshot, point)};
        if (now.raw == shown[i].raw && now.quality == shown[i].quality &&
            now.force == shown[i].force && now.min == shown[i].min && now.max == shown[i].max)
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

static int by_point(const void *left, const void *right)
{
    const struct shown *a = left, *b = right;
    return strcmp(vtbi_describe(a->point)->name, vtbi_describe(b->point)->name);
}

/* What has been shown of each of the selection's points. It frees `earlier`. */
static struct shown *recall(const struct vtb_selection *selection, struct shown *earlier,
                            size_t count)
{
    struct shown *shown = vtb_allocate(selection->count, sizeof *shown);
    if (count)
        qsort(earlier, count, sizeof *earlier, by_point);
    for (size_t i = 0; i < selection->count; i++) {
        const struct shown unseen = {selection->points[i], .quality = -1};
        const struct shown *seen =
            count ? bsearch(&unseen, earlier, count, sizeof unseen, by_point) : NULL;
        shown[i] = seen ? *seen : unseen;
    }
    free(earlier);
    return shown;
}

/* A point that has been dropped is first shown as bad. */
static struct shown *select_again(struct vtb_selection *selection, struct shown *shown,
                                  const struct vtb_call *call, vtbi_box *box)
{
    struct vtb_selection earlier = *selection;
    print_changes(selection, shown, vtb_option(call, "json"));
    vtb_pick_points(selection, call, box);
    selection->snapshot = earlier.snapshot;
    free(earlier.points);
    return recall(selection, shown, earlier.count);
}

static int watch_in(const struct vtb_call *call, vtbi_box *box)
{
    int64_t length_ns = vtb_time_option(call, "for", 0), began_ns = vtb_now_ns();
    uint64_t edition = vtbi_edition(box);
    struct vtb_selection selection;
    int status = vtb_select_points(&selection, call, box);
    struct shown *shown = recall(&selection, NULL, 0);

    while (status == VTB_DONE) {
        print_changes(&selection, shown, vtb_option(call, "json"));
        int64_t left_ns = length_ns ? began_ns + length_ns - vtb_now_ns() : VTBI_FOREVER;
        if (fflush(stdout) != 0 || (length_ns && left_ns <= 0))
            break;
        vtbi_wait(box, VTBI_OUTPUT, left_ns);
        bool has_new_list = vtb_follow_edition(box, &edition) != VTB_SAME_LIST;
        vtbi_snapshot_take(selection.snapshot);
        if (has_new_list)
            shown = select_again(&selection, shown, call, box);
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
               "It goes on through restarts and reloads, and takes up new points that match.",
    .most = VTB_ANY_NUMBER,
    .run = watch,
    .options = {VTB_NODE_OPTION,
                {"json", NULL, "print a JSON object on each line"},
                {"for", "TIME", "stop after this time"}},
};
