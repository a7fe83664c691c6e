/* The file of a node's retained values: text, in engineering units, by name. */
#ifndef VTBD_STATE_FILE_H
#define VTBD_STATE_FILE_H

#include "common/log.h"
#include "vtb/box.h"

#include <limits.h>

struct vtbd_state_file {
    char folder[PATH_MAX], path[PATH_MAX + 256], draft[PATH_MAX + 288];
    bool is_in_the_way; /* what is at `path` could be neither read nor set aside */
    char *text;         /* a buffer for the longest possible file */
};

/* If `folder` is NULL, the file is in systemd's state directory, or else beside the plant file. */
void vtbd_state_file_open(struct vtbd_state_file *file, const char *folder,
                          const struct vtb_plant *plant, const char *node,
                          const struct vtb_retention *retention);

/* Marks the file's values as held, and logs what it cannot use. */
void vtbd_state_file_read(struct vtbd_state_file *file, struct vtb_retention *retention,
                          struct vtb_log *log);

void vtbd_state_file_close(struct vtbd_state_file *file);

/* Replaces it whole, and waits for the disk. Returns 0, or an errno. It allocates nothing. */
int vtbd_state_file_write(struct vtbd_state_file *file, const struct vtb_retained *values,
                          size_t count);

#endif
