#include "vtb/carry.h"

#include "plant/memory.h"
#include "vtb/shares.h"

#include <stdlib.h>

struct vtb_bit_map {
    size_t count;
    struct span {
        size_t from, to, count;
    } spans[]; /* in the order of `from` */
};

static int compare_spans(const void *left, const void *right)
{
    size_t a = ((const struct span *)left)->from, b = ((const struct span *)right)->from;
    return (a > b) - (a < b);
}

struct vtb_bit_map *vtb_map_bits(const struct vtbp_change *change)
{
    const struct vtb_mapping *mapping = change->carrying;
    const struct vtb_outbox before = vtb_plan_outbox(mapping->from, change->before.self),
                            after = vtb_plan_outbox(mapping->to, change->after.self);
    struct vtb_bit_map *map =
        vtb_allocate(1, sizeof *map + 2 * mapping->stretch_count * sizeof *map->spans);
    size_t from, to;
    for (const struct vtb_stretch *stretch = mapping->stretches;
         stretch < mapping->stretches + mapping->stretch_count; stretch++) {
        if (!vtb_outbox_find(&before, stretch->from, &from) ||
            !vtb_outbox_find(&after, stretch->to, &to))
            continue;
        map->spans[map->count++] =
            (struct span){8 * from + vtb_block_bit_offset(stretch->from, stretch->from_index),
                          8 * to + vtb_block_bit_offset(stretch->to, stretch->to_index),
                          (size_t)stretch->count * vtb_block_bits(stretch->to, stretch->to_index)};
        map->spans[map->count++] =
            (struct span){8 * (from + stretch->from->values_size) + stretch->from_index,
                          8 * (to + stretch->to->values_size) + stretch->to_index, stretch->count};
    }
    qsort(map->spans, map->count, sizeof *map->spans, compare_spans);
    return map;
}

static const struct span *first_span_past(const struct vtb_bit_map *map, size_t bit)
{
    size_t low = 0, high = map->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (map->spans[middle].from + map->spans[middle].count <= bit)
            low = middle + 1;
        else
            high = middle;
    }
    return &map->spans[low];
}

/* A client's new shares are gathered in the box's `wanted`, by word, and marked in `changed`. */
static void gather(struct vtb_box *box, size_t word, uint64_t bits)
{
    if (!bits)
        return;
    box->wanted[word].mask |= htobe64(bits);
    box->changed[word / 64] |= UINT64_C(1) << word % 64;
}

/* In these numbers, a word's first bit is the top one. */
static void carry_part(struct vtb_box *box, const struct span *span, size_t start, uint64_t bits)
{
    size_t first = span->from > start ? span->from : start,
           end = span->from + span->count < start + 64 ? span->from + span->count : start + 64,
           to = span->to + (first - span->from);
    bits = bits << (first - start) & UINT64_MAX << (64 - (end - first));
    gather(box, to / 64, bits >> to % 64);
    if (to % 64 != 0)
        gather(box, to / 64 + 1, bits << (64 - to % 64));
}

void vtb_carry_shares(struct vtb_box *box, const struct vtb_bit_map *map, struct vtb_client *client,
                      struct vtb_box_share *room)
{
    const struct span *span = map->spans, *end = map->spans + map->count;
    size_t count = 0;
    for (const struct vtb_box_share *share = client->shares;
         share < client->shares + client->share_count; share++) {
        size_t start = 64 * (size_t)share->word;
        if (span < end && span->from + span->count <= start)
            span = first_span_past(map, start);
        for (const struct span *next = span; next < end && next->from < start + 64; next++)
            carry_part(box, next, start, be64toh(share->mask));
    }
    for (size_t group = 0; 64 * group < box->word_count; group++) {
        for (uint64_t marks = box->changed[group]; marks; marks &= marks - 1) {
            size_t word = 64 * group + (size_t)__builtin_ctzll(marks);
            room[count++] = (struct vtb_box_share){box->wanted[word].mask, word};
            box->reserved[word] |= box->wanted[word].mask;
            box->wanted[word].mask = 0;
        }
        box->changed[group] = 0;
    }
    client->shares = room;
    client->share_count = count;
    vtb_count_points(box, client);
}

void vtb_carry_staging(const struct vtb_box_staging *from, struct vtb_box_staging *to)
{
    to->saved = from->saved;
    to->unsaved = from->unsaved;
    to->alive_ns = from->alive_ns;
    to->refused_ns = from->refused_ns;
    to->timeout_ns = from->timeout_ns;
    to->interest = from->interest;
    to->habits = from->habits;
    to->done_era = from->done_era;
    to->done_step = from->done_step;
    to->waiting = to->polling = VTB_BOX_SEEN;
    memcpy(to->program, from->program, sizeof to->program);
    memcpy(to->state_name, from->state_name, sizeof to->state_name);
}

static void carry_masks(const struct vtb_box *from, struct vtb_box *to,
                        const struct vtbp_change *change)
{
    const struct vtb_outbox before = vtb_plan_outbox(change->before.plan, change->before.self),
                            after = vtb_plan_outbox(change->after.plan, change->after.self);
    uint64_t *const pairs[][2] = {
        {from->staged, to->staged},
        {from->written, to->written},
        {from->muted, to->muted},
        {from->last_posted, to->last_posted},
        {from->inheritance.count ? from->inheritance.bits : NULL, to->inheritance.bits},
        {from->overlay.told, to->overlay.told},
        {from->overlay.released, to->overlay.released},
        {from->errands.token ? from->errands.values : NULL, to->errands.values},
        {from->errands.token ? from->errands.mask : NULL, to->errands.mask},
    };
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++)
        if (pairs[i][0])
            vtb_map_outbox(change->carrying, &before, pairs[i][0], &after, pairs[i][1]);
}

/* Events keep their numbers. One whose point has not carried over names none. */
static void carry_image(const struct vtb_box *from, struct vtb_box *to, const uint32_t *points)
{
    const struct vtb_box_table before = from->catalog->events, after = to->catalog->events;
    uint64_t count = atomic_load(&from->image->event_count);
    for (uint64_t number = count > before.count ? count - before.count : 0; number < count;
         number++) {
        struct vtb_box_event entry = {0};
        memcpy(&entry, vtb_box_ring_row(from->image, before, number), before.stride);
        if (entry.point != VTB_UNMAPPED)
            entry.point = points[entry.point];
        memcpy(vtb_box_ring_row(to->image, after, number), &entry, after.stride);
    }
    to->image->event_count = count;
    to->image->started_ns = from->image->started_ns;
    to->image->step = from->image->step;
    for (size_t phase = 0; phase < VTB_BOX_PHASES; phase++)
        to->image->entered[phase] = from->image->entered[phase];
    if (to->catalog->reload)
        memcpy((char *)to->image + to->catalog->reload, (char *)from->image + from->catalog->reload,
               sizeof(struct vtb_box_reload));
}

/* The next review of the forces marks them, and keeps the times since which they have been bad. */
static void carry_forces(const struct vtb_overlay *from, struct vtb_overlay *to,
                         const uint32_t *points)
{
    for (size_t i = 0; i < from->count; i++) {
        struct vtb_shown_force shown = from->forces[i];
        shown.force.point = points[shown.force.point];
        if (shown.force.point != VTB_UNMAPPED)
            to->forces[to->count++] = shown;
    }
    to->changes = from->changes;
    to->told_changes = from->told_changes;
}

/* As after a restart, a value follows its name if it fits. */
static void carry_value(const struct vtb_box *box, const struct vtb_retained *from,
                        struct vtb_retained *to)
{
    const struct vtb_scale before = vtb_point_scale(from->point),
                           after = vtb_point_scale(to->point);
    double value = vtb_from_raw(&before, from->raw);
    bool is_same = vtb_same_scale(&before, &after);
    to->raw = is_same ? from->raw : vtb_to_raw(&after, value);
    bool is_whole = !to->point->has_range && !vtb_is_float(after.format);
    to->is_held =
        from->is_held && (is_same || (value >= after.min && value <= after.max &&
                                      (!is_whole || vtb_from_raw(&after, to->raw) == value)));
    if (from->is_held && !to->is_held)
        vtb_box_complain(box, "the retained value of \"%s\", %g, no longer fits it, so it is bad",
                         to->point->name, value);
}

static void carry_retained(const struct vtb_retention *from, struct vtb_box *box)
{
    struct vtb_retention *to = &box->retention;
    const struct vtb_retained *old = from->values, *end = old + from->count;
    for (struct vtb_retained *value = to->values; value < to->values + to->count; value++) {
        while (old < end && strcmp(old->point->name, value->point->name) < 0)
            old++;
        if (old < end && strcmp(old->point->name, value->point->name) == 0)
            carry_value(box, old, value);
    }
    to->version = from->version + 1;
    to->saved = from->saved;
    to->failed = from->failed;
}

/* All that does not depend on the plan. */
static void keep_state(const struct vtb_box *from, struct vtb_box *to)
{
    uint64_t *inherited = to->inheritance.bits;
    struct vtbp_force *changes = to->desk.changes;
    to->settings = from->settings;
    to->node = from->node;
    to->source = from->source;
    to->status = from->status;
    to->links = from->links;
    to->outbox_version = from->outbox_version;
    to->inheritance = from->inheritance;
    to->inheritance.bits = inherited;
    to->speaks_as_master = from->speaks_as_master;
    to->has_spoken = from->has_spoken;
    to->has_writer_back = from->has_writer_back;
    to->event_total = from->event_total;
    to->told_events_lost = from->told_events_lost;
    to->told_events_ns = from->told_events_ns;
    to->told_crowding_ns = from->told_crowding_ns;
    to->scan_minded_ns = from->scan_minded_ns;
    to->client_count = from->client_count;
    to->clients = from->clients;
    to->tickets = from->tickets;
    to->reloads_asked = from->reloads_asked;
    to->reloads_served = from->reloads_served;
    to->errands.token = from->errands.token;
    to->errands.clears_others = from->errands.clears_others;
    to->desk = from->desk;
    to->desk.changes = changes;
    vtb_box_outdate_programs(to);
}

void vtb_carry_box(struct vtb_box *box, struct vtb_box *other, const struct vtbp_change *change)
{
    const struct vtb_box last = *box;
    *box = *other;
    *other = last;
    keep_state(&last, box);
    carry_masks(&last, box, change);
    carry_image(&last, box, change->carrying->points);
    carry_forces(&last.overlay, &box->overlay, change->carrying->points);
    carry_retained(&last.retention, box);
}
