/* What the plant file's reader and the point list's reader share. Internal to the plant layer. */
#ifndef VTB_PLANT_LOADER_H
#define VTB_PLANT_LOADER_H

#include "plant/plant.h"

enum vtb_decimal { VTB_DECIMAL_POINT, VTB_DECIMAL_COMMA, VTB_DECIMAL_UNSTATED };

struct vtb_loader {
    struct vtb_plant *plant;
    struct vtb_report *report;
    const char *outputs_from, *encoding;
    unsigned points_line;
    enum vtb_decimal decimal;
};

/* Each takes decoded text, and may change it. */
void vtb_read_plant_file(struct vtb_loader *loader, char *text);
void vtb_read_point_list(struct vtb_loader *loader, char *text);

/* Returns the ID of the node with this name, VTB_ACTING_MASTER for "master", or -1. */
int vtb_find_producer(const struct vtb_plant *plant, const char *name);

#endif
