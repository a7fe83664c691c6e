/* Does the instructor's errands at this node, or passes them on to its programs. */
#ifndef VTB_BOX_ERRANDS_H
#define VTB_BOX_ERRANDS_H

#include "vtb/state.h"

/* As the node collects, when the outbox is up to date. */
void vtb_box_run_errands(struct vtb_box *box, const uint8_t *outbox, int64_t now);

#endif
