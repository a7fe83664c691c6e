#include "demo/stand_in.h"

#include "common/box.h"
#include "common/writer_timeout.h"
#include "layout/runtime.h"
#include "plant/memory.h"

#include <math.h>
#include <string.h>
#include <vtbi.h>

/* An analog output's speed per second, as a multiple of its distance from its input. */
#define FOLLOWING_RATE 2.0

struct signal {
    vtbi_point *point;
    vtbi_point *input; /* that an output follows, if the plant has a suitable one */
    double period_s, phase;
    double fraction; /* of its range */
};

static bool is_input(const struct vtbi_description *about)
{
    return about->type == VTBI_AI || about->type == VTBI_DI;
}

/* A point without a range has its format's, which may be vast, so only a small part is used. */
static double low_end(const struct vtbi_description *about)
{
    return about->has_range ? about->min : 0;
}

static double span(const struct vtbi_description *about)
{
    return about->has_range || about->format == VTBI_BIT ? about->max - about->min : 1000;
}

/* The input of the same kind whose name comes next, which is most likely its neighbour. */
static void choose_inputs(vtbi_box *box, struct signal *signals, size_t count)
{
    vtbi_point *next[2] = {NULL, NULL};
    for (size_t turn = 2 * count; turn-- > 0;) {
        const struct vtbi_description *about = vtbi_describe(vtbi_point_at(box, turn % count));
        if (!is_input(about))
            signals[turn % count].input = next[about->format == VTBI_BIT];
        else if (about->subscribed) /* any other is always bad here */
            next[about->format == VTBI_BIT] = vtbi_point_at(box, turn % count);
    }
}

static size_t find_signals(vtbi_box *box, struct signal *signals)
{
    size_t count = 0;
    choose_inputs(box, signals, vtbi_point_count(box));
    for (size_t i = 0; i < vtbi_point_count(box); i++) {
        if (!vtbi_describe(vtbi_point_at(box, i))->writable)
            continue;
        signals[count++] = (struct signal){
            .point = vtbi_point_at(box, i),
            .input = signals[i].input,
            .period_s = 4 + 16 * fmod((double)i * 0.618034, 1),
            .phase = fmod((double)i * 0.414214, 1),
            .fraction = 0.5,
        };
    }
    return count;
}

static void simulate(struct signal *signal, double time_s)
{
    const struct vtbi_description *about = vtbi_describe(signal->point);
    double wave = sin(2 * M_PI * (time_s / signal->period_s + signal->phase));
    vtbi_write(signal->point, about->format == VTBI_BIT
                                  ? wave > 0
                                  : low_end(about) + span(about) * (0.5 + 0.3 * wave));
}

static void follow(struct signal *signal, const vtbi_snapshot *snapshot, double step_s)
{
    const struct vtbi_description *about = vtbi_describe(signal->point);
    const struct vtbi_description *input = vtbi_describe(signal->input);
    double target = (vtbi_get(snapshot, signal->input) - low_end(input)) / span(input);
    double rate = about->format == VTBI_BIT ? 1 : fmin(1, FOLLOWING_RATE * step_s);
    if (vtbi_get_quality(snapshot, signal->input) != VTBI_GOOD || !isfinite(target)) {
        vtbi_write_bad(signal->point);
        return;
    }
    signal->fraction += rate * (target - signal->fraction);
    vtbi_write(signal->point, low_end(about) + span(about) * signal->fraction);
}

/* In lock-step, nothing may depend on the machine's clock. */
static double seconds_at(vtbi_box *box, bool is_lockstep)
{
    return (double)(is_lockstep ? vtb_status_of(box)->simulated_ns : vtb_now_ns()) / 1e9;
}

static void run(vtbi_box *box, vtbi_snapshot *snapshot, struct signal *signals, size_t count)
{
    const bool is_lockstep = vtb_status_of(box)->is_lockstep;
    double last_output_s = 0;
    int64_t renewed_ns = vtb_now_ns();
    for (;;) {
        int64_t began_ns = vtb_now_ns();
        int phase = vtbi_wait(box, VTBI_SCAN | VTBI_OUTPUT, VTBI_FOREVER);
        double time_s = seconds_at(box, is_lockstep);
        bool changed = false;
        if (phase != VTBI_SCAN && phase != VTBI_OUTPUT)
            continue;
        /* After a timeout, a commit would also revive the other phase's old values. */
        if (!is_lockstep && vtb_may_have_timed_out(box, renewed_ns))
            phase = VTBI_SCAN | VTBI_OUTPUT;
        renewed_ns = began_ns;
        if (phase & VTBI_OUTPUT)
            vtbi_snapshot_take(snapshot);
        for (struct signal *signal = signals; signal < signals + count; signal++) {
            if (phase & VTBI_SCAN && !signal->input)
                simulate(signal, time_s);
            else if (phase & VTBI_OUTPUT && signal->input)
                follow(signal, snapshot, time_s - last_output_s);
            else
                continue;
            changed = true;
        }
        if (phase & VTBI_OUTPUT)
            last_output_s = time_s;
        if (changed)
            vtbi_commit(box);
    }
}

int vtb_run_stand_in(const char *node)
{
    vtbi_box *box;
    /* With VTBI_YIELD, a user can set any point, or try an application of their own. */
    if (vtbi_open(&box, node, VTBI_YIELD | VTBI_LOSE_EVENTS) < 0)
        return vtb_fail("%s", vtbi_error(box));
    struct signal *signals = vtb_allocate(vtbi_point_count(box), sizeof *signals);
    size_t count = find_signals(box, signals);
    vtbi_snapshot *snapshot = vtbi_snapshot_new(box);
    if (count > 0 && snapshot)
        run(box, snapshot, signals, count);
    vtbi_snapshot_free(snapshot);
    free(signals);
    vtbi_close(box);
    return VTB_DONE;
}
