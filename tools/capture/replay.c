/* vtb replay: checks the options, and starts one of the two kinds of replay. */
#include "capture/commands.h"
#include "capture/to_box.h"
#include "capture/to_csv.h"

static int replay(const struct vtb_call *call)
{
    bool serves = vtb_option(call, "serve");
    if (serves == (vtb_option(call, "csv") != NULL))
        vtb_fail_usage(call, "give either --csv or --serve NAME");
    if (!serves && (vtb_option(call, "speed") || vtb_option(call, "wait")))
        vtb_fail_usage(call, "--speed and --wait go with --serve");
    return vtb_with_capture(call, true, serves ? vtb_replay_to_box : vtb_replay_to_csv);
}

const struct vtb_command vtb_replay_command = {
    .name = "replay",
    .operands = "CAPTURE... [PATTERN...]",
    .summary = "Turn a capture into CSV, or play it into a live box",
    .details =
        "A capture is a pcap or pcapng file, or - for standard input. Several are played as one, "
        "in\n"
        "the order of time. Nothing is transmitted.\n"
        "If NAME is one of the plant's nodes, that node's programs run unchanged: what they\n"
        "write is accepted, and goes nowhere.",
    .fewest = 1,
    .most = VTB_ANY_NUMBER,
    .run = replay,
    .options = {{"plant", "PLANT",
                 "the plant file as it was then; by default, the recording's own copy"},
                VTB_FROM_OPTION,
                VTB_TO_OPTION,
                {"csv", NULL, "print time,cycle,name,value,quality: a row for each change"},
                {"serve", "NAME", "run a box of this name until the capture ends"},
                {"speed", "FACTOR", "such as 10 or 0.5; the default is 1, as recorded"},
                {"wait", NULL, "start when the first program has connected"}},
};
