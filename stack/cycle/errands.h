/*
 * The instructor's errands: one letter at a time to one node, and that node's reply.
 *
 * Each is repeated until it has come, and a node is given each errand once. The letters mean
 * nothing here. The state is two of them, and each costs a copy.
 */
#ifndef VTBP_CYCLE_ERRANDS_H
#define VTBP_CYCLE_ERRANDS_H

#include "cycle/message.h"

struct vtbp_errands {
    const struct vtbp_core *core;

    /* `asked` and `answered` are the instructor's, and the others are any node's. */
    struct vtbp_envelope {
        struct vtbp_letter letter;
        uint8_t *bytes;
    } asked, answered, errand, reply;
    enum { VTBP_NO_ERRAND, VTBP_AWAITED, VTBP_REPLIED } asking;
    enum { VTBP_NOTHING_TO_DO, VTBP_UNOPENED, VTBP_IN_HAND, VTBP_DONE } doing;
    bool owes_reply;
};

void vtbp_errands_init(struct vtbp_errands *errands, const struct vtbp_core *core);
void vtbp_errands_release(struct vtbp_errands *errands);

/* See training.h for these. */
void vtbp_errands_send(struct vtbp_errands *errands, struct vtbp_letter letter);
const struct vtbp_letter *vtbp_errands_open(struct vtbp_errands *errands);
void vtbp_errands_reply(struct vtbp_errands *errands, const uint8_t *bytes, size_t size);

void vtbp_add_letter(struct vtbp_errands *errands, struct vtbp_message *message);
void vtbp_take_letter(struct vtbp_errands *errands, uint8_t source,
                      const struct vtbp_section *section);

#endif
