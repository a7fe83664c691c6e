/* The command that has a node take up its changed files. */
#include "commands.h"

#include <string.h>

static int reload_in(const struct vtb_call *call, vtbi_box *box)
{
    (void)call;
    int result = vtbi_reload(box, VTBI_FOREVER);
    const char *line = vtbi_error(box), *end;
    for (; (end = strchr(line, '\n')); line = end + 1)
        vtb_say("%.*s", (int)(end - line), line);
    if (result == VTBI_OK)
        vtb_say("node \"%s\": %s", vtb_status_of(box)->node, line);
    else
        vtb_say("%s", line);
    if (result == VTBI_INVALID)
        vtb_say("the node goes on as it was");
    return result < 0 ? VTB_FAILED : VTB_DONE;
}

static int reload(const struct vtb_call *call)
{
    return vtb_with_box(call, 0, reload_in);
}

const struct vtb_command vtb_reload_command = {
    .name = "reload",
    .operands = "",
    .summary = "Have a running node take up its changed plant file and point list",
    .details =
        "The node reads the files that it was started with, and switches between two cycles.\n"
        "Reload the nodes in any order; `vtb diff` says beforehand what that will do.",
    .run = reload,
    .options = {VTB_NODE_OPTION},
};
