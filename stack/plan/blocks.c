#include "plan/blocks.h"

#include "plan/rates.h"
#include "plant/memory.h"

#include <stdlib.h>

/* A block's group is made of these flags and the base-2 logarithm of its asked period. */
enum { OUTPUTS_GROUP = 0x80, SOFT_GROUP = 0x40, EXTENDED_GROUP = 0x20 };

static uint64_t point_key(const struct vtb_plan *plan, const struct vtb_point *point)
{
    int group = (vtb_is_output(point->type) ? OUTPUTS_GROUP : 0) | (point->soft ? SOFT_GROUP : 0) |
                (vtb_is_extended(point) ? EXTENDED_GROUP : 0) |
                __builtin_ctz(vtb_plan_asked_cycles(plan, point));
    return vtb_block_key(point->producer, point->home, (uint8_t)group);
}

static int compare_numbers(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

/* Sorts the points by block key, then by width, then by name. */
static void order_points(struct vtb_plan *plan)
{
    const struct vtb_plant *plant = plan->plant;
    uint64_t *ranks = vtb_allocate(plant->point_count, sizeof *ranks);
    for (size_t i = 0; i < plant->point_count; i++) {
        const struct vtb_point *point = &plant->points[i];
        ranks[i] = (point_key(plan, point) | vtb_format_bits(point->format)) << 24 | i;
    }
    qsort(ranks, plant->point_count, sizeof *ranks, compare_numbers);
    plan->order = vtb_allocate(plant->point_count, sizeof *plan->order);
    for (size_t i = 0; i < plant->point_count; i++)
        plan->order[i] = ranks[i] & 0xFFFFFF;
    free(ranks);
}

static struct vtb_block with_point(struct vtb_block block, const struct vtb_point *point)
{
    unsigned bits = vtb_format_bits(point->format);
    block.count++;
    if (bits == 1)
        block.bit_count++;
    else if (bits == 16)
        block.word_count++;
    else if (bits == 32)
        block.double_word_count++;
    block.values_size = bits == 1 ? (block.bit_count + 7) / 8 : block.values_size + bits / 8;
    block.size = block.values_size + (block.count + 7) / 8;
    block.fingerprint = vtb_hash_point(block.fingerprint, point);
    return block;
}

void vtb_plan_blocks(struct vtb_plan *plan)
{
    const struct vtb_plant *plant = plan->plant;
    struct vtb_block *block = NULL;
    size_t room = 0;

    plan->identity = vtb_plant_identity(plant);
    order_points(plan);
    for (uint32_t i = 0; i < plant->point_count; i++) {
        const struct vtb_point *point = &plant->points[plan->order[i]];
        bool same_group = block && block->key >> 16 == point_key(plan, point) >> 16;
        struct vtb_block grown = same_group ? with_point(*block, point) : (struct vtb_block){0};
        if (!same_group || grown.size > VTB_MAX_BLOCK) {
            struct vtb_block fresh = {
                .key = same_group ? block->key + 1 : point_key(plan, point),
                .fingerprint = VTB_HASH_START,
                .producer = point->producer,
                .home = point->home,
                .outputs = vtb_is_output(point->type),
                .soft = point->soft,
                .asked_cycles = vtb_plan_asked_cycles(plan, point),
                .first = i,
                .offset = (uint32_t)plan->image_size,
            };
            grown = with_point(fresh, point);
            if (plan->block_count == room) {
                room = 2 * room + 16;
                plan->blocks = vtb_resize(plan->blocks, room, sizeof *plan->blocks);
            }
            block = &plan->blocks[plan->block_count++];
        }
        *block = grown;
        plan->image_size = vtb_block_end(block);
    }
}

/* `count` is that of all points, or else of the event points. */
static struct vtb_event_point *list_by_id(const struct vtb_plant *plant, size_t count)
{
    struct vtb_event_point *list = vtb_allocate(count, sizeof *list);
    for (size_t i = 0, next = 0; i < plant->point_count; i++)
        if (plant->points[i].event || count == plant->point_count)
            list[next++] = (struct vtb_event_point){vtb_point_id(&plant->points[i]), (uint32_t)i};
    qsort(list, count, sizeof *list, compare_numbers);
    return list;
}

void vtb_plan_events(struct vtb_plan *plan)
{
    const struct vtb_plant *plant = plan->plant;
    size_t counts[256] = {0};
    for (size_t i = 0; i < plant->point_count; i++) {
        if (!plant->points[i].event)
            continue;
        counts[plant->points[i].producer]++;
        plan->event_point_count++;
        if (plant->points[i].format == VTB_F64)
            plan->wide_events = true;
    }
    plan->event_points = list_by_id(plant, plan->event_point_count);
    if (plant->instructor)
        plan->points_by_id = list_by_id(plant, plant->point_count);

    plan->event_source_count = counts[VTB_ACTING_MASTER] > 0 ? 1 : 0;
    for (size_t i = 0; i < plant->node_count; i++) {
        const struct vtb_node *node = &plant->nodes[i];
        struct vtb_node_plan *share = &plan->nodes[i];
        size_t count = counts[node->id] + (vtb_may_lead(node) ? counts[VTB_ACTING_MASTER] : 0);
        if (count == 0)
            continue;
        if (counts[node->id] > 0)
            plan->event_source_count++;
        share->leading_events = node->events ? node->events : plant->events;
        /* A former master may still have events queued. Room for one lets it ask for a grant. */
        share->events = counts[node->id] ? share->leading_events : 1;
        for (share->event_queue = 4096; share->event_queue < 2 * count;)
            share->event_queue *= 2;
    }
}
