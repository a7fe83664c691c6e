#include "runner/environment.h"

#include "common/command.h"
#include "common/text_stream.h"
#include "launch/launch.h"
#include "plant/memory.h"

#include <errno.h>
#include <libgen.h>
#include <string.h>

/* The user meant these paths from the folder in which the command was typed. */
static void anchor(const char *variable, const char *folder)
{
    const char *list = getenv(variable);
    char *anchored;
    if (!list)
        return;
    FILE *stream = vtb_open_text_stream(&anchored);
    for (;; list++) {
        int length = (int)strcspn(list, ":");
        if (length > 0 && *list != '/')
            fprintf(stream, "%s/", folder);
        fprintf(stream, "%.*s", length, list);
        list += length;
        if (!*list)
            break;
        fputc(':', stream);
    }
    fclose(stream);
    setenv(variable, anchored, 1);
    free(anchored);
}

/* Not if it is there already: /usr/bin must not come before a virtual environment of Python's. */
static void add_own_folder_to_path(void)
{
    char own[PATH_MAX] = "", *path, *entry;
    if (readlink("/proc/self/exe", own, sizeof own - 1) <= 0)
        return;
    const char *folder = dirname(own), *old = getenv("PATH");
    if (asprintf(&path, "%s:%s:", folder, old ? old : "/usr/bin:/bin") < 0 ||
        asprintf(&entry, ":%s:", folder) < 0)
        return;
    bool is_there = strstr(path, entry);
    path[strlen(path) - 1] = '\0';
    if (!is_there || !old)
        setenv("PATH", path, 1);
    free(path);
    free(entry);
}

int vtb_execute_program(const struct vtb_run *run, const struct vtb_child *program)
{
    char here[PATH_MAX], plant[PATH_MAX];
    const char *library = getenv("VTBI_LIBRARY");
    if (getcwd(here, sizeof here)) {
        anchor("PATH", here);
        anchor("PYTHONPATH", here);
        anchor("LD_LIBRARY_PATH", here);
        if (library && strchr(library, '/'))
            anchor("VTBI_LIBRARY", here);
        if (*run->site.runtime.path != '/')
            anchor("VTB_RUNTIME_DIR", here);
    }
    add_own_folder_to_path();
    setenv("VTB_NODE", program->node->name, 1);
    setenv("TMPDIR", run->scratch, 1);
    setenv("TERM", "dumb", 1); /* its output looks like a terminal, but takes only lines */

    snprintf(plant, sizeof plant, "%s", run->plant->path);
    const char *folder = dirname(plant);
    if (chdir(folder) != 0)
        return vtb_fail("cannot enter %s: %s", folder, strerror(errno));
    return vtb_execute("/bin/sh", (const char *[]){"sh", "-c", program->command, NULL});
}
