/* A live node's box, on Linux: applications come in through a socket, and sleep on a futex. */
#include "plant/memory.h"
#include "plant/units.h"
#include "vtb/area.h"
#include "vtb/name.h"

#include <errno.h>
#include <limits.h>
#include <linux/futex.h>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#ifndef SO_PEERPIDFD
#define SO_PEERPIDFD 77 /* Linux 6.5 */
#endif

/* For the node's links, files and so on. */
enum { OTHER_DESCRIPTORS = 64, FEWEST_PLACES = 8 };

/*
 * A channel is the descriptor of an application's socket. A child that the application has forked
 * keeps that open, so the process is watched too, through a pidfd.
 */
struct door {
    struct vtb_box_settings settings;
    struct vtb_name name;
    int poller;
    bool has_lost_name;
    size_t guest_count;
    struct guest {
        int channel, process; /* the second is -1 if the kernel gives none */
    } guests[VTB_BOX_MOST_PLACES + 1];
};

static struct guest *guest_on(struct door *door, int channel)
{
    struct guest *guest = door->guests;
    while (guest->channel != channel)
        guest++;
    return guest;
}

static int64_t now(void *context)
{
    const struct door *door = context;
    return door->settings.virtual_ns ? *door->settings.virtual_ns : vtb_now_ns();
}

static bool welcome(int channel, struct vtb_box_message message,
                    struct vtb_area *const areas[VTB_BOX_AREAS])
{
    struct vtb_area *staging = areas[VTB_STAGING_AREA];
    const int fds[] = {areas[VTB_CATALOG_AREA]->fd, areas[VTB_IMAGE_AREA]->fd, staging->fd};
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof fds)] = {0};
    struct msghdr packet = {.msg_iov = &(struct iovec){&message, sizeof message},
                            .msg_iovlen = 1,
                            .msg_control = control,
                            .msg_controllen = sizeof control};
    struct cmsghdr *rights = CMSG_FIRSTHDR(&packet);
    struct vtb_clocks clocks = vtb_read_clocks();
    message.clock_ns = clocks.now_ns;
    message.wall_ns = clocks.wall_ns;
    rights->cmsg_len = CMSG_LEN(sizeof fds);
    rights->cmsg_level = SOL_SOCKET;
    rights->cmsg_type = SCM_RIGHTS;
    memcpy(CMSG_DATA(rights), fds, sizeof fds);
    bool sent = sendmsg(channel, &packet, MSG_DONTWAIT | MSG_NOSIGNAL) > 0;
    close(staging->fd); /* nobody else is given this area */
    staging->fd = -1;
    return sent;
}

static bool tell(void *context, int channel, const struct vtb_box_message *message,
                 struct vtb_area *const areas[VTB_BOX_AREAS])
{
    (void)context;
    if (areas)
        return welcome(channel, *message, areas);
    return send(channel, message, sizeof *message, MSG_DONTWAIT | MSG_NOSIGNAL) > 0;
}

static bool has_hung_up(void *context, int channel)
{
    struct pollfd ends[] = {{.fd = channel}, {guest_on(context, channel)->process, POLLIN}};
    return poll(ends, 2, 0) > 0;
}

static void hang_up(void *context, int channel)
{
    struct door *door = context;
    struct guest *guest = guest_on(door, channel);
    if (guest->process >= 0)
        close(guest->process);
    close(channel);
    *guest = door->guests[--door->guest_count];
}

static void wake(void *context, _Atomic uint32_t *step, uint32_t phase_bits)
{
    (void)context;
    syscall(VTB_SYS_FUTEX, step, FUTEX_WAKE_BITSET, INT_MAX, NULL, NULL, phase_bits);
}

/* An event has the descriptor in its lower half, and the channel that it concerns in its upper. */
static bool watch(const struct door *door, int fd, int channel)
{
    struct epoll_event event = {.events = EPOLLIN,
                                .data.u64 = (uint64_t)channel << 32 | (uint32_t)fd};
    return epoll_ctl(door->poller, EPOLL_CTL_ADD, fd, &event) == 0;
}

static bool open_door(struct door *door)
{
    return vtb_listen_at_name(&door->name) && watch(door, door->name.listener, door->name.listener);
}

/* Each place takes two descriptors. */
static size_t count_places(void)
{
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) != 0 ||
        files.rlim_cur > 2 * VTB_BOX_MOST_PLACES + OTHER_DESCRIPTORS)
        return VTB_BOX_MOST_PLACES;
    return (size_t)vtb_max(FEWEST_PLACES, ((int64_t)files.rlim_cur - OTHER_DESCRIPTORS) / 2);
}

static void free_door(struct door *door)
{
    vtb_give_up_name(&door->name);
    if (door->poller >= 0)
        close(door->poller);
    free(door);
}

struct vtb_box *vtb_box_open(const struct vtb_box_settings *settings, struct vtbp_node *node,
                             const struct vtb_box_links *links, struct vtb_problems *problems)
{
    struct door *door = vtb_allocate(1, sizeof *door);
    const struct vtb_box_system system = {door, now,         vtb_make_area, vtb_release_area,
                                          tell, has_hung_up, hang_up,       wake};
    door->settings = *settings;
    door->settings.places = count_places();
    door->poller = epoll_create1(EPOLL_CLOEXEC);
    if (vtb_take_name(&door->name, settings, problems)) {
        struct vtb_box *box = vtb_box_new(&door->settings, node, links, &system);
        if (box && open_door(door))
            return box;
        vtb_error(problems, door->name.address.sun_path, 0, "cannot make the box: %s",
                  strerror(errno));
        if (box)
            vtb_box_free(box);
    }
    free_door(door);
    return NULL;
}

/* The name goes first, so that an application which is told does not come straight back. */
void vtb_box_close(struct vtb_box *box)
{
    if (!box)
        return;
    struct door *door = vtb_box_system_context(box);
    vtb_give_up_name(&door->name);
    vtb_box_say_farewell(box);
    vtb_box_free(box);
    free_door(door);
}

static bool is_in_group(int fd, const struct ucred *peer, gid_t group)
{
    gid_t groups[1024];
    socklen_t size = sizeof groups;
    if (group == VTB_NO_GROUP)
        return false;
    if (getsockopt(fd, SOL_SOCKET, SO_PEERGROUPS, groups, &size) != 0)
        size = 0;
    for (size_t i = 0; i < size / sizeof *groups; i++)
        if (groups[i] == group)
            return true;
    return peer->gid == group;
}

/* The pid is 0 if the process is in a namespace that the node cannot see. */
static int open_process(int channel, pid_t pid)
{
    int process = -1;
    if (getsockopt(channel, SOL_SOCKET, SO_PEERPIDFD, &process, &(socklen_t){sizeof process}) == 0)
        return process;
    return (int)syscall(SYS_pidfd_open, pid, 0);
}

static void accept_caller(struct vtb_box *box, struct door *door)
{
    struct ucred peer;
    int fd = accept4(door->name.listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0)
        return;
    if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer}) != 0 ||
        !watch(door, fd, fd)) {
        close(fd);
        return;
    }
    int process = open_process(fd, peer.pid);
    bool has_gone = process < 0 && errno == ESRCH;
    door->guests[door->guest_count++] = (struct guest){fd, process};
    if (has_gone || (process >= 0 && !watch(door, process, fd))) {
        hang_up(door, fd);
        return;
    }
    struct stat file;
    struct vtb_caller caller = {
        .channel = fd, .pid = peer.pid, .process = (uint64_t)peer.pid, .uid = peer.uid};
    if (peer.pid == 0 && fstat(process, &file) == 0)
        caller.process = ~(uint64_t)file.st_ino; /* one for each process, since Linux 6.9 */
    caller.may_write =
        peer.uid == 0 || peer.uid == geteuid() || is_in_group(fd, &peer, door->settings.writers);
    caller.may_read = caller.may_write || is_in_group(fd, &peer, door->settings.readers);
    vtb_box_admit(box, &caller);
}

static void hear(struct vtb_box *box, int channel)
{
    struct vtb_box_message request = {0};
    ssize_t size = recv(channel, &request, sizeof request, MSG_DONTWAIT);
    if (size > 0)
        vtb_box_hear(box, channel, &request);
    else if (size == 0 || errno != EAGAIN)
        vtb_box_lose(box, channel);
}

int vtb_box_fd(const struct vtb_box *box)
{
    const struct door *door = vtb_box_system_context(box);
    return door->poller;
}

void vtb_box_serve(struct vtb_box *box)
{
    struct door *door = vtb_box_system_context(box);
    struct epoll_event event;
    if (epoll_wait(door->poller, &event, 1, 0) != 1)
        return;
    int channel = (int)(event.data.u64 >> 32), fd = (int)(uint32_t)event.data.u64;
    if (fd == door->name.listener)
        accept_caller(box, door);
    else if (fd == channel)
        hear(box, channel);
    else
        vtb_box_lose(box, channel);
}

void vtb_box_keep_name(struct vtb_box *box)
{
    struct door *door = vtb_box_system_context(box);
    const struct vtb_box_settings *settings = &door->settings;
    char text[sizeof door->name.address + 120];
    if (vtb_has_name(&door->name))
        return;
    bool is_back = vtb_retake_name(&door->name, settings) && open_door(door);
    const char *cause = errno == EWOULDBLOCK ? "another node has taken it" : strerror(errno);
    if (is_back)
        snprintf(text, sizeof text, "%s had been removed, and has been made again",
                 door->name.address.sun_path);
    else
        snprintf(text, sizeof text,
                 "%s has been removed, so no new program can reach this node: %s",
                 door->name.address.sun_path, cause);
    if (is_back || !door->has_lost_name)
        settings->complain(settings->context, text);
    door->has_lost_name = !is_back;
}
