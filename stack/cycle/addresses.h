/*
 * Direct addressing: the Ethernet addresses that a node has learnt, and where each frame goes.
 *
 * Whenever there is doubt, a frame is broadcast. A node *announces* itself with a RESPONSE that is
 * broadcast, and whose last frame is marked TRANSFERRING to pass every filter. The state is 10 kB,
 * and a frame costs constant time.
 */
#ifndef VTBP_CYCLE_ADDRESSES_H
#define VTBP_CYCLE_ADDRESSES_H

#include "cycle/core.h"

struct vtbp_addresses {
    uint64_t announcement_cycles;
    bool owes_announcement; /* an answer has not come, and may have gone to an old address */
    bool has_stranger;      /* a node may have another plant file, and so need anything */
    struct vtbp_address {
        uint64_t cycle; /* in which it was last heard */
        uint8_t mac[VTBP_MAC_SIZE];
        bool is_known;
        bool is_doubted; /* its node has missed a cycle since */
    } by_id[256][VTBP_MAX_NETWORKS];
};

void vtbp_learn_address(const struct vtbp_core *core, const struct vtbp_header *header,
                        const struct vtbp_arrival *arrival);

/* At the end of each exchange, with the roster's bitmaps. */
void vtbp_review_addresses(const struct vtbp_core *core, const struct vtbp_roster *roster);

void vtbp_owe_announcement(const struct vtbp_core *core);

/* Asked once for each RESPONSE. */
bool vtbp_announces(const struct vtbp_core *core);

/* Only with direct addressing. Without it, the calls above do nothing. */
void vtbp_find_routes(const struct vtbp_core *core, const struct vtbp_header *header,
                      struct vtbp_route routes[VTBP_MAX_NETWORKS]);

#endif
