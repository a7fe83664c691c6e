#include "modbus-io/worker.h"

#include "layout/runtime.h"

#include <poll.h>
#include <sys/eventfd.h>

static void begin_blocking(struct vtb_worker *worker)
{
    worker->blocked_ns = vtb_now_ns();
    pthread_mutex_unlock(&worker->lock);
}

static void end_blocking(struct vtb_worker *worker)
{
    pthread_mutex_lock(&worker->lock);
    worker->blocked_ns = 0;
}

/* Closing a serial port waits for its output to drain. */
static void close_port(struct vtb_worker *worker, bool discards)
{
    begin_blocking(worker);
    vtb_close_port(&worker->port, discards);
    end_blocking(worker);
}

static void lose_port(struct vtb_worker *worker)
{
    vtb_line_closed(&worker->line, vtb_now_ns());
    close_port(worker, true);
}

static void receive(struct vtb_worker *worker)
{
    uint8_t bytes[4096];
    ssize_t size = vtb_read_port(&worker->port, bytes, sizeof bytes);
    if (size > 0)
        vtb_line_receive(&worker->line, bytes, (size_t)size, vtb_now_ns());
    else if (size < 0)
        lose_port(worker);
}

static void await(struct vtb_worker *worker, int64_t until_ns)
{
    struct pollfd events[] = {{worker->wake_fd, POLLIN, 0}, {worker->port.fd, POLLIN, 0}};
    struct timespec timeout = vtb_timespec(vtb_max(until_ns - vtb_now_ns(), 0));
    pthread_mutex_unlock(&worker->lock);
    ppoll(events, 2, until_ns == INT64_MAX ? NULL : &timeout, NULL);
    if (events[0].revents)
        eventfd_read(worker->wake_fd, &(eventfd_t){0});
    pthread_mutex_lock(&worker->lock);
}

static void open_port(struct vtb_worker *worker)
{
    int64_t timeout_ns = worker->line.exchange.options.timeout_ns;
    begin_blocking(worker);
    const char *failure = vtb_open_port(&worker->port, &worker->endpoint, timeout_ns);
    end_blocking(worker);
    vtb_line_connected(&worker->line, failure, vtb_now_ns());
}

static void *work(void *context)
{
    struct vtb_worker *worker = context;
    const struct vtb_frame *frame = &worker->line.exchange.sent;
    pthread_mutex_lock(&worker->lock);
    for (struct vtb_step step = {VTB_WAIT}; step.action != VTB_END;) {
        /* The time is read first, so that a stall of this thread is not taken for a timeout. */
        int64_t now = vtb_now_ns();
        receive(worker);
        step = vtb_line_step(&worker->line, vtb_max(now, worker->line.exchange.active_ns));
        if (worker->line.modules.has_news && step.action != VTB_SEND)
            eventfd_write(worker->news_fd, 1);
        if (step.action == VTB_WAIT)
            await(worker, step.until_ns);
        else if (step.action == VTB_CONNECT)
            open_port(worker);
        else if (step.action != VTB_SEND)
            close_port(worker, step.action == VTB_DISCONNECT);
        else if (!vtb_write_port(&worker->port, frame->bytes, frame->size))
            lose_port(worker);
    }
    pthread_mutex_unlock(&worker->lock);
    return NULL;
}

bool vtb_start_worker(struct vtb_worker *worker, int news_fd)
{
    worker->news_fd = news_fd;
    worker->wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    worker->port.fd = -1;
    pthread_mutex_init(&worker->lock, NULL);
    return worker->wake_fd >= 0 && pthread_create(&worker->thread, NULL, work, worker) == 0;
}

void vtb_wake_worker(const struct vtb_worker *worker)
{
    eventfd_write(worker->wake_fd, 1);
}

static void release(struct vtb_worker *worker)
{
    vtb_release_port(&worker->port);
    close(worker->wake_fd);
}

bool vtb_try_joining_worker(struct vtb_worker *worker)
{
    if (pthread_tryjoin_np(worker->thread, NULL) != 0)
        return false;
    release(worker);
    return true;
}

void vtb_join_worker(struct vtb_worker *worker)
{
    for (;;) {
        struct timespec until = vtb_timespec(vtb_now_ns() + 100 * VTB_MS);
        if (pthread_clockjoin_np(worker->thread, NULL, CLOCK_MONOTONIC, &until) == 0)
            break;
        pthread_mutex_lock(&worker->lock);
        worker->is_abandoned = worker->blocked_ns && vtb_now_ns() - worker->blocked_ns >
                                                         vtb_line_longest_silence_ns(&worker->line);
        if (worker->is_abandoned)
            return; /* with the lock, which keeps the thread from the line for good */
        pthread_mutex_unlock(&worker->lock);
    }
    release(worker);
}
