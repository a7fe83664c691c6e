/* vtb study: the papers' designs, from their inputs, and their findings over 20 seeds. */
#include "support/plants.h"
#include "support/process.h"

#include <math.h>

#define STUDIES SOURCE_FOLDER "/examples/studies/"

/* An example, after a sed script, with more text at its end. */
static json_t *study(const char *name, const char *script, const char *more)
{
    write_file("study.ini",
               text_of("%s%s", must("sed '%s' " STUDIES "%s.ini", script, name), more));
    return json_from("vtb study study.ini --json --seeds 20");
}

static json_t *part_of(const json_t *study, size_t index, const char *part, const char *key)
{
    return json_object_get(
        json_object_get(json_array_get(json_object_get(study, "cases"), index), part), key);
}

static double figure(const json_t *study, size_t index, const char *part, const char *key)
{
    assert_true(json_is_number(part_of(study, index, part, key)));
    return json_number_value(part_of(study, index, part, key));
}

static const char *designed(const json_t *study, size_t index, const char *key)
{
    return defer(free,
                 json_dumps(part_of(study, index, "design", key), JSON_ENCODE_ANY | JSON_COMPACT));
}

/* To as many decimals as the text has. */
#define assert_rounds_to(value, text)                                                              \
    assert_string_equal(text_of("%.*f", (int)strlen(strchr(text, '.') + 1), value), text)

TEST(hongs_cyclic_bus)
{
    json_t *bus = study("cyclic-bus", "", "");
    assert_rounds_to(json_number_value(json_object_get(bus, "t1_ms")), "8.667");
    assert_int_equal(json_integer_value(json_object_get(bus, "windows")), 4);
    assert_string_equal(designed(bus, 0, "k"), "[1,2,4,8,16]");
    assert_string_equal(designed(bus, 0, "starts"), "{\"0\":4,\"1\":2,\"3\":2,\"7\":2}");
    assert_string_equal(designed(bus, 0, "admits"), "\"all\"");
    assert_rounds_to(figure(bus, 0, "design", "alpha"), "3.8750");
    assert_rounds_to(figure(bus, 0, "design", "bulk_packet_ms"), "0.452");
    assert_rounds_to(figure(bus, 0, "design", "rate_limit_per_ms"), "0.1877");
    assert_rounds_to(figure(bus, 0, "periodic", "load"), "0.4471");
    assert_rounds_to(figure(bus, 0, "bulk", "load"), "0.400");

    assert_int_equal(figure(bus, 0, "periodic", "lost"), 0);
    assert_between(figure(bus, 0, "periodic", "worst_ms"), 4, figure(bus, 0, "design", "t1_ms"));
    assert_between(figure(bus, 0, "sporadic", "worst_ms"), 1, 10);
    assert_rounds_to(figure(bus, 2, "bulk", "load"), "0.400");
    assert_true(figure(bus, 2, "periodic", "lost") > 0.05 * figure(bus, 2, "periodic", "sent"));
    assert_true(figure(bus, 2, "sporadic", "worst_ms") > 10);
    assert_between(figure(bus, 0, "loop", "final"), 0.99, 1.01);
    assert_true(figure(bus, 2, "loop", "peak") > figure(bus, 0, "loop", "peak"));
}

TEST(the_cyclic_bus_in_its_other_forms)
{
    json_t *printed = study("cyclic-bus", "s|0.001/ms|0.01/ms|; s/12s/10ms/", "");
    assert_rounds_to(figure(printed, 0, "design", "rate_limit_per_ms"), "0.1697");
    assert_string_equal(designed(printed, 0, "admits"), "\"no bulk\"");

    json_t *first = study("cyclic-bus", "/^.sporadic/,/^$/d; s/12s/1s/; s/0.177/0.1/", "");
    assert_int_equal(figure(first, 0, "design", "algorithm"), 1);
    assert_rounds_to(figure(first, 0, "design", "bulk_packet_ms"), "0.595"); /* (8.667 - 4.5) / 7 */
    assert_int_equal(figure(first, 0, "periodic", "lost"), 0);

    json_t *busy = study("cyclic-bus", "s|0.001/ms|0.1/ms|; s/12s/1s/; /^.case/,$d",
                         "[case single]\n[case exhaustive]\nservice = exhaustive\nburst = 3\n[case "
                         "hurried]\ndeadline = 7ms\n[case hopeless]\ndeadline = 5ms\n");
    assert_rounds_to(figure(busy, 1, "design", "bulk_packet_ms"), "0.167"); /* (8.667 - 7.5) / 7 */
    assert_rounds_to(figure(busy, 2, "design", "bulk_packet_ms"), "0.214"); /* (7 - 5.5) / 7 */
    assert_true(figure(busy, 1, "sporadic", "worst_ms") < figure(busy, 0, "sporadic", "worst_ms"));
    assert_string_equal(designed(busy, 3, "admits"), "\"refused\"");
}

TEST(kim_and_hongs_can_plant)
{
    json_t *bus = study("can-plant", "", "");
    double t1_ms = figure(bus, 0, "design", "t1_ms"),
           limit = figure(bus, 0, "design", "rate_limit_per_ms");
    assert_rounds_to(t1_ms, "13.48");
    assert_string_equal(designed(bus, 0, "k"), "[1,2,4,8]");
    assert_string_equal(designed(bus, 0, "starts"), "{\"0\":19,\"1\":9,\"3\":8,\"7\":4}");
    assert_rounds_to(figure(bus, 0, "design", "alpha"), "18.750");
    assert_int_equal(figure(bus, 0, "design", "windows"), 19);
    assert_int_equal(figure(bus, 0, "design", "event_room"), 11);
    assert_rounds_to(figure(bus, 0, "design", "periodic_interval_ms"), "13.32");
    assert_rounds_to(figure(bus, 0, "design", "load"), "0.990");
    assert_rounds_to(limit, "0.1645");
    assert_rounds_to(limit - (19 - 18.75) / t1_ms / 5, "0.161");

    assert_int_equal(figure(bus, 0, "periodic", "lost"), 0);
    assert_between(figure(bus, 0, "periodic", "worst_ms"), 19 * 0.444, t1_ms);
    assert_true(figure(bus, 1, "periodic", "lost") > 20 * 200);
    assert_true(figure(bus, 1, "periodic", "worst_ms") > t1_ms);
    assert_int_equal(figure(bus, 2, "periodic", "lost"), 0);
    assert_between(figure(bus, 0, "loop", "final"), 0.95, 1.05);
}

TEST(cans_bulk_queue_grows_above_its_limit_and_not_below)
{
    const char *cases = "[case below]\nbulk_rate = 0.155/ms\n[case above]\nbulk_rate = 0.175/ms\n";
    json_t *brief = study("can-plant", "/^.loop/,$d", cases),
           *lengthy = study("can-plant", "/^.loop/,$d; s/= 3s/= 12s/", cases);
    assert_string_equal(designed(brief, 0, "admits"), "\"all\"");
    assert_string_equal(designed(brief, 1, "admits"), "\"no bulk\"");
    assert_true(figure(lengthy, 0, "bulk", "waiting") < 2 * figure(brief, 0, "bulk", "waiting"));
    assert_true(figure(lengthy, 1, "bulk", "waiting") > 3 * figure(brief, 1, "bulk", "waiting"));
    /* By the excess of five queues, in 20 runs of 12 s. */
    assert_between(figure(lengthy, 1, "bulk", "waiting") / (5 * (0.175 - 0.1645) * 20 * 12000), 0.9,
                   1.1);
}

TEST(the_precedence_queue_serves_the_sensors_that_fixed_priorities_starve)
{
    json_t *bus = study("can-dpq", "", "");
    assert_int_equal(figure(bus, 0, "periodic", "starved"), 20 * 2);
    assert_int_equal(figure(bus, 1, "periodic", "starved"), 0);
    assert_between(figure(bus, 0, "periodic", "sent") / (20 * 2000), 7.6, 7.7);
    assert_between(figure(bus, 1, "periodic", "sent") / (20 * 2000), 6.6, 7.7);
}

TEST(the_token_bus_keeps_its_rotation_and_sheds_in_order)
{
    const char *const ttrts_ms[] = {"144.7552", "187.1552", "71.1552", "71.1552"};
    const char *const verdicts[] = {"\"all\"", "\"all\"", "\"hard only\"", "\"refused\""};
    json_t *bus = study("token-bus", "s/= 10s/= 2s/", "");
    assert_rounds_to(json_number_value(json_object_get(bus, "ttrt4_ms")), "144.7552");
    assert_rounds_to(figure(bus, 1, "design", "ttrt4_ms") - 100 * 0.0496, "182.1952");
    for (size_t i = 0; i < COUNT(verdicts); i++) {
        assert_rounds_to(figure(bus, i, "design", "ttrt4_ms"), ttrts_ms[i]);
        assert_string_equal(designed(bus, i, "admits"), verdicts[i]);
        assert_between(figure(bus, i, "bus", "worst_rotation_ms"), 50,
                       figure(bus, i, "design", "ttrt4_ms"));
        assert_int_equal(figure(bus, i, "periodic", "lost"), 0);
        assert_int_equal(figure(bus, i, "soft", "sent") > 0, i < 2);
    }
    bus = study("token-bus", "s/= 10s/= 2s/; s|1/s|100/s|",
                "[bulk files]\nnodes = 1-10\nbits = 12000\nrate = 100/s\n");
    assert_rounds_to(figure(bus, 0, "design", "ttrt4_ms"), "168.8552");
    assert_between(figure(bus, 0, "bus", "worst_rotation_ms"), 100, 168.8552);
    assert_string_equal(designed(bus, 1, "admits"), "\"no bulk\"");
    assert_true(figure(bus, 0, "bulk", "sent") > 0 && figure(bus, 1, "bulk", "sent") == 0);
}

TEST(a_plant_files_traffic_is_compared_with_vtbp)
{
    write_boiler("cycle = 10ms\nturnaround = 100us",
                 "name,type,node,event\na,AI,panel\nb,DI,panel,yes\nc,AO,panel\n");
    for (const char *const *medium = (const char *const[]){"can", "cyclic", "token", NULL}; *medium;
         medium++) {
        write_file("study.ini", text_of("[bus]\nmedium = %s\nspeed = 125k\nplant = "
                                        "plant.ini\nlength = 2s\nevent_rate = 5/s\n",
                                        *medium));
        json_t *both = json_from("vtb study study.ini --json");
        double bits = 24 + 16 + (strcmp(*medium, "can") ? 0 : 2 * 47);
        assert_between(figure(both, 0, "periodic", "load") * 1250 / bits, 0.999, 1.001);
        assert_int_equal(figure(both, 0, "periodic", "sent"), 400);
        assert_between(figure(both, 1, "periodic", "mean_ms"), 0.01,
                       figure(both, 1, "periodic", "worst_ms"));
        assert_between(figure(both, 1, "periodic", "worst_ms"), 0.1,
                       (double)load_plan()->network_ns / 1e6 + 0.2);
        assert_between(figure(both, 1, "sporadic", "mean_ms"), 1, 12);
        assert_int_equal(figure(both, 1, "periodic", "lost"), 0);
    }
    assert_contains(must("vtb study " STUDIES "steam-plant.ini"), "VTBP\n");
}

static json_t *own_study(const char *medium, const char *rest)
{
    write_file("study.ini",
               text_of("[bus]\nmedium = %s\nspeed = 500k\nlength = 1s\n%s", medium, rest));
    return json_from("vtb study study.ini --json --seeds 20");
}

#define LOOPS(nodes, count)                                                                        \
    "[periodic a]\nbits = 100\nperiod = 10ms\nnodes = " nodes "\ncount = " count "\n"

TEST(what_is_admitted_is_served_when_nodes_have_many_queues)
{
    json_t *buses[] = {
        own_study("cyclic", LOOPS("1", "10") "[bulk b]\nnodes = 2-10\nrate = 1/20ms\n"),
        own_study("cyclic", LOOPS("1, 2", "2") "[bulk b]\nnodes = 1, 2\ncount = 10\nrate = 8/s\n"),
        own_study("can", LOOPS("1", "60") "class = soft\n" LOOPS("2", "1")),
        own_study("token", LOOPS("1", "200") "class = soft\n" LOOPS("2", "1")),
    };
    for (size_t i = 0; i < COUNT(buses); i++) {
        assert_string_equal(designed(buses[i], 0, "admits"), i < 2 ? "\"all\"" : "\"hard only\"");
        assert_int_equal(figure(buses[i], 0, "periodic", "lost"), 0);
    }
    assert_between(figure(buses[0], 0, "bulk", "sent"), 0.95 * 20 * 9 * 50, 1.05 * 20 * 9 * 50);
    json_t *hurried = own_study(
        "can",
        "deadline = 300us\n" LOOPS("1", "1") "[sporadic b]\nnodes = 2\nbits = 100\nrate = 1/s\n");
    assert_string_equal(designed(hurried, 0, "admits"), "\"refused\"");
}

TEST(a_seed_repeats_and_the_plot_has_each_case)
{
    const char *table = must("vtb study " STUDIES "cyclic-bus.ini --svg loop.svg");
    assert_string_equal(must("vtb study " STUDIES "cyclic-bus.ini"), table);
    assert_string_not_equal(must("vtb study " STUDIES "cyclic-bus.ini --seed 2"), table);
    assert_contains(table, "4@0 2@1 2@3 2@7");
    assert_int_equal(count_in(read_file("loop.svg"), "<polyline"), 6);
    assert_contains(read_file("loop.svg"), "16 ms packets");
    assert_fails("vtb study " STUDIES "can-dpq.ini --svg none.svg", 1, "has no [loop]");
}

TEST(mistakes_are_named_by_line)
{
    static const char *const cases[][2] = {
        {"s/^speed/sped/",
         "study.ini:4: this section has no key \"sped\" (did you mean \"speed\"?)"},
        {"s/= cyclic/= ring/", "it must be cyclic, can or token"},
        {"s|0.177/ms|0.177|", "such as 0.16/ms"},
        {"s/= 9, 10/= 10-9/", "such as 1, 4-12"},
        {"/= 25ms/d", "study.ini:9: these queues need either `period` or `max_delay`"},
        {"s/, 116.991ms//", "needs 5 periods"},
        {"s/sensor = 2/sensor = 11/", "two nodes with periodic queues"},
        {"s/.bulk files./[files]/", "a study has one [bus]"},
        {"s/12s/3600s/; s|^bulk_packet.*|bulk_rate = 100/ms|", "at most 100,000,000"},
        {"s/^overhead/gap/", "study.ini:5: gap means nothing to medium cyclic"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        must("sed '%s' " STUDIES "cyclic-bus.ini >study.ini", cases[i][0]);
        assert_fails("vtb study study.ini", 1, cases[i][1]);
    }
    assert_fails("vtb study none.ini", 1, "cannot read the study");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(hongs_cyclic_bus),
        IN_SCRATCH(the_cyclic_bus_in_its_other_forms),
        IN_SCRATCH(kim_and_hongs_can_plant),
        IN_SCRATCH(cans_bulk_queue_grows_above_its_limit_and_not_below),
        IN_SCRATCH(the_precedence_queue_serves_the_sensors_that_fixed_priorities_starve),
        IN_SCRATCH(the_token_bus_keeps_its_rotation_and_sheds_in_order),
        IN_SCRATCH(a_plant_files_traffic_is_compared_with_vtbp),
        IN_SCRATCH(what_is_admitted_is_served_when_nodes_have_many_queues),
        IN_SCRATCH(a_seed_repeats_and_the_plot_has_each_case),
        IN_SCRATCH(mistakes_are_named_by_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
