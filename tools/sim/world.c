/* The simulator's clock: it takes whichever is next of a fault, a frame and a host's timer. */
#include "sim/continuity.h"
#include "sim/editions.h"
#include "sim/events.h"
#include "sim/host.h"
#include "sim/network.h"
#include "sim/orders.h"
#include "sim/story.h"
#include "sim/values.h"
#include "sim/writers.h"

#include <sodium.h>

static void add_host(struct vtb_sim *sim, const struct vtb_sim_edition *edition,
                     const struct vtb_node *self)
{
    struct vtb_sim_host *host = &sim->hosts[sim->host_count];
    host->sim = sim;
    host->index = sim->host_count++;
    host->edition = edition;
    host->self = self;
    if (self)
        sim->hosts_by_id[self->id] = host;
}

static void add_hosts(struct vtb_sim *sim)
{
    size_t most = sim->plant->node_count + 1;
    for (size_t i = 1; i < sim->edition_count; i++)
        for (size_t node = 0; node < sim->editions[i].plan->plant->node_count; node++)
            most += !vtb_plant_node_by_id(sim->plant, sim->editions[i].plan->plant->nodes[node].id);
    sim->hosts = vtb_allocate(most, sizeof *sim->hosts);
    for (const struct vtb_sim_edition *edition = sim->editions; edition;
         edition = vtb_sim_next_edition(sim, edition)) {
        const struct vtb_plant *plant = edition->plan->plant;
        for (size_t i = 0; i < plant->node_count; i++)
            if (!sim->hosts_by_id[plant->nodes[i].id])
                add_host(sim, edition, &plant->nodes[i]);
        if (edition == sim->editions && sim->settings.has_listener)
            add_host(sim, edition, NULL);
    }
}

struct vtb_sim *vtb_sim_new(const struct vtb_sim_settings *settings)
{
    struct vtb_sim *sim = vtb_allocate(1, sizeof *sim);
    (void)!sodium_init(); /* it chooses the fastest code for seals */
    sim->settings = *settings;
    sim->settings.network_count = settings->network_count ? settings->network_count : 1;
    sim->plan = settings->plan;
    sim->plant = settings->plan->plant;
    sim->random = settings->seed;
    sim->change_ns = VTB_SIM_NEVER;
    sim->exchange_began_ns = -1;
    for (size_t i = 0; i < sizeof sim->key; i++)
        sim->key[i] = (uint8_t)vtb_random(&sim->random);
    if (sim->settings.key)
        memcpy(sim->key, sim->settings.key, sizeof sim->key);
    sim->turnaround_ns = sim->plan->turnaround_ns;
    vtb_sim_prepare_editions(sim);
    add_hosts(sim);
    vtb_sim_prepare_values(sim);
    vtb_sim_prepare_orders(sim);
    for (size_t i = 0; i < sim->host_count; i++)
        vtb_sim_prepare_host(&sim->hosts[i]);
    return sim;
}

void vtb_sim_free(struct vtb_sim *sim)
{
    for (size_t i = 0; i < sim->host_count; i++)
        vtb_sim_release_host(&sim->hosts[i]);
    for (size_t i = 0; i < sim->delivery_count; i++)
        vtb_sim_release_frame(sim->deliveries[i].frame);
    for (size_t i = 0; i < VTB_SIM_RECORDING; i++)
        vtb_sim_release_frame(sim->recording[i]);
    for (size_t id = 0; id < 256; id++)
        free(sim->producers[id].offers);
    vtb_sim_release_orders(sim);
    vtb_sim_release_editions(sim);
    free(sim->changing.queue);
    free(sim->deliveries);
    free(sim->faults);
    free(sim->hosts);
    free(sim);
}

void vtb_sim_add_fault(struct vtb_sim *sim, const struct vtb_fault *fault)
{
    struct vtb_sim_changing *changing = &sim->changing;
    if (fault->kind == VTB_RELOAD) {
        changing->queue = vtb_resize(changing->queue, changing->count + 1, sizeof *changing->queue);
        changing->queue[changing->count++] = *fault;
        return;
    }
    if (fault->kind >= VTB_FORCE) {
        vtb_sim_add_order(sim, fault);
        return;
    }
    sim->faults = vtb_resize(sim->faults, sim->fault_count + 1, sizeof *sim->faults);
    sim->faults[sim->fault_count++] = *fault;
    sim->change_ns = vtb_min(sim->change_ns, vtb_max(fault->at_ns, sim->now));
}

static int64_t end_of(const struct vtb_sim *sim, const struct vtb_fault *fault)
{
    int64_t end_ns = fault->length_ns ? fault->at_ns + fault->length_ns : VTB_SIM_NEVER;
    return sim->settings.calm_ns ? vtb_min(end_ns, sim->settings.calm_ns) : end_ns;
}

/* Any node may pass the request on. */
static void ask_for_handover(struct vtb_sim *sim, const struct vtb_fault *fault)
{
    size_t last = sim->plant->node_count - 1;
    struct vtb_sim_host *asker = &sim->hosts[vtb_random_between(&sim->random, 0, (int64_t)last)];
    for (size_t i = 0; i <= last && asker->node && !asker->paused; i++)
        if (vtbp_bit(fault->hosts, i)) {
            sim->hosts[i].asked_ns = sim->now;
            vtbp_node_hand_over(asker->node, sim->plant->nodes[i].id, vtb_sim_local_ns(asker));
        }
}

static void change_faults(struct vtb_sim *sim)
{
    struct vtb_fault *faults = sim->faults;
    sim->changing.disturbed_ns = sim->now;
    for (size_t i = sim->active_count; i-- > 0;) {
        if (end_of(sim, &faults[i]) > sim->now)
            continue;
        if (faults[i].kind != VTB_HAND_OVER)
            vtb_sim_narrate(sim, "end of %s", vtb_fault_text(sim->plant, &faults[i]).text);
        faults[i] = faults[--sim->active_count];
        faults[sim->active_count] = faults[--sim->fault_count];
    }
    for (size_t i = sim->active_count; i < sim->fault_count; i++) {
        struct vtb_fault fault = faults[i];
        if (fault.at_ns > sim->now)
            continue;
        vtb_sim_narrate(sim, "%s", vtb_fault_text(sim->plant, &fault).text);
        faults[i] = faults[sim->active_count];
        faults[sim->active_count++] = fault;
        if (fault.kind == VTB_HAND_OVER)
            ask_for_handover(sim, &fault);
    }
    sim->change_ns = VTB_SIM_NEVER;
    for (size_t i = 0; i < sim->fault_count; i++)
        sim->change_ns = vtb_min(sim->change_ns,
                                 i < sim->active_count ? end_of(sim, &faults[i]) : faults[i].at_ns);
    sim->change_ns = vtb_max(sim->change_ns, sim->now);
    for (size_t i = 0; i < sim->host_count; i++)
        vtb_sim_apply_faults(&sim->hosts[i]);
}

static void give_files(struct vtb_sim *sim)
{
    struct vtb_sim_changing *changing = &sim->changing;
    for (size_t i = changing->count; i-- > 0;) {
        const struct vtb_fault reload = changing->queue[i];
        if (reload.at_ns > sim->now)
            continue;
        changing->queue[i] = changing->queue[--changing->count];
        for (size_t host = 0; host < sim->host_count; host++)
            if (vtbp_bit(reload.hosts, host))
                vtb_sim_give_files(&sim->hosts[host], &sim->editions[(size_t)reload.amount]);
    }
}

static void follow_change(struct vtb_sim *sim)
{
    give_files(sim);
    vtb_sim_review_disturbance(sim);
    if (sim->master && sim->changing.agreed_ns != VTB_SIM_NEVER &&
        sim->now > vtb_sim_change_ends_ns(sim))
        sim->turnaround_ns = vtb_sim_host_of(sim, sim->master)->plan->turnaround_ns;
}

static void tick(struct vtb_sim *sim)
{
    if (sim->edition_count > 1)
        follow_change(sim);
    vtb_sim_give_orders(sim);
    for (size_t i = 0; i < sim->host_count; i++)
        vtb_sim_tick(&sim->hosts[i]);
    sim->tick_ns = sim->now + sim->plant->cycle_ns / 4;
}

static void count_open_gaps(struct vtb_sim *sim)
{
    for (size_t i = 0; i < sim->host_count; i++) {
        struct vtb_sim_host_results *results = &sim->results.hosts[i];
        if (results->whole_cycles)
            results->longest_gap_ns =
                vtb_max(results->longest_gap_ns, sim->now - sim->hosts[i].whole_ns);
    }
}

bool vtb_sim_run(struct vtb_sim *sim, int64_t until_ns)
{
    while (!*sim->results.violation) {
        struct vtb_sim_host *host = sim->hosts;
        for (size_t i = 1; i < sim->host_count; i++)
            host = sim->hosts[i].wake_ns < host->wake_ns ? &sim->hosts[i] : host;
        int64_t frame_ns = sim->delivery_count ? sim->deliveries[0].ns : VTB_SIM_NEVER;
        int64_t next_ns =
            vtb_min(vtb_min(sim->change_ns, sim->tick_ns), vtb_min(frame_ns, host->wake_ns));
        sim->now = vtb_max(sim->now, vtb_min(next_ns, until_ns));
        if (next_ns > until_ns) {
            count_open_gaps(sim);
            return true;
        }
        if (next_ns == sim->change_ns) {
            change_faults(sim);
        } else if (next_ns == frame_ns) {
            struct vtb_sim_delivery delivery = vtb_sim_next_delivery(sim);
            vtb_sim_deliver(&sim->hosts[delivery.host], delivery);
        } else if (next_ns == host->wake_ns) {
            vtb_sim_wake(host);
        } else {
            tick(sim);
        }
    }
    return false;
}

const struct vtb_sim_results *vtb_sim_results(const struct vtb_sim *sim)
{
    return &sim->results;
}

void vtb_sim_reset_results(struct vtb_sim *sim)
{
    sim->results = (struct vtb_sim_results){0};
}

void vtb_sim_set_load(struct vtb_sim *sim, enum vtb_sim_load events, enum vtb_sim_load bulk)
{
    sim->settings.events = events;
    sim->settings.bulk = bulk;
}

struct vtbp_node *vtb_sim_node(const struct vtb_sim *sim, size_t host)
{
    return sim->hosts[host].node;
}

void vtb_sim_inject(struct vtb_sim *sim, size_t host, const uint8_t *payload, size_t size)
{
    struct vtb_sim_frame *frame = vtb_sim_make_frame(sim->host_count, payload, size);
    vtb_sim_deliver(&sim->hosts[host], (struct vtb_sim_delivery){.frame = frame});
}

void vtb_sim_step_wall_clock(struct vtb_sim *sim, size_t host, int64_t by_ns)
{
    sim->hosts[host].wall_offset_ns += by_ns;
}

static size_t events_waiting(const struct vtb_sim *sim)
{
    size_t count = 0;
    for (size_t i = 0; i < sim->host_count; i++)
        count += sim->hosts[i].node ? vtbp_event_backlog(sim->hosts[i].node) : 0;
    return count;
}

static void await_events(struct vtb_sim *sim)
{
    const int64_t cycle_ns = sim->plant->cycle_ns;
    int64_t moved_ns = sim->now;
    size_t waiting = 0;
    while (vtb_sim_run(sim, sim->now + 3 * cycle_ns) && events_waiting(sim) > 0) {
        if (events_waiting(sim) != waiting)
            moved_ns = sim->now;
        waiting = events_waiting(sim);
        if (sim->now - moved_ns > 100 * cycle_ns)
            vtb_sim_violate(sim->hosts, "and the others have %zu events that never arrive",
                            waiting);
    }
    vtb_sim_run(sim, sim->now + cycle_ns);
}

static uint64_t events_posted(const struct vtb_sim *sim)
{
    uint64_t count = 0;
    for (size_t i = 0; i < sim->host_count; i++)
        count += sim->results.hosts[i].events_posted;
    return count;
}

/* The programs make one last event each. All events then have to arrive, however many wait. */
static void drain_events(struct vtb_sim *sim)
{
    const int64_t began_ns = sim->now;
    uint64_t posted;
    sim->settings.events = VTB_SIM_NONE;
    for (size_t i = 0; i < sim->host_count; i++)
        vtb_sim_raise_last_alarms(&sim->hosts[i]);
    do { /* the instructor's last orders may make more */
        posted = events_posted(sim);
        await_events(sim);
    } while (events_posted(sim) != posted);
    for (size_t i = 0; i < sim->host_count; i++)
        vtb_sim_check_all_read(&sim->hosts[i], began_ns);
}

/* Goes on until every reload has been made, and all must be well again. */
static void finish_change(struct vtb_sim *sim)
{
    const struct vtb_sim_changing *changing = &sim->changing;
    const int64_t cycle_ns = sim->plant->cycle_ns;
    while (changing->count > 0 && vtb_sim_run(sim, sim->now + cycle_ns))
        ;
    int64_t limit_ns = sim->now + 2 * sim->recovery_bound_ns;
    while (changing->agreed_ns == VTB_SIM_NEVER && sim->now < limit_ns &&
           vtb_sim_run(sim, sim->now + cycle_ns))
        ;
    for (const struct vtb_sim_host *host = sim->hosts; host < sim->hosts + sim->host_count; host++)
        if (!host->is_absent && host->edition != host->reloading.wanted)
            vtb_sim_violate(host, "never takes up its new files");
    if (changing->agreed_ns != VTB_SIM_NEVER)
        vtb_sim_run(sim, vtb_max(vtb_sim_change_ends_ns(sim),
                                 changing->agreed_ns + sim->recovery_bound_ns) +
                             2 * cycle_ns);
}

bool vtb_sim_run_to_end(struct vtb_sim *sim)
{
    /* An order that has had to wait moves the end. */
    vtb_sim_run(sim, vtb_sim_settled_ns(sim));
    if (sim->orders.given < sim->orders.count &&
        sim->orders.queue[sim->orders.given].at_ns <= sim->settings.calm_ns)
        vtb_sim_violate(sim->orders.host, "is never ready for an order");
    if (sim->edition_count > 1)
        finish_change(sim);
    if (vtb_sim_run(sim, vtb_sim_settled_ns(sim) + 10 * sim->plant->cycle_ns) &&
        sim->plan->event_point_count > 0)
        drain_events(sim);
    return !*sim->results.violation;
}

/* Each host gets each edit at its own time. Sometimes one edit begins before the last is over. */
static void add_random_reloads(struct vtb_sim *sim, int64_t from_ns, int64_t until_ns)
{
    const int64_t share_ns = (until_ns - from_ns) / (int64_t)(sim->edition_count - 1);
    bool overlap = vtb_random_chance(&sim->random, 0.25);
    for (size_t edit = 1; edit < sim->edition_count; edit++, from_ns += share_ns) {
        int64_t length_ns =
            overlap ? until_ns - from_ns : vtb_random_between(&sim->random, 0, share_ns);
        for (size_t host = 0; host < sim->host_count; host++) {
            struct vtb_fault reload = {VTB_RELOAD,
                                       from_ns + vtb_random_between(&sim->random, 0, length_ns),
                                       .amount = (double)edit};
            vtbp_set_bit(reload.hosts, host);
            vtb_sim_add_fault(sim, &reload);
        }
    }
}

struct vtb_sim *vtb_sim_torment(struct vtb_sim_settings settings)
{
    const struct vtb_plan *plan = settings.plan;
    int64_t bound_ns = vtb_sim_recovery_bound_ns(plan);
    /* With edits, two runs in five have no fault, and the others' reloads may outlast theirs. */
    bool has_edits = settings.edits[0], is_faultless = has_edits && settings.seed % 5 < 2;
    settings.calm_ns = is_faultless ? plan->plant->cycle_ns
                                    : (has_edits && settings.seed % 5 < 4 ? 1 : 2) * bound_ns;
    struct vtb_sim *sim = vtb_sim_new(&settings);
    if (has_edits)
        add_random_reloads(sim, is_faultless ? sim->recovery_bound_ns : 0,
                           is_faultless
                               ? 5 * bound_ns / 2
                               : vtb_random_between(&sim->random, bound_ns, 5 * bound_ns / 2));
    for (int64_t left = is_faultless ? 0 : vtb_random_between(&sim->random, 1, has_edits ? 7 : 14);
         left > 0; left--) {
        struct vtb_fault fault =
            vtb_random_fault(&sim->random, plan, plan->plant->node_count + settings.has_listener,
                             sim->settings.network_count, settings.calm_ns);
        if (has_edits && fault.kind == VTB_OLDER)
            fault.kind = VTB_KILL;
        vtb_sim_add_fault(sim, &fault);
    }
    for (int64_t left = sim->orders.host ? vtb_random_between(&sim->random, 1, 10) : 0; left > 0;
         left--) {
        struct vtb_fault order = vtb_random_order(&sim->random, plan, 2 * bound_ns);
        vtb_sim_add_fault(sim, &order);
    }
    vtb_sim_run_to_end(sim);
    return sim;
}
