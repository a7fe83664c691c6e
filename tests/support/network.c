#include "support/network.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <sched.h>

enum { ETHERTYPE = 0x88B5 };

static bool try_writing(const char *path, const char *text)
{
    FILE *file = fopen(path, "we");
    bool written = file && fputs(text, file) >= 0;
    return file && fclose(file) == 0 && written;
}

static bool become_root(void)
{
    char user[32], group[32];
    snprintf(user, sizeof user, "0 %u 1", (unsigned)geteuid());
    snprintf(group, sizeof group, "0 %u 1", (unsigned)getegid());
    return unshare(CLONE_NEWUSER) == 0 && try_writing("/proc/self/setgroups", "deny") &&
           try_writing("/proc/self/uid_map", user) && try_writing("/proc/self/gid_map", group);
}

void require_namespaces(void)
{
    if (unshare(CLONE_NEWNET) != 0 && (!become_root() || unshare(CLONE_NEWNET) != 0))
        skip_all(text_of("this user cannot make a network namespace: %s", strerror(errno)));
    enter_scratch(NULL);
    struct outcome outcome = run("ip link add name a type bridge && ip link add name b type veth");
    if (outcome.status != 0)
        printf("SKIPPED: cannot make a bridge and veth pairs: %s", outcome.err);
    leave_scratch(NULL);
    if (outcome.status != 0)
        skip_all("there is no private network");
}

void enter_network(void)
{
    assert_int_equal(unshare(CLONE_NEWNET), 0);
    try_writing("/proc/sys/net/ipv6/conf/default/disable_ipv6", "1");
    must("ip link add name a up type bridge && ip link add name b up type bridge && ip link set lo "
         "up");
}

void plug(char net, const char *name)
{
    must("ip link add name %c_%s up master %c type veth peer name %c-%s && ip link set %c-%s up",
         net, name, net, net, name, net, name);
}

void lose_frames(const char *name, int percent)
{
    write_file("rules.nft", text_of("table netdev loss { chain from_%s {\n"
                                    "type filter hook ingress device a_%s priority 0;\n"
                                    "numgen random mod 100 < %d drop;\n}\n}\n",
                                    name, name, percent));
    must("nft -f rules.nft");
}

static void close_tap(void *fd)
{
    close(*(int *)fd);
    free(fd);
}

int open_tap(const char *interface)
{
    struct sockaddr_ll address = {.sll_family = AF_PACKET,
                                  .sll_protocol = htons(ETH_P_ALL),
                                  .sll_ifindex = (int)if_nametoindex(interface)};
    int *fd = malloc(sizeof *fd);
    assert_non_null(fd);
    *fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
    defer(close_tap, fd);
    setsockopt(*fd, SOL_PACKET, PACKET_AUXDATA, &(int){1}, sizeof(int));
    setsockopt(*fd, SOL_SOCKET, SO_RCVBUF, &(int){8 << 20}, sizeof(int));
    setsockopt(*fd, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){PATIENCE_NS / VTB_SECOND, 0},
               sizeof(struct timeval));
    assert_int_not_equal(address.sll_ifindex, 0);
    assert_int_equal(bind(*fd, (struct sockaddr *)&address, sizeof address), 0);
    return *fd;
}

void read_tap(int tap, struct tapped *tapped)
{
    do {
        struct tpacket_auxdata about;
        _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof about)];
        struct msghdr packet = {.msg_iov = &(struct iovec){tapped->bytes, sizeof tapped->bytes},
                                .msg_iovlen = 1,
                                .msg_control = control,
                                .msg_controllen = sizeof control};
        ssize_t size = recvmsg(tap, &packet, 0);
        assert_true(size > ETH_HLEN);
        memcpy(&about, control + CMSG_LEN(0), sizeof about);
        tapped->size = (size_t)size;
        tapped->tag = about.tp_status & TP_STATUS_VLAN_VALID ? about.tp_vlan_tci : -1;
    } while (vtbp_decode(tapped->bytes + ETH_HLEN, tapped->size - ETH_HLEN, &tapped->frame) !=
             VTBP_WELL_FORMED);
}

void inject(int tap, int tag, const uint8_t *payload, size_t size)
{
    uint8_t bytes[1600];
    struct vtbp_writer writer = {bytes, sizeof bytes, false};
    vtbp_put(&writer, ETH_ALEN, UINT64_MAX);
    vtbp_put(&writer, ETH_ALEN, 0x020000000099);
    if (tag >= 0)
        vtbp_put(&writer, 4, (uint32_t)ETH_P_8021Q << 16 | (uint32_t)tag);
    vtbp_put(&writer, 2, ETHERTYPE);
    vtbp_put_bytes(&writer, payload, size);
    assert_true(send(tap, bytes, sizeof bytes - writer.left, 0) > 0);
}
