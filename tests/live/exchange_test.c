/* The power plant over raw sockets, and what a capture of it shows. */
#include "support/live.h"
#include "support/power_exchange.h"

/*
 * Reads one cycle. Returns true if it is the paper's to the letter; after a stall it need not be,
 * but even then no node speaks unasked.
 */
static bool read_cycle(int tap)
{
    char order[400] = "";
    bool asked[256] = {false};
    struct tapped tapped;
    const struct vtbp_header *header = &tapped.frame.header;

    do
        read_tap(tap, &tapped);
    while (header->kind != VTBP_SCAN);
    for (uint64_t cycle = header->cycle; strlen(order) < 300; read_tap(tap, &tapped)) {
        assert_memory_equal(tapped.bytes, "\xFF\xFF\xFF\xFF\xFF\xFF", 6);
        assert_memory_equal(tapped.bytes + 12, "\x88\xB5", 2);
        assert_true(tapped.size >= 60);
        if (header->cycle != cycle)
            return false;
        assert_true(header->kind == VTBP_RESPONSE ? asked[header->source] : header->source == 1);
        asked[header->destination] |= header->kind == VTBP_REQUEST;
        if (header->flags & VTBP_LAST)
            snprintf(order + strlen(order), 16, "%c%u>%u ", "?SQROH"[header->kind],
                     header -> source, header -> destination);
        if (header->kind == VTBP_OUTPUT)
            break;
    }
    return strcmp(order, "S1>255 Q1>2 R2>255 Q1>3 R3>255 Q1>4 R4>255 Q1>5 R5>255 Q1>6 R6>255 "
                         "Q1>7 R7>255 O1>255 ") == 0;
}

TEST(every_point_arrives_over_ring_in_the_papers_order)
{
    exchange_power_plant("ring", "ring");
    int tap = open_tap("a");
    for (int cycle = 0; cycle < 10; cycle++)
        EVENTUALLY(read_cycle(tap));
}

TEST(every_point_arrives_over_pcap)
{
    exchange_power_plant("pcap", "pcap");
}

TEST(nodes_on_ring_and_pcap_interoperate)
{
    exchange_power_plant("ring", "pcap");
}

TEST(without_a_master_nobody_speaks)
{
    write_boiler(RELAXED, boiler_points);
    enter_network();
    plug('a', "panel");
    start_node("panel", "ring");
    vtbi_box *box = open_box("panel", 0);
    put(box, "drum.level", 1);
    for (int i = 0; i < 20; i++)
        assert_int_equal(vtbi_wait(box, VTBI_OUTPUT, VTBI_FOREVER), VTBI_IDLE);
    assert_int_equal(counter_in(box, "sent"), 0);
}

TEST(a_node_can_subscribe_to_less_and_still_take_part)
{
    write_boiler(RELAXED "[node far]\nid = 9\nrole = io\nsubscribe = none",
                 "name,type,node,event\nlevel,AI,panel\nalarm,DI,far,yes\nlamp,DO,far\n");
    struct boiler boiler = start_written_boiler("ring");
    plug('a', "far");
    start_node("far", "ring");
    vtbi_box *far = open_box("far", 0);
    put(boiler.boxes[PANEL], "level", 5);
    put(boiler.boxes[MODEL], "lamp", 1);
    put(far, "alarm", 1);
    EVENTUALLY(reads(far, "lamp", 1, VTBI_GOOD) &&
               reads(boiler.boxes[MODEL], "level", 5, VTBI_GOOD));
    EVENTUALLY(vtbi_next_event(boiler.boxes[WATCH]));
    await_cycles(far, 12);
    uint64_t received = counter_in(far, "received"), cycles = vtbi_status(far)->cycles;
    await_cycles(far, 20);
    assert_between(counter_in(far, "received") - received, 3 * 20,
                   4 * (vtbi_status(far)->cycles - cycles + 2));

    struct process *receiver = start("receive", "vtb receive --node far copy");
    must("vtb send --node panel --to far plant.ini");
    assert_int_equal(finish(receiver, 0), 0);
    assert_true(reads(far, "level", 0, VTBI_BAD));
}

TEST(a_node_hears_the_masters_outputs_for_others_only_if_it_subscribes_to_them)
{
    write_boiler(RELAXED "[node far]\nid = 9\nrole = io\nsubscribe = none\n"
                         "[node near]\nid = 10\nrole = io\nsubscribe = master",
                 "name,type,node,source\nvalve,AO,panel,master\nlamp,DO,far,master\n"
                 "horn,DO,near,master\nbell,DO,model,master\n");
    struct boiler boiler = start_written_boiler("ring");
    for (const char *const *name = (const char *[]){"far", "near", NULL}; *name; name++) {
        plug('a', *name);
        start_node(*name, "ring");
    }
    vtbi_box *far = open_box("far", 0), *near = open_box("near", 0);
    put(boiler.boxes[CONTROL], "valve", 5);
    put(boiler.boxes[CONTROL], "lamp", 1);
    EVENTUALLY(reads(far, "lamp", 1, VTBI_GOOD) && reads(near, "valve", 5, VTBI_GOOD));
    await_cycles(near, 12); /* a node's first answers go to everyone */
    uint64_t received = counter_in(far, "received"), cycles = vtbi_status(far)->cycles;
    await_cycles(far, 20);
    assert_between(counter_in(far, "received") - received, 2 * 20,
                   3 * (vtbi_status(far)->cycles - cycles + 2));

    assert_true(reads(far, "valve", 0, VTBI_BAD));
    assert_true(vtbi_describe(vtbi_find(far, "lamp"))->subscribed);
    assert_contains(must("vtb get --node far lamp valve 2>&1"),
                    "\"valve\" are always bad here: node \"far\" does not subscribe to \"master\"");
}

TEST(the_kernel_drops_what_a_node_does_not_need)
{
    for (const char *const *link = (const char *const[]){"ring", "pcap", NULL}; *link; link++) {
        struct boiler boiler = start_boiler(RELAXED, *link);
        vtbi_box *box = boiler.boxes[PANEL];
        await_cycles(box, 10);
        /* Of a cycle's eight frames: SCAN, its REQUEST, the model's RESPONSE and OUTPUT. */
        uint64_t received = counter_in(box, "received"), cycles = vtbi_status(box)->cycles;
        await_cycles(box, 20);
        received = counter_in(box, "received") - received;
        assert_between(received, 3 * 20, 4 * (vtbi_status(box)->cycles - cycles + 2));
        for (size_t i = 0; i < BOILER_NODES; i++)
            assert_int_equal(finish(boiler.nodes[i], SIGTERM), 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(every_point_arrives_over_ring_in_the_papers_order),
        IN_SCRATCH(every_point_arrives_over_pcap),
        IN_SCRATCH(nodes_on_ring_and_pcap_interoperate),
        IN_SCRATCH(without_a_master_nobody_speaks),
        IN_SCRATCH(a_node_can_subscribe_to_less_and_still_take_part),
        IN_SCRATCH(a_node_hears_the_masters_outputs_for_others_only_if_it_subscribes_to_them),
        IN_SCRATCH(the_kernel_drops_what_a_node_does_not_need),
    };
    require_namespaces();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
