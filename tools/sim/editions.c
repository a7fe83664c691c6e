#include "sim/editions.h"

#include "plan/change.h"

static void say_nothing(void *context, const char *reason)
{
    (void)context;
    (void)reason;
}

bool vtb_sim_needs_a_stop(const struct vtb_plan *before, const struct vtb_plan *after)
{
    return vtb_change_obstacles(before, after, say_nothing, NULL) > 0;
}

const struct vtb_sim_edition *vtb_sim_edition_of(const struct vtb_sim *sim,
                                                 const struct vtb_plan *plan)
{
    for (size_t i = 0; i < sim->edition_count; i++)
        if (sim->editions[i].plan == plan)
            return &sim->editions[i];
    return NULL;
}

/* The product decides this by a hash, which the rules do not take on trust. */
static bool means_the_same(const struct vtb_point *a, const struct vtb_point *b)
{
    const struct vtb_scale left = vtb_point_scale(a), right = vtb_point_scale(b);
    return a->type == b->type && a->producer == b->producer && a->has_range == b->has_range &&
           vtb_same_scale(&left, &right);
}

static uint32_t find_meaning(struct vtb_sim *sim, const struct vtb_sim_edition *edition,
                             const struct vtb_point *point)
{
    for (const struct vtb_sim_edition *other = sim->editions; other < edition; other++) {
        const struct vtb_plant *plant = other->plan->plant;
        const struct vtb_point *was =
            other->is_refused ? NULL : vtb_plant_point(plant, point->name);
        if (was && means_the_same(was, point))
            return other->meanings[was - plant->points];
    }
    sim->meanings[sim->meaning_count] =
        (struct vtb_sim_meaning){point, .is_kept = true, .has_events = true};
    return (uint32_t)sim->meaning_count++;
}

static void add_edition(struct vtb_sim *sim, const struct vtb_plan *plan)
{
    const struct vtb_plant *plant = plan->plant;
    struct vtb_sim_edition *edition = &sim->editions[sim->edition_count++];
    edition->plan = plan;
    for (const struct vtb_sim_edition *other = sim->editions; other < edition; other++)
        edition->is_refused |= !other->is_refused && vtb_sim_needs_a_stop(other->plan, plan);
    if (edition->is_refused)
        return;
    sim->soft_unplanned |= plan->soft_unplanned;
    sim->slot_count = (uint32_t)vtb_max(sim->slot_count, plan->slot_count);
    sim->recovery_bound_ns = vtb_max(sim->recovery_bound_ns, vtb_sim_recovery_bound_ns(plan));
    sim->meanings = vtb_resize(sim->meanings, sim->meaning_count + plant->point_count + 1,
                               sizeof *sim->meanings);
    edition->meanings = vtb_allocate(plant->point_count, sizeof *edition->meanings);
    for (size_t i = 0; i < plant->point_count; i++)
        edition->meanings[i] = find_meaning(sim, edition, &plant->points[i]);
}

static void place_points(struct vtb_sim *sim, struct vtb_sim_edition *edition)
{
    const struct vtb_plan *plan = edition->plan;
    edition->places = vtb_allocate(sim->meaning_count, sizeof *edition->places);
    for (const struct vtb_block *block = plan->blocks; block < plan->blocks + plan->block_count;
         block++)
        for (uint32_t i = 0; i < block->count; i++)
            edition->places[vtb_sim_meaning_at(edition, block, i)] =
                (struct vtb_sim_place){block, i};
    for (uint32_t i = 0; i < sim->meaning_count; i++) {
        struct vtb_sim_meaning *meaning = &sim->meanings[i];
        const struct vtb_block *block = edition->places[i].block;
        meaning->is_kept &= block && block->home == meaning->point->home;
        meaning->has_events &=
            meaning->is_kept && plan->plant->points[vtb_sim_index_in(edition, i)].event;
        if (!block)
            continue;
        meaning->is_ever_soft |= block->soft;
        meaning->longest_period = (uint32_t)vtb_max(meaning->longest_period, block->period_cycles);
    }
}

void vtb_sim_prepare_editions(struct vtb_sim *sim)
{
    add_edition(sim, sim->plan);
    for (size_t i = 0; i < VTB_SIM_MOST_EDITS && sim->settings.edits[i]; i++)
        add_edition(sim, sim->settings.edits[i]);
    for (size_t i = 0; i < sim->edition_count; i++)
        if (!sim->editions[i].is_refused)
            place_points(sim, &sim->editions[i]);
}

bool vtb_sim_keeps(const struct vtb_sim *sim, uint32_t point)
{
    return sim->meanings[point].is_kept;
}

void vtb_sim_release_editions(struct vtb_sim *sim)
{
    for (size_t i = 0; i < sim->edition_count; i++) {
        free(sim->editions[i].meanings);
        free(sim->editions[i].places);
        free(sim->editions[i].varied);
        free(sim->editions[i].fixed);
    }
    free(sim->meanings);
}

int64_t vtb_sim_recovery_bound_ns(const struct vtb_plan *plan)
{
    return plan->watchdog_ns + (plan->backup_count + 1) * plan->takeover_ns +
           (19 + plan->slot_count) * plan->plant->cycle_ns;
}
