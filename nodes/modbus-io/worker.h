/* The thread that does one line's I/O, so that neither the box nor another line waits for it. */
#ifndef VTB_MODBUS_IO_WORKER_H
#define VTB_MODBUS_IO_WORKER_H

#include "client/line.h"
#include "modbus-io/port.h"

#include <pthread.h>

struct vtb_worker {
    struct vtb_endpoint endpoint;
    pthread_mutex_t lock; /* of the line and its channels; it is never held across a wait */
    struct vtb_line line;
    bool is_abandoned; /* its thread is stuck, so the worker must not be freed */

    /* Private to worker.c. */
    pthread_t thread;
    int64_t blocked_ns; /* since when it has been opening or closing the port, or 0 */
    int wake_fd, news_fd;
    struct vtb_port port;
};

/* `news_fd` is an eventfd, which is signalled while the line has news. */
bool vtb_start_worker(struct vtb_worker *worker, int news_fd);

/* Call it after giving the line something to do. */
void vtb_wake_worker(const struct vtb_worker *worker);

/* As vtb_join_worker, but it returns false at once if the line has not finished. */
bool vtb_try_joining_worker(struct vtb_worker *worker);

/* Returns once the line has finished, or is stuck. The line is then the caller's alone. */
void vtb_join_worker(struct vtb_worker *worker);

#endif
