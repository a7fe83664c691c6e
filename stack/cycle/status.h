/* What a node knows of its plant's health. */
#ifndef VTBP_CYCLE_STATUS_H
#define VTBP_CYCLE_STATUS_H

#include "wire/sections.h"

enum {
    VTBP_MAX_NETWORKS = 2,
    VTBP_MISSES_TO_OFFLINE = 5,
    VTBP_MAC_SIZE = 6,
};

/* Frames, or blocks, that this node has set aside. */
struct vtbp_counters {
    uint64_t foreign; /* of another protocol, version or plant */
    uint64_t malformed;
    uint64_t unauthentic; /* with the wrong seal, or with one where none belongs */
    uint64_t unproven;    /* rightly sealed, but not shown to be live */
    uint64_t outdated;    /* of an older epoch or cycle */
    uint64_t late;        /* answers that came after their cycle had closed */
    uint64_t duplicate_id;
    uint64_t refused_blocks, unknown_blocks;
    uint64_t events_lost;    /* its own, given up before all who keep events had them */
    uint64_t missing_frames; /* that should have come, as far as it can tell */
};

enum vtbp_presence { VTBP_UNKNOWN, VTBP_ONLINE, VTBP_OFFLINE };

struct vtbp_peer_status {
    enum vtbp_presence presence;
    struct vtbp_node_report report; /* as the master measures it */
    uint32_t refused_blocks;        /* of its blocks, those that have another layout here */
    uint8_t mac[VTBP_MAC_SIZE];
    uint8_t twin_mac[VTBP_MAC_SIZE]; /* of another sender with its ID */
    int64_t twin_ns;                 /* when that one was last heard */
    uint8_t condition;               /* of its programs, as a vtbp_condition */
    int64_t condition_ns;            /* when the cycle began in which it said so */
    uint32_t version;                /* of its plant's files, or 0 if it has not told */
    uint32_t former;                 /* the version that it serves besides, or 0 */
};

struct vtbp_status {
    uint8_t master; /* 0 if there is none */
    uint32_t epoch;
    bool versions_differ;            /* among the online nodes */
    uint32_t leads;                  /* how often this node has taken the lead */
    uint32_t arrivals;               /* how often it has found another online, or restarted */
    struct vtbp_cycle_report report; /* as the master measures it */
    struct vtbp_counters counters;
    int64_t network_heard_ns[VTBP_MAX_NETWORKS];
    struct vtbp_peer_status peers[256]; /* by ID */
};

#endif
