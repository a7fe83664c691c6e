#include "support/raw_client.h"

#include "layout/runtime.h"

#include <string.h>
#include <sys/mman.h>

bool raw_dial(struct raw_client *client, const char *node)
{
    struct sockaddr_un address;
    *client =
        (struct raw_client){.socket = socket(AF_UNIX, SOCK_SEQPACKET, 0), .areas = {-1, -1, -1}};
    return vtb_box_address(vtb_user_runtime().path, node, &address) &&
           connect(client->socket, (struct sockaddr *)&address, sizeof address) == 0;
}

static void *map(int fd, int protection, size_t *size)
{
    *size = (size_t)lseek(fd, 0, SEEK_END);
    return mmap(NULL, *size, protection, MAP_SHARED, fd, 0);
}

bool raw_take_welcome(struct raw_client *client)
{
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof client->areas)];
    struct msghdr packet = {.msg_iov = &(struct iovec){&client->welcome, sizeof client->welcome},
                            .msg_iovlen = 1,
                            .msg_control = control,
                            .msg_controllen = sizeof control};
    if (recvmsg(client->socket, &packet, 0) <= 0 || packet.msg_controllen == 0)
        return false;
    memcpy(client->areas, control + CMSG_LEN(0), sizeof client->areas);
    client->catalog = map(client->areas[CATALOG], PROT_READ, &client->catalog_size);
    client->staging = map(client->areas[STAGING], PROT_READ | PROT_WRITE, &client->staging_size);
    return true;
}

void raw_close(struct raw_client *client)
{
    close(client->socket);
    if (!client->catalog)
        return;
    for (size_t i = 0; i < VTB_BOX_AREAS; i++)
        close(client->areas[i]);
    munmap((void *)client->catalog, client->catalog_size);
    munmap(client->staging, client->staging_size);
}

uint32_t raw_ask(const struct raw_client *client, struct vtb_box_message message)
{
    send(client->socket, &message, sizeof message, MSG_NOSIGNAL);
    return recv(client->socket, &message, sizeof message, 0) > 0 ? message.verdict : UINT32_MAX;
}

uint32_t raw_reserve_all(const struct raw_client *client)
{
    struct vtb_box_message message = {.kind = VTB_BOX_RESERVE, .program = "rogue\n"};
    if (client->staging_size > client->catalog->reservation)
        memset((char *)client->staging + client->catalog->reservation, 0xFF,
               client->catalog->outbox_size);
    return raw_ask(client, message);
}
