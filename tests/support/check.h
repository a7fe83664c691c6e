/* cmocka, and the checks that the tests add to it. */
#ifndef TESTS_SUPPORT_CHECK_H
#define TESTS_SUPPORT_CHECK_H

#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "layout/runtime.h"
#include "plant/units.h"

#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

#define TEST(name) static void name(void **state __attribute__((unused)))

/* Runs in an empty folder of its own, which is also its runtime directory. */
#define IN_SCRATCH(name) cmocka_unit_test_setup_teardown(name, enter_scratch, leave_scratch)
int enter_scratch(void **state);
int leave_scratch(void **state);

/* The machine may stall, so a live test waits for a condition and never measures a time. */
#define PATIENCE_NS (30 * VTB_SECOND)
#define EVENTUALLY(condition)                                                                      \
    for (int64_t began_ns = vtb_now_ns(); !(condition);)                                           \
    keep_waiting(began_ns, #condition, __FILE__, __LINE__)
void keep_waiting(int64_t began_ns, const char *condition, const char *file, int line);

#define assert_contains(text, part) check_contains(text, part, __FILE__, __LINE__)
void check_contains(const char *text, const char *part, const char *file, int line);

#define assert_between(value, low, high)                                                           \
    check_between((double)(value), (double)(low), (double)(high), __FILE__, __LINE__)
void check_between(double value, double low, double high, const char *file, int line);

/* Ends the whole program as skipped. */
__attribute__((noreturn)) void skip_all(const char *reason);

/* Calls `release` when the test ends, however it does; the latest first. Returns `thing`. */
void *defer(void (*release)(void *thing), void *thing);

/* These return text that lasts until the test ends. */
__attribute__((format(printf, 1, 2))) char *text_of(const char *format, ...);
__attribute__((format(printf, 1, 0))) char *text_of_list(const char *format, va_list arguments);
char *read_file(const char *path);

void write_file(const char *path, const char *text);
void write_bytes(const char *path, const void *bytes, size_t size);
size_t count_in(const char *text, const char *part);

#endif
