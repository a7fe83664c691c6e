/* Private networks for live tests, and a tap on them. */
#ifndef TESTS_SUPPORT_NETWORK_H
#define TESTS_SUPPORT_NETWORK_H

#include "support/process.h"
#include "wire/frame.h"

/* Makes this program root in a namespace if need be, or ends it as skipped. Call it from main. */
void require_namespaces(void);

/* Moves the test to a new, empty network namespace, with the switches `a` and `b`. */
void enter_network(void);

/* Adds the interface NET-NAME, such as a-panel, whose cable ends at the switch's port NET_NAME. */
void plug(char net, const char *name);

/* Makes switch `a` drop this share of the frames that come from a-NAME. */
void lose_frames(const char *name, int percent);

/* A raw socket on an interface, for all that passes it. It lasts until the test ends. */
int open_tap(const char *interface);

struct tapped {
    uint8_t bytes[1600];
    size_t size;
    int tag; /* the 802.1Q tag's priority and VLAN, or -1 */
    struct vtbp_frame frame;
};

/* Waits for the next VTBP frame. */
void read_tap(int tap, struct tapped *tapped);

/* Broadcasts a payload with the default EtherType, after an 802.1Q tag unless `tag` is -1. */
void inject(int tap, int tag, const uint8_t *payload, size_t size);

#endif
