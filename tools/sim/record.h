/* Writes the frames that the simulator's hosts send as a capture. */
#ifndef VTB_SIM_RECORD_H
#define VTB_SIM_RECORD_H

#include "plant/plant.h"

void vtb_sim_begin_capture(FILE *stream);
void vtb_sim_capture(FILE *stream, const struct vtb_plant *plant, int64_t ns, size_t host,
                     const uint8_t *payload, size_t size);

#endif
