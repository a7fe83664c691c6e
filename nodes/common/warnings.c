#include "common/warnings.h"

#include "common/show.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

struct search {
    const vtbi_box *box;
    const struct vtbi_status *status;
    const struct vtbi_node_status *node;
    vtb_warning_taker *take;
    void *context;
};

const char *vtb_standing_name(enum vtbi_standing standing)
{
    static const char *const names[] = {"running", "silent", "timed out", "refused"};
    return standing <= VTBI_REFUSED ? names[standing] : "unknown";
}

__attribute__((format(printf, 3, 4))) static void warn(const struct search *search,
                                                       const char *kind, const char *format, ...)
{
    struct vtb_warning warning = {.kind = kind, .node = search->node->name};
    int length = snprintf(warning.text, sizeof warning.text, "%.100s: ", warning.node);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warning.text + length, sizeof warning.text - (size_t)length, format, arguments);
    va_end(arguments);
    search->take(search->context, &warning);
}

static const char *trouble_of(enum vtbi_standing standing)
{
    if (standing == VTBI_SILENT)
        return "is silent, but its points stay good, as the plant sets no writer_timeout";
    if (standing == VTBI_REFUSED)
        return "has had its commits refused, so its points are bad";
    return "has timed out, so its points are bad";
}

static const char *name_of(const struct vtbi_program *program)
{
    return *program->name ? program->name : "a program";
}

/* Returns false if all of this box's programs are running. */
static bool warn_of_own_programs(const struct search *search)
{
    bool has_warned = false;
    for (size_t i = 0; i < search->status->program_count; i++) {
        const struct vtbi_program *program = vtbi_program(search->box, i);
        if (program->standing == VTBI_RUNNING)
            continue;
        warn(search, "silent_writer", "%s (pid %d) %s", name_of(program), program->pid,
             trouble_of(program->standing));
        has_warned = true;
    }
    return has_warned;
}

/* The steps of a cycle or two are always outstanding, so only a second's worth more counts. */
static void warn_of_slow_programs(const struct search *search)
{
    const struct vtbi_status *status = search->status;
    double tolerated = 1 + status->speed * (2 + 1e9 / (double)status->cycle_ns);
    for (size_t i = 0; i < status->program_count; i++) {
        const struct vtbi_program *program = vtbi_program(search->box, i);
        if ((double)program->steps_behind > tolerated)
            warn(search, "behind", "%s (pid %d) is %s behind simulated time", name_of(program),
                 program->pid, vtb_counted(program->steps_behind, "step").text);
    }
}

static void warn_of_node(const struct search *search)
{
    const struct vtbi_node_status *node = search->node;
    bool is_own = strcmp(node->name, search->status->node) == 0;
    if (!(is_own && warn_of_own_programs(search)) && node->has_silent_writer)
        warn(search, "silent_writer",
             "a writer is silent or has timed out; vtb status at that node names it");
    if (is_own)
        warn_of_slow_programs(search);
    if (node->has_orphaned_outputs)
        warn(search, "orphaned_outputs",
             "repeats the last master's outputs, and no program stands behind them");
    if (node->lacks_controller)
        warn(search, "lacks_controller", "leads without a program for the master's outputs%s",
             node->is_pinned ? ", and keeps the lead because of a vtb handover" : "");
}

/* One warning stands for all nodes, as half of a large plant may differ. */
static void warn_of_versions(const struct search *search)
{
    const struct vtbi_status *status = search->status;
    const char *first = "another node";
    char more[40] = "";
    size_t count = 0;
    for (size_t i = 0; i < status->node_count; i++) {
        const struct vtbi_node_status *node = vtbi_node_status(search->box, i);
        if (node->state == VTBI_ONLINE && node->version && node->version != status->version &&
            count++ == 0)
            first = node->name;
    }
    if (count > 1)
        snprintf(more, sizeof more, " and %zu more", count - 1);
    warn(search, "versions_differ",
         "its version of the plant's files differs from that of %s%s; see vtb diff and vtb reload",
         first, more);
}

void vtb_find_warnings(const vtbi_box *box, const struct vtbi_status *status,
                       vtb_warning_taker *take, void *context)
{
    const struct vtbi_node_status own = {.name = status->node}; /* a listener is not among them */
    if (status->alive && status->versions_differ)
        warn_of_versions(&(struct search){box, status, &own, take, context});
    for (size_t i = 0; status->alive && i < status->node_count; i++)
        warn_of_node(&(struct search){box, status, vtbi_node_status(box, i), take, context});
}
