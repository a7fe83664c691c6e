/* The two ends that a replay can have. Each returns the exit status. */
#ifndef VTB_CAPTURE_REPLAY_H
#define VTB_CAPTURE_REPLAY_H

#include "capture/player.h"

int vtb_replay_to_csv(const struct vtb_call *call, struct vtb_capture *capture,
                      struct vtb_plan *plan);
int vtb_replay_to_box(const struct vtb_call *call, struct vtb_capture *capture,
                      struct vtb_plan *plan);

#endif
