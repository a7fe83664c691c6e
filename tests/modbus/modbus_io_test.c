/* vtb modbus-io, with pymodbus as the modules. */
#include "support/peers.h"

#define TIMES "cycle = 20ms\nscan = 5ms\ntakeover = 200ms\nwatchdog = 700ms\n"
#define DRIVER "vtb modbus-io --node panel a=127.0.0.1:5021 b=127.0.0.1:5022"
#define HEADER "name,type,node,min,max,format,safe,modbus_device,modbus_address\n"

enum { A = 5021, B };

static const char points[] = HEADER "level,AI,panel,0,100,,,a,30001\n"
                                    "offset,AI,panel,,,i16,,a,input 1\n"
                                    "count,AI,panel,,,u32,,a,2\n"
                                    "heat,AI,panel,,,f32,,a,input 4\n"
                                    "button,DI,panel,,,,,a,10003\n"
                                    "valve,AO,panel,0,100,,20,a,40011\n"
                                    "trim,AO,panel,,,i32,-2,a,holding 11\n"
                                    "damper,AO,panel,,,,hold,a,holding 13\n"
                                    "far,AI,panel,,,,,b,0\n"
                                    "pump,DO,panel,,,,0,b,coil 7\n";

static bool has(int port, const char *arguments, const char *values)
{
    return strcmp(mbpoll(port, arguments), values) == 0;
}

static struct process *start_module(int port, const char *tty)
{
    struct process *module =
        start(port == A ? "a" : "b", PYTHON PEERS "module.py %d %s", port, tty);
    EVENTUALLY(has(port, "-r 299", "0 "));
    return module;
}

static void await_exchange(const struct boiler *boiler)
{
    mbpoll(A, "-r 200 39321 65534 1 2 16320 0");
    mbpoll(A, "-t 0 -r 202 1");
    EVENTUALLY(reads(boiler->boxes[MODEL], "level", 60, VTBI_GOOD) &&
               reads(boiler->boxes[MODEL], "offset", -2, VTBI_GOOD) &&
               reads(boiler->boxes[MODEL], "count", 65538, VTBI_GOOD) &&
               reads(boiler->boxes[MODEL], "heat", 1.5, VTBI_GOOD) &&
               reads(boiler->boxes[MODEL], "button", 1, VTBI_GOOD));
    put(boiler->boxes[MODEL], "valve", 40);
    put(boiler->boxes[MODEL], "trim", 70000);
    put(boiler->boxes[MODEL], "damper", 9);
    EVENTUALLY(has(A, "-r 10 -c 4 -t 4:hex", "0x6666 0x0001 0x1170 0x0009 "));
}

static void await_safe_values(void)
{
    EVENTUALLY(has(A, "-r 10 -c 4 -t 4:hex", "0x3333 0xFFFF 0xFFFE 0x0009 "));
}

TEST(values_pass_in_merged_requests_and_safe_ones_reach_the_module_whatever_stops)
{
    struct boiler boiler = start_boiler_on_loopback(TIMES, points);
    start_module(A, "");
    start_module(B, "");
    mbpoll(A, "-r 13 9");
    struct process *driver = start("driver", DRIVER);
    await_safe_values(); /* from the start; and what holds is left as it was found */
    await_exchange(&boiler);
    assert_true(has_logged("a", "function 4 from 0 for 6") &&
                has_logged("a", "function 16 from 10 for 4"));
    assert_false(has_logged("a", "function 4 from 1"));

    suspend(boiler.nodes[MODEL]);
    await_safe_values();
    kill(boiler.nodes[MODEL]->pid, SIGCONT);
    await_exchange(&boiler);

    finish(boiler.nodes[PANEL], SIGKILL);
    await_safe_values();
    start_node("panel", "local");
    await_exchange(&boiler);

    assert_int_equal(finish(driver, SIGTERM), 0);
    assert_true(has(A, "-r 10 -c 4 -t 4:hex", "0x3333 0xFFFF 0xFFFE 0x0009 "));
}

TEST(a_module_that_hangs_or_dies_spoils_only_its_own_points_and_is_retried)
{
    struct boiler boiler = start_boiler_on_loopback(TIMES, points);
    start_module(A, "");
    struct process *module = start_module(B, "");
    suspend(module);
    struct process *driver = start("driver", DRIVER " --timeout 100s");
    await_exchange(&boiler); /* while the request to the other is still open */
    finish(module, SIGKILL);
    EVENTUALLY(has_logged("driver", "module b does not answer"));
    module = start_module(B, "");
    EVENTUALLY(reads(boiler.boxes[MODEL], "far", 0, VTBI_GOOD));
    finish(module, SIGKILL);
    EVENTUALLY(reads(boiler.boxes[MODEL], "far", 0, VTBI_BAD));
    await_exchange(&boiler);
    assert_int_equal(finish(driver, SIGTERM), 1);
    assert_true(has_logged("driver", "not every safe value has reached"));
}

TEST(a_silent_module_times_nobody_out_and_a_stopped_driver_revives_no_old_input)
{
    struct boiler boiler = start_boiler_on_loopback(TIMES "writer_timeout = 1s", points);
    vtbi_box *model = boiler.boxes[MODEL];
    struct process *a = start_module(A, ""), *b = start_module(B, "");
    mbpoll(B, "-r 200 7");
    struct process *driver = start("driver", DRIVER " --timeout 100s");
    await_exchange(&boiler);
    EVENTUALLY(reads(model, "far", 7, VTBI_GOOD));

    suspend(a);
    suspend(b);
    await_cycles(model, 100);
    EVENTUALLY(reads(model, "far", 7, VTBI_GOOD)); /* with no answer, there has been no commit */

    suspend(driver);
    EVENTUALLY(reads(model, "far", 7, VTBI_BAD));
    kill(a->pid, SIGCONT);
    kill(driver->pid, SIGCONT);
    await_exchange(&boiler);
    assert_true(reads(model, "far", 7, VTBI_BAD));
    assert_true(has_logged("driver", "was held up for writer_timeout"));
    kill(b->pid, SIGCONT);
    EVENTUALLY(reads(model, "far", 7, VTBI_GOOD));
}

/* Returns true once the node has lost events. The level has to follow all along. */
static bool floods(vtbi_box *box)
{
    static int value;
    mbpoll(A, text_of("-t 0 -r 200 %d", ++value % 2));
    mbpoll(A, text_of("-r 200 %d", value));
    EVENTUALLY(reads(box, "level", value, VTBI_GOOD));
    return counter_in(box, "events_lost") > 0;
}

/* Each change of the contact is 20,000 events, and a cycle carries a few hundred. */
TEST(inputs_flow_while_the_queue_of_events_is_full)
{
    enter_network();
    must("ip link set lo up");
    /* With little spare time, events go out more slowly than even a busy machine makes them. */
    write_boiler(TIMES "link_speed = 10M\noutput = 6ms",
                 "name,type,node,event,modbus_device,modbus_address\nlevel,AI,panel,,a,0\n");
    must("seq -f 'alarm%%g,DI,panel,yes,a,0' 20000 >>points.csv");
    start_node("control", "local");
    start_node("panel", "local");
    vtbi_box *box = open_box("panel", 0);
    start_module(A, "");
    start("driver", "vtb modbus-io --node panel a=127.0.0.1:5021");
    EVENTUALLY(floods(box));
    assert_true(floods(box));
    assert_contains(must("vtb status --node panel"), "of this node's lost\n");
}

TEST(a_log_that_nobody_reads_holds_up_neither_the_exchange_nor_the_safe_values)
{
    struct boiler boiler = start_boiler_on_loopback(TIMES, points);
    start_module(A, "");
    struct process *module = start_module(B, "");
    struct process *driver = start("driver", DRIVER " 2>%s", make_full_pipe());
    await_exchange(&boiler);
    finish(module, SIGKILL); /* the line's own thread has something to say of each change */
    EVENTUALLY(reads(boiler.boxes[MODEL], "far", 0, VTBI_BAD));
    start_module(B, "");
    EVENTUALLY(reads(boiler.boxes[MODEL], "far", 0, VTBI_GOOD));
    assert_int_equal(finish(driver, SIGTERM), 0);
    await_safe_values();
}

TEST(modules_share_a_serial_line_with_one_that_is_absent)
{
    struct boiler boiler = start_boiler_on_loopback(
        TIMES, text_of("%sghost,AI,panel,,,,,c,0\nbeyond,AI,panel,,,,,a,400\n", points));
    start_module(A, "tty");
    start("driver", "vtb modbus-io --node panel --timeout 200ms a=$PWD/tty:115200:8N1 "
                    "b=$PWD/tty:115200:8N1@2 c=$PWD/tty:115200:8n1@9");
    await_exchange(&boiler);
    mbpoll(A, "-a 2 -r 200 77");
    EVENTUALLY(reads(boiler.boxes[MODEL], "far", 77, VTBI_GOOD));
    assert_true(reads(boiler.boxes[MODEL], "ghost", 0, VTBI_BAD) &&
                reads(boiler.boxes[MODEL], "beyond", 0, VTBI_BAD));
    EVENTUALLY(has_logged("driver", "module c does not answer"));
    assert_true(has_logged("driver", "refuses the request from input 400 (30401), for \"beyond\""));
}

TEST(a_second_driver_a_faulty_float_and_a_changed_list_do_no_harm)
{
    struct boiler boiler = start_boiler_on_loopback(TIMES, points);
    start_module(A, "");
    start_module(B, "");
    struct process *driver = start("driver", DRIVER);
    start("server", "vtb modbus-server --node model valve");
    await_exchange(&boiler);
    kill(driver->pid, SIGTSTP);
    assert_fails(DRIVER, 1, "another modbus-io is driving node \"panel\"");
    mbpoll(A, "-r 204 32640 0"); /* infinity */
    EVENTUALLY(reads(boiler.boxes[MODEL], "heat", 1.5, VTBI_BAD));
    EVENTUALLY(has(1502, "", "26214 "));

    must("sed -i 's/^valve,AO,panel,0,100,,/valve,AO,panel,0,100,f32,/' points.csv");
    for (size_t node = MODEL; node <= PANEL; node++) {
        finish(boiler.nodes[node], SIGTERM);
        start_node(boiler_nodes[node], "local");
    }
    assert_int_equal(finish(driver, 0), 1);
    assert_true(has_logged("driver", "\"valve\" has another node, type, format or range"));
    await_safe_values();
    put(open_box("model", 0), "valve", 0.1);
    EVENTUALLY(reads(boiler.boxes[PANEL], "valve", 0.1F, VTBI_GOOD));
    assert_contains(mbpoll(1502, ""), "server failure");
}

TEST(a_register_crosses_the_whole_product_to_a_coil)
{
    enter_network();
    must("ip link set lo up");
    write_boiler(TIMES, points);
    for (size_t i = 0; i < BOILER_NODES; i++) {
        plug('a', boiler_nodes[i]);
        start_node(boiler_nodes[i], "ring");
    }
    start_module(A, "");
    start_module(B, "");
    start("driver", DRIVER);
    start("python", PYTHON PEERS "model.py");
    for (int round = 0; round < 4; round++) {
        mbpoll(A, round % 2 ? "-r 200 40000" : "-r 200 20000");
        EVENTUALLY(has(B, "-t 0 -r 7", round % 2 ? "0 " : "1 "));
    }
}

TEST(raw_ranges_scale_inputs_outputs_and_safe_values)
{
    struct boiler boiler = start_boiler_on_loopback(
        TIMES, "name,type,node,format,min,max,raw_min,raw_max,safe,modbus_device,modbus_address\n"
               "level,AI,panel,,0,100,0,27648,,a,input 0\nflow,AI,panel,f32,0,100,4,20,,a,input 1\n"
               "total,AV,panel,f64,,,,,,a,203\nvalve,AO,panel,,0,100,20000,4000,25,a,10\n"
               "speed,AO,panel,f32,0,100,4,20,50,a,11\n");
    start_module(A, "");
    mbpoll(A, "-r 200 31104 16384 0 16339 13107 13107 13108");
    struct process *driver = start("driver", "vtb modbus-io --node panel a=127.0.0.1:5021");
    EVENTUALLY(reads(boiler.boxes[MODEL], "level", 112.5, VTBI_GOOD) &&
               reads(boiler.boxes[MODEL], "flow", -12.5, VTBI_GOOD) &&
               reads(boiler.boxes[MODEL], "total", 0.1 + 0.2, VTBI_GOOD));
    put(boiler.boxes[MODEL], "valve", 100);
    put(boiler.boxes[MODEL], "speed", 100);
    EVENTUALLY(has(A, "-r 10 -c 3", "4000 16800 0 "));
    assert_int_equal(finish(driver, SIGTERM), 0);
    assert_true(has(A, "-r 10 -c 3", "16000 16704 0 "));
    assert_contains(must("vtb modbus-io --node panel a=127.0.0.1:5021 --map"),
                    "a,valve,AO,holding,10,40011,1,u16,,0,100,20000,4000\n");
}

TEST(a_raw_value_that_scales_to_an_infinity_is_bad)
{
    struct boiler boiler = start_boiler_on_loopback(
        TIMES, "name,type,node,format,min,max,raw_min,raw_max,modbus_device,modbus_address\n"
               "flow,AI,panel,f64,0,100,4,20,a,input 0\n");
    start_module(A, "");
    mbpoll(A, "-r 200 16424 0 0 0");
    start("driver", "vtb modbus-io --node panel a=127.0.0.1:5021");
    EVENTUALLY(reads(boiler.boxes[MODEL], "flow", 50, VTBI_GOOD));
    mbpoll(A, "-r 200 32751 0 0 0"); /* 1.7e308 */
    EVENTUALLY(vtbi_read(vtbi_find(boiler.boxes[MODEL], "flow"), NULL) == VTBI_BAD);
}

TEST(check_names_the_line_of_each_address_that_a_gateway_would_refuse)
{
    write_boiler(TIMES,
                 "name,type,node,format,modbus_device,modbus_address,scada_address\n"
                 "z,AI,panel,,a,4x1\ny,DO,panel,,a,10001\nx,AI,panel,,a\nw,DI,panel,,,,40001\n"
                 "v,AV,panel,f64,,,0\nu,AO,panel,,a,7,3\nt,AO,panel,u32,a,6\n"
                 "s,AO,panel,,b,7\nr,AI,panel,,a,holding 7\nq,AV,panel,,a,input 0\n");
    struct outcome outcome = run("vtb check plant.ini");
    for (const char *const *message =
             (const char *const[]){
                 "points.csv:2: \"z\" has modbus_address \"4x1\"",
                 "points.csv:3: \"y\" is an output", "points.csv:4: \"x\" has a modbus_device",
                 "points.csv:5: \"w\" has scada_address",
                 "points.csv:7: \"u\" and \"v\" on line 6 overlap",
                 "points.csv:7: \"u\" and \"t\" on line 8 both write", "6 errors", NULL};
         *message; message++)
        assert_contains(outcome.err, *message);
    assert_int_equal(outcome.status, 1);
    start_node("panel", "local");

    write_boiler(TIMES "writer_timeout = 1s",
                 HEADER "p,AI,panel,,,,,,odd\nq,AI,panel,,,,,,30001\n");
    outcome = run("vtb check plant.ini");
    assert_true(outcome.status == 0 && count_in(outcome.err, "\n") == 1);
    assert_contains(outcome.err, "2 points, from \"p\" on");
}

TEST(every_mistake_in_the_wiring_is_named)
{
    write_boiler(TIMES, HEADER "p1,DO,panel,,,,,a,5\np2,AO,panel,,,,,a,30001\np3,DI,panel,,,,,a,"
                               "40001\np4,AI,panel,,,,,a,\n"
                               "p5,AI,panel,,,,,a,40000\np6,AI,panel,,,,,x,0\np7,AI,panel,,,,,/dev/"
                               "null:9601,0\np8,AI,panel,,,u32,,a,input 65535\n");
    struct process *node = start_node("panel", "local");
    struct outcome outcome = run(DRIVER);
    for (const char *const *message =
             (const char *const[]){"has lost its zeros", "input 0 (30001) cannot be written",
                                   "a digital point is a coil", "\"p4\" needs both",
                                   "numbers count from 1", "module x: give its address",
                                   "no standard baud rate", "past the table's end",
                                   "\"b=127.0.0.1:5022\" is not NAME=ADDRESS", NULL};
         *message; message++)
        assert_contains(outcome.err, *message);
    assert_int_equal(outcome.status, 1);

    finish(node, SIGTERM);
    write_boiler(TIMES,
                 HEADER "p1,AO,panel,,,u32,,a,4\np2,AO,panel,,,,,a,40006\np3,AI,panel,,,,,b,0\n");
    node = start_node("panel", "local");
    assert_fails(DRIVER, 1, "\"p1\" and \"p2\" both write holding 5 (40006)");
    finish(node, SIGTERM);
    write_boiler(TIMES, points);
    start_node("panel", "local");
    assert_contains(must(DRIVER " --map"), "a,valve,AO,holding,10,40011,1,u16,,0,100\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(values_pass_in_merged_requests_and_safe_ones_reach_the_module_whatever_stops),
        IN_SCRATCH(a_module_that_hangs_or_dies_spoils_only_its_own_points_and_is_retried),
        IN_SCRATCH(a_silent_module_times_nobody_out_and_a_stopped_driver_revives_no_old_input),
        IN_SCRATCH(inputs_flow_while_the_queue_of_events_is_full),
        IN_SCRATCH(a_log_that_nobody_reads_holds_up_neither_the_exchange_nor_the_safe_values),
        IN_SCRATCH(modules_share_a_serial_line_with_one_that_is_absent),
        IN_SCRATCH(a_second_driver_a_faulty_float_and_a_changed_list_do_no_harm),
        IN_SCRATCH(a_register_crosses_the_whole_product_to_a_coil),
        IN_SCRATCH(raw_ranges_scale_inputs_outputs_and_safe_values),
        IN_SCRATCH(a_raw_value_that_scales_to_an_infinity_is_bad),
        IN_SCRATCH(check_names_the_line_of_each_address_that_a_gateway_would_refuse),
        IN_SCRATCH(every_mistake_in_the_wiring_is_named),
    };
    require_namespaces();
    require_peer("command -v mbpoll && /usr/bin/python3 -c 'import pymodbus, serial_asyncio'",
                 "mbpoll, python3-pymodbus and python3-serial-asyncio");
    return cmocka_run_group_tests(tests, NULL, NULL);
}
