/* For random plants: what the plan promises, the simulator keeps to, and not by a wide margin.
 * With arguments FIRST and COUNT, it runs those seeds. */
#include "plan/bounds.h"
#include "plan/training.h"
#include "sim/sim.h"
#include "support/check.h"
#include "support/random_plant.h"

#include <inttypes.h>

static uint64_t first_seed = 1, seed_count = 60;

#define EXPECT(condition)                                                                          \
    if (!(condition))                                                                              \
    fail_msg("seed %" PRIu64 ": %s\n%s", settings.seed, #condition, read_file("plant.ini"))

/* Under each node that may lead, by turns. Returns the worst exchange time. */
static int64_t check_bounds(struct vtb_sim_settings settings)
{
    const struct vtb_plan *plan = settings.plan;
    const struct vtb_plant *plant = plan->plant;
    const struct vtb_bounds bounds = vtb_plan_bounds(plan);
    /* Bulk's rate is a mean over the longest period. A receiver counts its bytes at its next turn,
     * so the last cycle's may be out of the count. */
    const int64_t cycles = vtb_max(8, plan->slot_count) + 1, cycle_ns = plant->cycle_ns;
    struct vtb_sim *sim = vtb_sim_new(&settings);
    const struct vtb_sim_results *results = vtb_sim_results(sim);
    int64_t now = plan->takeover_ns + 10 * cycle_ns, worst_ns = 0;

    /* Blocks are longest when some of their points are bad. */
    vtb_sim_add_fault(sim, &(struct vtb_fault){.kind = VTB_FLAKY, .hosts = {0xFF}});
    if (plant->instructor)
        vtb_sim_add_fault(sim, &(struct vtb_fault){.kind = VTB_FORCE,
                                                   .force = VTBP_FORCED,
                                                   .point_count = (uint32_t)vtb_min(
                                                       (int64_t)plant->point_count,
                                                       (int64_t)vtb_plan_forces_per_page(plan))});
    for (size_t leader = 0; leader < plant->node_count; leader++) {
        if (!vtb_may_lead(&plant->nodes[leader]))
            continue;
        vtb_sim_set_load(sim, VTB_SIM_NONE, VTB_SIM_NONE);
        EXPECT(vtb_sim_run(sim, now += 4 * cycle_ns));
        for (int tries = 0; tries < 50 && vtbp_node_status(vtb_sim_node(sim, leader))->master !=
                                              plant->nodes[leader].id;
             tries++) {
            vtb_sim_add_fault(sim, &(struct vtb_fault){.kind = VTB_HAND_OVER,
                                                       .at_ns = now,
                                                       .length_ns = 1,
                                                       .hosts = {(uint8_t)(0x80 >> leader)}});
            EXPECT(vtb_sim_run(sim, now += cycle_ns));
        }
        EXPECT(vtb_sim_run(sim, now += 3 * cycle_ns));
        vtb_sim_set_load(sim, VTB_SIM_PLANNED, VTB_SIM_FLOOD);
        EXPECT(
            vtb_sim_run(sim, now += cycles * cycle_ns)); /* until no value predates the handover */
        vtb_sim_reset_results(sim);
        EXPECT(vtb_sim_run(sim, now += cycles * cycle_ns));

        uint64_t bulk_bytes = 0;
        for (size_t host = 0; host < plant->node_count; host++) {
            const struct vtbp_status *status = vtbp_node_status(vtb_sim_node(sim, host));
            EXPECT(status->master == plant->nodes[leader].id && status->report.overruns == 0);
            EXPECT(status->peers[plant->nodes[host].id].report.late == 0);
            for (size_t i = 0; i < plan->block_count; i++)
                EXPECT(vtb_sim_quality(sim, host, i) == VTB_BOX_GOOD ||
                       (plan->blocks[i].soft && plan->soft_unplanned) ||
                       !vtb_takes(&plant->nodes[host], plan->blocks[i].producer,
                                  plan->blocks[i].home));
            EXPECT(results->hosts[host].cycles + 1 >= (uint64_t)cycles &&
                   (results->hosts[host].events_missed == 0 || plant->nodes[host].selective));
            bulk_bytes += results->hosts[host].bulk_bytes;
        }
        EXPECT(results->worst_exchange_ns <= plan->network_ns);
        EXPECT(results->worst_excess_age_ns + cycle_ns <= vtb_plan_worst_age_ns(plan, 1));
        EXPECT(results->event_delays.worst_ns <= bounds.event_delay_ns);
        EXPECT(results->worst_scan_wait_ns == 0);
        EXPECT((double)bulk_bytes >=
               bounds.bulk_bytes_per_second * (double)((cycles - 1) * cycle_ns) / 1e9);
        worst_ns = vtb_max(worst_ns, results->worst_exchange_ns);
    }
    vtb_sim_free(sim);
    return worst_ns;
}

TEST(no_accepted_plan_is_exceeded_and_its_exchange_time_is_within_a_tenth)
{
    double least = 1;
    for (uint64_t seed = first_seed; seed < first_seed + seed_count; seed++) {
        uint64_t random = seed;
        struct vtb_sim_settings settings = {.seed = seed, .plan = random_plan(&random, false)};
        if (!settings.plan)
            continue;
        if (seed % 3 == 0)
            check_bounds(settings);
        settings.slow_hosts = true;
        double share = (double)check_bounds(settings) / (double)settings.plan->network_ns;
        EXPECT(share >= 0.9);
        least = share < least ? share : least;
        vtb_plan_unload((struct vtb_plan *)settings.plan);
    }
    printf("the loosest bound was met to %.1f%%\n", 100 * least);
}

/* The plan also keeps room for errands, which the simulator does not send. So it is looser. */
TEST(no_accepted_plan_is_exceeded_by_an_instructors_orders)
{
    for (uint64_t seed = first_seed; seed < first_seed + seed_count / 2; seed++) {
        uint64_t random = seed;
        struct vtb_plan *plan = random_plan(&random, true);
        if (plan)
            check_bounds((struct vtb_sim_settings){.seed = seed, .plan = plan, .slow_hosts = true});
        vtb_plan_unload(plan);
    }
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(no_accepted_plan_is_exceeded_and_its_exchange_time_is_within_a_tenth),
        IN_SCRATCH(no_accepted_plan_is_exceeded_by_an_instructors_orders),
    };
    if (argc == 3) {
        first_seed = strtoull(argv[1], NULL, 10);
        seed_count = strtoull(argv[2], NULL, 10);
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}
