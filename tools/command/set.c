/* The command that writes points. */
#include "commands.h"
#include "common/assignment.h"
#include "plant/memory.h"
#include "plant/units.h"

#include <stdlib.h>
#include <string.h>

#define DISK_PATIENCE_NS (30 * VTB_SECOND)

static bool is_sent_here(const struct vtbi_description *about, const struct vtbi_status *status)
{
    return strcmp(about->producer, "master") != 0 || !status->master ||
           strcmp(status->master, status->node) == 0;
}

/* The instructor may write an AV or a DV of any node. */
static bool goes_by_errand(vtbi_point *point, const struct vtbi_status *status)
{
    const struct vtbi_description *about = vtbi_describe(point);
    return status->instructor && strcmp(status->instructor, status->node) == 0 &&
           !(about->writable && is_sent_here(about, status));
}

static int stage(vtbi_box *box, vtbi_point *point, double value)
{
    const struct vtbi_status *status = vtb_status_of(box);
    if (!is_sent_here(vtbi_describe(point), status))
        return vtb_fail("\"%s\" is written at the acting master, which is now node \"%s\"",
                        vtbi_describe(point)->name, status->master);
    return vtbi_write(point, value) < 0 ? vtb_fail("%s", vtbi_error(box)) : VTB_DONE;
}

static int commit(vtbi_box *box)
{
    int64_t cycle_ns = vtb_status_of(box)->cycle_ns;
    if (vtbi_commit(box) < 0 || vtbi_flush(box, 3 * (cycle_ns + VTB_SECOND)) < 0 ||
        vtbi_flush_retained(box, 3 * cycle_ns + DISK_PATIENCE_NS) < 0)
        return vtb_fail("%s", vtbi_error(box));
    return VTB_DONE;
}

static int set_in(const struct vtb_call *call, vtbi_box *box)
{
    vtbi_point **points = vtb_allocate(call->count, sizeof(vtbi_point *));
    double *values = vtb_allocate(call->count, sizeof *values);
    int status = VTB_DONE;
    bool is_remote = false;
    for (size_t i = 0; i < call->count; i++) {
        const char *text = vtb_split_assignment(box, call->operands[i], &points[i]);
        if (!text || !vtb_parse_point_value(points[i], text, &values[i]))
            status = VTB_FAILED;
        else if (goes_by_errand(points[i], vtb_status_of(box)))
            is_remote = true;
        else
            status |= stage(box, points[i], values[i]);
    }
    if (status != VTB_DONE)
        status = call->count > 1 ? vtb_fail("nothing was set") : status;
    else if (!is_remote)
        status = commit(box);
    else if (vtbi_assign_many(points, call->count, values) < 0)
        status = vtb_fail("%s", vtbi_error(box));
    free(points);
    free(values);
    return status;
}

static int set(const struct vtb_call *call)
{
    vtb_require_assignments(call);
    return vtb_with_box(call, VTBI_HOLD, set_in);
}

const struct vtb_command vtb_set_command = {
    .name = "set",
    .operands = "NAME=VALUE...",
    .summary = "Write points at their producer's box, all in one cycle",
    .details = "A value is a number in the point's units; on or off, if it is digital; or bad.\n"
               "It stays until it is written again, or the node restarts; with `retain` it is\n"
               "saved, and survives that too. If any value is refused, none is set.\n"
               "At the plant's instructor, it also writes the AV and DV points of other nodes.",
    .fewest = 1,
    .most = VTB_ANY_NUMBER,
    .run = set,
    .options = {VTB_NODE_OPTION},
};
