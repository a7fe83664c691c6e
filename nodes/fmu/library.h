/* A model's binary, loaded into this process. */
#ifndef VTB_FMU_LIBRARY_H
#define VTB_FMU_LIBRARY_H

#include "fmu/file.h"

/* Returns NULL after saying why. It is never unloaded, because many models do not survive that. */
void *vtb_load_fmu_library(const struct vtb_fmu_file *file, const char *folder);

typedef void vtb_fmu_function(void);

/* The function whose name is "fmi", the version, `verb` and `noun`; or NULL. */
vtb_fmu_function *vtb_find_fmu_function(void *library, int version, const char *verb,
                                        const char *noun);

#endif
