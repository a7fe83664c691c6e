/* The arguments in a request's address. */
#ifndef VTB_WEB_REQUEST_H
#define VTB_WEB_REQUEST_H

#include "plant/units.h"

#include <microhttpd.h>

enum { VTB_MOST_ROWS = 1000 };

/* "" if it is absent. */
static inline const char *vtb_argument(struct MHD_Connection *connection, const char *name)
{
    const char *value = MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, name);
    return value ? value : "";
}

static inline int64_t vtb_count_argument(struct MHD_Connection *connection, const char *name,
                                         int64_t otherwise)
{
    vtb_parse_integer(vtb_argument(connection, name), 0, INT64_MAX, &otherwise);
    return otherwise;
}

#endif
