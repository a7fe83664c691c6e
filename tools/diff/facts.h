/*
 * What a plant's files say of a point, a node or the plant, as a JSON object, and how two such
 * objects differ. What is not set has no key. A key that ends in "_ns" has a time.
 */
#ifndef VTB_DIFF_FACTS_H
#define VTB_DIFF_FACTS_H

#include "plant/model.h"

#include <jansson.h>

/* These return NULL for NULL. */
json_t *vtb_point_facts(const struct vtb_plant *plant, const struct vtb_point *point);
json_t *vtb_node_facts(const struct vtb_plant *plant, const struct vtb_node *node);

/* Its polling order has only the nodes that the other plant has too. */
json_t *vtb_plant_facts(const struct vtb_plant *plant, const struct vtb_plant *other);
json_t *vtb_program_facts(const struct vtb_plant *plant);

/* Returns {KEY: {"old": VALUE, "new": VALUE}} for the keys that differ, and releases both. */
json_t *vtb_compare_facts(json_t *before, json_t *after);

#endif
