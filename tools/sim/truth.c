#include "sim/truth.h"

#include "sim/story.h"
#include "sim/values.h"

/* A node cannot know how long a frame was on its way, or lay waiting through a short pause. */
static int64_t unknowable_ns(const struct vtb_sim *sim)
{
    return sim->longest_transit_ns + vtb_plan_fresh_ns(sim->plan) + 2 * sim->plant->cycle_ns;
}

static bool agrees(const struct vtb_sim_host *host, const struct vtb_sim_offer *offer,
                   const struct vtb_block *block, const uint8_t *bytes)
{
    return offer->has_commit && offer->commit.edition == host->edition &&
           vtb_sim_agrees(host->sim, &offer->commit, block, bytes);
}

/* A backup without a controller repeats what the last master sent. */
static bool is_inherited(const struct vtb_sim_host *host, const struct vtb_block *block,
                         struct vtb_sim_block *seen, const uint8_t *bytes)
{
    const struct vtb_sim_producer *producer = &host->sim->producers[block->producer];
    const struct vtb_sim_offer *offers = producer->offers;
    if (agrees(host, &offers[seen->match], block, bytes))
        return true;
    for (size_t i = producer->count; i-- > 0;) {
        seen->match = i;
        if (agrees(host, &offers[i], block, bytes))
            return true;
    }
    return false;
}

static bool is_in_time(const struct vtb_sim *sim, int64_t ns)
{
    return !sim->plant->writer_timeout_ns || ns <= vtb_sim_stretch(sim->plant->writer_timeout_ns);
}

/* The valid points of a block that no commit has yet accounted for. */
struct doubt {
    const struct vtb_sim_host *host;
    const struct vtb_block *block;
    const uint8_t *bytes;
    size_t count;
    uint16_t indexes[8 * VTB_MAX_BLOCK / 2];
};

/* Clears those that have the commit's value under the same meaning, if their period is over `age`.
 */
static void account(struct doubt *doubt, const struct vtb_sim_commit *commit, int64_t age)
{
    const struct vtb_sim *sim = doubt->host->sim;
    const struct vtb_block *filled = NULL;
    uint8_t committed[VTB_MAX_BLOCK + 8];
    size_t left = 0;
    for (size_t i = 0; i < doubt->count; i++) {
        uint16_t index = doubt->indexes[i];
        uint32_t meaning = vtb_sim_meaning_at(doubt->host->edition, doubt->block, index);
        const struct vtb_sim_place place = commit->edition->places[meaning];
        if (place.block && place.block != filled)
            vtb_sim_fill(sim, commit, filled = place.block, committed);
        if (!place.block || age >= sim->meanings[meaning].longest_period ||
            !vtbp_bit(committed + filled->values_size, place.index) ||
            vtb_block_raw(filled, committed, place.index) !=
                vtb_block_raw(doubt->block, doubt->bytes, index))
            doubt->indexes[left++] = index;
    }
    doubt->count = left;
}

/*
 * A block that is fed from another edition has its points from several blocks. None is older than
 * the date by more than its own period.
 */
static void check_each_point(struct vtb_sim_host *host, const struct vtb_block *block,
                             const uint8_t *bytes, int64_t oldest_ns)
{
    const struct vtb_sim *sim = host->sim;
    const struct vtb_sim_producer *producer = &sim->producers[block->producer];
    const struct vtbp_block_state *state = &host->blocks[block - host->plan->blocks].state;
    struct doubt doubt = {host, block, bytes};
    bool may_inherit = false;
    for (uint32_t i = 0; i < block->count; i++)
        if (vtbp_bit(bytes + block->values_size, i))
            doubt.indexes[doubt.count++] = (uint16_t)i;
    /* A slow point may have come well before a reload shows it again. */
    oldest_ns -=
        vtb_block_watchdog_ns(host->plan, &(struct vtb_block){.period_cycles = sim->slot_count});
    for (size_t i = producer->count;
         doubt.count && i-- > 0 && producer->offers[i].ns >= oldest_ns;) {
        const struct vtb_sim_offer *offer = &producer->offers[i];
        int64_t age = (int64_t)(state->cycle - offer->cycle);
        if (age != 0 && !state->is_fed)
            continue;
        if (offer->has_commit && is_in_time(sim, offer->silent_ns))
            account(&doubt, &offer->commit, age);
        may_inherit |= offer->may_inherit && is_in_time(sim, offer->led_ns);
    }
    for (size_t i = producer->count; may_inherit && doubt.count && i-- > 0;)
        if (producer->offers[i].has_commit)
            account(&doubt, &producer->offers[i].commit, 0);
    if (doubt.count > 0)
        vtb_sim_violate(
            host,
            "reads \"%s\" as good, but no running program has lately committed that value under "
            "that meaning",
            vtb_sim_point(sim, vtb_sim_meaning_at(host->edition, block, doubt.indexes[0]))->name);
}

void vtb_sim_check_value(struct vtb_sim_host *host, const struct vtb_block *block,
                         const uint8_t *bytes)
{
    const struct vtb_sim *sim = host->sim;
    const struct vtb_sim_producer *producer = &sim->producers[block->producer];
    struct vtb_sim_block *seen = &host->blocks[block - host->plan->blocks];
    int64_t oldest_ns = sim->now - vtb_plan_fresh_ns(host->plan) - unknowable_ns(sim);
    const char *fault = "its producer has not lately committed that value";
    /* A recording can pass for a delay until a node asks for proof again; a listener cannot. */
    if (sim->plant->key_path)
        oldest_ns = host->self ? oldest_ns - sim->plan->watchdog_ns : host->started_ns;

    for (size_t i = producer->count; i-- > 0 && producer->offers[i].ns >= oldest_ns;) {
        const struct vtb_sim_offer *offer = &producer->offers[i];
        if (offer->cycle != seen->state.cycle)
            continue;
        bool is_own = agrees(host, offer, block, bytes);
        if (is_own && is_in_time(sim, offer->silent_ns))
            return;
        bool was_inherited = offer->may_inherit && is_inherited(host, block, seen, bytes);
        if (was_inherited && is_in_time(sim, offer->led_ns))
            return;
        if (is_own || was_inherited)
            fault = "no running program stands behind it";
    }
    if (sim->edition_count > 1)
        check_each_point(host, block, bytes, oldest_ns);
    else
        vtb_sim_violate(host, "reads \"%s\" as good, but %s", vtb_sim_first_name(sim->plan, block),
                        fault);
}
