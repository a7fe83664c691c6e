/* Commands, as a user would type them, with the built programs on the PATH. */
#ifndef TESTS_SUPPORT_PROCESS_H
#define TESTS_SUPPORT_PROCESS_H

#include "support/check.h"

#include <jansson.h>
#include <signal.h>

struct outcome {
    int status;
    const char *out, *err;
};

__attribute__((format(printf, 1, 2))) struct outcome run(const char *format, ...);

/* These fail the test unless the command succeeds, and return its output. */
__attribute__((format(printf, 1, 2))) const char *must(const char *format, ...);
__attribute__((format(printf, 1, 2))) json_t *json_from(const char *format, ...);

/* As `must`, but a build on a busy machine outlasts PATIENCE_NS, so only CTest limits its time. */
void must_build(const char *command);

#define assert_fails(command, code, message)                                                       \
    do {                                                                                           \
        struct outcome failure = run("%s", command);                                               \
        assert_contains(failure.err, message);                                                     \
        assert_int_equal(failure.status, code);                                                    \
    } while (0)

struct process {
    pid_t pid; /* 0 once it has ended */
    int status;
};

/*
 * Runs a command in the background, with its output added to NAME.log. When the test ends it is
 * sent SIGTERM, and must not fail.
 */
__attribute__((format(printf, 2, 3))) struct process *start(const char *name, const char *format,
                                                            ...);

/* Runs a function in a child process, which is killed when the test ends. */
struct process *fork_to(void (*work)(void *context), void *context);

/* Sends the signal unless it is 0, and returns the exit status, or 128 and the fatal signal. */
int finish(struct process *process, int signal);

bool has_ended(struct process *process);

/* Returns once the process has stopped. SIGCONT resumes it. */
void suspend(const struct process *process);

/* Makes a named pipe on which any write blocks until the test ends, and returns its path. */
const char *make_full_pipe(void);

/* Fails the test if the text lacks the label. */
long long number_after(const char *text, const char *label);

struct footprint {
    long kilobytes, descriptors;
};

struct footprint footprint_of(pid_t pid);

bool has_logged(const char *name, const char *text);
size_t times_logged(const char *name, const char *text);

#endif
