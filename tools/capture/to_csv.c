/* A replay as CSV: a row for each change of a point's value, quality or force. */
#include "capture/to_csv.h"

#include "capture/player.h"
#include "capture/values.h"
#include "common/show.h"
#include "layout/quality.h"
#include "plan/mapping.h"
#include "plant/memory.h"

#include <fnmatch.h>
#include <inttypes.h>
#include <stdlib.h>

struct shown {
    bool wanted, printed;
    uint8_t quality, force_kind;
    uint64_t raw;
    const struct vtbp_wire_force *force; /* in the node's table, while that is unchanged */
};

struct listing {
    struct vtb_player player;
    const struct vtb_call *call;
    bool *has_matched; /* by pattern */
    bool has_forced_column;
    int64_t from_ns;
    struct shown *points;
    uint8_t *bytes; /* the image, as of the last rows */
    bool *current;  /* by block */
    bool *appeared; /* by block */
    uint32_t *changed;
    size_t changed_count;
    uint64_t force_changes;
    bool are_forces_current;
};

static uint8_t quality_of(bool valid, bool current)
{
    return !valid ? VTB_BOX_BAD : current ? VTB_BOX_GOOD : VTB_BOX_STALE;
}

/* A point gets no row until its block arrives or it is forced, as its value is unknown till then.
 */
static void note_changes(struct listing *listing, size_t number)
{
    const struct vtb_block *block = &listing->player.plan->blocks[number];
    const uint8_t *values = listing->bytes + block->offset;
    for (uint32_t i = 0; i < block->count; i++) {
        uint32_t index = listing->player.plan->order[block->first + i];
        struct shown *shown = &listing->points[index], now = {true, true, .force = shown->force};
        if (!shown->wanted || !(listing->appeared[number] || shown->force || shown->printed))
            continue;
        if (now.force) {
            now.force_kind = now.force->kind;
            now.raw = now.force->raw;
            now.quality = quality_of(now.force->valid, listing->are_forces_current);
        } else {
            now.raw = vtb_block_raw(block, values, i);
            now.quality =
                quality_of(vtbp_bit(values + block->values_size, i), listing->current[number]);
        }
        if (!shown->printed || shown->raw != now.raw || shown->quality != now.quality ||
            shown->force_kind != now.force_kind)
            listing->changed[listing->changed_count++] = index;
        *shown = now;
    }
}

static int by_index(const void *a, const void *b)
{
    return (int)*(const uint32_t *)a - (int)*(const uint32_t *)b;
}

static void print_rows(struct listing *listing, uint64_t cycle)
{
    struct vtb_phrase time = vtb_stamp_text(listing->player.wall_ns);
    qsort(listing->changed, listing->changed_count, sizeof *listing->changed, by_index);
    for (size_t i = 0; i < listing->changed_count; i++) {
        const struct vtb_point *point = &listing->player.plan->plant->points[listing->changed[i]];
        const struct shown *shown = &listing->points[listing->changed[i]];
        double value = vtb_shown_value(point, shown->raw);
        printf("%s,%" PRIu64 ",", time.text, cycle);
        vtb_print_csv_text(point->name);
        printf(",%s,%s", vtb_csv_number(value).text,
               vtbi_quality_name((enum vtbi_quality)shown->quality));
        if (listing->has_forced_column)
            printf(",%s", shown->force ? vtbi_force_name((enum vtbi_force)shown->force_kind) : "");
        putchar('\n');
    }
    listing->changed_count = 0;
}

static bool is_current(const struct listing *listing, struct vtb_box_facts facts)
{
    facts.valid = true;
    facts.fresh_until_ns = vtbp_node_image(listing->player.node)->fresh_until_ns;
    /* A node goes idle in the last nanosecond in which its data are fresh, so judge 1 ns later. */
    return vtb_box_judge(facts, listing->player.now + 1) == VTB_BOX_GOOD;
}

/* This and the next return false if nothing has changed. */
static bool take_forces(struct listing *listing)
{
    const struct vtb_plan *plan = listing->player.plan;
    const struct vtbp_orders *orders = vtbp_node_orders(listing->player.node);
    /* The node drops forces that have grown old, so they are stale only while no cycle runs. */
    bool current = orders->force_count > 0 &&
                   is_current(listing, (struct vtb_box_facts){.updated_ns = listing->player.now,
                                                              .watchdog_ns = plan->watchdog_ns});
    if (orders->force_changes == listing->force_changes && current == listing->are_forces_current)
        return false;
    listing->force_changes = orders->force_changes;
    listing->are_forces_current = current;
    for (size_t i = 0; i < plan->plant->point_count; i++)
        listing->points[i].force = NULL;
    for (size_t i = 0; i < orders->force_count; i++)
        if (orders->forces[i].point != VTBP_NO_POINT)
            listing->points[orders->forces[i].point].force = &orders->forces[i].wire;
    return true;
}

static bool take_block(struct listing *listing, size_t number)
{
    const struct vtb_plan *plan = listing->player.plan;
    const struct vtbp_image *image = vtbp_node_image(listing->player.node);
    const struct vtb_block *block = &plan->blocks[number];
    const struct vtbp_block_state *state = &image->blocks[number];
    struct vtb_box_facts facts = {
        .missed = image->cycle - state->cycle >= block->period_cycles,
        .updated_ns = state->updated_ns,
        .watchdog_ns = vtb_block_watchdog_ns(plan, block),
    };
    bool current = is_current(listing, facts);
    if (state->updated_ns == VTBP_LONG_AGO ||
        (listing->appeared[number] && listing->current[number] == current &&
         memcmp(listing->bytes + block->offset, image->bytes + block->offset, block->size) == 0))
        return false;
    listing->appeared[number] = true;
    listing->current[number] = current;
    memcpy(listing->bytes + block->offset, image->bytes + block->offset, block->size);
    return true;
}

static void enter(void *context, enum vtbp_phase phase)
{
    struct listing *listing = context;
    if (phase < VTBP_PHASE_OUTPUT || listing->player.wall_ns < listing->from_ns)
        return;
    bool has_new_forces = take_forces(listing);
    for (size_t i = 0; i < listing->player.plan->block_count; i++)
        if (take_block(listing, i) || has_new_forces)
            note_changes(listing, i);
    print_rows(listing, vtbp_node_image(listing->player.node)->cycle);
}

/* A pattern that equals a point's name selects only that point, even if it has wildcards. */
static bool select_points(struct listing *listing, const struct vtb_plant *plant,
                          const char *pattern)
{
    const struct vtb_point *exact = vtb_plant_point(plant, pattern);
    bool found = false;
    for (size_t i = 0; i < plant->point_count; i++)
        if (exact ? exact == &plant->points[i] : fnmatch(pattern, plant->points[i].name, 0) == 0)
            found = listing->points[i].wanted = true;
    return found;
}

static void tell_absent(const struct listing *listing, const struct vtb_plant *plant)
{
    const struct vtb_point *first = NULL;
    size_t count = 0;
    for (size_t i = 0; i < plant->point_count; i++) {
        if (!listing->points[i].wanted || listing->points[i].printed)
            continue;
        if (!first)
            first = &plant->points[i];
        count++;
    }
    if (first && vtbp_node_status(listing->player.node)->network_heard_ns[0] != VTBP_LONG_AGO)
        vtb_fail("the capture has no value for %s, such as \"%s\" from %s",
                 vtb_counted(count, "point").text, first->name,
                 vtb_plant_producer_name(plant, first->producer));
}

static bool can_write(void *context, int64_t until_ns)
{
    (void)context, (void)until_ns;
    return !ferror(stdout);
}

static void release_plan(struct listing *listing)
{
    free(listing->bytes);
    free(listing->current);
    free(listing->appeared);
    free(listing->changed);
}

static void take_plan(struct listing *listing, const struct vtb_plan *plan)
{
    const struct vtb_plant *plant = plan->plant;
    listing->points = vtb_allocate(plant->point_count, sizeof *listing->points);
    listing->bytes = vtb_allocate(plan->image_size, 1);
    listing->current = vtb_allocate(plan->block_count, sizeof(bool));
    listing->appeared = vtb_allocate(plan->block_count, sizeof(bool));
    listing->changed = vtb_allocate(plant->point_count, sizeof *listing->changed);
    for (size_t i = 0; listing->call->count == 0 && i < plant->point_count; i++)
        listing->points[i].wanted = true;
    for (size_t i = 0; i < listing->call->count; i++)
        listing->has_matched[i] |= select_points(listing, plant, listing->call->operands[i]);
}

/* A point that carries over gets no row for that. One that does not turns bad. */
static bool change(void *context, struct vtb_plan *plan)
{
    struct listing *listing = context;
    struct vtb_mapping *mapping = vtb_mapping_new(listing->player.plan, plan);
    struct shown *last = listing->points;
    size_t count = listing->player.plan->plant->point_count;
    for (uint32_t i = 0; i < count; i++) {
        last[i].force = NULL;
        if (last[i].printed && last[i].quality != VTB_BOX_BAD &&
            mapping->points[i] == VTB_UNMAPPED) {
            last[i].quality = VTB_BOX_BAD;
            listing->changed[listing->changed_count++] = i;
        }
    }
    print_rows(listing, vtbp_node_image(listing->player.node)->cycle + 1);
    release_plan(listing);
    take_plan(listing, plan);
    for (size_t i = 0; i < count; i++)
        if (last[i].printed && mapping->points[i] != VTB_UNMAPPED &&
            listing->points[mapping->points[i]].wanted)
            listing->points[mapping->points[i]] = last[i];
    free(last);
    vtb_mapping_free(mapping);
    listing->force_changes = plan->plant->instructor ? UINT64_MAX : 0;
    return vtb_player_reload(&listing->player, plan);
}

static bool all_have_matched(const struct listing *listing)
{
    bool have_matched = true;
    for (size_t i = 0; i < listing->call->count; i++) {
        const char *pattern = listing->call->operands[i];
        if (!listing->has_matched[i])
            have_matched = !vtb_fail("no point matches \"%s\"%s", pattern,
                                     strstr(pattern, ".pcap") ? ", and it is not a capture" : "");
    }
    return have_matched;
}

int vtb_replay_to_csv(const struct vtb_call *call, struct vtb_capture *capture,
                      struct vtb_plan *plan)
{
    struct listing listing = {
        .player =
            {.speed = 1, .context = &listing, .enter = enter, .wait = can_write, .change = change},
        .call = call,
        .has_matched = vtb_allocate(call->count + 1, sizeof(bool)),
        .has_forced_column = plan->plant->instructor,
        .from_ns = vtb_warm_up(capture, vtb_longest_watchdog_ns(plan)),
    };
    int status = VTB_FAILED;
    take_plan(&listing, plan);
    if ((vtb_may_change_plans(capture) || all_have_matched(&listing)) &&
        vtb_player_open(&listing.player, plan, NULL, 0)) {
        printf("time,cycle,name,value,quality%s\n", listing.has_forced_column ? ",forced" : "");
        status = vtb_play(&listing.player, capture, 0);
        if (listing.player.node && listing.player.wall_ns >= listing.from_ns)
            tell_absent(&listing, listing.player.plan->plant);
        if (!all_have_matched(&listing))
            status = VTB_FAILED;
    }
    vtb_player_close(&listing.player);
    release_plan(&listing);
    free(listing.points);
    free(listing.has_matched);
    return status;
}
