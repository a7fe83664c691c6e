/* vtb: runs a subcommand of its own, or hands over to the program vtb-NAME. */
#include "capture/commands.h"
#include "commands.h"
#include "demo/demo.h"
#include "diff/command.h"
#include "doctor/command.h"
#include "import/command.h"
#include "launch/launch.h"
#include "plant/memory.h"
#include "runner/command.h"
#include "sim/command.h"
#include "study/command.h"
#include "training/commands.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_IN_GROUP = 8 };

/* The programs of nodes/ are not here: each names its group in its own CMakeLists.txt. */
static const struct group {
    const char *heading;
    const struct vtb_command *commands[MOST_IN_GROUP + 1]; /* ends with NULL */
} groups[VTB_GROUPS] = {
    [VTB_GROUP_START] = {"Get started",
                         {&vtb_demo_command, &vtb_init_command, &vtb_import_command}},
    [VTB_GROUP_DESIGN] = {"Prepare a plant and its PCs",
                          {&vtb_check_command, &vtb_points_command, &vtb_plan_command,
                           &vtb_diff_command, &vtb_sim_command, &vtb_study_command,
                           &vtb_keygen_command, &vtb_doctor_command}},
    [VTB_GROUP_DATA] = {"Read, write and send data in a running plant",
                        {&vtb_get_command, &vtb_set_command, &vtb_watch_command,
                         &vtb_events_command, &vtb_send_command, &vtb_receive_command}},
    [VTB_GROUP_OPERATION] = {"Monitor and operate a running plant",
                             {&vtb_status_command, &vtb_handover_command, &vtb_reload_command}},
    [VTB_GROUP_TRAINING] = {"Run a training simulator",
                            {&vtb_run_plant_command, &vtb_force_command, &vtb_freeze_command,
                             &vtb_resume_command, &vtb_step_command, &vtb_speed_command,
                             &vtb_save_command, &vtb_restore_command}},
    [VTB_GROUP_GATEWAYS] = {"Connect other equipment and software"},
    [VTB_GROUP_CAPTURES] = {"Record and examine the past",
                            {&vtb_decode_command, &vtb_replay_command, &vtb_analyze_command}},
};

/* The completion and the man pages take each line that begins with two spaces for a command. */
static void print_overview(FILE *stream)
{
    char path[PATH_MAX];
    fputs("usage: vtb COMMAND [ARGUMENT...]\n", stream);
    for (enum vtb_group group = 0; group < VTB_GROUPS; group++) {
        fprintf(stream, "\n%s:\n", groups[group].heading);
        for (const struct vtb_command *const *next = groups[group].commands; *next; next++)
            fprintf(stream, "  %-14s %s\n", (*next)->name, (*next)->summary);
        for (const struct vtb_program *program = vtb_programs; program->name; program++)
            if (program->group == group)
                fprintf(stream, "  %-14s %s%s\n", program->name, program->summary,
                        vtb_find_program(program->name, path) ? "" : " (not installed)");
    }
    fputs("\nEach command has its own --help. To run a node, see vtbd --help.\n", stream);
}

static const struct vtb_command *find_command(const char *name)
{
    for (size_t group = 0; group < VTB_GROUPS; group++)
        for (const struct vtb_command *const *next = groups[group].commands; *next; next++)
            if (strcmp((*next)->name, name) == 0)
                return *next;
    return NULL;
}

static int fail_unknown(const char *name)
{
    size_t count = 0, room = (size_t)VTB_GROUPS * MOST_IN_GROUP + 1;
    for (const struct vtb_program *program = vtb_programs; program->name; program++)
        room++;
    const char **names = vtb_allocate(room, sizeof *names);
    for (size_t group = 0; group < VTB_GROUPS; group++)
        for (const struct vtb_command *const *next = groups[group].commands; *next; next++)
            names[count++] = (*next)->name;
    for (const struct vtb_program *program = vtb_programs; program->name; program++)
        names[count++] = program->name;
    vtb_say("there is no command \"%s\"%s; see vtb --help", name, vtb_suggest(name, names).text);
    free(names);
    return VTB_BAD_USAGE;
}

/* argv[0] is the command's name. */
static int run(int argc, char **argv)
{
    const char *name = argv[0];
    const struct vtb_command *command = find_command(name);
    char path[PATH_MAX], title[PATH_MAX];
    if (command)
        return vtb_run_command(command, argc, argv);
    if (!vtb_find_program(name, path))
        return vtb_explain_missing_program(name) ? VTB_FAILED : fail_unknown(name);
    /* So that ps and pgrep -f show the command as the user typed it. */
    snprintf(title, sizeof title, "%s %s", program_invocation_name, name);
    argv[0] = title;
    return vtb_execute(path, (const char *const *)argv);
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        print_overview(stderr);
        return VTB_BAD_USAGE;
    }
    if (strcmp(argv[1], "--version") == 0) {
        puts("vtb " VTB_VERSION);
        return vtb_finish_output(VTB_DONE);
    }
    if (strcmp(argv[1], "help") != 0 && strcmp(argv[1], "--help") != 0 &&
        strcmp(argv[1], "-h") != 0)
        return run(argc - 1, argv + 1);
    if (argc > 2)
        return run(2, (char *[]){argv[2], (char[]){"--help"}, NULL});
    print_overview(stdout);
    return vtb_finish_output(VTB_DONE);
}
