/* The end-to-end check of the 5,892-point plant, for whichever links it is given. */
#ifndef TESTS_SUPPORT_POWER_EXCHANGE_H
#define TESTS_SUPPORT_POWER_EXCHANGE_H

/* Nodes take the two links by turns. The plant goes on running until the test ends. */
void exchange_power_plant(const char *link, const char *other_link);

#endif
