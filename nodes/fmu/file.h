/* An FMU's file: a zip archive, which is checked before any of it is unpacked. */
#ifndef VTB_FMU_FILE_H
#define VTB_FMU_FILE_H

#include "fmu/description.h"

#include <limits.h>

struct vtb_fmu_file {
    const char *path;
    void *bytes;
    size_t size;
    struct vtb_archive archive;
    struct vtb_fmu_description description;
    char binary[PATH_MAX]; /* its name in the archive */
};

/* These return false after saying why. Close the file even if it has not opened. */
bool vtb_open_fmu_file(struct vtb_fmu_file *file, const char *path);
bool vtb_find_fmu_binary(struct vtb_fmu_file *file);
bool vtb_unpack_fmu_file(struct vtb_fmu_file *file, const char *folder);

void vtb_close_fmu_file(struct vtb_fmu_file *file);

#endif
