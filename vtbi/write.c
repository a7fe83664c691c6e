/* Writing: values go to a private draft, and a commit puts all of it in the staging area. */
#include "draft.h"

#include <math.h>

/* A value that was written under the range from before a reload would be dropped by the commit. */
static inline void mind_reload(const vtbi_point *point)
{
    if (point && __builtin_expect(vtbi_is_moved(point->box), false) && point->box->welcomed)
        vtbi_check_socket(point->box);
}

static int check_writable(const vtbi_point *point)
{
    if (!point)
        return VTBI_NO_POINT;
    const struct vtbi_description *about = &point->description;
    if (about->writable)
        return VTBI_OK;
    if (point->generation != point->box->generation)
        return vtbi_fail(point->box, VTBI_NO_POINT, "\"%s\" is no longer in the plant",
                         about->name);
    return vtbi_fail(point->box, VTBI_NOT_PRODUCER, "\"%s\" is written at %s \"%s\", not at \"%s\"",
                     about->name, strcmp(about->producer, "master") ? "node" : "the acting",
                     about->producer, point->box->name);
}

static void stage(vtbi_point *point, uint64_t raw, bool valid)
{
    vtbi_box *box = point->box;
    vtbi_mind_revocations(box);
    if (!point->marked) {
        point->marked = box->must_reserve = true;
        vtbi_mark(&box->draft, point);
    }
    if (point->description.event && !point->touched) {
        struct changes *changes = &box->changes;
        *(changes->touched ? changes->last_touched : &changes->touched) = point;
        changes->last_touched = &point->next_touched;
        point->next_touched = NULL;
        point->touched = changes->any_reserved = true;
    }
    widen(&box->written, words_of(point));
    store(box->draft.values, point, raw, valid);
}

static int stage_value(vtbi_point *point, double value)
{
    const struct vtbi_description *about = &point->description;
    if (!isfinite(value) || about->format == VTBI_BIT) {
        stage(point, isfinite(value) && value != 0, isfinite(value));
        return VTBI_OK;
    }
    double clamped = vtb_clamp(value, about->min, about->max);
    const struct access *access = &point->access;
    if (__builtin_expect(access->is_ramp, true))
        stage(point, vtb_ramp_raw(about->min, about->max, clamped, access->mask, access->sign),
              true);
    else
        stage(point, vtb_to_raw(&point->scale, clamped), true);
    return clamped == value ? VTBI_OK : VTBI_CLAMPED;
}

int vtbi_write(vtbi_point *point, double value)
{
    mind_reload(point);
    int result = check_writable(point);
    return result < 0 ? result : stage_value(point, value);
}

int vtbi_write_bit(vtbi_point *point, bool on)
{
    return vtbi_write(point, on);
}

int vtbi_write_bad(vtbi_point *point)
{
    return vtbi_write(point, NAN);
}

/* As for an integer, a raw range is no limit to it. */
static int stage_float_bits(vtbi_point *point, uint64_t raw)
{
    double value = vtb_from_raw(&point->scale, raw);
    if (!point->scale.has_raw_range || !isfinite(value))
        return stage_value(point, value);
    stage(point, raw, true);
    return VTBI_OK;
}

int vtbi_write_raw(vtbi_point *point, int64_t raw)
{
    mind_reload(point);
    int result = check_writable(point);
    if (result < 0)
        return result;
    if (point->description.format == VTBI_F32 && (raw < 0 || raw > UINT32_MAX))
        return vtbi_fail(point->box, VTBI_INVALID, "the raw value of \"%s\" is a float's 32 bits",
                         point->description.name);
    if (vtb_is_float(point->scale.format))
        return stage_float_bits(point, (uint64_t)raw);
    int64_t lowest = -(int64_t)point->access.sign, highest = lowest + point->access.mask;
    int64_t clamped = raw < lowest ? lowest : raw > highest ? highest : raw;
    stage(point, (uint32_t)clamped & point->access.mask, true);
    return clamped == raw ? VTBI_OK : VTBI_CLAMPED;
}

int vtbi_write_many(vtbi_point *const *points, size_t count, const double *values)
{
    int result = VTBI_OK;
    mind_reload(count > 0 ? points[0] : NULL);
    for (size_t i = 0; i < count; i++)
        if (!points[i] || !points[i]->description.writable)
            return check_writable(points[i]);
    for (size_t i = 0; i < count; i++)
        result |= stage_value(points[i], values[i]);
    return result;
}

void vtbi_discard(vtbi_box *box)
{
    if (!box || !box->catalog)
        return;
    vtbi_forget_touches(box);
    vtbi_copy_written(box, &box->draft, &box->committed);
    for (vtbi_point *point = box->points; point; point = point->next)
        point->marked = point->marked && load_valid(box->draft.reservation, point);
}

static bool changes_committed(const vtbi_box *box)
{
    for (uint32_t i = box->written.first; i < box->written.end; i++)
        if ((box->draft.values[i] ^ box->committed.values[i]) & box->committed.reservation[i])
            return true;
    return false;
}

/* The node is told if the values that it has are now out of date. */
static int refuse(vtbi_box *box, int result, int64_t now)
{
    if (!box->refused_ns && changes_committed(box)) {
        box->refused_ns = now;
        vtbi_tell_of_life(box);
    }
    if (result != VTBI_FULL)
        vtbi_discard(box);
    return result;
}

static int reserve_draft(vtbi_box *box)
{
    int result;
    while ((result = vtbi_reserve(box, &box->draft)) == VTBI_OVERTAKEN) {
        vtbi_follow_move(box);
        if (!box->welcomed || box->draft.used.end == 0)
            return box->welcomed ? VTBI_OK : vtbi_fail_gone(box);
    }
    return result;
}

int vtbi_commit(vtbi_box *box)
{
    int64_t now = vtbi_now(box);
    int result = vtbi_keep_up(box, now);
    if (!box || box->draft.used.end == 0)
        return result;
    vtbi_note_life(box, now);
    vtbi_mind_revocations(box);
    if (!vtbi_may_log_changes(box))
        return refuse(box, vtbi_fail_full(box), now);
    if (box->must_reserve) {
        box->committer = getpid();
        if (result == VTBI_OK)
            result = reserve_draft(box);
    }
    if (box->draft.used.end == 0) /* a move has taken all of its points */
        return result;
    if (result != VTBI_OK && result != VTBI_NO_NODE)
        return refuse(box, result, now);
    box->has_timed_out = false;
    if (box->refused_ns) {
        box->refused_ns = 0;
        vtbi_tell_of_life(box);
    }
    vtbi_log_changes(box, now);
    struct words words = box->must_reserve ? box->draft.used : box->written;
    vtbi_keep_commit(box);
    if (result == VTBI_OK) {
        box->must_reserve = false;
        vtbi_offer(box, words);
    }
    if (result == VTBI_OK && vtbi_is_moved(box)) { /* or the commit would wait for the next call */
        vtbi_await_move(box);
        vtbi_follow_move(box);
    }
    return result;
}
