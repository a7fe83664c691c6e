#include "fmu/library.h"

#include "common/command.h"

#include <dlfcn.h>
#include <string.h>
#include <sys/statvfs.h>

static const char find_libpython[] =
    "python3 -c 'import sysconfig; "
    "print(*sysconfig.get_config_vars(\"LIBDIR\", \"LDVERSION\"), sep=\"\\n\")' "
    "2>/dev/null";

static bool read_line(FILE *stream, char *line, int size)
{
    if (!fgets(line, size, stream))
        return false;
    line[strcspn(line, "\n")] = '\0';
    return true;
}

/* A model from pythonfmu expects to be loaded by Python, and does not name Python's library. */
static bool load_python(void)
{
    char folder[PATH_MAX], version[32], path[PATH_MAX + 64];
    FILE *answer = popen(find_libpython, "re"); /* NOLINT(cert-env33-c): the command is fixed */
    if (!answer)
        return false;
    bool is_known =
        read_line(answer, folder, sizeof folder) && read_line(answer, version, sizeof version);
    pclose(answer);
    if (!is_known)
        return false;
    snprintf(path, sizeof path, "%s/libpython%s.so.1.0", folder, version);
    return dlopen(path, RTLD_NOW | RTLD_GLOBAL);
}

static bool lacks_python(const char *error)
{
    return strstr(error, "symbol: Py") || strstr(error, "symbol: _Py");
}

static const char *remedy_for(const char *error, const char *folder)
{
    struct statvfs disk;
    if (lacks_python(error))
        return "; it needs a python3 on the PATH that has its shared library, libpython";
    if (statvfs(folder, &disk) == 0 && disk.f_flag & ST_NOEXEC)
        return "; set TMPDIR to a folder from which programs may run";
    return "";
}

void *vtb_load_fmu_library(const struct vtb_fmu_file *file, const char *folder)
{
    char path[2 * PATH_MAX], error[2 * PATH_MAX] = "";
    snprintf(path, sizeof path, "%s/%s", folder, file->binary);
    for (int tries = 0; tries == 0 || (tries == 1 && lacks_python(error) && load_python());
         tries++) {
        void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
        if (library)
            return library;
        snprintf(error, sizeof error, "%s", dlerror());
    }
    size_t own = strncmp(error, path, strlen(path)) == 0 ? strlen(path) + strlen(": ") : 0;
    vtb_say("cannot use %s: its %s does not load (%s)%s", file->path, file->binary, error + own,
            remedy_for(error, folder));
    return NULL;
}

vtb_fmu_function *vtb_find_fmu_function(void *library, int version, const char *verb,
                                        const char *noun)
{
    char name[80];
    snprintf(name, sizeof name, "fmi%d%s%s", version, verb, noun);
    return (vtb_fmu_function *)dlsym(library, name);
}
