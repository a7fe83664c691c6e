/* vtb history: checks the options, and prints one of its forms. */
#include "common/moment.h"
#include "history/printing.h"
#include "plant/units.h"

#include <stdlib.h>
#include <time.h>

static void tell_of_former_units(const struct vtb_choice *choice)
{
    for (size_t i = 0; i < choice->count; i++) {
        sqlite3_stmt *row =
            vtb_query_former_units(choice->database, choice->cursors[i].point, choice->from_us);
        while (vtb_next_row(choice->database, row))
            vtb_say("\"%s\" was in \"%s\" until %s, and has had another unit since",
                    choice->names[i], vtb_column_text(row, 1),
                    vtb_moment_text(sqlite3_column_int64(row, 0) * VTB_US, 0).text);
    }
}

static bool print_csv(struct vtb_choice *choice, int64_t step_ns, enum vtb_statistic statistic)
{
    bool of_events = vtb_option(choice->call, "events");
    if ((!of_events || choice->call->count > 1) && !vtb_choose_points(choice, of_events))
        return false;
    if (of_events) {
        vtb_print_events(choice);
        return true;
    }
    vtb_choose_span(choice);
    tell_of_former_units(choice);
    if (step_ns)
        vtb_print_resampled(choice, step_ns / VTB_US, statistic);
    else
        vtb_print_changes(choice);
    return true;
}

static int run(const struct vtb_call *call)
{
    static const char *const statistics[] = {"value", "mean", "min", "max", NULL};
    const char *take = vtb_option(call, "take");
    int64_t step_ns = vtb_long_time_option(call, "every", 0);
    int statistic = take ? vtb_parse_word(take, statistics) : VTB_VALUE;
    bool is_csv = vtb_option(call, "csv") || vtb_option(call, "events") || step_ns;
    if (vtb_option(call, "every") && (step_ns < VTB_US || vtb_option(call, "events")))
        vtb_fail_usage(call, "--every takes a time above 0, and does not go with --events");
    if (statistic < 0 || (take && !step_ns))
        vtb_fail_usage(call, "--take is value, mean, min or max, and goes with --every");
    if (!is_csv && (call->count > 1 || vtb_option(call, "from") || vtb_option(call, "to")))
        vtb_fail_usage(call, "give --csv, --every TIME or --events to print a part of the history");
    if (vtb_option(call, "utc"))
        setenv("TZ", "UTC0", 1);
    tzset();

    struct vtb_database database;
    struct vtb_choice choice = {call, &database};
    bool is_done = vtb_open_history(&database, call->operands[0]);
    choice.extent = vtb_history_extent(&database);
    if (!database.failure && is_csv)
        is_done = print_csv(&choice, step_ns, (enum vtb_statistic)statistic);
    else if (!database.failure)
        vtb_print_summary(&choice);
    if (database.failure)
        vtb_fail("cannot read %s: %s", database.path, database.cause);
    vtb_release_choice(&choice);
    vtb_close_history(&database);
    return is_done && !database.failure ? VTB_DONE : VTB_FAILED;
}

static const struct vtb_command command = {
    .name = VTB_PROGRAM_NAME,
    .operands = "FILE [PATTERN...]",
    .summary = VTB_PROGRAM_SUMMARY,
    .details = "Without an option it says what the file has. The historian may be running.",
    .fewest = 1,
    .most = VTB_ANY_NUMBER,
    .run = run,
    .options = {{"csv", NULL, "print time,cycle,name,value,quality: a row for each change"},
                {"every", "TIME",
                 "resample: a row for each such step, and a column for each point"},
                {"take", "WHAT", "of each step: its first value (the default), mean, min or max"},
                {"events", NULL, "print the events instead"},
                VTB_FROM_OPTION,
                VTB_TO_OPTION,
                {"utc", NULL, "take and print dates and times in UTC"}},
};

int main(int argc, char **argv)
{
    return vtb_run_command(&command, argc, argv);
}
