/* Seeded random numbers that are the same on every machine (SplitMix64). */
#ifndef VTB_SIM_RANDOM_H
#define VTB_SIM_RANDOM_H

#include <stdbool.h>
#include <stdint.h>

static inline uint64_t vtb_random(uint64_t *state)
{
    uint64_t bits = *state += UINT64_C(0x9E3779B97F4A7C15);
    bits = (bits ^ bits >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94D049BB133111EB);
    return bits ^ bits >> 31;
}

/* Both ends can come up. */
static inline int64_t vtb_random_between(uint64_t *state, int64_t lowest, int64_t highest)
{
    return lowest + (int64_t)(vtb_random(state) % (uint64_t)(highest - lowest + 1));
}

static inline bool vtb_random_chance(uint64_t *state, double probability)
{
    return (double)(vtb_random(state) >> 11) < probability * 0x1p53;
}

#endif
