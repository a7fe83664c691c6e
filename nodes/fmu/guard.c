#include "fmu/guard.h"

#include "common/command.h"
#include "common/stop_signals.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

enum { TICK_US = 100000, MOST_TICKS = 20, LAST_WORDS_MS = 100 };

/* Handlers have no context, so this is global. */
static struct {
    struct vtb_fmu_folder *folder; /* NULL while no model is guarded */
    pid_t owner;
    volatile sig_atomic_t must_stop, ticks;
    char stack[1 << 16]; /* for when the model has overrun its own */
} guard;

/* The node turns the outputs bad when the process ends. A model's own children just end. */
__attribute__((noreturn)) static void give_up(const char *what, const char *detail)
{
    char line[200];
    if (guard.folder && getpid() == guard.owner) {
        poll(NULL, 0, LAST_WORDS_MS); /* for the log's thread to write what the model has said */
        char *end = stpcpy(stpcpy(stpcpy(line, "vtb: the model "), what), detail);
        *end++ = '\n';
        struct pollfd reader = {STDERR_FILENO, POLLOUT, 0};
        if (poll(&reader, 1, 0) > 0)
            (void)!write(STDERR_FILENO, line, (size_t)(end - line));
        vtb_remove_fmu_folder(guard.folder);
    }
    _exit(VTB_FAILED);
}

static const struct {
    int number;
    const char *name;
} crashes[] = {{SIGSEGV, "SIGSEGV"}, {SIGBUS, "SIGBUS"},   {SIGFPE, "SIGFPE"},
               {SIGILL, "SIGILL"},   {SIGABRT, "SIGABRT"}, {SIGTRAP, "SIGTRAP"}};
enum { CRASHES = sizeof crashes / sizeof *crashes };

static void on_crash(int number)
{
    size_t i = 0;
    while (i + 1 < CRASHES && crashes[i].number != number)
        i++;
    give_up("has crashed with ", crashes[i].name);
}

static void on_exit_call(void)
{
    if (guard.folder && getpid() == guard.owner) {
        fflush(stdout);
        give_up("has ended the process", "");
    }
}

static void on_tick(int number)
{
    (void)number;
    if (++guard.ticks >= MOST_TICKS)
        give_up("does not return, so it is ended by force", "");
}

static void handle(int number, void (*handler)(int))
{
    sigaction(number, &(struct sigaction){.sa_handler = handler, .sa_flags = SA_ONSTACK}, NULL);
}

/* The ticks also end a wait that began just after this signal. */
static void on_stop(int number)
{
    (void)number;
    guard.must_stop = true;
    handle(SIGALRM, on_tick);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, TICK_US}, {0, TICK_US}}, NULL);
}

void vtb_guard_fmu(struct vtb_fmu_folder *folder)
{
    stack_t stack;
    if (!guard.owner)
        atexit(on_exit_call);
    guard.folder = folder;
    guard.owner = getpid();
    if (sigaltstack(NULL, &stack) == 0 && stack.ss_flags & SS_DISABLE)
        sigaltstack(&(stack_t){.ss_sp = guard.stack, .ss_size = sizeof guard.stack}, NULL);
    for (size_t i = 0; i < CRASHES; i++)
        handle(crashes[i].number, on_crash);

    sigset_t stops = vtb_stop_signals();
    for (int number = 1; number <= SIGTERM; number++)
        if (sigismember(&stops, number))
            handle(number, on_stop);
    signal(SIGPIPE, SIG_IGN); /* the end of whatever reads the log must not stop the model */
}

void vtb_end_fmu_guard(void)
{
    guard.folder = NULL;
}

bool vtb_must_fmu_stop(void)
{
    return guard.must_stop;
}
