/* The forms in which `vtb history` prints. */
#ifndef VTB_HISTORY_PRINTING_H
#define VTB_HISTORY_PRINTING_H

#include "history/choice.h"

enum vtb_statistic { VTB_VALUE, VTB_MEAN, VTB_LOWEST, VTB_HIGHEST };

/* rows.c */
void vtb_print_changes(struct vtb_choice *choice);
void vtb_print_events(const struct vtb_choice *choice);

/* resampled.c */
void vtb_print_resampled(struct vtb_choice *choice, int64_t step_us, enum vtb_statistic statistic);

/* summary.c */
void vtb_print_summary(const struct vtb_choice *choice);

#endif
