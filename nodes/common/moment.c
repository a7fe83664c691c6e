#include "common/moment.h"

#include "layout/runtime.h"
#include "plant/units.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <time.h>

#define LONGEST_S (100 * 366 * 86400.0)
#define LATEST_S INT64_C(9000000000) /* in 2255; nanoseconds end soon after */

bool vtb_parse_long_time(const char *text, int64_t *ns)
{
    static const char *const units[] = {"s", "m", "min", "h", "d", "w", NULL};
    static const double seconds[] = {1, 60, 60, 3600, 86400, 7 * 86400};
    char digits[32];
    double number;
    size_t length = strspn(text, "0123456789.");
    int unit = vtb_parse_word(text + length + strspn(text + length, " "), units);
    if (unit < 0 || length >= sizeof digits)
        return vtb_parse_time(text, ns);
    snprintf(digits, sizeof digits, "%.*s", (int)length, text);
    if (!vtb_parse_real(digits, &number) || number * seconds[unit] > LONGEST_S)
        return false;
    *ns = llround(number * seconds[unit] * 1e9);
    return true;
}

int64_t vtb_long_time_option(const struct vtb_call *call, const char *name, int64_t otherwise_ns)
{
    const char *text = vtb_option(call, name);
    if (text && !vtb_parse_long_time(text, &otherwise_ns))
        vtb_fail_usage(
            call, "--%s is \"%s\"; write a time with ms, s, min, h, d or w, such as 90s or 30d",
            name, text);
    return otherwise_ns;
}

/* Moves past the separator, if it is there, and exactly this many digits. */
static bool take_field(const char **text, char separator, int digits, int *value)
{
    const char *next = *text + (separator && **text == separator);
    int number = 0;
    for (; digits > 0; digits--, next++) {
        if (!isdigit((unsigned char)*next))
            return false;
        number = 10 * number + *next - '0';
    }
    *text = next;
    *value = number;
    return true;
}

static int64_t take_fraction_ns(const char **text)
{
    int64_t ns = 0, weight_ns = VTB_SECOND;
    if ((**text != '.' && **text != ',') || !isdigit((unsigned char)(*text)[1]))
        return 0;
    for (++*text; isdigit((unsigned char)**text); ++*text) {
        weight_ns /= 10;
        ns += (**text - '0') * weight_ns;
    }
    return ns;
}

static bool parse_offset(const char *text, int *offset_s)
{
    int sign = *text == '-' ? -1 : 1, hours, minutes = 0;
    *offset_s = 0;
    if (strcasecmp(text, "Z") == 0)
        return true;
    if (*text != '+' && *text != '-')
        return false;
    text++;
    if (!take_field(&text, 0, 2, &hours))
        return false;
    take_field(&text, ':', 2, &minutes);
    *offset_s = sign * (hours * 60 + minutes) * 60;
    return !*text && hours < 24 && minutes < 60;
}

static bool parse_iso(const char *text, int64_t *ns)
{
    struct tm parts = {.tm_isdst = -1};
    int64_t fraction_ns = 0;
    int offset_s = 0;
    if (!take_field(&text, 0, 4, &parts.tm_year) || !take_field(&text, '-', 2, &parts.tm_mon) ||
        !take_field(&text, '-', 2, &parts.tm_mday))
        return false;
    if (*text) {
        if (!strchr("Tt ", *text++) || !take_field(&text, 0, 2, &parts.tm_hour))
            return false;
        if (take_field(&text, ':', 2, &parts.tm_min) && take_field(&text, ':', 2, &parts.tm_sec))
            fraction_ns = take_fraction_ns(&text);
    }
    if (*text && !parse_offset(text, &offset_s))
        return false;
    parts.tm_year -= 1900;
    parts.tm_mon--;
    struct tm normal = parts;
    int64_t seconds = timegm(&normal) - offset_s;
    if (normal.tm_mon != parts.tm_mon || normal.tm_mday != parts.tm_mday ||
        normal.tm_hour != parts.tm_hour || normal.tm_min != parts.tm_min)
        return false; /* such as 30 February */
    if (!*text)
        seconds = mktime(&parts);
    *ns = vtb_max(0, vtb_min(seconds, LATEST_S)) * VTB_SECOND + fraction_ns;
    return true;
}

/* Fewer digits are more likely a year, or a time without its unit. */
static bool parse_stamp(const char *text, int64_t *ns)
{
    size_t digits = strspn(text, "0123456789");
    const char *rest = text + digits;
    int64_t seconds = strtoll(text, NULL, 10), fraction_ns = take_fraction_ns(&rest);
    if (digits < 9 || seconds > LATEST_S || *rest)
        return false;
    *ns = seconds * VTB_SECOND + fraction_ns;
    return true;
}

bool vtb_parse_moment(const char *text, int64_t now_ns, int64_t start_ns, int64_t *ns)
{
    int64_t distance_ns = 0;
    if (*text != '-' && *text != '+' && strcasecmp(text, "now") != 0)
        return parse_iso(text, ns) || parse_stamp(text, ns);
    if (!isalpha((unsigned char)*text) && !vtb_parse_long_time(text + 1, &distance_ns))
        return false;
    *ns = *text == '+' ? start_ns + vtb_min(distance_ns, INT64_MAX - start_ns)
                       : vtb_max(0, now_ns - distance_ns);
    return true;
}

struct vtb_period vtb_period_options(const struct vtb_call *call, int64_t start_ns)
{
    const char *const names[] = {"from", "to"};
    int64_t moments_ns[] = {0, INT64_MAX}, now_ns = vtb_wall_ns();
    for (size_t i = 0; i < 2; i++) {
        const char *text = vtb_option(call, names[i]);
        char whole_day[32];
        if (i == 1 && text && strlen(text) <= strlen("2026-03-01") &&
            parse_iso(text, &moments_ns[i])) {
            snprintf(whole_day, sizeof whole_day, "%.10sT23:59:59.999999", text);
            text = whole_day;
        }
        if (text && !vtb_parse_moment(text, now_ns, start_ns, &moments_ns[i]))
            vtb_fail_usage(
                call,
                "--%s is \"%s\"; write a date and time such as 2026-03-01T08:00, a time ago "
                "such as -2h, or one from the start such as +90s",
                names[i], text);
    }
    if (moments_ns[0] > moments_ns[1])
        vtb_fail_usage(call, "--from is %s, which is later than --to, %s",
                       vtb_moment_text(moments_ns[0], 0).text,
                       vtb_moment_text(moments_ns[1], 0).text);
    return (struct vtb_period){moments_ns[0], moments_ns[1]};
}

struct vtb_phrase vtb_moment_text(int64_t ns, int decimals)
{
    struct vtb_phrase phrase = {""};
    struct tm parts;
    time_t seconds = vtb_timespec(ns).tv_sec;
    size_t length = localtime_r(&seconds, &parts) ? strftime(phrase.text, 64, "%F %T", &parts) : 0;
    if (decimals > 0)
        snprintf(phrase.text + length, 2 + (size_t)decimals, ".%06d",
                 (int)(ns % VTB_SECOND / VTB_US));
    return phrase;
}

struct vtb_phrase vtb_stamp_text(int64_t wall_ns)
{
    struct vtb_phrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "%" PRId64 ".%06" PRId64, wall_ns / VTB_SECOND,
             imaxabs(wall_ns % VTB_SECOND) / VTB_US);
    return phrase;
}
