#include "sim/host.h"

#include "sim/bulk.h"
#include "sim/editions.h"
#include "sim/events.h"
#include "sim/inbox.h"
#include "sim/machine.h"
#include "sim/network.h"
#include "sim/older.h"
#include "sim/reloads.h"
#include "sim/rules.h"
#include "sim/story.h"
#include "sim/writers.h"

static int64_t wall_time(void *context)
{
    const struct vtb_sim_host *host = context;
    return VTB_SIM_WALL_NS + host->sim->now + host->wall_offset_ns;
}

static void notify(void *context, const struct vtbp_notice *notice)
{
    const struct vtb_sim_host *host = context;
    const struct vtb_sim_host *other = vtb_sim_host_of(host->sim, notice->id);
    if (other && (notice->news == VTBP_NODE_ONLINE || notice->news == VTBP_NODE_OFFLINE))
        vtb_sim_narrate(host->sim, "%s finds %s %s", host->name, other->name,
                        notice->news == VTBP_NODE_ONLINE ? "online" : "offline");
}

static void collect(void *context, uint8_t *outbox)
{
    struct vtb_sim_host *host = context;
    vtb_sim_collect(host, outbox);
    if (host->self && !host->older)
        vtb_sim_move_bulk(host);
}

static void enter(void *context, enum vtbp_phase phase)
{
    struct vtb_sim_host *host = context;
    uint32_t leads = vtbp_node_status(host->node)->leads;
    if (leads != host->scanned_leads)
        host->scanned_ns = host->sim->now;
    host->scanned_leads = leads;
    vtb_box_enter(host->box, phase, vtb_sim_local_ns(host));
    vtb_sim_note_phase(host, phase);
    host->reloading.has_closed_cycle = phase >= VTBP_PHASE_OUTPUT;
    if (phase >= VTBP_PHASE_OUTPUT)
        vtb_sim_read_events(host);
}

static void deliver(void *context, const struct vtbp_event *event)
{
    struct vtb_sim_host *host = context;
    vtb_sim_note_event(host, event);
    vtb_box_deliver(host->box, event);
}

static void start(struct vtb_sim_host *host)
{
    struct vtb_sim *sim = host->sim;
    struct vtbp_host callbacks = {host,   vtb_sim_transmit, collect,  enter,
                                  notify, deliver,          wall_time};
    struct vtbp_setup setup = {
        .plan = host->older ? host->older : host->plan,
        .self = host->older ? vtb_plant_node_by_id(host->older->plant, host->self->id) : host->self,
        .key = sim->plant->key_path ? sim->key : NULL,
        .epoch_before = sim->settings.near_the_wrap ? UINT32_MAX - 1 : 0,
        .cycle_before = sim->settings.near_the_wrap ? UINT64_MAX - 20 : 0,
    };
    setup.instance = host->instance = (uint32_t)vtb_random(&sim->random);
    if (sim->plant->direct && setup.instance & 2)
        host->machine++;
    setup.lineage = vtb_random(&sim->random);
    setup.secret = vtb_random(&sim->random);
    host->life++;
    host->node = vtbp_node_new(&setup, &callbacks, vtb_sim_local_ns(host));
    vtb_sim_open_inbox(host, &setup);
    vtb_sim_make_box(host);
    vtb_sim_note_start(host);
}

static void stop(struct vtb_sim_host *host)
{
    vtb_sim_read_events(host);
    vtb_sim_end_reload(host);
    host->reloading.former = NULL;
    vtb_sim_free_box(host);
    host->leads = false;
    vtbp_node_free(host->node);
    host->node = NULL;
    host->wake_ns = VTB_SIM_NEVER;
    vtb_sim_close_inbox(host);
}

void vtb_sim_prepare_host(struct vtb_sim_host *host)
{
    struct vtb_sim *sim = host->sim;
    host->plan = host->edition->plan;
    host->name = host->self ? host->self->name : "listener";
    host->reloading.wanted = sim->editions;
    host->is_absent = host->edition != sim->editions;
    for (size_t i = 0; host->self && i < sim->edition_count; i++)
        if (!sim->editions[i].is_refused &&
            !vtb_plant_node_by_id(sim->editions[i].plan->plant, host->self->id))
            host->is_excused = true;
    host->local_ns = vtb_random_between(&sim->random, 0, 1000 * VTB_SECOND);
    host->wake_ns =
        host->is_absent ? VTB_SIM_NEVER : vtb_random_between(&sim->random, 0, sim->plant->cycle_ns);
    host->blocks = vtb_allocate(host->plan->block_count, sizeof *host->blocks);
    host->reader.host = host->console.host = host;
    host->asked_ns = VTBP_LONG_AGO;
    vtb_sim_prepare_writers(host);
}

void vtb_sim_release_host(struct vtb_sim_host *host)
{
    stop(host);
    vtb_sim_release_writers(host);
    vtbi_snapshot_free(host->snapshot);
    vtb_sim_close(&host->reader);
    vtb_plan_unload(host->older);
    free(host->blocks);
    free(host->forcing.told);
    free(host->forcing.last_shown);
    free(host->posts);
    free(host->log);
    free(host->rings[0]);
    free(host->rings[1]);
}

void vtb_sim_wake(struct vtb_sim_host *host)
{
    if (!host->node)
        start(host);
    vtb_sim_empty_inbox(host);

    int64_t now = vtb_sim_local_ns(host), wait_ns = vtbp_node_advance(host->node, now) - now;
    vtb_sim_step_reload(host);
    host->wake_ns = host->sim->now;
    if (wait_ns > 0 && (host->inbox.count == 0 || vtbp_node_dozes(host->node, now)))
        host->wake_ns += vtb_max(1, (int64_t)((double)wait_ns / (1 + host->drift)));
}

void vtb_sim_tick(struct vtb_sim_host *host)
{
    vtb_sim_idle_writers(host);
    vtb_sim_check_host(host);
}

void vtb_sim_deliver(struct vtb_sim_host *host, struct vtb_sim_delivery delivery)
{
    if (!host->node)
        vtb_sim_release_frame(delivery.frame);
    else if (vtb_sim_add_to_inbox(host, delivery) && !host->paused)
        vtb_sim_wake(host);
}

/* The node restarts with it. */
static void change_plant_file(struct vtb_sim_host *host, bool is_older)
{
    if (is_older == (host->older != NULL))
        return;
    struct vtb_plan *older = is_older ? vtb_sim_older_plan(host->sim->plan, host->self) : NULL;
    if (is_older && !older)
        return;
    stop(host);
    host->unread = host->log_count; /* their points are of the last plan */
    vtb_plan_unload(host->older);
    host->older = older;
}

void vtb_sim_apply_faults(struct vtb_sim_host *host)
{
    const struct vtb_sim *sim = host->sim;
    bool has[VTB_DOWN] = {false};
    double drift = 0;
    for (const struct vtb_fault *fault = sim->faults; fault < sim->faults + sim->active_count;
         fault++) {
        if (fault->kind >= VTB_DOWN || !vtbp_bit(fault->hosts, host->index))
            continue;
        has[fault->kind] = true;
        drift += fault->kind == VTB_DRIFT ? fault->amount / 1e6 : 0;
    }
    host->local_ns = vtb_sim_local_ns(host);
    host->anchor_ns = sim->now;
    host->drift = drift;
    host->bad = has[VTB_BAD] || host->is_absent;
    host->flaky = has[VTB_FLAKY];
    host->hung = has[VTB_HANG];
    host->paused = has[VTB_PAUSE];
    change_plant_file(host, has[VTB_OLDER]);
    if (has[VTB_KILL] || host->is_absent)
        stop(host);
    else if (host->paused)
        host->wake_ns = VTB_SIM_NEVER;
    else if (host->node || host->wake_ns == VTB_SIM_NEVER)
        host->wake_ns = sim->now;
    if (host->bad)
        vtb_sim_kill_writers(host);
    vtb_sim_serve(host);
}

/* A node that is added starts with the files that first have it. One that is dropped is stopped. */
void vtb_sim_give_files(struct vtb_sim_host *host, const struct vtb_sim_edition *edition)
{
    bool was_absent = host->is_absent;
    if (host->self && !edition->is_refused && edition > host->reloading.wanted)
        host->is_absent = !vtb_plant_node_by_id(edition->plan->plant, host->self->id);
    vtb_sim_ask_for_reload(host, edition);
    if (host->is_absent == was_absent)
        return;
    vtb_sim_narrate(host->sim, "%s is %s", host->name, was_absent ? "added" : "dropped");
    vtb_sim_apply_faults(host);
}
