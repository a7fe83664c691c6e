/* The Modbus gateways, while their node takes up a changed list. */
#include "mock/serve.h"
#include "support/peers.h"

#include <sys/socket.h>

#define POINTS                                                                                     \
    "name,type,node,safe,event,modbus_device,modbus_address\n"                                     \
    "first,AI,panel,,yes,a,input 0\nsecond,AI,panel,,,a,input 10\n"                                \
    "valve,AO,panel,5,,a,holding 20\npump,AO,panel,6,,a,holding 30\n"                              \
    "horn,DO,panel,0,,a,holding 40.1\nlamp,DO,panel,0,,a,holding 40.0\n"

static void change(const char *script)
{
    must("sed -i '%s' points.csv && for node in model panel control watch; do "
         "vtb reload --node $node || exit; done",
         script);
}

struct bench {
    vtbi_box *model, *panel;
    struct device *device;
    struct unit *a;
    struct process *driver;
};

/* Input register N holds 100 + N. The one event of `first` so far has been read. */
static struct bench start_bench(bool is_serial, const char *address)
{
    struct boiler boiler = start_boiler_on_loopback(RELAXED, POINTS);
    struct bench bench = {boiler.boxes[MODEL], boiler.boxes[PANEL], new_device(is_serial)};
    bench.a = &bench.device->units[1];
    for (unsigned i = 0; i < ADDRESSES; i++)
        bench.a->words[INPUTS][i] = (uint16_t)(100 + i);
    bench.device->latency_ns = 2 * VTB_MS; /* so that a request is often open at the change */
    serve_device(bench.device);
    put(bench.model, "valve", 50);
    put(bench.model, "pump", 60);
    put(bench.model, "lamp", 1);
    put(bench.model, "horn", 1);
    bench.driver = start("driver", "vtb modbus-io --node panel --timeout 10s a=%s", address);
    EVENTUALLY(bench.a->words[HOLDINGS][20] == 50 && bench.a->words[HOLDINGS][30] == 60 &&
               bench.a->words[HOLDINGS][40] == 3 && !bench.device->violations);
    const struct vtbi_event *event;
    EVENTUALLY((event = vtbi_next_event(bench.panel)) && event->quality == VTBI_GOOD);
    return bench;
}

/* `first` would have an event if it had been bad. */
static void assert_undisturbed(const struct bench *bench)
{
    await_cycles(bench->panel, 5);
    assert_null(vtbi_next_event(bench->panel));
    assert_int_equal(bench->a->words[HOLDINGS][20], 50);
    assert_int_not_equal(bench->a->lost_value, 0);
    assert_in_range(bench->device->connections, 0, 1);
    assert_int_equal(bench->device->violations, 0);
}

static void follow_edits(bool is_serial, const char *address)
{
    struct bench bench = start_bench(is_serial, address);
    const uint16_t *holdings = bench.a->words[HOLDINGS];
    bench.a->lost_value = 5; /* this is cleared if the valve's safe value is ever written */
    bench.a->refuses[INPUTS][1] = true;

    change("s/input 10/input 11/; s/holding 30/holding 31/; /^horn/d; "
           "$a added,AI,panel,,,a,input 12\\nrefused,AI,panel,,,a,input 1\\n"
           "fan,AO,panel,7,,a,holding 21");
    EVENTUALLY(reads(bench.model, "second", 111, VTBI_GOOD) &&
               reads(bench.model, "added", 112, VTBI_GOOD));
    EVENTUALLY(holdings[30] == 6 && holdings[31] == 60 && holdings[21] == 7 && holdings[40] == 1);
    put(bench.model, "fan", 70);
    EVENTUALLY(holdings[21] == 70 && has_logged("driver", "for \"refused\""));
    await_cycles(bench.panel, 5);
    unsigned writes = bench.a->writes[30];
    assert_undisturbed(&bench);
    assert_int_equal(bench.a->writes[30], writes);

    change("s/^second.*/second,AI,panel,,,a,nonsense/; s/^added.*/added,AI,panel,,,,/; "
           "$a another,AO,panel,9,,a,holding 20\\nlost,AI,panel,,,b,0");
    EVENTUALLY(has_logged("driver", "\"another\" and \"valve\" both write") &&
               has_logged("driver", "\"second\" has modbus_address \"nonsense\"") &&
               has_logged("driver", "module b: give its address"));
    EVENTUALLY(vtbi_read(vtbi_find(bench.model, "second"), NULL) == VTBI_BAD &&
               vtbi_read(vtbi_find(bench.model, "added"), NULL) == VTBI_BAD);
    assert_undisturbed(&bench);
    bench.a->lost_value = 0;
    assert_int_equal(finish(bench.driver, SIGTERM), 0);
    assert_true(holdings[20] == 5 && holdings[21] == 7 && holdings[31] == 6 && holdings[40] == 0);
}

TEST(a_tcp_module_keeps_its_connection_and_its_unchanged_points)
{
    follow_edits(false, "127.0.0.1");
}

TEST(so_does_a_serial_one)
{
    follow_edits(true, "$PWD/tty:115200:8N1");
}

static long long in_status(const struct process *process, const char *label)
{
    return number_after(must("cat /proc/%d/status", process->pid), label);
}

TEST(lines_come_and_go_and_another_programs_point_is_left_alone)
{
    struct bench bench = start_bench(false, "127.0.0.1");
    long long threads = in_status(bench.driver, "Threads:");
    bench.a->lost_value = 5;
    change("$a mine,AI,panel,,,,");
    put(bench.panel, "mine", 9);
    change("s/^mine.*/mine,AI,panel,,,a,input 5/; "
           "$a far,AI,panel,,,127.0.0.1:5029,0\\nnear,AI,panel,,,a,input 6");
    EVENTUALLY(has_logged("driver", "exchanging 8 points over 2 lines") &&
               has_logged("driver", "module 127.0.0.1:5029 does not answer"));
    assert_true(has_logged("driver", "\"mine\" is being written by"));
    EVENTUALLY(reads(bench.model, "near", 106, VTBI_GOOD) &&
               reads(bench.model, "mine", 9, VTBI_GOOD));
    change("/^far/d");
    EVENTUALLY(in_status(bench.driver, "Threads:") == threads);
    assert_undisturbed(&bench);

    bench.a->lost_value = 0;
    change("/,a,/d");
    EVENTUALLY(bench.a->words[HOLDINGS][20] == 5 && in_status(bench.driver, "Threads:") < threads);
    change("$a back,AI,panel,,,a,input 7");
    EVENTUALLY(reads(bench.model, "back", 107, VTBI_GOOD));
}

/* An input register, or minus the exception. */
static int ask(int client, uint8_t address)
{
    const uint8_t request[] = {0, 1, 0, 0, 0, 6, 1, 4, 0, address, 0, 1};
    uint8_t answer[11];
    assert_int_equal(send(client, request, sizeof request, MSG_NOSIGNAL), sizeof request);
    assert_true(recv(client, answer, sizeof answer, 0) >= 9);
    return answer[7] & 0x80 ? -answer[8] : answer[9] << 8 | answer[10];
}

TEST(the_server_keeps_its_clients_and_its_addresses)
{
    struct boiler boiler = start_boiler_on_loopback(
        RELAXED, "name,type,node,min,max,scada_address\nb,AI,panel,,,\nc,AI,panel,,,\n"
                 "d,AI,panel,,,\nmoved,AI,panel,,,input 20\nvalve,AO,panel,,,\n");
    vtbi_box *panel = boiler.boxes[PANEL];
    start("server", "vtb modbus-server --node model --writable");
    EVENTUALLY(has_logged("server", "serving Modbus TCP"));
    int client = dial(1502);
    put(panel, "b", 2);
    put(panel, "c", 3);
    put(panel, "moved", 5);
    EVENTUALLY(strstr(mbpoll(1502, "-r 0 44"), "Written") && ask(client, 20) == 5);

    change("/^c,/d; s/input 20/input 21/; s/^d,AI,panel,,/d,AI,panel,0,10/; "
           "$a a,AI,panel,,,\\naa,AI,panel,,,input 0\\nab,AI,panel,,,odd");
    EVENTUALLY(vtbi_find(panel, "a"));
    put(panel, "a", 1);
    put(panel, "d", 10);
    EVENTUALLY(ask(client, 3) == 1 && ask(client, 0) == 2 && ask(client, 21) == 5 &&
               ask(client, 2) == 65535);
    assert_true(ask(client, 1) == -2 && ask(client, 20) == -2);
    EVENTUALLY(has_logged("server", "\"a\" is now at input 3 (30004), until the server restarts") &&
               has_logged("server", "\"aa\" is not served") &&
               has_logged("server", "\"ab\" has scada_address \"odd\"") &&
               has_logged("server", "\"d\" at input 2 (30003) has another"));
    EVENTUALLY(reads(panel, "valve", 44, VTBI_GOOD));

    change("/^aa,/d; s/^ab,.*/e,AI,panel,,,/");
    EVENTUALLY(has_logged("server", "\"e\" is now at input 4") && ask(client, 3) == 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(a_tcp_module_keeps_its_connection_and_its_unchanged_points),
        IN_SCRATCH(so_does_a_serial_one),
        IN_SCRATCH(lines_come_and_go_and_another_programs_point_is_left_alone),
        IN_SCRATCH(the_server_keeps_its_clients_and_its_addresses),
    };
    require_namespaces();
    require_peer("command -v mbpoll", "mbpoll");
    return cmocka_run_group_tests(tests, NULL, NULL);
}
