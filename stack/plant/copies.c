#include "plant/copies.h"

#include "plant/memory.h"
#include "plant/text.h"
#include "plant/units.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define HEADING "vtb-plants 1\n"

enum { PATH_SIZE = PATH_MAX + 64 };

bool vtb_copies_folder(const char *capture, char folder[PATH_MAX])
{
    char stem[PATH_MAX];
    if (!realpath(capture, stem))
        snprintf(stem, sizeof stem, "%s", capture);
    char *name = strrchr(stem, '/') ? strrchr(stem, '/') + 1 : stem, *dot = strrchr(name, '.');
    if (dot && strncmp(dot, ".part", 5) == 0 && dot[5] && !dot[5 + strspn(dot + 5, "0123456789")])
        *dot = '\0';
    dot = strrchr(name, '.');
    if (dot && (strcmp(dot, ".pcap") == 0 || strcmp(dot, ".pcapng") == 0))
        *dot = '\0';
    errno = ENAMETOOLONG;
    return snprintf(folder, PATH_MAX, "%s.plants", stem) < PATH_MAX;
}

static bool finish(FILE *file)
{
    bool is_whole = fflush(file) == 0 && !ferror(file) && fsync(fileno(file)) == 0;
    int error = errno;
    fclose(file);
    errno = error;
    return is_whole;
}

/* The copy names its own point list, and a key that is not there. */
static void write_settings(FILE *file, const struct vtb_plant *plant, char *bytes, size_t size)
{
    char *text =
        vtb_decode_text(plant->path, bytes, size, &(const char *){NULL}, &(struct vtb_problems){0});
    unsigned number = 1;
    for (char *rest = text; rest; number++) {
        const char *line = strsep(&rest, "\n");
        if (number == plant->points_line)
            line = "points = points.csv";
        if (number == plant->key_line)
            line = "key_file = key";
        fprintf(file, "%s%s", line, rest ? "\n" : "");
    }
    free(text);
}

/* A file appears under its name whole, and the plant file last. */
static bool copy_file(const char *folder, const struct vtb_plant *plant, bool is_list)
{
    char path[PATH_SIZE + 16], draft[PATH_SIZE + 16];
    size_t size;
    snprintf(path, sizeof path, "%s/%s", folder, is_list ? "points.csv" : "plant.ini");
    snprintf(draft, sizeof draft, "%s/draft", folder);
    char *bytes = vtb_read_bytes(is_list ? plant->points_path : plant->path, &size);
    FILE *file = bytes ? fopen(draft, "we") : NULL;
    if (file && is_list)
        fwrite(bytes, 1, size, file);
    else if (file)
        write_settings(file, plant, bytes, size);
    free(bytes);
    return file && finish(file) && rename(draft, path) == 0;
}

static bool make_folder(const char *path)
{
    return mkdir(path, 0777) == 0 || errno == EEXIST;
}

bool vtb_copy_plant(const char *capture, const struct vtb_plant *plant, uint32_t version)
{
    char folder[PATH_MAX], own[PATH_SIZE], path[PATH_SIZE];
    if (!vtb_copies_folder(capture, folder))
        return false;
    snprintf(own, sizeof own, "%s/%08x", folder, version);
    snprintf(path, sizeof path, "%s/%08x/plant.ini", folder, version);
    return access(path, F_OK) == 0 || (make_folder(folder) && make_folder(own) &&
                                       copy_file(own, plant, true) && copy_file(own, plant, false));
}

bool vtb_note_copy_in_use(const char *capture, uint32_t version, int64_t wall_ns)
{
    char folder[PATH_MAX], path[PATH_SIZE];
    if (!vtb_copies_folder(capture, folder))
        return false;
    snprintf(path, sizeof path, "%s/index", folder);
    FILE *file = fopen(path, "ae");
    if (file)
        fprintf(file, "%s%" PRId64 " %08x\n", ftello(file) == 0 ? HEADING : "", wall_ns / VTB_US,
                version);
    return file && finish(file);
}

/* A line that a full disk has cut short is passed over. */
static bool parse_line(const char *line, struct vtb_copy *copy)
{
    char *end;
    int64_t time_us = strtoll(line, &end, 10);
    if (time_us < 0 || time_us > INT64_MAX / VTB_US || *end != ' ' ||
        strspn(end + 1, "0123456789abcdef") != 8 || end[9])
        return false;
    *copy = (struct vtb_copy){time_us * VTB_US, (uint32_t)strtoul(end + 1, NULL, 16)};
    return true;
}

struct vtb_copy *vtb_read_copies(const char *folder, size_t *count, struct vtb_problems *problems)
{
    char path[PATH_SIZE];
    size_t size;
    struct vtb_copy *copies = NULL, copy;
    snprintf(path, sizeof path, "%s/index", folder);
    char *text = vtb_read_bytes(path, &size);
    *count = 0;
    if (!text && errno != ENOENT && errno != ENOTDIR)
        vtb_error(problems, path, 0, "cannot read it: %s", strerror(errno));
    bool is_index = text && strncmp(text, HEADING, strlen(HEADING)) == 0;
    if (text && !is_index)
        vtb_error(problems, path, 1, "it is damaged, or of a later release of VTB");
    for (char *rest = is_index ? text : NULL; rest;) {
        if (!parse_line(strsep(&rest, "\n"), &copy))
            continue;
        copies = vtb_resize(copies, *count + 1, sizeof copy);
        copies[(*count)++] = copy;
    }
    free(text);
    return copies;
}
