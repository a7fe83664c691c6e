/* The instructor's calls: forces, held values at any node, and simulated time. */
#include "desk.h"
#include "internal.h"

#include <math.h>

/* Single steps would be tedious if each waited for very slow points. */
#define LONGEST_SETTLING_NS (1000 * VTBI_MS)

static int finish(vtbi_box *box, int result)
{
    vtbi_end_demand(box);
    return result;
}

/* Every node shows an order one cycle after it has said that it has it. */
static int await_effect(vtbi_box *box, uint32_t version, bool to_the_step)
{
    int result = vtbi_await_obedience(box, version, to_the_step);
    if (result < 0)
        return result;
    int64_t period_ns =
        to_the_step ? vtbi_earlier(vtbi_longest_period_ns(box), LONGEST_SETTLING_NS) : 0;
    return vtbi_await_delivery(box, period_ns > box->catalog->cycle_ns ? period_ns
                                                                       : box->catalog->cycle_ns);
}

/* Sets `*settings`, which the caller frees, if it succeeds. */
static int prepare(vtbi_point *const *points, size_t count, struct vtbi_setting **settings)
{
    for (size_t i = 0; i < count; i++) {
        if (!points[i])
            return VTBI_NO_POINT;
        if (points[i]->box != points[0]->box)
            return vtbi_fail(points[0]->box, VTBI_INVALID, "the points are not all of one box");
    }
    int result = finish(points[0]->box, vtbi_await_attention(points[0]->box));
    if (result < 0)
        return result;
    *settings = calloc(count, sizeof **settings);
    return *settings ? VTBI_OK : vtbi_fail(points[0]->box, VTBI_NO_RESOURCES, "out of memory");
}

static int make_force(struct vtbi_setting *setting, vtbi_point *point, enum vtbi_force force,
                      double value)
{
    if ((unsigned)force > VTBI_STUCK || (force == VTBI_FORCED && isnan(value)))
        return vtbi_fail(point->box, VTBI_INVALID,
                         "\"%s\" can be forced to a number, to be bad or to stick, or be released",
                         point->description.name);
    int result = vtbi_make_setting(setting, point, force == VTBI_FORCED ? value : NAN, 0);
    setting->force = force;
    setting->as_shown = force > VTBI_FORCED;
    return result;
}

int vtbi_force_many(vtbi_point *const *points, size_t count, const enum vtbi_force *forces,
                    const double *values)
{
    struct vtb_box_message message = {.kind = VTB_BOX_FORCE};
    struct vtbi_setting *settings = NULL;
    int result = count > 0 ? prepare(points, count, &settings) : VTBI_OK;
    if (!settings)
        return result;
    vtbi_box *box = points[0]->box;
    size_t changes = 0;
    for (size_t i = 0; result == VTBI_OK && i < count; i++) {
        result = make_force(&settings[changes], points[i], forces[i], values ? values[i] : NAN);
        if (forces[i] != VTBI_UNFORCED || vtbi_read_force(points[i]) != VTBI_UNFORCED)
            changes++;
    }
    if (result == VTBI_OK)
        result = vtbi_order_forces(box, &message, settings, changes);
    free(settings);
    return finish(box, result < 0 ? result : await_effect(box, message.value, false));
}

int vtbi_force(vtbi_point *point, enum vtbi_force force, double value)
{
    return vtbi_force_many(&point, 1, &force, &value);
}

static bool sends_any(const char *node, const struct vtbi_setting *values, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const char *sender = vtbi_sender_of(values[i].point);
        if (sender && strcmp(sender, node) == 0)
            return true;
    }
    return false;
}

static int stage_or_apply(vtbi_box *box, bool applies, uint64_t token,
                          const struct vtbi_setting *values, size_t count)
{
    int result = VTBI_OK;
    for (size_t i = 0; result == VTBI_OK && i < box->status.node_count; i++) {
        const struct vtbi_node_status *node = &box->nodes[i];
        struct vtbi_errand errand;
        if (!sends_any(node->name, values, count))
            continue;
        if (node->state != VTBI_ONLINE && node->id != box->catalog->node_id)
            return vtbi_fail(box, VTBI_NO_NODE, "node \"%s\" is offline", node->name);
        vtbi_begin_errand(box, &errand, VTB_APPLY_HELD);
        vtbp_put(&errand.letter, 8, token);
        result = applies ? vtbi_run_errand(box, node->name, NULL, &errand)
                         : vtbi_stage_held(box, node->name, token, false, values, count);
    }
    return result;
}

static int assign(vtbi_box *box, const struct vtbi_setting *values, size_t count)
{
    uint64_t token = vtbi_draw();
    int64_t period_ns = 0;
    for (size_t i = 0; i < count; i++)
        if (values[i].point->description.period_ns > period_ns)
            period_ns = values[i].point->description.period_ns;
    int result = vtbi_take_desk(box, false);
    if (result == VTBI_OK && !(vtbi_status(box) && box->status.master))
        result = vtbi_fail(box, VTBI_NO_NODE, "the plant has no master");
    if (result == VTBI_OK)
        result = stage_or_apply(box, false, token, values, count);
    if (result == VTBI_OK)
        result = stage_or_apply(box, true, token, values, count);
    if (result == VTBI_OK)
        result = vtbi_await_delivery(box, period_ns);
    vtbi_leave_desk(box);
    return result;
}

int vtbi_assign_many(vtbi_point *const *points, size_t count, const double *values)
{
    struct vtbi_setting *settings = NULL;
    int result = count > 0 ? prepare(points, count, &settings) : VTBI_OK;
    if (!settings)
        return result;
    for (size_t i = 0; result == VTBI_OK && i < count; i++) {
        const struct vtbi_description *about = &points[i]->description;
        settings[i].point = points[i];
        result = about->type == VTBI_AV || about->type == VTBI_DV
                     ? vtbi_make_setting(&settings[i], points[i], values[i], 0)
                     : vtbi_fail(points[i]->box, VTBI_NOT_PRODUCER,
                                 "\"%s\" is no AV or DV, so the instructor can only force it",
                                 about->name);
    }
    if (result == VTBI_OK)
        result = assign(points[0]->box, settings, count);
    free(settings);
    return result;
}

static int order_time(vtbi_box *box, struct vtb_box_message message, bool to_the_step)
{
    if (!box)
        return VTBI_NO_NODE;
    bool has_steps = to_the_step && message.size > 0;
    int result = vtbi_await_attention(box);
    if (result == VTBI_OK)
        result = vtbi_order(box, &message);
    if (result == VTBI_OK && has_steps)
        result = vtbi_await_steps(box, &message);
    return finish(box, result < 0 ? result : await_effect(box, message.value, to_the_step));
}

/* A program that takes steps itself cannot wait until all have finished theirs. */
int vtbi_freeze(vtbi_box *box)
{
    return order_time(box, (struct vtb_box_message){.kind = VTB_BOX_RUN},
                      box && !(box->habits & VTB_BOX_TAKES_STEPS));
}

int vtbi_resume(vtbi_box *box)
{
    return order_time(box, (struct vtb_box_message){.kind = VTB_BOX_RUN, .size = UINT64_MAX},
                      false);
}

int vtbi_advance(vtbi_box *box, uint64_t steps)
{
    if (box && box->habits & VTB_BOX_TAKES_STEPS)
        return vtbi_fail(box, VTBI_INVALID, "a box that takes steps cannot also wait for them");
    if (box && steps > INT64_MAX / 2)
        return vtbi_fail(box, VTBI_INVALID, "that is too many steps");
    return order_time(box, (struct vtb_box_message){.kind = VTB_BOX_RUN, .size = steps}, true);
}

int vtbi_set_speed(vtbi_box *box, double speed)
{
    if (!box || !box->catalog)
        return VTBI_NO_NODE;
    if (!(speed >= 0.001 && speed <= 1000))
        return vtbi_fail(box, VTBI_INVALID, "the speed must be from 0.001 to 1000, not %g", speed);
    if (box->in_lockstep)
        return vtbi_fail(box, VTBI_INVALID,
                         "a plant in lock-step runs as fast as its programs can");
    return order_time(
        box,
        (struct vtb_box_message){.kind = VTB_BOX_SPEED, .value = (uint32_t)(1000 * speed + 0.5)},
        false);
}
