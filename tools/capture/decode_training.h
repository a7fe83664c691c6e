/* How vtb decode shows the sections of a plant that has an instructor. */
#ifndef VTB_CAPTURE_DECODE_TRAINING_H
#define VTB_CAPTURE_DECODE_TRAINING_H

#include "plan/model.h"
#include "wire/training.h"

/* For ORDERS, FOLLOWING, ERRAND and REPLY. The plan may be NULL. */
void vtb_print_training(const struct vtb_plan *plan, struct vtbp_section section);

#endif
