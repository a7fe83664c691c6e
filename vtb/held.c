#include "vtb/held.h"

#include "vtb/commits.h"
#include "vtb/events.h"
#include "vtb/place.h"
#include "vtb/programs.h"
#include "vtb/retention.h"
#include "vtb/shares.h"

enum { POINTS_PER_ERRAND = 16384 };

static bool is_set(const void *bits, const struct vtb_place *place)
{
    return vtbp_bit(bits, place->valid_bit);
}

static void put(void *bits, const struct vtb_place *place, uint64_t raw, bool valid)
{
    vtb_store_raw(bits, place->value_bit, place->width, raw);
    vtb_store_raw(bits, place->valid_bit, 1, valid);
}

static bool sends(const struct vtb_box *box, const struct vtb_place *place)
{
    return place->is_produced && (!place->is_masters || box->inheritance.leads);
}

/* A program that offers its state saves its own points, even those that it holds. */
static void find_unheld(struct vtb_box *box)
{
    uint64_t *unheld = box->errands.unheld;
    for (size_t i = 0; i < box->word_count; i++)
        unheld[i] = box->inheritance.count > 0 ? box->inheritance.bits[i] : 0;
    for (struct vtb_client *client = box->clients; client < box->clients + box->client_count;
         client++) {
        bool offers = vtb_habits_of(client) & VTB_BOX_OFFERS_STATE;
        for (const struct vtb_box_share *share = client->shares;
             share && share < client->shares + client->share_count; share++)
            unheld[share->word] |= offers ? share->mask : vtb_unheld_bits(box, client, share);
    }
}

static bool is_held(const struct vtb_box *box, const uint8_t *outbox, const struct vtb_place *place)
{
    return sends(box, place) && is_set(outbox, place) && !is_set(box->errands.unheld, place);
}

/* The outbox's points have places from 0 up: the node's own, and then the acting master's. */
static uint32_t point_at(const struct vtb_plan *plan, const struct vtb_outbox *layout,
                         uint32_t place)
{
    const struct vtb_span spans[] = {layout->own, layout->master};
    for (const struct vtb_span *span = spans; span < spans + 2; span++) {
        if (span->count == 0)
            continue;
        const struct vtb_block *first = &plan->blocks[span->first], *last = first + span->count - 1;
        uint32_t count = last->first + last->count - first->first;
        if (place < count)
            return plan->order[first->first + place];
        place -= count;
    }
    return VTB_BOX_NONE;
}

void vtb_box_read_held(struct vtb_box *box, const uint8_t *outbox, struct vtbp_reader *errand,
                       struct vtbp_writer *reply)
{
    const struct vtb_plan *plan = box->source->plan;
    const struct vtb_outbox layout = vtb_plan_outbox(plan, box->source->self);
    struct vtbp_writer next = {vtbp_reserve(reply, 4), 4};
    uint32_t first = vtbp_get32(errand), at = first, point;
    find_unheld(box);
    for (; (point = point_at(plan, &layout, at)) != VTB_BOX_NONE &&
           at - first < POINTS_PER_ERRAND && reply->left >= VTB_HELD_SIZE;
         at++) {
        const struct vtb_place place = vtb_box_place_of(box, point);
        if (!is_held(box, outbox, &place))
            continue;
        vtbp_put(reply, 8, vtb_point_id(&plan->plant->points[point]));
        vtbp_put(reply, 8, vtb_load_raw(outbox, place.value_bit, place.width));
    }
    vtbp_put(&next, 4, point == VTB_BOX_NONE ? 0 : at);
}

/* Release 0.1.0's library would not notice. */
static bool can_be_told(const struct vtb_client *client)
{
    return atomic_load(&vtb_staging_of(client)->interest) != VTB_BOX_UNTOLD;
}

static struct vtb_client *find_opponent(struct vtb_box *box, const struct vtb_place *place)
{
    struct vtb_box_share point = {.word = place->valid_bit / 64};
    vtbp_set_bit((uint8_t *)&point.mask, place->valid_bit % 64);
    for (struct vtb_client *client = box->clients;
         is_set(box->reserved, place) && client < box->clients + box->client_count; client++)
        if (vtb_share_of(client, point.word) & point.mask && !(client->flags & VTB_BOX_YIELD) &&
            (vtb_unheld_bits(box, client, &point) || !can_be_told(client)))
            return client;
    return NULL;
}

static bool stage_one(struct vtb_box *box, uint64_t id, uint64_t raw, bool valid, char *cause,
                      size_t size)
{
    const struct vtb_event_point *known = vtb_plan_point(box->source->plan, id);
    if (!known) {
        snprintf(cause, size, "is not in its point list, or has another format or range there");
        return false;
    }
    const struct vtb_place place = vtb_box_place_of(box, known->point);
    if (!sends(box, &place)) {
        snprintf(cause, size, "is written at another node");
        return false;
    }
    struct vtb_client *opponent = find_opponent(box, &place);
    if (opponent) {
        snprintf(cause, size, "is being written by %s (pid %d); force it, or stop that first",
                 vtb_program_name(opponent), (int)opponent->pid);
        return false;
    }
    put(box->errands.values, &place, valid ? raw : 0, valid);
    put(box->errands.mask, &place, UINT64_MAX, true);
    return true;
}

bool vtb_box_stage_held(struct vtb_box *box, struct vtbp_reader *errand, uint64_t *point_id,
                        char *cause, size_t size)
{
    struct vtb_errands *errands = &box->errands;
    uint64_t token = vtbp_get(errand, 8);
    if (token != errands->token)
        memset(errands->mask, 0, box->word_count * sizeof *errands->mask);
    errands->token = token;
    errands->clears_others = vtbp_get8(errand);
    while (errand->left >= VTB_STAGED_SIZE) {
        *point_id = vtbp_get(errand, 8);
        bool valid = vtbp_get8(errand);
        if (!stage_one(box, *point_id, vtbp_get(errand, 8), valid, cause, size)) {
            errands->token = 0;
            return false;
        }
    }
    return true;
}

static void take_from(struct vtb_box *box, struct vtb_client *client, size_t count)
{
    struct vtb_box_staging *staging = vtb_staging_of(client);
    if (vtb_first_common_bit(client, box->wanted, count) == VTB_BOX_NONE)
        return;
    if (!(client->flags & VTB_BOX_YIELD) && can_be_told(client)) {
        for (const struct vtb_box_share *share = box->wanted; share < box->wanted + count; share++)
            atomic_fetch_or((_Atomic uint64_t *)vtb_box_row(staging, box->catalog->revoked,
                                                            (size_t)share->word),
                            share->mask & vtb_share_of(client, share->word));
        atomic_store(&staging->revocations, ++client->revocations);
    }
    vtb_remove_shares(box, client, box->wanted, count);
    vtb_box_outdate_programs(box);
}

void vtb_box_apply_held(struct vtb_box *box, const uint8_t *outbox, int64_t now)
{
    const struct vtb_plan *plan = box->source->plan;
    const struct vtb_outbox layout = vtb_plan_outbox(plan, box->source->self);
    struct vtb_errands *errands = &box->errands;
    size_t count = 0;
    find_unheld(box);
    for (uint32_t at = 0, point; (point = point_at(plan, &layout, at)) != VTB_BOX_NONE; at++) {
        const struct vtb_place place = vtb_box_place_of(box, point);
        if (errands->clears_others && !is_set(errands->mask, &place) &&
            is_held(box, outbox, &place)) {
            put(errands->values, &place, 0, false);
            put(errands->mask, &place, UINT64_MAX, true);
        }
        if (is_set(errands->mask, &place))
            vtb_box_post_held(
                box, point, vtb_load_raw((uint8_t *)errands->values, place.value_bit, place.width),
                is_set(errands->values, &place), now);
    }
    for (size_t word = 0; word < box->word_count; word++) {
        uint64_t mask = errands->mask[word];
        if (!mask)
            continue;
        box->wanted[count++] = (struct vtb_box_share){mask, word};
        box->staged[word] ^= (box->staged[word] ^ errands->values[word]) & mask;
        box->written[word] |= mask;
        box->muted[word] &= ~mask;
        box->reserved[word] &= ~mask;
    }
    for (size_t i = 0; i < box->client_count; i++)
        take_from(box, &box->clients[i], count);
    vtb_box_note_shares(box, box->wanted, count);
    vtb_box_retain_held(box, box->wanted, count);
    errands->token = 0;
}
