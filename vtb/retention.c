#include "vtb/retention.h"

#include "plant/memory.h"

static bool is_set(const void *bits, const struct vtb_retained *value)
{
    return vtbp_bit(bits, value->valid_bit);
}

static unsigned width_of(const struct vtb_retained *value)
{
    return vtb_format_bits(value->point->format);
}

/* Into anything that is shaped like the outbox. */
static void put(void *bits, const struct vtb_retained *value, uint64_t raw, bool valid)
{
    vtb_store_raw(bits, value->value_bit, width_of(value), raw);
    vtb_store_raw(bits, value->valid_bit, 1, valid);
}

/* A counting sort, by the word of each one's validity bit. */
static void index_by_word(struct vtb_box *box)
{
    const struct vtb_retention *retention = &box->retention;
    uint32_t *starts = box->retained_starts = vtb_allocate(box->word_count + 1, sizeof *starts);
    box->retained_order = vtb_allocate(retention->count, sizeof *box->retained_order);
    for (size_t i = 0; i < retention->count; i++) {
        starts[retention->values[i].valid_bit / 64]++;
        put(box->retained, &retention->values[i], UINT64_MAX, true);
    }
    for (size_t word = 0; word < box->word_count; word++)
        starts[word + 1] += starts[word];
    for (uint32_t i = 0; i < retention->count; i++)
        box->retained_order[--starts[retention->values[i].valid_bit / 64]] = i;
}

void vtb_box_list_retained(struct vtb_box *box)
{
    const struct vtb_plant *plant = box->source->plan->plant;
    struct vtb_retention *retention = &box->retention;
    size_t room = 0;
    for (size_t i = 0; i < plant->point_count; i++)
        room += plant->points[i].retain;
    retention->values = vtb_allocate(room, sizeof *retention->values);
    for (size_t i = 0; i < plant->point_count; i++) {
        struct vtb_box_meaning point = vtb_box_meaning_of(box->catalog, i);
        const struct vtb_box_block *block =
            vtb_box_row(box->catalog, box->catalog->blocks, point.block);
        size_t start = 8 * (size_t)block->outbox_offset;
        if (plant->points[i].retain && block->outbox_offset != VTB_BOX_NONE)
            retention->values[retention->count++] = (struct vtb_retained){
                .point = &plant->points[i],
                .block = point.block,
                .index = point.index,
                .value_bit = start + point.bit_offset,
                .valid_bit = start + 8 * (size_t)block->values_size + point.index,
            };
    }
    if (retention->count > 0)
        index_by_word(box);
}

static void note(struct vtb_retention *retention, struct vtb_retained *value, bool is_held,
                 uint64_t raw)
{
    if (is_held != value->is_held || (is_held && raw != value->raw))
        retention->version++;
    value->is_held = is_held;
    value->raw = raw;
}

static bool holds(const struct vtb_client *client)
{
    return client->flags & (VTB_BOX_HOLD | VTB_BOX_HOLD_RETAINED);
}

/* Notes the staged values of the retained points in the shares. Returns true if there are any. */
static bool note_shares(struct vtb_box *box, const struct vtb_box_share *shares, size_t count,
                        bool are_held)
{
    bool has_any = false;
    for (size_t i = 0; box->retention.count > 0 && i < count; i++) {
        const uint32_t *starts = &box->retained_starts[shares[i].word];
        for (uint32_t at = starts[0]; at < starts[1]; at++) {
            struct vtb_retained *value = &box->retention.values[box->retained_order[at]];
            if (!vtbp_bit((const uint8_t *)&shares[i].mask, value->valid_bit % 64))
                continue;
            note(&box->retention, value, are_held && is_set(box->staged, value),
                 vtb_load_raw((const uint8_t *)box->staged, value->value_bit, width_of(value)));
            has_any = true;
        }
    }
    return has_any;
}

static bool retain(struct vtb_box *box, const struct vtb_box_share *shares, size_t count,
                   bool are_held)
{
    struct vtb_retention *retention = &box->retention;
    if (!note_shares(box, shares, count, are_held))
        return false;
    /* Whoever repeats a value that could not be saved is told of the next try, not of the last. */
    if (retention->failed == retention->version && retention->saved < retention->version)
        retention->version++;
    return true;
}

void vtb_box_retain_commit(struct vtb_box *box, struct vtb_client *client,
                           const struct vtb_box_share *shares, size_t count)
{
    if (retain(box, shares, count, holds(client)))
        client->retained_version = box->retention.version;
}

void vtb_box_retain_held(struct vtb_box *box, const struct vtb_box_share *shares, size_t count)
{
    box->errands.retained_version = retain(box, shares, count, true) ? box->retention.version : 0;
}

void vtb_box_release_retained(struct vtb_box *box, const struct vtb_client *client)
{
    if (!holds(client))
        note_shares(box, client->shares, client->share_count, false);
}

/* At the start, after a reload, and on taking the lead. A value that has come from the last master
 * stands. */
void vtb_box_restore(struct vtb_box *box, uint8_t *outbox)
{
    for (size_t i = 0; i < box->retention.count; i++) {
        struct vtb_retained *value = &box->retention.values[i];
        bool is_own = value->point->producer != VTB_ACTING_MASTER;
        /* Such a value has been left here before a reload gave its point `retain`. */
        if (!value->is_held && is_own && is_set(outbox, value) && !is_set(box->reserved, value) &&
            !is_set(box->written, value))
            note(&box->retention, value, true,
                 vtb_load_raw(outbox, value->value_bit, width_of(value)));
        if (!value->is_held)
            continue;
        if (is_set(outbox, value)) {
            if (vtb_load_raw(outbox, value->value_bit, width_of(value)) == value->raw)
                put(box->inheritance.bits, value, 0, false); /* it is this node's own again */
            continue;
        }
        put(outbox, value, value->raw, true);
        if (!is_set(box->reserved,
                    value)) /* so that the next change, to bad as well, is an event */
            put(box->last_posted, value, value->raw, true);
    }
    box->has_restored = true;
}

/* Once another master has sent something else for an output, the value here is out of date. */
void vtb_box_forget_outdated(struct vtb_box *box)
{
    const struct vtbp_image *image = box->source;
    if (!image->self || box->status->master == image->self->id)
        return;
    for (size_t i = 0; i < box->retention.count; i++) {
        struct vtb_retained *value = &box->retention.values[i];
        const struct vtb_block *block = &image->plan->blocks[value->block];
        const struct vtbp_block_state *state = &image->blocks[value->block];
        const uint8_t *live = image->bytes + block->offset;
        if (!value->is_held || block->producer != VTB_ACTING_MASTER ||
            is_set(box->reserved, value) || state->updated_ns == VTBP_LONG_AGO ||
            state->cycle != image->cycle)
            continue;
        if (!vtbp_bit(live + block->values_size, value->index) ||
            vtb_block_raw(block, live, value->index) != value->raw)
            note(&box->retention, value, false, 0);
    }
}

void vtb_box_tell_saved(const struct vtb_box *box, const struct vtb_client *client)
{
    struct vtb_box_staging *staging = client->staging.bytes;
    if (box->retention.saved >= client->retained_version)
        atomic_store_explicit(&staging->saved, client->collected, memory_order_release);
    else if (box->retention.failed >= client->retained_version)
        atomic_store_explicit(&staging->unsaved, client->collected, memory_order_release);
}
