/* Saves retained values on a thread of its own, so that the cycle never waits for a disk. */
#ifndef VTBD_SAVER_H
#define VTBD_SAVER_H

#include "state_file.h"

struct vtbd_saver;

/* Restores the values first. Returns NULL after saying why it cannot start. */
struct vtbd_saver *vtbd_saver_start(const char *folder, const struct vtb_plant *plant,
                                    const char *node, struct vtb_retention *retention,
                                    struct vtb_log *log);

/* For a reload: it restores nothing, and is to be stepped only once `retention` has become `next`.
 */
struct vtbd_saver *vtbd_saver_succeed(const char *folder, const struct vtb_plant *plant,
                                      const char *node, struct vtb_retention *retention,
                                      const struct vtb_retention *next, struct vtb_log *log);

/* NULL is allowed in both. The second ends a saver that is idle, and saves nothing. */
bool vtbd_saver_is_idle(const struct vtbd_saver *saver);
void vtbd_saver_retire(struct vtbd_saver *saver);

/* Notes how the last write went, and begins the next if one is due. It never waits. */
void vtbd_saver_step(struct vtbd_saver *saver, int64_t now);

/* Saves what is left. NULL is allowed. */
void vtbd_saver_stop(struct vtbd_saver *saver);

#endif
