#include "common/box.h"

#include "plant/memory.h"
#include "plant/problems.h"

#include <errno.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>

int vtb_with_box(const struct vtb_call *call, unsigned flags,
                 int (*use)(const struct vtb_call *call, vtbi_box *box))
{
    vtbi_box *box;
    int result = vtbi_open(&box, vtb_option(call, "node"), flags), status;
    if (result == VTBI_INVALID && !vtb_option(call, "node")) {
        vtb_fail("%s (use --node)", vtbi_error(box));
        status = VTB_BAD_USAGE;
    } else {
        status = result < 0 ? vtb_fail("%s", vtbi_error(box)) : use(call, box);
    }
    vtbi_close(box);
    return status;
}

vtbi_point *vtb_point_at(vtbi_box *box, size_t index)
{
    return vtb_check_memory(vtbi_point_at(box, index));
}

const struct vtbi_status *vtb_status_of(vtbi_box *box)
{
    return vtb_check_memory((void *)vtbi_status(box));
}

enum vtb_list_change vtb_follow_edition(vtbi_box *box, uint64_t *edition)
{
    uint64_t last = *edition;
    *edition = vtbi_edition(box);
    if (*edition == last)
        return VTB_SAME_LIST;
    return vtb_status_of(box)->connected_edition > last ? VTB_RESTARTED : VTB_RELOADED;
}

bool vtb_reserve_point(vtbi_box *box, vtbi_point *point)
{
    vtbi_write_bad(point);
    if (vtbi_commit(box) != VTBI_HELD)
        return true;
    vtb_say("%s", vtbi_error(box));
    return false;
}

int vtb_fail_no_point(vtbi_box *box, const char *name)
{
    const char **names = vtb_allocate(vtbi_point_count(box) + 1, sizeof *names);
    for (size_t i = 0; i < vtbi_point_count(box); i++)
        names[i] = vtbi_describe(vtb_point_at(box, i))->name;
    vtb_fail("no point matches \"%s\"%s", name, vtb_suggest(name, names).text);
    free(names);
    return VTB_FAILED;
}

/* vtbi_find may move on to a new list, which would not fit what has been allocated for this one. */
static const vtbi_point *named_exactly(vtbi_box *box, const char *name)
{
    for (size_t i = 0; i < vtbi_point_count(box); i++)
        if (strcmp(vtbi_describe(vtb_point_at(box, i))->name, name) == 0)
            return vtb_point_at(box, i);
    return NULL;
}

/* A pattern that equals a point's name matches only that point, even if it has wildcards. */
static bool add_matches(struct vtb_selection *selection, vtbi_box *box, const char *pattern,
                        bool *taken)
{
    const vtbi_point *exact = named_exactly(box, pattern);
    bool found = false;
    for (size_t i = 0; i < vtbi_point_count(box); i++) {
        vtbi_point *point = vtb_point_at(box, i);
        if (exact ? point != exact : fnmatch(pattern, vtbi_describe(point)->name, 0) != 0)
            continue;
        if (!taken[i])
            selection->points[selection->count++] = point;
        found = taken[i] = true;
    }
    return found;
}

static void explain_unsubscribed(const struct vtb_selection *selection, vtbi_box *box)
{
    for (size_t i = 0; i < selection->count; i++) {
        const struct vtbi_description *about = vtbi_describe(selection->points[i]);
        if (!about->subscribed) {
            vtb_fail("points such as \"%s\" are always bad here: node \"%s\" does not subscribe to "
                     "\"%s\"",
                     about->name, vtb_status_of(box)->node, about->producer);
            return;
        }
    }
}

void vtb_match_points(struct vtb_selection *selection, vtbi_box *box, const char *const *patterns,
                      size_t count)
{
    bool *taken = vtb_allocate(vtbi_point_count(box), sizeof *taken);
    selection->points =
        vtb_resize(selection->points, vtbi_point_count(box) + 1, sizeof(vtbi_point *));
    selection->count = 0;
    for (size_t i = 0; i < count; i++)
        add_matches(selection, box, patterns[i], taken);
    if (count == 0)
        add_matches(selection, box, "**", taken);
    free(taken);
}

int vtb_pick_points(struct vtb_selection *selection, const struct vtb_call *call, vtbi_box *box)
{
    bool *taken = vtb_allocate(vtbi_point_count(box), sizeof *taken);
    int status = VTB_DONE;
    *selection =
        (struct vtb_selection){.points = vtb_allocate(vtbi_point_count(box), sizeof(vtbi_point *))};
    if (call->count == 0)
        add_matches(selection, box, "**", taken);
    for (size_t i = 0; i < call->count; i++)
        if (!add_matches(selection, box, call->operands[i], taken))
            status = vtb_fail_no_point(box, call->operands[i]);
    free(taken);
    return status;
}

int vtb_select_points(struct vtb_selection *selection, const struct vtb_call *call, vtbi_box *box)
{
    int status = vtb_pick_points(selection, call, box);
    explain_unsubscribed(selection, box);
    selection->snapshot = vtbi_snapshot_new(box);
    return selection->snapshot ? status : vtb_fail("%s", vtbi_error(box));
}

void vtb_release_selection(struct vtb_selection *selection)
{
    vtbi_snapshot_free(selection->snapshot);
    free(selection->points);
}

bool vtb_reserve_driving(vtbi_box *box, const char *program)
{
    const struct vtbi_status *status = vtb_status_of(box);
    struct sockaddr_un name = {.sun_family = AF_UNIX};
    snprintf(name.sun_path + 1, sizeof name.sun_path - 1, "vtb-%s/%s/%s", program, status->node,
             status->plant);
    if (bind(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0), (struct sockaddr *)&name,
             sizeof name) != 0 &&
        errno == EADDRINUSE) {
        vtb_say("another %s is driving node \"%s\"; stop that first", program, status->node);
        return false;
    }
    int result = vtbi_commit(box);
    if (result == VTBI_HELD || result == VTBI_DENIED) {
        vtb_say("%s", vtbi_error(box));
        return false;
    }
    return true;
}

const vtbi_point *vtb_next_forced(vtbi_box *box, const struct vtbi_status *status,
                                  const vtbi_snapshot *snapshot, size_t *index)
{
    while (status->forced_points > 0 && *index < vtbi_point_count(box)) {
        const vtbi_point *point = vtb_point_at(box, (*index)++);
        if (vtbi_get_force(snapshot, point) != VTBI_UNFORCED)
            return point;
    }
    return NULL;
}
