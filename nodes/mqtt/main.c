/* vtb mqtt: its options. */
#include "common/changes.h"
#include "mqtt/gateway.h"
#include "mqtt/topics.h"

static int run(const struct vtb_call *call)
{
    const char *prefix = vtb_option(call, "prefix"), *name = vtb_option(call, "name");
    if (!vtb_option(call, "broker"))
        vtb_fail_usage(call, "mqtt needs --broker HOST:PORT");
    if (prefix && (!vtb_is_plain_topic(prefix) || *prefix == '$'))
        vtb_fail_usage(
            call,
            "--prefix is \"%s\"; write a topic such as site/boiler, without +, # or a leading $",
            prefix);
    if (name && !*name)
        vtb_fail_usage(call, "--name is empty");
    if (vtb_option(call, "no-publish") && call->count > 0)
        vtb_fail_usage(call, "--no-publish takes no pattern");
    return vtb_with_box(call, VTBI_LOSE_EVENTS, vtb_run_gateway);
}

static const struct vtb_command command = {
    .name = VTB_PROGRAM_NAME,
    .operands = "[PATTERN...]",
    .summary = VTB_PROGRAM_SUMMARY,
    .details = "It publishes the points that match, or all, to vtb/PLANT/points/NAME, and their "
               "events to\n"
               "vtb/PLANT/events/NAME. It takes nothing in but by --feed, or by the point list's "
               "column mqtt_feed.",
    .most = VTB_ANY_NUMBER,
    .run = run,
    .options =
        {VTB_NODE_OPTION,
         {"broker", "HOST:PORT", "the port is 1883 by default, or 8883 with TLS"},
         VTB_DEADBAND_OPTION,
         VTB_INTERVAL_OPTION,
         {"feed", "NAME=TOPIC", "write that topic's values to this node's point; may be repeated",
          .repeats = true},
         {"timeout", "TIME", "how long a value from another program stays good: 10s, or never"},
         {"no-publish", NULL, "only feed points"},
         {"prefix", "TOPIC", "in place of vtb/PLANT"},
         {"name", "NAME", "of this gateway in vtb/PLANT/status/NAME; the default is its node's"},
         {"user", "NAME", "log in with this name"},
         {"password-file", "FILE", "and with the password in this file"},
         {"tls", NULL, "use TLS, and trust the system's authorities"},
         {"ca-file", "FILE", "use TLS, and trust only these"},
         {"cert-file", "FILE", "use TLS, and show this certificate"},
         {"key-file", "FILE", "its key"}},
};

int main(int argc, char **argv)
{
    return vtb_run_command(&command, argc, argv);
}
