/* A VTBP frame: its header, its chain of sections and its seal. See docs/protocol.md. */
#ifndef VTBP_WIRE_FRAME_H
#define VTBP_WIRE_FRAME_H

#include "value/bytes.h"

enum {
    VTBP_MAGIC = 0x5654,
    VTBP_VERSION = 1,
    VTBP_EVERYONE = 255,
    VTBP_MAX_FRAME = 1500,
    VTBP_HEADER_SIZE = 32,
    VTBP_SECTION_HEADER_SIZE = 4,
    VTBP_KEY_SIZE = 32,
    VTBP_TAG_SIZE = 16,
    VTBP_SEAL_SIZE = 8 + VTBP_TAG_SIZE,
};

/* The offsets of the header fields that a kernel filter tests. */
enum {
    VTBP_AT_DESTINATION = 0,
    VTBP_AT_SOURCE = 1,
    VTBP_AT_MAGIC = 2,
    VTBP_AT_KIND = 5,
    VTBP_AT_LENGTH = 6,
    VTBP_AT_PLANT = 8,
    VTBP_AT_INSTANCE = 12,
    VTBP_AT_EPOCH = 16,
    VTBP_AT_MASTER = 20,
    VTBP_AT_FLAGS = 21,
    VTBP_AT_INDEX = 22,
    VTBP_AT_CYCLE = 24,
};

enum vtbp_kind {
    VTBP_SCAN = 1,
    VTBP_REQUEST,
    VTBP_RESPONSE,
    VTBP_OUTPUT,
    VTBP_HELLO,
    VTBP_GRANT,
    VTBP_EXTRA
};

enum vtbp_flag {
    VTBP_LAST = 0x01, /* ends its message */
    /* Nodes other than the destination (for a RESPONSE, other than the master) need this frame. */
    VTBP_SHARED = 0x02,
    VTBP_CLAIMING = 0x04, /* from a master that no node has answered yet */
    VTBP_SEALED = 0x08,
    VTBP_HARD_ONLY = 0x10,    /* in a REQUEST: leave out soft blocks */
    VTBP_TRANSFERRING = 0x20, /* in a RESPONSE: any node may need to hear of its bulk transfers */
    VTBP_AUTOMATIC = 0x40,    /* in an OUTPUT: no user has asked for its HANDOVER */
    VTBP_CHANGING =
        0x80, /* its sender has two versions of the plant's files, and may send blocks of both */
};

struct vtbp_header {
    uint8_t destination, source, kind, master, flags;
    /*
     * The frame's number within its message. In GRANT and EXTRA, the grant's number in its
     * cycle.
     */
    uint16_t index;
    uint32_t plant;
    uint32_t instance; /* chosen by the sender when it starts */
    uint32_t epoch;
    uint64_t cycle;
    /*
     * A random number that a master picks when it starts a plant, and that its successors keep. It
     * travels in the seal, and is 0 in a frame without one.
     */
    uint64_t lineage;
};

/* Points into the bytes that it was decoded from. */
struct vtbp_frame {
    struct vtbp_header header;
    struct vtbp_reader sections;
    const uint8_t *bytes;
    size_t size; /* without Ethernet's padding */
};

struct vtbp_section {
    uint16_t type;
    struct vtbp_reader body;
};

enum vtbp_verdict { VTBP_WELL_FORMED, VTBP_NOT_VTBP, VTBP_OTHER_VERSION, VTBP_MALFORMED };

/* Takes an Ethernet payload. In a well-formed frame every section lies within the frame. */
enum vtbp_verdict vtbp_decode(const uint8_t *bytes, size_t size, struct vtbp_frame *frame);

/* Steps through a copy of a frame's `sections`. */
bool vtbp_next_section(struct vtbp_reader *sections, struct vtbp_section *section);

bool vtbp_find_section(const struct vtbp_frame *frame, uint16_t type, struct vtbp_reader *body);

/* True if the frame was sealed with this key and has not changed since. */
bool vtbp_is_authentic(const struct vtbp_frame *frame, const uint8_t key[VTBP_KEY_SIZE]);

/* Returns a writer for the sections of a frame to be built in `bytes`. */
struct vtbp_writer vtbp_begin_frame(uint8_t bytes[VTBP_MAX_FRAME], bool sealed);

/* Starts a section whose body has `size` bytes. */
void vtbp_begin_section(struct vtbp_writer *sections, uint16_t type, size_t size);

/* Adds the header, and a seal unless `key` is NULL. Returns the frame's size. */
size_t vtbp_end_frame(uint8_t bytes[VTBP_MAX_FRAME], const struct vtbp_writer *sections,
                      const struct vtbp_header *header, const uint8_t *key);

#endif
