/* The built-in plant: a power station's training simulator, with 5,892 points on seven nodes. */
#ifndef VTB_DEMO_POWER_PLANT_H
#define VTB_DEMO_POWER_PLANT_H

#include <stdio.h>

void vtb_write_power_plant(FILE *stream, const char *points_path);
void vtb_write_power_points(FILE *stream);

#endif
