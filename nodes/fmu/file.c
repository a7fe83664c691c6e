#include "fmu/file.h"

#include "common/command.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zip.h>

/* The folders of binaries/ that can serve this machine: as FMI 3 names it, and as FMI 2 does. */
#if defined(__x86_64__)
#define PROCESSOR "x86_64"
#elif defined(__aarch64__)
#define PROCESSOR "aarch64"
#elif defined(__arm__)
#define PROCESSOR "aarch32"
#elif defined(__i386__)
#define PROCESSOR "x86"
#else
#define PROCESSOR "unknown"
#endif
static const char *const platforms[] = {PROCESSOR "-linux",
                                        sizeof(void *) == 8 ? "linux64" : "linux32"};

static const struct vtb_archive_limit limit = {(size_t)2 << 30, "export it with fewer resources"};

struct entry {
    zip_uint64_t index;
    char name[PATH_MAX];
    char target[PATH_MAX]; /* "" unless it is a symbolic link */
};

static bool has_no_fault(const struct vtb_fmu_file *file)
{
    if (*file->archive.fault)
        vtb_say("cannot use %s: %s", file->path, file->archive.fault);
    return !*file->archive.fault;
}

/* Links too may only lead downwards, so no chain of them can leave the folder. */
static bool leads_down(const char *path)
{
    if (path[0] == '/' || (path[0] && path[1] == ':'))
        return false;
    for (; *path; path += strspn(path, "/")) {
        size_t length = strcspn(path, "/");
        if (length == 2 && strncmp(path, "..", 2) == 0)
            return false;
        path += length;
    }
    return true;
}

static void read_target(struct vtb_archive *archive, struct entry *entry)
{
    zip_uint8_t system;
    zip_uint32_t mode;
    *entry->target = '\0';
    if (zip_file_get_external_attributes(archive->zip, entry->index, 0, &system, &mode) != 0 ||
        system != ZIP_OPSYS_UNIX || !S_ISLNK(mode >> 16))
        return;
    zip_file_t *link = zip_fopen_index(archive->zip, entry->index, 0);
    zip_int64_t length = link ? zip_fread(link, entry->target, sizeof entry->target - 1) : 0;
    entry->target[length > 0 ? length : 0] = '\0';
    if (link)
        zip_fclose(link);
}

/* Returns false after the last entry, and once the archive has a fault. */
static bool read_entry(struct vtb_archive *archive, zip_uint64_t index, struct entry *entry)
{
    const char *name = *archive->fault ? NULL : zip_get_name(archive->zip, index, 0);
    if (!name)
        return false;
    entry->index = index;
    if (snprintf(entry->name, sizeof entry->name, "%s", name) >= PATH_MAX)
        vtb_fail_archive(archive, "the name of its entry \"%.100s...\" is too long", name);
    for (char *next = entry->name; (next = strchr(next, '\\'));) /* from tools on Windows */
        *next = '/';
    read_target(archive, entry);
    if (!leads_down(entry->name))
        vtb_fail_archive(archive, "its entry \"%.200s\" reaches outside its folder", name);
    if (!leads_down(entry->target))
        vtb_fail_archive(archive,
                         "its entry \"%.100s\" is a link to \"%.100s\", outside its folder", name,
                         entry->target);
    return !*archive->fault;
}

static void map_file(struct vtb_fmu_file *file)
{
    struct stat status;
    int fd = open(file->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0 || fstat(fd, &status) != 0) {
        vtb_fail_archive(&file->archive, "%s", strerror(errno));
    } else if (!S_ISREG(status.st_mode) || status.st_size == 0) {
        vtb_fail_archive(&file->archive, "it is %s; an FMU is a zip archive",
                         S_ISREG(status.st_mode) ? "empty" : "not a file");
    } else {
        void *bytes = mmap(NULL, (size_t)status.st_size, PROT_READ, MAP_PRIVATE, fd, 0);
        file->bytes = bytes == MAP_FAILED ? NULL : bytes;
        file->size = (size_t)status.st_size;
        if (!file->bytes)
            vtb_fail_archive(&file->archive, "%s", strerror(errno));
    }
    if (fd >= 0)
        close(fd);
}

bool vtb_open_fmu_file(struct vtb_fmu_file *file, const char *path)
{
    struct entry entry;
    *file = (struct vtb_fmu_file){.path = path};
    map_file(file);
    if (file->bytes)
        vtb_open_archive(&file->archive, file->bytes, file->size, limit);
    for (zip_uint64_t i = 0; read_entry(&file->archive, i, &entry); i++)
        continue;
    vtb_read_fmu_description(&file->description, &file->archive);
    return has_no_fault(file);
}

/* Adds " NAME" to the list, if the entry is a file in binaries/NAME. */
static void note_platform(const char *name, char *list, size_t size)
{
    char platform[40], word[44];
    if (sscanf(name, "binaries/%39[^/]/%c", platform, word) != 2)
        return;
    snprintf(word, sizeof word, " %s", platform);
    if (!strstr(list, word))
        snprintf(list + strlen(list), size - strlen(list), "%s%s", *list ? "," : "", word);
}

static void name_binary(struct vtb_fmu_file *file, const char *platform)
{
    snprintf(file->binary, sizeof file->binary, "binaries/%s/%s.so", platform,
             file->description.identifier);
}

bool vtb_find_fmu_binary(struct vtb_fmu_file *file)
{
    struct entry entry;
    char others[100] = "";
    size_t own = file->description.version == 2;
    for (size_t tried = 0; tried < 2; tried++) {
        name_binary(file, platforms[own ^ tried]);
        for (zip_uint64_t i = 0; read_entry(&file->archive, i, &entry); i++) {
            if (strcmp(entry.name, file->binary) == 0)
                return true;
            note_platform(entry.name, others, sizeof others);
        }
    }
    name_binary(file, platforms[own]);
    vtb_fail_archive(
        &file->archive,
        "it has no binary for this machine, %.100s%s%s; export it for Linux on " PROCESSOR,
        file->binary, *others ? ", but only files for" : "", others);
    return has_no_fault(file);
}

static void make_parents(int folder, char *name)
{
    for (char *slash = name; (slash = strchr(slash, '/')); slash++) {
        *slash = '\0';
        mkdirat(folder, name, S_IRWXU);
        *slash = '/';
    }
}

/* Returns why it has failed, or NULL. The sizes that the archive gives may be false. */
static const char *copy_out(struct vtb_archive *archive, zip_file_t *from, int to)
{
    char chunk[1 << 16];
    for (zip_int64_t size; (size = zip_fread(from, chunk, sizeof chunk)) != 0;) {
        if (size < 0)
            return zip_file_strerror(from);
        archive->unpacked += (size_t)size;
        if (archive->unpacked > limit.bytes)
            return "the archive holds more than it says";
        errno = ENOSPC; /* the cause of a short write */
        if (write(to, chunk, (size_t)size) != size)
            return strerror(errno);
    }
    return NULL;
}

static void fail_entry(struct vtb_archive *archive, const struct entry *entry, const char *why)
{
    if (why)
        vtb_fail_archive(archive, "its entry \"%.150s\" cannot be unpacked (%s)", entry->name, why);
}

/* Any file may be a program that the model runs. */
static void unpack_file(struct vtb_archive *archive, int folder, const struct entry *entry)
{
    zip_file_t *from = zip_fopen_index(archive->zip, entry->index, 0);
    if (!from) {
        fail_entry(archive, entry, zip_strerror(archive->zip));
        return;
    }
    int to =
        openat(folder, entry->name, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, S_IRWXU);
    fail_entry(archive, entry, to < 0 ? strerror(errno) : copy_out(archive, from, to));
    if (to >= 0)
        close(to);
    zip_fclose(from);
}

bool vtb_unpack_fmu_file(struct vtb_fmu_file *file, const char *folder)
{
    struct vtb_archive *archive = &file->archive;
    struct entry entry;
    int fd = open(folder, O_PATH | O_DIRECTORY | O_CLOEXEC);
    archive->unpacked = 0;
    for (zip_uint64_t i = 0; read_entry(archive, i, &entry); i++) {
        make_parents(fd, entry.name);
        if (!*entry.name || entry.name[strlen(entry.name) - 1] == '/')
            continue;
        if (!*entry.target)
            unpack_file(archive, fd, &entry);
        else if (symlinkat(entry.target, fd, entry.name) != 0)
            fail_entry(archive, &entry, strerror(errno));
    }
    close(fd);
    return has_no_fault(file);
}

void vtb_close_fmu_file(struct vtb_fmu_file *file)
{
    vtb_release_fmu_description(&file->description);
    vtb_close_archive(&file->archive);
    if (file->bytes)
        munmap(file->bytes, file->size);
}
