/*
 * A node, as the sum of its parts. Only the entry points see this: node.c, receive.c, reload.c,
 * traffic.c and training.c.
 *
 * Each part holds pointers to the parts that it calls, and those never call back. From the bottom:
 * core; addresses; message, peers, trust, clock, losses, throttle, attendance, timekeeping and
 * versions; former; outbox, events, bulk, forces, errands and hello; orders; exchange and extra;
 * grants, roll and succession; intake; station and master.
 */
#ifndef VTBP_CYCLE_PARTS_H
#define VTBP_CYCLE_PARTS_H

#include "cycle/hello.h"
#include "cycle/master.h"
#include "cycle/station.h"

struct vtbp_node {
    struct vtbp_core core;
    int64_t stepped_ns, deadline_ns; /* when it was last advanced, and was to be next */
    bool overslept;                  /* it was stopped, and its waiting frames may be old */
    bool said_wrong_key, said_wrong_version;

    struct vtbp_image image;
    struct vtbp_trust trust;
    struct vtbp_clock clock;
    struct vtbp_attendance attendance;
    struct vtbp_outbox outbox;
    struct vtbp_hello hello;
    struct vtbp_exchange exchange;
    struct vtbp_extra extra;
    struct vtbp_succession succession;
    struct vtbp_intake intake;
    struct vtbp_station station;
    struct vtbp_training training;
    struct vtbp_versions versions;
    struct vtbp_former former;

    /* The large parts come last, so that a turn touches few pages. */
    struct vtbp_bulk bulk;
    struct vtbp_events events;
    struct vtbp_status status;
    struct vtbp_peers peers;
    struct vtbp_losses losses;
    struct vtbp_master master;
    struct vtbp_roll roll;
    struct vtbp_grants grants;
};

#endif
