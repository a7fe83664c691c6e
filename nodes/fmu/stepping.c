#include "fmu/stepping.h"

#include "common/box.h"
#include "common/show.h"
#include "fmu/guard.h"
#include "fmu/state.h"
#include "plant/units.h"

#include <math.h>
#include <stdlib.h>

/* A model is said to be behind when it is late by this much real time, and by this many cycles. */
#define TOLERATED_LAG_NS (250 * VTB_MS)
enum { TOLERATED_CYCLES = 3 };

struct run {
    struct vtb_fmu_model *model;
    struct vtb_fmu_wiring *wiring;
    vtbi_box *box;
    vtbi_snapshot *snapshot;
    int64_t substeps, cycle_ns, watchdog_ns;
    bool has_bad_input;
    uint64_t told_behind; /* 0 while it keeps up */
};

static bool is_usable(const struct run *run, const vtbi_point *point)
{
    enum vtbi_quality quality = vtbi_get_quality(run->snapshot, point);
    if (quality != VTBI_STALE)
        return quality != VTBI_BAD;
    int64_t slack_ns = vtb_max(vtbi_describe(point)->period_ns - run->cycle_ns, 0);
    return vtbi_get_age_ns(run->snapshot, point) <= run->watchdog_ns + slack_ns;
}

/*
 * In a closed loop an input comes only after the outputs have been good. So one that has never had
 * a value is excused for the watchdog's time, on the model's clock so that lock-step repeats.
 */
static bool is_excused(const struct run *run, const struct vtb_fmu_wire *wire)
{
    double age = vtb_fmu_time(run->model) - run->model->description->start_time;
    return !wire->has_had_value && vtbi_get_force(run->snapshot, wire->point) == VTBI_UNFORCED &&
           (wire->has_stand_in || age * 1e9 < (double)run->watchdog_ns);
}

/* Returns what is wrong with the point, or NULL. The variable then keeps its last value. */
static const char *take_input(struct run *run, struct vtb_fmu_wire *wire)
{
    if (!is_usable(run, wire->point)) {
        if (is_excused(run, wire))
            return NULL;
        if (vtbi_get_quality(run->snapshot, wire->point) == VTBI_STALE)
            return "has been stale for the watchdog's time";
        if (wire->has_had_value || vtbi_get_force(run->snapshot, wire->point) != VTBI_UNFORCED)
            return "is bad";
        return "has had no value (if it waits for the model, give its variable one with --set)";
    }
    double value = vtbi_get(run->snapshot, wire->point);
    /* A new node shows an output as bad before it is safe, and a restored run must not see that. */
    wire->has_had_value = vtbi_get_quality(run->snapshot, wire->point) != VTBI_SAFE;
    if (!vtb_fit_fmu_value(run->model->description, wire->place.variable, &value))
        return "has a value that its variable cannot take";
    vtb_put_fmu_value(&run->wiring->inputs.batch, wire->slot, value);
    return NULL;
}

/* Takes the snapshot, and makes the wiring fit it. */
static void follow_list(struct run *run)
{
    vtbi_snapshot_take(run->snapshot);
    while (vtbi_edition(run->box) != run->wiring->edition) {
        vtb_rewire_fmu(run->wiring, run->box);
        vtb_say("going on with %s and %s", vtb_counted(run->wiring->inputs.count, "input").text,
                vtb_counted(run->wiring->outputs.count, "output").text);
        run->watchdog_ns = vtb_status_of(run->box)->watchdog_ns;
        vtbi_snapshot_take(run->snapshot);
    }
}

static void take_inputs(struct run *run)
{
    const struct vtb_fmu_wires *inputs = &run->wiring->inputs;
    bool had_bad_input = run->has_bad_input;
    run->has_bad_input = false;
    for (size_t i = 0; i < inputs->count; i++) {
        const char *fault = take_input(run, &inputs->list[i]);
        if (fault && !had_bad_input && !run->has_bad_input)
            vtb_say("the outputs are bad, because the input \"%s\" %s",
                    vtbi_describe(inputs->list[i].point)->name, fault);
        if (fault)
            run->has_bad_input = true;
    }
    if (had_bad_input && !run->has_bad_input)
        vtb_say("the inputs are usable again");
}

/* Returns false after saying that the node refuses them. */
static bool commit_outputs(struct run *run, bool are_good)
{
    struct vtb_fmu_wires *outputs = &run->wiring->outputs;
    for (size_t i = 0; i < outputs->count; i++) {
        struct vtb_fmu_wire *wire = &outputs->list[i];
        double value = are_good ? vtb_fmu_value(&outputs->batch, wire->slot) : (double)NAN;
        if (vtbi_write(wire->point, value) == VTBI_CLAMPED && !wire->was_clamped) {
            const struct vtbi_description *about = vtbi_describe(wire->point);
            vtb_say("the model gives %g for \"%s\", which is limited to its range of %g to %g",
                    value, about->name, about->min, about->max);
            wire->was_clamped = true;
        }
    }
    int result = vtbi_commit(run->box);
    if (result >= 0 || result == VTBI_NO_NODE || result == VTBI_INTERRUPTED)
        return true;
    vtb_say("%s", vtbi_error(run->box));
    return false;
}

/* It speaks again each time that the lag has doubled. */
static void watch_pace(struct run *run)
{
    uint64_t behind = vtbi_steps_behind(run->box);
    if (behind == 0 && run->told_behind) {
        vtb_say("the model has caught up");
        run->told_behind = 0;
    }
    if (behind < TOLERATED_CYCLES || behind < 2 * run->told_behind)
        return;
    double cycles = (double)behind / fmax(vtb_status_of(run->box)->speed, 1);
    if (cycles < TOLERATED_CYCLES || cycles * (double)run->cycle_ns < (double)TOLERATED_LAG_NS)
        return;
    vtb_say("the model cannot keep up: it is %s behind, and will skip none",
            vtb_counted(behind, "step").text);
    run->told_behind = behind;
}

static bool advance(struct run *run, double step)
{
    follow_list(run);
    take_inputs(run);
    if (!vtb_set_fmu_values(run->model, &run->wiring->inputs.batch))
        return false;
    for (int64_t i = 0; i < run->substeps; i++)
        if (!vtb_step_fmu_model(run->model, step / (double)run->substeps))
            return false;
    return vtb_get_fmu_values(run->model, &run->wiring->outputs.batch);
}

/* The outputs turn bad first, as the model may take long to stop. */
static int end_with_model(struct run *run)
{
    double time = vtb_fmu_time(run->model);
    commit_outputs(run, false);
    if (!run->model->has_ended)
        return vtb_fail("the model has failed at its time %.9g s: %s", time, run->model->fault);
    vtb_say("the model has ended the simulation, in its step from %.9g s", time);
    return VTB_DONE;
}

static int follow_steps(struct run *run)
{
    while (!vtb_must_fmu_stop()) {
        double step;
        int result = vtbi_step(run->box, NULL, &step, VTBI_FOREVER);
        if (result < 0 && result != VTBI_INTERRUPTED)
            return vtb_fail("%s", vtbi_error(run->box));
        if (result <= 0)
            continue;
        watch_pace(run);
        if (!advance(run, step))
            return end_with_model(run);
        if (!commit_outputs(run, !run->has_bad_input))
            return VTB_FAILED;
    }
    return VTB_DONE;
}

static int begin(struct run *run, struct vtb_fmu_state *state, const char *name)
{
    if (!vtb_get_fmu_values(run->model, &run->wiring->outputs.batch))
        return end_with_model(run);
    if (!commit_outputs(run, true))
        return VTB_FAILED;
    if (vtbi_offer_state_through(run->box, name, vtb_save_fmu_state, vtb_restore_fmu_state, state) <
        0)
        return vtb_fail("%s", vtbi_error(run->box));
    vtb_say("running %s (FMI %d) with %s and %s%s", name, run->model->description->version,
            vtb_counted(run->wiring->inputs.count, "input").text,
            vtb_counted(run->wiring->outputs.count, "output").text,
            run->model->description->can_save ? "" : "; it cannot save its state");
    return follow_steps(run);
}

int vtb_keep_fmu_stepping(struct vtb_fmu_model *model, struct vtb_fmu_wiring *wiring, vtbi_box *box,
                          const char *name, int64_t substeps)
{
    const struct vtbi_status *plant = vtb_status_of(box);
    struct run run = {model, wiring, box, NULL, substeps, plant->cycle_ns, plant->watchdog_ns};
    struct vtb_fmu_state state = {model, &wiring->inputs};
    run.snapshot = vtbi_snapshot_new(box);
    int status = run.snapshot ? begin(&run, &state, name) : vtb_fail("%s", vtbi_error(box));
    vtbi_snapshot_free(run.snapshot);
    free(state.saved);
    return status;
}
