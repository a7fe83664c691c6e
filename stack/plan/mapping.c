#include "plan/mapping.h"

#include "plant/memory.h"

#include <stdlib.h>

bool vtb_carries_over(const struct vtb_point *from, const struct vtb_point *to)
{
    return from->producer == to->producer && vtb_point_id(from) == vtb_point_id(to);
}

struct place {
    const struct vtb_block *block; /* NULL if the point does not carry over */
    uint32_t index;
};

/* Both lists are sorted by name. */
static void match_points(struct vtb_mapping *mapping)
{
    const struct vtb_plant *from = mapping->from->plant, *to = mapping->to->plant;
    mapping->points = vtb_allocate(from->point_count, sizeof *mapping->points);
    for (size_t i = 0, next = 0; i < from->point_count; i++) {
        int order = 1;
        while (next < to->point_count &&
               (order = strcmp(from->points[i].name, to->points[next].name)) > 0)
            next++;
        bool carries = order == 0 && vtb_carries_over(&from->points[i], &to->points[next]);
        mapping->points[i] = carries ? (uint32_t)next : VTB_UNMAPPED;
    }
}

/* By a point's index in `to`. */
static struct place *find_origins(const struct vtb_mapping *mapping)
{
    const struct vtb_plan *from = mapping->from;
    struct place *origins = vtb_allocate(mapping->to->plant->point_count, sizeof *origins);
    for (const struct vtb_block *block = from->blocks; block < from->blocks + from->block_count;
         block++) {
        for (uint32_t i = 0; i < block->count; i++) {
            uint32_t point = mapping->points[from->order[block->first + i]];
            if (point != VTB_UNMAPPED)
                origins[point] = (struct place){block, i};
        }
    }
    return origins;
}

static void add_point(struct vtb_mapping *mapping, struct place from, struct place to)
{
    size_t count = mapping->stretch_count;
    struct vtb_stretch *last = count > 0 ? &mapping->stretches[count - 1] : NULL;
    if (last && last->from == from.block && last->to == to.block &&
        last->from_index + last->count == from.index && last->to_index + last->count == to.index &&
        vtb_block_bits(to.block, last->to_index) == vtb_block_bits(to.block, to.index)) {
        last->count++;
        return;
    }
    if ((count & (count + 1)) == 0)
        mapping->stretches = vtb_resize(mapping->stretches, 2 * count + 2, sizeof *last);
    mapping->stretches[mapping->stretch_count++] =
        (struct vtb_stretch){from.block, to.block, from.index, to.index, 1};
}

struct vtb_mapping *vtb_mapping_new(const struct vtb_plan *from, const struct vtb_plan *to)
{
    struct vtb_mapping *mapping = vtb_allocate(1, sizeof *mapping);
    *mapping = (struct vtb_mapping){
        from, to, .stretches = vtb_allocate(1, sizeof *mapping->stretches),
        .first_stretches = vtb_allocate(to->block_count + 1, sizeof *mapping->first_stretches)};
    match_points(mapping);
    struct place *origins = find_origins(mapping);
    for (size_t b = 0; b < to->block_count; b++) {
        const struct vtb_block *block = &to->blocks[b];
        for (uint32_t i = 0; i < block->count; i++) {
            struct place origin = origins[to->order[block->first + i]];
            if (origin.block)
                add_point(mapping, origin, (struct place){block, i});
        }
        mapping->first_stretches[b + 1] = (uint32_t)mapping->stretch_count;
    }
    free(origins);
    return mapping;
}

void vtb_mapping_free(struct vtb_mapping *mapping)
{
    if (!mapping)
        return;
    free(mapping->points);
    free(mapping->stretches);
    free(mapping->first_stretches);
    free(mapping);
}

bool vtb_has_twin(const struct vtb_block *block, const struct vtb_plan *other)
{
    const struct vtb_block *twin = vtb_plan_block(other, block->key);
    return twin && twin->fingerprint == block->fingerprint &&
           twin->period_cycles == block->period_cycles && twin->slot == block->slot;
}

void vtb_copy_bits(uint8_t *to, size_t to_bit, const uint8_t *from, size_t from_bit, size_t count)
{
    for (; count > 0 && to_bit % 8 != 0; count--)
        vtb_store_raw(to, to_bit++, 1, vtb_load_raw(from, from_bit++, 1));
    size_t bytes = count / 8;
    unsigned shift = from_bit % 8;
    const uint8_t *in = from + from_bit / 8;
    uint8_t *out = to + to_bit / 8;
    if (shift == 0)
        memcpy(out, in, bytes);
    for (size_t i = 0; shift != 0 && i < bytes; i++)
        out[i] = (uint8_t)(in[i] << shift | in[i + 1] >> (8 - shift));
    for (size_t bit = 8 * bytes; bit < count; bit++)
        vtb_store_raw(to, to_bit + bit, 1, vtb_load_raw(from, from_bit + bit, 1));
}

void vtb_copy_stretch(const struct vtb_stretch *stretch, const uint8_t *from, uint8_t *to)
{
    vtb_copy_bits(to, vtb_block_bit_offset(stretch->to, stretch->to_index), from,
                  vtb_block_bit_offset(stretch->from, stretch->from_index),
                  (size_t)stretch->count * vtb_block_bits(stretch->to, stretch->to_index));
    vtb_copy_bits(to + stretch->to->values_size, stretch->to_index,
                  from + stretch->from->values_size, stretch->from_index, stretch->count);
}

void vtb_map_outbox(const struct vtb_mapping *mapping, const struct vtb_outbox *from_layout,
                    const void *from, const struct vtb_outbox *to_layout, void *to)
{
    size_t from_offset, to_offset;
    for (const struct vtb_stretch *stretch = mapping->stretches;
         stretch < mapping->stretches + mapping->stretch_count; stretch++)
        if (vtb_outbox_find(from_layout, stretch->from, &from_offset) &&
            vtb_outbox_find(to_layout, stretch->to, &to_offset))
            vtb_copy_stretch(stretch, (const uint8_t *)from + from_offset,
                             (uint8_t *)to + to_offset);
}
