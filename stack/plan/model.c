#include "plan/model.h"

#include <stdlib.h>

static int compare_id_with_event_point(const void *id, const void *event_point)
{
    uint64_t a = *(const uint64_t *)id, b = ((const struct vtb_event_point *)event_point)->id;
    return (a > b) - (a < b);
}

const struct vtb_event_point *vtb_plan_event_point(const struct vtb_plan *plan, uint64_t id)
{
    return bsearch(&id, plan->event_points, plan->event_point_count, sizeof *plan->event_points,
                   compare_id_with_event_point);
}

const struct vtb_event_point *vtb_plan_point(const struct vtb_plan *plan, uint64_t id)
{
    return bsearch(&id, plan->points_by_id, plan->plant->point_count, sizeof *plan->points_by_id,
                   compare_id_with_event_point);
}

/* The index of the first block whose key is not below `key`. */
static size_t lower_bound(const struct vtb_plan *plan, uint64_t key)
{
    size_t low = 0, high = plan->block_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (plan->blocks[middle].key < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const struct vtb_block *vtb_plan_block(const struct vtb_plan *plan, uint64_t key)
{
    size_t index = lower_bound(plan, key);
    return index < plan->block_count && plan->blocks[index].key == key ? &plan->blocks[index]
                                                                       : NULL;
}

static struct vtb_span span_between(const struct vtb_plan *plan, uint64_t low, uint64_t high)
{
    struct vtb_span span = {.first = lower_bound(plan, low)};
    span.count = lower_bound(plan, high) - span.first;
    if (span.count > 0) {
        span.offset = plan->blocks[span.first].offset;
        span.size = vtb_block_end(&plan->blocks[span.first + span.count - 1]) - span.offset;
    }
    return span;
}

struct vtb_span vtb_plan_produced(const struct vtb_plan *plan, uint8_t producer)
{
    return span_between(plan, vtb_block_key(producer, 0, 0),
                        vtb_block_key(producer, 0, 0) + vtb_block_key(1, 0, 0));
}

struct vtb_span vtb_plan_produced_for(const struct vtb_plan *plan, uint8_t producer, uint8_t home)
{
    uint64_t key = vtb_block_key(producer, home, 0);
    return span_between(plan, key, key + vtb_block_key(0, 1, 0));
}

uint32_t vtb_block_bit_offset(const struct vtb_block *block, uint32_t index)
{
    if (index < block->bit_count)
        return index;
    uint32_t start = (block->bit_count + 7) / 8 * 8, word = index - block->bit_count;
    /*
     * Count 16 bits for each earlier value, 16 more for each that has at least 32 bits, and another
     * 32 for each that has 64.
     */
    uint32_t past_words = word > block->word_count ? word - block->word_count : 0;
    uint32_t past_double_words =
        past_words > block->double_word_count ? past_words - block->double_word_count : 0;
    return start + 16 * word + 16 * past_words + 32 * past_double_words;
}

struct vtb_outbox vtb_plan_outbox(const struct vtb_plan *plan, const struct vtb_node *node)
{
    struct vtb_outbox outbox = {0};
    if (node)
        outbox.own = vtb_plan_produced(plan, node->id);
    if (node && vtb_may_lead(node))
        outbox.master = vtb_plan_produced(plan, VTB_ACTING_MASTER);
    outbox.size = outbox.own.size + outbox.master.size;
    return outbox;
}

bool vtb_outbox_find(const struct vtb_outbox *outbox, const struct vtb_block *block, size_t *offset)
{
    bool own = block->producer != VTB_ACTING_MASTER;
    const struct vtb_span *span = own ? &outbox->own : &outbox->master;
    *offset = block->offset - span->offset + (own ? 0 : outbox->own.size);
    return block->offset >= span->offset && block->offset < span->offset + span->size;
}
