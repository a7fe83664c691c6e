#include "runner/run.h"

#include "common/command.h"
#include "common/show.h"
#include "runner/control.h"
#include "runner/loop.h"
#include "runner/nodes.h"
#include "runner/programs.h"

static bool start(struct vtb_run *run)
{
    bool freezes = !run->lockstep && (run->starts_frozen || run->restore_path);
    if (!vtb_start_nodes(run) || (freezes && !vtb_instruct(run, "freeze", NULL)) ||
        !vtb_start_programs(run, NULL) ||
        (run->restore_path && !vtb_instruct(run, "restore", run->restore_path)) || !vtb_settle(run))
        return false;
    if (!run->lockstep)
        return !freezes || run->starts_frozen || vtb_instruct(run, "resume", NULL);
    if (run->length_ns)
        vtb_lockstep_end_after(
            run->lockstep,
            (uint64_t)((run->length_ns + run->plant->cycle_ns - 1) / run->plant->cycle_ns));
    if (!run->starts_frozen)
        vtb_lockstep_allow(run->lockstep, UINT64_MAX);
    return true;
}

static void announce(const struct vtb_run *run)
{
    const struct vtb_plant *plant = run->plant;
    char folder[PATH_MAX];
    bool is_told = run->site.told_runtime && realpath(run->site.runtime.path, folder);
    if (run->control < 0)
        vtb_say("running %s and %s in %s%s; try: vtb status --node %s%s%s",
                vtb_counted(plant->node_count, "node").text,
                vtb_counted(plant->program_count, "program").text,
                run->lockstep ? "lock-step" : "real time", run->starts_frozen ? ", frozen" : "",
                is_told ? folder : "", is_told ? "/" : "", plant->nodes[0].name);
    vtb_greet_controller(run);
}

/* With no program to hold it back, the clock would race for ever. */
static bool has_lost_its_programs(const struct vtb_run *run)
{
    bool had_any = false;
    if (run->starts_frozen || run->control >= 0)
        return false;
    for (size_t i = 0; i < run->child_count; i++) {
        const struct vtb_child *child = &run->children[i];
        if (child->command && child->is_awaited && child->group)
            return false;
        had_any |= child->command && child->is_awaited;
    }
    return had_any;
}

static bool has_a_node(const struct vtb_run *run)
{
    for (size_t i = 0; i < run->plant->node_count; i++)
        if (!run->is_down[i])
            return true;
    return false;
}

static bool is_over(const struct vtb_run *run, int64_t end_ns)
{
    if (!run->lockstep)
        return vtb_now_ns() >= end_ns || (run->control < 0 && !has_a_node(run));
    return run->length_ns ? vtb_lockstep_has_ended(run->lockstep) : has_lost_its_programs(run);
}

/* Returns false if it has been stopped early. */
static bool go_on(struct vtb_run *run)
{
    int64_t began_ns = vtb_now_ns(),
            end_ns = run->length_ns && !run->lockstep ? began_ns + run->length_ns : INT64_MAX;
    for (int64_t patience_ns = 0; vtb_turn(run, patience_ns) && !is_over(run, end_ns);) {
        patience_ns = run->has_request ? 0 : vtb_min(end_ns - vtb_now_ns(), VTB_SECOND);
        vtb_serve_controller(run);
    }
    if (run->lockstep) {
        vtb_lockstep_end_after(run->lockstep, 0);
        if (!run->is_stopping)
            vtb_settle(run);
    }
    if (run->lockstep && run->control < 0)
        vtb_say(
            "simulated %s in %s",
            vtb_time_text((int64_t)vtb_lockstep_steps(run->lockstep) * run->plant->cycle_ns).text,
            vtb_time_text(vtb_now_ns() - began_ns).text);
    return !run->is_stopping;
}

/* A file that was to hold the state at a given time is not replaced by an earlier one. */
static bool save(struct vtb_run *run, bool is_complete)
{
    if (run->has_failed || run->is_abandoned || (run->length_ns && !is_complete)) {
        vtb_fail("%s has not been saved, because %s", run->save_path,
                 run->has_failed ? "of the failure" : "the run was stopped early");
        return false;
    }
    run->is_stopping = false;
    return vtb_instruct(run, "save", run->save_path);
}

int vtb_run_plant(struct vtb_run *run)
{
    bool succeeded = vtb_open_loop(run) && start(run);
    if (succeeded) {
        announce(run);
        bool is_complete = go_on(run);
        succeeded = !run->save_path || save(run, is_complete);
    } else if (run->is_stopping) {
        run->is_abandoned = true;
        succeeded = !run->save_path || save(run, false);
    }
    vtb_stop_all(run);
    vtb_close_loop(run);
    return vtb_finish_output(succeeded && !run->has_failed ? VTB_DONE : VTB_FAILED);
}
