#include "state_file.h"

#include "plant/memory.h"
#include "plant/text.h"
#include "plant/units.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>

/*
 * The file's first and last lines. Each line between them has a value, a space and a name. The last
 * line shows that the file is complete.
 */
#define TITLE "vtb retained values, version "
static const char first_line[] = TITLE "1\n", last_line[] = "end\n";

enum { NUMBER_ROOM = 32 };

/* Renames the file to the first name PATH.unreadN that is free. */
static bool set_aside(const struct vtbd_state_file *file, char *name, size_t size)
{
    unsigned number = 0;
    do
        snprintf(name, size, "%s.unread%u", file->path, ++number);
    while (access(name, F_OK) == 0);
    return rename(file->path, name) == 0 || errno == ENOENT;
}

/* Returns the name that follows the line's value, or NULL. */
static char *split_line(char *line, double *number)
{
    char *end;
    *number = strtod(line, &end);
    return *line > ' ' && end != line && end[0] == ' ' && end[1] && end[1] != '\n' ? end + 1 : NULL;
}

/* Returns NULL, or why none of the text can be trusted. */
static const char *find_fault(char *text, size_t size)
{
    double number;
    if (strncmp(text, first_line, strlen(first_line)) != 0)
        return strncmp(text, TITLE, strlen(TITLE)) == 0 ? "it is of a later version"
                                                        : "it is damaged";
    char *line = text + strlen(first_line);
    while (split_line(line, &number) && strchr(line, '\n'))
        line = strchr(line, '\n') + 1;
    return strcmp(line, last_line) == 0 && strlen(text) == size ? NULL : "it is damaged";
}

/* A float at the end of its range may have been rounded to just beyond the range. */
static bool fits(const struct vtb_point *point, double number, uint64_t *raw)
{
    struct vtb_scale scale = vtb_point_scale(point);
    if (!isfinite(number))
        return false;
    double clamped = vtb_clamp(number, point->traits->min, point->traits->max);
    bool is_whole = !point->has_range && !vtb_is_float(point->format);
    *raw = vtb_to_raw(&scale, clamped);
    return vtb_from_raw(&scale, *raw) == number || (clamped == number && !is_whole);
}

static int compare_name(const void *name, const void *value)
{
    return strcmp(name, ((const struct vtb_retained *)value)->point->name);
}

/*
 * A value that is not restored is also dropped from the file, so that a later start cannot restore
 * an outdated value.
 */
static size_t take_values(char *text, struct vtb_retention *retention, struct vtb_log *log)
{
    size_t count = 0;
    double number;
    for (char *name, *line = text + strlen(first_line); (name = split_line(line, &number));) {
        line = strchrnul(name, '\n');
        *line++ = '\0';
        struct vtb_retained *value =
            bsearch(name, retention->values, retention->count, sizeof *value, compare_name);
        if (value && fits(value->point, number, &value->raw)) {
            value->is_held = true;
            count++;
            continue;
        }
        retention->version++;
        vtb_log(log, "\"%s\" is not restored to %.15g: %s", name, number,
                value ? "that no longer fits it, so it is bad" : "this node no longer retains it");
    }
    return count;
}

void vtbd_state_file_read(struct vtbd_state_file *file, struct vtb_retention *retention,
                          struct vtb_log *log)
{
    char aside[sizeof file->draft];
    size_t size;
    char *text = vtb_read_bytes(file->path, &size);
    if (!text && (errno == ENOENT || errno == ENOTDIR))
        return;
    const char *fault = text ? find_fault(text, size) : strerror(errno);
    if (text && !fault) {
        size_t count = take_values(text, retention, log);
        vtb_log(log, "restored %zu of %zu retained points from %s", count, retention->count,
                file->path);
    } else if (set_aside(file, aside, sizeof aside)) {
        vtb_log(log, "nothing is restored from %s: %s; it is now %s", file->path, fault, aside);
    } else {
        file->is_in_the_way = true;
        vtb_log(log, "nothing is restored from %s: %s; it cannot be set aside either", file->path,
                fault);
    }
    free(text);
}

static void choose_folder(struct vtbd_state_file *file, const char *folder, const char *plant_path)
{
    const char *service = getenv("STATE_DIRECTORY"), *slash = strrchr(plant_path, '/');
    if (folder)
        snprintf(file->folder, sizeof file->folder, "%s", folder);
    else if (service && *service) /* the first of a list */
        snprintf(file->folder, sizeof file->folder, "%.*s", (int)strcspn(service, ":"), service);
    else
        snprintf(file->folder, sizeof file->folder, "%.*s",
                 slash && slash != plant_path ? (int)(slash - plant_path) : 1,
                 slash ? plant_path : ".");
}

void vtbd_state_file_open(struct vtbd_state_file *file, const char *folder,
                          const struct vtb_plant *plant, const char *node,
                          const struct vtb_retention *retention)
{
    size_t room = sizeof first_line + sizeof last_line;
    for (size_t i = 0; i < retention->count; i++)
        room += NUMBER_ROOM + strlen(retention->values[i].point->name);
    *file = (struct vtbd_state_file){.text = vtb_allocate(room, 1)};
    choose_folder(file, folder, plant->path);
    snprintf(file->path, sizeof file->path, "%s/%s.%.*s.retained", file->folder,
             vtb_fit_node_name(plant->name).text, VTB_MAX_NODE_NAME, node);
    snprintf(file->draft, sizeof file->draft, "%s.new", file->path);
}

void vtbd_state_file_close(struct vtbd_state_file *file)
{
    free(file->text);
}

/* Writes the bytes and waits for the disk; for a folder, pass no bytes. Returns 0, or an errno. */
static int write_through(const char *path, int flags, const char *bytes, size_t size)
{
    int fd = open(path, flags | O_CLOEXEC, 0666);
    if (fd < 0)
        return errno;
    for (ssize_t part; size > 0 && (part = write(fd, bytes, size)) > 0; size -= (size_t)part)
        bytes += part;
    int error = size > 0 || fsync(fd) != 0 ? errno : 0;
    return close(fd) != 0 && !error ? errno : error;
}

int vtbd_state_file_write(struct vtbd_state_file *file, const struct vtb_retained *values,
                          size_t count)
{
    char aside[sizeof file->draft], *end = stpcpy(file->text, first_line);
    for (size_t i = 0; i < count; i++) {
        struct vtb_scale scale = vtb_point_scale(values[i].point);
        if (values[i].is_held)
            end += sprintf(end, "%.17g %s\n", vtb_from_raw(&scale, values[i].raw),
                           values[i].point->name);
    }
    end = stpcpy(end, last_line);

    if (file->is_in_the_way && !set_aside(file, aside, sizeof aside))
        return errno;
    file->is_in_the_way = false;
    if (mkdir(file->folder, 0777) != 0 && errno != EEXIST)
        return errno;
    int error = write_through(file->draft, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW, file->text,
                              (size_t)(end - file->text));
    if (!error && rename(file->draft, file->path) != 0)
        error = errno;
    if (error)
        unlink(file->draft);
    return error ? error : write_through(file->folder, O_RDONLY | O_DIRECTORY, NULL, 0);
}
