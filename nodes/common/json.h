/* A box's status and readings as JSON, the same for commands and for the web. */
#ifndef VTB_COMMON_JSON_H
#define VTB_COMMON_JSON_H

#include <jansson.h>
#include <vtbi.h>

/* For points' values: each real has the digits that it needs to read back as itself. Free it. */
char *vtb_exact_json_text(const json_t *value, size_t flags);

/* Prints that on one line, and releases the value. */
void vtb_print_exact_json(json_t *value);

/* The same for an array, whose items are made one at a time, so that any length fits in memory. */
void vtb_print_json_list(size_t count, json_t *(*item)(const void *context, size_t index),
                         const void *context);

/* A timeout's nanoseconds, or null for 0, which means that there is none. */
json_t *vtb_timeout_as_json(int64_t timeout_ns);

/* The snapshot gives the forced points. */
json_t *vtb_status_as_json(vtbi_box *box, const struct vtbi_status *status,
                           const vtbi_snapshot *snapshot);
json_t *vtb_reading_as_json(const vtbi_snapshot *snapshot, const vtbi_point *point);

#endif
