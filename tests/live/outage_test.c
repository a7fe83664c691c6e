/* Killed masters, pulled cables and lost frames, between real processes. */
#include "support/live.h"

#define QUICK_WATCHDOG "cycle = 20ms\ntakeover = 200ms\nwatchdog = 600ms\n"

static void await_master(const struct boiler *boiler, const char *master)
{
    EVENTUALLY(follows(boiler->boxes[PANEL], master) && follows(boiler->boxes[MODEL], master));
    await_round_trip(boiler);
}

TEST(a_backup_takes_over_from_a_killed_master_which_returns_as_a_backup)
{
    struct boiler boiler = start_boiler(RELAXED, "ring");
    must("vtb set --node control horn=1234");
    EVENTUALLY(reads(boiler.boxes[WATCH], "horn", 1234, VTBI_GOOD));
    uint64_t cycle = vtbi_status(boiler.boxes[PANEL])->cycle;
    finish(boiler.nodes[CONTROL], SIGKILL);
    await_master(&boiler, "watch");
    assert_true(vtbi_status(boiler.boxes[PANEL])->cycle > cycle);
    EVENTUALLY(reads(boiler.boxes[PANEL], "horn", 1234, VTBI_GOOD));
    EVENTUALLY(has_logged("watch", "holding 1 of the last master's outputs"));

    start_node("control", "ring");
    EVENTUALLY(all_online(boiler.boxes[CONTROL]) &&
               reads(boiler.boxes[CONTROL], "horn", 1234, VTBI_GOOD));
    await_cycles(boiler.boxes[PANEL], 25);
    assert_true(follows(boiler.boxes[CONTROL], "watch"));
    assert_fails("vtb set --node control horn=1", 1, "which is now node \"watch\"");
    assert_string_equal(must("vtb handover --node panel"), "control is master\n");
    await_master(&boiler, "control");
    EVENTUALLY(reads(boiler.boxes[PANEL], "horn", 1234, VTBI_GOOD));
}

TEST(a_master_that_wakes_from_a_pause_is_a_backup)
{
    struct boiler boiler = start_boiler(RELAXED, "ring");
    suspend(boiler.nodes[CONTROL]);
    await_master(&boiler, "watch");
    kill(boiler.nodes[CONTROL]->pid, SIGCONT);
    EVENTUALLY(follows(boiler.boxes[CONTROL], "watch") && all_online(boiler.boxes[CONTROL]));
    await_master(&boiler, "watch");
}

TEST(each_roles_cable_can_be_pulled_and_put_back)
{
    struct boiler boiler = start_boiler(QUICK_WATCHDOG, "ring");
    for (size_t node = BOILER_NODES; node-- > 0;) {
        await_round_trip(&boiler);
        must("ip link set a_%s down", boiler_nodes[node]);
        vtbi_box *witness = boiler.boxes[node == PANEL ? MODEL : PANEL];
        EVENTUALLY(node_in(witness, node)->state == VTBI_OFFLINE);
        EVENTUALLY(has_logged(boiler_nodes[node], "has no carrier"));
        if (node >= MODEL)
            EVENTUALLY(reads(boiler.boxes[PANEL], "feed.valve", 20, VTBI_SAFE));
        else
            EVENTUALLY(follows(boiler.boxes[node], boiler_nodes[node]));
        if (node == CONTROL)
            await_master(&boiler, "watch");
        must("ip link set a_%s up", boiler_nodes[node]);
        EVENTUALLY(all_online(boiler.boxes[node]) && all_online(witness));
        await_master(&boiler, node == CONTROL ? "watch" : "control");
    }
}

TEST(a_plant_runs_on_through_five_percent_loss)
{
    struct boiler boiler = start_boiler(RELAXED, "ring");
    for (size_t node = 0; node < BOILER_NODES; node++)
        lose_frames(boiler_nodes[node], 5);
    EVENTUALLY(node_in(boiler.boxes[WATCH], PANEL)->misses >= 8);
    for (int i = 0; i < 10; i++)
        await_round_trip(&boiler);
    assert_true(follows(boiler.boxes[PANEL], "control"));
    assert_true(vtbi_status(boiler.boxes[PANEL])->incomplete >= 8);
}

TEST(either_of_two_networks_can_be_lost)
{
    struct boiler boiler;
    write_boiler(RELAXED, boiler_points);
    enter_network();
    for (size_t i = 0; i < BOILER_NODES; i++) {
        const char *name = boiler_nodes[i];
        plug('a', name);
        plug('b', name);
        boiler.nodes[i] = start_with(name, text_of("%s -i a-%s -i b-%s", name, name, name));
        boiler.boxes[i] = open_box(name, 0);
    }
    for (unsigned dead = 0; dead < 2; dead++) {
        EVENTUALLY(node_in(boiler.boxes[WATCH], PANEL)->networks == 3);
        must("ip link set dev %c down", "ab"[dead]);
        EVENTUALLY(node_in(boiler.boxes[WATCH], PANEL)->networks == 2U >> dead);
        await_round_trip(&boiler);
        const char *status = must("vtb status --node watch");
        assert_contains(status, text_of("%c-watch, up but silent", "ab"[dead]));
        assert_contains(status, text_of("not heard on network %u", dead + 1));
        must("ip link set dev %c up", "ab"[dead]);
    }
    assert_int_equal(vtbi_status(boiler.boxes[PANEL])->epoch, 1);
    assert_false(has_logged("control", "duplicate"));
}

TEST(a_node_with_another_key_is_shut_out_and_says_so)
{
    must("vtb keygen plant.key");
    struct boiler boiler = start_boiler(RELAXED "key_file = plant.key", "ring");
    await_round_trip(&boiler);
    finish(boiler.nodes[MODEL], SIGTERM);
    must("rm plant.key; vtb keygen plant.key");
    start_node("model", "ring");
    EVENTUALLY(has_logged("model", "they are not sealed with this plant's key"));
    EVENTUALLY(counter_in(boiler.boxes[MODEL], "unauthentic") > 20);
    EVENTUALLY(node_in(boiler.boxes[PANEL], MODEL)->state == VTBI_OFFLINE);
    assert_true(reads(boiler.boxes[MODEL], "drum.level", 0, VTBI_BAD));
}

TEST(a_node_with_another_cycle_than_its_masters_says_so)
{
    struct boiler boiler = start_boiler(RELAXED, "ring");
    finish(boiler.nodes[MODEL], SIGTERM);
    must("sed -i 's/cycle = 20ms/cycle = 30ms/' plant.ini");
    start_node("model", "ring");
    EVENTUALLY(has_logged("model", "runs a cycle of 20 ms, where plant.ini has 30 ms"));
    assert_false(has_logged("panel", "runs a cycle"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(a_backup_takes_over_from_a_killed_master_which_returns_as_a_backup),
        IN_SCRATCH(a_master_that_wakes_from_a_pause_is_a_backup),
        IN_SCRATCH(each_roles_cable_can_be_pulled_and_put_back),
        IN_SCRATCH(a_plant_runs_on_through_five_percent_loss),
        IN_SCRATCH(either_of_two_networks_can_be_lost),
        IN_SCRATCH(a_node_with_another_key_is_shut_out_and_says_so),
        IN_SCRATCH(a_node_with_another_cycle_than_its_masters_says_so),
    };
    require_namespaces();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
