/* The packets of one or more captures, in the order of time. A file is open only while it is read.
 */
#ifndef VTB_CAPTURE_MERGE_H
#define VTB_CAPTURE_MERGE_H

#include "capture/source.h"

struct vtb_merge {
    size_t count, first; /* the inputs before `first` have ended */
    struct vtb_merged *inputs, *last;
    bool has_failed; /* one has been cut off or damaged, and it has said so */
};

/* True for a file that begins as a capture does, and for an empty one of a recording. */
bool vtb_looks_like_capture(const char *path);

/* Returns false after saying why one cannot be read. Close the merge either way. */
bool vtb_open_merge(struct vtb_merge *merge, char *const *paths, size_t count);
void vtb_close_merge(struct vtb_merge *merge);

/* The packet that comes next, or NULL. Only the second moves on. */
const struct vtb_packet *vtb_peek_packet(struct vtb_merge *merge);
const struct vtb_packet *vtb_take_packet(struct vtb_merge *merge);

/* The link type of the only input, if that is a pcap file; or else -1. */
int vtb_only_link_type(const struct vtb_merge *merge);

static inline int64_t vtb_packet_ns(const struct vtb_packet *packet)
{
    return (packet->seconds * INT64_C(1000000) + packet->microseconds) * 1000;
}

#endif
