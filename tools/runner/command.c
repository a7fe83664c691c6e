#include "runner/command.h"

#include "plant/units.h"
#include "runner/keeper.h"
#include "runner/run.h"

#include <errno.h>
#include <libgen.h>
#include <string.h>

#define SAVING_NS (60 * VTB_SECOND)

enum { LONGEST_TMPDIR = 32 }; /* that leaves room for any box in a socket's path */

static bool make_scratch(struct vtb_run *run, bool holds_boxes)
{
    const char *parent = getenv("TMPDIR");
    if (!parent || *parent != '/' || (holds_boxes && strlen(parent) > LONGEST_TMPDIR))
        parent = "/tmp";
    snprintf(run->scratch, sizeof run->scratch, "%s/vtb-run-XXXXXX", parent);
    if (!mkdtemp(run->scratch)) {
        vtb_fail("cannot make a folder in %s: %s", parent, strerror(errno));
        return false;
    }
    snprintf(run->segment, sizeof run->segment, "%s", strrchr(run->scratch, '/') + strlen("/vtb-"));
    if (holds_boxes)
        setenv("VTB_RUNTIME_DIR", run->scratch, 1);
    return true;
}

static void tidy(void *context)
{
    const struct vtb_run *run = context;
    char segment[PATH_MAX];
    snprintf(segment, sizeof segment, "%s/%s.net", run->site.runtime.path, run->segment);
    vtb_remove_folder(segment);
    vtb_leave_site(&run->site);
    vtb_remove_folder(run->scratch);
}

static int work(void *context)
{
    return vtb_run_plant(context);
}

/* Before the run, which may be long. */
static bool can_use_files(const struct vtb_run *run)
{
    char path[PATH_MAX];
    if (run->restore_path && access(run->restore_path, R_OK) != 0) {
        vtb_fail("cannot read %s: %s", run->restore_path, strerror(errno));
        return false;
    }
    if (!run->save_path)
        return true;
    snprintf(path, sizeof path, "%s", run->save_path);
    if (access(dirname(path), W_OK | X_OK) != 0) {
        vtb_fail("cannot write %s: %s", run->save_path, strerror(errno));
        return false;
    }
    return true;
}

static int run_loaded(struct vtb_run *run, bool is_private)
{
    if (!run->is_lockstep && !run->plant->instructor &&
        (run->starts_frozen || run->restore_path || run->save_path))
        return vtb_fail("in real time, --frozen, --restore and --save need an instructor; add "
                        "`instructor = NODE` under [plant] in %s",
                        run->plant->path);
    if (!can_use_files(run) || !make_scratch(run, is_private))
        return VTB_FAILED;
    if (vtb_take_site(&run->site, run->plant, "use --private"))
        return vtb_keep(&(struct vtb_job){run, work, tidy, run->save_path ? SAVING_NS : 0});
    tidy(run);
    return VTB_FAILED;
}

static bool is_packet_socket(int fd)
{
    int type;
    return getsockopt(fd, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){sizeof type}) == 0 &&
           type == SOCK_SEQPACKET;
}

static int run_command(const struct vtb_call *call)
{
    struct vtb_run run = {
        .is_lockstep = vtb_option(call, "lockstep"),
        .starts_frozen = vtb_option(call, "frozen"),
        .has_stand_ins = vtb_option(call, "stand-ins"),
        .length_ns = vtb_time_option(call, "for", 0),
        .restore_path = vtb_option(call, "restore"),
        .save_path = vtb_option(call, "save"),
        .control = (int)vtb_integer_option(call, "control", STDERR_FILENO + 1, INT_MAX, -1),
    };
    if (run.control >= 0 && !is_packet_socket(run.control))
        vtb_fail_usage(call, "--control is %d, which is no open socket of packets", run.control);

    struct vtb_plan *plan =
        vtb_plan_load(call->operands[0], &(struct vtb_problems){.stream = stderr});
    if (!plan)
        return VTB_FAILED;
    run.plan = plan;
    run.plant = plan->plant;
    int status = run_loaded(&run, vtb_option(call, "private"));
    vtb_plan_unload(plan);
    return status;
}

const struct vtb_command vtb_run_plant_command = {
    .name = "run",
    .operands = "PLANT",
    .summary = "Run a plant's nodes and programs on this machine",
    .details =
        "Each [program NAME] of the plant file runs its `command` in that file's folder, at its\n"
        "`node`. Their output is labelled. It needs no root, and touches no network. The exit\n"
        "status is 1 if a program has failed.",
    .fewest = 1,
    .most = 1,
    .run = run_command,
    .options = {{"lockstep", NULL,
                 "begin each step as soon as every program has finished the last"},
                {"for", "TIME", "stop after this time, simulated in lock-step; else at Ctrl-C"},
                {"frozen", NULL, "leave simulated time frozen at the start"},
                {"restore", "FILE", "start from this initial condition"},
                {"save", "FILE", "save an initial condition at the end"},
                {"stand-ins", NULL, "simulate the points of the nodes that have no program"},
                {"private", NULL, "keep the boxes in a new folder, apart from other plants'"},
                {"control", "FD", "take requests from this socket; for vtbi.testing"}},
};
