/* Where a point is, in the outbox and in the node's image. */
#ifndef VTB_BOX_PLACE_H
#define VTB_BOX_PLACE_H

#include "vtb/state.h"

struct vtb_place {
    size_t value_bit, valid_bit; /* if it `is_produced` */
    size_t image_value_bit, image_valid_bit;
    uint32_t block, guard; /* the guard may be VTB_BOX_NONE */
    unsigned width;
    bool is_produced, is_masters, has_events, is_taken;
};

static inline struct vtb_place vtb_box_place_of(const struct vtb_box *box, uint32_t index)
{
    const struct vtb_box_meaning point = vtb_box_meaning_of(box->catalog, index);
    const struct vtb_box_block *block =
        vtb_box_row(box->catalog, box->catalog->blocks, point.block);
    size_t valid_offset = 8 * (size_t)block->values_size + point.index,
           start = 8 * (size_t)block->outbox_offset, image_start = 8 * (size_t)block->offset;
    return (struct vtb_place){
        .value_bit = start + point.bit_offset,
        .valid_bit = start + valid_offset,
        .image_value_bit = image_start + point.bit_offset,
        .image_valid_bit = image_start + valid_offset,
        .block = point.block,
        .guard =
            block->first_guard == VTB_BOX_NONE ? VTB_BOX_NONE : block->first_guard + point.index,
        .width = vtb_format_bits(point.format),
        .is_produced = block->outbox_offset != VTB_BOX_NONE,
        .is_masters = block->producer_id == VTB_ACTING_MASTER,
        .has_events = point.flags & VTB_BOX_EVENT,
        .is_taken = !(point.flags & VTB_BOX_UNSUBSCRIBED),
    };
}

#endif
