/* Opens and closes a box. */
#include "internal.h"

const char *vtbi_version(void)
{
    return VTB_VERSION;
}

int vtbi_open_through(const struct vtbi_system *system, vtbi_box **box, const char *node,
                      unsigned flags)
{
    vtbi_box *opened = *box = calloc(1, sizeof **box);
    if (!opened)
        return VTBI_NO_RESOURCES;
    opened->system = *system;
    opened->flags = flags;
    opened->socket = opened->poller = opened->timer = -1;
    if (flags & ~(unsigned)(VTBI_HOLD | VTBI_YIELD | VTBI_HOLD_RETAINED | VTBI_LOSE_EVENTS))
        return vtbi_fail(opened, VTBI_INVALID, "this library does not know the flags %#x", flags);
    int result = vtbi_choose_node(opened, node);
    return result < 0 ? result : vtbi_connect(opened);
}

int vtbi_open(vtbi_box **box, const char *node, unsigned flags)
{
    return vtbi_open_through(&vtbi_socket_system, box, node, flags);
}

void vtbi_close(vtbi_box *box)
{
    if (!box)
        return;
    vtbi_hang_up(box);
    if (box->poller >= 0)
        close(box->poller);
    if (box->timer >= 0)
        close(box->timer);
    vtbi_unmap(box, &box->catalog_mapping);
    vtbi_unmap(box, &box->image_mapping);
    vtbi_unmap(box, &box->staging_mapping);
    vtbi_unmap(box, &box->transferring.kept);
    vtbi_free_texts(box);
    for (vtbi_point *point = box->points, *next; point; point = next) {
        next = point->next;
        free(point);
    }
    free(box->offering.bytes);
    free(box->changes.ring);
    free(box->by_index);
    free(box->draft.values);
    free(box->status_page);
    free(box->nodes);
    free(box->counters);
    free(box->program_rows);
    free(box->programs);
    free(box);
}
