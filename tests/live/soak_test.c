/* A plant at a 2 ms cycle, with applications coming and going, for the given seconds. */
#include "support/live.h"

static int64_t length_ns = 600 * VTB_SECOND;

static void exercise(const struct boiler *boiler, int64_t for_ns)
{
    for (int64_t end_ns = vtb_now_ns() + for_ns; vtb_now_ns() < end_ns;) {
        vtbi_box *passing;
        assert_int_equal(vtbi_open(&passing, "panel", 0), VTBI_OK);
        put(passing, "drum.count", 1);
        await_round_trip(boiler);
        await_cycles(passing, 20);
        vtbi_close(passing);
    }
    await_cycles(boiler->boxes[PANEL], 100);
}

TEST(memory_and_descriptors_stay_flat)
{
    struct boiler boiler = start_boiler("cycle = 2ms", "ring");
    struct footprint first[BOILER_NODES];
    exercise(&boiler, 3 * VTB_SECOND);
    for (size_t i = 0; i < BOILER_NODES; i++)
        first[i] = footprint_of(boiler.nodes[i]->pid);
    exercise(&boiler, length_ns);
    for (size_t i = 0; i < BOILER_NODES; i++) {
        struct footprint last = footprint_of(boiler.nodes[i]->pid);
        printf("%s: %ld kB and %ld descriptors, then %ld kB and %ld\n", boiler_nodes[i],
               first[i].kilobytes, first[i].descriptors, last.kilobytes, last.descriptors);
        assert_true(last.kilobytes <= first[i].kilobytes + 128); /* code that first runs late */
        assert_int_equal(last.descriptors, first[i].descriptors);
    }
    fputs(must("vtb status --node watch"), stdout);
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(memory_and_descriptors_stay_flat),
    };
    if (argc == 2)
        length_ns = strtol(argv[1], NULL, 10) * VTB_SECOND;
    require_namespaces();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
