/*
 * Which of its last two versions a node keeps serving when it takes up a third.
 *
 * Two nodes understand each other for as long as they have one version in common.
 */
#ifndef VTBP_CYCLE_CENSUS_H
#define VTBP_CYCLE_CENSUS_H

#include "plant/model.h"
#include "plant/problems.h"

#include <stdbool.h>

struct vtbp_census {
    const struct vtb_plant *plant;
    const uint32_t *versions, *formers; /* of the online nodes, by ID; 0 if there is none */
    uint8_t self;
    uint32_t next; /* the version that is being taken up */
};

/* Returns false after saying which node has to reload first. */
bool vtbp_choose_former(const struct vtbp_census *census, uint32_t version, uint32_t former,
                        bool *keeps_former, const char *path, struct vtb_problems *problems);

#endif
