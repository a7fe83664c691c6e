#include "cycle/forces.h"

#include "plan/training.h"
#include "plant/memory.h"

#include <stdlib.h>

void vtbp_forces_init(struct vtbp_forces *forces, const struct vtbp_core *core,
                      struct vtbp_orders *orders)
{
    *forces = (struct vtbp_forces){core, orders, .version = core->setup.instance};
    if (!core->plant->instructor)
        return;
    orders->forces = vtb_allocate(VTB_MOST_FORCES, sizeof *orders->forces);
    forces->draft = vtb_allocate(VTB_MOST_FORCES, sizeof *forces->draft);
}

void vtbp_forces_release(struct vtbp_forces *forces)
{
    free(forces->orders->forces);
    free(forces->draft);
}

static void adopt_draft(struct vtbp_forces *forces, size_t count)
{
    struct vtbp_force *last = forces->orders->forces;
    forces->orders->forces = forces->draft;
    forces->orders->force_count = count;
    forces->orders->force_changes++;
    forces->draft = last;
    forces->next = 0;
}

bool vtbp_forces_change(struct vtbp_forces *forces, const struct vtbp_force *changes, size_t count,
                        bool replaces)
{
    const struct vtbp_force *old = forces->orders->forces, *changes_end = changes + count,
                            *old_end = old + (replaces ? 0 : forces->orders->force_count);
    size_t total = 0;
    while (old < old_end || changes < changes_end) {
        bool is_change = changes < changes_end &&
                         (old == old_end || changes->wire.point_id <= old->wire.point_id);
        if (is_change && old < old_end && changes->wire.point_id == old->wire.point_id)
            old++;
        const struct vtbp_force *next = is_change ? changes++ : old++;
        if (next->wire.kind == VTBP_UNFORCED)
            continue;
        if (total == VTB_MOST_FORCES)
            return false;
        forces->draft[total++] = *next;
    }
    adopt_draft(forces, total);
    forces->version++;
    return true;
}

void vtbp_forces_put(struct vtbp_forces *forces, struct vtbp_message *message,
                     struct vtbp_wire_orders orders)
{
    size_t total = forces->orders->force_count, first = forces->next,
           count = (size_t)vtb_min((int64_t)(total - first),
                                   (int64_t)vtb_plan_forces_per_page(forces->core->plan));
    struct vtbp_writer *sections =
        vtbp_message_room(message, VTB_ORDERS_OVERHEAD + count * VTB_FORCE_SIZE);
    orders.table_version = forces->version;
    orders.force_count = (uint16_t)total;
    orders.first_force = (uint16_t)first;
    vtbp_put_orders(sections, &orders, count);
    for (size_t i = first; i < first + count; i++)
        vtbp_put_force(sections, &forces->orders->forces[i].wire);
    forces->next = first + count < total ? first + count : 0;
}

static uint32_t point_of(const struct vtbp_core *core, const struct vtbp_force *force)
{
    const struct vtb_event_point *known = vtb_plan_point(core->plan, force->wire.point_id);
    return known ? known->point : VTBP_NO_POINT;
}

static bool add_to_draft(struct vtbp_forces *forces, struct vtbp_wire_force wire)
{
    if (wire.kind == VTBP_UNFORCED ||
        (forces->next > 0 && wire.point_id <= forces->draft[forces->next - 1].wire.point_id))
        return false;
    struct vtbp_force force = {wire};
    force.point = point_of(forces->core, &force);
    if (force.point != VTBP_NO_POINT)
        force.wire.raw &= vtb_format_mask(forces->core->plant->points[force.point].format);
    forces->draft[forces->next++] = force;
    return true;
}

bool vtbp_forces_take(struct vtbp_forces *forces, const struct vtbp_wire_orders *orders,
                      struct vtbp_reader page)
{
    struct vtbp_wire_force wire;
    if (forces->is_whole && orders->table_version == forces->version)
        return true;
    if (orders->table_version != forces->draft_version)
        forces->next = 0;
    forces->draft_version = orders->table_version;
    if (orders->first_force != forces->next || orders->force_count > VTB_MOST_FORCES)
        return false;
    while (forces->next < orders->force_count && vtbp_get_force(&page, &wire)) {
        if (!add_to_draft(forces, wire)) {
            forces->core->status->counters.malformed++;
            forces->next = 0;
            return false;
        }
    }
    if (forces->next != orders->force_count)
        return false;
    adopt_draft(forces, orders->force_count);
    forces->version = orders->table_version;
    return forces->is_whole = true;
}

/* A table that is on its way goes on from the page that it has reached. */
void vtbp_forces_find_points(struct vtbp_forces *forces)
{
    const struct vtbp_core *core = forces->core;
    struct vtbp_orders *orders = forces->orders;
    size_t count = 0;
    for (size_t i = 0; i < orders->force_count; i++) {
        const struct vtbp_force force = {orders->forces[i].wire,
                                         point_of(core, &orders->forces[i])};
        if (force.point != VTBP_NO_POINT || !vtbp_is_instructor(core))
            orders->forces[count++] = force;
    }
    for (size_t i = 0; !vtbp_is_instructor(core) && i < forces->next; i++)
        forces->draft[i].point = point_of(core, &forces->draft[i]);
    if (count != orders->force_count) {
        forces->version++;
        forces->next = 0;
    }
    orders->force_count = count;
    orders->force_changes++;
}

void vtbp_forces_lapse(struct vtbp_forces *forces)
{
    adopt_draft(forces, 0);
    forces->is_whole = false;
}
