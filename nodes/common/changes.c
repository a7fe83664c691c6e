#include "common/changes.h"

#include "common/moment.h"
#include "plant/memory.h"
#include "plant/units.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { UNKNOWN = UINT8_MAX, CHUNK = 256 };

struct vtb_followed {
    double value, deadband;
    int64_t given_ns, interval_ns;
    uint8_t quality, force;
};

/* A spreadsheet may have written it with a decimal comma. */
static bool parse_deadband(const char *text, struct vtb_damping *damping)
{
    char digits[32];
    double number;
    size_t length = strcspn(text, " %");
    const char *unit = text + length + strspn(text + length, " ");
    if (length >= sizeof digits || (*unit && strcmp(unit, "%") != 0))
        return false;
    snprintf(digits, sizeof digits, "%.*s", (int)length, text);
    char *comma = strchr(digits, ',');
    if (comma && (strlen(comma) != 4 || *digits == '0')) /* 1,000 may be a thousand */
        *comma = '.';
    if (!vtb_parse_real(digits, &number) || number < 0)
        return false;
    damping->deadband = number;
    damping->is_percent = *unit;
    return true;
}

static const char *cell_of(const struct vtb_changes *changes, const vtbi_point *point,
                           const char *column)
{
    char key[64];
    snprintf(key, sizeof key, "%s_%s", changes->prefix, column);
    return vtbi_attribute(point, key);
}

/* A cell that is wrong leaves the default, after the first such has been named. */
static bool set_damping(const struct vtb_changes *changes, size_t index, bool complains)
{
    const vtbi_point *point = changes->selection.points[index];
    const struct vtbi_description *about = vtbi_describe(point);
    const char *deadband = cell_of(changes, point, "deadband"),
               *interval = cell_of(changes, point, "interval");
    struct vtb_damping damping = changes->damping;
    struct vtb_followed *followed = &changes->followed[index];
    const char *column = "deadband", *remedy = NULL, *cell = deadband;
    if (deadband && !parse_deadband(deadband, &damping))
        remedy = "write a number such as 0.5, or a share of its range such as 0.2%";
    else if (deadband && damping.is_percent && !about->has_range && about->format != VTBI_BIT)
        remedy = "give it a min and a max, or write the number in its own unit";
    if (interval && !vtb_parse_long_time(interval, &damping.interval_ns)) {
        column = "interval";
        cell = interval;
        remedy = "write a time such as 500ms or 1min";
    }
    if (remedy && complains)
        vtb_say("\"%s\" has the %s_%s \"%s\"; %s", about->name, changes->prefix, column, cell,
                remedy);
    if (damping.is_percent)
        damping.deadband *= about->has_range ? fabs(about->max - about->min) / 100 : 0;
    *followed = (struct vtb_followed){.deadband = about->format == VTBI_BIT ? 0 : damping.deadband,
                                      .interval_ns = damping.interval_ns,
                                      .quality = UNKNOWN};
    return !remedy;
}

static bool fit_selection(struct vtb_changes *changes)
{
    size_t count = changes->selection.count;
    bool is_right = true;
    changes->followed = vtb_resize(changes->followed, count + 1, sizeof *changes->followed);
    changes->found = vtb_resize(changes->found, count + 1, sizeof *changes->found);
    for (size_t i = 0; i < count; i++)
        is_right &= set_damping(changes, i, is_right);
    changes->has_forces = vtb_status_of(changes->box)->instructor;
    return is_right;
}

bool vtb_follow_changes(struct vtb_changes *changes, const struct vtb_call *call, vtbi_box *box,
                        const char *prefix)
{
    const char *deadband = vtb_option(call, "deadband");
    *changes = (struct vtb_changes){call, box, prefix, .edition = vtbi_edition(box)};
    changes->damping.interval_ns = vtb_long_time_option(call, "interval", 0);
    if (deadband && !parse_deadband(deadband, &changes->damping))
        vtb_fail_usage(
            call,
            "--deadband is \"%s\"; write a number such as 0.5, or a share of each point's "
            "range such as 0.2%%",
            deadband);
    return vtb_select_points(&changes->selection, call, box) == VTB_DONE && fit_selection(changes);
}

void vtb_release_changes(struct vtb_changes *changes)
{
    vtb_release_selection(&changes->selection);
    free(changes->followed);
    free(changes->found);
}

bool vtb_take_cycle(struct vtb_changes *changes)
{
    const struct vtb_call *call = changes->call;
    for (bool is_new = false;; is_new = true) {
        vtbi_snapshot_take(changes->selection.snapshot);
        if (vtb_follow_edition(changes->box, &changes->edition) == VTB_SAME_LIST)
            return is_new;
        vtb_match_points(&changes->selection, changes->box, (const char *const *)call->operands,
                         call->count);
        fit_selection(changes);
    }
}

static bool has_moved(const struct vtb_followed *followed, double value, int64_t now_ns)
{
    if (value == followed->value || (isnan(value) && isnan(followed->value)))
        return false;
    return !(fabs(value - followed->value) <= followed->deadband) &&
           now_ns - followed->given_ns >= followed->interval_ns;
}

static void compare(struct vtb_changes *changes, struct vtb_change change, int64_t now_ns)
{
    struct vtb_followed *followed = &changes->followed[change.index];
    if (change.quality == VTBI_BAD)
        change.value = NAN;
    if (changes->has_forces)
        change.force = (uint8_t)vtbi_get_force(changes->selection.snapshot,
                                               changes->selection.points[change.index]);
    if (change.quality == followed->quality && change.force == followed->force &&
        !has_moved(followed, change.value, now_ns))
        return;
    followed->value = change.value;
    followed->quality = change.quality;
    followed->force = change.force;
    followed->given_ns = now_ns;
    changes->found[changes->count++] = change;
}

void vtb_find_changes(struct vtb_changes *changes, int64_t now_ns)
{
    const struct vtb_selection *selection = &changes->selection;
    double values[CHUNK];
    enum vtbi_quality qualities[CHUNK];
    changes->count = 0;
    for (size_t first = 0; first < selection->count; first += CHUNK) {
        size_t count = selection->count - first < CHUNK ? selection->count - first : CHUNK;
        vtbi_get_many(selection->snapshot, selection->points + first, count, values, qualities);
        for (size_t i = 0; i < count; i++)
            compare(changes,
                    (struct vtb_change){(uint32_t)(first + i), (uint8_t)qualities[i],
                                        .value = values[i]},
                    now_ns);
    }
}

void vtb_forget_values(struct vtb_changes *changes)
{
    for (size_t i = 0; i < changes->selection.count; i++)
        changes->followed[i].quality = UNKNOWN;
}
