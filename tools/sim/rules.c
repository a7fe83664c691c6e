#include "sim/rules.h"

#include "sim/continuity.h"
#include "sim/editions.h"
#include "sim/events.h"
#include "sim/forces.h"
#include "sim/machine.h"
#include "sim/orders.h"
#include "sim/steps.h"
#include "sim/story.h"
#include "sim/truth.h"

/* As of the reader's last snapshot. */
static enum vtbi_quality quality_of(const struct vtb_sim_host *host, size_t block, size_t probe)
{
    return vtbi_get_quality(host->snapshot, host->blocks[block].probes[probe]);
}

enum vtb_box_quality vtb_sim_quality(const struct vtb_sim *sim, size_t host, size_t block)
{
    return (enum vtb_box_quality)vtbi_read(sim->hosts[host].blocks[block].probes[0], NULL);
}

static const struct vtb_sim_force *force_on(const struct vtb_sim_host *host,
                                            const struct vtb_block *block, size_t index)
{
    return vtb_sim_read_force(host, vtb_sim_meaning_at(host->edition, block, index));
}

/*
 * Copies the block with its forced points marked as bad, because rule 11 has checked those. Returns
 * the first point that is left valid, or the block's count.
 */
static uint32_t leave_out_forces(const struct vtb_sim_host *host, const struct vtb_block *block,
                                 const uint8_t *bytes, uint8_t *copy)
{
    uint32_t first = block->count;
    memcpy(copy, bytes, block->size);
    for (uint32_t i = block->count; i-- > 0;) {
        if (force_on(host, block, i))
            vtb_store_raw(copy + block->values_size, i, 1, 0);
        else if (vtbp_bit(copy + block->values_size, i))
            first = i;
    }
    return first;
}

static bool has_forces(const struct vtb_sim_host *host, const struct vtb_block *block)
{
    const struct vtb_sim_orders *orders = &host->sim->orders;
    for (size_t i = 0; host->forcing.read && i < orders->tables[host->forcing.read].count; i++)
        if (host->edition->places[orders->tables[host->forcing.read].points[i]].block == block)
            return true;
    return false;
}

/* The rest of the block is checked in the box's page, which is quicker than point by point. */
static void check_reading(struct vtb_sim_host *host, size_t index)
{
    const struct vtb_plan *plan = host->plan;
    const struct vtb_block *block = &plan->blocks[index];
    const uint8_t *bytes = vtb_box_row(vtb_sim_page(host), host->catalog->values, block->offset);
    const vtbi_point *probe = host->blocks[index].probes[0];
    uint8_t unforced[VTB_MAX_BLOCK + 8];
    uint32_t first = 0;
    if (!vtb_sim_is_connected(&host->reader))
        return;
    if (has_forces(host, block)) {
        first = leave_out_forces(host, block, bytes, unforced);
        if (first == block->count)
            return;
        bytes = unforced;
        probe = vtbi_point_at(host->reader.box, plan->order[block->first + first]);
    }
    if (vtbi_get_quality(host->snapshot, probe) != VTBI_GOOD)
        return;
    if (vtbi_get_raw(host->snapshot, probe) !=
            vtb_raw_integer(vtbi_describe(probe)->format, vtb_block_raw(block, bytes, first)) ||
        vtbi_get_force(host->snapshot, probe) != VTBI_UNFORCED)
        vtb_sim_violate(host, "reads \"%s\" otherwise than its box has it",
                        vtbi_describe(probe)->name);
    vtb_sim_check_value(host, block, bytes);
}

/* Soft points may give way to a backlog of events, such as faults leave behind. */
static bool are_soft_promised(const struct vtb_sim *sim)
{
    bool backlog = sim->settings.events == VTB_SIM_FLOOD ||
                   ((sim->settings.calm_ns || sim->edition_count > 1) &&
                    sim->now - sim->backlog_ns <= (sim->slot_count + 3) * sim->plant->cycle_ns);
    return !sim->soft_unplanned && !backlog;
}

static bool is_promised(const struct vtb_sim *sim, const struct vtb_block *block)
{
    return !block->soft || are_soft_promised(sim);
}

static void publish_block(struct vtb_sim_host *host, const struct vtbp_image *image, size_t index)
{
    const struct vtb_block *block = &image->plan->blocks[index];
    const struct vtbp_block_state *state = &image->blocks[index];
    struct vtb_sim_block *seen = &host->blocks[index];
    const uint8_t *bytes = image->bytes + block->offset;

    if (host->self && seen->state.updated_ns != VTBP_LONG_AGO &&
        (int64_t)(state->cycle - seen->state.cycle) < 0)
        vtb_sim_violate(host, "has taken an older \"%s\" after a newer",
                        vtb_sim_first_name(image->plan, block));
    if (state->version == seen->state.version)
        return;
    if (state->cycle != seen->state.cycle && seen->state.updated_ns != VTBP_LONG_AGO &&
        is_promised(host->sim, block))
        host->sim->results.worst_excess_age_ns =
            vtb_max(host->sim->results.worst_excess_age_ns,
                    vtb_sim_local_ns(host) - seen->state.updated_ns -
                        block->period_cycles * host->sim->plant->cycle_ns);
    if (state->cycle != seen->state.cycle && seen->state.updated_ns != VTBP_LONG_AGO) {
        struct vtb_sim_delays *delays = &host->sim->results.block_delays[block->soft];
        vtb_sim_note_delay(delays, vtb_sim_local_ns(host) - state->updated_ns);
        delays->lost += (state->cycle - seen->state.cycle - 1) / block->period_cycles;
    }
    seen->state = *state;
    for (size_t probe = 0; probe < vtb_sim_probes(block); probe++)
        seen->was_valid[probe] |= vtbp_bit(bytes + block->values_size, probe);
    check_reading(host, index);
}

static void find_probes(struct vtb_sim_host *host)
{
    const struct vtb_plan *plan = host->plan;
    host->probed = host->edition;
    for (size_t i = 0; i < plan->block_count; i++)
        for (size_t probe = 0; probe < vtb_sim_probes(&plan->blocks[i]); probe++)
            host->blocks[i].probes[probe] = vtb_check_memory(
                vtbi_point_at(host->reader.box, plan->order[plan->blocks[i].first + probe]));
}

/* Returns false if the reader has lost its box, and has yet to learn of a reload. */
static bool take_snapshot(struct vtb_sim_host *host)
{
    vtbi_snapshot_take(host->snapshot);
    if (vtb_sim_edition_seen(&host->reader) != host->edition)
        return false;
    if (host->probed != host->edition)
        find_probes(host);
    return true;
}

static void forget_blocks(struct vtb_sim_host *host)
{
    for (size_t i = 0; i < host->plan->block_count; i++) {
        struct vtb_sim_block *seen = &host->blocks[i];
        seen->state = (struct vtbp_block_state){.updated_ns = VTBP_LONG_AGO};
        for (size_t probe = 0; probe < VTB_SIM_PROBES; probe++) {
            seen->fed_ns[probe] = host->sim->now;
            seen->was_valid[probe] = false;
            seen->forced_bad_ns[probe] = VTB_SIM_NEVER;
        }
    }
}

void vtb_sim_note_start(struct vtb_sim_host *host)
{
    forget_blocks(host);
    host->placed = host->announced = false;
    host->lead_count = 0;
    host->started_ns = host->sim->now;
    vtb_sim_restart_events(host);
    vtb_sim_restart_forces(host);
    if (host == host->sim->orders.host)
        vtb_sim_forget_orders(host->sim);
    if (host->reader.box || host->older || !vtb_sim_open(&host->reader))
        return;
    host->snapshot = vtb_check_memory(vtbi_snapshot_new(host->reader.box));
    find_probes(host);
}

static void check_order(struct vtb_sim_host *host)
{
    const struct vtb_sim *sim = host->sim;
    uint32_t epoch = vtbp_node_status(host->node)->epoch;
    uint64_t cycle = vtbp_node_image(host->node)->cycle;
    /* A listener cannot tell a restarted master where the plant was, so it starts afresh. */
    if (!host->self && sim->now - host->opened_ns > host->plan->watchdog_ns * 99 / 100)
        host->placed = false;
    if (host->placed && ((int32_t)(epoch - host->epoch) < 0 || (int64_t)(cycle - host->cycle) <= 0))
        vtb_sim_violate(host, "has gone from epoch %u, cycle %llu back to epoch %u, cycle %llu",
                        host->epoch, (unsigned long long)host->cycle, epoch,
                        (unsigned long long)cycle);
    host->placed = true;
    host->epoch = epoch;
    host->cycle = cycle;
    host->opened_ns = sim->now - host->inbox.waited_ns;
}

static bool is_forced_bad(const struct vtb_sim_host *host, size_t block, size_t probe)
{
    const struct vtb_sim_force *force = force_on(host, &host->plan->blocks[block], probe);
    return force && !force->valid;
}

static bool is_whole(const struct vtb_sim_host *host, bool with_masters)
{
    const struct vtb_plan *plan = host->plan;
    for (size_t i = 0; i < plan->block_count; i++)
        for (size_t probe = 0; probe < vtb_sim_probes(&plan->blocks[i]); probe++)
            if (is_promised(host->sim, &plan->blocks[i]) &&
                (with_masters || plan->blocks[i].producer != VTB_ACTING_MASTER) &&
                vtb_takes(host->self, plan->blocks[i].producer, plan->blocks[i].home) &&
                quality_of(host, i, probe) != VTBI_GOOD && !is_forced_bad(host, i, probe))
                return false;
    return vtbi_phase(host->reader.box) != VTBI_IDLE;
}

static void count_cycle(struct vtb_sim_host *host, bool is_whole)
{
    struct vtb_sim *sim = host->sim;
    struct vtb_sim_host_results *results = &sim->results.hosts[host->index];
    results->cycles++;
    if (sim->exchange_began_ns >= 0 && vtbp_node_image(host->node)->cycle == sim->exchange_cycle)
        sim->results.worst_exchange_ns =
            vtb_max(sim->results.worst_exchange_ns, sim->now - sim->exchange_began_ns);
    if (!is_whole)
        return;
    if (results->whole_cycles++)
        results->longest_gap_ns = vtb_max(results->longest_gap_ns, sim->now - host->whole_ns);
    host->whole_ns = sim->now;
}

/* Nothing may be amiss after the bound; until then, the time that it last was is noted. */
static void note_unwell(struct vtb_sim_host *host, const char *what)
{
    struct vtb_sim *sim = host->sim;
    int64_t calm_ns = vtb_max(sim->settings.calm_ns, sim->changing.agreed_ns);
    if (!sim->settings.calm_ns || sim->now < calm_ns)
        return;
    sim->results.recovery_ns = sim->now - calm_ns;
    if (sim->results.recovery_ns > sim->recovery_bound_ns)
        vtb_sim_violate(host, "%s, %s after the last fault", what,
                        vtb_time_text(sim->results.recovery_ns).text);
}

void vtb_sim_note_sent(struct vtb_sim_host *host, const struct vtb_sim_frame *frame)
{
    struct vtb_sim *sim = host->sim;
    struct vtbp_frame decoded;
    struct vtbp_reader body;
    if (!host->self || vtbp_decode(frame->bytes, frame->size, &decoded) != VTBP_WELL_FORMED) {
        vtb_sim_violate(host, "has sent a frame that it should not");
        return;
    }
    if (sim->edition_count > 1)
        vtb_sim_check_change_ends(host, &decoded);
    if (vtbp_find_section(&decoded, VTBP_DATA, &body)) {
        sim->results.bulk_ns += vtb_frame_ns(&sim->plan->medium, frame->size);
    } else if (decoded.header.kind == VTBP_SCAN && decoded.header.source != sim->master &&
               sim->plant->node_count > 1) {
        note_unwell(host, "contends to be master");
    } else if (decoded.header.kind == VTBP_RESPONSE) {
        struct vtb_sim_host *master = vtb_sim_host_of(sim, decoded.header.master);
        sim->master = decoded.header.master;
        host->announced = false;
        if (master->announced)
            return;
        master->announced = true;
        sim->results.masters++;
        vtb_sim_narrate(sim, "%s is master, in epoch %u", master->name, decoded.header.epoch);
    }
}

static void note_fed(struct vtb_sim_host *host, const struct vtb_sim_edition *edition,
                     const struct vtbp_block *wire)
{
    const struct vtb_block *sent = vtb_plan_block(edition->plan, wire->key);
    if (!sent || !vtb_block_is_guarded(sent, host->self) ||
        sent->fingerprint != wire->fingerprint || !vtbp_block_has_right_size(sent, wire))
        return;
    const struct vtb_span span = vtb_plan_produced_for(host->plan, sent->producer, sent->home);
    for (size_t i = span.first; i < span.first + span.count; i++) {
        const struct vtb_block *block = &host->plan->blocks[i];
        for (size_t probe = 0; probe < vtb_sim_probes(block); probe++) {
            const struct vtb_sim_place place =
                edition->places[vtb_sim_meaning_at(host->edition, block, probe)];
            if (place.block == sent &&
                (wire->validity == VTBP_ALL_VALID ||
                 (wire->validity == VTBP_SOME_VALID &&
                  vtbp_bit(wire->contents + sent->values_size, place.index))))
                host->blocks[i].fed_ns[probe] = host->sim->now;
        }
    }
}

void vtb_sim_note_arrival(struct vtb_sim_host *host, const struct vtb_sim_frame *frame)
{
    const struct vtb_plan *plan = host->plan;
    struct vtbp_frame decoded;
    struct vtbp_section section;
    struct vtbp_block wire;
    uint8_t kind = frame->size >= VTBP_HEADER_SIZE ? frame->bytes[VTBP_AT_KIND] : 0;
    if (kind == VTBP_RESPONSE && host->self && frame->bytes[VTBP_AT_MASTER] == host->self->id)
        vtb_sim_note_followed(host);
    if (kind < VTBP_REQUEST || kind > VTBP_OUTPUT ||
        (host->catalog->guards.count == 0 && !plan->plant->instructor) ||
        vtbp_decode(frame->bytes, frame->size, &decoded) != VTBP_WELL_FORMED)
        return;
    if (plan->plant->instructor)
        vtb_sim_note_orders(host, &decoded);
    while (host->catalog->guards.count > 0 && vtbp_next_section(&decoded.sections, &section)) {
        if ((section.type != VTBP_BLOCK && section.type != VTBP_FORMER_BLOCK) ||
            !vtbp_get_block(section.body, &wire))
            continue;
        for (const struct vtb_sim_edition *edition = host->sim->editions; edition;
             edition = vtb_sim_next_edition(host->sim, edition))
            note_fed(host, edition, &wire);
    }
}

/* When the point last had a valid value that could have reached this host. */
static int64_t last_fed_ns(const struct vtb_sim_host *host, size_t index, size_t probe)
{
    uint8_t producer = host->plan->blocks[index].producer;
    if (producer == VTB_ACTING_MASTER && vtb_may_lead(host->self))
        return vtb_max(host->opened_ns, host->blocks[index].fed_ns[probe]);
    return host->blocks[index].fed_ns[probe];
}

/* A forced value feeds an output for as long as the instructor's network is there. */
static void check_unsafe_output(const struct vtb_sim_host *host, size_t index, size_t probe)
{
    const struct vtb_sim *sim = host->sim;
    const struct vtb_block *block = &host->plan->blocks[index];
    const struct vtb_sim_force *force = force_on(host, block, probe);
    int64_t fed_ns = last_fed_ns(host, index, probe);
    if (force && force->valid)
        fed_ns = vtb_max(fed_ns, sim->plant->node_count > 1 ? host->forcing.heard_ns : sim->now);
    else if (force)
        fed_ns = vtb_min(fed_ns, host->blocks[index].forced_bad_ns[probe]);
    /* Its producer may run an edition in which it is slower. */
    const struct vtb_block slowest = {
        .period_cycles =
            sim->meanings[vtb_sim_meaning_at(host->edition, block, probe)].longest_period};
    if (sim->now - fed_ns <= vtb_block_watchdog_ns(host->plan, &slowest) + sim->plant->cycle_ns)
        return;
    const char *name = vtbi_describe(host->blocks[index].probes[probe])->name;
    if (force && force->valid)
        vtb_sim_violate(host, "has been cut off for %s, and a force keeps \"%s\" from going safe",
                        vtb_time_text(sim->now - fed_ns).text, name);
    else
        vtb_sim_violate(host, "has had no valid \"%s\" for %s, and it is not safe", name,
                        vtb_time_text(sim->now - fed_ns).text);
}

/* Returns true if any of the host's outputs is safe. */
static bool check_outputs(const struct vtb_sim_host *host)
{
    bool any_safe = false;
    for (size_t i = 0; i < host->plan->block_count; i++) {
        const struct vtb_block *block = &host->plan->blocks[i];
        for (size_t probe = 0;
             vtb_block_is_guarded(block, host->self) && probe < vtb_sim_probes(block); probe++) {
            bool safe = quality_of(host, i, probe) == VTBI_SAFE;
            /* An output that holds its last value has no safe one until it has had one. */
            if (vtbi_describe(host->blocks[i].probes[probe])->holds &&
                !host->blocks[i].was_valid[probe] && quality_of(host, i, probe) == VTBI_BAD)
                continue;
            if (!safe)
                check_unsafe_output(host, i, probe);
            any_safe |= safe;
        }
    }
    return any_safe;
}

/* False if no node has a controller, or a user has put the lead at one that has none. */
static bool owes_outputs(const struct vtb_sim *sim)
{
    bool any = false;
    for (const struct vtb_sim_host *host = sim->hosts; host < sim->hosts + sim->host_count;
         host++) {
        if (host->node && host->leads && host->is_pinned)
            return vtb_sim_has_controller(host);
        any |= vtb_sim_has_controller(host);
    }
    return any;
}

/* Returns true if every point is good. */
static bool check_snapshot(struct vtb_sim_host *host, bool has_safe_force)
{
    struct vtb_sim *sim = host->sim;
    bool safe = check_outputs(host) || has_safe_force, whole = is_whole(host, true);
    if (safe && !host->safe) {
        sim->results.hosts[host->index].trips++;
        sim->results.hosts[host->index].tripped_ns = sim->now;
    }
    if (safe != host->safe)
        vtb_sim_narrate(sim, "%s's outputs %s", host->name, safe ? "fall to safe" : "leave safe");
    host->safe = safe;
    if (vtb_sim_is_steady(host, sim->now))
        vtb_sim_check_kept_points(host, are_soft_promised(sim), owes_outputs(sim));
    if (!sim->settings.calm_ns || sim->now < sim->settings.calm_ns)
        return whole;
    struct vtb_sim_host *master = sim->master ? vtb_sim_host_of(sim, sim->master) : host;
    if (master->leads && !vtb_sim_has_controller(master) && owes_outputs(sim))
        note_unwell(master, "leads without a controller, though another node has one");
    else if (!whole && (owes_outputs(sim) || !is_whole(host, false)))
        note_unwell(host, "has points that are not good");
    else if (host->node && sim->plant->node_count > 1 &&
             vtbp_node_status(host->node)->master != sim->master)
        note_unwell(host, "follows another master");
    return whole;
}

void vtb_sim_check_host(struct vtb_sim_host *host)
{
    /* While all is well, a look at each cycle's end is enough. */
    if (!host->snapshot || host->is_absent ||
        host->sim->now - host->whole_ns < host->sim->plant->cycle_ns)
        return;
    if (take_snapshot(host) && !host->older)
        check_snapshot(host, vtb_sim_check_forced_readings(host));
}

/* Returns true if every point is good. */
static bool check_published(struct vtb_sim_host *host)
{
    if (host->sim->orders.host)
        vtb_sim_check_page(host);
    if (!take_snapshot(host))
        return false;
    bool has_safe_force = vtb_sim_check_forced_readings(host);
    for (size_t i = 0; i < host->plan->block_count; i++)
        publish_block(host, vtbp_node_image(host->node), i);
    return check_snapshot(host, has_safe_force);
}

/* What was known of a probe goes with its point, if that is a probe again. */
void vtb_sim_note_switch(struct vtb_sim_host *host, const struct vtb_sim_edition *last)
{
    struct vtb_sim_block *before = host->blocks;
    host->blocks = vtb_allocate(host->plan->block_count, sizeof *host->blocks);
    forget_blocks(host);
    for (size_t i = 0; i < host->plan->block_count; i++) {
        const struct vtb_block *block = &host->plan->blocks[i];
        for (size_t probe = 0; probe < vtb_sim_probes(block); probe++) {
            const struct vtb_sim_place was =
                last->places[vtb_sim_meaning_at(host->edition, block, probe)];
            if (!was.block || was.index >= VTB_SIM_PROBES || was.block->home != block->home)
                continue;
            const struct vtb_sim_block *seen = &before[was.block - last->plan->blocks];
            host->blocks[i].fed_ns[probe] = seen->fed_ns[was.index];
            host->blocks[i].was_valid[probe] = seen->was_valid[was.index];
            host->blocks[i].forced_bad_ns[probe] = seen->forced_bad_ns[was.index];
        }
    }
    free(before);
    check_published(host);
}

void vtb_sim_note_phase(struct vtb_sim_host *host, enum vtbp_phase phase)
{
    struct vtb_sim *sim = host->sim;
    if (phase == VTBP_PHASE_SCAN)
        check_order(host);
    if (host->self && vtbp_event_backlog(host->node) > vtb_sim_share(host)->events)
        sim->backlog_ns = sim->now;
    if (phase == VTBP_PHASE_EXCHANGE && !vtbp_role_is_master(vtbp_node_role(host->node)))
        vtb_sim_note_followed(vtb_sim_host_of(sim, vtbp_node_status(host->node)->master));
    if (phase == VTBP_PHASE_EXCHANGE && host->self &&
        vtbp_node_status(host->node)->master == host->self->id) {
        sim->exchange_cycle = host->cycle;
        sim->exchange_began_ns = sim->now;
    }
    if (sim->orders.host)
        vtb_sim_check_time(host, phase);
    if (phase < VTBP_PHASE_OUTPUT || !host->snapshot || host->older)
        return;
    bool whole = check_published(host);
    if (phase == VTBP_PHASE_OUTPUT)
        count_cycle(host, whole);
}
