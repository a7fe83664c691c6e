/*
 * A link sends and receives on one network through a driver, and survives its interface's faults.
 */
#ifndef VTB_LINK_LINK_H
#define VTB_LINK_LINK_H

#include "link/settings.h"

extern const char *const vtb_link_drivers[]; /* NULL-ended; the first is the default */

struct vtb_link;

/* Succeeds on an interface that is down. The settings' strings must outlive the link. */
struct vtb_link *vtb_link_open(const struct vtb_link_settings *settings,
                               struct vtb_link_error *error);
void vtb_link_close(struct vtb_link *link);

/* Readable when the lane has something; -1 if it can have nothing. See vtb_link_check. */
int vtb_link_fd(const struct vtb_link *link, enum vtb_link_lane lane);

/*
 * Moves some frames between the prompt and the deferred lane from now on. `gaining` is the lane
 * that they move to. Returns false if the kernel has refused; they may then be in either or both.
 */
bool vtb_link_sort(struct vtb_link *link, const struct vtb_link_sorting *sorting,
                   enum vtb_link_lane gaining);

/* Takes up the `rules` of these settings. Returns false if the kernel has refused. */
bool vtb_link_refilter(struct vtb_link *link, const struct vtb_link_settings *settings);

/* Puts a payload in a broadcast frame, as a link with these settings would. Returns its size. */
size_t vtb_link_frame(uint8_t frame[VTB_LINK_MAX_FRAME], const struct vtb_link_settings *settings,
                      const uint8_t *mac, const uint8_t *payload, size_t size);

/*
 * Queues a copy for each of the addresses, or a broadcast if there are none. Neither this nor the
 * flush ever waits: what cannot be sent is counted.
 */
void vtb_link_send(struct vtb_link *link, const uint8_t *payload, size_t size,
                   const uint8_t *const *macs, size_t mac_count);

/* Returns false if the kernel has no room for some frames yet. Then call it again soon. */
bool vtb_link_flush(struct vtb_link *link);

/*
 * Hands over the waiting frames of both lanes, in the order in which they came. One call handles a
 * bounded number of frames, but more than the lanes hold.
 */
void vtb_link_receive(struct vtb_link *link, const struct vtb_link_receiver *receiver);

/*
 * Returns the interface's state, and attaches to it again if it has come back. That may replace the
 * descriptor. Call this a few times a second, and when the descriptor reports an error.
 */
enum vtb_link_state vtb_link_check(struct vtb_link *link);

/* Asks the NIC's driver, which can take milliseconds. Call this only when the link has come up. */
struct vtb_link_traits vtb_link_traits(const struct vtb_link *link);

bool vtb_link_interface_exists(const char *name);

const struct vtb_link_counters *vtb_link_counters(const struct vtb_link *link);

#endif
