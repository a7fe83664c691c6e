#include "wire/training.h"

enum { FROZEN = 1, LEARNING = 2 };
enum { KIND = 0x03, VALID = 0x80 };

static void put_moment(struct vtbp_writer *sections, struct vtbp_moment moment)
{
    vtbp_put(sections, 8, moment.era);
    vtbp_put(sections, 8, moment.step);
}

static void get_moment(struct vtbp_reader *body, struct vtbp_moment *moment)
{
    moment->era = vtbp_get(body, 8);
    moment->step = vtbp_get(body, 8);
}

void vtbp_put_orders(struct vtbp_writer *sections, const struct vtbp_wire_orders *orders,
                     size_t count)
{
    vtbp_begin_section(sections, VTBP_ORDERS, VTBP_ORDERS_HEADER_SIZE + count * VTBP_FORCE_SIZE);
    vtbp_put(sections, 4, orders->version);
    vtbp_put(sections, 1,
             (orders->is_frozen ? FROZEN : 0U) | (orders->is_learning ? LEARNING : 0U));
    put_moment(sections, orders->moment);
    vtbp_put(sections, 4, orders->speed);
    vtbp_put(sections, 4, orders->table_version);
    vtbp_put(sections, 2, orders->force_count);
    vtbp_put(sections, 2, orders->first_force);
}

bool vtbp_get_orders(struct vtbp_reader *body, struct vtbp_wire_orders *orders)
{
    orders->version = vtbp_get32(body);
    uint8_t flags = vtbp_get8(body);
    orders->is_frozen = flags & FROZEN;
    orders->is_learning = flags & LEARNING;
    get_moment(body, &orders->moment);
    orders->speed = vtbp_get32(body);
    orders->table_version = vtbp_get32(body);
    orders->force_count = vtbp_get16(body);
    orders->first_force = vtbp_get16(body);
    return !body->failed;
}

void vtbp_put_force(struct vtbp_writer *sections, const struct vtbp_wire_force *force)
{
    vtbp_put(sections, 8, force->point_id);
    vtbp_put(sections, 1, force->kind | (force->valid ? VALID : 0U));
    vtbp_put(sections, 8, force->raw);
}

bool vtbp_get_force(struct vtbp_reader *body, struct vtbp_wire_force *force)
{
    force->point_id = vtbp_get(body, 8);
    uint8_t flags = vtbp_get8(body);
    force->kind = flags & KIND;
    force->valid = flags & VALID;
    force->raw = vtbp_get(body, 8);
    return !body->failed;
}

void vtbp_put_following(struct vtbp_writer *sections, const struct vtbp_following *following)
{
    vtbp_begin_section(sections, VTBP_FOLLOWING, VTBP_FOLLOWING_SIZE);
    vtbp_put(sections, 4, following->version);
    put_moment(sections, following->moment);
    vtbp_put(sections, 4, following->behind);
}

bool vtbp_get_following(struct vtbp_reader body, struct vtbp_following *following)
{
    following->version = vtbp_get32(&body);
    get_moment(&body, &following->moment);
    following->behind = vtbp_get32(&body);
    return !body.failed;
}

void vtbp_put_letter(struct vtbp_writer *sections, uint16_t type, const struct vtbp_letter *letter)
{
    vtbp_begin_section(sections, type, VTBP_LETTER_HEADER_SIZE + letter->size);
    vtbp_put(sections, 1, letter->node);
    vtbp_put(sections, 4, letter->number);
    vtbp_put_bytes(sections, letter->bytes, letter->size);
}

bool vtbp_get_letter(struct vtbp_reader body, struct vtbp_letter *letter)
{
    letter->node = vtbp_get8(&body);
    letter->number = vtbp_get32(&body);
    letter->bytes = body.next;
    letter->size = body.left;
    return !body.failed;
}
