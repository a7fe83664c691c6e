/* Old and new nodes in one plant, and each side's `vtb` at the other's nodes. */
#include "compat/mixed_plant.h"

#include <math.h>

/* By node: control, watch, model, panel. Each pair that works together has one of each side. */
struct mix {
    enum side nodes[BOILER_NODES], tools[BOILER_NODES];
    const char *link;
    bool has_key;
    const char *new_setting; /* for the new nodes alone, or NULL */
};

#define OLD_MASTER                                                                                 \
    {OLD, NEW, OLD, NEW},                                                                          \
    {                                                                                              \
        OLD, NEW, OLD, NEW                                                                         \
    }
#define NEW_MASTER                                                                                 \
    {NEW, OLD, NEW, OLD},                                                                          \
    {                                                                                              \
        NEW, OLD, NEW, OLD                                                                         \
    }

enum { ROUNDS = 3 };

/* No two bytes of a value are alike, so that a change of their order shows. */
static const struct sample {
    const char *name;
    size_t producer;
    double values[ROUNDS];
} samples[] = {
    {"in.bit", PANEL, {1, 0, 1}},
    {"in.u16", PANEL, {42.5, 100, 0}},
    {"in.i16", PANEL, {-12.25, 150, -50}},
    {"in.u32", PANEL, {4000000001, 16909060, 4294967295}},
    {"in.i32", PANEL, {-123.456, 999.5, -1000}},
    {"in.f32", PANEL, {-1234.5, 0.15625, 1048577}},
    {"in.slow", PANEL, {258, 772, 1286}},
    {"in.soft", PANEL, {513, 1027, 1541}},
    {"out.bit", MODEL, {1, 0, 1}},
    {"out.lamp", MODEL, {0, 1, 0}},
    {"out.relay", MODEL, {1, 1, 0}},
    {"out.u16", MODEL, {65534, 258, 1}},
    {"out.i16", MODEL, {-300, 32767, -32768}},
    {"out.u32", MODEL, {123.456, 1000, 0}},
    {"out.i32", MODEL, {-16909060, 2147483647, -2147483648}},
    {"out.f32", MODEL, {-12.625, 99.5, 0.15625}},
};

static const char *vtb_at(const struct mix *mix, size_t node, const char *command)
{
    return text_of("%s %s --node %s", program_of(mix->tools[node], "vtb"), command,
                   boiler_nodes[node]);
}

static bool shows(const json_t *readings, const char *name, double value)
{
    for (size_t i = 0; i < json_array_size(readings); i++) {
        const char *found, *quality;
        double read;
        if (json_unpack(json_array_get(readings, i), "{ss ss sF}", "name", &found, "quality",
                        &quality, "value", &read) == 0 &&
            strcmp(found, name) == 0)
            return strcmp(quality, "good") == 0 && fabs(read - value) < 0.002; /* a 16-bit step */
    }
    return false;
}

static bool shows_round(const struct mix *mix, size_t node, size_t round)
{
    const json_t *readings = json_from("%s --json | tee get.log", vtb_at(mix, node, "get"));
    for (size_t i = 0; i < COUNT(samples); i++)
        if (!shows(readings, samples[i].name, samples[i].values[round]))
            return false;
    return true;
}

static void exchange_values(const struct mix *mix, size_t round)
{
    for (size_t producer = MODEL; producer <= PANEL; producer++) {
        const char *command = vtb_at(mix, producer, "set");
        for (size_t i = 0; i < COUNT(samples); i++)
            if (samples[i].producer == producer)
                command =
                    text_of("%s %s=%.15g", command, samples[i].name, samples[i].values[round]);
        must("%s", command);
    }
    for (size_t node = WATCH; node < BOILER_NODES; node++)
        EVENTUALLY(shows_round(mix, node, round));
}

static void await_horn(const struct mix *mix, double value)
{
    for (size_t node = MODEL; node <= PANEL; node++)
        EVENTUALLY(shows(json_from("%s --json", vtb_at(mix, node, "get")), "horn", value));
}

static void exchange_events(const struct mix *mix)
{
    for (int i = 1; i <= 3; i++)
        must("%s in.alarm=%d", vtb_at(mix, PANEL, "set"), i % 2);
    for (size_t node = CONTROL; node <= WATCH; node++) {
        const json_t *events =
            json_from("%s --json --count 3 --for 20s | paste -sd, | sed 's/.*/[&]/'",
                      vtb_at(mix, node, "events"));
        assert_int_equal(json_array_size(events), 3);
        for (size_t i = 1; i <= 3; i++) {
            const char *name = "", *source = "";
            double value = NAN;
            int sequence = 0;
            json_unpack(json_array_get(events, i - 1), "{ss ss sF si}", "name", &name, "source",
                        &source, "value", &value, "sequence", &sequence);
            assert_string_equal(name, "in.alarm");
            assert_string_equal(source, "panel");
            assert_int_equal(sequence, i);
            assert_true(value == (double)(i % 2));
        }
    }
}

static void transfer_file(const struct mix *mix, size_t from, size_t to)
{
    must("head -c 100001 /dev/urandom >sent");
    struct process *sender =
        start("send", "%s --to %s sent", vtb_at(mix, from, "send"), boiler_nodes[to]);
    must("%s received", vtb_at(mix, to, "receive"));
    assert_int_equal(finish(sender, 0), 0);
    must("cmp sent received");
}

static void run_plant(const struct mix *mix)
{
    struct mixed_plant plant = {.link = mix->link, .has_new_file = mix->new_setting};
    memcpy(plant.sides, mix->nodes, sizeof plant.sides);
    if (mix->has_key)
        must("%s keygen plant.key", program_of(mix->tools[CONTROL], "vtb"));
    write_boiler(mix->has_key ? RELAXED "key_file = plant.key" : RELAXED, mixed_points);
    if (mix->new_setting)
        write_file("new.ini", text_of("%s%s\n", read_file("plant.ini"), mix->new_setting));
    start_mixed_plant(&plant);

    exchange_values(mix, 0);
    EVENTUALLY(shows_round(mix, CONTROL, 0));
    exchange_events(mix);
    transfer_file(mix, MODEL, PANEL);
    transfer_file(mix, PANEL, MODEL);
    must("%s horn=1234", vtb_at(mix, CONTROL, "set"));
    EVENTUALLY(reads(plant.boiler.boxes[WATCH], "horn", 1234, VTBI_GOOD));

    /* The backup takes over, and holds the master's output. */
    finish(plant.boiler.nodes[CONTROL], SIGKILL);
    EVENTUALLY(follows(plant.boiler.boxes[PANEL], "watch"));
    exchange_values(mix, 1);
    await_horn(mix, 1234);

    /* The first master returns as a backup. A node of its side asks for it to lead again. */
    start_mixed_node(&plant, CONTROL);
    await_mixed_plant(&plant, WATCH);
    must("%s control", vtb_at(mix, MODEL, "handover"));
    await_mixed_plant(&plant, CONTROL);
    exchange_values(mix, 2);
    await_horn(mix, 1234);
    assert_contains(must("%s", vtb_at(mix, WATCH, "status")), "control");
}

TEST(an_old_master_leads_new_nodes)
{
    run_plant(&(struct mix){OLD_MASTER, "ring"});
}

TEST(a_new_master_leads_old_nodes)
{
    run_plant(&(struct mix){NEW_MASTER, "ring"});
}

TEST(an_old_master_leads_new_nodes_with_a_key)
{
    run_plant(&(struct mix){OLD_MASTER, "ring", .has_key = true});
}

TEST(a_new_master_leads_old_nodes_with_a_key)
{
    run_plant(&(struct mix){NEW_MASTER, "ring", .has_key = true});
}

TEST(new_nodes_with_direct_addressing_serve_old_ones)
{
    run_plant(&(struct mix){NEW_MASTER, "ring", .new_setting = "addressing = direct"});
}

TEST(old_nodes_pass_over_an_instructors_traffic)
{
    run_plant(&(struct mix){OLD_MASTER, "ring", .new_setting = "instructor = watch"});
}

TEST(an_old_program_sees_a_force_and_an_old_node_is_named)
{
    struct mixed_plant plant = {{NEW, NEW, OLD, NEW}, "local", true};
    write_boiler(RELAXED, mixed_points);
    write_file("new.ini", text_of("%sinstructor = watch\n", read_file("plant.ini")));
    start_mixed_plant(&plant);
    assert_fails("vtb force --node watch in.u32=5", 1, "node \"model\" does not follow");
    finish(plant.boiler.nodes[MODEL], SIGTERM);
    EVENTUALLY(node_in(plant.boiler.boxes[WATCH], MODEL)->state == VTBI_OFFLINE);
    must("vtb force --node watch in.u32=5");
    EVENTUALLY(
        shows(json_from("%s get --json --node control", program_of(OLD, "vtb")), "in.u32", 5));
}

TEST(a_reload_disturbs_only_what_an_old_node_has_a_part_in)
{
    struct mixed_plant plant = {{NEW, NEW, OLD, NEW}, "local"};
    vtbi_box **boxes = plant.boiler.boxes;
    write_boiler(RELAXED, mixed_points);
    start_mixed_plant(&plant);
    put(boxes[PANEL], "in.u32", 5);
    put(boxes[MODEL], "out.u16", 6);
    must("printf 'a.input,AI,panel\\na.output,AO,panel\\n' >>points.csv");
    assert_fails("vtb reload --node model", 1, "is of release 0.1.0");
    must("for node in panel control watch; do vtb reload --node $node; done");
    await_cycles(boxes[PANEL], 30);
    EVENTUALLY(reads(boxes[WATCH], "in.u32", 5, VTBI_GOOD) &&
               reads(boxes[PANEL], "out.u16", 6, VTBI_GOOD));
    assert_int_equal(node_in(boxes[PANEL], MODEL)->version, 0);

    finish(plant.boiler.nodes[MODEL], SIGTERM);
    vtbi_box *writer = boxes[MODEL];
    start_mixed_node(&plant, MODEL);
    put(writer, "out.u16", 7);
    EVENTUALLY(reads(boxes[MODEL], "in.u32", 5, VTBI_GOOD) &&
               reads(boxes[PANEL], "out.u16", 7, VTBI_GOOD));
}

TEST(a_node_that_reloads_twice_still_reads_an_old_one)
{
    struct mixed_plant plant = {{OLD, NEW, NEW, OLD}, "local"};
    vtbi_box **boxes = plant.boiler.boxes;
    write_boiler(RELAXED, mixed_points);
    start_mixed_plant(&plant);
    for (int i = 0; i < 2; i++) {
        must("echo a.input%d,AI,panel >>points.csv && vtb reload --node watch", i);
        put(boxes[PANEL], "in.u32", 5 + i);
        EVENTUALLY(reads(boxes[WATCH], "in.u32", 5 + i, VTBI_GOOD));
    }
}

TEST(an_old_program_comes_back_after_a_reload)
{
    struct mixed_plant plant = {{OLD, NEW, NEW, NEW}, "local"};
    write_boiler(RELAXED, mixed_points);
    start_mixed_plant(&plant);
    start("old", "%s watch --node model in.u32", program_of(OLD, "vtb"));
    put(plant.boiler.boxes[PANEL], "in.u32", 1234);
    EVENTUALLY(has_logged("old", "1234"));
    must("echo 'a.input,AI,panel' >>points.csv && vtb reload --node panel && vtb reload --node "
         "model");
    put(plant.boiler.boxes[PANEL], "in.u32", 5678);
    EVENTUALLY(has_logged("old", "5678") &&
               reads(plant.boiler.boxes[WATCH], "in.u32", 5678, VTBI_GOOD));
}

TEST(old_and_new_nodes_share_the_local_link)
{
    run_plant(&(struct mix){NEW_MASTER, "local"});
}

TEST(the_old_vtb_works_on_new_nodes)
{
    run_plant(&(struct mix){{NEW, NEW, NEW, NEW}, {OLD, OLD, OLD, OLD}, "ring"});
}

TEST(the_new_vtb_works_on_old_nodes)
{
    run_plant(&(struct mix){{OLD, OLD, OLD, OLD}, {NEW, NEW, NEW, NEW}, "ring"});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(an_old_master_leads_new_nodes),
        IN_SCRATCH(a_new_master_leads_old_nodes),
        IN_SCRATCH(an_old_master_leads_new_nodes_with_a_key),
        IN_SCRATCH(a_new_master_leads_old_nodes_with_a_key),
        IN_SCRATCH(new_nodes_with_direct_addressing_serve_old_ones),
        IN_SCRATCH(old_nodes_pass_over_an_instructors_traffic),
        IN_SCRATCH(an_old_program_sees_a_force_and_an_old_node_is_named),
        IN_SCRATCH(a_reload_disturbs_only_what_an_old_node_has_a_part_in),
        IN_SCRATCH(a_node_that_reloads_twice_still_reads_an_old_one),
        IN_SCRATCH(an_old_program_comes_back_after_a_reload),
        IN_SCRATCH(old_and_new_nodes_share_the_local_link),
        IN_SCRATCH(the_old_vtb_works_on_new_nodes),
        IN_SCRATCH(the_new_vtb_works_on_old_nodes),
    };
    require_release();
    require_namespaces();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
