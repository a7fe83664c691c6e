/* About a second of a plant's life, on its way from the box to the file. It refers to nothing else.
 */
#ifndef VTB_HISTORIAN_BATCH_H
#define VTB_HISTORIAN_BATCH_H

#include "common/changes.h"
#include "plant/memory.h"

struct vtb_timed_change {
    int64_t time_us;
    uint64_t cycle;
    struct vtb_change change;
};

struct vtb_kept_event {
    const char *name;
    struct vtbi_event event; /* without its point, and with a plain value */
};

struct vtb_batch {
    struct vtb_batch *next;
    int64_t start_us, end_us;
    struct vtb_strings *strings;

    bool begins_run;
    /* Only in the first batch of a run or of a list. Changes refer to these by index from here on.
     */
    const char *plant, *node, *instructor;
    struct vtbi_description *points;
    size_t point_count;

    struct vtb_timed_change *changes;
    size_t change_count, change_room;
    struct vtb_kept_event *events;
    size_t event_count, event_room;
};

struct vtb_batch *vtb_batch_new(int64_t start_us);
void vtb_batch_free(struct vtb_batch *batch);

void vtb_batch_name_plant(struct vtb_batch *batch, const struct vtbi_status *status);
void vtb_batch_list(struct vtb_batch *batch, const struct vtb_selection *selection);
void vtb_batch_add_changes(struct vtb_batch *batch, const struct vtb_changes *changes,
                           int64_t time_us);
void vtb_batch_add_event(struct vtb_batch *batch, const struct vtbi_event *event);

/* Roughly, in bytes. */
size_t vtb_batch_size(const struct vtb_batch *batch);

#endif
