/* Builds a message, and sends it in as many frames as it needs. Internal to the cycle layer. */
#ifndef VTBP_CYCLE_MESSAGE_H
#define VTBP_CYCLE_MESSAGE_H

#include "cycle/state.h"

struct vtbp_message {
    struct vtbp_node *node;
    struct vtbp_header header;
    struct vtbp_writer sections;
    uint8_t bytes[VTBP_MAX_FRAME];
};

/* The header is that of the node's current cycle; a caller may change it. */
void vtbp_message_begin(struct vtbp_message *message, struct vtbp_node *node, enum vtbp_kind kind,
                        uint8_t destination);

/* Returns a writer with room for `size` bytes of sections, starting a new frame if need be. */
struct vtbp_writer *vtbp_message_room(struct vtbp_message *message, size_t size);

void vtbp_message_add_number(struct vtbp_message *message, uint16_t type, uint64_t number);

/* Adds blocks from the node's outbox. */
void vtbp_message_add_blocks(struct vtbp_message *message, struct vtb_span span);

void vtbp_message_end(struct vtbp_message *message);

#endif
