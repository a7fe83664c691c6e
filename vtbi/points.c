/* Points: handles made on demand from the catalog, and carried over when that changes. */
#include "draft.h"

#include "layout/attributes.h"

#include <assert.h>

static_assert((int)VTBI_DV == (int)VTB_DV && (int)VTBI_F64 == (int)VTB_F64,
              "the types and formats must agree");

static const struct vtb_box_point *entry_at(const vtbi_box *box, size_t index)
{
    return vtb_box_row(box->catalog, box->catalog->points, index);
}

static bool index_of(const vtbi_box *box, const char *name, size_t *index)
{
    for (size_t low = 0, high = vtbi_point_count(box); low < high;) {
        *index = (low + high) / 2;
        int order = strcmp(name, vtbi_text(box, entry_at(box, *index)->name));
        if (order == 0)
            return true;
        if (order > 0)
            low = *index + 1;
        else
            high = *index;
    }
    return false;
}

static struct access access_of(const struct vtb_box_catalog *catalog,
                               const struct vtb_box_meaning *entry,
                               const struct vtb_box_block *block, const struct vtb_scale *scale)
{
    unsigned bits = vtb_format_bits(entry->format);
    uint32_t start = catalog->values.offset + block->offset;
    uint32_t guard = block->first_guard + entry->index;
    return (struct access){
        .ramp = vtb_ramp_of(scale),
        .is_ramp = vtb_scale_is_ramp(scale),
        .bits = (uint8_t)bits,
        .value_at = start + entry->bit_offset / 8,
        .valid_at = start + block->values_size + entry->index / 8,
        .state_at = catalog->states.offset + entry->block * catalog->states.stride,
        .guard_at = block->first_guard == VTB_BOX_NONE
                        ? 0
                        : catalog->guards.offset + guard * catalog->guards.stride,
        .mask = (uint32_t)vtb_format_mask(entry->format),
        .sign = vtb_format_sign(entry->format),
        .safe_raw = entry->safe_raw,
        .period_cycles = block->period_cycles,
        .shift = bits <= 32 ? vtb_quick_shift(entry->bit_offset, bits) : 0,
        .valid_bit = (uint8_t)(0x80 >> entry->index % 8),
        .watchdog_ns = block->watchdog_ns,
    };
}

static void resolve(vtbi_point *point, size_t index)
{
    vtbi_box *box = point->box;
    const struct vtb_box_point *row = entry_at(box, index);
    const struct vtb_box_meaning meaning = vtb_box_meaning_of(box->catalog, index),
                                 *entry = &meaning;
    const struct vtb_box_block *block =
        vtb_box_row(box->catalog, box->catalog->blocks, entry->block);

    box->by_index[index] = point;
    point->index = (uint32_t)index;
    point->generation = box->generation;
    point->scale = (struct vtb_scale){entry->format,  entry->min,
                                      entry->max,     entry->flags & VTB_BOX_HAS_RAW_RANGE,
                                      entry->raw_min, entry->raw_max};
    point->access = access_of(box->catalog, entry, block, &point->scale);
    if (box->has_instructor)
        point->access.mark_at = box->catalog->marks.offset + point->index / 4;
    point->plain_in = point->access.guard_at || !point->access.is_ramp ? 0 : box->edition;
    point->attributes = row->attributes ? vtbi_text(box, row->attributes) : "";
    point->out_value_bit = 8 * (size_t)block->outbox_offset + entry->bit_offset;
    point->out_valid_bit = 8 * ((size_t)block->outbox_offset + block->values_size) + entry->index;
    const struct vtbi_description before = point->description, *was = &before;
    point->description = (struct vtbi_description){
        .name = vtbi_lasting(box, vtbi_text(box, row->name), was->name),
        .unit = vtbi_lasting(box, vtbi_text(box, row->unit), was->unit),
        .description = vtbi_lasting(box, vtbi_text(box, row->description), was->description),
        .node = vtbi_lasting(box, vtbi_text(box, block->home), was->node),
        .producer = vtbi_lasting(box, vtbi_text(box, block->producer), was->producer),
        .type = entry->type,
        .format = entry->format,
        .min = entry->min,
        .max = entry->max,
        .step = vtb_scale_step(&point->scale),
        .period_ns = block->period_cycles * box->catalog->cycle_ns,
        .has_range = entry->flags & VTB_BOX_HAS_RANGE,
        .holds = entry->flags & VTB_BOX_HOLDS,
        .soft = entry->flags & VTB_BOX_SOFT,
        .event = entry->flags & VTB_BOX_EVENT,
        .writable = block->outbox_offset != VTB_BOX_NONE,
        .subscribed = !(entry->flags & VTB_BOX_UNSUBSCRIBED),
        .raw_min = entry->raw_min,
        .raw_max = entry->raw_max,
        .has_raw_range = point->scale.has_raw_range,
        .retain = entry->flags & VTB_BOX_RETAIN,
    };
    point->description.safe = vtbi_scale(point, entry->safe_raw);
}

size_t vtbi_point_count(const vtbi_box *box)
{
    return box && box->catalog ? box->catalog->points.count : 0;
}

vtbi_point *vtbi_point_at(vtbi_box *box, size_t index)
{
    if (index >= vtbi_point_count(box)) {
        if (box && box->catalog)
            vtbi_fail(box, VTBI_NO_POINT, "the plant has only %zu points", vtbi_point_count(box));
        return NULL;
    }
    if (box->by_index[index])
        return box->by_index[index];
    vtbi_point *point = aligned_alloc(_Alignof(vtbi_point), sizeof *point);
    if (!point) {
        vtbi_fail(box, VTBI_NO_RESOURCES, "out of memory");
        return NULL;
    }
    *point =
        (vtbi_point){.box = box, .unfed_since_ns = box->image->started_ns, .next = box->points};
    box->points = point;
    resolve(point, index);
    return point;
}

vtbi_point *vtbi_look_up(vtbi_box *box, const char *name)
{
    size_t index;
    if (name && index_of(box, name, &index))
        return vtbi_point_at(box, index);
    vtbi_fail(box, VTBI_NO_POINT, "plant \"%s\" has no point \"%.255s\"",
              vtbi_text(box, box->catalog->plant), name ? name : "");
    return NULL;
}

const struct vtbi_description *vtbi_describe(const vtbi_point *point)
{
    return point ? &point->description : NULL;
}

const char *vtbi_attribute(const vtbi_point *point, const char *name)
{
    for (const char *next = point && name ? point->attributes : ""; *next;) {
        const char *value = next + strlen(next) + 1;
        if (strcmp(vtb_box_attribute_key(next), name) == 0)
            return vtbi_lasting(point->box, value, NULL);
        next = value + strlen(value) + 1;
    }
    return NULL;
}

const char *vtbi_node_name(const vtbi_box *box, uint32_t id)
{
    for (size_t i = 0; i < box->catalog->nodes.count; i++) {
        const struct vtb_box_node *node = vtb_box_row(box->catalog, box->catalog->nodes, i);
        if (node->id == id)
            return vtbi_lasting_text(box, node->name);
    }
    /* The node is in files that this box's node has not taken up yet. */
    char name[sizeof "node 4294967295"];
    snprintf(name, sizeof name, "node %u", (unsigned)id);
    return vtbi_keep_text(box, name);
}

/* For a request that concerns another node, which a listener cannot make. */
const struct vtb_box_node *vtbi_find_node(vtbi_box *box, const char *name)
{
    name = name ? name : "";
    for (size_t i = 0; box->catalog->node_id && i < box->catalog->nodes.count; i++) {
        const struct vtb_box_node *node = vtb_box_row(box->catalog, box->catalog->nodes, i);
        if (strcasecmp(vtbi_text(box, node->name), name) == 0)
            return node;
    }
    if (box->catalog->node_id)
        vtbi_fail(box, VTBI_INVALID, "the plant has no node \"%.100s\"", name);
    else
        vtbi_fail(box, VTBI_INVALID, "\"%s\" is a listener, and never transmits", box->name);
    return NULL;
}

static bool means_the_same(const vtbi_point *a, const vtbi_point *b)
{
    return a->description.writable && b->description.writable &&
           strcmp(a->description.producer, b->description.producer) == 0 &&
           a->description.type == b->description.type && vtb_same_scale(&a->scale, &b->scale);
}

/* Handles were mostly made in order, so a point has mostly shifted as far as the last. */
static bool find_again(const vtbi_point *point, size_t *shift, size_t *index)
{
    const vtbi_box *box = point->box;
    const char *name = point->description.name;
    *index = point->index + *shift;
    if ((*index >= vtbi_point_count(box) ||
         strcmp(name, vtbi_text(box, entry_at(box, *index)->name)) != 0) &&
        !index_of(box, name, index))
        return false;
    *shift = *index - point->index;
    return true;
}

static void carry_over(vtbi_point *point, size_t *shift, const struct writing *draft,
                       const struct writing *committed)
{
    vtbi_box *box = point->box;
    vtbi_point before = *point;
    size_t index;

    point->marked = point->description.writable = false;
    if (!find_again(point, shift, &index)) {
        point->plain_in = 0;
        if (point->generation > 1)
            point->attributes = "";
        return;
    }
    resolve(point, index);
    if (!before.marked || !means_the_same(&before, point))
        return;
    point->marked = true;
    vtbi_move_writing(&box->draft, point, draft, &before);
    vtbi_move_writing(&box->committed, point, committed, &before);
}

static uint64_t new_edition(void)
{
    static _Atomic uint32_t editions;
    return (uint64_t)++editions + 1;
}

/* The last catalog is the caller's to let go of. */
bool vtbi_adopt_catalog(vtbi_box *box, struct vtbi_mapping catalog)
{
    const struct vtb_box_catalog *fresh = catalog.bytes;
    size_t words = fresh->outbox_size / sizeof(uint64_t) + 1; /* so that it is never 0 */
    vtbi_point **by_index = calloc(fresh->points.count + 1, sizeof(vtbi_point *));
    uint64_t *memory = calloc(5 * words, sizeof *memory);
    struct vtb_box_change *changes = calloc(fresh->changes.count + 1, sizeof *changes);
    box->texts = box->texts ? box->texts : calloc(1, sizeof *box->texts);
    if (!by_index || !memory || !box->texts || !changes) {
        free(changes);
        free(by_index);
        free(memory);
        return false;
    }
    struct writing draft = box->draft, committed = box->committed;
    vtbi_point **old_by_index = box->by_index;
    uint32_t old_ring_count = box->catalog ? box->catalog->changes.count : 0;
    size_t shift = 0;
    box->catalog_mapping = catalog;
    box->catalog = fresh;
    box->is_later = vtb_box_is_later(fresh);
    box->has_instructor = box->is_later && fresh->instructor_id;
    box->generation++;
    box->edition = new_edition();
    box->by_index = by_index;
    box->draft = (struct writing){.values = memory, .reservation = memory + words};
    box->committed =
        (struct writing){.values = memory + 2 * words, .reservation = memory + 3 * words};
    box->packing = (uint32_t *)(memory + 4 * words);
    for (vtbi_point *point = box->points; point; point = point->next)
        carry_over(point, &shift, &draft, &committed);
    box->written = box->draft.used;
    box->offered = (struct words){0};
    vtbi_carry_changes(box, changes, old_by_index, old_ring_count);
    free(old_by_index);
    free(draft.values);
    return true;
}
