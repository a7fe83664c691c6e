/*
 * Lays the instructor's forces over the pages. The node's image and its outbox keep the true
 * values, so a writer runs on undisturbed, and a release shows its newest value at once.
 */
#ifndef VTB_BOX_OVERLAY_H
#define VTB_BOX_OVERLAY_H

#include "vtb/state.h"

/* As a page's version of a block: it has to be copied again, even if it has never come. */
#define VTB_BOX_OVERLAID UINT64_MAX

/* Follows the node's table, if that has changed. */
void vtb_box_review_forces(struct vtb_box *box, int64_t now);

/* After the page's blocks have been written. */
void vtb_box_lay_forces(struct vtb_box *box, struct vtb_box_page *page, uint32_t number);

#endif
