/* Moments and long times as people write them: "2026-03-01T08:00", "-2h", "30d". */
#ifndef VTB_COMMON_MOMENT_H
#define VTB_COMMON_MOMENT_H

#include "common/command.h"
#include "plant/problems.h"

/* As vtb_parse_time, and also with m or min, h, d or w, up to a hundred years. */
bool vtb_parse_long_time(const char *text, int64_t *ns);

/* Exits with VTB_BAD_USAGE if the option is given and its value is not such a time. */
int64_t vtb_long_time_option(const struct vtb_call *call, const char *name, int64_t otherwise_ns);

/*
 * Takes ISO 8601, which is local time unless it has an offset; seconds since 1970; "now"; a time
 * before now, as "-2h"; or one after `start_ns`, as "+90s". All moments count from 1970.
 */
bool vtb_parse_moment(const char *text, int64_t now_ns, int64_t start_ns, int64_t *ns);

struct vtb_period {
    int64_t from_ns, to_ns; /* both belong to it */
};

#define VTB_FROM_OPTION                                                                            \
    {                                                                                              \
        "from", "TIME", "such as 2026-03-01T08:00, -2h (ago) or +90s (from the start)"             \
    }
#define VTB_TO_OPTION                                                                              \
    {                                                                                              \
        "to", "TIME", "in the same forms; a time without an offset is local"                       \
    }

/* From --from and --to, or 0 and INT64_MAX. Exits with VTB_BAD_USAGE if they are not valid. */
struct vtb_period vtb_period_options(const struct vtb_call *call, int64_t start_ns);

/* Local time, as "2026-03-01 08:00:00", with up to six decimals. */
struct vtb_phrase vtb_moment_text(int64_t ns, int decimals);

/* Seconds since 1970, with six decimals. */
struct vtb_phrase vtb_stamp_text(int64_t wall_ns);

#endif
