/* The bodies of a frame's sections. A getter fails if the body is too short for its fields. */
#ifndef VTBP_WIRE_SECTIONS_H
#define VTBP_WIRE_SECTIONS_H

#include "wire/frame.h"

enum vtbp_section_type {
    VTBP_TIME = 1, /* a number: the master's wall time */
    VTBP_BLOCK,
    VTBP_ROSTER,
    VTBP_CYCLE_REPORT,
    VTBP_NODE_REPORT,
    VTBP_POSITION,
    VTBP_CHALLENGE, /* a number */
    VTBP_ECHO,      /* a number: a challenge, returned */
    VTBP_HANDOVER,
    VTBP_ASKED, /* the IDs of the nodes that a REQUEST to everyone asks */
    /* For the next six, see traffic.h. */
    VTBP_EVENTS,
    VTBP_ACKS,
    VTBP_SENDING,
    VTBP_RECEIPT,
    VTBP_ALLOWANCE,
    VTBP_DATA,
    VTBP_PACE,   /* a number: the length of the master's cycle */
    VTBP_HALVES, /* the upper halves of the raw values in the EVENTS that comes next */
    VTBP_CONDITION,
    /* For the next four, see training.h. */
    VTBP_ORDERS,
    VTBP_FOLLOWING,
    VTBP_ERRAND,
    VTBP_REPLY,
    VTBP_FORMER_BLOCK, /* a BLOCK of the sender's last version of the plant's files */
    VTBP_VERSIONS,
};

/* How it stands with a node's programs. A node with none of these sends no CONDITION. */
enum vtbp_condition {
    VTBP_SILENT = 0x01,   /* a writer has fallen silent */
    VTBP_ORPHANED = 0x02, /* the master repeats inherited outputs, for which no program stands */
    VTBP_SEEKING = 0x04,  /* the master has no controller, and would hand over to a node with one */
    VTBP_OFFERING = 0x08, /* this station has a controller, and answers a master that is SEEKING */
    VTBP_PINNED = 0x10,   /* the master has no controller, but a user has given it the lead */
};

/* Body sizes. */
enum {
    VTBP_NUMBER_SIZE = 8,
    VTBP_BLOCK_HEADER_SIZE = 14,
    VTBP_CYCLE_REPORT_SIZE = 48,
    VTBP_NODE_REPORT_SIZE = 22,
    VTBP_POSITION_SIZE = 13,
    VTBP_VERSIONS_HEADER_SIZE = 1,
    VTBP_VERSION_SIZE = 9,
};

enum { VTBP_REPORTS_PER_CYCLE = 8 };

enum vtbp_validity { VTBP_NONE_VALID, VTBP_ALL_VALID, VTBP_SOME_VALID };

struct vtbp_block {
    uint64_t key; /* 40 bits: producer, home, group, part */
    uint8_t validity;
    uint64_t fingerprint;
    const uint8_t *contents; /* nothing, the values, or the values and then a bitmap */
    size_t size;
};

/* Bitmaps by node ID. */
struct vtbp_roster {
    uint8_t online[32], answered[32];
    uint8_t shared[32]; /* the nodes whose answer's last frame had VTBP_SHARED */
};

/* The last, the mean and the greatest of a series of times, in ns. */
struct vtbp_spread {
    uint32_t last, mean, max;
};

struct vtbp_cycle_report {
    uint64_t cycles, incomplete, overruns;
    struct vtbp_spread jitter, exchange;
};

struct vtbp_node_report {
    uint8_t id;
    uint8_t networks; /* bit n: the master hears the node on its network n */
    uint32_t misses, late;
    struct vtbp_spread response;
};

/* A position names one cycle in a plant's history. */
struct vtbp_position {
    uint32_t epoch;
    uint8_t master;
    uint64_t cycle;
};

void vtbp_put_number(struct vtbp_writer *sections, uint16_t type, uint64_t number);
bool vtbp_find_number(const struct vtbp_frame *frame, uint16_t type, uint64_t *number);

/* A HANDOVER holds the next master's ID. vtbp_find_handover returns 0 if the frame has none. */
void vtbp_put_handover(struct vtbp_writer *sections, uint8_t successor);
uint8_t vtbp_find_handover(const struct vtbp_frame *frame);

/* It takes the room of a HANDOVER, so a frame has one or the other. 0 puts nothing. */
void vtbp_put_condition(struct vtbp_writer *sections, unsigned condition);
uint8_t vtbp_find_condition(const struct vtbp_frame *frame);

void vtbp_put_block(struct vtbp_writer *sections, const struct vtbp_block *block);
void vtbp_put_former_block(struct vtbp_writer *sections, const struct vtbp_block *block);
bool vtbp_get_block(struct vtbp_reader body, struct vtbp_block *block);

size_t vtbp_roster_size(uint8_t highest_id);
void vtbp_put_roster(struct vtbp_writer *sections, const struct vtbp_roster *roster,
                     uint8_t highest_id);
bool vtbp_get_roster(struct vtbp_reader body, struct vtbp_roster *roster);

void vtbp_put_cycle_report(struct vtbp_writer *sections, const struct vtbp_cycle_report *report);
bool vtbp_get_cycle_report(struct vtbp_reader body, struct vtbp_cycle_report *report);

void vtbp_put_node_report(struct vtbp_writer *sections, const struct vtbp_node_report *report);
bool vtbp_get_node_report(struct vtbp_reader body, struct vtbp_node_report *report);

/* The flags of VERSIONS. */
enum {
    VTBP_ASKS = 1,  /* from a station: it wants to hear the others' */
    VTBP_DIFFER = 2 /* from the master: an online node has another than its own */
};

/* Which version of the plant's files a node runs, or 0 if that is not known. */
struct vtbp_version {
    uint8_t id;
    uint32_t version;
    uint32_t former; /* the one that it serves besides, or 0 */
};

/* Put `count` versions after this, the sender's own first. */
void vtbp_put_versions(struct vtbp_writer *sections, unsigned flags, size_t count);
void vtbp_put_version(struct vtbp_writer *sections, struct vtbp_version version);
bool vtbp_get_version(struct vtbp_reader *body, struct vtbp_version *version);

void vtbp_put_position(struct vtbp_writer *sections, const struct vtbp_position *position);
bool vtbp_get_position(struct vtbp_reader body, struct vtbp_position *position);

#endif
