#include "support/process.h"

#include "plant/memory.h"

#include <dirent.h>
#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>

static void redirect(int fd, const char *path, int flags)
{
    int file = open(path, O_WRONLY | O_CREAT | O_CLOEXEC | flags, 0644);
    if (file < 0 || dup2(file, fd) < 0)
        _exit(126);
}

static pid_t fork_mortal(void)
{
    fflush(NULL);
    pid_t pid = fork();
    assert_true(pid >= 0);
    if (pid == 0)
        prctl(PR_SET_PDEATHSIG, SIGKILL);
    return pid;
}

static pid_t spawn(const char *command, const char *out, const char *err, int flags)
{
    const char *path = text_of(BUILD_FOLDER "/bin:%s:/usr/sbin:/sbin", getenv("PATH"));
    pid_t pid = fork_mortal();
    if (pid > 0)
        return pid;
    redirect(STDOUT_FILENO, out, flags);
    redirect(STDERR_FILENO, err, flags);
    setenv("PATH", path, 1);
    setenv("ASAN_OPTIONS", "exitcode=99", 1); /* which no test expects */
    setenv("UBSAN_OPTIONS", "exitcode=99", 1);
    execl("/bin/sh", "sh", "-c", command, NULL);
    _exit(127);
}

bool has_ended(struct process *process)
{
    int status;
    if (process->pid && waitpid(process->pid, &status, WNOHANG) == process->pid)
        *process =
            (struct process){0, WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status)};
    return process->pid == 0;
}

int finish(struct process *process, int signal)
{
    if (process->pid && signal) {
        kill(process->pid, SIGCONT);
        kill(process->pid, signal);
    }
    EVENTUALLY(has_ended(process));
    return process->status;
}

void suspend(const struct process *process)
{
    kill(process->pid, SIGSTOP);
    assert_int_equal(waitpid(process->pid, NULL, WUNTRACED), process->pid);
}

static void kill_process(void *thing)
{
    finish(thing, SIGKILL);
    free(thing);
}

static void end_process(void *thing)
{
    struct process *process = thing;
    int status = process->pid ? finish(process, SIGTERM) : 0;
    if (status != 0 && status != 128 + SIGTERM)
        fail_msg("a background process has ended with status %d", status);
}

static struct process *track(pid_t pid)
{
    struct process *process = defer(kill_process, vtb_allocate(1, sizeof *process));
    process->pid = pid;
    return process;
}

static struct process *launch(const char *command)
{
    return track(spawn(command, "out.txt", "err.txt", O_TRUNC));
}

static struct outcome outcome_of(struct process *process)
{
    int status = finish(process, 0);
    return (struct outcome){status, read_file("out.txt"), read_file("err.txt")};
}

static const char *output_of_success(const char *command, struct process *process)
{
    struct outcome outcome = outcome_of(process);
    if (outcome.status != 0)
        fail_msg("`%s` ended with status %d: %s", command, outcome.status, outcome.err);
    return outcome.out;
}

/* Declares `command`. */
#define FORMAT_COMMAND(format)                                                                     \
    va_list arguments;                                                                             \
    va_start(arguments, format);                                                                   \
    const char *command = text_of_list(format, arguments);                                         \
    va_end(arguments)

struct outcome run(const char *format, ...)
{
    FORMAT_COMMAND(format);
    return outcome_of(launch(command));
}

const char *must(const char *format, ...)
{
    FORMAT_COMMAND(format);
    return output_of_success(command, launch(command));
}

void must_build(const char *command)
{
    struct process *process = launch(command);
    while (!has_ended(process))
        usleep(10000);
    output_of_success(command, process);
}

static void release_json(void *json)
{
    json_decref(json);
}

json_t *json_from(const char *format, ...)
{
    FORMAT_COMMAND(format);
    json_t *json = json_loads(must("%s", command), 0, NULL);
    assert_non_null(json);
    return defer(release_json, json);
}

struct process *start(const char *name, const char *format, ...)
{
    FORMAT_COMMAND(format);
    const char *log = text_of("%s.log", name);
    return defer(end_process, track(spawn(text_of("exec %s", command), log, log, O_APPEND)));
}

struct process *fork_to(void (*work)(void *context), void *context)
{
    pid_t pid = fork_mortal();
    if (pid == 0) {
        signal(SIGSEGV, SIG_DFL); /* or cmocka would go on with the tests in the child */
        work(context);
        _exit(0);
    }
    return track(pid);
}

size_t times_logged(const char *name, const char *text)
{
    return count_in(read_file(text_of("%s.log", name)), text);
}

bool has_logged(const char *name, const char *text)
{
    return times_logged(name, text) > 0;
}

static void close_stream(void *stream)
{
    fclose(stream);
}

const char *make_full_pipe(void)
{
    assert_int_equal(mkfifo("full", 0600), 0);
    int fd = open("full", O_RDWR | O_NONBLOCK | O_CLOEXEC);
    assert_true(fd >= 0);
    defer(close_stream, fdopen(fd, "r"));
    while (write(fd, "x", 1) == 1)
        continue;
    return "full";
}

long long number_after(const char *text, const char *label)
{
    assert_contains(text, label);
    return strtoll(strstr(text, label) + strlen(label), NULL, 10);
}

struct footprint footprint_of(pid_t pid)
{
    struct footprint footprint = {0};
    const char *memory = strstr(read_file(text_of("/proc/%d/status", (int)pid)), "VmRSS:");
    DIR *folder = opendir(text_of("/proc/%d/fd", (int)pid));
    assert_true(memory && folder);
    footprint.kilobytes = strtol(memory + strlen("VmRSS:"), NULL, 10);
    for (const struct dirent *entry; (entry = readdir(folder));)
        footprint.descriptors += *entry->d_name != '.';
    closedir(folder);
    return footprint;
}
