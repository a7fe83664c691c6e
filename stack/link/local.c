/*
 * The driver for one machine without raw sockets: the same frames over Unix sockets.
 *
 * A segment is a directory with a socket for each member. A member sends on the connections that
 * it has made, and receives on those that it has accepted. There is no hub to die, and a member
 * that is stopped fills only its own connections.
 */
#include "link/driver.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

enum { MOST_MEMBERS = 320, NAME_LENGTH = 8 };

struct local {
    struct sockaddr_un address; /* our own */
    char directory[sizeof(struct sockaddr_un)];
    int listener;
    size_t member_count, accepted_count;
    struct member {
        char name[NAME_LENGTH + 1];
        int fd;
        uint64_t next; /* the number of the next frame that it is owed */
        bool is_stuck; /* it has not kept up, so frames do not wait for it */
    } members[MOST_MEMBERS];
    int accepted[MOST_MEMBERS];
};

static bool address_of(const struct local *local, const char *name, struct sockaddr_un *address)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    return snprintf(address->sun_path, sizeof address->sun_path, "%s/%s", local->directory, name) <
           (int)sizeof address->sun_path;
}

static int new_socket(void)
{
    return socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

static void meet(struct local *local, const char *name)
{
    struct sockaddr_un address;
    if (strlen(name) != NAME_LENGTH || local->member_count == MOST_MEMBERS ||
        !address_of(local, name, &address) ||
        strcmp(address.sun_path, local->address.sun_path) == 0)
        return;
    for (size_t i = 0; i < local->member_count; i++)
        if (strcmp(local->members[i].name, name) == 0)
            return;
    int fd = new_socket();
    if (fd < 0)
        return;
    if (connect(fd, (struct sockaddr *)&address, sizeof address) != 0) {
        if (errno == ECONNREFUSED) /* its owner was killed */
            unlink(address.sun_path);
        close(fd);
        return;
    }
    setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &(int){8 << 20}, sizeof(int));
    struct member *member = &local->members[local->member_count++];
    *member = (struct member){.fd = fd};
    memcpy(member->name, name, sizeof member->name);
}

/* Reads the directory without opendir, because opendir allocates memory. */
static void connect_to_members(struct local *local)
{
    _Alignas(struct dirent64) char entries[4096];
    int fd = open(local->directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return;
    for (ssize_t size; (size = getdents64(fd, entries, sizeof entries)) > 0;)
        for (ssize_t at = 0; at < size; at += ((struct dirent64 *)(entries + at))->d_reclen)
            meet(local, entries + at + offsetof(struct dirent64, d_name));
    close(fd);
}

static bool watch(struct vtb_link *link, int fd)
{
    struct epoll_event event = {.events = EPOLLIN, .data.fd = fd};
    return epoll_ctl(link->fds[VTB_LINK_PROMPT], EPOLL_CTL_ADD, fd, &event) == 0;
}

/* The socket gets its name only once it listens, so that nobody takes it for a dead one. */
static bool join(struct local *local, const char *name)
{
    char hidden[NAME_LENGTH + 2];
    struct sockaddr_un address;
    snprintf(hidden, sizeof hidden, ".%s", name);
    errno = ENAMETOOLONG;
    if (!address_of(local, hidden, &address) || !address_of(local, name, &local->address))
        return false;
    /* The last member to leave removes the directory, perhaps just as we arrive. */
    for (int tries = 0; tries < 3; tries++) {
        if (mkdir(local->directory, 0700) != 0 && errno != EEXIST)
            return false;
        if (bind(local->listener, (struct sockaddr *)&address, sizeof address) == 0)
            return listen(local->listener, MOST_MEMBERS) == 0 &&
                   rename(address.sun_path, local->address.sun_path) == 0;
    }
    return false;
}

static bool local_open(struct vtb_link *link, struct vtb_link_error *error)
{
    struct local *local = link->state = calloc(1, sizeof *local);
    uint8_t *mac = link->mac;
    char name[NAME_LENGTH + 1];
    if (!local)
        return vtb_link_fail(error, "out of memory");
    local->listener = new_socket();
    link->fds[VTB_LINK_PROMPT] = epoll_create1(EPOLL_CLOEXEC);
    if (strchr(link->settings.interface, '/'))
        return vtb_link_fail(error, "a local segment's name cannot have a '/'");

    mac[0] = 0x02; /* locally administered */
    (void)!getrandom(mac + 2, 4, 0);
    snprintf(name, sizeof name, "%02x%02x%02x%02x", mac[2], mac[3], mac[4], mac[5]);
    snprintf(local->directory, sizeof local->directory, "%s/%s.net", link->settings.directory,
             link->settings.interface);
    if (!join(local, name) || !watch(link, local->listener))
        return vtb_link_fail(error, "cannot join the segment %s: %s", local->directory,
                             strerror(errno));
    connect_to_members(local);
    return true;
}

/* A frame stays in the link's queue until every member has it. None waits for another, though. */
static size_t local_send(struct vtb_link *link, struct iovec *frames, size_t count)
{
    struct local *local = link->state;
    const uint64_t first = link->queue.removed;
    size_t done_for_all = count;
    for (size_t i = local->member_count; i-- > 0;) {
        struct member *member = &local->members[i];
        size_t done = member->next > first ? (size_t)(member->next - first) : 0;
        member->is_stuck |= member->next && member->next < first;
        done += vtb_link_send_batch(member->fd, frames + done, count - done);
        if (done == count) {
            member->is_stuck = false;
        } else if (errno != EAGAIN) {
            close(member->fd);
            *member = local->members[--local->member_count];
            continue;
        } else if (member->is_stuck) {
            done = count;
        }
        member->next = first + done;
        done_for_all = done < done_for_all ? done : done_for_all;
    }
    return done_for_all;
}

static bool accept_member(struct vtb_link *link)
{
    struct local *local = link->state;
    int fd = accept4(local->listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0)
        return false;
    if (local->accepted_count == MOST_MEMBERS || !watch(link, fd)) {
        close(fd);
        return true;
    }
    setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &link->filter, sizeof link->filter);
    local->accepted[local->accepted_count++] = fd;
    connect_to_members(local);
    return true;
}

static void forget(struct local *local, int fd)
{
    for (size_t i = 0; i < local->accepted_count; i++)
        if (local->accepted[i] == fd)
            local->accepted[i] = local->accepted[--local->accepted_count];
    close(fd);
}

/* One event at a time, so that the members' frames are read in about the order they came. */
static bool local_receive(struct vtb_link *link)
{
    struct local *local = link->state;
    struct epoll_event event;
    uint8_t frame[VTB_LINK_MAX_FRAME];
    if (epoll_wait(link->fds[VTB_LINK_PROMPT], &event, 1, 0) != 1)
        return false;
    if (event.data.fd == local->listener)
        return accept_member(link);
    ssize_t size = recv(event.data.fd, frame, sizeof frame, 0);
    if (size > 0)
        vtb_link_deliver(link, &(struct vtb_link_catch){frame, (size_t)size});
    else if (size == 0 || errno != EAGAIN)
        forget(local, event.data.fd);
    return true;
}

static enum vtb_link_state local_status(struct vtb_link *link)
{
    connect_to_members(link->state);
    return VTB_LINK_UP;
}

static void local_close(struct vtb_link *link)
{
    struct local *local = link->state;
    unlink(local->address.sun_path);
    rmdir(local->directory);
    for (size_t i = 0; i < local->member_count; i++)
        close(local->members[i].fd);
    for (size_t i = 0; i < local->accepted_count; i++)
        close(local->accepted[i]);
    close(local->listener);
    close(link->fds[VTB_LINK_PROMPT]);
}

static bool local_filter(struct vtb_link *link)
{
    const struct local *local = link->state;
    bool is_taken = true;
    for (size_t i = 0; i < local->accepted_count; i++)
        is_taken &= setsockopt(local->accepted[i], SOL_SOCKET, SO_ATTACH_FILTER, &link->filter,
                               sizeof link->filter) == 0;
    return is_taken;
}

const struct vtb_link_driver vtb_local_driver = {
    local_open, local_send, local_receive, local_status, local_close, NULL, local_filter};
