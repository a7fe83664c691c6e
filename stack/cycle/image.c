#include "cycle/image.h"

#include "plant/memory.h"

#include <stdlib.h>

/* So that an output which nobody has written reads as its safe value, not as raw 0. */
static void preset_safe_values(const struct vtb_plan *plan, const struct vtb_block *block,
                               uint8_t *values)
{
    for (uint32_t i = 0; i < block->count; i++) {
        const struct vtb_point *point = &plan->plant->points[plan->order[block->first + i]];
        vtb_store_raw(values, vtb_block_bit_offset(block, i), vtb_block_bits(block, i),
                      point->traits->safe_raw);
    }
}

void vtbp_image_init(struct vtbp_image *image, const struct vtb_plan *plan,
                     const struct vtb_node *self)
{
    *image = (struct vtbp_image){
        .plan = plan,
        .self = self,
        .fresh_until_ns = VTBP_LONG_AGO,
        .bytes = vtb_allocate(plan->image_size, 1),
        .blocks = vtb_allocate(plan->block_count, sizeof *image->blocks),
        .guard_version = 1,
    };
    for (size_t i = 0; i < plan->block_count; i++) {
        const struct vtb_block *block = &plan->blocks[i];
        image->blocks[i] = (struct vtbp_block_state){
            .updated_ns = VTBP_LONG_AGO,
            .version = 1,
            .first_guard = (uint32_t)image->guard_count,
        };
        if (block->outputs)
            preset_safe_values(plan, block, image->bytes + block->offset);
        if (vtb_block_is_guarded(block, self))
            image->guard_count += block->count;
    }
    image->guards = vtb_allocate(image->guard_count, sizeof *image->guards);
    for (size_t i = 0; i < image->guard_count; i++)
        image->guards[i] = VTBP_NEVER_VALID;
}

void vtbp_image_release(struct vtbp_image *image)
{
    free(image->bytes);
    free(image->blocks);
    free(image->guards);
}

/* The bits of a bitmap's byte that stand for one of `count` points. */
static uint8_t used_bits(uint32_t count, size_t byte)
{
    return (uint8_t)(count >= 8 * byte + 8 ? 0xFF : 0xFF00 >> (count - 8 * byte));
}

struct vtbp_block vtbp_block_for_wire(const struct vtb_block *block, const uint8_t *bytes)
{
    const uint8_t *valid = bytes + block->values_size;
    size_t last = block->size - block->values_size - 1;
    uint8_t any = valid[last] & used_bits(block->count, last);
    uint8_t all = valid[last] | (uint8_t)~used_bits(block->count, last);
    for (size_t i = 0; i < last; i++) {
        any |= valid[i];
        all &= valid[i];
    }
    struct vtbp_block wire = {block->key, VTBP_NONE_VALID, block->fingerprint, bytes, 0};
    if (any) {
        wire.validity = all == 0xFF ? VTBP_ALL_VALID : VTBP_SOME_VALID;
        wire.size = all == 0xFF ? block->values_size : block->size;
    }
    return wire;
}

bool vtbp_block_has_right_size(const struct vtb_block *block, const struct vtbp_block *wire)
{
    const size_t sizes[] = {0, block->values_size, block->size};
    return wire->size == sizes[wire->validity];
}

static void copy_valid_values(const struct vtb_block *block, uint8_t *to, const uint8_t *from)
{
    const uint8_t *valid = from + block->values_size;
    size_t at = 0;
    for (; 8 * at < block->bit_count; at++) {
        uint8_t mask = valid[at] & used_bits(block->bit_count, at);
        to[at] = (uint8_t)((to[at] & ~mask) | (from[at] & mask));
    }
    for (uint32_t i = block->bit_count; i < block->count; i++) {
        size_t size = vtb_block_bits(block, i) / 8;
        if (vtbp_bit(valid, i))
            memcpy(to + at, from + at, size);
        at += size;
    }
}

static void start_guards(struct vtbp_image *image, const struct vtbp_block_state *state,
                         size_t byte, uint8_t fallen)
{
    for (size_t bit = 0; bit < 8; bit++)
        if (vtbp_bit(&fallen, bit))
            image->guards[state->first_guard + 8 * byte + bit] = state->updated_ns;
    image->guard_version++;
}

struct vtbp_block_state *vtbp_image_take(struct vtbp_image *image, const struct vtb_block *block,
                                         const struct vtbp_block *wire)
{
    struct vtbp_block_state *state = &image->blocks[block - image->plan->blocks];
    uint8_t *values = image->bytes + block->offset, *valid = values + block->values_size;
    bool guarded = vtb_block_is_guarded(block, image->self);

    if (wire->validity == VTBP_ALL_VALID)
        memcpy(values, wire->contents, block->values_size);
    else if (wire->validity == VTBP_SOME_VALID)
        copy_valid_values(block, values, wire->contents);
    for (size_t i = 0; 8 * i < block->count; i++) {
        uint8_t now_valid = wire->validity == VTBP_NONE_VALID ? 0 : used_bits(block->count, i);
        if (wire->validity == VTBP_SOME_VALID)
            now_valid &= wire->contents[block->values_size + i];
        if (guarded && valid[i] & ~now_valid)
            start_guards(image, state, i, valid[i] & (uint8_t)~now_valid);
        valid[i] = now_valid;
    }
    state->version++;
    state->is_fed = state->is_redated = false;
    return state;
}
