/* The plant's health as the node has published it, and moving the master's role. */
#include "page.h"

/* How long a node without a master may go without publishing, and still count as running. */
#define HEARTBEAT_PATIENCE_NS (500 * VTBI_MS)
#define LATELY_CYCLES 5
#define TWIN_MEMORY_NS (10000 * VTBI_MS)

static struct vtbi_spread spread(struct vtb_box_spread from)
{
    return (struct vtbi_spread){from.last_ns, from.mean_ns, from.max_ns};
}

static const char *text_in(const vtbi_box *box, struct vtb_box_table table, size_t index)
{
    return vtbi_lasting_text(box, *(const uint32_t *)vtb_box_row(box->catalog, table, index));
}

static bool resize(void *array, size_t size)
{
    void *memory;
    memcpy(&memory, array, sizeof memory);
    memory = realloc(memory, size);
    if (memory)
        memcpy(array, &memory, sizeof memory);
    return memory;
}

static void read_node(vtbi_box *box, size_t index, uint32_t master_id, int64_t now)
{
    const struct vtb_box_node *node = vtb_box_row(box->catalog, box->catalog->nodes, index);
    const struct vtb_box_node_status *from =
        vtb_box_row(box->status_page, box->catalog->node_statuses, index);
    struct vtbi_node_status *to = &box->nodes[index];

    *to = (struct vtbi_node_status){
        .name = vtbi_lasting_text(box, node->name),
        .role = vtbi_lasting_text(box, node->role),
        .id = node->id,
        .backup = node->backup,
        .state = from->presence,
        .misses = from->misses,
        .late = from->late,
        .response = spread(from->response),
        .networks = from->networks,
        .refused_blocks = from->refused_blocks,
        .has_twin = now - from->twin_ns < TWIN_MEMORY_NS + box->catalog->watchdog_ns,
        .has_silent_writer = from->condition & VTB_BOX_SILENT_WRITER,
        .has_orphaned_outputs = from->condition & VTB_BOX_ORPHANS,
        .lacks_controller = from->condition & (VTB_BOX_NO_CONTROLLER | VTB_BOX_PINNED),
        .is_pinned = from->condition & VTB_BOX_PINNED,
    };
    memcpy(to->mac, from->mac, sizeof to->mac);
    memcpy(to->twin_mac, from->twin_mac, sizeof to->twin_mac);
    if (node->id == master_id)
        box->status.master = to->name;
}

static void read_parts(vtbi_box *box, const struct vtb_box_status *from, int64_t now)
{
    const struct vtb_box_catalog *catalog = box->catalog;
    for (size_t i = 0; i < catalog->nodes.count; i++)
        read_node(box, i, from->master_id, now);
    for (size_t i = 0; i < catalog->counters.count; i++)
        box->counters[i] = (struct vtbi_counter){
            text_in(box, catalog->counter_names, i),
            *(const uint64_t *)vtb_box_row(box->status_page, catalog->counters, i),
        };
    for (size_t i = 0; i < box->status.network_count; i++)
        box->networks[i] = (struct vtbi_network_status){
            text_in(box, catalog->networks, i),
            from->link_states[i],
            now - from->network_heard_ns[i] <= LATELY_CYCLES * catalog->cycle_ns,
        };
}

static int64_t age_of(int64_t ns, int64_t now)
{
    return ns == VTB_BOX_LONG_AGO ? INT64_MAX : now > ns ? now - ns : 0;
}

/* The list belongs to a page, and is whole if that page has not been touched meanwhile. */
static bool copy_programs(vtbi_box *box, size_t *count)
{
    const struct vtb_box_catalog *catalog = box->catalog;
    for (;;) {
        uint32_t number = atomic_load(&box->image->page);
        const struct vtb_box_page *page = vtb_box_row(box->image, catalog->pages, number);
        const struct vtb_box_status *status = (const void *)((const char *)page + catalog->status);
        uint64_t sequence = begin_reading(page);
        size_t places = catalog->programs.count / 2;
        *count = (size_t)vtbi_earlier(status->program_count, (int64_t)places);
        if (!resize(&box->program_rows, (*count + 1) * sizeof *box->program_rows))
            return false;
        for (size_t i = 0; i < *count; i++)
            memcpy(&box->program_rows[i],
                   vtb_box_row(box->image, catalog->programs, number * places + i),
                   sizeof *box->program_rows);
        if (was_undisturbed(page, sequence))
            return true;
    }
}

static bool read_programs(vtbi_box *box, int64_t now)
{
    size_t count;
    if (!copy_programs(box, &count) || !resize(&box->programs, (count + 1) * sizeof *box->programs))
        return false;
    for (size_t i = 0; i < count; i++) {
        const struct vtb_box_program *row = &box->program_rows[i];
        box->programs[i] = (struct vtbi_program){
            .name = row->name,
            .pid = row->pid,
            .points = row->points,
            .standing = row->standing,
            .holds = row->holds,
            .commit_age_ns = age_of(row->committed_ns, now),
            .timeout_ns = row->timeout_ns,
            .takes_steps = row->habits & VTB_BOX_TAKES_STEPS,
            .steps_behind = row->steps_behind,
            .has_waited = row->habits & VTB_BOX_WAITS,
        };
    }
    box->status.program_count = count;
    box->status.writer_timeout_ns = box->catalog->writer_timeout_ns;
    return true;
}

static void read_time(vtbi_box *box)
{
    const struct vtb_box_catalog *catalog = box->catalog;
    const struct vtb_box_time *time =
        (const void *)((const char *)box->status_page + catalog->time);
    struct vtbi_status *status = &box->status;
    status->speed = 1;
    if (!vtb_box_is_later(catalog))
        return;
    status->instructor = box->has_instructor ? vtbi_node_name(box, catalog->instructor_id) : NULL;
    status->is_instructed = time->is_instructed;
    status->is_frozen = time->is_frozen;
    status->is_lockstep = catalog->is_lockstep;
    status->simulated_ns = (int64_t)(time->step * (uint64_t)time->step_ns);
    status->speed = time->speed / 1000.0;
    status->forced_points = time->forced_points;
}

static void read_versions(vtbi_box *box)
{
    if (!box->is_later)
        return;
    const uint32_t *versions =
        (const void *)((const char *)box->status_page + box->catalog->versions);
    box->status.version = box->catalog->version;
    box->status.versions_differ = versions[0];
    for (size_t i = 0; i < box->status.node_count; i++)
        box->nodes[i].version = versions[1 + i];
}

const struct vtbi_status *vtbi_status(vtbi_box *box)
{
    if (!box || !box->catalog)
        return NULL;
    int64_t now = vtbi_now(box);
    bool connected = vtbi_keep_up(box, now) == VTBI_OK;
    const struct vtb_box_catalog *catalog = box->catalog;
    if (!resize(&box->status_page, catalog->pages.stride) ||
        !resize(&box->nodes, catalog->nodes.count * sizeof *box->nodes) ||
        !resize(&box->counters, catalog->counters.count * sizeof *box->counters)) {
        box->status = (struct vtbi_status){0};
        vtbi_fail(box, VTBI_NO_RESOURCES, "out of memory");
        return NULL;
    }
    vtbi_copy_page(box, box->status_page, catalog->snapshot_size, catalog->pages.stride);
    const struct vtb_box_page *page = box->status_page;
    const struct vtb_box_status *from = (const void *)((const char *)page + catalog->status);

    box->status = (struct vtbi_status){
        .plant = vtbi_lasting_text(box, catalog->plant),
        .node = vtbi_lasting_text(box, catalog->node),
        .alive =
            connected && now - page->published_ns <= HEARTBEAT_PATIENCE_NS + 3 * catalog->cycle_ns,
        .epoch = from->epoch,
        .cycle = page->cycle,
        .cycle_ns = catalog->cycle_ns,
        .scan_ns = catalog->scan_ns,
        .output_ns = catalog->output_ns,
        .takeover_ns = catalog->takeover_ns,
        .watchdog_ns = catalog->watchdog_ns,
        .cycles = from->cycles,
        .incomplete = from->incomplete,
        .overruns = from->overruns,
        .jitter = spread(from->jitter),
        .exchange = spread(from->exchange),
        .node_count = catalog->nodes.count,
        .network_count = (size_t)vtbi_earlier(catalog->networks.count, VTB_BOX_NETWORKS),
        .counter_count = catalog->counters.count,
        .recorded_ns = from->recorded_ns,
        .is_replay = from->is_replay,
        .orphaned_outputs = from->orphaned_outputs,
        .connected_edition = box->connected_generation,
    };
    read_parts(box, from, page->published_ns);
    read_time(box);
    read_versions(box);
    if (!vtb_box_is_later(catalog) || read_programs(box, now))
        return &box->status;
    vtbi_fail(box, VTBI_NO_RESOURCES, "out of memory");
    return NULL;
}

const struct vtbi_node_status *vtbi_node_status(const vtbi_box *box, size_t index)
{
    return index < box->status.node_count ? &box->nodes[index] : NULL;
}

const struct vtbi_network_status *vtbi_network_status(const vtbi_box *box, size_t index)
{
    return index < box->status.network_count ? &box->networks[index] : NULL;
}

const struct vtbi_counter *vtbi_counter(const vtbi_box *box, size_t index)
{
    return index < box->status.counter_count ? &box->counters[index] : NULL;
}

const struct vtbi_program *vtbi_program(const vtbi_box *box, size_t index)
{
    return index < box->status.program_count ? &box->programs[index] : NULL;
}

int vtbi_hand_over(vtbi_box *box, const char *successor)
{
    int result = vtbi_keep_up(box, vtbi_now(box));
    if (result < 0)
        return result;
    const struct vtb_box_node *node = vtbi_find_node(box, successor);
    if (!node)
        return VTBI_INVALID;
    if (!node->backup && strcmp(vtbi_text(box, node->role), "master") != 0)
        return vtbi_fail(box, VTBI_INVALID, "node \"%s\" is neither the master nor a backup",
                         successor);
    return vtbi_ask(box, &(struct vtb_box_message){.kind = VTB_BOX_HANDOVER, .value = node->id});
}
