/* All of a box's memory that depends on the plan. */
#ifndef VTB_BOX_MEMORY_H
#define VTB_BOX_MEMORY_H

#include "vtb/state.h"

/* For the plan of the box's `source`. Returns false with errno set; free it either way. */
bool vtb_box_make_memory(struct vtb_box *box);
void vtb_box_free_memory(struct vtb_box *box);

#endif
