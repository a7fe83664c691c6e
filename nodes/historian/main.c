/* vtb historian: its options, and the start and end of its two threads. */
#include "common/moment.h"
#include "common/show.h"
#include "historian/sampler.h"
#include "plant/units.h"

#include <signal.h>

enum { LEAST_SIZE = 1000000, DEFAULT_BUFFER = 100000000 };

static int64_t size_option(const struct vtb_call *call, const char *name, int64_t otherwise)
{
    const char *text = vtb_option(call, name);
    if (text && (!vtb_parse_size(text, &otherwise) || otherwise < LEAST_SIZE))
        vtb_fail_usage(call, "--%s is \"%s\"; write a size of 1M or more, such as 500M or 20G",
                       name, text);
    return otherwise;
}

struct settings {
    const char *path;
    struct vtb_limits limits;
    size_t buffer;
};

static int record(const struct vtb_call *call, vtbi_box *box)
{
    const struct settings *settings = call->context;
    struct vtb_changes changes;
    struct vtb_writer *writer =
        vtb_follow_changes(&changes, call, box, "history")
            ? vtb_writer_new(settings->path, vtb_status_of(box)->plant, settings->limits)
            : NULL;
    bool is_done = false;
    if (writer) {
        int stop_fd = vtb_stop_fd();
        vtb_start_logging();
        is_done = vtb_writer_start(writer);
        if (is_done) {
            vtb_say("recording %s and all events to %s",
                    vtb_counted(changes.selection.count, "point").text, settings->path);
            vtb_keep_sampling(&changes, writer, settings->path, settings->buffer, stop_fd);
        }
        is_done &= vtb_writer_finish(writer);
    }
    vtb_release_changes(&changes);
    return is_done ? VTB_DONE : VTB_FAILED;
}

static int run(const struct vtb_call *call)
{
    struct settings settings = {
        call->operands[0],
        {vtb_long_time_option(call, "max-age", 0), size_option(call, "max-size", 0)},
        (size_t)vtb_min(size_option(call, "buffer", DEFAULT_BUFFER), (int64_t)(SIZE_MAX / 2))};
    struct vtb_call patterns = *call;
    patterns.operands++;
    patterns.count--;
    patterns.context = &settings;
    signal(SIGXFSZ, SIG_IGN); /* a limit on the size of files is then like a full disk */
    return vtb_with_box(&patterns, 0, record);
}

static const struct vtb_command command = {
    .name = VTB_PROGRAM_NAME,
    .operands = "FILE [PATTERN...]",
    .summary = VTB_PROGRAM_SUMMARY,
    .details =
        "It adds to FILE if that exists, and without a pattern it takes every point. The columns\n"
        "history_deadband and history_interval of the point list override the options for a "
        "point.\n"
        "Read the file with `vtb history`, `vtb web --history`, or any program that reads SQLite.",
    .fewest = 1,
    .most = VTB_ANY_NUMBER,
    .run = run,
    .options = {VTB_NODE_OPTION,
                VTB_DEADBAND_OPTION,
                VTB_INTERVAL_OPTION,
                {"max-age", "TIME", "delete what is older than this, such as 30d"},
                {"max-size", "SIZE", "delete the oldest to keep the file within this, such as 20G"},
                {"buffer", "SIZE",
                 "how much may wait in memory for the disk; the default is 100M"}},
};

int main(int argc, char **argv)
{
    return vtb_run_command(&command, argc, argv);
}
