/* Finds and runs VTB's other executables: first beside this one, and then on the PATH. */
#ifndef VTB_LAUNCH_LAUNCH_H
#define VTB_LAUNCH_LAUNCH_H

#include <limits.h>
#include <stdbool.h>

/* The headings of `vtb --help`, in order. */
enum vtb_group {
    VTB_GROUP_START,
    VTB_GROUP_DESIGN,
    VTB_GROUP_DATA,
    VTB_GROUP_OPERATION,
    VTB_GROUP_TRAINING,
    VTB_GROUP_GATEWAYS,
    VTB_GROUP_CAPTURES,
    VTB_GROUPS
};

/* A program of nodes/, as its call of vtb_program() in CMake describes it. */
struct vtb_program {
    const char *name, *summary;
    const char *packages; /* that it is built with, such as "libmodbus-dev"; "" if it needs none */
    enum vtb_group group;
};

/* Every program, whether it was built or not. The last row's name is NULL. */
extern const struct vtb_program vtb_programs[];

/* Returns false if there is no executable of this name. */
bool vtb_find_executable(const char *file, char path[PATH_MAX]);

/* The same for vtb-NAME, which need not be one of vtb_programs. */
bool vtb_find_program(const char *name, char path[PATH_MAX]);

/* If the name is one of vtb_programs, says how to get that program, and returns true. */
bool vtb_explain_missing_program(const char *name);

/* Replaces this process. Returns an exit status only if it cannot, after saying why. */
int vtb_execute(const char *path, const char *const *arguments);

#endif
