/* The routes that read a history file. Each request opens it anew, so it may be replaced. */
#ifndef VTB_WEB_PAST_H
#define VTB_WEB_PAST_H

#include <jansson.h>
#include <microhttpd.h>
#include <stdbool.h>

/* Returns false after saying why it is not a history. It waits a moment for a historian to make it.
 */
bool vtb_check_history(const char *file);

/*
 * Returns NULL if the path is not one of those routes. The answer to a request that fails has only
 * `error`, and then `*code` is set. The file may be NULL.
 */
json_t *vtb_answer_past(const char *file, struct MHD_Connection *connection, const char *path,
                        unsigned *code);

#endif
