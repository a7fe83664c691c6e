/* A temporary folder that does not outlast this process, however that ends. */
#ifndef VTB_FMU_FOLDER_H
#define VTB_FMU_FOLDER_H

#include <limits.h>
#include <stdbool.h>
#include <sys/types.h>

struct vtb_fmu_folder {
    char path[PATH_MAX]; /* absolute */
    pid_t sweeper;       /* the process that removes it, or 0 */
    int leash;           /* a socket, whose end tells the sweeper to do so */
};

/* It forks, so call it before any thread starts. Returns false after saying why. */
bool vtb_make_fmu_folder(struct vtb_fmu_folder *folder);

/* Returns when it is gone. A signal's handler may call it. */
void vtb_remove_fmu_folder(struct vtb_fmu_folder *folder);

#endif
