#include "sim/values.h"

static bool is_in_range(const struct vtb_point *point, uint64_t raw)
{
    const struct vtb_scale scale = vtb_point_scale(point);
    double value = vtb_from_raw(&scale, raw);
    return value >= point->traits->min && value <= point->traits->max;
}

/* A float lies two thirds up its range, so that its low bits can vary. */
uint64_t vtb_sim_resting_raw(const struct vtb_point *point)
{
    const struct vtb_scale scale = vtb_point_scale(point);
    if (!vtb_is_float(point->format))
        return 0;
    return vtb_to_raw(&scale,
                      point->has_range ? point->traits->min / 3 + point->traits->max / 1.5 : 100);
}

/* The library would clamp a float that left its range. */
static uint64_t varied_bits(const struct vtb_point *point)
{
    uint64_t bits = vtb_format_mask(point->format), raw = vtb_sim_resting_raw(point);
    if (!vtb_is_float(point->format))
        return bits;
    bits >>= point->format == VTB_F64 ? 16 : 12;
    while (bits && !(is_in_range(point, raw | bits) && is_in_range(point, raw & ~bits)))
        bits >>= 1;
    return bits;
}

static void prepare_block(struct vtb_sim *sim, const struct vtb_sim_edition *edition,
                          const struct vtb_block *block)
{
    struct vtb_sim_alarm *alarm = &sim->producers[block->producer].alarm;
    for (uint32_t i = 0; i < block->count; i++) {
        uint32_t meaning = vtb_sim_meaning_at(edition, block, i),
                 at = vtb_block_bit_offset(block, i);
        const struct vtb_point *point = vtb_sim_point(sim, meaning);
        uint64_t varied = vtb_sim_varies(sim, edition, block, i) ? varied_bits(point) : 0;
        vtb_store_raw(edition->varied + block->offset, at, vtb_block_bits(block, i), varied);
        vtb_store_raw(edition->fixed + block->offset, at, vtb_block_bits(block, i),
                      vtb_sim_resting_raw(point) & ~varied);
        if (sim->meanings[meaning].has_events && varied_bits(point) &&
            (!alarm->exists ||
             vtb_point_id(point) < vtb_point_id(vtb_sim_point(sim, alarm->point))))
            *alarm = (struct vtb_sim_alarm){true, meaning};
    }
}

void vtb_sim_prepare_values(struct vtb_sim *sim)
{
    for (struct vtb_sim_edition *edition = sim->editions;
         edition < sim->editions + sim->edition_count; edition++) {
        edition->varied = vtb_allocate(edition->plan->image_size, 1);
        edition->fixed = vtb_allocate(edition->plan->image_size, 1);
        for (size_t i = 0; !edition->is_refused && i < edition->plan->block_count; i++)
            prepare_block(sim, edition, &edition->plan->blocks[i]);
    }
}

static struct vtb_sim_place place_of_alarm(const struct vtb_sim *sim,
                                           const struct vtb_sim_commit *commit, uint8_t producer)
{
    const struct vtb_sim_alarm alarm = sim->producers[producer].alarm;
    return alarm.exists ? commit->edition->places[alarm.point] : (struct vtb_sim_place){0};
}

/* An odd step visits every value, and fills both halves of a double. */
uint64_t vtb_sim_next_alarm(const struct vtb_sim *sim, struct vtb_sim_alarm alarm, uint64_t raw)
{
    const struct vtb_point *point = vtb_sim_point(sim, alarm.point);
    uint64_t varied = varied_bits(point);
    return (vtb_sim_resting_raw(point) & ~varied) | ((raw + UINT64_C(0x100000007)) & varied);
}

bool vtb_sim_is_valid(const struct vtb_sim *sim, const struct vtb_sim_commit *commit,
                      const struct vtb_block *block, uint32_t index)
{
    const struct vtb_sim_place alarm = place_of_alarm(sim, commit, block->producer);
    return !commit->flaky || index % 2 == 0 || (block == alarm.block && index == alarm.index);
}

void vtb_sim_fill(const struct vtb_sim *sim, const struct vtb_sim_commit *commit,
                  const struct vtb_block *block, uint8_t *bytes)
{
    const struct vtb_sim_place alarm = place_of_alarm(sim, commit, block->producer);
    uint64_t state = commit->seed + block->key;
    for (size_t at = 0; at < block->values_size; at += sizeof state) {
        uint64_t varied, fixed;
        memcpy(&varied, commit->edition->varied + block->offset + at, sizeof varied);
        memcpy(&fixed, commit->edition->fixed + block->offset + at, sizeof fixed);
        fixed |= htobe64(vtb_random(&state)) & varied;
        memcpy(bytes + at, &fixed, sizeof fixed);
    }
    memset(bytes + block->values_size, commit->flaky ? 0xAA : 0xFF,
           block->size - block->values_size);
    if (block != alarm.block)
        return;
    vtb_store_raw(bytes, vtb_block_bit_offset(block, alarm.index),
                  vtb_block_bits(block, alarm.index), commit->alarm_raw);
    vtbp_set_bit(bytes + block->values_size, alarm.index);
}

bool vtb_sim_agrees(const struct vtb_sim *sim, const struct vtb_sim_commit *commit,
                    const struct vtb_block *block, const uint8_t *bytes)
{
    uint8_t committed[VTB_MAX_BLOCK + 8];
    vtb_sim_fill(sim, commit, block, committed);
    if (!commit->flaky && memcmp(committed, bytes, block->values_size) == 0)
        return true;
    for (uint32_t i = 0; i < block->count; i++) {
        if (vtbp_bit(bytes + block->values_size, i) &&
            (!vtbp_bit(committed + block->values_size, i) ||
             vtb_block_raw(block, bytes, i) != vtb_block_raw(block, committed, i)))
            return false;
    }
    return true;
}
