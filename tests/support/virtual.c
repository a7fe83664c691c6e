#include "support/virtual.h"

#include "plant/memory.h"

static void tap(void *context, int64_t ns, size_t host, const uint8_t *payload, size_t size)
{
    struct run *run = context;
    struct sent *sent = defer(free, vtb_allocate(1, sizeof *sent));
    sent->ns = ns;
    sent->host = host;
    assert_int_equal(vtbp_decode(memcpy(sent->bytes, payload, size), size, &sent->frame),
                     VTBP_WELL_FORMED);
    if ((run->count & (run->count - 1)) == 0)
        run->frames = vtb_resize(run->frames, 2 * run->count + 1, sizeof(struct sent *));
    run->frames[run->count++] = sent;
}

static void release(void *thing)
{
    struct run *run = thing;
    vtb_sim_free(run->sim);
    free(run->frames);
    free(run);
}

struct run *settle(struct vtb_sim_settings settings)
{
    settings.plan = load_plan();
    struct run *run = defer(release, vtb_allocate(1, sizeof *run));
    settings.context = run;
    settings.tap = tap;
    run->plan = settings.plan;
    run->sim = vtb_sim_new(&settings);
    run->results = vtb_sim_results(run->sim);
    run_until(run, SETTLED);
    vtb_sim_reset_results(run->sim);
    return run;
}

struct run *settle_boiler(const char *plant_settings, struct vtb_sim_settings settings)
{
    write_boiler(text_of("cycle = 10ms\nscan = 1ms\n%s", plant_settings), boiler_points);
    return settle(settings);
}

void inflict(struct run *run, const char *fault)
{
    struct vtb_fault parsed;
    struct vtb_fault_text error;
    if (!vtb_parse_fault(run->plan->plant, fault, &parsed, &error))
        fail_msg("%s", error.text);
    vtb_sim_add_fault(run->sim, &parsed);
}

void run_until(struct run *run, int64_t ns)
{
    if (!vtb_sim_run(run->sim, ns))
        fail_msg("%s", run->results->violation);
}

const struct vtbp_status *status_of(const struct run *run, size_t host)
{
    return vtbp_node_status(vtb_sim_node(run->sim, host));
}

enum vtb_box_quality quality_of(const struct run *run, size_t host, const char *point)
{
    return vtb_sim_quality(run->sim, host, block_of(run->plan, point));
}

const struct sent *first_sent(const struct run *run, size_t host, enum vtbp_kind kind,
                              int64_t from_ns)
{
    for (size_t i = 0; i < run->count; i++) {
        const struct sent *sent = run->frames[i];
        if (sent->host == host && sent->frame.header.kind == kind && sent->ns >= from_ns)
            return sent;
    }
    return NULL;
}
