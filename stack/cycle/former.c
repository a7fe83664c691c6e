#include "cycle/former.h"

#include "plan/turns.h"

#include <stdlib.h>

void vtbp_former_release(struct vtbp_former *former)
{
    vtbp_image_release(&former->image);
    vtb_mapping_free(former->forward);
    vtb_mapping_free(former->backward);
    free(former->sources);
}

static void keep(struct vtbp_former *former, const struct vtbp_core *core,
                 const struct vtb_block *block, const struct vtbp_block *wire)
{
    struct vtbp_block_state *state = vtbp_image_take(&former->image, block, wire);
    state->cycle = core->position.cycle;
    state->updated_ns = core->opened_ns;
}

static bool is_sent(const struct vtbp_core *core, const struct vtb_block *block, bool with_soft)
{
    return vtb_block_is_due(block, core->position.cycle) && (with_soft || !block->soft) &&
           !vtb_has_twin(block, core->plan);
}

int64_t vtbp_former_blocks_ns(const struct vtbp_former *former, const struct vtbp_core *core,
                              struct vtb_span span, bool with_soft)
{
    int64_t ns = 0;
    for (size_t i = span.first; i < span.first + span.count; i++) {
        const struct vtb_block *block = &former->image.plan->blocks[i];
        if (is_sent(core, block, with_soft))
            ns += vtb_frame_ns(&core->plan->medium, vtb_plan_frame_overhead(core->plan) +
                                                        VTB_BLOCK_OVERHEAD + block->size);
    }
    return ns;
}

void vtbp_add_former_blocks(struct vtbp_former *former, struct vtbp_message *message,
                            const struct vtb_outbox *layout, const uint8_t *outbox,
                            struct vtb_span span, bool with_soft, bool keeps)
{
    const struct vtbp_core *core = message->core;
    uint8_t bytes[VTB_MAX_BLOCK];
    size_t offset;
    for (size_t i = span.first; i < span.first + span.count; i++) {
        const struct vtb_block *block = &former->image.plan->blocks[i];
        if (!is_sent(core, block, with_soft))
            continue;
        memset(bytes, 0, block->size);
        for (const struct vtb_stretch *end,
             *stretch = vtb_stretches_of(former->backward, block, &end);
             stretch < end; stretch++)
            if (vtb_outbox_find(layout, stretch->from, &offset))
                vtb_copy_stretch(stretch, outbox + offset, bytes);
        struct vtbp_block wire = vtbp_block_for_wire(block, bytes);
        vtbp_put_former_block(vtbp_message_room(message, VTB_BLOCK_OVERHEAD + block->size), &wire);
        message->header.flags |= VTBP_SHARED;
        if (keeps)
            keep(former, core, block, &wire);
    }
}

bool vtbp_take_former_block(struct vtbp_former *former, const struct vtbp_core *core,
                            const struct vtbp_header *header, const struct vtbp_block *wire)
{
    const struct vtb_plan *plan = former->image.plan;
    const struct vtb_block *block = plan ? vtb_plan_block(plan, wire->key) : NULL;
    if (!block || block->fingerprint != wire->fingerprint ||
        !vtbp_block_has_right_size(block, wire) ||
        header->source != (block->producer == VTB_ACTING_MASTER ? header->master : block->producer))
        return false;
    const struct vtbp_block_state *state = &former->image.blocks[block - plan->blocks];
    if ((state->updated_ns != core->opened_ns || state->cycle != header->cycle) &&
        !vtb_has_twin(block, core->plan))
        keep(former, core, block, wire);
    return true;
}

static bool is_current(const struct vtbp_core *core, const struct vtb_block *block,
                       const struct vtbp_block_state *state)
{
    return state->updated_ns != VTBP_LONG_AGO &&
           core->position.cycle - state->cycle < block->period_cycles &&
           core->opened_ns - state->updated_ns < vtb_block_watchdog_ns(core->plan, block);
}

static const struct vtbp_block_state *source_of(const struct vtbp_image *from,
                                                const struct vtb_stretch *stretch)
{
    return &from->blocks[stretch->from - from->plan->blocks];
}

static bool is_of_one_group(const struct vtb_stretch *stretch)
{
    return stretch->from->key >> 16 == stretch->to->key >> 16;
}

/* What a block would be dated with, and the sum of its sources' versions. */
struct meal {
    struct vtbp_block_state date;
    bool has_own_group;
};

/*
 * A block is as old as its oldest source. A source with a longer period counts as new for as long
 * as it is on time, but not twice over. Points that have come from another group do not hold up
 * those that have not.
 */
static struct meal plan_meal(const struct vtb_mapping *mapping, const struct vtbp_core *core,
                             const struct vtbp_image *from, const struct vtb_block *block)
{
    const struct vtb_stretch *end, *first = vtb_stretches_of(mapping, block, &end);
    struct meal meal = {.date.updated_ns = first < end ? VTBP_NEVER : VTBP_LONG_AGO};
    int64_t oldest_ns = VTBP_NEVER;
    for (const struct vtb_stretch *stretch = first; stretch < end; stretch++)
        meal.has_own_group |= is_of_one_group(stretch);
    for (const struct vtb_stretch *stretch = first; stretch < end; stretch++) {
        struct vtbp_block_state source = *source_of(from, stretch);
        meal.date.version += source.version;
        if (stretch->from->period_cycles > block->period_cycles && !source.is_redated &&
            is_current(core, stretch->from, &source) &&
            core->opened_ns - source.updated_ns <
                stretch->from->period_cycles * core->plant->cycle_ns)
            source = (struct vtbp_block_state){core->position.cycle, core->opened_ns,
                                               .is_redated = true};
        meal.date.is_redated |= source.is_redated;
        if (is_of_one_group(stretch) == meal.has_own_group &&
            source.updated_ns < meal.date.updated_ns) {
            meal.date.cycle = source.cycle;
            meal.date.updated_ns = source.updated_ns;
        }
        /* Or such an output would go safe up to a period late. */
        if (vtb_block_is_guarded(block, core->setup.self) &&
            stretch->from->period_cycles <= block->period_cycles &&
            is_current(core, stretch->from, &source))
            oldest_ns = vtb_min(oldest_ns, source.updated_ns);
    }
    meal.date.updated_ns = vtb_min(meal.date.updated_ns, oldest_ns);
    return meal;
}

static bool is_usable(const struct vtbp_core *core, const struct vtbp_image *from,
                      const struct vtb_stretch *stretch, const struct meal *meal)
{
    return is_of_one_group(stretch) == meal->has_own_group ||
           is_current(core, stretch->from, source_of(from, stretch));
}

static void date(struct vtbp_block_state *state, const struct meal *meal)
{
    state->cycle = meal->date.cycle;
    state->updated_ns = meal->date.updated_ns;
    state->is_fed = true;
    state->is_redated = meal->date.is_redated;
}

static void feed(struct vtbp_former *former, const struct vtbp_core *core, struct vtbp_image *image,
                 const struct vtb_block *block, const struct meal *meal)
{
    uint8_t bytes[VTB_MAX_BLOCK];
    memset(bytes, 0, block->size);
    for (const struct vtb_stretch *end, *stretch = vtb_stretches_of(former->forward, block, &end);
         stretch < end; stretch++)
        if (is_usable(core, &former->image, stretch, meal))
            vtb_copy_stretch(stretch, former->image.bytes + stretch->from->offset, bytes);
    struct vtbp_block wire = vtbp_block_for_wire(block, bytes);
    date(vtbp_image_take(image, block, &wire), meal);
}

void vtbp_feed_from_former(struct vtbp_former *former, const struct vtbp_core *core,
                           struct vtbp_image *image)
{
    for (size_t i = 0; former->image.plan && i < core->plan->block_count; i++) {
        const struct vtb_block *block = &core->plan->blocks[i];
        const struct vtbp_block_state *state = &image->blocks[i];
        if ((!state->is_fed && is_current(core, block, state)) ||
            !vtb_takes(image->self, block->producer, block->home))
            continue;
        const struct meal meal = plan_meal(former->forward, core, &former->image, block);
        bool has_newer_part = state->is_fed && meal.date.version != former->sources[i];
        /* A block of its own that has no date shows values that are newer than any it has sent. */
        bool shows_unsent = block->producer == core->id && state->updated_ns == VTBP_LONG_AGO;
        if (shows_unsent && meal.date.updated_ns != core->opened_ns)
            continue;
        if (meal.date.updated_ns == VTBP_LONG_AGO || meal.date.updated_ns < state->updated_ns ||
            (meal.date.updated_ns == state->updated_ns && !has_newer_part))
            continue;
        feed(former, core, image, block, &meal);
        former->sources[i] = meal.date.version;
    }
}

static void carry_guards(const struct vtb_stretch *stretch, const struct vtbp_image *from,
                         struct vtbp_image *to)
{
    if (vtb_block_is_guarded(stretch->from, from->self) &&
        vtb_block_is_guarded(stretch->to, to->self))
        memcpy(to->guards + to->blocks[stretch->to - to->plan->blocks].first_guard +
                   stretch->to_index,
               from->guards + source_of(from, stretch)->first_guard + stretch->from_index,
               stretch->count * sizeof *to->guards);
}

void vtbp_carry_image(const struct vtb_mapping *mapping, const struct vtbp_core *core,
                      const struct vtbp_image *from, struct vtbp_image *to)
{
    to->cycle = from->cycle;
    to->fresh_until_ns = from->fresh_until_ns;
    to->outbox_version = from->outbox_version;
    for (size_t i = 0; i < to->plan->block_count; i++) {
        const struct vtb_block *block = &to->plan->blocks[i];
        if (!vtb_takes(to->self, block->producer, block->home))
            continue;
        const struct meal meal = plan_meal(mapping, core, from, block);
        bool was_fed = false;
        for (const struct vtb_stretch *end, *stretch = vtb_stretches_of(mapping, block, &end);
             stretch < end; stretch++) {
            was_fed |= source_of(from, stretch)->is_fed;
            if (source_of(from, stretch)->version == 1 || !is_usable(core, from, stretch, &meal))
                continue; /* so an output that has never come has its new safe value */
            vtb_copy_stretch(stretch, from->bytes + stretch->from->offset,
                             to->bytes + block->offset);
            carry_guards(stretch, from, to);
            to->blocks[i].version = 2;
        }
        date(&to->blocks[i], &meal);
        to->blocks[i].is_fed = was_fed || !vtb_has_twin(block, from->plan);
    }
}

void vtbp_copy_twins(const struct vtbp_image *from, struct vtbp_image *to)
{
    for (size_t i = 0; i < to->plan->block_count; i++) {
        const struct vtb_block *block = &to->plan->blocks[i];
        if (!vtb_has_twin(block, from->plan))
            continue;
        const struct vtb_block *twin = vtb_plan_block(from->plan, block->key);
        const struct vtbp_block_state *source = &from->blocks[twin - from->plan->blocks];
        memcpy(to->bytes + block->offset, from->bytes + twin->offset, block->size);
        to->blocks[i].cycle = source->cycle;
        to->blocks[i].updated_ns = source->updated_ns;
        to->blocks[i].is_redated = source->is_redated;
        to->blocks[i].version++;
    }
}
