/* The sections of a plant that has an instructor. A getter fails if the body is too short. */
#ifndef VTBP_WIRE_TRAINING_H
#define VTBP_WIRE_TRAINING_H

#include "wire/sections.h"

/* Body sizes, without the forces or the letter that follow. */
enum {
    VTBP_ORDERS_HEADER_SIZE = 33,
    VTBP_FORCE_SIZE = 17,
    VTBP_FOLLOWING_SIZE = 24,
    VTBP_LETTER_HEADER_SIZE = 5,
};

enum { VTBP_NORMAL_SPEED = 1000 };

/* A moment of simulated time. A new era begins wherever that time jumps. */
struct vtbp_moment {
    uint64_t era, step;
};

static inline bool vtbp_is_same_moment(struct vtbp_moment a, struct vtbp_moment b)
{
    return a.era == b.era && a.step == b.step;
}

/* What the instructor repeats in each turn, with one page of its table of forces. */
struct vtbp_wire_orders {
    uint32_t version; /* changes with anything that the instructor has been asked to do */
    bool is_frozen;
    bool is_learning; /* it has yet to hear the others' time, so its own does not count */
    struct vtbp_moment moment;
    uint32_t speed; /* in thousandths of a step for each cycle */
    uint32_t table_version;
    uint16_t force_count, first_force; /* of the whole table, and of this page */
};

enum vtbp_force_kind { VTBP_UNFORCED, VTBP_FORCED, VTBP_FORCED_BAD, VTBP_STUCK };

struct vtbp_wire_force {
    uint64_t point_id, raw;
    uint8_t kind;
    bool valid;
};

/* What every node says in each turn. */
struct vtbp_following {
    uint32_t version; /* of the last orders that it has whole */
    struct vtbp_moment moment;
    uint32_t behind; /* steps that its slowest program has yet to finish */
};

/* An ERRAND of the instructor for one node, or that node's REPLY. */
struct vtbp_letter {
    uint8_t node;
    uint32_t number;
    const uint8_t *bytes;
    size_t size;
};

/* Put `count` forces after this. */
void vtbp_put_orders(struct vtbp_writer *sections, const struct vtbp_wire_orders *orders,
                     size_t count);
bool vtbp_get_orders(struct vtbp_reader *body, struct vtbp_wire_orders *orders);
void vtbp_put_force(struct vtbp_writer *sections, const struct vtbp_wire_force *force);
bool vtbp_get_force(struct vtbp_reader *body, struct vtbp_wire_force *force);

void vtbp_put_following(struct vtbp_writer *sections, const struct vtbp_following *following);
bool vtbp_get_following(struct vtbp_reader body, struct vtbp_following *following);

void vtbp_put_letter(struct vtbp_writer *sections, uint16_t type, const struct vtbp_letter *letter);
bool vtbp_get_letter(struct vtbp_reader body, struct vtbp_letter *letter);

#endif
