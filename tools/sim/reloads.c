#include "sim/reloads.h"

#include "plan/change.h"
#include "sim/continuity.h"
#include "sim/editions.h"
#include "sim/inbox.h"
#include "sim/rules.h"
#include "sim/story.h"
#include "vtb/state.h"

static size_t number_of(const struct vtb_sim_host *host, const struct vtb_sim_edition *edition)
{
    return (size_t)(edition - host->sim->editions);
}

void vtb_sim_end_reload(struct vtb_sim_host *host)
{
    struct vtb_sim_reloading *reloading = &host->reloading;
    if (reloading->target)
        vtb_end_renewal(&reloading->renewal);
    reloading->target = NULL;
    reloading->is_announced = false;
}

static bool prepare(const struct vtb_sim_host *host, struct vtb_renewal *renewal,
                    const struct vtb_sim_edition *edition)
{
    vtb_begin_renewal(renewal, host->box);
    if (vtb_prepare_renewal(renewal, edition->plan, &(struct vtb_problems){0}))
        return true;
    host->sim->results.refusals++;
    vtb_sim_narrate(host->sim, "%s refuses edit %zu", host->name, number_of(host, edition));
    return false;
}

static void try_in_vain(struct vtb_sim_host *host, const struct vtb_sim_edition *edition)
{
    struct vtb_renewal renewal;
    if (!host->node || host->paused || !vtb_sim_needs_a_stop(host->plan, edition->plan))
        return;
    if (prepare(host, &renewal, edition))
        vtb_sim_violate(host, "takes up an edit that needs a stop");
    vtb_end_renewal(&renewal);
}

void vtb_sim_ask_for_reload(struct vtb_sim_host *host, const struct vtb_sim_edition *edition)
{
    if (edition->is_refused)
        try_in_vain(host, edition);
    else if (edition > host->reloading.wanted)
        host->reloading.wanted = edition;
    vtb_sim_review_agreement(host->sim);
}

void vtb_sim_review_agreement(struct vtb_sim *sim)
{
    const struct vtb_sim_edition *newest = sim->editions;
    struct vtb_sim_host *end = sim->hosts + sim->host_count;
    bool agree = true;
    for (const struct vtb_sim_host *host = sim->hosts; host < end; host++)
        newest = host->reloading.wanted > newest ? host->reloading.wanted : newest;
    for (const struct vtb_sim_host *host = sim->hosts; host < end; host++)
        agree &= host->is_absent ? !vtb_plant_node_by_id(newest->plan->plant, host->self->id)
                                 : host->edition == newest;
    if (!agree)
        sim->changing.agreed_ns = VTB_SIM_NEVER;
    else if (sim->changing.agreed_ns == VTB_SIM_NEVER)
        sim->changing.agreed_ns = sim->now;
}

/* Hosts react within what the plan allows them during this change. */
static void announce(struct vtb_sim_host *host)
{
    struct vtb_sim *sim = host->sim;
    struct vtb_sim_reloading *reloading = &host->reloading;
    const struct vtb_plan *const plans[] = {host->plan, reloading->renewal.change.former_after};
    for (size_t i = 0; i < 2; i++)
        sim->turnaround_ns = vtb_min(
            sim->turnaround_ns, vtb_change_cost(plans[i], reloading->target->plan).turnaround_ns);
    vtb_announce_renewal(&reloading->renewal, host->box);
    reloading->is_announced = true;
}

/* Nobody waits for a listener, since it never tells its version. */
static void excuse_listener(struct vtb_sim_host *host)
{
    struct vtb_sim *sim = host->sim;
    if (!sim->settings.has_listener)
        return;
    struct vtb_sim_host *listener = &sim->hosts[sim->plant->node_count];
    listener->is_excused |=
        listener->edition < host->edition || listener->edition > sim->editions + 1;
}

static void switch_over(struct vtb_sim_host *host)
{
    struct vtb_sim *sim = host->sim;
    struct vtb_sim_reloading *reloading = &host->reloading;
    const struct vtbp_change *change = &reloading->renewal.change;
    const struct vtb_sim_edition *last = host->edition;
    vtb_renew(&reloading->renewal, host->box);
    host->edition = reloading->target;
    host->plan = host->edition->plan;
    host->self = change->after.self;
    host->catalog = host->box->catalog;
    host->image = host->box->image;
    reloading->former = vtb_sim_edition_of(sim, change->former_after);
    vtb_sim_refilter(host, &change->after);
    vtb_sim_end_reload(host);
    vtb_sim_narrate(sim, "%s has taken up edit %zu", host->name, number_of(host, host->edition));
    excuse_listener(host);
    vtb_sim_note_passed_over(host, last);
    sim->results.reloads++;
    sim->results.steady_reloads += vtb_sim_is_steady(host, sim->now);
    for (size_t i = 0; i < VTB_SIM_WRITERS && vtb_sim_is_steady(host, sim->now); i++)
        if (host->writers[i].program.box && host->writers[i].program.is_cut_off)
            vtb_sim_violate(host, "has dropped a writer in its reload");
    vtb_sim_review_agreement(sim);
    vtb_sim_note_switch(host, last);
}

void vtb_sim_step_reload(struct vtb_sim_host *host)
{
    struct vtb_sim *sim = host->sim;
    struct vtb_sim_reloading *reloading = &host->reloading;
    bool has_closed_cycle = reloading->has_closed_cycle;
    reloading->has_closed_cycle = false;
    if (reloading->wanted == host->edition || sim->now < reloading->next_ns)
        return;
    if (!reloading->target) {
        reloading->target = reloading->wanted;
        reloading->next_ns =
            sim->now + vtb_random_between(&sim->random, 0, 2 * sim->plant->cycle_ns);
        if (!prepare(host, &reloading->renewal, reloading->target))
            vtb_sim_end_reload(host);
    } else if (!reloading->is_announced) {
        announce(host);
    } else if (has_closed_cycle && vtb_renewal_is_due(&reloading->renewal, host->box)) {
        if (!vtbp_change_is_outdated(host->node, &reloading->renewal.change)) {
            switch_over(host);
            return;
        }
        vtbp_announce_change(host->node, false);
        vtb_sim_end_reload(host);
    }
}
