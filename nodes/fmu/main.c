/* vtb fmu: checks a model against the plant, unpacks and loads it, and runs it. */
#include "common/box.h"
#include "fmu/guard.h"
#include "fmu/list.h"
#include "fmu/stepping.h"
#include "plant/units.h"

#include <math.h>
#include <string.h>

enum { LONGEST_NAME = 31 }; /* of a saved state */

struct job {
    const struct vtb_call *call;
    int64_t step_ns; /* 0 for the cycle's length */
    struct vtb_fmu_file file;
    struct vtb_fmu_settings settings;
    struct vtb_fmu_wiring wiring;
    struct vtb_fmu_folder folder;
};

/* The end of a long identifier says more than its start, which is the model's library. */
static const char *name_of(const struct job *job)
{
    const char *name = vtb_option(job->call, "name");
    if (name)
        return name;
    name = job->file.description.identifier;
    return strlen(name) > LONGEST_NAME ? name + strlen(name) - LONGEST_NAME : name;
}

/* Returns how many of the model's steps make a cycle, or 0 after saying that no number does. */
static int64_t count_substeps(const struct job *job, int64_t cycle_ns)
{
    int64_t step_ns = job->step_ns ? job->step_ns : cycle_ns;
    double fixed = job->file.description.fixed_step;
    if (cycle_ns % step_ns != 0) {
        vtb_say("--step is %s, which does not divide the cycle of %s", vtb_time_text(step_ns).text,
                vtb_time_text(cycle_ns).text);
        return 0;
    }
    if (fixed > 0 &&
        fabs(remainder((double)step_ns / 1e9, fixed)) > 1e-6 * fmin(fixed, (double)step_ns / 1e9))
        vtb_say("the model is made for steps of %g s, so it may be inexact at %s", fixed,
                vtb_time_text(step_ns).text);
    return cycle_ns / step_ns;
}

static int load_and_step(struct job *job, vtbi_box *box, int64_t substeps)
{
    struct vtb_fmu_model model = {.description = &job->file.description};
    int status = VTB_FAILED;
    vtb_guard_fmu(&job->folder);
    model.library = vtb_load_fmu_library(&job->file, job->folder.path);
    if (model.library && vtb_start_fmu_model(&model, job->folder.path, &job->settings,
                                             vtb_option(job->call, "verbose"))) {
        vtb_guard_fmu(&job->folder);
        vtb_start_logging();
        status = vtb_keep_fmu_stepping(&model, &job->wiring, box, name_of(job), substeps);
    } else if (model.library) {
        vtb_say("%s does not start: %s", job->file.path, model.fault);
    }
    vtb_stop_fmu_model(&model);
    vtb_end_fmu_guard();
    return status;
}

static int run_in(const struct vtb_call *call, vtbi_box *box)
{
    struct job *job = call->context;
    int status = VTB_FAILED;
    if (vtb_read_fmu_wiring(&job->wiring, &job->file.description, &job->settings, call, box)) {
        int64_t substeps = count_substeps(job, vtb_status_of(box)->cycle_ns);
        if (substeps && vtb_make_fmu_folder(&job->folder) &&
            vtb_unpack_fmu_file(&job->file, job->folder.path))
            status = load_and_step(job, box, substeps);
    }
    vtb_remove_fmu_folder(&job->folder);
    vtb_release_fmu_wiring(&job->wiring);
    return status;
}

static void check_usage(const struct vtb_call *call)
{
    const char *name = vtb_option(call, "name");
    for (size_t i = 0; i < call->repeat_count; i++)
        if (!strchr(call->repeats[i], '='))
            vtb_fail_usage(call, "--set is \"%s\"; write NAME=VALUE", call->repeats[i]);
    if (name && (!*name || strlen(name) > LONGEST_NAME))
        vtb_fail_usage(call, "--name must have 1 to %d bytes", LONGEST_NAME);
    if (vtb_option(call, "source") && !vtb_option(call, "list"))
        vtb_fail_usage(call, "--source is only for --list");
    if (vtb_time_option(call, "step", 1) <= 0)
        vtb_fail_usage(call, "--step must be more than 0");
}

static int run(const struct vtb_call *call)
{
    struct job job = {.call = call, .step_ns = vtb_time_option(call, "step", 0)};
    struct vtb_call with_job = *call;
    int status = VTB_FAILED;
    with_job.context = &job;
    check_usage(call);
    if (vtb_open_fmu_file(&job.file, call->operands[0]) &&
        vtb_read_fmu_settings(&job.settings, &job.file.description, call)) {
        if (vtb_option(call, "list"))
            status = vtb_list_fmu_variables(&job.file.description, call);
        else if (vtb_find_fmu_binary(&job.file))
            status = vtb_with_box(&with_job, VTBI_LOSE_EVENTS, run_in);
    }
    vtb_release_fmu_settings(&job.settings);
    vtb_close_fmu_file(&job.file);
    return status;
}

static const struct vtb_command command = {
    .name = VTB_PROGRAM_NAME,
    .operands = "MODEL.fmu [PATTERN...]",
    .summary = VTB_PROGRAM_SUMMARY,
    .details = "The point list's column fmu_variable names a point's variable, such as level or\n"
               "heat[2,1]. A point that this node produces is read from the model, and any other\n"
               "is written to it. Patterns pick this model's points, where a plant has several.\n"
               "With --list they pick variables, in place of the inputs and outputs.",
    .fewest = 1,
    .most = VTB_ANY_NUMBER,
    .run = run,
    .options =
        {
            VTB_NODE_OPTION,
            {"set", "NAME=VALUE", "set a parameter or a start value; may be repeated",
             .repeats = true},
            {"step", "TIME", "the model's step, which divides the cycle; one cycle by default"},
            {"column", "KEY", "the column that names the variables; fmu_variable by default"},
            {"name", "NAME", "the name of its saved state; the model's by default"},
            {"verbose", NULL, "ask the model for its debug messages"},
            {"list", NULL, "print the variables as rows for the point list, and run nothing"},
            {"source", "NODE", "with --list, the node that writes the inputs; master by default"},
        },
};

int main(int argc, char **argv)
{
    return vtb_run_command(&command, argc, argv);
}
