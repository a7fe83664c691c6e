/* What master and stations do alike in a cycle: open it, put blocks in the image, and close it. */
#include "cycle/state.h"

static void enter(struct vtbp_node *node, enum vtbp_phase phase)
{
    node->phase = phase;
    node->host.enter(node->host.context, phase);
}

void vtbp_open_cycle(struct vtbp_node *node, struct vtbp_position position, int64_t now)
{
    if (node->open) /* its OUTPUT was lost */
        vtbp_close_cycle(node, VTBP_PHASE_OUTPUT);
    if (node->placed && position.master != node->position.master)
        node->succession.successor = 0;
    node->placed = node->open = true;
    node->position = position;
    node->opened_ns = now;
    node->collected = false;
    node->station.asked = node->station.answered = node->station.output_seen = false;
    memset(node->answered, 0, sizeof node->answered);

    node->image.cycle = position.cycle;
    node->idle_due_ns = node->image.fresh_until_ns = now + vtb_plan_fresh_ns(node->plan);
    node->status.epoch = position.epoch;
    vtbp_set_master(node, position.master);
    vtbp_await_master(node, now);
    node->phase = VTBP_PHASE_SCAN;
    if (!node->leading) /* the master tells the other nodes first */
        enter(node, VTBP_PHASE_SCAN);
}

void vtbp_enter_exchange(struct vtbp_node *node)
{
    if (node->phase == VTBP_PHASE_SCAN)
        enter(node, VTBP_PHASE_EXCHANGE);
}

static void date(const struct vtbp_node *node, struct vtbp_block_state *state)
{
    state->cycle = node->position.cycle;
    state->updated_ns = node->opened_ns;
}

static void take_own(struct vtbp_node *node, struct vtb_span span, bool travelling)
{
    for (size_t i = 0; i < span.count; i++) {
        const struct vtb_block *block = &node->plan->blocks[span.first + i];
        size_t offset;
        if (!vtb_outbox_find(&node->outbox_layout, block, &offset) ||
            (!travelling && vtb_block_is_guarded(block, node->setup.self)))
            continue;
        struct vtbp_block wire = vtbp_block_for_wire(block, node->outbox + offset);
        struct vtbp_block_state *state = vtbp_image_take(&node->image, block, &wire);
        if (travelling)
            date(node, state);
    }
}

void vtbp_collect(struct vtbp_node *node)
{
    node->host.collect(node->host.context, node->outbox);
    node->collected = true;
    take_own(node, node->outbox_layout.own, true);
    if (node->leading && !node->succession.inherited)
        take_own(node, node->outbox_layout.master, true);
}

void vtbp_close_cycle(struct vtbp_node *node, enum vtbp_phase phase)
{
    /* Without a turn, commits are still taken. They show in the node's own box, as stale. */
    if (!node->collected) {
        node->host.collect(node->host.context, node->outbox);
        take_own(node, node->outbox_layout.own, false);
    }
    node->open = node->collected = false;
    enter(node, phase);
}

static void set_refused(struct vtbp_node *node, const struct vtb_block *block, uint8_t sender,
                        bool refused)
{
    struct vtbp_block_state *state = &node->image.blocks[block - node->plan->blocks];
    if (state->refused == refused)
        return;
    state->refused = refused;
    node->status.peers[block->producer].refused_blocks += refused ? 1 : (uint32_t)-1;
    if (refused)
        vtbp_notify(node, (struct vtbp_notice){VTBP_BLOCK_REFUSED, sender, .block = block});
}

static void take_block(struct vtbp_node *node, const struct vtbp_header *header,
                       const struct vtbp_block *wire)
{
    struct vtbp_counters *counters = &node->status.counters;
    const struct vtb_block *block = vtb_plan_block(node->plan, wire->key);
    if (!block) {
        counters->unknown_blocks++;
        return;
    }
    uint8_t producer = block->producer == VTB_ACTING_MASTER ? header->master : block->producer;
    bool refused = wire->fingerprint != block->fingerprint;
    if (producer != header->source || (!refused && !vtbp_block_has_right_size(block, wire))) {
        counters->malformed++;
        return;
    }
    set_refused(node, block, header->source, refused);
    const struct vtbp_block_state *state = &node->image.blocks[block - node->plan->blocks];
    if (refused)
        counters->refused_blocks++;
    else if (state->updated_ns != node->opened_ns || state->cycle != header->cycle)
        date(node, vtbp_image_take(&node->image, block, wire));
}

void vtbp_take_blocks(struct vtbp_node *node, const struct vtbp_frame *frame)
{
    struct vtbp_reader sections = frame->sections;
    struct vtbp_section section;
    struct vtbp_block wire;
    while (vtbp_next_section(&sections, &section)) {
        if (section.type != VTBP_BLOCK)
            continue;
        if (vtbp_get_block(section.body, &wire))
            take_block(node, &frame->header, &wire);
        else
            node->status.counters.malformed++;
    }
}
