/* A node's state, and what the parts of the cycle layer ask of one another. Internal to it. */
#ifndef VTBP_CYCLE_STATE_H
#define VTBP_CYCLE_STATE_H

#include "cycle/node.h"
#include "plant/units.h"

/* Another node, as this one hears it. */
struct vtbp_peer {
    uint32_t instance;
    int64_t heard_ns;
    int64_t network_heard_ns[VTBP_MAX_NETWORKS];
    bool has_answered, contested;
    uint64_t answered_cycle;
};

struct vtbp_mean {
    double sum_ns, count;
};

/* A node, as the master polls it. */
struct vtbp_polled {
    int64_t asked_ns;
    unsigned misses_in_row;
    bool was_online, owed_echo;
    uint64_t challenge;
    struct vtbp_mean response;
};

struct vtbp_master {
    enum { VTBP_RESTING, VTBP_SCANNING, VTBP_POLLING, VTBP_LINGERING } step;
    int64_t due_ns;
    int64_t slot_ns; /* the current cycle's place on the grid */
    int64_t exchange_began_ns;
    size_t turn;                /* the index of the node being polled */
    size_t next_report;         /* of the node whose report OUTPUT carries next */
    struct vtbp_position floor; /* what some node has seen, and the next cycle has to pass */
    bool must_rise;
    struct vtbp_mean jitter, exchange;
    struct vtbp_polled polled[256];
};

struct vtbp_station {
    bool asked, answered, output_seen;
    int64_t close_by_ns;
    uint8_t expected[32]; /* by ID: the nodes whose answers the master had */
    bool owes_hello;
    struct vtbp_header hello;
    int64_t hellos_spent_ns;
};

struct vtbp_succession {
    int64_t claim_ns; /* when this node takes the lead, if nothing is heard until then */
    bool appointed;   /* the master has handed over to it */
    bool inherited;   /* the outbox has the last master's values, which nobody has yet received */
    int64_t inherited_until_ns;
    uint64_t rival_cycle; /* the newest cycle of another master that this node has heard */
    uint8_t successor;    /* the handover that has been asked for, or 0 */
    int64_t successor_until_ns;
};

struct vtbp_trust {
    bool held;
    uint64_t lineage;
    int64_t since_ns;
    int64_t wall_floor_ns; /* a listener's: a live SCAN is later than this */
};

struct vtbp_node {
    struct vtbp_setup setup;
    struct vtbp_host host;
    const struct vtb_plan *plan;
    const struct vtb_plant *plant;
    uint8_t id; /* 0 for a listener */
    struct vtbp_image image;
    struct vtbp_status status;
    struct vtb_outbox outbox_layout;
    uint8_t *outbox;

    /* The newest cycle that this node has been in. It never goes back. */
    bool placed;
    struct vtbp_position position;
    bool confirmed; /* some node has answered its master */
    bool leading, open, collected;
    enum vtbp_phase phase;
    int64_t opened_ns, idle_due_ns, stepped_ns, deadline_ns;
    bool overslept;
    uint8_t answered[32]; /* by ID, in this cycle */
    bool said_wrong_key, said_wrong_version;

    struct vtbp_peer peers[256];
    struct vtbp_master master;
    struct vtbp_station station;
    struct vtbp_succession succession;
    struct vtbp_trust trust;
};

#define VTBP_NEVER INT64_MAX

/* Counters are compared as serial numbers, so that they may wrap. */
static inline bool vtbp_is_later(uint64_t cycle, uint64_t than)
{
    return (int64_t)(cycle - than) > 0;
}

/* Above 0 if `a` has the newer term. Of two masters in one epoch, the lower ID has. */
static inline int vtbp_compare_terms(struct vtbp_position a, struct vtbp_position b)
{
    return a.epoch != b.epoch ? (int32_t)(a.epoch - b.epoch) : b.master - a.master;
}

static inline struct vtbp_position vtbp_position_of(const struct vtbp_header *header)
{
    return (struct vtbp_position){header->epoch, header->master, header->cycle};
}

/* True for the frame that gives this node its turn. */
static inline bool vtbp_asks(const struct vtbp_node *node, const struct vtbp_header *header)
{
    return header->kind == VTBP_REQUEST && header->destination == node->id &&
           header->flags & VTBP_LAST;
}

static inline void vtbp_notify(struct vtbp_node *node, struct vtbp_notice notice)
{
    node->host.notify(node->host.context, &notice);
}

/* exchange.c: a cycle's opening and closing, and the blocks that come and go in it. */
void vtbp_open_cycle(struct vtbp_node *node, struct vtbp_position position, int64_t now);
void vtbp_enter_exchange(struct vtbp_node *node);
void vtbp_close_cycle(struct vtbp_node *node, enum vtbp_phase phase);
void vtbp_collect(struct vtbp_node *node);
void vtbp_take_blocks(struct vtbp_node *node, const struct vtbp_frame *frame);

/* peers.c: who is who. */
bool vtbp_is_incumbent(struct vtbp_node *node, const struct vtbp_header *header,
                       const struct vtbp_arrival *arrival, int64_t now);
void vtbp_note_twin(struct vtbp_node *node, uint8_t id, const uint8_t *mac, int64_t now);
void vtbp_set_master(struct vtbp_node *node, uint8_t master);

/* master.c */
void vtbp_master_start(struct vtbp_node *node, struct vtbp_position first, int64_t slot_ns,
                       int64_t now);
void vtbp_master_hear_answer(struct vtbp_node *node, const struct vtbp_frame *frame, int64_t now);
void vtbp_master_hear_hello(struct vtbp_node *node, const struct vtbp_frame *frame, int64_t now);
int64_t vtbp_master_advance(struct vtbp_node *node, int64_t now);

/* station.c */
void vtbp_station_follow(struct vtbp_node *node, const struct vtbp_frame *frame, int64_t now);
void vtbp_station_owe_hello(struct vtbp_node *node, const struct vtbp_header *request);
void vtbp_station_say_hello(struct vtbp_node *node, int64_t now);
int64_t vtbp_station_advance(struct vtbp_node *node, int64_t now);

/* succession.c: which master to follow, and when to lead. */
enum vtbp_judgement { VTBP_FOLLOW, VTBP_INFORM, VTBP_IGNORE };
void vtbp_succession_init(struct vtbp_node *node, int64_t now);
bool vtbp_would_hear(const struct vtbp_node *node, const struct vtbp_header *header, int64_t now);
bool vtbp_yield_to(struct vtbp_node *node, const struct vtbp_header *header, int64_t now);
enum vtbp_judgement vtbp_judge_master(struct vtbp_node *node, const struct vtbp_header *header,
                                      int64_t now);
void vtbp_forget_position(struct vtbp_node *node);
void vtbp_await_master(struct vtbp_node *node, int64_t since_ns);
void vtbp_postpone_claim(struct vtbp_node *node, int64_t until_ns);
void vtbp_step_down(struct vtbp_node *node, int64_t now);
uint8_t vtbp_wanted_successor(const struct vtbp_node *node, int64_t now);
int64_t vtbp_succession_advance(struct vtbp_node *node, int64_t now);

/* trust.c: with a key, whether frames are live. */
bool vtbp_trusts(const struct vtbp_node *node, const struct vtbp_header *header);
bool vtbp_trust_admits(struct vtbp_node *node, const struct vtbp_frame *frame, int64_t now);
void vtbp_trust_expire(struct vtbp_node *node, int64_t now);
void vtbp_trust_as_master(struct vtbp_node *node, int64_t now);
uint64_t vtbp_challenge(const struct vtbp_node *node, int64_t now);

#endif
