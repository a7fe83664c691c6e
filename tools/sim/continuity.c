#include "sim/continuity.h"

#include "sim/editions.h"
#include "sim/forces.h"
#include "sim/story.h"

static bool knows(const struct vtb_sim_host *host, const struct vtb_sim_edition *edition)
{
    return edition && (host->edition == edition || host->reloading.former == edition);
}

/* A node that restarts forgets its former edition, and one that is away may miss two. */
static bool has_strangers(const struct vtb_sim *sim)
{
    const struct vtb_sim_host *end = sim->hosts + sim->host_count;
    for (const struct vtb_sim_host *a = sim->hosts; a < end; a++)
        for (const struct vtb_sim_host *b = sim->hosts; !a->is_excused && b < a; b++)
            if (!b->is_excused && !knows(a, b->edition) && !knows(a, b->reloading.former))
                return true;
    return false;
}

void vtb_sim_review_disturbance(struct vtb_sim *sim)
{
    bool is_recovering = sim->now <= sim->changing.disturbed_ns + sim->recovery_bound_ns;
    if (sim->active_count > 0 || (is_recovering && has_strangers(sim)))
        sim->changing.disturbed_ns = sim->now;
}

void vtb_sim_note_passed_over(const struct vtb_sim_host *host, const struct vtb_sim_edition *last)
{
    struct vtb_sim *sim = host->sim;
    /* This one may have been dropped by the time that the others leave the edition between. */
    if (host->self && host->is_excused && host->edition != vtb_sim_next_edition(sim, last))
        sim->changing.disturbed_ns = sim->now;
    for (const struct vtb_sim_host *other = sim->hosts; other < sim->hosts + sim->host_count;
         other++)
        if (host->self && host->reloading.former == last && !other->is_excused &&
            other->edition > last && !knows(other, last))
            sim->changing.disturbed_ns = sim->now;
}

static bool always_takes(const struct vtb_sim_host *host, const struct vtb_block *block)
{
    const struct vtb_sim *sim = host->sim;
    for (const struct vtb_sim_edition *edition = sim->editions; host->self && edition;
         edition = vtb_sim_next_edition(sim, edition))
        if (!vtb_takes(vtb_plant_node_by_id(edition->plan->plant, host->self->id), block->producer,
                       block->home))
            return false;
    return true;
}

/* A point has its block's date, so only the first and those that are not valid need a reading. */
static void check_block(struct vtb_sim_host *host, const struct vtb_block *block, bool with_soft)
{
    const uint8_t *valid =
        vtb_box_row(vtb_sim_page(host), host->catalog->values, block->offset + block->values_size);
    bool has_read = false;
    for (uint32_t i = 0; i < block->count; i++) {
        if (has_read && vtbp_bit(valid, i)) {
            i += i % 8 == 0 && valid[i / 8] == 0xFF ? 7 : 0;
            continue;
        }
        uint32_t point = vtb_sim_meaning_at(host->edition, block, i);
        const struct vtb_sim_meaning *meaning = &host->sim->meanings[point];
        if (!meaning->is_kept || (meaning->is_ever_soft && !with_soft) ||
            vtb_sim_read_force(host, point))
            continue;
        enum vtbi_quality quality = vtbi_get_quality(
            host->snapshot, vtbi_point_at(host->reader.box, host->plan->order[block->first + i]));
        if (quality != VTBI_GOOD)
            vtb_sim_violate(host, "reads the unchanged \"%s\" as %s, with no fault at work",
                            meaning->point->name, vtbi_quality_name(quality));
        has_read = true;
    }
}

void vtb_sim_check_kept_points(struct vtb_sim_host *host, bool with_soft, bool with_masters)
{
    const struct vtb_plan *plan = host->plan;
    for (const struct vtb_block *block = plan->blocks; block < plan->blocks + plan->block_count;
         block++)
        if ((with_masters || block->producer != VTB_ACTING_MASTER) && always_takes(host, block))
            check_block(host, block, with_soft);
}

void vtb_sim_note_lost_event(struct vtb_sim_host *host, uint32_t point, int64_t ns)
{
    const struct vtb_sim *sim = host->sim;
    if (vtb_sim_is_steady(host, ns) && sim->meanings[point].has_events &&
        sim->settings.events != VTB_SIM_FLOOD &&
        always_takes(host, host->edition->places[point].block))
        vtb_sim_violate(host, "has lost an event of the unchanged \"%s\", with no fault at work",
                        vtb_sim_point(sim, point)->name);
}

int64_t vtb_sim_change_ends_ns(const struct vtb_sim *sim)
{
    return vtb_max(sim->changing.agreed_ns, sim->changing.disturbed_ns + sim->recovery_bound_ns) +
           (24 + sim->slot_count) * sim->plant->cycle_ns;
}

void vtb_sim_check_change_ends(struct vtb_sim_host *host, const struct vtbp_frame *frame)
{
    const struct vtb_sim *sim = host->sim;
    struct vtbp_reader body;
    if (sim->changing.agreed_ns != VTB_SIM_NEVER && sim->now > vtb_sim_change_ends_ns(sim) &&
        (frame->header.flags & VTBP_CHANGING || vtbp_find_section(frame, VTBP_FORMER_BLOCK, &body)))
        vtb_sim_violate(host, "still sends for a former version, %s after the last reload",
                        vtb_time_text(sim->now - sim->changing.agreed_ns).text);
}
