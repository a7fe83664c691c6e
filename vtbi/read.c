/* Reading: single values straight from the image, and snapshots. */
#include "page.h"

#include <assert.h>
#include <math.h>

static_assert((int)VTBI_GOOD == (int)VTB_BOX_GOOD && (int)VTBI_SAFE == (int)VTB_BOX_SAFE &&
                  (int)VTBI_STALE == (int)VTB_BOX_STALE,
              "the qualities must agree");

struct vtbi_snapshot {
    vtbi_box *box;
    uint32_t generation;
    uint64_t edition;
    int64_t taken_ns;
    struct vtb_box_page *page;
};

struct reading {
    uint64_t raw;
    enum vtbi_quality quality;
};

const char *vtbi_quality_name(enum vtbi_quality quality)
{
    static const char *const names[] = {"bad", "stale", "safe", "good"};
    return names[(unsigned)quality <= VTBI_GOOD ? quality : VTBI_BAD];
}

static inline uint32_t raw_in(const struct vtb_box_page *page, const vtbi_point *point)
{
    const struct access *access = &point->access;
    return vtb_load_quickly((const uint8_t *)page + access->value_at, access->shift, access->mask);
}

static inline struct reading read_from(const struct vtb_box_page *page, const vtbi_point *point,
                                       int64_t now)
{
    const uint8_t *value = (const uint8_t *)page + point->access.value_at;
    struct reading reading = {raw_in(page, point),
                              (enum vtbi_quality)vtb_box_judge(facts_of(page, point), now)};
    if (__builtin_expect(point->access.bits == 64, false))
        reading.raw = vtb_load_raw(value, 0, 64);
    if (reading.quality == VTBI_SAFE && !point->description.holds)
        reading.raw = point->access.safe_raw;
    return reading;
}

enum vtbi_quality vtbi_read(vtbi_point *point, double *value)
{
    int64_t now = point ? vtbi_now(point->box) : 0;
    double unwanted;
    if (point)
        vtbi_keep_up(point->box, now);
    value = value ? value : &unwanted;
    *value = NAN;
    while (point && point->generation == point->box->generation) {
        const struct vtb_box_page *page = vtbi_newest_page(point->box);
        uint64_t sequence = begin_reading(page);
        struct reading reading = read_from(page, point, now);
        if (was_undisturbed(page, sequence)) {
            *value = vtbi_scale(point, reading.raw);
            return reading.quality;
        }
    }
    return VTBI_BAD;
}

vtbi_snapshot *vtbi_snapshot_new(vtbi_box *box)
{
    if (!box || !box->catalog)
        return NULL;
    vtbi_snapshot *snapshot = calloc(1, sizeof *snapshot);
    if (snapshot) {
        snapshot->box = box;
        vtbi_snapshot_take(snapshot);
        if (snapshot->page)
            return snapshot;
    }
    vtbi_fail(box, VTBI_NO_RESOURCES, "out of memory");
    vtbi_snapshot_free(snapshot);
    return NULL;
}

void vtbi_snapshot_free(vtbi_snapshot *snapshot)
{
    if (snapshot)
        free(snapshot->page);
    free(snapshot);
}

static bool fill(vtbi_snapshot *snapshot)
{
    vtbi_box *box = snapshot->box;
    if (!snapshot->page || snapshot->generation != box->generation) {
        struct vtb_box_page *page = aligned_alloc(64, box->catalog->snapshot_size);
        if (!page)
            return false;
        free(snapshot->page);
        snapshot->page = page;
        snapshot->generation = box->generation;
        snapshot->edition = box->edition;
    }
    vtbi_copy_page(box, snapshot->page, 0, box->catalog->snapshot_size);
    snapshot->taken_ns = box->in_lockstep ? snapshot->page->published_ns : vtbi_real_now(box);
    return true;
}

/* One reading of the clock serves both the qualities and the check on the node. */
int vtbi_snapshot_take(vtbi_snapshot *snapshot)
{
    if (!snapshot)
        return VTBI_INVALID;
    vtbi_box *box = snapshot->box;
    uint32_t life = box->reader.life;
    if (fill(snapshot)) {
        int result = vtbi_keep_up(box, snapshot->taken_ns);
        if ((box->reader.life == life && box->generation == snapshot->generation) || fill(snapshot))
            return result;
    }
    return vtbi_fail(box, VTBI_NO_RESOURCES, "out of memory");
}

uint64_t vtbi_snapshot_cycle(const vtbi_snapshot *snapshot)
{
    return snapshot ? snapshot->page->cycle : 0;
}

/* A reload has given the points new places since the snapshot was taken, so it is taken again. */
__attribute__((noinline)) static bool catch_up(const vtbi_snapshot *snapshot,
                                               const vtbi_point *point)
{
    const vtbi_box *box = snapshot->box;
    return point->generation == box->generation &&
           snapshot->generation >= box->connected_generation && fill((vtbi_snapshot *)snapshot);
}

static inline bool has(const vtbi_snapshot *snapshot, const vtbi_point *point)
{
    return snapshot && point && point->box == snapshot->box &&
           (point->generation == snapshot->generation || catch_up(snapshot, point));
}

static inline struct reading get(const vtbi_snapshot *snapshot, const vtbi_point *point)
{
    return has(snapshot, point) ? read_from(snapshot->page, point, snapshot->taken_ns)
                                : (struct reading){0, VTBI_BAD};
}

/* Apart, so that the common case needs no stack frame. */
__attribute__((noinline)) static double get_any(const vtbi_snapshot *snapshot,
                                                const vtbi_point *point)
{
    return has(snapshot, point) ? vtbi_scale(point, get(snapshot, point).raw) : NAN;
}

double vtbi_get(const vtbi_snapshot *snapshot, const vtbi_point *point)
{
    if (__builtin_expect(!snapshot || !point || point->plain_in != snapshot->edition, false))
        return get_any(snapshot, point);
    return vtb_ramp_value(&point->access.ramp, raw_in(snapshot->page, point), point->access.sign);
}

bool vtbi_get_bit(const vtbi_snapshot *snapshot, const vtbi_point *point)
{
    return has(snapshot, point) && vtbi_get(snapshot, point) != 0;
}

int64_t vtbi_get_raw(const vtbi_snapshot *snapshot, const vtbi_point *point)
{
    if (!has(snapshot, point))
        return 0;
    return vtb_raw_integer(point->scale.format, get(snapshot, point).raw);
}

enum vtbi_quality vtbi_get_quality(const vtbi_snapshot *snapshot, const vtbi_point *point)
{
    return get(snapshot, point).quality;
}

const char *vtbi_force_name(enum vtbi_force force)
{
    static const char *const names[] = {NULL, "value", "bad", "stuck"};
    return (unsigned)force <= VTBI_STUCK ? names[force] : NULL;
}

enum vtbi_force vtbi_read_force(vtbi_point *point)
{
    if (point)
        vtbi_keep_up(point->box, vtbi_now(point->box));
    if (!point || point->generation != point->box->generation)
        return VTBI_UNFORCED;
    return force_in(vtbi_newest_page(point->box), point);
}

enum vtbi_force vtbi_get_force(const vtbi_snapshot *snapshot, const vtbi_point *point)
{
    return has(snapshot, point) ? force_in(snapshot->page, point) : VTBI_UNFORCED;
}

uint64_t vtbi_get_cycle(const vtbi_snapshot *snapshot, const vtbi_point *point)
{
    return has(snapshot, point) ? state_of(snapshot->page, point)->cycle : 0;
}

int64_t vtbi_get_age_ns(const vtbi_snapshot *snapshot, const vtbi_point *point)
{
    if (!has(snapshot, point) || state_of(snapshot->page, point)->updated_ns == VTB_BOX_LONG_AGO)
        return INT64_MAX;
    return snapshot->taken_ns - state_of(snapshot->page, point)->updated_ns;
}

size_t vtbi_get_many(const vtbi_snapshot *snapshot, vtbi_point *const *points, size_t count,
                     double *values, enum vtbi_quality *qualities)
{
    size_t good = 0;
    for (size_t i = 0; i < count; i++) {
        struct reading reading = get(snapshot, points[i]);
        values[i] = has(snapshot, points[i]) ? vtbi_scale(points[i], reading.raw) : NAN;
        good += reading.quality == VTBI_GOOD;
        if (qualities)
            qualities[i] = reading.quality;
    }
    return good;
}
