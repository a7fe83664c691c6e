#include "vtb/catalog.h"

#include "layout/attributes.h"
#include "plan/training.h"
#include "plant/extra_cells.h"
#include "plant/memory.h"
#include "vtb/disguise.h"
#include "vtb/publish.h"

#include <errno.h>

/* The newest events, for readers that are slow or come late. */
enum { EVENT_LOG = 1 << 16 };

/* A row's stride, with or without its `appended` field and those that follow. */
#define STRIDE(is_long, row, appended)                                                             \
    ((is_long) ? sizeof(struct row) : offsetof(struct row, appended))

/* It goes through everything twice: first without `bytes`, to find their size. */
struct builder {
    char *bytes;
    size_t size;
    uint32_t empty_text;
    uint32_t *keys; /* texts, by column of the point list */
};

/* Returns a table at `*end`, and moves that on to the next cache line after it. */
static struct vtb_box_table place(size_t *end, size_t count, size_t stride)
{
    struct vtb_box_table table = {(uint32_t)*end, (uint32_t)count, (uint32_t)stride};
    *end = (*end + count * stride + 63) / 64 * 64;
    return table;
}

static uint32_t add_text(struct builder *builder, const char *text)
{
    size_t offset = builder->size, size = strlen(text) + 1;
    builder->size += size;
    if (builder->bytes)
        memcpy(builder->bytes + offset, text, size);
    return (uint32_t)offset;
}

static uint32_t add_cell(struct builder *builder, const char *text)
{
    return *text ? add_text(builder, text) : builder->empty_text;
}

static void put_row(struct builder *builder, struct vtb_box_table table, size_t index,
                    const void *row)
{
    if (builder->bytes)
        memcpy(vtb_box_row(builder->bytes, table, index), row, table.stride);
}

static bool needs_long_rows(const struct vtb_plant *plant)
{
    for (size_t i = 0; i < plant->point_count; i++)
        if (vtb_is_extended(&plant->points[i]) || plant->points[i].retain)
            return true;
    return false;
}

static bool has_hidden_points(const struct vtb_plan *plan, const struct vtb_block *block)
{
    for (uint32_t i = 0; i < block->count; i++)
        if (vtb_box_hides(&plan->plant->points[plan->order[block->first + i]]))
            return true;
    return false;
}

static bool is_instructors(const struct vtb_box_catalog *catalog)
{
    return catalog->point_ids.stride > 0;
}

static void lay_out_image(struct vtb_box_catalog *catalog, const struct vtbp_image *source,
                          const struct vtb_box_settings *settings, bool has_log, bool long_rows)
{
    size_t end = 0;
    place(&end, 1, sizeof(struct vtb_box_page));
    catalog->states = place(&end, catalog->blocks.count, sizeof(struct vtb_box_state));
    /* A reader loads four bytes, whatever a value's width. Empty blocks are in these, which stay 0.
     */
    catalog->values = place(&end, source->plan->image_size + 4, 1);
    catalog->guards = place(&end, source->guard_count, sizeof(int64_t));
    catalog->marks = place(&end, catalog->instructor_id ? (catalog->points.count + 3) / 4 : 0, 1);
    catalog->snapshot_size = (uint32_t)end;
    catalog->status = place(&end, 1, sizeof(struct vtb_box_status)).offset;
    catalog->node_statuses = place(&end, catalog->nodes.count, sizeof(struct vtb_box_node_status));
    catalog->counters = place(&end, catalog->counter_names.count, sizeof(uint64_t));
    catalog->time = place(&end, 1, sizeof(struct vtb_box_time)).offset;
    catalog->versions = place(&end, 1 + catalog->nodes.count, sizeof(uint32_t)).offset;
    catalog->followers = place(&end, is_instructors(catalog) ? catalog->nodes.count : 0,
                               sizeof(struct vtb_box_follower));

    size_t page_size = end;
    end = 0;
    place(&end, 1, sizeof(struct vtb_box_image));
    if (settings->reloads)
        catalog->reload = place(&end, 1, sizeof(struct vtb_box_reload)).offset;
    catalog->pages = place(&end, 2, page_size);
    catalog->programs = place(&end, 2 * settings->places, sizeof(struct vtb_box_program));
    catalog->events =
        place(&end, has_log ? EVENT_LOG : 0, STRIDE(long_rows, vtb_box_event, upper_half));
}

static void lay_out_staging(struct vtb_box_catalog *catalog, const struct vtb_plan *plan,
                            const struct vtb_node *self, bool long_rows)
{
    size_t end = 0, outbox_size = vtb_plan_outbox(plan, self).size;
    place(&end, 1, sizeof(struct vtb_box_staging));
    catalog->outbox_size = (uint32_t)outbox_size;
    catalog->commits = place(&end, VTB_BOX_COMMITS, sizeof(struct vtb_box_commit) + outbox_size);
    catalog->reservation = place(&end, outbox_size, 1).offset;
    catalog->transfers = place(&end, 2, sizeof(struct vtb_box_transfer));
    catalog->changes = place(&end, self ? vtb_plan_node(plan, self)->event_queue : 0,
                             STRIDE(long_rows, vtb_box_change, upper_half));
    for (size_t i = 0; i < 2; i++)
        catalog->transfer_rings[i] = place(&end, self ? plan->bulk_window : 0, 1);
    if (catalog->instructor_id) {
        catalog->letters = place(&end, VTB_BOX_LETTERS, sizeof(struct vtb_box_letter));
        catalog->revoked = place(&end, outbox_size / sizeof(uint64_t), sizeof(uint64_t));
    }
    /* One request may release as many points as it forces. */
    if (is_instructors(catalog))
        catalog->forces = place(&end, (size_t)2 * VTB_MOST_FORCES, sizeof(struct vtb_box_force));
    catalog->staging_size = (uint32_t)end;
}

static void add_keys(struct builder *builder, const struct vtb_plant *plant)
{
    for (size_t i = 0; i < plant->column_count; i++)
        if (plant->columns[i].key)
            builder->keys[i] = add_text(builder, plant->columns[i].key);
}

static uint32_t add_attributes(struct builder *builder, const struct vtb_point *point)
{
    size_t offset = builder->size;
    for (size_t i = 0; i < VTB_ATTRIBUTES; i++) {
        if (!*vtb_point_text(point, VTB_FIRST_ATTRIBUTE + i))
            continue;
        add_text(builder, vtb_attribute_name(i));
        add_text(builder, vtb_point_text(point, VTB_FIRST_ATTRIBUTE + i));
    }
    struct vtb_extra_cell cell;
    for (const char *cells = vtb_extra_cells_of(point); vtb_next_extra_cell(&cells, &cell);) {
        uint32_t distance = (uint32_t)builder->size - builder->keys[cell.column];
        add_text(builder, vtb_box_refer_back(distance).text);
        add_text(builder, cell.text);
    }
    if (builder->size == offset)
        return 0;
    add_text(builder, "");
    return (uint32_t)offset;
}

static void add_points(struct builder *builder, const struct vtb_box_catalog *catalog,
                       const struct vtbp_image *image, const struct vtb_block *block,
                       uint32_t empty_block)
{
    const struct vtb_plan *plan = image->plan;
    bool taken = vtb_takes(image->self, block->producer, block->home);
    for (uint32_t i = 0; i < block->count; i++) {
        uint32_t index = plan->order[block->first + i];
        const struct vtb_point *point = &plan->plant->points[index];
        struct vtb_box_meaning meaning = {
            .min = point->traits->min,
            .max = point->traits->max,
            .raw_min = point->traits->raw_min,
            .raw_max = point->traits->raw_max,
            .block = (uint32_t)(block - plan->blocks),
            .index = i,
            .bit_offset = vtb_block_bit_offset(block, i),
            .safe_raw = point->traits->safe_raw,
            .type = point->type,
            .format = point->format,
            .flags =
                (uint8_t)((point->has_range ? VTB_BOX_HAS_RANGE : 0) |
                          (point->holds ? VTB_BOX_HOLDS : 0) | (point->event ? VTB_BOX_EVENT : 0) |
                          (point->soft ? VTB_BOX_SOFT : 0) | (taken ? 0 : VTB_BOX_UNSUBSCRIBED) |
                          (point->has_raw_range ? VTB_BOX_HAS_RAW_RANGE : 0) |
                          (point->retain ? VTB_BOX_RETAIN : 0)),
        };
        struct vtb_box_point row = vtb_box_disguise(point, meaning, empty_block);
        row.name = add_text(builder, point->name);
        row.unit = add_cell(builder, point->traits->unit);
        row.description = add_cell(builder, vtb_point_text(point, VTB_DESCRIPTION));
        row.attributes = point->has_texts ? add_attributes(builder, point) : 0;
        put_row(builder, catalog->points, index, &row);
        if (is_instructors(catalog))
            put_row(builder, catalog->point_ids, index, &(uint64_t){vtb_point_id(point)});
    }
}

static void add_blocks(struct builder *builder, const struct vtb_box_catalog *catalog,
                       const struct vtbp_image *source, int64_t patience_ns)
{
    const struct vtb_plan *plan = source->plan;
    struct vtb_outbox outbox = vtb_plan_outbox(plan, source->self);
    uint32_t empty_block = (uint32_t)plan->block_count;
    for (size_t i = 0; i < plan->block_count; i++) {
        const struct vtb_block *block = &plan->blocks[i];
        size_t offset;
        bool produced = vtb_outbox_find(&outbox, block, &offset);
        bool guarded = vtb_block_is_guarded(block, source->self);
        struct vtb_box_block row = {
            .watchdog_ns = vtb_block_watchdog_ns(plan, block) + patience_ns,
            .period_cycles = block->period_cycles,
            .offset = block->offset,
            .values_size = block->values_size,
            .outbox_offset = produced ? (uint32_t)offset : VTB_BOX_NONE,
            .first_guard = guarded ? source->blocks[i].first_guard : VTB_BOX_NONE,
            .producer_id = block->producer,
        };
        row.home = add_text(builder, vtb_plant_producer_name(plan->plant, block->home));
        row.producer = add_text(builder, vtb_plant_producer_name(plan->plant, block->producer));
        put_row(builder, catalog->blocks, i, &row);
        add_points(builder, catalog, source, block, empty_block);
        if (!has_hidden_points(plan, block))
            continue;
        row.offset = (uint32_t)plan->image_size;
        row.values_size = 0;
        row.outbox_offset = row.first_guard = VTB_BOX_NONE;
        put_row(builder, catalog->blocks, empty_block++, &row);
    }
}

static void add_nodes(struct builder *builder, struct vtb_box_table table,
                      const struct vtb_plant *plant)
{
    for (size_t i = 0; i < plant->node_count; i++) {
        const struct vtb_node *node = &plant->nodes[i];
        struct vtb_box_node row = {.id = node->id, .backup = node->backup};
        row.name = add_text(builder, node->name);
        row.role = add_text(builder, vtb_role_names[node->role]);
        put_row(builder, table, i, &row);
    }
}

static void add_texts(struct builder *builder, struct vtb_box_table table, const char *const *texts)
{
    for (size_t i = 0; i < table.count; i++)
        put_row(builder, table, i, &(uint32_t){add_text(builder, texts[i])});
}

static struct vtb_box_catalog lay_out(const struct vtb_box *box, size_t *end)
{
    const struct vtb_plan *plan = box->source->plan;
    const struct vtb_plant *plant = plan->plant;
    bool long_rows = needs_long_rows(plant);
    size_t counter_count = 0, block_count = plan->block_count;
    for (size_t i = 0; i < plan->block_count; i++)
        if (has_hidden_points(plan, &plan->blocks[i]))
            block_count++;
    while (vtb_box_counter_names[counter_count])
        counter_count++;

    struct vtb_box_catalog catalog;
    memset(&catalog, 0, sizeof catalog); /* padding too: the library compares catalogs bytewise */
    catalog.header_size = place(end, 1, sizeof catalog).stride;
    catalog.node_id = box->source->self ? box->source->self->id : 0;
    catalog.cycle_ns = plant->cycle_ns;
    catalog.scan_ns = plant->scan_ns;
    catalog.output_ns = plant->output_ns;
    catalog.takeover_ns = plan->takeover_ns;
    catalog.watchdog_ns = plan->watchdog_ns;
    catalog.writer_timeout_ns = plant->writer_timeout_ns;
    catalog.version = plan->version;
    catalog.instructor_id = plant->instructor;
    catalog.is_lockstep = box->settings.virtual_ns != NULL;
    catalog.letter_size = (uint32_t)vtb_plan_letter_size(plan);
    if (box->orders->followers)
        catalog.point_ids = place(end, plant->point_count, sizeof(uint64_t));
    catalog.points = place(end, plant->point_count, STRIDE(long_rows, vtb_box_point, meaning));
    catalog.blocks = place(end, block_count, sizeof(struct vtb_box_block));
    catalog.nodes = place(end, plant->node_count, sizeof(struct vtb_box_node));
    catalog.networks = place(end, box->settings.network_count, sizeof(uint32_t));
    catalog.counter_names = place(end, counter_count, sizeof(uint32_t));
    lay_out_image(&catalog, box->source, &box->settings,
                  plan->event_point_count || box->event_total, long_rows);
    lay_out_staging(&catalog, plan, box->source->self, long_rows);
    return catalog;
}

static void build(struct builder *builder, const struct vtb_box *box,
                  struct vtb_box_catalog *catalog)
{
    const struct vtb_plant *plant = box->source->plan->plant;
    builder->empty_text = add_text(builder, "");
    catalog->plant = add_text(builder, plant->name);
    catalog->node = add_text(builder, box->settings.name);
    add_keys(builder, plant);
    add_blocks(builder, catalog, box->source, box->settings.patience_ns);
    add_nodes(builder, catalog->nodes, plant);
    add_texts(builder, catalog->networks, box->settings.networks);
    add_texts(builder, catalog->counter_names, vtb_box_counter_names);
}

bool vtb_box_make_catalog(struct vtb_box *box)
{
    size_t tables_size = 0;
    struct vtb_box_catalog catalog = lay_out(box, &tables_size);
    struct builder builder = {
        .size = tables_size,
        .keys = vtb_allocate(box->source->plan->plant->column_count, sizeof *builder.keys)};
    build(&builder, box, &catalog);

    errno = EFBIG;
    bool made = builder.size < UINT32_MAX &&
                vtb_box_make_area(box, VTB_CATALOG_AREA, builder.size, &box->catalog_area);
    if (made) {
        builder.bytes = box->catalog_area.bytes;
        builder.size = tables_size;
        build(&builder, box, &catalog);
        box->catalog = memcpy(builder.bytes, &catalog, sizeof catalog);
    }
    free(builder.keys);
    return made;
}
