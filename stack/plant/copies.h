/*
 * The copies of a plant's files that go with a capture.
 *
 * Those of NAME.pcap are in NAME.plants: a folder for each version, which is a whole plant without
 * its key, and an index of when each came into use.
 */
#ifndef VTB_PLANT_COPIES_H
#define VTB_PLANT_COPIES_H

#include "plant/model.h"

#include <limits.h>

/* The same for all parts of a recording. Returns false if the name is too long. */
bool vtb_copies_folder(const char *capture, char folder[PATH_MAX]);

/* These return false with errno set. The first reads the files again, unless it has that version.
 */
bool vtb_copy_plant(const char *capture, const struct vtb_plant *plant, uint32_t version);
bool vtb_note_copy_in_use(const char *capture, uint32_t version, int64_t wall_ns);

struct vtb_copy {
    int64_t wall_ns;
    uint32_t version;
};

/* Returns the index, for the caller to free; or NULL, after an error unless there simply is none.
 */
struct vtb_copy *vtb_read_copies(const char *folder, size_t *count, struct vtb_problems *problems);

#endif
