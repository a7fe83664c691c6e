/* The points and the span of a history that the user has asked for. */
#ifndef VTB_HISTORY_CHOICE_H
#define VTB_HISTORY_CHOICE_H

#include "common/command.h"
#include "database/cursor.h"
#include "database/past.h"

struct vtb_choice {
    const struct vtb_call *call;
    struct vtb_database *database;
    struct vtb_extent extent;
    int64_t from_us,
        to_us; /* within the extent; if they have nothing in common, `from_us` is later */
    struct vtb_strings *strings;
    size_t count;
    const char **names; /* in bytewise order */
    struct vtb_cursor *cursors;
};

/* Takes --from and --to. It says so if the history has nothing between them. */
void vtb_choose_span(struct vtb_choice *choice);

/* By the operands after the first. Returns false after naming a pattern that matches nothing. */
bool vtb_choose_points(struct vtb_choice *choice, bool of_events);

void vtb_release_choice(struct vtb_choice *choice);

#endif
