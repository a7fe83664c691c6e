/* Random plants under random faults. With arguments FIRST and COUNT, it runs those seeds,
 * and tells the whole story of a single one. */
#include "sim/random.h"
#include "sim/sim.h"
#include "support/check.h"
#include "support/random_plant.h"

#include <inttypes.h>

enum { SEEDS_A_PLANT = 8, MOST_EDITS = 3, REMEMBERED = 16 };

static uint64_t first_seed = 1, seed_count = 500;

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-identifier-naming):
 * the linker's names */
typedef int hash_function(uint8_t *tag, size_t tag_size, const uint8_t *bytes,
                          unsigned long long size, const uint8_t *key, size_t key_size);
hash_function __real_crypto_generichash, __wrap_crypto_generichash;

/* Every node works out the same seal for a frame, so the linker sends the call through this cache.
 */
int __wrap_crypto_generichash(uint8_t *tag, size_t tag_size, const uint8_t *bytes,
                              unsigned long long size, const uint8_t *key, size_t key_size)
{
    static struct seal {
        size_t size;
        uint8_t key[VTBP_KEY_SIZE], tag[VTBP_TAG_SIZE], bytes[VTBP_MAX_FRAME];
    } seals[REMEMBERED];
    static size_t count;
    if (tag_size != VTBP_TAG_SIZE || key_size != VTBP_KEY_SIZE || size > VTBP_MAX_FRAME)
        return __real_crypto_generichash(tag, tag_size, bytes, size, key, key_size);
    struct seal *seal = NULL;
    for (size_t age = 1; age <= REMEMBERED && !seal; age++) {
        struct seal *known = &seals[(count - age) % REMEMBERED];
        if (known->size == size && memcmp(known->bytes, bytes, known->size) == 0 &&
            memcmp(known->key, key, key_size) == 0)
            seal = known;
    }
    if (!seal) {
        seal = &seals[count++ % REMEMBERED];
        seal->size = (size_t)size;
        memcpy(seal->bytes, bytes, seal->size);
        memcpy(seal->key, key, key_size);
        __real_crypto_generichash(seal->tag, tag_size, bytes, size, key, key_size);
    }
    memcpy(tag, seal->tag, tag_size);
    return 0;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-identifier-naming)
 */

static void narrate(void *context, int64_t ns, const char *text)
{
    (void)context;
    printf("%10.6f %s\n", (double)ns / 1e9, text);
}

static void trace(void *context, int64_t ns, size_t host, const uint8_t *payload, size_t size)
{
    static const char *const kinds[] = {"?",      "SCAN",  "REQUEST", "RESPONSE",
                                        "OUTPUT", "HELLO", "GRANT",   "EXTRA"};
    struct vtbp_frame frame;
    const struct vtbp_header *header = &frame.header;
    (void)context;
    vtbp_decode(payload, size, &frame);
    printf("%10.6f   n%zu %s %u>%u epoch %u master %u cycle %" PRIu64 " flags %x, %zu bytes\n",
           (double)ns / 1e9, host, kinds[header->kind < COUNT(kinds) ? header->kind : 0],
           header->source, header->destination, header->epoch, header->master, header->cycle,
           header->flags, size);
}

/* The story of a single run begins with its files. */
static void show_files(const char *title)
{
    if (seed_count != 1)
        return;
    printf("--- %s\n%s", title, read_file("plant.ini"));
    fputs(read_file("points.csv"), stdout);
}

/*
 * Reading a plant takes a quarter as long as a run, so a few seeds in a row share one. Every other
 * plant has an instructor, and half of either kind are edited up to three times.
 */
static struct vtb_plan *const *plans_for(uint64_t seed)
{
    static struct vtb_plan *plans[1 + MOST_EDITS];
    static uint64_t number;
    if (plans[0] && number == seed / SEEDS_A_PLANT)
        return plans;
    for (size_t i = 0; i < COUNT(plans); i++) {
        vtb_plan_unload(plans[i]);
        plans[i] = NULL;
    }
    uint64_t random = number = seed / SEEDS_A_PLANT;
    while (!plans[0])
        plans[0] = random_plan(&random, number % 2);
    show_files("the plant");
    int edits =
        vtb_random_chance(&random, 0.6) ? 1 : (int)vtb_random_between(&random, 2, MOST_EDITS);
    for (int i = 1; number % 4 >= 2 && i <= edits; i++) {
        while (!plans[i])
            plans[i] = random_edit(&random, plans[i - 1], i);
        show_files("an edit");
    }
    return plans;
}

static struct vtb_sim_settings settings_for(uint64_t seed)
{
    struct vtb_plan *const *plans = plans_for(seed);
    struct vtb_sim_settings settings = {
        .plan = plans[0], .seed = seed, .sparse_writes = seed % 8 != 0};
    for (size_t i = 0; i < MOST_EDITS; i++)
        settings.edits[i] = plans[1 + i];
    if (seed_count == 1) {
        settings.narrate = narrate;
        settings.tap = trace;
    }
    seed = ~seed;
    settings.network_count = vtb_random_chance(&seed, 0.3) ? 2 : 1;
    settings.has_listener = vtb_random_chance(&seed, 0.3);
    settings.slow_hosts = vtb_random_chance(&seed, 0.2);
    settings.bare_backups = vtb_random_chance(&seed, 0.3);
    settings.bare_master = vtb_random_chance(&seed, 0.15);
    settings.near_the_wrap = vtb_random_chance(&seed, 0.3);
    settings.events = vtb_random_chance(&seed, 0.6) ? VTB_SIM_LIGHT : VTB_SIM_NONE;
    settings.bulk = vtb_random_chance(&seed, 0.4) ? VTB_SIM_LIGHT : VTB_SIM_NONE;
    return settings;
}

TEST(no_fault_breaks_a_rule)
{
    size_t broken = 0;
    uint64_t reloads = 0, steady_reloads = 0, refusals = 0;
    double slowest = 0;
    for (uint64_t seed = first_seed; seed < first_seed + seed_count; seed++) {
        struct vtb_sim_settings settings = settings_for(seed);
        struct vtb_sim *sim = vtb_sim_torment(settings);
        const struct vtb_sim_results *results = vtb_sim_results(sim);
        double share =
            (double)results->recovery_ns / (double)vtb_sim_recovery_bound_ns(settings.plan);
        slowest = share > slowest ? share : slowest;
        reloads += results->reloads;
        steady_reloads += results->steady_reloads;
        refusals += results->refusals;
        if (*results->violation && broken++ < 100)
            printf("seed %" PRIu64 ": %s\n", seed, results->violation);
        vtb_sim_free(sim);
    }
    printf("%" PRIu64 " reloads, %" PRIu64 " of them with no fault at work; %" PRIu64 " refusals\n",
           reloads, steady_reloads, refusals);
    printf("%" PRIu64 " seeds, %zu broke a rule; the slowest recovery took %.0f%% of its bound\n",
           seed_count, broken, 100 * slowest);
    assert_int_equal(broken, 0);
    assert_true(seed_count < 500 ||
                (steady_reloads > 0 && reloads > steady_reloads && refusals > 0));
}

TEST(rare_orders_of_reloads_break_no_rule)
{
    const uint64_t seeds[] = {
        62036,  178865, 186096, /* the cycle has no room for soft points */
        128688, 158936,         /* a node passes over the version that the others run */
        79931,  158390, /* either of its last two versions is all that some node shares with it */
        760,    14963,  /* every node would cut another off */
        244115,         /* the master waits for a dropped node */
        272305,         /* another node moves on while one prepares */
        409310,         /* the master gets events while it sends a file */
        588374,         /* a slow output has moved to a block with newer points */
        813685,         /* a node stops while former blocks are sent */
        907961,         /* an edit is taken back halfway, and then another is made */
        112410,         /* an event comes from a node that the reader has not taken up */
        189429,         /* two reloads in a row shorten the period of a point that is not heard */
        236500,         /* a slow point is carried through one reload and sped up by the next */
    };
    for (size_t i = 0; seed_count > 1 && i < COUNT(seeds); i++) {
        struct vtb_sim *sim = vtb_sim_torment(settings_for(seeds[i]));
        assert_string_equal(vtb_sim_results(sim)->violation, "");
        vtb_sim_free(sim);
    }
}

static uint64_t digest_of(struct vtb_sim_settings settings)
{
    settings.narrate = NULL;
    settings.tap = NULL;
    struct vtb_sim *sim = vtb_sim_torment(settings);
    uint64_t digest = vtb_sim_results(sim)->digest;
    vtb_sim_free(sim);
    return digest;
}

TEST(a_seed_replays_a_run_exactly)
{
    struct vtb_sim_settings settings = settings_for(7), other = settings;
    other.seed++;
    assert_int_equal(digest_of(settings), digest_of(settings));
    assert_int_not_equal(digest_of(settings), digest_of(other));
}

int main(int argc, char **argv)
{
    setvbuf(stdout, NULL, _IOLBF, 0);
    if (argc == 3) {
        first_seed = strtoull(argv[1], NULL, 10);
        seed_count = strtoull(argv[2], NULL, 10);
    }
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(no_fault_breaks_a_rule),
        IN_SCRATCH(rare_orders_of_reloads_break_no_rule),
        IN_SCRATCH(a_seed_replays_a_run_exactly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
