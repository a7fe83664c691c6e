/* The table of operations that a link driver fills in. Internal to the link layer. */
#ifndef VTB_LINK_DRIVER_H
#define VTB_LINK_DRIVER_H

#include "link/queue.h"

#include <linux/filter.h>

enum {
    VTB_LINK_MAC_SIZE = 6,
    VTB_LINK_BATCH = 32,
    VTB_LINK_MAX_PROGRAM = 16 + 2 * VTB_LINK_MAX_RULES * (3 * VTB_LINK_MAX_TESTS + 260) +
                           2 * VTB_LINK_MAX_SORTS * (6 * VTB_LINK_MAX_TESTS + 2),
};

struct vtb_link;

struct vtb_link_driver {
    /* Returns false after filling in the error; `close` follows either way. */
    bool (*open)(struct vtb_link *link, struct vtb_link_error *error);
    /*
     * Takes whole Ethernet frames, and returns how many it is done with: sent, or lost and counted
     * in `send_errors`. The rest are offered again.
     */
    size_t (*send)(struct vtb_link *link, struct iovec *frames, size_t count);
    /* Calls vtb_link_deliver for one frame; returns false if it is not to be called again now. */
    bool (*receive)(struct vtb_link *link);
    enum vtb_link_state (*status)(struct vtb_link *link);
    void (*close)(struct vtb_link *link);
    /* Takes up the link's sorting for one lane. NULL if the driver has only the prompt lane. */
    bool (*sort)(struct vtb_link *link, enum vtb_link_lane lane);
    /* Takes up the link's `filter`. NULL if the driver sorts, or has it on its one descriptor. */
    bool (*filter)(struct vtb_link *link);
};

extern const struct vtb_link_driver vtb_ring_driver, vtb_pcap_driver, vtb_local_driver;

struct vtb_link {
    struct vtb_link_settings settings;
    const struct vtb_link_driver *driver;
    void *state; /* the driver's */
    int fds[VTB_LINK_LANES];
    uint8_t mac[VTB_LINK_MAC_SIZE];
    struct sock_fprog filter;
    struct vtb_link_counters counters;

    const struct vtb_link_receiver *receiver;
    struct vtb_link_queue queue;
    struct sock_filter program[VTB_LINK_MAX_PROGRAM];
};

struct vtb_link_catch {
    const uint8_t *frame;
    size_t size;
    int64_t wall_ns;        /* when it came, or 0 if the driver does not know */
    uint16_t stripped_vlan; /* of a tag that the kernel has taken out of the frame, or 0 */
    bool is_deferred;
};

struct vtb_link_arrival vtb_link_unwrap(const struct vtb_link_catch *caught);
void vtb_link_deliver(struct vtb_link *link, const struct vtb_link_catch *caught);

/* The frames that both lanes hold together. */
size_t vtb_link_backlog(const struct vtb_link *link);

/* Returns how many frames went. If that is not all, errno says why the next did not. */
size_t vtb_link_send_batch(int fd, struct iovec *frames, size_t count);

/* Fills in the error, and returns false. */
__attribute__((format(printf, 2, 3))) bool vtb_link_fail(struct vtb_link_error *error,
                                                         const char *format, ...);

#endif
