/*
 * Events: a source keeps each until the master and the online monitors have it, and goes back to
 * the oldest if that takes too long. Every other node takes what it hears, and counts its gaps.
 * A keeper that does not acknowledge holds up no other: its events are kept only while there is
 * room.
 *
 * Each event is delivered to the host once, in its source's order. The state is 10 kB and the
 * queue. An event costs constant time to send and a binary search to take; a turn costs a pass
 * over the plant's nodes.
 */
#ifndef VTBP_CYCLE_EVENTS_H
#define VTBP_CYCLE_EVENTS_H

#include "cycle/clock.h"
#include "cycle/message.h"

struct vtbp_events {
    const struct vtbp_core *core;
    struct vtbp_clock *clock;
    const struct vtb_node_plan *share; /* NULL for a listener */

    /* Its own, by sequence number: oldest <= next <= highest <= end. */
    struct vtbp_wire_event *queue; /* a ring that begins at `base` */
    uint64_t base, oldest, next, highest, end;
    uint64_t overdue;  /* what is before this should be acknowledged by the next turn */
    uint64_t answered; /* a master's events before this were followed by an answer */
    uint64_t skipped;  /* events that were lost, of which receivers have yet to be told */
    struct vtbp_keeper {
        uint64_t acked;
        uint8_t absences;
        uint8_t unheard;   /* turns that it has owed an acknowledgement, and sent none */
        uint8_t fruitless; /* acknowledgements in a row that have brought nothing new */
    } keepers[256];

    /* Other nodes', by their ID. */
    struct vtbp_stream {
        bool known, owed_ack, unknown_gap;
        uint32_t instance;
        uint64_t next, missed;
    } streams[256];
};

void vtbp_events_init(struct vtbp_events *events, const struct vtbp_core *core,
                      struct vtbp_clock *clock);
void vtbp_events_release(struct vtbp_events *events);

/* The first makes a queue for a new plan. The second moves to it, and returns the last one. */
struct vtbp_wire_event *vtbp_new_event_queue(const struct vtbp_setup *setup);
struct vtbp_wire_event *vtbp_change_event_queue(struct vtbp_events *events,
                                                const struct vtbp_setup *setup,
                                                struct vtbp_wire_event *queue);

/* As their namesakes in traffic.h. */
bool vtbp_events_post(struct vtbp_events *events, uint32_t point, uint64_t raw, bool valid,
                      int64_t at_ns);
size_t vtbp_events_backlog(const struct vtbp_events *events);
void vtbp_events_shed(struct vtbp_events *events, size_t most);
void vtbp_events_skip(struct vtbp_events *events, uint64_t count);

/*
 * A master that is unseated has spoken to nobody since its last answer. Its events of the acting
 * master's points since then keep their numbers, but name no point, so they count as missed.
 */
void vtbp_events_note_answer(struct vtbp_events *events);
void vtbp_void_unheard_events(struct vtbp_events *events);

/* True if some have yet to be sent. */
bool vtbp_events_wait(const struct vtbp_events *events);

/* `answered` has a bit for each ID. A node that stays away is no longer waited for. */
void vtbp_events_note_roster(struct vtbp_events *events, const uint8_t *answered);

/* The first adds a turn's share of events, and the second up to `most` in spare time. */
void vtbp_add_events(struct vtbp_events *events, struct vtbp_message *message);
void vtbp_put_events(struct vtbp_events *events, struct vtbp_writer *sections, size_t most);

/* Returns false if the section is malformed. Else `waiting` is how many more its source has. */
bool vtbp_take_events(struct vtbp_events *events, const struct vtbp_header *header,
                      struct vtbp_reader body, struct vtbp_reader halves, uint32_t *waiting);

void vtbp_add_acks(struct vtbp_events *events, struct vtbp_message *message);
void vtbp_take_acks(struct vtbp_events *events, uint8_t sender, struct vtbp_reader body);

#endif
