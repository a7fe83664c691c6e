/* Finds the boxes that run on this machine. */
#include "internal.h"

#include <dirent.h>
#include <errno.h>

struct listing {
    size_t count;
    char names[300];
};

/* The user's own directory, and then the system's. Returns how many there are. */
static size_t directories(struct vtb_runtime found[2])
{
    size_t count = 0;
    found[0] = vtb_user_runtime();
    if (found[0].chosen)
        return 1;
    count += vtb_runtime_is_trusted(&found[0]);
    found[count++] = (struct vtb_runtime){.path = VTB_SYSTEM_RUNTIME};
    return count;
}

static int dial_in(const char *directory, const char *name)
{
    struct sockaddr_un address;
    if (!vtb_box_address(directory, name, &address)) {
        errno = ENAMETOOLONG;
        return -1;
    }
    int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0 || connect(fd, (struct sockaddr *)&address, sizeof address) == 0)
        return fd;
    int cause = errno;
    close(fd);
    errno = cause;
    return -1;
}

/* Names are in any case, as in the plant file. */
static int dial_any_case(const char *directory, const char *name)
{
    int fd = dial_in(directory, name), cause = errno;
    DIR *folder = fd < 0 && cause == ENOENT ? opendir(directory) : NULL;
    size_t length = strlen(name);
    for (struct dirent *entry; folder && fd < 0 && (entry = readdir(folder));) {
        if (strncasecmp(entry->d_name, name, length) == 0 &&
            strcmp(entry->d_name + length, VTB_BOX_SUFFIX) == 0) {
            entry->d_name[length] = '\0';
            fd = dial_in(directory, entry->d_name);
        }
    }
    if (folder)
        closedir(folder);
    errno = cause;
    return fd;
}

/* Returns a connected socket without waiting, or -1 with errno set. */
int vtbi_dial(const char *address)
{
    struct vtb_runtime found[2];
    const char *name = strrchr(address, '/');
    int fd = -1;
    if (name) {
        snprintf(found->path, sizeof found->path, "%.*s", (int)(name - address), address);
        return dial_any_case(found->path, name + 1);
    }
    for (size_t i = 0, count = directories(found); i < count && fd < 0; i++)
        fd = dial_any_case(found[i].path, address);
    return fd;
}

/* A node that was killed has left its socket behind, so each one is tried. */
static void list_directory(const char *directory, struct listing *listing)
{
    struct dirent **entries;
    int count = scandir(directory, &entries, NULL, alphasort);
    for (int i = 0; i < count; i++) {
        char *name = entries[i]->d_name, *suffix = strrchr(name, '.');
        if (suffix && strcmp(suffix, VTB_BOX_SUFFIX) == 0) {
            *suffix = '\0';
            int fd = dial_in(directory, name);
            size_t used = strlen(listing->names);
            if (fd >= 0 && close(fd) == 0)
                (void)!snprintf(listing->names + used, sizeof listing->names - used, "%s%s",
                                listing->count++ ? ", " : "", name);
        }
        free(entries[i]);
    }
    if (count >= 0)
        free(entries);
}

static struct listing list_boxes(void)
{
    struct vtb_runtime found[2];
    struct listing listing = {0};
    for (size_t i = 0, count = directories(found); i < count; i++)
        list_directory(found[i].path, &listing);
    return listing;
}

static int fail_none(vtbi_box *box)
{
    struct vtb_runtime found[2];
    bool two = directories(found) == 2;
    return vtbi_fail(box, VTBI_NO_NODE,
                     "no node is running here (looked in %s%s%s); start vtbd or `vtb demo`",
                     found[0].path, two ? " and " : "", two ? found[1].path : "");
}

/* Explains the errno of a failed vtbi_dial. */
int vtbi_fail_no_box(vtbi_box *box)
{
    if (errno != ENOENT && errno != ECONNREFUSED)
        return vtbi_fail(box, errno == EACCES ? VTBI_DENIED : VTBI_NO_NODE,
                         "cannot reach node \"%s\": %s", box->name, strerror(errno));
    if (strchr(box->address, '/'))
        return vtbi_fail(box, VTBI_NO_NODE, "no node is running at \"%s\"", box->address);
    struct listing listing = list_boxes();
    if (listing.count == 0)
        return fail_none(box);
    return vtbi_fail(box, VTBI_NO_NODE, "node \"%s\" is not running here; these are: %s", box->name,
                     listing.names);
}

int vtbi_choose_node(vtbi_box *box, const char *node)
{
    struct listing listing;
    if (!node)
        node = getenv("VTB_NODE");
    if (!node || !*node) {
        listing = list_boxes();
        if (listing.count == 0)
            return fail_none(box);
        if (listing.count > 1)
            return vtbi_fail(box, VTBI_INVALID, "several nodes run here, so name one: %s",
                             listing.names);
        node = listing.names;
    }
    const char *name = *node == '/' ? strrchr(node, '/') + 1 : node;
    if (!*name || strchr(name, '/') || strlen(name) >= sizeof box->name)
        return vtbi_fail(box, VTBI_INVALID, "\"%.100s\" is not a node's name", node);
    if (strlen(node) >= sizeof box->address)
        return vtbi_fail(box, VTBI_INVALID, "\"%.200s\" is too long for a socket's path", node);
    memcpy(box->name, name, strlen(name) + 1);
    memcpy(box->address, node, strlen(node) + 1);
    return VTBI_OK;
}
