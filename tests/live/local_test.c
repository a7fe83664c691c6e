/* The power plant over Unix sockets, which needs no privilege. */
#include "support/check.h"
#include "support/power_exchange.h"

TEST(every_point_arrives_over_local)
{
    exchange_power_plant("local", "local");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(every_point_arrives_over_local),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
