#include "sim/forces.h"

#include "sim/story.h"

static const struct vtb_sim_table *table_at(const struct vtb_sim_host *host, size_t index)
{
    return &host->sim->orders.tables[index];
}

static const char *name_of(const struct vtb_sim_host *host, uint32_t point)
{
    return vtb_sim_point(host->sim, point)->name;
}

static bool takes(const struct vtb_sim_host *host, uint32_t point)
{
    const struct vtb_block *block = host->edition->places[point].block;
    return vtb_takes(host->self, block->producer, block->home);
}

void vtb_sim_restart_forces(struct vtb_sim_host *host)
{
    struct vtb_sim_forcing *forcing = &host->forcing;
    if (!host->sim->orders.host)
        return;
    forcing->last_shown = vtb_resize(forcing->last_shown, host->life, sizeof *forcing->last_shown);
    forcing->last_shown[host->life - 1] = forcing->shown;
    forcing->shown = 0;
    forcing->changes = forcing->collected = 0;
    free(forcing->told);
    forcing->told = vtb_allocate(host->sim->meaning_count, sizeof *forcing->told);
}

/* The instructor hears itself, so there it takes another node's frame to show a network. */
void vtb_sim_note_orders(struct vtb_sim_host *host, const struct vtbp_frame *frame)
{
    const struct vtb_sim *sim = host->sim;
    struct vtbp_reader body;
    struct vtbp_wire_orders orders;
    bool is_instructors = frame->header.source == sim->plant->instructor;
    if (host == sim->orders.host && !is_instructors)
        host->forcing.heard_ns = sim->now;
    if (host == sim->orders.host || !is_instructors ||
        !vtbp_find_section(frame, VTBP_ORDERS, &body) || !vtbp_get_orders(&body, &orders))
        return;
    host->forcing.heard_ns = sim->now;
    if (orders.is_learning)
        host->timing.learning_pages = 2;
}

static size_t count_marks(const struct vtb_sim_host *host)
{
    const uint8_t *marks = vtb_box_row(vtb_sim_page(host), host->catalog->marks, 0);
    size_t count = 0;
    for (size_t i = 0; i < host->catalog->marks.count; i++)
        for (unsigned bits = marks[i]; bits; bits >>= 2)
            count += (bits & 3) != 0;
    return count;
}

static bool shows(const struct vtb_sim_host *host, size_t index, size_t mark_count)
{
    const struct vtb_sim_table *table = table_at(host, index);
    const uint8_t *marks = vtb_box_row(vtb_sim_page(host), host->catalog->marks, 0),
                  *values = vtb_box_row(vtb_sim_page(host), host->catalog->values, 0);
    for (const uint32_t *point = table->points; point < table->points + table->count; point++) {
        if (!takes(host, *point))
            continue;
        const struct vtb_sim_force *force = &table->forces[*point],
                                   shown = vtb_sim_value_in(host, values, *point);
        uint32_t at = vtb_sim_index_in(host->edition, *point);
        if ((marks[at / 4] >> vtb_box_mark_shift(at) & 3) != force->kind ||
            shown.valid != force->valid || shown.raw != force->raw)
            return false;
        mark_count--;
    }
    return mark_count == 0;
}

/* Tables that differ only in points which the host does not take are as good as each other. */
static void find_table(struct vtb_sim_host *host, size_t mark_count)
{
    const struct vtb_sim_orders *orders = &host->sim->orders;
    size_t *shown = &host->forcing.shown;
    if (shows(host, orders->table, mark_count)) {
        *shown = orders->table;
        return;
    }
    for (size_t tries = 0; tries < orders->table_count; tries++) {
        if (shows(host, *shown, mark_count))
            return;
        *shown = (*shown + 1) % orders->table_count;
    }
    vtb_sim_violate(host, "shows forces that the instructor has never ordered");
}

/* A force leaves no trace when it is released, and touches no other point. */
static void check_the_rest(const struct vtb_sim_host *host)
{
    const uint8_t *values = vtb_box_row(vtb_sim_page(host), host->catalog->values, 0),
                  *image = vtbp_node_image(host->node)->bytes;
    const struct vtb_sim_force *forces = table_at(host, host->forcing.shown)->forces;
    for (const struct vtb_block *block = host->plan->blocks;
         block < host->plan->blocks + host->plan->block_count; block++) {
        if (memcmp(values + block->offset, image + block->offset, block->size) == 0)
            continue;
        for (uint32_t i = 0; i < block->count; i++) {
            uint32_t point = vtb_sim_meaning_at(host->edition, block, i);
            const struct vtb_sim_force shown = vtb_sim_value_in(host, values, point),
                                       sent = vtb_sim_value_in(host, image, point);
            if (!forces[point].kind && (shown.valid != sent.valid || shown.raw != sent.raw))
                vtb_sim_violate(host, "overrides \"%s\", and does not mark it",
                                name_of(host, point));
        }
    }
}

/* A table that was never published may have broken a point's run of being forced bad. */
static void note_bad_probes(struct vtb_sim_host *host, bool has_skipped_a_table)
{
    const struct vtb_plan *plan = host->plan;
    const struct vtb_sim_force *forces = table_at(host, host->forcing.shown)->forces;
    for (size_t i = 0; i < plan->block_count; i++) {
        for (size_t probe = 0; probe < vtb_sim_probes(&plan->blocks[i]); probe++) {
            const struct vtb_sim_force *force =
                &forces[vtb_sim_meaning_at(host->edition, &plan->blocks[i], probe)];
            int64_t *since_ns = &host->blocks[i].forced_bad_ns[probe];
            if (!force->kind || force->valid)
                *since_ns = VTB_SIM_NEVER;
            else if (*since_ns == VTB_SIM_NEVER || has_skipped_a_table)
                *since_ns = host->sim->now;
        }
    }
}

/* The cycle in which the node notices may be one that breaks off, and so ends late. */
static bool has_lapsed(const struct vtb_sim_host *host)
{
    const struct vtb_sim *sim = host->sim;
    return host != sim->orders.host &&
           sim->now - host->forcing.heard_ns >
               vtb_sim_stretch(host->plan->watchdog_ns + vtb_plan_fresh_ns(host->plan));
}

void vtb_sim_check_page(struct vtb_sim_host *host)
{
    const struct vtb_sim *sim = host->sim;
    struct vtb_sim_forcing *forcing = &host->forcing;
    uint64_t changes = vtbp_node_orders(host->node)->force_changes - forcing->changes;
    size_t mark_count = count_marks(host);
    find_table(host, mark_count);
    if (mark_count > 0 && has_lapsed(host))
        vtb_sim_violate(host, "keeps forces %s after it last heard the instructor",
                        vtb_time_text(sim->now - forcing->heard_ns).text);
    if (forcing->shown != sim->orders.table &&
        (host == sim->orders.host || vtb_sim_is_settled(host)))
        vtb_sim_violate(host, "does not show the instructor's table of forces");
    /* A box has two pages. */
    if (changes > 0 || forcing->has_just_changed)
        check_the_rest(host);
    if (changes > 0)
        note_bad_probes(host, changes > 1);
    forcing->has_just_changed = changes > 0;
    forcing->changes += changes;
}

static enum vtbi_quality check_reading(struct vtb_sim_host *host, uint32_t index,
                                       const struct vtb_sim_force *force)
{
    const struct vtb_sim *sim = host->sim;
    const vtbi_point *point =
        vtb_check_memory(vtbi_point_at(host->reader.box, vtb_sim_index_in(host->edition, index)));
    enum vtbi_quality quality = vtbi_get_quality(host->snapshot, point);
    bool has_value = quality == VTBI_GOOD || quality == VTBI_STALE;
    if (vtbi_get_force(host->snapshot, point) != (enum vtbi_force)force->kind ||
        (quality != VTBI_SAFE && has_value != force->valid) ||
        (has_value && vtbi_get_raw(host->snapshot, point) !=
                          vtb_raw_integer(sim->plant->points[index].format, force->raw)))
        vtb_sim_violate(host, "reads \"%s\" otherwise than it is forced", name_of(host, index));
    if (quality == VTBI_GOOD && has_lapsed(host))
        vtb_sim_violate(host, "reads the forced \"%s\" as good, though the instructor has gone",
                        name_of(host, index));
    if (quality != VTBI_GOOD && force->valid && vtb_sim_is_settled(host))
        vtb_sim_violate(host, "does not read the forced \"%s\" as good", name_of(host, index));
    return quality;
}

bool vtb_sim_check_forced_readings(struct vtb_sim_host *host)
{
    bool any_safe = false;
    size_t life = host->reader.life;
    if (host->sim->orders.host)
        host->forcing.read =
            life == host->life ? host->forcing.shown : host->forcing.last_shown[life];
    if (!host->forcing.read)
        return false;
    const struct vtb_sim_table *table = table_at(host, host->forcing.read);
    for (const uint32_t *point = table->points; point < table->points + table->count; point++)
        if (takes(host, *point))
            any_safe |= check_reading(host, *point, &table->forces[*point]) == VTBI_SAFE;
    return any_safe;
}

bool vtb_sim_has_new_table(const struct vtb_sim_host *host)
{
    return vtbp_node_orders(host->node)->force_changes != host->forcing.changes;
}

static bool is_alike(const struct vtb_sim_force *force, uint64_t raw, bool valid)
{
    return force->valid == valid && (!valid || force->raw == raw);
}

bool vtb_sim_was_forced(const struct vtb_sim *sim, uint32_t point, const struct vtbp_event *event)
{
    for (size_t i = 0; i < sim->orders.table_count; i++) {
        const struct vtb_sim_force *force = &sim->orders.tables[i].forces[point];
        if (force->kind && (!event || is_alike(force, event->raw, event->valid)))
            return true;
    }
    return false;
}

bool vtb_sim_check_forced_event(struct vtb_sim_host *host, const struct vtbp_event *event)
{
    if (!host->forcing.shown || vtb_sim_has_new_table(host))
        return false;
    const struct vtb_sim_force *force = &table_at(host, host->forcing.shown)->forces[event->point];
    if (force->kind && (!is_alike(force, event->raw, event->valid) ||
                        is_alike(&host->forcing.told[event->point], event->raw, event->valid)))
        vtb_sim_violate(host, "posts an event of the forced \"%s\", which has not changed",
                        name_of(host, event->point));
    return force->kind;
}

void vtb_sim_note_told(struct vtb_sim_host *host, const struct vtbp_event *event)
{
    if (host->forcing.told)
        host->forcing.told[event->point] =
            (struct vtb_sim_force){event->raw, event->valid, VTBP_FORCED};
}

void vtb_sim_check_forces_told(struct vtb_sim_host *host)
{
    host->forcing.collected = vtbp_node_orders(host->node)->force_changes;
    if (!host->forcing.shown || vtb_sim_has_new_table(host) ||
        vtbp_node_status(host->node)->counters.events_lost > 0)
        return;
    const struct vtb_sim_table *table = table_at(host, host->forcing.shown);
    bool leads = vtbp_node_role(host->node) == VTBP_ROLE_LEADING;
    for (const uint32_t *index = table->points; index < table->points + table->count; index++) {
        const struct vtb_point *point =
            &host->plan->plant->points[vtb_sim_index_in(host->edition, *index)];
        const struct vtb_sim_force *told = &host->forcing.told[*index];
        bool is_own =
            point->producer == VTB_ACTING_MASTER ? leads : point->producer == host->self->id;
        if (point->event && is_own && !is_alike(&table->forces[*index], told->raw, told->valid))
            vtb_sim_violate(host, "shows the forced \"%s\" with no event", point->name);
    }
}
