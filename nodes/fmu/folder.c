#include "fmu/folder.h"

#include "common/command.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

/* The folder is TMPDIR/vtb-fmu-XXXXXX/unpacked. Its parent is locked before it is made. */
#define PREFIX "vtb-fmu-"
#define INNER "unpacked"

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    remove(path);
    return 0;
}

static void remove_tree(const char *path)
{
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
}

static int open_folder(const char *path)
{
    return open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
}

/* A power cut, or a kill of every process at once, leaves this user a folder that nobody locks. */
static void remove_abandoned(const char *temporary)
{
    DIR *listing = opendir(temporary);
    if (!listing)
        return;
    for (const struct dirent *entry; (entry = readdir(listing));) {
        char path[PATH_MAX];
        struct stat status;
        if (strncmp(entry->d_name, PREFIX, strlen(PREFIX)) != 0 ||
            strlen(entry->d_name) != strlen(PREFIX "XXXXXX") ||
            snprintf(path, sizeof path, "%s/%s", temporary, entry->d_name) >= PATH_MAX)
            continue;
        int fd = open_folder(path);
        if (fd < 0)
            continue;
        if (fstat(fd, &status) == 0 && status.st_uid == geteuid() &&
            faccessat(fd, INNER, F_OK, 0) == 0 && flock(fd, LOCK_EX | LOCK_NB) == 0)
            remove_tree(path);
        close(fd);
    }
    closedir(listing);
}

/* It has a session and a name of its own, so that what kills the model's process spares it. */
__attribute__((noreturn)) static void sweep_afterwards(const char *path, int leash)
{
    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, NULL);
    setsid();
    prctl(PR_SET_NAME, "vtb-sweeper");
    dup2(leash, STDIN_FILENO);
    closefrom(STDIN_FILENO + 1);
    (void)!write(STDIN_FILENO, "", 1);
    (void)!read(STDIN_FILENO, &(char){0}, 1);
    remove_tree(path);
    _exit(0);
}

static bool start_sweeper(struct vtb_fmu_folder *folder, const char *path)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return false;
    pid_t sweeper = fork();
    if (sweeper == 0)
        sweep_afterwards(path, ends[1]);
    close(ends[1]);
    folder->leash = ends[0];
    folder->sweeper = sweeper > 0 ? sweeper : 0;
    return sweeper > 0 && read(folder->leash, &(char){0}, 1) == 1;
}

/* The lock's descriptor stays open for as long as the process runs. */
static bool make_in(struct vtb_fmu_folder *folder, const char *temporary)
{
    char *path = folder->path;
    if (!realpath(temporary, path))
        return false;
    if (strlen(path) + sizeof("/" PREFIX "XXXXXX/" INNER) > PATH_MAX) {
        errno = ENAMETOOLONG;
        return false;
    }
    remove_abandoned(path);
    char *end = stpcpy(path + strlen(path), "/" PREFIX "XXXXXX");
    if (!mkdtemp(path))
        return false;
    if (!start_sweeper(folder, path)) {
        rmdir(path);
        return false;
    }
    flock(open_folder(path), LOCK_EX);
    stpcpy(end, "/" INNER);
    return mkdir(path, S_IRWXU) == 0;
}

bool vtb_make_fmu_folder(struct vtb_fmu_folder *folder)
{
    const char *temporary = getenv("TMPDIR");
    if (!temporary || !*temporary)
        temporary = "/tmp";
    if (make_in(folder, temporary))
        return true;
    vtb_say("cannot make a folder in %s to unpack the model: %s; set TMPDIR to another", temporary,
            strerror(errno));
    return false;
}

void vtb_remove_fmu_folder(struct vtb_fmu_folder *folder)
{
    if (!folder->sweeper)
        return;
    shutdown(folder->leash, SHUT_WR);
    while (waitpid(folder->sweeper, NULL, 0) < 0 && errno == EINTR)
        continue;
    folder->sweeper = 0;
}
