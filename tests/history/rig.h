/* A historian at the boiler's monitor, and questions to its file. */
#ifndef TESTS_HISTORY_RIG_H
#define TESTS_HISTORY_RIG_H

#include "support/peers.h"

static inline struct process *start_historian(const char *arguments)
{
    size_t starts =
        access("historian.log", F_OK) == 0 ? times_logged("historian", "all events to") : 0;
    struct process *historian = start("historian", "vtb historian --node watch %s", arguments);
    EVENTUALLY(has_logged("historian", "all events to") &&
               times_logged("historian", "all events to") > starts);
    return historian;
}

/* Each row is followed by a space. */
static inline const char *ask(const char *file, const char *sql)
{
    write_file("query.sql", sql);
    return run("sqlite3 -readonly -cmd '.timeout 5000' -newline ' ' %s <query.sql", file).out;
}

static inline bool answers(const char *file, const char *sql, const char *answer)
{
    return strcmp(ask(file, sql), answer) == 0;
}

/* A point's good values, and its gaps. A stall of the machine can make it stale, which is left out.
 */
static inline const char *story_of(const char *file, const char *name)
{
    return ask(
        file,
        text_of("SELECT what FROM (SELECT what, lag(what) OVER (ORDER BY time_us) AS last FROM"
                " (SELECT time_us, iif(quality = 'gap', 'gap', printf('%%g', value)) AS what FROM "
                "changes"
                " WHERE name = '%s' AND quality IN ('good', 'gap'))) WHERE what IS NOT last",
                name));
}

#define AWAIT_STORY(file, name, story) EVENTUALLY(strcmp(story_of(file, name), story) == 0)

#endif
