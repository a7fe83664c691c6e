#include "runner/nodes.h"

#include "common/command.h"
#include "runner/children.h"
#include "runner/loop.h"
#include "runner/programs.h"

#include <signal.h>
#include <vtbi.h>

#define START_PATIENCE_NS (30 * VTB_SECOND)
#define STOP_PATIENCE_NS (3 * VTB_SECOND)

/* Another run may have taken the name since this one looked. */
static bool serves_box(const struct vtb_run *run, const struct vtb_child *daemon)
{
    return vtb_box_owner(&run->site, daemon->name) == daemon->pid;
}

static bool start_daemon(struct vtb_run *run, size_t index)
{
    struct vtb_child *daemon = &run->children[index];
    int64_t deadline_ns = vtb_now_ns() + START_PATIENCE_NS;
    if (vtb_fork_child(run, daemon) == 0)
        _exit(vtb_execute_node(run->plant, index, "local", run->segment, run->scratch));
    while (daemon->pid && vtb_now_ns() < deadline_ns) {
        if (serves_box(run, daemon))
            return true;
        if (!vtb_turn(run, VTB_GLANCE_NS))
            return false;
    }
    vtb_fail("node \"%s\" did not start", daemon->name);
    return false;
}

static bool is_online(vtbi_box *box, size_t index)
{
    const struct vtbi_status *status = vtbi_status(box);
    return status && status->master && vtbi_node_status(box, index)->state == VTBI_ONLINE;
}

static bool await_online(struct vtb_run *run, size_t index)
{
    const char *name = run->plant->nodes[index].name;
    int64_t deadline_ns =
        vtb_now_ns() + START_PATIENCE_NS + run->plan->takeover_ns + 10 * run->plant->cycle_ns;
    vtbi_box *box;
    bool goes_on = vtbi_open(&box, name, 0) == VTBI_OK, online = false;
    while (goes_on && !(online = is_online(box, index)))
        goes_on =
            vtb_turn(run, VTB_GLANCE_NS) && !run->is_down[index] && vtb_now_ns() < deadline_ns;
    if (!online && !run->is_stopping)
        vtb_fail("node \"%s\" has not come online", name);
    vtbi_close(box);
    return online;
}

bool vtb_start_nodes(struct vtb_run *run)
{
    size_t order[VTB_MAX_NODES], count = run->lockstep ? 0 : run->plant->node_count;
    vtb_order_nodes(run->plant, order);
    for (size_t i = 0; i < count; i++)
        if (!start_daemon(run, order[i]))
            return false;
    for (size_t i = 0; i < count; i++)
        if (!await_online(run, i))
            return false;
    return true;
}

/* Waits for the groups of those that have been dismissed, and kills any that take too long. */
static void await_dismissed(struct vtb_run *run)
{
    int64_t deadline_ns = vtb_now_ns() + STOP_PATIENCE_NS;
    for (struct vtb_child *child = run->children; child < run->children + run->child_count;
         child++) {
        /* A zombie whose parent has left the group would keep it for ever. */
        while (child->is_dismissed && child->group &&
               (child->pid || vtb_now_ns() < deadline_ns + STOP_PATIENCE_NS)) {
            if (vtb_now_ns() > deadline_ns)
                vtb_dismiss_child(child, SIGKILL);
            vtb_turn(run, VTB_GLANCE_NS);
            vtb_reap_children(run);
        }
    }
}

bool vtb_kill_node(struct vtb_run *run, size_t index)
{
    while (run->pace == VTB_LOCKSTEP_WAITING)
        if (!vtb_turn(run, VTB_SECOND))
            return false;
    /* The node goes first, or it would tell the others that its programs have died. */
    if (run->lockstep && !run->is_down[index])
        vtb_lockstep_kill_node(run->lockstep, index);
    run->is_down[index] = true;
    for (size_t i = 0; i < run->child_count; i++)
        if (run->children[i].node == &run->plant->nodes[index])
            vtb_dismiss_child(&run->children[i], SIGKILL);
    await_dismissed(run);
    return true;
}

static bool can_have_master(const struct vtb_run *run)
{
    for (size_t i = 0; i < run->plant->node_count; i++) {
        const struct vtb_node *node = &run->plant->nodes[i];
        if (!run->is_down[i] && (node->role == VTB_MASTER || node->backup))
            return true;
    }
    return false;
}

bool vtb_restart_node(struct vtb_run *run, size_t index)
{
    if (!vtb_kill_node(run, index))
        return false;
    while (run->pace == VTB_LOCKSTEP_WAITING)
        if (!vtb_turn(run, VTB_SECOND))
            return false;
    if (run->lockstep ? !vtb_lockstep_start_node(run->lockstep, index) : !start_daemon(run, index))
        return false;
    run->is_down[index] = false;
    if (!run->lockstep && can_have_master(run) && !await_online(run, index))
        return false;
    return vtb_start_programs(run, &run->plant->nodes[index]);
}

void vtb_stop_all(struct vtb_run *run)
{
    size_t order[VTB_MAX_NODES];
    vtb_reap_children(run);
    if (run->lockstep)
        vtb_lockstep_end_after(run->lockstep, 0);
    for (size_t i = run->plant->node_count; i < run->child_count; i++)
        vtb_dismiss_child(&run->children[i], SIGTERM);
    await_dismissed(run);
    /* What the nodes would now say of one another's going is of no use to anyone. */
    vtb_order_nodes(run->plant, order);
    for (size_t i = 0; i < run->plant->node_count; i++)
        for (size_t k = 0; k < 2; k++)
            vtb_close_output(&run->children[i].outputs[k]);
    for (size_t i = run->plant->node_count; i-- > 0;)
        vtb_dismiss_child(&run->children[order[i]], SIGTERM);
    await_dismissed(run);
}
