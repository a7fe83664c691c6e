/* A point's past, thinned to what a chart of some width can show. */
#ifndef VTB_DATABASE_TREND_H
#define VTB_DATABASE_TREND_H

#include "database/file.h"

/* The value holds until the next. It is NaN where the point was stale, bad or not recorded. */
typedef void vtb_trend_taker(void *context, int64_t time_us, double value);

/*
 * Gives, in the order of time, the value at `from_us`, and for each of the columns its lowest,
 * highest and last value and the start of a gap. So no spike and no gap is lost.
 */
void vtb_read_trend(struct vtb_database *database, int64_t point, int64_t from_us, int64_t to_us,
                    int64_t columns, vtb_trend_taker *take, void *context);

#endif
