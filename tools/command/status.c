/* The commands about the plant as a whole: status and handover. */
#include "commands.h"
#include "common/warnings.h"
#include "layout/runtime.h"
#include "plant/units.h"

#include <string.h>
#include <strings.h>

static void show_counters(const vtbi_box *box, const struct vtbi_status *status)
{
    const char *separator = "\nframes: ";
    for (size_t i = 0; i < status->counter_count; i++) {
        struct vtbi_counter counter = *vtbi_counter(box, i);
        if (counter.value == 0 || strcmp(counter.name, VTB_EVENTS_LOST) == 0)
            continue;
        printf("%s%s %s", separator, vtb_count_text(counter.value).text, counter.name);
        separator = ", ";
    }
    if (*separator == ',')
        putchar('\n');
    if (vtb_events_lost(box, status))
        printf("events: %s of this node's lost\n",
               vtb_count_text(vtb_events_lost(box, status)).text);
}

static void add_program(struct vtb_table *table, const struct vtbi_program *program)
{
    vtb_add_cell(table, "%d", program->pid);
    vtb_add_cell(table, "%s", *program->name ? program->name : "-");
    vtb_add_cell(table, "%s", vtb_count_text(program->points).text);
    if (program->commit_age_ns == INT64_MAX)
        vtb_add_cells(table, "-");
    else
        vtb_add_cell(table, "%s ago", vtb_time_text(program->commit_age_ns).text);
    vtb_add_cell(table, "%s", vtb_standing_name(program->standing));
    vtb_add_cell(table, "%s",
                 program->takes_steps ? vtb_count_text(program->steps_behind).text : "");
}

/* A node of release 0.1.0 lists none. */
static void show_programs(const vtbi_box *box, const struct vtbi_status *status)
{
    struct vtb_table table = {.alignment = "rlrrlr"};
    bool any_takes_steps = false;
    if (status->program_count == 0)
        return;
    for (size_t i = 0; i < status->program_count; i++)
        any_takes_steps |= vtbi_program(box, i)->takes_steps;
    vtb_add_cells(&table, "PID|PROGRAM|POINTS|LAST COMMIT|STANDING");
    vtb_add_cells(&table, any_takes_steps ? "STEPS BEHIND" : "");
    for (size_t i = 0; i < status->program_count; i++)
        add_program(&table, vtbi_program(box, i));
    putchar('\n');
    vtb_print_table(&table, stdout);
}

static void show_forces(vtbi_box *box, const struct vtbi_status *status,
                        const vtbi_snapshot *snapshot)
{
    struct vtb_table table = {.alignment = VTB_READING_COLUMNS};
    size_t index = 0;
    if (status->forced_points == 0)
        return;
    vtb_add_cells(&table, "POINT|VALUE|UNIT|QUALITY|");
    for (const vtbi_point *point; (point = vtb_next_forced(box, status, snapshot, &index));)
        vtb_add_reading(&table, snapshot, point);
    putchar('\n');
    vtb_print_table(&table, stdout);
}

static void show_warning(void *context, const struct vtb_warning *warning)
{
    bool *is_first = context;
    printf("%swarning: %s\n", *is_first ? "\n" : "", warning->text);
    *is_first = false;
}

static int show_status_of(const struct vtb_call *call, vtbi_box *box)
{
    vtbi_snapshot *snapshot = vtbi_snapshot_new(box);
    const struct vtbi_status *status = snapshot ? vtbi_status(box) : NULL;
    if (!status) {
        vtbi_snapshot_free(snapshot);
        return vtb_fail("%s", vtbi_error(box));
    }
    if (vtb_option(call, "json")) {
        vtb_print_exact_json(vtb_status_as_json(box, status, snapshot));
    } else {
        vtb_show_health(stdout, box, status);
        show_programs(box, status);
        show_forces(box, status, snapshot);
        show_counters(box, status);
        vtb_find_warnings(box, status, show_warning, &(bool){true});
    }
    vtbi_snapshot_free(snapshot);
    return VTB_DONE;
}

static int show_status(const struct vtb_call *call)
{
    return vtb_with_box(call, 0, show_status_of);
}

const struct vtb_command vtb_status_command = {
    .name = "status",
    .operands = "",
    .summary = "Show the health of the cycle, of each node and of this box's programs",
    .details =
        "Counts and times are the master's, since it took the lead. A miss is a cycle without\n"
        "a node's answer; a late answer came after its NCT. RESPONSE is the mean time.\n"
        "VERSION is that of the plant's files which the node runs, or - if it has not told.\n"
        "The programs are those that have this box open, and POINTS those that each writes.\n"
        "A plant with an instructor also shows its simulated time, and each forced point.",
    .run = show_status,
    .options = {VTB_NODE_OPTION, VTB_JSON_OPTION},
};

/* The first in the succession that is online, and is not master now. */
static const char *next_in_line(const vtbi_box *box, const struct vtbi_status *status)
{
    const struct vtbi_node_status *best = NULL;
    for (size_t i = 0; i < status->node_count; i++) {
        const struct vtbi_node_status *node = vtbi_node_status(box, i);
        if ((node->backup || strcmp(node->role, "master") == 0) && node->state == VTBI_ONLINE &&
            strcmp(node->name, status->master) != 0 && (!best || node->backup < best->backup))
            best = node;
    }
    return best ? best->name : NULL;
}

static int hand_over_in(const struct vtb_call *call, vtbi_box *box)
{
    const struct vtbi_status *status = vtbi_status(box);
    if (!status || !status->master)
        return vtb_fail("%s", status ? "there is no master to hand over" : vtbi_error(box));
    const char *successor = call->count ? call->operands[0] : next_in_line(box, status);
    if (!successor)
        return vtb_fail("no other master or backup is online");
    for (size_t i = 0; i < status->node_count; i++)
        if (strcasecmp(vtbi_node_status(box, i)->name, successor) == 0 &&
            vtbi_node_status(box, i)->state != VTBI_ONLINE)
            return vtb_fail("node \"%s\" is not online", successor);

    int64_t deadline_ns = vtb_now_ns() + 20 * status->cycle_ns + VTB_SECOND;
    while (status && (!status->master || strcasecmp(status->master, successor) != 0)) {
        if (vtb_now_ns() > deadline_ns)
            return vtb_fail("node \"%s\" has not taken over; see vtb status", successor);
        if (vtbi_hand_over(box, successor) < 0)
            return vtb_fail("%s", vtbi_error(box));
        vtbi_wait(box, VTBI_OUTPUT, VTBI_FOREVER);
        status = vtbi_status(box);
    }
    printf("%s is master\n", successor);
    return VTB_DONE;
}

static int hand_over(const struct vtb_call *call)
{
    return vtb_with_box(call, 0, hand_over_in);
}

const struct vtb_command vtb_handover_command = {
    .name = "handover",
    .operands = "[SUCCESSOR]",
    .summary = "Move the master's role to another node, without losing a cycle",
    .details =
        "SUCCESSOR is the plant's master or a backup; by default, the first of them that is\n"
        "online. Any node's box can pass the request on.",
    .most = 1,
    .run = hand_over,
    .options = {VTB_NODE_OPTION},
};
