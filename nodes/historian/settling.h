/*
 * Moves rows from `recent` to `settled`, and summarizes them.
 *
 * Written straight into the order of points, each second would change a page for each point. This
 * way a point's page is changed once a minute.
 */
#ifndef VTB_HISTORIAN_SETTLING_H
#define VTB_HISTORIAN_SETTLING_H

#include "database/file.h"

/* Within a transaction. It moves a bounded number of rows, and returns false if it has left some.
 */
bool vtb_settle(struct vtb_database *database, int64_t bucket);

#endif
