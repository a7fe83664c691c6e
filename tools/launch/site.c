#include "launch/site.h"

#include "common/command.h"
#include "launch/launch.h"

#include <errno.h>
#include <ftw.h>
#include <string.h>

pid_t vtb_box_owner(const struct vtb_site *site, const char *name)
{
    struct sockaddr_un address;
    struct ucred owner = {0};
    int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    bool running =
        vtb_box_address(site->runtime.path, name, &address) &&
        (connect(fd, (struct sockaddr *)&address, sizeof address) == 0 || errno == EAGAIN);
    getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &owner, &(socklen_t){sizeof owner});
    close(fd);
    return running ? owner.pid : -1;
}

bool vtb_box_is_running(const struct vtb_site *site, const char *name)
{
    return vtb_box_owner(site, name) >= 0;
}

/* The programs must never reach the box of a real node that has one of the plant's names. */
bool vtb_take_site(struct vtb_site *site, const struct vtb_plant *plant, const char *remedy)
{
    struct vtb_runtime user = vtb_user_runtime();
    bool had_user = access(user.path, F_OK) == 0,
         had_system = access(VTB_SYSTEM_RUNTIME, F_OK) == 0;
    *site = (struct vtb_site){.plant = plant, .told_runtime = user.chosen};
    if (!vtb_make_runtime(&site->runtime, &(struct vtb_problems){.stream = stderr}))
        return false;
    site->made_runtime = strcmp(site->runtime.path, user.path) == 0 ? !had_user : !had_system;
    setenv("VTB_RUNTIME_DIR", site->runtime.path, 1);
    for (size_t i = 0; i < plant->node_count; i++) {
        if (vtb_box_is_running(site, plant->nodes[i].name)) {
            vtb_fail("a node named \"%s\" is already running here; stop it, or %s",
                     plant->nodes[i].name, remedy);
            return false;
        }
    }
    site->is_taken = true;
    return true;
}

static void remove_box_files(const struct vtb_site *site, const char *name)
{
    char path[2 * sizeof site->runtime.path];
    if (vtb_box_is_running(site, name))
        return;
    for (const char *const *suffix = (const char *const[]){VTB_BOX_SUFFIX, ".lock", NULL}; *suffix;
         suffix++) {
        snprintf(path, sizeof path, "%s/%s%s", site->runtime.path, name, *suffix);
        unlink(path);
    }
}

void vtb_leave_site(const struct vtb_site *site)
{
    for (size_t i = 0; site->is_taken && i < site->plant->node_count; i++)
        remove_box_files(site, site->plant->nodes[i].name);
    if (site->made_runtime)
        rmdir(site->runtime.path);
}

/*
 * The plain nodes, then the master, then the backups. So the master finds every plain node running,
 * and no backup takes over first.
 */
void vtb_order_nodes(const struct vtb_plant *plant, size_t order[VTB_MAX_NODES])
{
    for (unsigned round = 0; round < 3; round++)
        for (size_t i = 0; i < plant->node_count; i++)
            if (round == (plant->nodes[i].backup ? 2 : plant->nodes[i].role == VTB_MASTER))
                *order++ = i;
}

int vtb_execute_node(const struct vtb_plant *plant, size_t index, const char *driver,
                     const char *interface, const char *state_folder)
{
    char path[PATH_MAX];
    const char *arguments[] = {"vtbd", "-i", interface,   "--link",
                               driver, "--", plant->path, plant->nodes[index].name,
                               NULL};

    setenv("STATE_DIRECTORY", state_folder, 1);
    if (!vtb_find_executable("vtbd", path))
        return vtb_fail("cannot run vtbd, which belongs beside vtb: %s", strerror(ENOENT));
    return vtb_execute(path, arguments);
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *place)
{
    (void)about, (void)kind, (void)place;
    remove(path);
    return 0;
}

void vtb_remove_folder(const char *path)
{
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
}
