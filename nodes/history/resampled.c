/* CSV with a row for each step of time, and a column for each point. */
#include "common/moment.h"
#include "common/show.h"
#include "history/printing.h"
#include "layout/runtime.h"
#include "plant/units.h"

#include <ctype.h>
#include <math.h>

static double usable_value(const struct vtb_cursor *cursor)
{
    return vtb_is_usable(cursor->now.quality) ? cursor->now.value : NAN;
}

/* Over the parts of the step in which the point had a usable value. The mean is weighted by time.
 */
static double statistic_of(struct vtb_cursor *cursor, int64_t from_us, int64_t end_us,
                           enum vtb_statistic statistic)
{
    double lowest = NAN, highest = NAN, sum = 0, weight = 0;
    for (int64_t next_us; from_us < end_us; from_us = next_us) {
        vtb_advance(cursor, from_us);
        next_us = vtb_min(vtb_next_time(cursor), end_us);
        double value = usable_value(cursor);
        if (!isfinite(value))
            continue;
        lowest = fmin(lowest, value);
        highest = fmax(highest, value);
        sum += value * (double)(next_us - from_us);
        weight += (double)(next_us - from_us);
    }
    if (statistic == VTB_MEAN && lowest < highest)
        return sum / weight;
    return statistic == VTB_HIGHEST ? highest : lowest;
}

/* Steps begin at --from, or else where the local clock shows a whole number of them. */
static int64_t first_step_us(const struct vtb_choice *choice, int64_t step_us,
                             enum vtb_statistic statistic)
{
    struct tm parts = {0};
    time_t seconds = vtb_timespec(choice->from_us * VTB_US).tv_sec;
    const char *from = vtb_option(choice->call, "from");
    localtime_r(&seconds, &parts);
    int64_t origin_us =
        from && isdigit((unsigned char)*from)
            ? vtb_period_options(choice->call, choice->extent.from_us * VTB_US).from_ns / VTB_US
            : -parts.tm_gmtoff * VTB_SECOND / VTB_US;
    int64_t beyond_us = (choice->from_us - origin_us) % step_us;
    return choice->from_us - beyond_us + (beyond_us && statistic == VTB_VALUE ? step_us : 0);
}

static double cell_of(const struct vtb_choice *choice, struct vtb_cursor *cursor, int64_t time_us,
                      int64_t step_us, enum vtb_statistic statistic)
{
    if (statistic != VTB_VALUE)
        return statistic_of(cursor, vtb_max(time_us, choice->from_us),
                            vtb_min(time_us + step_us, choice->to_us + 1), statistic);
    vtb_advance(cursor, time_us);
    return usable_value(cursor);
}

void vtb_print_resampled(struct vtb_choice *choice, int64_t step_us, enum vtb_statistic statistic)
{
    fputs("time", stdout);
    for (size_t i = 0; i < choice->count; i++) {
        putchar(',');
        vtb_print_csv_text(choice->names[i]);
    }
    putchar('\n');
    if (choice->from_us > choice->to_us)
        return;
    int64_t time_us = first_step_us(choice, step_us, statistic);
    int decimals = step_us % 1000 || time_us % 1000         ? 6
                   : step_us % 1000000 || time_us % 1000000 ? 3
                                                            : 0;
    /* A step that would begin at --to has nothing of the span. */
    if (statistic != VTB_VALUE && choice->to_us < choice->extent.to_us && choice->to_us > time_us)
        choice->to_us--;
    vtb_open_cursors(choice->cursors, choice->count, choice->database, choice->from_us,
                     choice->to_us);
    for (; time_us <= choice->to_us && !ferror(stdout) && !choice->database->failure;
         time_us += step_us) {
        fputs(vtb_moment_text(time_us * VTB_US, decimals).text, stdout);
        for (size_t i = 0; i < choice->count; i++)
            printf(",%s",
                   vtb_csv_number(cell_of(choice, &choice->cursors[i], time_us, step_us, statistic))
                       .text);
        putchar('\n');
    }
}
