#include "cycle/exchange.h"

/* How often a node without a master takes commits and shows that it is alive. */
#define IDLE_TICK_NS (20 * VTB_MS)

static void enter(struct vtbp_exchange *exchange, enum vtbp_phase phase)
{
    exchange->phase = phase;
    exchange->core->host.enter(exchange->core->host.context, phase);
}

void vtbp_open_cycle(struct vtbp_exchange *exchange, struct vtbp_position position, int64_t now)
{
    struct vtbp_core *core = exchange->core;
    core->position = position;
    core->opened_ns = now;
    core->status->epoch = position.epoch;
    memset(exchange->answered, 0, sizeof exchange->answered);
    memset(exchange->shared, 0, sizeof exchange->shared);
    exchange->image->cycle = position.cycle;
    exchange->idle_due_ns = exchange->image->fresh_until_ns = now + vtb_plan_fresh_ns(core->plan);
    vtbp_set_master(exchange->peers, position.master);
    vtbp_review_versions(exchange->versions);
    vtbp_training_open_cycle(exchange->training);
    exchange->phase = VTBP_PHASE_SCAN;
    if (!vtbp_is_master(core))
        enter(exchange, VTBP_PHASE_SCAN);
}

void vtbp_enter_exchange(struct vtbp_exchange *exchange)
{
    if (exchange->phase == VTBP_PHASE_SCAN)
        enter(exchange, VTBP_PHASE_EXCHANGE);
}

void vtbp_close_cycle(struct vtbp_exchange *exchange, enum vtbp_phase phase)
{
    vtbp_outbox_end_cycle(exchange->outbox, phase);
    enter(exchange, phase);
}

int64_t vtbp_exchange_idle(struct vtbp_exchange *exchange, int64_t now)
{
    const struct vtbp_core *core = exchange->core;
    if (now < exchange->idle_due_ns)
        return exchange->idle_due_ns;
    int64_t cycle_ns = core->plant->cycle_ns, silent_ns = now - core->opened_ns;
    bool expects_backup = silent_ns < core->plan->watchdog_ns;
    vtbp_close_cycle(exchange, VTBP_PHASE_IDLE);
    exchange->idle_due_ns = now + vtb_min(IDLE_TICK_NS, expects_backup ? cycle_ns : VTBP_NEVER);
    if (silent_ns > vtb_max(VTBP_MISSES_TO_OFFLINE * cycle_ns, core->plan->takeover_ns + cycle_ns))
        vtbp_set_master(exchange->peers, 0);
    return exchange->idle_due_ns;
}

bool vtbp_awaits_a_block(const struct vtbp_exchange *exchange)
{
    const struct vtbp_core *core = exchange->core;
    if (core->status->network_heard_ns[1] < core->opened_ns - core->plant->cycle_ns)
        return false;
    for (size_t i = 0; i < core->plan->block_count; i++) {
        const struct vtb_block *block = &core->plan->blocks[i];
        const struct vtbp_block_state *state = &exchange->image->blocks[i];
        bool by_master =
            block->producer == VTB_ACTING_MASTER || block->producer == core->position.master;
        bool was_sent =
            by_master ? !vtbp_is_master(core) : vtbp_bit(exchange->answered, block->producer);
        if (was_sent && !block->soft && vtb_block_is_due(block, core->position.cycle) &&
            !state->refused_from && !state->is_fed &&
            core->position.cycle - state->cycle == block->period_cycles)
            return true;
    }
    return false;
}

/* `sender` is 0 once the block's layout is right again. */
static void set_refused_from(const struct vtbp_core *core, const struct vtb_block *block,
                             struct vtbp_block_state *state, uint8_t sender)
{
    if (state->refused_from == sender)
        return;
    if (state->refused_from)
        core->status->peers[state->refused_from].refused_blocks--;
    state->refused_from = sender;
    if (!sender)
        return;
    core->status->peers[sender].refused_blocks++;
    vtbp_notify(core, (struct vtbp_notice){VTBP_BLOCK_REFUSED, sender, .block = block});
}

void vtbp_take_block(struct vtbp_exchange *exchange, const struct vtbp_header *header,
                     const struct vtbp_block *wire)
{
    const struct vtbp_core *core = exchange->core;
    struct vtbp_counters *counters = &core->status->counters;
    const struct vtb_block *block = vtb_plan_block(core->plan, wire->key);
    bool has_other_layout = vtbp_take_former_block(exchange->outbox->former, core, header, wire) ||
                            header->flags & VTBP_CHANGING;
    if (has_other_layout && (!block || block->fingerprint != wire->fingerprint))
        return;
    if (!block) {
        counters->unknown_blocks++;
        return;
    }
    if (!vtb_takes(core->setup.self, block->producer, block->home))
        return;
    uint8_t producer = block->producer == VTB_ACTING_MASTER ? header->master : block->producer;
    bool refused = wire->fingerprint != block->fingerprint;
    if (producer != header->source || (!refused && !vtbp_block_has_right_size(block, wire))) {
        counters->malformed++;
        return;
    }
    struct vtbp_block_state *state = &exchange->image->blocks[block - core->plan->blocks];
    set_refused_from(core, block, state, refused ? header->source : 0);
    if (refused) {
        counters->refused_blocks++;
    } else if (state->is_fed || state->updated_ns != core->opened_ns ||
               state->cycle != header->cycle) {
        vtbp_image_take(exchange->image, block, wire);
        state->cycle = core->position.cycle;
        state->updated_ns = core->opened_ns;
    }
}
