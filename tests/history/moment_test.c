/* Times as users write them, and values as they are shown. */
#include "common/moment.h"
#include "common/show.h"
#include "sim/random.h"
#include "support/check.h"

#include <math.h>

#define NOW (1772352000 * VTB_SECOND) /* 2026-03-01 08:00 UTC */
#define START (NOW - 86400 * VTB_SECOND)

TEST(moments_are_taken_in_every_form)
{
    const struct {
        const char *text;
        int64_t after_now_ms;
    } cases[] = {
        {"now", 0},
        {"-2h", -7200000},
        {"-1.5min", -90000},
        {"-5m", -300000},
        {"-250ms", -250},
        {"-1w", -604800000},
        {"+90s", -86310000},
        {"1772352000.25", 250},
        {"2026-03-01T08:00Z", 0},
        {"2026-03-01t08:00:01,5z", 1500},
        {"20260301T080000Z", 0},
        {"2026-03-01T17:00+09:00", 0},
        {"2026-03-01T02:30-0530", 0},
        {"2026-03-01T09:00", 0},
        {"2026-03-01 09:00:00.001", 1},
        {"2026-03-01T09", 0},
        {"2026-03-01", -32400000},
        {"2026-07-01T10:00", INT64_C(122) * 86400000}, /* summer time */
    };
    setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3", 1);
    tzset();
    for (size_t i = 0; i < COUNT(cases); i++) {
        int64_t ns = 0;
        if (!vtb_parse_moment(cases[i].text, NOW, START, &ns) ||
            ns != NOW + cases[i].after_now_ms * VTB_MS)
            fail_msg("%s gives %s", cases[i].text, vtb_moment_text(ns, 3).text);
    }
    assert_string_equal(vtb_moment_text(NOW + 999999999, 3).text, "2026-03-01 09:00:00.999");
}

TEST(what_could_be_misread_is_refused)
{
    const char *const texts[] = {"",
                                 "2h",
                                 "-2",
                                 "2026",
                                 "08:00",
                                 "yesterday",
                                 "01/03/2026",
                                 "2026-02-30",
                                 "2026-13-01",
                                 "2026-03-01T25:00",
                                 "2026-03-01T08:61",
                                 "2026-03-01T08:00 UTC",
                                 "2026-03-01T08:00+25",
                                 "1772352000000",
                                 "-2hours",
                                 "--2h",
                                 "-999999w"};
    for (size_t i = 0; i < COUNT(texts); i++)
        if (vtb_parse_moment(texts[i], NOW, START, &(int64_t){0}))
            fail_msg("\"%s\" is taken", texts[i]);
}

static double plain_through_text(double value, double step)
{
    char text[32];
    for (int digits = 1; digits < 15; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        double plain = strtod(text, NULL);
        if (step > 0 ? fabs(plain - value) <= step * 0.5000001 : (float)plain == (float)value)
            return plain;
    }
    return value;
}

TEST(rounding_by_arithmetic_gives_what_printing_does)
{
    uint64_t random = 1;
    for (int i = 0; i < 100000; i++) {
        double step =
            pow(i % 2 ? 10 : 2, (double)vtb_random_between(&random, -25, 25)) / (i % 3 ? 1 : 65535);
        double value = step * (double)vtb_random_between(&random, 1, i % 5 ? 65535 : INT32_MAX) *
                       (i % 7 ? 1 : -1);
        step = i % 11 ? step : 0;
        if (vtb_plain_value(value, step) != plain_through_text(value, step))
            fail_msg("%.17g with a step of %g", value, step);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(moments_are_taken_in_every_form),
        cmocka_unit_test(what_could_be_misread_is_refused),
        cmocka_unit_test(rounding_by_arithmetic_gives_what_printing_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
