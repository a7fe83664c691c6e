/*
 * Reads points' changes in the order of time, while the historian may be writing.
 *
 * No transaction stays open between calls, so a slow reader does not make the file's log grow.
 */
#ifndef VTB_DATABASE_CURSOR_H
#define VTB_DATABASE_CURSOR_H

#include "database/file.h"

struct vtb_sample {
    int64_t time_us;
    uint64_t cycle;
    double value; /* NaN if it has none */
    uint8_t quality, force;
};

struct vtb_samples {
    struct vtb_sample *rows;
    size_t next, count, room;
};

struct vtb_cursor {
    int64_t point;
    struct vtb_sample now; /* the row in force; before the point's first it is a gap at time 0 */

    struct vtb_database *database;
    int64_t to_us;
    struct vtb_samples recent, settled; /* all of the former, and the next few of the latter */
    size_t most;                        /* of those few */
    bool has_all_settled;
};

/* Set each one's `point` first. They are then at `from_us`, and end with `to_us`. */
void vtb_open_cursors(struct vtb_cursor *cursors, size_t count, struct vtb_database *database,
                      int64_t from_us, int64_t to_us);
void vtb_close_cursors(struct vtb_cursor *cursors, size_t count);

/* The time of the next row, or INT64_MAX if there is none. */
int64_t vtb_next_time(struct vtb_cursor *cursor);

/* Moves on to the row that is in force at this time. Far moves do not read the rows between. */
void vtb_advance(struct vtb_cursor *cursor, int64_t time_us);

/* The same without reading at all, for a caller that knows that row. */
void vtb_jump(struct vtb_cursor *cursor, struct vtb_sample row);

#endif
