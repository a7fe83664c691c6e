/*
 * Writes frames to a pcap file from a thread of its own, so that the node never waits for a disk.
 */
#ifndef VTBD_RECORDER_H
#define VTBD_RECORDER_H

#include "common/log.h"
#include "options.h"
#include "plan/model.h"

struct vtbd_recorder;

/* Takes its memory and its thread, but touches no file. Returns NULL after saying why. */
struct vtbd_recorder *vtbd_recorder_start(const struct vtbd_options *options);

/* Returns false after saying why. An earlier file is kept, under the next free number. */
bool vtbd_recorder_open(struct vtbd_recorder *recorder);

/*
 * The first copies the plan's files to beside the recording, so call it soon after they are read.
 * The second notes that they are in use from now on. Both wait for the disk, and return false with
 * errno set. The recorder may be NULL.
 */
bool vtbd_recorder_copy_files(const struct vtbd_recorder *recorder, const struct vtb_plan *plan);
bool vtbd_recorder_note_files(const struct vtbd_recorder *recorder, const struct vtb_plan *plan);
#define VTBD_NO_COPY "the recording has no copy of these files: %s"

/* A frame that finds no room is dropped, and counted. This makes no system call. */
void vtbd_record(struct vtbd_recorder *recorder, const uint8_t *frame, size_t size,
                 int64_t wall_ns);

uint64_t vtbd_unrecorded(const struct vtbd_recorder *recorder);

/*
 * Logs when frames begin to be dropped, when that ends, and when the file has had to be begun
 * again. Call it a few times a second.
 */
void vtbd_recorder_log_news(struct vtbd_recorder *recorder, struct vtb_log *log);

/* Gives the disk a moment to take what is left. NULL is allowed. */
void vtbd_recorder_stop(struct vtbd_recorder *recorder, struct vtb_log *log);

#endif
