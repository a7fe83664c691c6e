/* Other people's programs, as peers on the loopback of a private network. */
#ifndef TESTS_SUPPORT_PEERS_H
#define TESTS_SUPPORT_PEERS_H

#include "support/live.h"

/* Debian's Python, with the project's package; and the folder of its scripts. */
#define PYTHON_ENVIRONMENT                                                                         \
    "env PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=" SOURCE_FOLDER "/vtbi/python " PYTHON_PRELOAD       \
    "VTBI_LIBRARY=" BUILD_FOLDER "/lib/libvtbi.so.1 "
#define PYTHON PYTHON_ENVIRONMENT "/usr/bin/python3 "
#define PEERS SOURCE_FOLDER "/tests/peers/"

/* Ends the whole program as skipped, unless the command succeeds. Call it from main. */
void require_peer(const char *command, const char *packages);

/* A new network with `lo` up, and on the local link in it the boiler with these points. */
struct boiler start_boiler_on_loopback(const char *settings, const char *points);

/* What mbpoll prints for these arguments, as values with a space after each, or its error. */
const char *mbpoll(int port, const char *arguments);

/* Returns a connected socket, which lasts until the test ends. */
int dial(int port);

#endif
