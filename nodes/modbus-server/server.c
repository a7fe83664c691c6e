/*
 * vtb modbus-server: its clients' sockets. libmodbus's own server would wait for the rest of a
 * request, and for a client to read, so the framing is done here.
 */
#include "common/listen.h"
#include "common/writer_timeout.h"
#include "layout/runtime.h"
#include "modbus-server/registers.h"
#include "plant/memory.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <string.h>

enum { MOST_CLIENTS = 64, HEADER_SIZE = 7, LONGEST_ADU = HEADER_SIZE + VTB_LONGEST_PDU };

/* What is polled, after the clients. */
enum { LISTENER = MOST_CLIENTS, STOP, BOX, POLLED };

struct client {
    /* When it was last answered. Negative before its first request; INT64_MIN for a free slot. */
    int64_t served_ns;
    size_t received, unsent;
    uint8_t request[LONGEST_ADU], answer[LONGEST_ADU];
};

struct server {
    const struct vtb_call *call;
    uint64_t edition; /* of the list that it has last looked at */
    struct vtb_registers *registers;
    int64_t woke_ns; /* just before it last waited for the cycle */
    struct pollfd events[POLLED];
    struct client clients[MOST_CLIENTS];
};

/* These return false if the client is to be dropped. */
static bool send_answer(struct client *client, int fd)
{
    ssize_t sent = send(fd, client->answer, client->unsent, MSG_NOSIGNAL);
    if (sent > 0)
        memmove(client->answer, client->answer + sent, client->unsent -= (size_t)sent);
    return sent > 0 || errno == EAGAIN;
}

/* It takes no more than one request, so that each client has its turn. */
static bool take_request(struct server *server, struct client *client, int fd)
{
    const uint8_t *header = client->request;
    for (size_t wanted = HEADER_SIZE;;) {
        if (client->received >= HEADER_SIZE) {
            wanted = HEADER_SIZE - 1 + (size_t)(header[4] << 8 | header[5]);
            if (header[2] || header[3] || wanted <= HEADER_SIZE || wanted > LONGEST_ADU)
                return false;
            if (client->received == wanted)
                break;
        }
        ssize_t size = recv(fd, client->request + client->received, wanted - client->received, 0);
        if (size <= 0)
            return size < 0 && errno == EAGAIN;
        client->received += (size_t)size;
    }
    size_t size = vtb_answer_request(server->registers, header + HEADER_SIZE,
                                     client->received - HEADER_SIZE, client->answer + HEADER_SIZE);
    memcpy(client->answer, header, HEADER_SIZE);
    client->answer[4] = 0;
    client->answer[5] = (uint8_t)(size + 1);
    client->unsent = HEADER_SIZE + size;
    client->received = 0;
    client->served_ns = vtb_now_ns();
    return send_answer(client, fd);
}

/*
 * If every slot is taken, drops a client that has sent no request, or else the one that has been
 * idle longest.
 */
static void admit(struct server *server, int listener)
{
    int fd = accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    size_t place = 0;
    if (fd < 0)
        return;
    for (size_t i = 1; i < MOST_CLIENTS; i++)
        if (server->clients[i].served_ns < server->clients[place].served_ns)
            place = i;
    if (server->events[place].fd >= 0)
        close(server->events[place].fd);
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    server->events[place] = (struct pollfd){fd, POLLIN, 0};
    server->clients[place] = (struct client){.served_ns = vtb_now_ns() - INT64_MAX};
}

static void vacate(struct server *server, size_t place)
{
    server->events[place].fd = -1;
    server->clients[place].served_ns = INT64_MIN;
}

/*
 * While the server was held up its values have timed out, and outputs may have gone safe. They stay
 * bad, as after a restart. Requests that have waited meanwhile are as old, so their clients are
 * dropped.
 */
static void recover(struct server *server)
{
    vtb_say("was held up for writer_timeout, so what clients wrote is bad until they write again");
    vtb_withdraw_writes(server->registers);
    for (size_t i = 0; i < MOST_CLIENTS; i++) {
        int fd = server->events[i].fd;
        server->events[i].revents = 0;
        if (fd >= 0 && (server->clients[i].received || recv(fd, &(char){0}, 1, MSG_PEEK) >= 0)) {
            close(fd);
            vacate(server, i);
        }
    }
    for (int i = 0; i <= SOMAXCONN; i++) {
        int fd = accept4(server->events[LISTENER].fd, NULL, NULL, SOCK_CLOEXEC);
        if (fd < 0)
            break;
        close(fd);
    }
}

/* Only a reload changes the meaning of an address. */
static void follow_list(struct server *server)
{
    const struct vtb_registers *registers = server->registers;
    enum vtb_list_change change = vtb_follow_edition(registers->box, &server->edition);
    for (size_t i = 0; change == VTB_RESTARTED && i < registers->selection.count; i++)
        if (vtb_place_is_outdated(&registers->places[i])) {
            vtb_say("\"%s\" has another node, type, format or range now; start the server again",
                    registers->places[i].about.name);
            return;
        }
    if (change != VTB_SAME_LIST)
        server->registers = vtb_lay_out_registers_again(server->registers, server->call);
}

/*
 * Waiting for the cycle shows the node that the server runs, however silent its clients are. It
 * also reconnects to a node that has restarted, and repeats what clients wrote.
 */
static void await_work(struct server *server)
{
    vtbi_box *box = server->registers->box;
    int64_t earlier_ns = server->woke_ns;
    poll(server->events, POLLED, 100);
    server->woke_ns = vtb_now_ns();
    while (vtbi_wait(box, VTBI_OUTPUT, 0) > 0)
        continue;
    if (server->registers->writable && vtb_may_have_timed_out(box, earlier_ns))
        recover(server);
    follow_list(server);
}

static void keep_serving(struct server *server, int listener)
{
    struct pollfd *events = server->events;
    for (size_t i = 0; i < MOST_CLIENTS; i++)
        vacate(server, i);
    events[LISTENER] = (struct pollfd){listener, POLLIN, 0};
    events[STOP] = (struct pollfd){vtb_stop_fd(), POLLIN, 0};
    events[BOX] = (struct pollfd){
        server->registers->writable ? vtbi_fd(server->registers->box) : -1, POLLIN, 0};
    server->woke_ns = vtb_now_ns();
    while (!events[STOP].revents) {
        await_work(server);
        for (size_t i = 0; i < MOST_CLIENTS; i++) {
            struct client *client = &server->clients[i];
            if (events[i].revents &&
                !(client->unsent ? send_answer(client, events[i].fd)
                                 : take_request(server, client, events[i].fd))) {
                close(events[i].fd);
                vacate(server, i);
            }
            events[i].events = client->unsent ? POLLOUT : POLLIN;
        }
        if (events[LISTENER].revents)
            admit(server, listener);
    }
}

static void print_map(const struct vtb_registers *registers)
{
    bool with_raw_range = false;
    for (size_t i = 0; i < registers->selection.count; i++)
        with_raw_range |= vtb_place_has_raw_range(&registers->places[i]);
    vtb_print_place_titles(with_raw_range);
    puts(registers->quality_offset ? ",quality_address" : "");
    for (size_t i = 0; i < registers->selection.count; i++) {
        vtb_print_place(&registers->places[i], with_raw_range);
        if (registers->quality_offset)
            printf(",%u", registers->places[i].address + registers->quality_offset);
        putchar('\n');
    }
}

static int serve_box(const struct vtb_call *call, vtbi_box *box)
{
    struct server server = {call, vtbi_edition(box), vtb_allocate(1, sizeof *server.registers)};
    int listener = -1;
    bool ready = vtb_lay_out_registers(server.registers, call, box) &&
                 (vtb_option(call, "map") || (listener = vtb_listen(call, "127.0.0.1:1502")) >= 0);
    if (ready)
        print_map(server.registers);
    if (listener >= 0) {
        vtb_finish_output(VTB_DONE); /* a lost map is reported at once, but serving goes on */
        vtb_start_logging();
        vtb_say("serving Modbus TCP on %s, %s", vtb_socket_text(listener, true).text,
                server.registers->writable ? "with writing allowed" : "read-only");
        keep_serving(&server, listener);
    }
    vtb_free_registers(server.registers);
    return ready ? VTB_DONE : VTB_FAILED;
}

static int serve(const struct vtb_call *call)
{
    if (vtb_option(call, "quality-offset") && !vtb_option(call, "fill-gaps"))
        vtb_fail_usage(call, "--quality-offset needs --fill-gaps");
    return vtb_with_box(call, VTBI_HOLD_RETAINED, serve_box);
}

static const struct vtb_command command = {
    .name = VTB_PROGRAM_NAME,
    .operands = "[PATTERN...]",
    .summary = VTB_PROGRAM_SUMMARY,
    .details =
        "DI are discrete inputs, digital outputs and DV coils, AI input registers, and AO and\n"
        "AV holding registers, each from address 0 in name order. scada_address pins one.\n"
        "A read of a value that is not good is answered with exception 4.\n"
        "With --fill-gaps it is answered, and the quality is at an address of its own:\n"
        "3 for good, 2 safe, 1 stale and 0 bad; or in a table of bits, 1 for good.",
    .most = VTB_ANY_NUMBER,
    .run = serve,
    .options = {VTB_NODE_OPTION,
                {"listen", "ADDRESS:PORT", "the default is 127.0.0.1:1502"},
                {"writable", NULL, "let clients write the points that this node produces"},
                {"floats", NULL, "serve analog points as floats in engineering units, and not raw"},
                VTB_WORD_ORDER_OPTION,
                {"fill-gaps", NULL, "answer reads across gaps and bad points, and serve qualities"},
                {"quality-offset", "N",
                 "from a point's address to its quality's; by default 10000"},
                {"map", NULL, "print the map, and serve nothing"}},
};

int main(int argc, char **argv)
{
    return vtb_run_command(&command, argc, argv);
}
