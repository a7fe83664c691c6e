#include "vtb/renewal.h"

#include "plant/memory.h"
#include "plant/units.h"
#include "vtb/carry.h"
#include "vtb/clients.h"
#include "vtb/commits.h"
#include "vtb/events.h"
#include "vtb/memory.h"
#include "vtb/publish.h"

#include <errno.h>
#include <stdlib.h>

/* The library tells what it is as soon as it has been welcomed. Release 0.1.0's never does. */
#define GREETING_NS (100 * VTB_MS)

void vtb_begin_renewal(struct vtb_renewal *renewal, const struct vtb_box *box)
{
    *renewal =
        (struct vtb_renewal){.settings = box->settings,
                             .system = box->system,
                             .orders = box->orders,
                             .event_total = box->catalog->events.count ? box->event_total + 1 : 0};
    vtbp_begin_change(box->node, &renewal->change);
    for (size_t i = 0; i < box->client_count; i++)
        ++*(box->clients[i].may_write ? &renewal->writers : &renewal->readers);
}

/* Makes what the pools lack for one more application than `counts` have, by whether it may write.
 */
static bool provide(struct vtb_renewal *renewal, size_t counts[2], bool may_write)
{
    const struct vtb_box *next = renewal->next;
    struct vtb_pool *staging = &renewal->staging[may_write], *shares = &renewal->shares;
    if (staging->count == counts[may_write]) {
        if (!vtb_box_make_staging(next, may_write, &staging->areas[staging->count]))
            return false;
        vtb_touch(staging->areas[staging->count++].bytes, 1);
    }
    if (may_write && shares->count == counts[may_write]) {
        if (!vtb_box_make_area(next, VTB_PRIVATE_AREA,
                               (next->word_count + 1) * sizeof(struct vtb_box_share),
                               &shares->areas[shares->count]))
            return false;
        vtb_touch(shares->areas[shares->count++].bytes, 1);
    }
    counts[may_write]++;
    return true;
}

static bool fill_pools(struct vtb_renewal *renewal)
{
    struct vtb_pool *const pools[] = {&renewal->staging[0], &renewal->staging[1], &renewal->shares,
                                      &renewal->spent};
    size_t counts[2] = {0};
    for (size_t i = 0; i < sizeof pools / sizeof(struct vtb_pool *); i++)
        pools[i]->areas = vtb_allocate(2 * renewal->settings.places, sizeof(struct vtb_area));
    for (size_t i = 0; i < renewal->writers + renewal->readers; i++)
        if (!provide(renewal, counts, i < renewal->writers))
            return false;
    return true;
}

bool vtb_prepare_renewal(struct vtb_renewal *renewal, const struct vtb_plan *plan,
                         struct vtb_problems *problems)
{
    if (!vtbp_prepare_change(&renewal->change, plan, problems))
        return false;
    struct vtb_box *next = renewal->next = vtb_allocate(1, sizeof *next);
    *next = (struct vtb_box){renewal->settings, renewal->system, .source = &renewal->change.image,
                             .orders = renewal->orders, .event_total = renewal->event_total};
    if (!vtb_box_make_memory(next) || !fill_pools(renewal)) {
        vtb_error(problems, plan->plant->path, 0, "cannot make a box for it: %s", strerror(errno));
        return false;
    }
    struct vtb_box_table log = next->catalog->events;
    vtb_touch(next->image, next->catalog->programs.offset);
    vtb_touch(vtb_box_row(next->image, log, 0),
              (size_t)(renewal->event_total < log.count ? renewal->event_total : log.count) *
                  log.stride);
    vtb_touch(next->staged, next->masks_size);
    vtb_touch(next->wanted, next->word_count * sizeof *next->wanted);
    renewal->bits = vtb_map_bits(&renewal->change);
    return true;
}

const struct vtb_retention *vtb_renewed_retention(const struct vtb_renewal *renewal)
{
    return &renewal->next->retention;
}

void vtb_announce_renewal(struct vtb_renewal *renewal, struct vtb_box *box)
{
    renewal->announced_ns = vtb_box_now(box);
    vtbp_announce_change(box->node, true);
}

static bool has_greeted(const struct vtb_client *client)
{
    return atomic_load(&vtb_staging_of(client)->interest) != VTB_BOX_UNTOLD;
}

bool vtb_renewal_is_due(const struct vtb_renewal *renewal, const struct vtb_box *box)
{
    int64_t now = vtb_box_now(box),
            due_ns = renewal->announced_ns + VTBP_NOTICE_CYCLES * box->catalog->cycle_ns;
    for (size_t i = 0; i < box->client_count && now < due_ns + 10 * GREETING_NS; i++)
        if (!has_greeted(&box->clients[i]) && now - box->clients[i].admitted_ns < GREETING_NS)
            return false;
    if (renewal->change.former_after == renewal->change.before.plan &&
        vtbp_last_change_is_settling(box->node) && now <= box->source->fresh_until_ns)
        return false;
    return now >= due_ns && !box->desk.ticket && !box->errands.ticket && !box->errands.awaits_disk;
}

/*
 * An application commits and then looks at `moved`, and we do the reverse. One that cannot move is
 * dropped, and comes back as after a restart.
 */
static void close_staging(struct vtb_renewal *renewal, struct vtb_box *box)
{
    size_t counts[2] = {0};
    for (size_t i = box->client_count; i-- > 0;) {
        struct vtb_client *client = &box->clients[i];
        bool can_move = has_greeted(client) && provide(renewal, counts, client->may_write);
        atomic_store(&vtb_staging_of(client)->moved, can_move);
        if (!can_move || !vtb_box_take_commit(box, client) ||
            (client->shares && !vtb_box_take_changes(box, client, true)))
            vtb_box_drop(box, client);
    }
}

static void spend(struct vtb_renewal *renewal, struct vtb_area *area)
{
    if (area->bytes)
        renewal->spent.areas[renewal->spent.count++] = *area;
    *area = (struct vtb_area){0};
}

static struct vtb_area take(struct vtb_pool *pool)
{
    return pool->areas[--pool->count];
}

static void move_client(struct vtb_renewal *renewal, struct vtb_box *box, struct vtb_client *client)
{
    struct vtb_area staging = take(&renewal->staging[client->may_write]);
    if (client->shares) {
        struct vtb_area shares = take(&renewal->shares);
        vtb_carry_shares(box, renewal->bits, client, shares.bytes);
        spend(renewal, &client->shares_area);
        client->shares_area = shares;
    }
    vtb_carry_staging(vtb_staging_of(client), staging.bytes);
    if ((client->transfers[0] || client->transfers[1]) && !client->transfers_area.bytes)
        client->transfers_area = client->staging;
    else
        spend(renewal, &client->staging);
    client->staging = staging;
    client->changes_taken = client->change_count = client->changes_lost = client->revocations = 0;
    client->moves++;
}

void vtb_renew(struct vtb_renewal *renewal, struct vtb_box *box)
{
    struct vtb_box *last = renewal->next;
    close_staging(renewal, box);
    vtbp_switch_plans(box->node, &renewal->change);
    vtb_carry_box(box, last, &renewal->change);
    for (size_t i = 0; i < box->client_count; i++)
        move_client(renewal, box, &box->clients[i]);
    vtb_box_note_all(box);
    vtb_box_publish(box, box->source->fresh_until_ns, vtb_box_now(box));
    for (size_t i = box->client_count; i-- > 0;)
        if (!vtb_box_welcome(box, &box->clients[i]))
            vtb_box_drop(box, &box->clients[i]);
    atomic_fetch_add(&last->image->step, 1);
    box->system.wake(box->system.context, &last->image->step, UINT32_MAX);
}

static void empty(const struct vtb_renewal *renewal, struct vtb_pool *pool)
{
    while (pool->count > 0)
        renewal->system.release_area(renewal->system.context, &pool->areas[--pool->count]);
    free(pool->areas);
}

void vtb_end_renewal(struct vtb_renewal *renewal)
{
    empty(renewal, &renewal->staging[0]);
    empty(renewal, &renewal->staging[1]);
    empty(renewal, &renewal->shares);
    empty(renewal, &renewal->spent);
    if (renewal->next)
        vtb_box_free_memory(renewal->next);
    free(renewal->next);
    free(renewal->bits);
    vtbp_release_change(&renewal->change);
    *renewal = (struct vtb_renewal){0};
}

uint32_t vtb_box_wants_reload(const struct vtb_box *box)
{
    return box->reloads_asked != box->reloads_served ? box->reloads_asked : 0;
}

void vtb_box_end_reload(struct vtb_box *box, uint32_t number, bool has_failed, const char *text)
{
    struct vtb_box_reload *outcome = (void *)((char *)box->image + box->catalog->reload);
    snprintf(outcome->text, sizeof outcome->text, "%s", text);
    outcome->has_failed = has_failed;
    atomic_store(&outcome->number, box->reloads_served = number);
}
