/*
 * The rules for a value that is read as good:
 *
 * 1. It is one that its producer has committed, for the cycle that it is dated with, lately.
 * 7. When it was sent, its writer had run within writer_timeout, or it had been inherited as
 * lately.
 * 18. Its writer gave it under the meaning that the reader has for it.
 */
#ifndef VTB_TRUTH_H
#define VTB_TRUTH_H

#include "sim/state.h"

void vtb_sim_check_value(struct vtb_sim_host *host, const struct vtb_block *block,
                         const uint8_t *bytes);

#endif
