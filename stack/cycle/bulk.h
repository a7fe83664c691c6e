/*
 * Bulk transfers. In its turn a sender says what it has, and a receiver what it lacks; the data
 * go in the spare time between. So a receipt is always up to date, and no timer is needed.
 *
 * A node has one transfer in each direction. The state is 2 kB, and a bit for each cell of the
 * window. Data cost time in proportion to their size, and a receipt to the window's.
 */
#ifndef VTBP_CYCLE_BULK_H
#define VTBP_CYCLE_BULK_H

#include "cycle/core.h"

struct vtbp_bulk {
    const struct vtbp_core *core;
    struct vtbp_transfer transfers[2]; /* by direction */
    uint32_t count;                    /* of the transfers that it has begun to send */
    /* The newest for the outgoing transfer, less what has been sent since. */
    struct vtbp_receipt receipt;
    uint8_t *arrived; /* a bit for each cell of the incoming ring */
    uint32_t highest;
    uint8_t owed_ending;   /* the sender that has yet to be told its outcome, or 0 */
    unsigned silent_turns; /* since it last had a transfer to tell of */
    struct vtbp_ending {
        uint32_t id;
        uint8_t outcome;
    } endings[256]; /* of each node's last transfer to this one */
};

void vtbp_bulk_init(struct vtbp_bulk *bulk, const struct vtbp_core *core);
void vtbp_bulk_release(struct vtbp_bulk *bulk);

/* The host's side, as traffic.h describes it. */
void vtbp_bulk_send(struct vtbp_bulk *bulk, uint8_t *ring, uint8_t receiver, uint64_t size);
void vtbp_bulk_receive(struct vtbp_bulk *bulk, uint8_t *ring);
void vtbp_bulk_move(struct vtbp_bulk *bulk, enum vtbp_direction direction, uint64_t host_position);
void vtbp_bulk_end(struct vtbp_bulk *bulk, enum vtbp_direction direction, bool kept);

/* The data, which travel in spare time. */
bool vtbp_bulk_waits(struct vtbp_bulk *bulk);
void vtbp_put_bulk(struct vtbp_bulk *bulk, struct vtbp_writer *sections, size_t most_cells);
void vtbp_take_data(struct vtbp_bulk *bulk, uint8_t sender, struct vtbp_reader body);

/* Returns true if other nodes should hear this turn, if only to learn that a transfer is over. */
bool vtbp_put_transfers(struct vtbp_bulk *bulk, struct vtbp_writer *sections, bool with_receipt);

/* Takes the last frame of another node's turn. Returns true if that node has data to send. */
bool vtbp_take_transfers(struct vtbp_bulk *bulk, const struct vtbp_frame *frame);

#endif
