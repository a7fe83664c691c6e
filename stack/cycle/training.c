#include "cycle/training.h"

#include "cycle/parts.h"

const struct vtbp_orders *vtbp_node_orders(const struct vtbp_node *node)
{
    return &node->training.orders;
}

void vtbp_note_behind(struct vtbp_node *node, uint32_t steps)
{
    node->training.behind = steps;
    node->training.collected = node->training.orders.time->moment;
}

const struct vtbp_letter *vtbp_open_errand(struct vtbp_node *node)
{
    return vtbp_errands_open(&node->training.errands);
}

void vtbp_reply_to_errand(struct vtbp_node *node, const uint8_t *bytes, size_t size)
{
    vtbp_errands_reply(&node->training.errands, bytes, size);
}

bool vtbp_order_forces(struct vtbp_node *node, const struct vtbp_force *changes, size_t count,
                       bool replaces)
{
    if (!vtbp_forces_change(&node->training.forces, changes, count, replaces))
        return false;
    node->training.orders.version++;
    return true;
}

void vtbp_order_time(struct vtbp_node *node, struct vtbp_time time)
{
    *node->training.orders.time = time;
    node->training.orders.version++;
}

void vtbp_send_errand(struct vtbp_node *node, struct vtbp_letter letter)
{
    vtbp_errands_send(&node->training.errands, letter);
}

const struct vtbp_letter *vtbp_errand_reply(const struct vtbp_node *node)
{
    const struct vtbp_errands *errands = &node->training.errands;
    return errands->asking == VTBP_REPLIED ? &errands->answered.letter : NULL;
}
