/* Follows the box from cycle to cycle, and hands what has changed to the writer. */
#ifndef VTB_HISTORIAN_SAMPLER_H
#define VTB_HISTORIAN_SAMPLER_H

#include "historian/writer.h"

/* Until `stop_fd` is readable. While more than `most_bytes` wait for the writer, it records a gap.
 */
void vtb_keep_sampling(struct vtb_changes *changes, struct vtb_writer *writer, const char *path,
                       size_t most_bytes, int stop_fd);

#endif
