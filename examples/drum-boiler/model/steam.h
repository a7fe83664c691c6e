/* Saturated water and steam, from 6 to 11 MPa. */
#ifndef STEAM_H
#define STEAM_H

/* A value in SI units, and its derivative by the pressure. */
struct property {
    double value, slope;
};

struct saturation {
    struct property temperature;
    struct property water_density, steam_density;
    struct property water_enthalpy, steam_enthalpy;
};

struct saturation saturation_at(double pressure_pa);

#endif
