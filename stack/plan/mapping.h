/*
 * Where the points of one plan are in another of the same plant.
 *
 * A point carries over if it has the same name, meaning and producer in both. An edit shifts the
 * points behind it, but leaves long runs of them together, so a block is copied in a few pieces.
 * Making a mapping takes time and memory in proportion to the points.
 */
#ifndef VTB_PLAN_MAPPING_H
#define VTB_PLAN_MAPPING_H

#include "plan/model.h"

#define VTB_UNMAPPED UINT32_MAX

/* Points of one width that are neighbours in a block of each plan. */
struct vtb_stretch {
    const struct vtb_block *from, *to;
    uint32_t from_index, to_index, count;
};

struct vtb_mapping {
    const struct vtb_plan *from, *to;
    uint32_t *points; /* by a point's index in `from`: that in `to`, or VTB_UNMAPPED */
    size_t stretch_count;
    struct vtb_stretch *stretches; /* in the order of `to` */
    uint32_t *first_stretches;     /* by a block's index in `to`, and one more */
};

bool vtb_carries_over(const struct vtb_point *from, const struct vtb_point *to);

/* Both plans outlive it. */
struct vtb_mapping *vtb_mapping_new(const struct vtb_plan *from, const struct vtb_plan *to);
void vtb_mapping_free(struct vtb_mapping *mapping);

/* True if the other plan has a block with the same points, which travels in the same cycles. */
bool vtb_has_twin(const struct vtb_block *block, const struct vtb_plan *other);

/* The stretches that fill a block of `to` run from the result up to `*end`. */
static inline const struct vtb_stretch *vtb_stretches_of(const struct vtb_mapping *mapping,
                                                         const struct vtb_block *block,
                                                         const struct vtb_stretch **end)
{
    const uint32_t *first = &mapping->first_stretches[block - mapping->to->blocks];
    *end = mapping->stretches + first[1];
    return mapping->stretches + first[0];
}

/* Copies values and validity between the bytes of its two blocks. */
void vtb_copy_stretch(const struct vtb_stretch *stretch, const uint8_t *from, uint8_t *to);

/* The same for all stretches that both outboxes have, and for anything that is shaped like them. */
void vtb_map_outbox(const struct vtb_mapping *mapping, const struct vtb_outbox *from_layout,
                    const void *from, const struct vtb_outbox *to_layout, void *to);

/* Bits count from the top of the first byte. */
void vtb_copy_bits(uint8_t *to, size_t to_bit, const uint8_t *from, size_t from_bit, size_t count);

#endif
