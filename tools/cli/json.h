/* A box's status and readings as JSON, the same for commands and for the web. */
#ifndef VTB_CLI_JSON_H
#define VTB_CLI_JSON_H

#include <jansson.h>
#include <vtbi.h>

json_t *vtb_status_as_json(const vtbi_box *box, const struct vtbi_status *status);
json_t *vtb_reading_as_json(const vtbi_snapshot *snapshot, const vtbi_point *point);

#endif
