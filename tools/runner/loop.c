#include "runner/loop.h"

#include "common/command.h"
#include "runner/children.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/resource.h>
#include <sys/signalfd.h>

enum { MOST_EVENTS = 32 };

static void log_node(void *context, const char *node, const char *text)
{
    struct vtb_phrase label;
    char line[2048];
    (void)context;
    snprintf(label.text, sizeof label.text, "node %s", node);
    snprintf(line, sizeof line, "%s", text);
    vtb_print_labelled(stderr, label.text, line);
}

static bool keeps_pace(void *context, pid_t pid)
{
    const struct vtb_child *child = vtb_child_of(context, pid);
    return child && child->is_awaited;
}

static bool watch(const struct vtb_run *run, int fd, uint32_t events, void *source)
{
    if (epoll_ctl(run->events, EPOLL_CTL_ADD, fd, &(struct epoll_event){events, {source}}) == 0)
        return true;
    vtb_fail("cannot wait for events: %s", strerror(errno));
    return false;
}

static bool open_lockstep(struct vtb_run *run)
{
    run->lockstep = vtb_lockstep_new(&(struct vtb_lockstep_settings){
        .plan = run->plan,
        .directory = run->site.runtime.path,
        .needs_instructor =
            run->control >= 0 || run->starts_frozen || run->restore_path || run->save_path,
        .context = run,
        .log = log_node,
        .keeps_pace = keeps_pace,
    });
    return run->lockstep && watch(run, vtb_lockstep_fd(run->lockstep), EPOLLIN, &run->lockstep);
}

bool vtb_open_loop(struct vtb_run *run)
{
    struct rlimit files;
    sigset_t blocked;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
    sigprocmask(SIG_BLOCK, NULL, &blocked);
    run->signals = signalfd(-1, &blocked, SFD_CLOEXEC | SFD_NONBLOCK);
    run->events = epoll_create1(EPOLL_CLOEXEC);
    run->pace = VTB_LOCKSTEP_RESTING;
    vtb_list_children(run);
    return watch(run, run->signals, EPOLLIN, &run->signals) &&
           (run->control < 0 ||
            watch(run, run->control, EPOLLIN | EPOLLRDHUP | EPOLLET, &run->control)) &&
           (!run->is_lockstep || open_lockstep(run));
}

void vtb_close_loop(struct vtb_run *run)
{
    if (run->lockstep)
        vtb_lockstep_free(run->lockstep);
    vtb_free_children(run);
    close(run->events);
    close(run->signals);
}

static void take_signals(struct vtb_run *run)
{
    for (struct signalfd_siginfo about; read(run->signals, &about, sizeof about) > 0;) {
        run->is_stopping |= about.ssi_signo != SIGCHLD;
        run->is_abandoned |= about.ssi_signo == SIGQUIT;
    }
    vtb_reap_children(run);
}

static void handle(struct vtb_run *run, const struct epoll_event *event)
{
    if (event->data.ptr == &run->signals) {
        take_signals(run);
    } else if (event->data.ptr == &run->control) {
        run->has_request = true;
        run->is_stopping |= (event->events & (EPOLLRDHUP | EPOLLHUP)) != 0;
    } else if (event->data.ptr != &run->lockstep) {
        vtb_pass_output(event->data.ptr);
    }
}

static void advance(struct vtb_run *run)
{
    bool was_waiting = run->is_held_up;
    run->pace = vtb_lockstep_advance(run->lockstep);
    pid_t pid = vtb_lockstep_awaited(run->lockstep);
    run->is_held_up = run->pace != VTB_LOCKSTEP_RESTING && pid;
    if (!run->is_held_up)
        return;
    if (!was_waiting)
        run->waiting_since_ns = vtb_now_ns();
    if (!run->waiting_since_ns || vtb_now_ns() - run->waiting_since_ns < VTB_LONG_WAIT_NS)
        return;
    const struct vtb_child *child = vtb_child_of(run, pid);
    vtb_say("the clock is waiting for %s (process %d) to come back to vtbi_step or vtbi_wait",
            child ? vtb_child_text(child).text : "a program from outside", (int)pid);
    run->waiting_since_ns = 0;
}

bool vtb_turn(struct vtb_run *run, int64_t patience_ns)
{
    struct epoll_event events[MOST_EVENTS];
    if (run->pace == VTB_LOCKSTEP_MOVING)
        patience_ns = 0;
    int count = epoll_wait(run->events, events, MOST_EVENTS,
                           (int)((vtb_max(patience_ns, 0) + VTB_MS - 1) / VTB_MS));
    for (int i = 0; i < count; i++)
        handle(run, &events[i]);
    if (count == 0 && patience_ns > 0)
        vtb_reap_children(run); /* no signal tells that a group has emptied */
    if (ferror(stdout))
        run->is_stopping = run->is_abandoned = true;
    if (run->lockstep)
        advance(run);
    return !run->is_stopping;
}
