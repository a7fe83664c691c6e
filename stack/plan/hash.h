/*
 * The hashes by which nodes know that they mean the same plant, block or point: 64-bit FNV-1a.
 *
 * They travel in frames, so no release may change them. Each takes time in proportion to the name
 * that it hashes, and allocates nothing.
 */
#ifndef VTB_PLAN_HASH_H
#define VTB_PLAN_HASH_H

#include "plant/model.h"

#define VTB_HASH_START UINT64_C(0xCBF29CE484222325)

/* Adds to a hash exactly those properties of a point that decide what its bits mean. */
uint64_t vtb_hash_point(uint64_t hash, const struct vtb_point *point);

/* Returns the ID by which an event names its point. */
uint64_t vtb_point_id(const struct vtb_point *point);

/* Returns the ID by which a frame names its plant. It depends only on the plant's name. */
uint32_t vtb_plant_identity(const struct vtb_plant *plant);

/*
 * Tells one state of a plant's files from another, and is never 0. It covers all that a node takes
 * from them, but not their paths, their comments, or the order of the rows.
 */
uint32_t vtb_plant_version(const struct vtb_plant *plant);

/* A point's part in that: two rows say the same if this is the same. */
uint64_t vtb_hash_row(const struct vtb_plant *plant, const struct vtb_point *point);

#endif
