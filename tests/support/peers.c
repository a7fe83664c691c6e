#include "support/peers.h"

#include <netinet/in.h>

void require_peer(const char *command, const char *packages)
{
    char text[512];
    snprintf(text, sizeof text, "(%s) >/dev/null 2>&1", command);
    /* NOLINTNEXTLINE(cert-env33-c): the command is the test's own */
    int status = system(text);
    snprintf(text, sizeof text, "it needs %s", packages);
    if (status != 0)
        skip_all(text);
}

struct boiler start_boiler_on_loopback(const char *settings, const char *points)
{
    enter_network();
    must("ip link set lo up");
    write_boiler(settings, points);
    return start_written_boiler("local");
}

const char *mbpoll(int port, const char *arguments)
{
    return run("mbpoll -1 -0 -r 0 -q -o 10 -p %d 127.0.0.1 %s 2>&1 | sed -n 's/^\\[.*\\t//p; "
               "/fail\\|^Written/p' | tr '\\n' ' '",
               port, arguments)
        .out;
}

static void hang_up(void *fd)
{
    close(*(int *)fd);
    free(fd);
}

int dial(int port)
{
    struct sockaddr_in address = {AF_INET, htons((uint16_t)port), {htonl(INADDR_LOOPBACK)}};
    int *fd = malloc(sizeof *fd);
    assert_non_null(fd);
    *fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    defer(hang_up, fd);
    EVENTUALLY(connect(*fd, (struct sockaddr *)&address, sizeof address) == 0);
    return *fd;
}
