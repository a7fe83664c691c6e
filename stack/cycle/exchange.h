/*
 * What master and stations do alike in a cycle: open it, put blocks in the image, and close it.
 *
 * One cycle is open at most, and the host sees every one closed before the next opens. The state
 * is 100 bytes. A block costs a binary search and a copy.
 */
#ifndef VTBP_CYCLE_EXCHANGE_H
#define VTBP_CYCLE_EXCHANGE_H

#include "cycle/orders.h"
#include "cycle/outbox.h"
#include "cycle/peers.h"
#include "cycle/versions.h"

struct vtbp_exchange {
    struct vtbp_core *core;
    struct vtbp_image *image;
    struct vtbp_outbox *outbox;
    struct vtbp_peers *peers;
    struct vtbp_training *training;
    struct vtbp_versions *versions;

    enum vtbp_phase phase;
    int64_t idle_due_ns;              /* when the host is next told that no cycle runs */
    uint8_t answered[32], shared[32]; /* by ID, in this cycle */
};

static inline bool vtbp_cycle_is_open(const struct vtbp_exchange *exchange)
{
    return exchange->phase == VTBP_PHASE_SCAN || exchange->phase == VTBP_PHASE_EXCHANGE;
}

/*
 * The last cycle must have been closed. A station's host is told at once; a master sends SCAN
 * first, and then tells its host itself.
 */
void vtbp_open_cycle(struct vtbp_exchange *exchange, struct vtbp_position position, int64_t now);
void vtbp_enter_exchange(struct vtbp_exchange *exchange);

/* `phase` is OUTPUT if the cycle's data are to be published, and else IDLE. */
void vtbp_close_cycle(struct vtbp_exchange *exchange, enum vtbp_phase phase);

/* Keeps the host going while a station hears no cycles. Returns when it is next due. */
int64_t vtbp_exchange_idle(struct vtbp_exchange *exchange, int64_t now);

void vtbp_take_block(struct vtbp_exchange *exchange, const struct vtbp_header *header,
                     const struct vtbp_block *wire);

/*
 * With two networks, a frame that one has lost may yet come on the other, after those behind it.
 * Only then does this cost a pass over the blocks.
 */
bool vtbp_awaits_a_block(const struct vtbp_exchange *exchange);

#endif
