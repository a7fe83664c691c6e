#include "runner/programs.h"

#include "common/command.h"
#include "demo/stand_in.h"
#include "launch/launch.h"
#include "runner/children.h"
#include "runner/environment.h"
#include "runner/loop.h"

#include <vtbi.h>

/* `box` is its node's, in real time. */
static bool has_arrived(const struct vtb_run *run, const struct vtb_child *child, vtbi_box *box)
{
    if (!child->pid)
        return true;
    if (run->lockstep)
        return vtb_lockstep_has_joined(run->lockstep, child->group);
    const struct vtbi_status *status = vtbi_status(box);
    for (size_t i = 0; status && i < status->program_count; i++)
        if (vtbi_program(box, i)->has_waited &&
            vtb_child_of(run, vtbi_program(box, i)->pid) == child)
            return true;
    return false;
}

static bool await_arrival(struct vtb_run *run, const struct vtb_child *child)
{
    vtbi_box *box = NULL;
    int64_t notice_ns = vtb_now_ns() + VTB_LONG_WAIT_NS;
    if (!run->lockstep)
        vtbi_open(&box, child->node->name, 0);
    while (!has_arrived(run, child, box) && vtb_turn(run, VTB_GLANCE_NS)) {
        if (vtb_now_ns() < notice_ns)
            continue;
        /* If the clock waits too, the loop says so. */
        if (run->pace != VTB_LOCKSTEP_WAITING)
            vtb_say("waiting for %s to call vtbi_step or vtbi_wait; if it never does, give it "
                    "`lockstep = no`",
                    vtb_child_text(child).text);
        notice_ns = INT64_MAX;
    }
    vtbi_close(box);
    return !run->is_stopping;
}

static bool start_program(struct vtb_run *run, struct vtb_child *child)
{
    pid_t pid = vtb_fork_child(run, child);
    if (pid == 0)
        _exit(child->command ? vtb_execute_program(run, child) : vtb_run_stand_in(child->name));
    if (pid < 0)
        return false;
    return !run->lockstep || !child->is_awaited || (await_arrival(run, child) && vtb_settle(run));
}

bool vtb_start_programs(struct vtb_run *run, const struct vtb_node *node)
{
    struct vtb_child *first = run->children + run->plant->node_count,
                     *end = run->children + run->child_count - 1;
    for (struct vtb_child *child = first; child < end; child++)
        if ((!node || child->node == node) && !start_program(run, child))
            return false;
    if (run->lockstep || (!run->restore_path && !run->starts_frozen && run->control < 0))
        return true;
    for (const struct vtb_child *child = first; child < end; child++)
        if ((!node || child->node == node) && child->command && child->is_awaited &&
            !await_arrival(run, child))
            return false;
    return true;
}

/* A program that has closed its box, and has yet to exit; or NULL. */
static struct vtb_child *find_leaver(const struct vtb_run *run)
{
    for (struct vtb_child *child = run->children; child < run->children + run->child_count; child++)
        if (child->is_awaited && child->pid && !child->has_left &&
            !vtb_lockstep_has_joined(run->lockstep, child->group))
            return child;
    return NULL;
}

bool vtb_settle(struct vtb_run *run)
{
    if (!run->lockstep)
        return true;
    const uint64_t steps = vtb_lockstep_steps(run->lockstep);
    int64_t deadline_ns = 0;
    for (int64_t patience_ns = 0; vtb_lockstep_steps(run->lockstep) == steps;
         patience_ns = VTB_GLANCE_NS) {
        if (!vtb_turn(run, patience_ns))
            return false;
        if (run->pace != VTB_LOCKSTEP_RESTING)
            continue;
        struct vtb_child *leaver = find_leaver(run);
        if (!leaver)
            break;
        if (!deadline_ns)
            deadline_ns = vtb_now_ns() + VTB_LONG_WAIT_NS;
        leaver->has_left = vtb_now_ns() > deadline_ns;
    }
    return true;
}

/* In lock-step the master stands in for an instructor that the plant lacks. */
static const char *instructor_of(const struct vtb_plant *plant)
{
    const struct vtb_node *node = plant->nodes;
    while (plant->instructor ? node->id != plant->instructor : node->role != VTB_MASTER)
        node++;
    return node->name;
}

bool vtb_instruct(struct vtb_run *run, const char *command, const char *file)
{
    struct vtb_child *errand = &run->children[run->child_count - 1];
    pid_t pid = vtb_fork_child(run, errand);
    if (pid == 0)
        _exit(vtb_execute("/proc/self/exe",
                          (const char *[]){"vtb", command, "--node", instructor_of(run->plant),
                                           "--", file, NULL}));
    while (errand->pid && vtb_turn(run, VTB_SECOND))
        continue;
    return pid > 0 && !errand->pid && errand->status == 0;
}
