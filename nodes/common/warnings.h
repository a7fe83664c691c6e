/* What is wrong with a plant, in the same words for commands, the page and the terminal. */
#ifndef VTB_COMMON_WARNINGS_H
#define VTB_COMMON_WARNINGS_H

#include <vtbi.h>

struct vtb_warning {
    /* "versions_differ", "silent_writer", "orphaned_outputs", "lacks_controller" or "behind" */
    const char *kind;
    const char *node;
    char text[320]; /* begins with the node's name */
};

typedef void vtb_warning_taker(void *context, const struct vtb_warning *warning);

/* Gives each to `take`, in the order of the nodes. A node that has stopped knows of none. */
void vtb_find_warnings(const vtbi_box *box, const struct vtbi_status *status,
                       vtb_warning_taker *take, void *context);

const char *vtb_standing_name(enum vtbi_standing standing);

#endif
