#include "demo/view.h"

#include "common/command.h"
#include "common/show.h"
#include "common/text_stream.h"
#include "plant/units.h"

#include <errno.h>
#include <math.h>
#include <sys/ioctl.h>

enum { BAR_WIDTH = 20 };

/* Prefers the box of a monitor or the master, because those receive every point. */
static vtbi_box *choose_box(const struct vtb_rig *rig)
{
    vtbi_box *chosen = NULL;
    for (size_t i = 0; i < rig->plant->node_count; i++) {
        const struct vtbi_status *status = vtbi_status(rig->nodes[i].box);
        if (status && status->alive && (!chosen || vtb_keeps_events(&rig->plant->nodes[i])))
            chosen = rig->nodes[i].box;
    }
    return chosen;
}

void vtb_view_release(struct vtb_view *view)
{
    vtbi_snapshot_free(view->snapshot);
    *view = (struct vtb_view){.rig = view->rig};
}

void vtb_view_refresh(struct vtb_view *view)
{
    vtb_view_release(view);
    view->points = view->rig->plant->point_count;
    view->nodes = view->rig->plant->node_count;
    vtbi_box *box = choose_box(view->rig);
    view->snapshot = vtbi_snapshot_new(box);
    view->status = vtbi_status(box);
    if (!view->snapshot || !view->status)
        return;
    view->box = box;
    view->points = vtbi_point_count(box);
    view->nodes = view->status->node_count;
    for (size_t i = 0; i < view->points; i++)
        if (vtbi_get_quality(view->snapshot, vtbi_point_at(box, i)) == VTBI_GOOD)
            view->good_points++;
    for (size_t i = 0; i < view->nodes; i++)
        if (vtbi_node_status(box, i)->state == VTBI_ONLINE)
            view->online_nodes++;
}

/* The first point of this type in the order of the list's rows, and not of the names. */
static const struct vtb_point *first_of(const struct vtb_plant *plant, enum vtb_type type)
{
    const struct vtb_point *first = NULL;
    for (const struct vtb_point *point = plant->points; point < plant->points + plant->point_count;
         point++)
        if (point->type == type && (!first || point->line < first->line))
            first = point;
    return first;
}

/* Prints the text as one word for a shell. */
static void print_quoted(FILE *stream, const char *text)
{
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._/-";
    const char *quote = text[strspn(text, plain)] ? "'" : "";
    fputs(quote, stream);
    for (; *text; text++) {
        if (*text == '\'')
            fputs("'\\''", stream);
        else
            fputc((unsigned char)*text < ' ' ? '?' : *text, stream);
    }
    fputs(quote, stream);
}

static void print_call(FILE *stream, const char *command, const char *node, const char *point)
{
    fputs("  ", stream);
    print_quoted(stream, program_invocation_name);
    fprintf(stream, " %s --node %s %s", command, node, *point == '-' ? "-- " : "");
    print_quoted(stream, point);
}

void vtb_view_hints(const struct vtb_view *view, FILE *stream)
{
    const struct vtb_plant *plant = view->rig->plant;
    const struct vtb_point *point = NULL;
    size_t master = 0, backups = 0;
    for (enum vtb_type type = VTB_AI; type < VTB_TYPES && !point; type++)
        point = first_of(plant, type);
    for (size_t i = 0; i < plant->node_count; i++) {
        master = plant->nodes[i].role == VTB_MASTER ? i : master;
        backups += plant->nodes[i].backup > 0;
    }
    if (*view->rig->web_address.text)
        fprintf(stream, "The monitor is at http://%s/\n", view->rig->web_address.text);
    fputs("In a second terminal, try:\n", stream);
    if (view->rig->site.told_runtime) {
        fputs("  export VTB_RUNTIME_DIR=", stream);
        print_quoted(stream, view->rig->site.runtime.path);
        fputc('\n', stream);
    }
    if (point) {
        const struct vtb_node *producer = vtb_plant_node_by_id(plant, point->producer);
        print_call(stream, "get", view->status->node, point->name);
        fputc('\n', stream);
        print_call(stream, "set", producer ? producer->name : plant->nodes[master].name,
                   point->name);
        fprintf(stream, "=%g\n",
                point->has_range
                    ? point->traits->min + (point->traits->max - point->traits->min) * 0.75
                    : 1);
    }
    if (view->rig->nodes[master].daemon > 0)
        fprintf(stream, "  kill %d    # the master, to see %s\n",
                (int)view->rig->nodes[master].daemon,
                backups ? "a backup take over" : "the plant go stale");
}

static void add_bar(struct vtb_table *table, const vtbi_snapshot *snapshot, const vtbi_point *point)
{
    const struct vtbi_description *about = vtbi_describe(point);
    double fraction = (vtbi_get(snapshot, point) - about->min) / (about->max - about->min);
    int filled = fraction > 0 ? (int)lround(fmin(fraction, 1) * BAR_WIDTH) : 0;
    if (about->has_range)
        vtb_add_cell(table, "[%.*s%*s]", filled, "####################", BAR_WIDTH - filled, "");
    else
        vtb_add_cells(table, about->format != VTBI_BIT ? "" : filled ? "[#]" : "[ ]");
}

static void print_samples(const struct vtb_view *view, FILE *stream)
{
    struct vtb_table table = {.alignment = "llrlll"};
    for (enum vtb_type type = VTB_AI; type < VTB_TYPES; type++) {
        const struct vtb_point *sample = first_of(view->rig->plant, type);
        const vtbi_point *point = sample ? vtbi_find(view->box, sample->name) : NULL;
        if (!point || type == VTB_RO)
            continue;
        vtb_add_cell(&table, "%s", vtb_type_names[type]);
        vtb_add_cell(&table, "%s", sample->name);
        vtb_add_cell(&table, "%8.*f", sample->has_range, vtbi_get(view->snapshot, point));
        vtb_add_cell(&table, "%s", sample->traits->unit);
        vtb_add_cell(&table, "%-5s", vtbi_quality_name(vtbi_get_quality(view->snapshot, point)));
        add_bar(&table, view->snapshot, point);
    }
    vtb_print_table(&table, stream);
}

static void print_totals(const struct vtb_view *view, FILE *stream)
{
    fprintf(stream, "%zu of %s online, %s of %s good", view->online_nodes,
            vtb_counted(view->nodes, "node").text, vtb_count_text(view->good_points).text,
            vtb_counted(view->points, "point").text);
}

static void compose(const struct vtb_view *view, FILE *stream, int64_t left_ns)
{
    print_totals(view, stream);
    if (left_ns >= 0)
        fprintf(stream, "; %lld s left", (long long)((left_ns + VTB_SECOND - 1) / VTB_SECOND));
    fputs("; Ctrl-C stops\n\n", stream);
    vtb_view_hints(view, stream);
    fputc('\n', stream);
    print_samples(view, stream);
    fputc('\n', stream);
    vtb_show_health(stream, view->box, view->status);
}

/* Lines are drawn over the last ones. Blank lines go first if the screen is short. */
void vtb_view_draw(const struct vtb_view *view, int64_t left_ns)
{
    struct winsize screen = {0};
    char *text;
    size_t lines = 0;
    FILE *stream = vtb_open_text_stream(&text);
    compose(view, stream, left_ns);
    fclose(stream);

    ioctl(STDOUT_FILENO, TIOCGWINSZ, &screen);
    size_t rows = screen.ws_row ? screen.ws_row : SIZE_MAX, drawn = 0;
    for (size_t i = 0; text[i]; i++)
        if (text[i] == '\n')
            lines++;
    fputs("\033[H", stdout);
    for (char *rest = text, *line; drawn < rows && (line = strsep(&rest, "\n")) && rest;)
        if (*line || lines <= rows)
            printf("%s%s\033[K", drawn++ ? "\n" : "", line);
    fputs("\033[J", stdout);
    free(text);
}

void vtb_view_line(const struct vtb_view *view)
{
    printf("cycle %s: ", vtb_count_text(view->status->cycle).text);
    print_totals(view, stdout);
    printf(", master %s, exchange %s\n", view->status->master ? view->status->master : "none",
           vtb_time_text(view->status->exchange.last_ns).text);
}

void vtb_view_summary(const struct vtb_view *view, int64_t elapsed_ns)
{
    vtb_show_health(stdout, view->box, view->status);
    printf("\nAfter %.1f s on the %s link: ", (double)elapsed_ns / 1e9, view->rig->driver);
    print_totals(view, stdout);
    puts(".");
}
