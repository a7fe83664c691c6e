#include "demo/stand_in.h"

#include "common/box.h"
#include "common/writer_timeout.h"
#include "layout/runtime.h"
#include "plant/memory.h"

#include <math.h>
#include <poll.h>
#include <string.h>
#include <vtbi.h>

/* An analog output's speed per second, as a multiple of its distance from its input. */
#define FOLLOWING_RATE 2.0

/* How often it looks for points, while its node produces none. */
enum { IDLE_MS = 200 };

struct signal {
    vtbi_point *point;
    vtbi_point *input; /* that an output follows, if the plant has a suitable one */
    double period_s, phase;
    double fraction; /* of its range */
};

struct signals {
    size_t count;
    struct signal *list; /* in the order of their names */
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

static const char *name_of(const struct signal *signal)
{
    return vtbi_describe(signal->point)->name;
}

static bool can_go_on(vtbi_box *box, const struct signal *old, const struct signal *fresh)
{
    if (!old->input || !fresh->input)
        return old->input == fresh->input;
    const struct vtbi_description *input = vtbi_describe(old->input);
    return vtbi_find(box, input->name) && is_input(input) && input->subscribed &&
           (input->format == VTBI_BIT) == (vtbi_describe(old->point)->format == VTBI_BIT);
}

/* A point that it already had keeps its wave, or the input that it follows. */
static void take_up_list(vtbi_box *box, struct signals *signals)
{
    struct signal *list = vtb_allocate(vtbi_point_count(box), sizeof *list);
    size_t count = find_signals(box, list), old = 0;
    for (struct signal *signal = list; signal < list + count; signal++) {
        while (old < signals->count && strcmp(name_of(&signals->list[old]), name_of(signal)) < 0)
            old++;
        if (old == signals->count || signals->list[old].point != signal->point)
            continue;
        signal->fraction = signals->list[old].fraction;
        if (can_go_on(box, &signals->list[old], signal))
            *signal = signals->list[old];
    }
    free(signals->list);
    *signals = (struct signals){count, list};
}

static void simulate(struct signal *signal, double time_s)
{
    const struct vtbi_description *about = vtbi_describe(signal->point);
    double wave = sin(2 * M_PI * (time_s / signal->period_s + signal->phase));
    vtbi_write(signal->point, about->format == VTBI_BIT
                                  ? wave > 0
                                  : low_end(about) + span(about) * (0.5 + 0.3 * wave));
}

/* While the nodes differ, the input may be one that its node has dropped or changed. */
static void follow(struct signal *signal, const vtbi_snapshot *snapshot, double step_s,
                   bool versions_differ)
{
    const struct vtbi_description *about = vtbi_describe(signal->point);
    const struct vtbi_description *input = vtbi_describe(signal->input);
    double target = (vtbi_get(snapshot, signal->input) - low_end(input)) / span(input);
    double rate = about->format == VTBI_BIT ? 1 : fmin(1, FOLLOWING_RATE * step_s);
    enum vtbi_quality quality = vtbi_get_quality(snapshot, signal->input);
    if (quality == VTBI_BAD && versions_differ) {
        target = signal->fraction;
    } else if (quality != VTBI_GOOD || !isfinite(target)) {
        vtbi_write_bad(signal->point);
        return;
    }
    signal->fraction += rate * (target - signal->fraction);
    vtbi_write(signal->point, low_end(about) + span(about) * signal->fraction);
}

/* Returns false if this phase has no signals. */
static bool write_signals(const struct signals *signals, const vtbi_snapshot *snapshot,
                          const struct vtbi_status *status, int phase, double time_s, double step_s)
{
    bool changed = false;
    for (struct signal *signal = signals->list; signal < signals->list + signals->count; signal++) {
        if (phase & VTBI_SCAN && !signal->input)
            simulate(signal, time_s);
        else if (phase & VTBI_OUTPUT && signal->input)
            follow(signal, snapshot, step_s, status->versions_differ);
        else
            continue;
        changed = true;
    }
    return changed;
}

static void await_signals(vtbi_box *box, struct signals *signals, uint64_t *edition)
{
    for (;; poll(NULL, 0, IDLE_MS)) {
        if (vtb_follow_edition(box, edition) != VTB_SAME_LIST)
            take_up_list(box, signals);
        if (signals->count > 0)
            return;
    }
}

__attribute__((noreturn)) static void run(vtbi_box *box, vtbi_snapshot *snapshot,
                                          struct signals *signals, uint64_t edition)
{
    double last_output_s = 0;
    int64_t renewed_ns = vtb_now_ns();
    for (;;) {
        int64_t began_ns = vtb_now_ns();
        int phase = vtbi_wait(box, VTBI_SCAN | VTBI_OUTPUT, VTBI_FOREVER);
        await_signals(box, signals, &edition);
        if (phase != VTBI_SCAN && phase != VTBI_OUTPUT)
            continue;
        const struct vtbi_status *status = vtb_status_of(box);
        /* In lock-step, nothing may depend on the machine's clock. */
        double time_s = (double)(status->is_lockstep ? status->simulated_ns : vtb_now_ns()) / 1e9;
        /* After a timeout, a commit would also revive the other phase's old values. */
        if (!status->is_lockstep && vtb_may_have_timed_out(box, renewed_ns))
            phase = VTBI_SCAN | VTBI_OUTPUT;
        renewed_ns = began_ns;
        if (phase & VTBI_OUTPUT)
            vtbi_snapshot_take(snapshot);
        if (write_signals(signals, snapshot, status, phase, time_s, time_s - last_output_s))
            vtbi_commit(box);
        if (phase & VTBI_OUTPUT)
            last_output_s = time_s;
    }
}

int vtb_run_stand_in(const char *node)
{
    vtbi_box *box;
    /* With VTBI_YIELD, a user can set any point, or try an application of their own. */
    if (vtbi_open(&box, node, VTBI_YIELD | VTBI_LOSE_EVENTS) < 0)
        return vtb_fail("%s", vtbi_error(box));
    struct signals signals = {0};
    uint64_t edition = vtbi_edition(box);
    take_up_list(box, &signals);
    vtbi_snapshot *snapshot = vtbi_snapshot_new(box);
    if (snapshot && (signals.count > 0 || !vtb_status_of(box)->is_lockstep))
        run(box, snapshot, &signals, edition);
    vtbi_snapshot_free(snapshot);
    free(signals.list);
    vtbi_close(box);
    return VTB_DONE;
}
