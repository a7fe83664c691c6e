/*
 * The drum, downcomers and risers of a boiler with natural circulation, in SI units.
 *
 * The equations are the fourth-order model of K. J. Åström and R. D. Bell, "Drum-boiler dynamics",
 * Automatica 36 (2000), 363-378. The dimensions are plausible, but model no particular plant.
 */
#ifndef DRUM_H
#define DRUM_H

struct drum {
    double water_m3;    /* in the whole loop */
    double pressure_pa; /* the same everywhere, with everything at saturation */
    double quality;     /* steam's share of the mass that leaves the risers */
    double bubbles_m3;  /* steam under the drum's surface */
};

struct drum_flows {
    double heat_w, feed_kg_s, steam_kg_s;
};

/* The heat that turns this flow of feedwater into steam. */
double drum_heat_for(double steam_kg_s, double pressure_pa);

/* The state that lasts at this flow, with the level at the drum's centre. */
struct drum drum_at_rest(double steam_kg_s, double pressure_pa);

/* One step of Heun's method, which is accurate up to about a tenth of a second. */
void drum_advance(struct drum *drum, struct drum_flows flows, double step_s);

/* Above the drum's centre. */
double drum_level_m(const struct drum *drum);

#endif
