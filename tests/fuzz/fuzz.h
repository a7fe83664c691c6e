/* What each fuzzer has: libFuzzer's entry point, and a plant in a folder of its own. */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include "support/plants.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void leave_at_exit(void)
{
    leave_scratch(NULL);
}

/* libFuzzer's own paths must be absolute, for this changes the current folder. */
static inline const struct vtb_plan *prepare_boiler(void)
{
    static const struct vtb_plan *plan;
    if (!plan) {
        if (enter_scratch(NULL) != 0 || atexit(leave_at_exit) != 0)
            abort();
        write_boiler("cycle = 10ms\nlink_speed = 10M\ninstructor = watch",
                     "name,type,node,format,event,period,source\n"
                     "a,AI,panel,u32,yes\nb,DI,panel,,yes\nc,AI,panel,,,20ms\nd,AO,panel\ne,DO,"
                     "panel,,yes,,master\n");
        plan = load_plan();
    }
    return plan;
}

#endif
