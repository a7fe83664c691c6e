#include "plan/medium.h"

#include "plant/units.h"

enum { PREAMBLE = 8, HEADER = 14, TAG = 4, LEAST_PAYLOAD = 46, FCS = 4, GAP = 12 };

static int64_t bytes_ns(const struct vtb_medium *medium, int64_t bytes)
{
    return (bytes * 8 * VTB_SECOND + medium->bits_per_second - 1) / medium->bits_per_second;
}

static int64_t frame_bytes(const struct vtb_medium *medium, size_t payload)
{
    return HEADER + (medium->tagged ? TAG : 0) + vtb_max((int64_t)payload, LEAST_PAYLOAD) + FCS;
}

int64_t vtb_frame_ns(const struct vtb_medium *medium, size_t payload)
{
    return bytes_ns(medium, PREAMBLE + frame_bytes(medium, payload) + GAP);
}

int64_t vtb_gap_ns(const struct vtb_medium *medium)
{
    return bytes_ns(medium, GAP);
}

void vtb_train_add(struct vtb_train *train, const struct vtb_medium *medium, size_t payload)
{
    int64_t ns = vtb_frame_ns(medium, payload);
    train->count++;
    train->total_ns += ns;
    train->longest_ns = vtb_max(train->longest_ns, ns);
    train->bytes += (size_t)frame_bytes(medium, payload);
}

/* Each switch costs the longest frame's time again. A shared cable must clear after each frame. */
int64_t vtb_train_ns(const struct vtb_train *train, const struct vtb_medium *medium,
                     int64_t turnaround_ns)
{
    return train->total_ns - vtb_gap_ns(medium) + medium->switches * train->longest_ns +
           (medium->switches ? 1 : train->count) * medium->propagation_ns + turnaround_ns;
}

int64_t vtb_whole_ticks_ns(int64_t ns, int64_t tick_ns)
{
    return tick_ns ? (ns + tick_ns - 1) / tick_ns * tick_ns : ns;
}
