/* What the commands that use a box have in common. */
#include "commands.h"
#include "plant/memory.h"

int vtb_with_box(const struct vtb_call *call, unsigned flags,
                 int (*use)(const struct vtb_call *call, vtbi_box *box))
{
    vtbi_box *box;
    int result = vtbi_open(&box, vtb_option(call, "node"), flags), status;
    if (result == VTBI_INVALID && !vtb_option(call, "node")) {
        vtb_fail("%s (use --node)", vtbi_error(box));
        status = VTB_BAD_USAGE;
    } else {
        status = result < 0 ? vtb_fail("%s", vtbi_error(box)) : use(call, box);
    }
    vtbi_close(box);
    return status;
}

int vtb_fail_no_point(vtbi_box *box, const char *name)
{
    const char **names = vtb_allocate(vtbi_point_count(box) + 1, sizeof *names);
    for (size_t i = 0; i < vtbi_point_count(box) && vtbi_point_at(box, i); i++)
        names[i] = vtbi_describe(vtbi_point_at(box, i))->name;
    vtb_fail("no point matches \"%s\"%s", name, vtb_suggest(name, names).text);
    free(names);
    return VTB_FAILED;
}
