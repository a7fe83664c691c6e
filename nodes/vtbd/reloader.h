/* Reads and plans changed files on a thread of its own, and has the node switch between two cycles.
 */
#ifndef VTBD_RELOADER_H
#define VTBD_RELOADER_H

#include <stdint.h>

struct vtbd;
struct vtbd_reloader;

/* Returns NULL after saying why it cannot start. */
struct vtbd_reloader *vtbd_reloader_start(struct vtbd *daemon);

/* Goes on with a reload that has been asked for. It never waits. */
void vtbd_reloader_step(struct vtbd_reloader *reloader, int64_t now);

/* NULL is allowed. The node still needs the plans. */
void vtbd_reloader_stop(struct vtbd_reloader *reloader);

#endif
