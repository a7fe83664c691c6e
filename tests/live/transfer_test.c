/* Files between nodes; and files and events together, through loss and a takeover. */
#include "support/live.h"

enum { EVENTS = 10000 };

static void assert_no_file_but(const char *names)
{
    assert_string_equal(must("ls -A inbox"), names);
}

TEST(files_of_any_size_arrive_whichever_side_starts_first)
{
    start_boiler(RELAXED, "ring");
    must("mkdir inbox");
    for (const int *size = (const int[]){0, 1, 56, 57, 1000001, -1}; *size >= 0; size++) {
        const char *from = boiler_nodes[*size % 3], *to = boiler_nodes[*size % 3 + 1];
        must("head -c %d /dev/urandom >file", *size);
        struct process *sender = start("send", "vtb send --node %s --to %s file", from, to);
        assert_contains(run("vtb receive --node %s inbox/file", to).err, "(100%)");
        assert_int_equal(finish(sender, 0), 0);
        must("cmp file inbox/file");
    }
    struct process *receiver = start("receive", "vtb receive --node control inbox/piped");
    must("echo hello | vtb send --node panel --to control /dev/stdin");
    assert_int_equal(finish(receiver, 0), 0);
    assert_string_equal(read_file("inbox/piped"), "hello\n");
    assert_no_file_but("file\npiped\n");
}

TEST(mistakes_are_named)
{
    struct boiler boiler = start_boiler(RELAXED, "ring");
    assert_fails("vtb send --node panel plant.ini", 2, "--to");
    assert_fails("vtb send --node panel --to pump plant.ini", 1, "the plant has no node \"pump\"");
    assert_fails("vtb send --node panel --to panel plant.ini", 1, "cannot send to itself");
    assert_fails("vtb send --node panel --to model none", 1, "cannot read none");
    assert_fails("vtb send --node panel --to model --timeout 200ms plant.ini", 1,
                 "nothing has moved for 200 ms");
    assert_fails("vtb receive --node model none/file", 1, "cannot write none/file");
    assert_fails("vtb receive --node model .", 1, "is not a regular file");
    assert_int_equal(vtbi_receive_begin(boiler.boxes[MODEL]), VTBI_OK);
    assert_fails("vtb receive --node model file", 1, "node \"model\" is already receiving");
}

TEST(a_broken_transfer_leaves_the_old_file_and_tells_the_other_side)
{
    struct boiler boiler = start_boiler(RELAXED, "ring");
    vtbi_box *box = boiler.boxes[PANEL];
    must("mkdir inbox; echo old >inbox/file");
    for (int round = 0; round < 2; round++) {
        struct process *receiver = start("receive", "vtb receive --node model inbox/file");
        assert_int_equal(vtbi_send_begin(box, "model", 100000), VTBI_OK);
        assert_int_equal(vtbi_send(box, (char[6400]){0}, 6400), 6400);
        EVENTUALLY(vtbi_transfer(box)->done == 6400);
        if (round == 0) {
            finish(receiver, SIGKILL);
            EVENTUALLY(vtbi_transfer(box)->progress == VTBI_BROKEN);
            assert_contains(vtbi_error(box), "the receiver has given up");
        }
        vtbi_transfer_end(box, false);
        assert_int_equal(finish(receiver, 0), round ? 1 : 128 + SIGKILL);
        assert_string_equal(read_file("inbox/file"), "old\n");
        assert_no_file_but("file\n");
    }
    assert_true(has_logged("receive", "the sender has given up"));
}

/* Changes the bytes where they lie in the sender's ring, after its checksum has been taken. */
static void damage_ring(const char *marker)
{
    for (char *rest = read_file("/proc/self/maps"), *line; (line = strsep(&rest, "\n"));) {
        void *start, *end;
        if (!strstr(line, "vtb-staging") || sscanf(line, "%p-%p", &start, &end) != 2)
            continue;
        char *found = memmem(start, (size_t)((char *)end - (char *)start), marker, strlen(marker));
        if (found)
            *found = '!';
    }
}

TEST(damage_on_the_way_is_caught_end_to_end)
{
    vtbi_box *box = start_boiler(RELAXED, "ring").boxes[PANEL];
    assert_int_equal(vtbi_send_begin(box, "model", 8), VTBI_OK);
    assert_int_equal(vtbi_send(box, "precious", 8), 8);
    assert_int_equal(vtbi_transfer(box)->progress, VTBI_WAITING);
    damage_ring("precious");
    assert_fails("vtb receive --node model file", 1, "the data were damaged on the way");
    assert_int_not_equal(access("file", F_OK), 0);
    EVENTUALLY(vtbi_transfer(box)->progress == VTBI_BROKEN);
}

/* Returns how many have come so far. */
static int take_events(vtbi_box *box, int count)
{
    for (const struct vtbi_event *event; (event = vtbi_next_event(box));)
        assert_true(event->value == ++count && event->sequence == (uint64_t)count &&
                    event->missed == 0);
    return count;
}

TEST(ten_thousand_events_and_twenty_megabytes_survive_loss_and_a_takeover)
{
    write_boiler(RELAXED "link_speed = 100M", "name,type,node,event\ncount,AI,panel,yes\n");
    struct boiler boiler = start_written_boiler("ring");
    int taken = 0;
    for (size_t node = 0; node < BOILER_NODES; node++)
        lose_frames(boiler_nodes[node], 5);
    must("head -c 20000000 /dev/urandom >file");
    struct process *receiver = start("receive", "vtb receive --node model copy");
    struct process *sender = start("send", "vtb send --node panel --to model file");

    for (int value = 1; value <= EVENTS; value++) {
        put(boiler.boxes[PANEL], "count", value);
        if (value % 100 == 0)
            await_cycles(boiler.boxes[PANEL], 1);
        if (value == EVENTS / 2) {
            assert_false(has_ended(receiver));
            finish(boiler.nodes[CONTROL], SIGKILL);
        }
    }
    EVENTUALLY((taken = take_events(boiler.boxes[WATCH], taken)) == EVENTS);
    assert_int_equal(finish(receiver, 0), 0);
    assert_int_equal(finish(sender, 0), 0);
    must("cmp file copy");
    assert_true(follows(boiler.boxes[WATCH], "watch"));
    assert_int_equal(take_events(boiler.boxes[WATCH], taken), EVENTS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(files_of_any_size_arrive_whichever_side_starts_first),
        IN_SCRATCH(mistakes_are_named),
        IN_SCRATCH(a_broken_transfer_leaves_the_old_file_and_tells_the_other_side),
        IN_SCRATCH(damage_on_the_way_is_caught_end_to_end),
        IN_SCRATCH(ten_thousand_events_and_twenty_megabytes_survive_loss_and_a_takeover),
    };
    require_namespaces();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
