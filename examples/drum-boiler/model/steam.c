/* Cubics, fitted by least squares to the IAPWS-IF97 steam tables. Each is within 0.01% of them. */
#include "steam.h"

/* The variable is the pressure's distance from 8.5 MPa, in MPa. */
static struct property cubic(double x, double c0, double c1, double c2, double c3)
{
    return (struct property){c0 + x * (c1 + x * (c2 + x * c3)),
                             (c1 + x * (2 * c2 + x * 3 * c3)) / 1e6};
}

struct saturation saturation_at(double pressure_pa)
{
    double x = pressure_pa / 1e6 - 8.5;
    return (struct saturation){
        .temperature = cubic(x, 572.43, 8.32925, -0.38851, 0.0270223),
        .water_density = cubic(x, 713.623, -17.0288, 0.200959, -0.0335675),
        .steam_density = cubic(x, 45.6072, 6.29178, 0.169772, 0.00789295),
        .water_enthalpy = cubic(x, 1340730, 46532.8, -1384.59, 123.677),
        .steam_enthalpy = cubic(x, 2750970, -15734.8, -874.418, 16.0765),
    };
}
