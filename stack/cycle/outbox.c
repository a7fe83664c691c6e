#include "cycle/outbox.h"

#include "plant/memory.h"

#include <stdlib.h>

void vtbp_outbox_init(struct vtbp_outbox *outbox, const struct vtbp_core *core,
                      struct vtbp_image *image, struct vtbp_former *former)
{
    *outbox = (struct vtbp_outbox){.core = core,
                                   .image = image,
                                   .former = former,
                                   .layout = vtb_plan_outbox(core->plan, core->setup.self)};
    outbox->bytes = vtb_allocate(outbox->layout.size, 1);
}

void vtbp_outbox_release(struct vtbp_outbox *outbox)
{
    free(outbox->bytes);
}

void vtbp_collect(struct vtbp_outbox *outbox)
{
    outbox->core->host.collect(outbox->core->host.context, outbox->bytes);
    outbox->has_collected = true;
}

static struct vtb_span span_of(const struct vtb_plan *plan, uint8_t producer, uint8_t home)
{
    return home ? vtb_plan_produced_for(plan, producer, home) : vtb_plan_produced(plan, producer);
}

void vtbp_add_blocks(struct vtbp_outbox *outbox, struct vtbp_message *message, uint8_t producer,
                     uint8_t home, bool with_soft)
{
    const struct vtbp_core *core = outbox->core;
    const struct vtb_span span = home ? span_of(core->plan, producer, home) : outbox->layout.own;
    const bool keeps = producer != VTB_ACTING_MASTER || !outbox->on_trial;
    if (core->sends_former)
        vtbp_add_former_blocks(outbox->former, message, &outbox->layout, outbox->bytes,
                               span_of(outbox->former->image.plan, producer, home), with_soft,
                               keeps);
    for (size_t i = 0; i < span.count; i++) {
        const struct vtb_block *block = &core->plan->blocks[span.first + i];
        size_t offset;
        if (!vtb_block_is_due(block, core->position.cycle) || (block->soft && !with_soft) ||
            !vtb_outbox_find(&outbox->layout, block, &offset))
            continue;
        struct vtbp_block wire = vtbp_block_for_wire(block, outbox->bytes + offset);
        vtbp_put_block(vtbp_message_room(message, VTB_BLOCK_OVERHEAD + block->size), &wire);
        message->header.flags |= VTBP_SHARED;
        if (!keeps)
            continue;
        struct vtbp_block_state *state = vtbp_image_take(outbox->image, block, &wire);
        state->cycle = core->position.cycle;
        state->updated_ns = core->opened_ns;
    }
}

static void show_unsent(struct vtbp_outbox *outbox, enum vtbp_phase phase)
{
    const struct vtbp_core *core = outbox->core;
    struct vtb_span span = outbox->layout.own;
    for (size_t i = span.first; i < span.first + span.count; i++) {
        const struct vtb_block *block = &core->plan->blocks[i];
        bool missed = vtb_block_is_due(block, core->position.cycle);
        if (vtb_block_is_guarded(block, core->setup.self) || (!missed && phase != VTBP_PHASE_IDLE))
            continue;
        struct vtbp_block wire =
            vtbp_block_for_wire(block, outbox->bytes + block->offset - span.offset);
        struct vtbp_block_state *state = vtbp_image_take(outbox->image, block, &wire);
        if (block->period_cycles > 1) /* or it would pass for current when cycles resume */
            state->updated_ns = VTBP_LONG_AGO;
    }
}

void vtbp_outbox_end_cycle(struct vtbp_outbox *outbox, enum vtbp_phase phase)
{
    vtbp_feed_from_former(outbox->former, outbox->core, outbox->image);
    if (!outbox->has_collected) {
        vtbp_collect(outbox);
        show_unsent(outbox, phase);
    }
    outbox->has_collected = false;
}

void vtbp_inherit_outputs(struct vtbp_outbox *outbox, int64_t now)
{
    const struct vtbp_core *core = outbox->core;
    struct vtbp_image *image = outbox->image;
    struct vtb_span span = outbox->layout.master;
    outbox->trial_ends_ns = VTBP_NEVER;
    image->outbox_version++;
    for (size_t i = span.first; i < span.first + span.count; i++) {
        const struct vtb_block *block = &core->plan->blocks[i];
        int64_t expiry_ns = image->blocks[i].updated_ns + vtb_block_watchdog_ns(core->plan, block);
        size_t offset;
        vtb_outbox_find(&outbox->layout, block, &offset);
        if (now >= expiry_ns) {
            memset(outbox->bytes + offset, 0, block->size);
            continue;
        }
        memcpy(outbox->bytes + offset, image->bytes + block->offset, block->size);
        outbox->trial_ends_ns = vtb_min(outbox->trial_ends_ns, expiry_ns);
        /* With only the dead master besides, nobody could ever answer this node. */
        outbox->on_trial = core->role != VTBP_ROLE_APPOINTED && core->plant->node_count > 2;
    }
}

void vtbp_review_inheritance(struct vtbp_outbox *outbox, int64_t now)
{
    bool alone = outbox->core->role == VTBP_ROLE_ALONE;
    if (!outbox->on_trial || (alone && now < outbox->trial_ends_ns))
        return;
    if (alone)
        memset(outbox->bytes + outbox->layout.own.size, 0, outbox->layout.master.size);
    outbox->image->outbox_version++;
    outbox->on_trial = false;
}
