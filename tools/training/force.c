/* The command that overrides points. */
#include "common/assignment.h"
#include "common/listing.h"
#include "plant/memory.h"
#include "training/commands.h"

#include <math.h>
#include <stdlib.h>
#include <strings.h>

static bool parse_force(const vtbi_point *point, const char *text, enum vtbi_force *force,
                        double *value)
{
    *force = VTBI_STUCK;
    if (strcasecmp(text, "stuck") == 0)
        return true;
    if (!vtb_parse_point_value(point, text, value))
        return false;
    *force = isnan(*value) ? VTBI_FORCED_BAD : VTBI_FORCED;
    return true;
}

static int force_in(const struct vtb_call *call, vtbi_box *box)
{
    vtbi_point **points = vtb_allocate(call->count, sizeof(vtbi_point *));
    enum vtbi_force *forces = vtb_allocate(call->count, sizeof *forces);
    double *values = vtb_allocate(call->count, sizeof *values);
    int status = VTB_DONE;
    for (size_t i = 0; i < call->count; i++) {
        const char *text = vtb_split_assignment(box, call->operands[i], &points[i]);
        if (!text || !parse_force(points[i], text, &forces[i], &values[i]))
            status = VTB_FAILED;
    }
    if (status == VTB_DONE)
        status = vtb_outcome_of(box, vtbi_force_many(points, call->count, forces, values));
    else if (call->count > 1)
        vtb_fail("nothing was forced");
    free(points);
    free(forces);
    free(values);
    return status;
}

static int release_in(const struct vtb_call *call, vtbi_box *box)
{
    struct vtb_selection selection;
    int status = vtb_select_points(&selection, call, box);
    enum vtbi_force *forces = vtb_allocate(selection.count, sizeof *forces);
    if (status == VTB_DONE)
        status =
            vtb_outcome_of(box, vtbi_force_many(selection.points, selection.count, forces, NULL));
    free(forces);
    vtb_release_selection(&selection);
    return status;
}

static int list_in(const struct vtb_call *call, vtbi_box *box)
{
    struct vtb_selection selection;
    int status = vtb_select_points(&selection, call, box);
    size_t count = 0;
    for (size_t i = 0; status == VTB_DONE && i < selection.count; i++)
        if (vtbi_get_force(selection.snapshot, selection.points[i]) != VTBI_UNFORCED)
            selection.points[count++] = selection.points[i];
    selection.count = count;
    if (status == VTB_DONE)
        vtb_print_selection(&selection, vtb_option(call, "json"));
    vtb_release_selection(&selection);
    return status;
}

static int force(const struct vtb_call *call)
{
    bool lists = vtb_option(call, "list"), releases = vtb_option(call, "release");
    if (lists && releases)
        vtb_fail_usage(call, "give --list or --release, not both");
    if (lists)
        return vtb_with_box(call, 0, list_in);
    if (vtb_option(call, "json"))
        vtb_fail_usage(call, "--json goes with --list");
    if (call->count == 0)
        vtb_fail_usage(call, releases ? "name the points to release; '*' is all of them"
                                      : "give NAME=VALUE, NAME=bad or NAME=stuck");
    if (!releases)
        vtb_require_assignments(call);
    return vtb_with_box(call, 0, releases ? release_in : force_in);
}

const struct vtb_command vtb_force_command = {
    .name = "force",
    .operands = "[NAME=VALUE|bad|stuck...]",
    .summary = "Override points in every box, while their writers run on",
    .details =
        "Forces are set and released at the plant's instructor, all in one cycle. They last\n"
        "until they are released, or that node has been gone for the watchdog's time.\n"
        "A point that is stuck keeps what it shows now.",
    .most = VTB_ANY_NUMBER,
    .run = force,
    .options = {VTB_NODE_OPTION,
                {"release", NULL, "release the points that the operands match, as for `vtb get`"},
                {"list", NULL, "print the forced points, at any node"},
                VTB_JSON_OPTION},
};
