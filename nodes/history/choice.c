#include "history/choice.h"

#include "common/moment.h"
#include "plant/memory.h"
#include "plant/units.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

void vtb_choose_span(struct vtb_choice *choice)
{
    const struct vtb_extent *extent = &choice->extent;
    struct vtb_period period = vtb_period_options(choice->call, extent->from_us * VTB_US);
    choice->from_us = vtb_max(period.from_ns / VTB_US, extent->from_us);
    choice->to_us = extent->to_us ? vtb_min(period.to_ns / VTB_US, extent->to_us) : -1;
    if (!extent->to_us)
        vtb_say("%s has nothing yet", choice->database->path);
    else if (choice->from_us > choice->to_us)
        vtb_say("%s has nothing from that time; it goes from %s to %s", choice->database->path,
                vtb_moment_text(extent->from_us * VTB_US, 0).text,
                vtb_moment_text(extent->to_us * VTB_US, 0).text);
}

static void list_all(struct vtb_choice *choice, bool of_events)
{
    sqlite3_stmt *row = vtb_query(
        choice->database,
        of_events ? "SELECT name, 0 FROM points UNION SELECT name, 0 FROM events ORDER BY name"
                  : "SELECT name, id FROM points ORDER BY name",
        "");
    for (size_t room = 0;; choice->count++) {
        if (choice->count == room) {
            room = 2 * room + 16;
            choice->names = vtb_resize(choice->names, room, sizeof *choice->names);
            choice->cursors = vtb_resize(choice->cursors, room, sizeof *choice->cursors);
        }
        choice->names[choice->count] = NULL;
        if (!vtb_next_row(choice->database, row))
            return;
        choice->names[choice->count] = vtb_strings_add(&choice->strings, vtb_column_text(row, 0));
        choice->cursors[choice->count] = (struct vtb_cursor){sqlite3_column_int64(row, 1)};
    }
}

/* A pattern that equals a point's name matches only that point, even if it has wildcards. */
static bool mark_matches(const struct vtb_choice *choice, const char *pattern, bool *wanted)
{
    bool found = false;
    for (size_t i = 0; i < choice->count; i++)
        if (strcmp(choice->names[i], pattern) == 0)
            return wanted[i] = true;
    for (size_t i = 0; i < choice->count; i++)
        if (fnmatch(pattern, choice->names[i], 0) == 0)
            found = wanted[i] = true;
    if (!found && !choice->database->failure)
        vtb_fail("no point in %s matches \"%s\"%s", choice->database->path, pattern,
                 vtb_suggest(pattern, choice->names).text);
    return found;
}

bool vtb_choose_points(struct vtb_choice *choice, bool of_events)
{
    const struct vtb_call *call = choice->call;
    size_t count = 0;
    bool is_right = true;
    list_all(choice, of_events);
    bool *wanted = vtb_allocate(choice->count + 1, sizeof *wanted);
    for (size_t i = 1; i < call->count; i++)
        is_right &= mark_matches(choice, call->operands[i], wanted);
    for (size_t i = 0; i < choice->count; i++) {
        choice->names[count] = choice->names[i];
        choice->cursors[count] = choice->cursors[i];
        count += wanted[i] || call->count == 1;
    }
    choice->count = count;
    free(wanted);
    return is_right;
}

void vtb_release_choice(struct vtb_choice *choice)
{
    vtb_close_cursors(choice->cursors, choice->count);
    vtb_strings_free(choice->strings);
    free(choice->names);
    free(choice->cursors);
}
