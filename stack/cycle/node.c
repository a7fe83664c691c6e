/* A node's entry points: it joins the parts, and runs the station's or the master's. */
#include "cycle/node.h"

#include "cycle/addresses.h"
#include "cycle/receive.h"
#include "plan/audiences.h"
#include "plant/memory.h"

#include <stdlib.h>

static void join_parts(struct vtbp_node *node, int64_t now)
{
    struct vtbp_core *core = &node->core;
    const struct vtbp_setup *setup = &core->setup;

    vtbp_image_init(&node->image, core->plan, setup->self ? setup->self : setup->view);
    vtbp_peers_init(&node->peers, core);
    vtbp_losses_init(&node->losses, core);
    vtbp_trust_init(&node->trust, core, now);
    node->clock.core = core;
    node->attendance.core = core;
    vtbp_outbox_init(&node->outbox, core, &node->image, &node->former);
    vtbp_events_init(&node->events, core, &node->clock);
    vtbp_bulk_init(&node->bulk, core);
    vtbp_training_init(&node->training, core);
    vtbp_versions_init(&node->versions, core);
    node->hello = (struct vtbp_hello){core, &node->trust};
    node->exchange = (struct vtbp_exchange){core,
                                            &node->image,
                                            &node->outbox,
                                            &node->peers,
                                            &node->training,
                                            &node->versions,
                                            .phase = VTBP_PHASE_IDLE,
                                            .idle_due_ns = now};
    node->extra = (struct vtbp_extra){core, &node->events, &node->bulk};
    node->grants = (struct vtbp_grants){core, &node->extra};
    node->roll = (struct vtbp_roll){core, &node->exchange, &node->peers};
    node->succession = (struct vtbp_succession){core, &node->exchange, &node->extra, &node->trust,
                                                &node->attendance};
    node->intake =
        (struct vtbp_intake){core, &node->exchange, &node->events, &node->bulk, &node->grants};
    node->station = (struct vtbp_station){
        core,        &node->clock, &node->trust,  &node->outbox,     &node->exchange, &node->events,
        &node->bulk, &node->extra, &node->intake, &node->succession, &node->losses};
    node->master = (struct vtbp_master){
        core,        &node->clock,  &node->outbox, &node->exchange,  &node->events,
        &node->bulk, &node->grants, &node->roll,   &node->succession};
}

struct vtbp_node *vtbp_node_new(const struct vtbp_setup *setup, const struct vtbp_host *host,
                                int64_t now)
{
    struct vtbp_node *node = vtb_allocate(1, sizeof *node);
    node->core = (struct vtbp_core){
        .setup = *setup,
        .host = *host,
        .plan = setup->plan,
        .plant = setup->plan->plant,
        .id = setup->self ? setup->self->id : 0,
        .role = VTBP_ROLE_LISTENING,
        .position = {setup->epoch_before, 0, setup->cycle_before},
        .opened_ns = VTBP_LONG_AGO,
        .status = &node->status,
    };
    if (setup->self && setup->plan->plant->direct) {
        node->core.addresses = vtb_allocate(1, sizeof *node->core.addresses);
        node->core.addresses->announcement_cycles = vtb_announcement_cycles(setup->plan);
    }
    node->stepped_ns = node->deadline_ns = now;
    join_parts(node, now);
    /* The node goes by its own clock until it hears a master's. */
    vtbp_sample_clock(&node->clock, host->wall_time(host->context), now);
    node->master.times = vtbp_plan_master_times(setup);
    vtbp_succession_start(&node->succession, now);
    return node;
}

void vtbp_node_free(struct vtbp_node *node)
{
    if (!node)
        return;
    vtbp_master_release(&node->master);
    vtbp_training_release(&node->training);
    vtbp_bulk_release(&node->bulk);
    vtbp_events_release(&node->events);
    vtbp_outbox_release(&node->outbox);
    vtbp_image_release(&node->image);
    vtbp_former_release(&node->former);
    free(node->core.addresses);
    free(node);
}

const struct vtbp_image *vtbp_node_image(const struct vtbp_node *node)
{
    return &node->image;
}

const struct vtbp_status *vtbp_node_status(const struct vtbp_node *node)
{
    return &node->status;
}

enum vtbp_role vtbp_node_role(const struct vtbp_node *node)
{
    return node->core.role;
}

bool vtbp_node_dozes(const struct vtbp_node *node, int64_t now)
{
    return now <= node->deadline_ns && !vtbp_is_master(&node->core) &&
           vtbp_station_dozes(&node->station);
}

bool vtbp_node_sees_change(const struct vtbp_node *node)
{
    return node->core.plant_is_changing;
}

struct vtbp_group vtbp_node_group(const struct vtbp_node *node)
{
    return node->station.group;
}

void vtbp_node_note_programs(struct vtbp_node *node, struct vtbp_programs programs)
{
    vtbp_note_programs(&node->attendance, programs, node->stepped_ns);
}

void vtbp_node_hand_over(struct vtbp_node *node, uint8_t successor, int64_t now)
{
    vtbp_ask_for_successor(&node->succession, successor, now);
}

/*
 * A node that wakes long after its deadline was stopped. It cannot tell how old its waiting frames
 * are, so it takes no data from them.
 */
static void wake(struct vtbp_node *node, int64_t now)
{
    const struct vtb_plan *plan = node->core.plan;
    int64_t grace_ns = plan->plant->cycle_ns + plan->turnaround_ns;
    /* An idle node's sleep is long enough to hide a stop. */
    if (now - node->stepped_ns > vtb_plan_fresh_ns(plan) + grace_ns)
        node->overslept = true;
    if (now - node->deadline_ns > grace_ns) {
        node->overslept = true;
        vtbp_note_long_pause(&node->succession, now);
    }
    vtbp_trust_expire(&node->trust, now);
}

void vtbp_node_receive(struct vtbp_node *node, const struct vtbp_arrival *arrival, int64_t now)
{
    struct vtbp_frame frame;
    if (!vtbp_screen_frame(node, arrival, &frame))
        return;
    wake(node, now);
    /* A REQUEST may have overtaken the frame just before the node was stopped. */
    if (arrival->waited_ns > vtb_plan_fresh_ns(node->core.plan) && !node->overslept) {
        node->status.counters.outdated++;
        return;
    }
    /* The node's times never go back. */
    int64_t earliest_ns = vtb_max(node->stepped_ns, node->core.opened_ns);
    int64_t arrived_ns = vtb_max(now - arrival->waited_ns, earliest_ns);
    /* The frame may end a cycle, whose page must not show forces that have lapsed. */
    vtbp_review_orders(&node->training, node->overslept ? now : arrived_ns);
    vtbp_sort_frame(node, &frame, arrival, arrived_ns);
}

int64_t vtbp_node_advance(struct vtbp_node *node, int64_t now)
{
    wake(node, now);
    node->overslept = false;
    node->stepped_ns = now;
    vtbp_review_orders(&node->training, now);
    vtbp_say_hello(&node->hello, now);
    if (!vtbp_is_master(&node->core)) {
        int64_t due_ns = vtbp_station_advance(&node->station, now);
        node->deadline_ns = vtb_min(due_ns, node->succession.claim_ns);
        if (now < node->succession.claim_ns)
            return node->deadline_ns;
        vtbp_master_start(&node->master, vtbp_take_lead(&node->succession, now), now);
    }
    vtbp_review_inheritance(&node->outbox, now);
    node->deadline_ns = vtbp_master_advance(&node->master, now);
    return node->deadline_ns;
}
