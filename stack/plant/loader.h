/* What the plant file's reader and the point list's reader share. Internal to the plant layer. */
#ifndef VTB_PLANT_LOADER_H
#define VTB_PLANT_LOADER_H

#include "plant/known_columns.h"
#include "plant/model.h"
#include "plant/numbers.h"

struct vtb_loader {
    struct vtb_plant *plant;
    struct vtb_problems *problems;
    const char *outputs_from, *default_node, *encoding;
    const char *titles[VTB_COLUMN_COUNT]; /* titles chosen in the plant file, or NULL */
    enum vtb_decimal decimal;
    bool surveys; /* see vtb_plant_survey */
};

#endif
