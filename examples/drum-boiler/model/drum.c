#include "drum.h"
#include "steam.h"

#include <math.h>

static const double drum_m3 = 40, risers_m3 = 37, downcomers_m3 = 11;
static const double surface_m2 = 20, downcomers_m2 = 0.4, friction = 25, gravity_m_s2 = 9.81;
static const double all_metal_kg = 300e3, riser_metal_kg = 160e3, drum_metal_kg = 20e3;
static const double metal_j_kg_k = 550;
static const double feed_j_kg = 992e3; /* water at 230 C */

/* Bubbles stay under the surface this long, and would fill this much if none condensed. */
static const double residence_s = 12, uncondensed_m3 = 8;
static const double surge_factor = 1.3; /* the paper's 1 + beta */

/* Steam's share of the risers' volume, and its derivatives. */
struct voids {
    double share, by_quality, by_pressure;
};

/* The quality grows evenly along a riser, and the share is the mean over its length. */
static struct voids voids_in_risers(const struct saturation *at, double quality)
{
    struct property water = at->water_density, steam = at->steam_density;
    double gap = water.value - steam.value, growth = quality * gap / steam.value;
    double mean = log1p(growth) / growth, top = 1 / (1 + growth);
    return (struct voids){
        .share = water.value / gap * (1 - mean),
        .by_quality = water.value / (steam.value * growth) * (mean - top),
        .by_pressure = (water.value * steam.slope - steam.value * water.slope) / (gap * gap) *
                       (1 + water.value / steam.value * top -
                        (water.value + steam.value) / steam.value * mean),
    };
}

/* The risers' buoyancy balances the loop's friction. */
static double circulation_kg_s(const struct saturation *at, double void_share)
{
    double water = at->water_density.value, steam = at->steam_density.value;
    double buoyancy_n = (water - steam) * gravity_m_s2 * void_share * risers_m3;
    return sqrt(2 * water * downcomers_m2 * buoyancy_n / friction);
}

static double latent_j_kg(const struct saturation *at)
{
    return at->steam_enthalpy.value - at->water_enthalpy.value;
}

/* The water that is not in the tubes. */
static double drum_water_m3(const struct drum *drum, double void_share)
{
    return drum->water_m3 - downcomers_m3 - (1 - void_share) * risers_m3;
}

/* Cold feedwater condenses bubbles, so that more of it lowers the level at first. */
static double settled_bubbles_m3(const struct saturation *at, double feed_kg_s)
{
    double condensed_kg_s = feed_kg_s * (at->water_enthalpy.value - feed_j_kg) / latent_j_kg(at);
    return uncondensed_m3 - residence_s * condensed_kg_s / at->steam_density.value;
}

/* The balances of mass and energy for the whole boiler give the rates of water and pressure. */
static void balance_boiler(const struct drum *drum, const struct saturation *at,
                           struct drum_flows flows, struct drum *rate)
{
    struct property rw = at->water_density, rs = at->steam_density;
    struct property hw = at->water_enthalpy, hs = at->steam_enthalpy;
    double all_m3 = drum_m3 + risers_m3 + downcomers_m3, steam_m3 = all_m3 - drum->water_m3;

    double mass_by_water = rw.value - rs.value;
    double mass_by_pressure = drum->water_m3 * rw.slope + steam_m3 * rs.slope;
    double energy_by_water = rw.value * hw.value - rs.value * hs.value;
    double energy_by_pressure = drum->water_m3 * (hw.value * rw.slope + rw.value * hw.slope) +
                                steam_m3 * (hs.value * rs.slope + rs.value * hs.slope) - all_m3 +
                                all_metal_kg * metal_j_kg_k * at->temperature.slope;

    double mass_in = flows.feed_kg_s - flows.steam_kg_s;
    double energy_in = flows.heat_w + flows.feed_kg_s * feed_j_kg - flows.steam_kg_s * hs.value;
    double determinant = mass_by_water * energy_by_pressure - mass_by_pressure * energy_by_water;
    rate->water_m3 = (mass_in * energy_by_pressure - energy_in * mass_by_pressure) / determinant;
    rate->pressure_pa = (energy_in * mass_by_water - mass_in * energy_by_water) / determinant;
}

/* The risers' balances give the rate of their quality. Returns that of their mass. */
static double balance_risers(const struct drum *drum, const struct saturation *at,
                             struct voids voids, double heat_w, struct drum *rate)
{
    struct property rw = at->water_density, rs = at->steam_density;
    double water_m3 = (1 - voids.share) * risers_m3, steam_m3 = voids.share * risers_m3;
    double latent = latent_j_kg(at), carried_j_kg = drum->quality * latent;

    double mass_by_voids = (rs.value - rw.value) * risers_m3;
    double mass_by_pressure = water_m3 * rw.slope + steam_m3 * rs.slope;

    /* Energy counts from the enthalpy of the mixture that leaves, whose flow then drops out. */
    double energy_by_voids = rs.value * latent * risers_m3 - carried_j_kg * mass_by_voids;
    double energy_by_pressure =
        water_m3 * rw.value * at->water_enthalpy.slope +
        steam_m3 * (rs.value * at->steam_enthalpy.slope + latent * rs.slope) -
        carried_j_kg * mass_by_pressure - risers_m3 +
        riser_metal_kg * metal_j_kg_k * at->temperature.slope;

    double energy_in = heat_w - carried_j_kg * circulation_kg_s(at, voids.share);
    double voids_rate = (energy_in - energy_by_pressure * rate->pressure_pa) / energy_by_voids;
    rate->quality = (voids_rate - voids.by_pressure * rate->pressure_pa) / voids.by_quality;
    return mass_by_voids * voids_rate + mass_by_pressure * rate->pressure_pa;
}

/* The balance of the steam under the surface. Falling pressure makes it swell. */
static void balance_bubbles(const struct drum *drum, const struct saturation *at, double water_m3,
                            double feed_kg_s, double surge_kg_s, struct drum *rate)
{
    struct property rs = at->steam_density;
    double energy_by_pressure =
        drum->bubbles_m3 * (rs.value * at->steam_enthalpy.slope - 1) +
        water_m3 * (at->water_density.value * at->water_enthalpy.slope - 1) +
        drum_metal_kg * metal_j_kg_k * at->temperature.slope;
    double mass_by_pressure = drum->bubbles_m3 * rs.slope + energy_by_pressure / latent_j_kg(at);
    rate->bubbles_m3 = (settled_bubbles_m3(at, feed_kg_s) - drum->bubbles_m3) / residence_s +
                       (surge_kg_s - mass_by_pressure * rate->pressure_pa) / rs.value;
}

static struct drum rates_of(const struct drum *drum, struct drum_flows flows)
{
    struct drum rate;
    struct saturation at = saturation_at(drum->pressure_pa);
    struct voids voids = voids_in_risers(&at, drum->quality);
    balance_boiler(drum, &at, flows, &rate);
    double expelled_kg_s = -balance_risers(drum, &at, voids, flows.heat_w, &rate);
    balance_bubbles(drum, &at, drum_water_m3(drum, voids.share), flows.feed_kg_s,
                    surge_factor * drum->quality * expelled_kg_s, &rate);
    return rate;
}

static struct drum moved(struct drum drum, struct drum rate, double time_s)
{
    drum.water_m3 += time_s * rate.water_m3;
    drum.pressure_pa += time_s * rate.pressure_pa;
    drum.quality += time_s * rate.quality;
    drum.bubbles_m3 += time_s * rate.bubbles_m3;
    return drum;
}

void drum_advance(struct drum *drum, struct drum_flows flows, double step_s)
{
    struct drum first = rates_of(drum, flows), guess = moved(*drum, first, step_s);
    *drum = moved(moved(*drum, first, step_s / 2), rates_of(&guess, flows), step_s / 2);
}

double drum_level_m(const struct drum *drum)
{
    struct saturation at = saturation_at(drum->pressure_pa);
    double water_m3 = drum_water_m3(drum, voids_in_risers(&at, drum->quality).share);
    return (water_m3 + drum->bubbles_m3 - drum_m3 / 2) / surface_m2;
}

double drum_heat_for(double steam_kg_s, double pressure_pa)
{
    return steam_kg_s * (saturation_at(pressure_pa).steam_enthalpy.value - feed_j_kg);
}

struct drum drum_at_rest(double steam_kg_s, double pressure_pa)
{
    struct saturation at = saturation_at(pressure_pa);
    struct drum drum = {.pressure_pa = pressure_pa,
                        .bubbles_m3 = settled_bubbles_m3(&at, steam_kg_s)};
    /* Bisects for the quality at which the circulation carries all the heat away. */
    double boiled_kg_s = drum_heat_for(steam_kg_s, pressure_pa) / latent_j_kg(&at);
    double low = 0, high = 1;
    for (int i = 0; i < 60; i++) {
        drum.quality = (low + high) / 2;
        double void_share = voids_in_risers(&at, drum.quality).share;
        if (drum.quality * circulation_kg_s(&at, void_share) < boiled_kg_s)
            low = drum.quality;
        else
            high = drum.quality;
    }
    drum.water_m3 -= drum_level_m(&drum) * surface_m2;
    return drum;
}
