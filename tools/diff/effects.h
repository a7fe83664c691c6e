/* What a change asks of each node, and what restarting it instead would disturb. */
#ifndef VTB_DIFF_EFFECTS_H
#define VTB_DIFF_EFFECTS_H

#include "diff/comparison.h"

/* After vtb_compare. Fills in the nodes' needs and counts, and the bystanders. */
void vtb_find_effects(struct vtb_comparison *comparison);

#endif
