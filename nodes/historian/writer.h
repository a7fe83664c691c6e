/* The thread that has the file. Batches wait for it in memory, so that no disk holds up the
 * sampling. */
#ifndef VTB_HISTORIAN_WRITER_H
#define VTB_HISTORIAN_WRITER_H

#include "historian/batch.h"
#include "historian/pruning.h"

struct vtb_writer;

/* Opens the file. Returns NULL after saying why it cannot be used. */
struct vtb_writer *vtb_writer_new(const char *path, const char *plant, struct vtb_limits limits);

/* Up to when the file went as it was opened, or 0. */
int64_t vtb_writer_end_us(const struct vtb_writer *writer);

/* Returns false after saying why. */
bool vtb_writer_start(struct vtb_writer *writer);

/* The writer takes the batch over. */
void vtb_hand_over(struct vtb_writer *writer, struct vtb_batch *batch);

size_t vtb_waiting_bytes(struct vtb_writer *writer);

/* True, once, if the file has been moved or deleted. The new one then needs every value. */
bool vtb_writer_wants_values(struct vtb_writer *writer);

/* Writes what waits, and frees the writer. Returns false after saying that something is lost. */
bool vtb_writer_finish(struct vtb_writer *writer);

#endif
