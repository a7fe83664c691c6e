/* Puts batches into a history file, each whole or not at all. */
#ifndef VTB_HISTORIAN_STORE_H
#define VTB_HISTORIAN_STORE_H

#include "database/file.h"
#include "historian/batch.h"

struct vtb_store {
    struct vtb_database database;
    int lock; /* a descriptor of the file, or -1 */
    size_t point_count;
    struct vtb_stored_point *points; /* of the last list */
};

/* Returns false with a cause in the database. Close the store either way. */
bool vtb_open_store(struct vtb_store *store, const char *path);
void vtb_close_store(struct vtb_store *store);

/* After a failure the same batch may be tried again, once the database has been recovered. */
bool vtb_store_batch(struct vtb_store *store, const struct vtb_batch *batch);

/* True if the file's path no longer leads to it. */
bool vtb_store_has_moved(const struct vtb_store *store);

/* Sends its two side files after it, so that a new file at the path does not share them. */
void vtb_store_follow_move(const struct vtb_store *store);

#endif
