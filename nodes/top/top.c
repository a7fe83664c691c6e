/* vtb top: the monitor's overview, in a terminal. */
#include "common/box.h"
#include "common/monitor.h"
#include "common/show.h"
#include "common/text_stream.h"
#include "common/warnings.h"
#include "plant/units.h"

#include <ncursesw/curses.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum {
    REFRESH_MS = 250,
    SHOWN_EVENTS = 4,
    SHOWN_WARNINGS = 3,
    SHOWN_FORCES = 20,
    ALARMING = 1,
    DOUBTFUL,
    INSTRUCTED,
    ESCAPE = 27
};

struct top {
    struct vtb_monitor *monitor;
    char search[VTB_LONGEST_SEARCH];
    bool is_typing;
    int64_t first, page; /* of the rows of points, or of the nodes if they do not fit */
    bool shows_points;
    int row;
    size_t warning_count;
};

static void put_line(struct top *top, attr_t style, const char *text)
{
    if (top->row >= LINES - 1)
        return;
    attrset((int)style);
    mvinsstr(top->row++, 0, text); /* unlike addstr, this does not wrap a long line */
    attrset(A_NORMAL);
}

static attr_t style_of(const char *line)
{
    if (strstr(line, "NODE ") == line || strstr(line, "POINT ") == line ||
        strstr(line, "EVENT ") == line)
        return A_BOLD;
    if (strstr(line, "  offline ") || strstr(line, "  bad ") || strstr(line, "  safe "))
        return COLOR_PAIR(ALARMING) | A_BOLD;
    return strstr(line, "  stale ") || strstr(line, "  unknown ") ? COLOR_PAIR(DOUBTFUL) : A_NORMAL;
}

/* Draws what `print` writes, but for the first `skipped` lines. */
static void draw(struct top *top, int64_t skipped, void (*print)(struct top *top, FILE *stream))
{
    char *text;
    FILE *stream = vtb_open_text_stream(&text);
    print(top, stream);
    fclose(stream);
    for (char *rest = text, *line; (line = strsep(&rest, "\n"));)
        if (skipped-- <= 0)
            put_line(top, style_of(line), line);
    free(text);
}

static void put_alarm(struct top *top, const char *text)
{
    put_line(top, COLOR_PAIR(ALARMING) | A_REVERSE | A_BOLD, text);
}

static void put_warning(void *context, const struct vtb_warning *warning)
{
    struct top *top = context;
    if (top->warning_count++ < SHOWN_WARNINGS)
        put_alarm(top, warning->text);
}

static void draw_alarms(struct top *top)
{
    const struct vtb_monitor *monitor = top->monitor;
    char line[80];
    if (vtb_monitor_alarm(monitor))
        put_alarm(top, vtb_monitor_alarm(monitor));
    top->warning_count = 0;
    vtb_find_warnings(monitor->box, monitor->status, put_warning, top);
    if (top->warning_count <= SHOWN_WARNINGS)
        return;
    snprintf(line, sizeof line, "and %zu more; see vtb status",
             top->warning_count - SHOWN_WARNINGS);
    put_alarm(top, line);
}

/* This line stays in sight, whatever is searched for or scrolled to. */
static void draw_training(struct top *top)
{
    const struct vtb_monitor *monitor = top->monitor;
    const struct vtbi_status *status = monitor->status;
    const vtbi_point *point;
    size_t index = 0;
    char *text;
    if (!status->is_frozen && status->forced_points == 0)
        return;
    FILE *stream = vtb_open_text_stream(&text);
    if (status->is_frozen)
        fprintf(stream, "frozen at %s s%s",
                vtb_number_text((double)status->simulated_ns / 1e9).text,
                status->forced_points ? "; " : "");
    if (status->forced_points)
        fprintf(stream, "%s forced", vtb_counted(status->forced_points, "point").text);
    for (int shown = 0; shown < SHOWN_FORCES &&
                        (point = vtb_next_forced(monitor->box, status, monitor->snapshot, &index));
         shown++)
        fprintf(stream, "%s %s", shown ? "," : ":", vtbi_describe(point)->name);
    fclose(stream);
    vtb_defuse(text);
    put_line(top, COLOR_PAIR(INSTRUCTED) | A_REVERSE | A_BOLD, text);
    free(text);
}

static void print_health(struct top *top, FILE *stream)
{
    vtb_show_health(stream, top->monitor->box, top->monitor->status);
}

static void print_events(struct top *top, FILE *stream)
{
    const struct vtb_monitor *monitor = top->monitor;
    struct vtb_table table = {.alignment = "llrl"};
    vtb_add_cells(&table, "EVENT|||");
    for (uint64_t age = 0; age < monitor->event_count && age < SHOWN_EVENTS; age++) {
        const struct vtbi_event *event =
            &monitor->events[(monitor->event_count - 1 - age) % VTB_KEPT_EVENTS];
        const struct vtbi_description *about = vtbi_describe(event->point);
        char time[16] = "";
        strftime(time, sizeof time, "%T",
                 localtime_r(&(time_t){(time_t)(event->time_ns / VTB_SECOND)}, &(struct tm){0}));
        vtb_add_cell(&table, "%s.%03d", time, (int)(event->time_ns % VTB_SECOND / VTB_MS));
        vtb_add_cell(&table, "%s", about->name);
        if (event->quality == VTBI_GOOD)
            vtb_add_cell(&table, "%s", vtb_number_text(vtb_plain_for(about, event->value)).text);
        else
            vtb_add_cells(&table, "bad");
        vtb_add_cell(&table, "%s", about->description);
    }
    vtb_print_table(&table, stream);
}

static void print_points(struct top *top, FILE *stream)
{
    const struct vtb_monitor *monitor = top->monitor;
    struct vtb_table table = {.alignment = VTB_READING_COLUMNS "l"};
    vtb_add_cells(&table, "POINT|       VALUE|UNIT|QUALITY||DESCRIPTION");
    for (int64_t i = top->first; i < top->first + top->page && i < (int64_t)monitor->match_count;
         i++) {
        vtb_add_reading(&table, monitor->snapshot, monitor->matches[i]);
        vtb_add_cell(&table, "%s ", vtbi_describe(monitor->matches[i])->description);
    }
    vtb_print_table(&table, stream);
}

static void draw_all(struct top *top)
{
    struct vtb_monitor *monitor = top->monitor;
    const size_t *counts = monitor->qualities;
    char line[VTB_LONGEST_SEARCH + 200];

    vtb_monitor_refresh(monitor);
    vtb_monitor_search(monitor, top->search);
    erase();
    top->row = 0;
    snprintf(line, sizeof line, "points    %zu good, %zu stale, %zu safe, %zu bad",
             counts[VTBI_GOOD], counts[VTBI_STALE], counts[VTBI_SAFE], counts[VTBI_BAD]);
    draw_alarms(top);
    draw_training(top);
    put_line(top, A_NORMAL, line);
    if (!top->shows_points) {
        int other_rows = top->row + (vtb_is_simulator(monitor->status) ? 14 : 12);
        bool scrolls = (int64_t)monitor->status->node_count + other_rows > LINES;
        top->first = scrolls ? vtb_max(0, vtb_min(top->first, (int64_t)monitor->status->node_count))
                             : top->first;
        draw(top, scrolls ? top->first : 0, print_health);
    }
    if (!top->shows_points && monitor->event_count)
        draw(top, 0, print_events);
    top->page = top->row < LINES - 2 ? LINES - 2 - top->row : LINES / 2;
    if (top->row < LINES - 2) {
        top->first = vtb_max(0, vtb_min(top->first, (int64_t)monitor->match_count - top->page));
        draw(top, 0, print_points);
    }
    snprintf(line, sizeof line, "%s%s%s%zu points   %s", *top->search || top->is_typing ? "/" : "",
             top->search,
             top->is_typing ? "_   "
             : *top->search ? "   "
                            : "",
             monitor->match_count,
             top->is_typing ? "Enter: done   Esc: clear"
                            : "/: search   Tab: points or plant   arrows: scroll   q: quit");
    attrset(A_REVERSE);
    mvhline(LINES - 1, 0, ' ' | A_REVERSE, COLS);
    mvinsstr(LINES - 1, 0, line);
    attrset(A_NORMAL);
    refresh();
}

static void type(struct top *top, int key)
{
    size_t length = strlen(top->search);
    if (key == KEY_BACKSPACE || key == 127 || key == '\b') {
        while (length > 0 && (top->search[--length] & 0xC0) == 0x80)
            continue;
    } else if (key >= ' ' && key <= UINT8_MAX && length + 1 < sizeof top->search) {
        top->search[length++] = (char)key;
    }
    top->search[length] = '\0';
    top->is_typing = key != '\n';
    top->first = 0;
}

/* Returns false to quit. */
static bool handle_key(struct top *top, int key)
{
    if (key == ESCAPE)
        *top = (struct top){.monitor = top->monitor};
    else if (top->is_typing)
        type(top, key);
    else if (key == '/')
        top->is_typing = top->shows_points = true;
    else if (key == '\t')
        top->shows_points = !top->shows_points;
    else if (key == KEY_DOWN || key == KEY_NPAGE)
        top->first += key == KEY_DOWN ? 1 : top->page;
    else if (key == KEY_UP || key == KEY_PPAGE)
        top->first -= key == KEY_UP ? 1 : top->page;
    else
        return key != 'q';
    return true;
}

static int show_box(const struct vtb_call *call, vtbi_box *box)
{
    struct pollfd events[] = {{vtb_stop_fd(), POLLIN, 0}, {STDIN_FILENO, POLLIN, 0}};
    struct top top = {.monitor = vtb_monitor_new(box)};
    SCREEN *screen = top.monitor ? newterm(NULL, stdout, stdin) : NULL;
    (void)call;
    if (screen) {
        cbreak();
        noecho();
        keypad(stdscr, TRUE);
        nodelay(stdscr, TRUE);
        set_escdelay(50);
        curs_set(0);
        start_color();
        use_default_colors();
        init_pair(ALARMING, COLOR_RED, -1);
        init_pair(DOUBTFUL, COLOR_YELLOW, -1);
        init_pair(INSTRUCTED, COLOR_CYAN, -1);
        for (bool goes_on = true; goes_on;) {
            draw_all(&top);
            poll(events, 2, REFRESH_MS);
            goes_on = !events[0].revents && !(events[1].revents & (POLLHUP | POLLERR));
            for (int key; goes_on && (key = getch()) != ERR;)
                goes_on = handle_key(&top, key);
        }
        endwin();
        delscreen(screen);
    } else if (top.monitor) {
        vtb_fail("cannot use this terminal; check TERM");
    }
    if (top.monitor)
        vtb_monitor_free(top.monitor);
    return screen ? VTB_DONE : VTB_FAILED;
}

static int show(const struct vtb_call *call)
{
    if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO))
        return vtb_fail("top needs a terminal; use ssh -t, or vtb status");
    vtb_start_logging();
    return vtb_with_box(call, 0, show_box);
}

static const struct vtb_command command = {
    .name = VTB_PROGRAM_NAME,
    .operands = "",
    .summary = VTB_PROGRAM_SUMMARY,
    .run = show,
    .options = {VTB_NODE_OPTION},
};

int main(int argc, char **argv)
{
    return vtb_run_command(&command, argc, argv);
}
