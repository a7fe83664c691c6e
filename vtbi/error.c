/* The sentence that explains a box's last failure. */
#include "internal.h"

#include <stdarg.h>

int vtbi_fail(vtbi_box *box, int result, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(box->error, sizeof box->error, format, arguments);
    va_end(arguments);
    return result;
}

const char *vtbi_error(const vtbi_box *box)
{
    return box ? box->error : "out of memory";
}

int vtbi_fail_gone(vtbi_box *box)
{
    return vtbi_fail(box, VTBI_NO_NODE, "node \"%s\" has stopped", box->name);
}

int vtbi_fail_read_only(vtbi_box *box)
{
    return vtbi_fail(box, VTBI_DENIED,
                     "this user may only read node \"%s\"; start vtbd with --writers GROUP, "
                     "for a group that the user is in",
                     box->name);
}
