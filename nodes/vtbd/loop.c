/* The event loop: frames and the time go to the state machine, and its results to the box. */
#include "daemon.h"
#include "plant/units.h"

#define LINK_CHECK_NS (100 * VTB_MS)

/*
 * After serving applications, ignore them this many times as long. They get at most a fifth of the
 * node's time.
 */
enum { REST_AFTER_SERVICE = 4 };

static void transmit(void *context, const uint8_t *payload, size_t size,
                     const struct vtbp_route routes[VTBP_MAX_NETWORKS])
{
    struct vtbd *daemon = context;
    for (size_t i = 0; i < daemon->options.interface_count; i++)
        vtb_link_send(daemon->links[i], payload, size, routes[i].macs, routes[i].count);
}

/* Returns false if frames still wait. */
static bool flush(struct vtbd *daemon)
{
    bool all_went = true;
    for (size_t i = 0; i < daemon->options.interface_count; i++)
        all_went &= vtb_link_flush(daemon->links[i]);
    return all_went;
}

/* The time in which the wire makes room for a few more frames. */
static int64_t resend_ns(const struct vtb_plan *plan)
{
    return vtb_max(4 * vtb_frame_ns(&plan->medium, VTB_LINK_MAX_PAYLOAD), 50 * VTB_US);
}

static void collect(void *context, uint8_t *outbox)
{
    vtb_box_collect(((struct vtbd *)context)->box, outbox);
}

static void deliver(void *context, const struct vtbp_event *event)
{
    vtb_box_deliver(((struct vtbd *)context)->box, event);
}

static void sum_link_counters(struct vtbd *daemon)
{
    struct vtb_link_counters sum = {0};
    for (size_t i = 0; i < daemon->options.interface_count; i++) {
        const struct vtb_link_counters *link = vtb_link_counters(daemon->links[i]);
        sum.sent += link->sent;
        sum.received += link->received;
        sum.send_errors += link->send_errors;
        sum.other_vlan += link->other_vlan;
    }
    daemon->link_status.counters = sum;
    daemon->link_status.unrecorded = vtbd_unrecorded(daemon->recorder);
}

static void announce_exchange(struct vtbd *daemon)
{
    if (daemon->exchange_pending)
        vtb_box_enter(daemon->box, VTBP_PHASE_EXCHANGE, daemon->now);
    daemon->exchange_pending = false;
}

/*
 * Applications are woken for the exchange phase only after this node's frames have gone out, so
 * that waking them delays no other node.
 */
static void enter(void *context, enum vtbp_phase phase)
{
    struct vtbd *daemon = context;
    daemon->in_cycle = phase < VTBP_PHASE_OUTPUT;
    if (phase == VTBP_PHASE_EXCHANGE) {
        vtb_box_foretell(daemon->box, phase);
        daemon->exchange_pending = true;
        return;
    }
    flush(daemon);
    announce_exchange(daemon);
    if (!daemon->in_cycle) {
        daemon->has_closed_cycle = true;
        sum_link_counters(daemon);
        vtbd_note_end_of_cycle(daemon);
    }
    vtb_box_enter(daemon->box, phase, daemon->now);
}

static int64_t wall_time(void *context)
{
    (void)context;
    return vtb_wall_ns();
}

struct vtbp_host vtbd_host(struct vtbd *daemon)
{
    return (struct vtbp_host){daemon,          transmit, collect,  enter,
                              vtbd_log_notice, deliver,  wall_time};
}

static int64_t step(struct vtbd *daemon)
{
    daemon->has_closed_cycle = false;
    vtbd_receive(daemon);
    daemon->now = vtb_now_ns();
    int64_t deadline_ns = vtbp_node_advance(daemon->node, daemon->now);
    if (!flush(daemon))
        deadline_ns = vtb_min(deadline_ns, vtb_now_ns() + resend_ns(daemon->plan));
    announce_exchange(daemon);
    vtbd_watch_lanes(daemon);
    return deadline_ns;
}

static void check_links(struct vtbd *daemon)
{
    for (size_t i = 0; i < daemon->options.interface_count; i++) {
        enum vtb_link_state state = vtb_link_check(daemon->links[i]);
        if (state != daemon->link_status.states[i])
            vtbd_log_link(daemon, i, state);
        daemon->was_present[i] |= state != VTB_LINK_GONE;
        daemon->link_status.states[i] = state;
        vtbd_watch_link(&daemon->waiter, vtb_link_fd(daemon->links[i], VTB_LINK_PROMPT));
    }
    if (daemon->recorder)
        vtbd_recorder_log_news(daemon->recorder, &daemon->log);
}

void vtbd_run(struct vtbd *daemon)
{
    int64_t check_ns = 0, service_ns = 0;
    for (unsigned causes = 0; !(causes & VTBD_SIGNAL);) {
        int64_t deadline_ns = step(daemon), now = vtb_now_ns();
        int64_t grace_ns = daemon->in_cycle ? LINK_CHECK_NS : 0; /* until the exchange is over */
        if (now >= check_ns + grace_ns || causes & VTBD_LINK_ERROR) {
            check_links(daemon);
            vtb_box_keep_name(daemon->box);
            check_ns = now + LINK_CHECK_NS;
            now = vtb_now_ns();
        }
        vtbd_reloader_step(daemon->reloader, now);
        if (daemon->saver)
            vtbd_saver_step(daemon->saver, now);
        if (causes & VTBD_BOX) {
            int64_t began_ns = now;
            vtb_box_serve(daemon->box);
            now = vtb_now_ns();
            service_ns = now + vtb_min(REST_AFTER_SERVICE * (now - began_ns), 10 * VTB_MS);
        }
        if (now >= service_ns) {
            vtbd_watch_box(&daemon->waiter, vtb_box_fd(daemon->box));
            service_ns = INT64_MAX;
        }
        if (daemon->options.spins && daemon->in_cycle)
            vtb_box_prepare(daemon->box);
        deadline_ns = vtb_min(deadline_ns, vtb_min(check_ns + LINK_CHECK_NS, service_ns));
        causes = vtbd_wait(&daemon->waiter, now, deadline_ns, daemon->in_cycle);
    }
}
