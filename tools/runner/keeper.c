#include "runner/keeper.h"

#include "common/command.h"
#include "common/stop_signals.h"
#include "layout/runtime.h"
#include "plant/units.h"

#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#define GIVING_UP_NS (8 * VTB_SECOND)

enum { SIGNALLED = 128 }; /* plus the signal, as an exit status */

static int exit_status(int status)
{
    return WIFEXITED(status) ? WEXITSTATUS(status) : SIGNALLED + WTERMSIG(status);
}

/* As fork. The child gets SIGQUIT if this process dies. */
static pid_t fork_follower(void)
{
    pid_t parent = getpid(), child = fork();
    if (child < 0)
        vtb_fail("cannot start a process: %s", strerror(errno));
    if (child == 0 && (prctl(PR_SET_PDEATHSIG, SIGQUIT) != 0 || getppid() != parent))
        raise(SIGQUIT);
    return child;
}

/* Only a child can be waited for, and its ID is not reused until it has been. */
static bool kill_children(void)
{
    DIR *processes = opendir("/proc");
    bool found = false;
    if (!processes)
        return false;
    for (const struct dirent *entry; (entry = readdir(processes));) {
        pid_t pid = (pid_t)strtol(entry->d_name, NULL, 10);
        siginfo_t about;
        if (pid > 0 && waitid(P_PID, (id_t)pid, &about, WEXITED | WNOHANG | WNOWAIT) == 0 &&
            kill(pid, SIGKILL) == 0)
            found = waitpid(pid, NULL, 0) == pid;
    }
    closedir(processes);
    return found;
}

static int await_worker(const struct vtb_job *job, pid_t worker, const sigset_t *signals)
{
    for (int64_t deadline_ns = INT64_MAX;;) {
        int status;
        for (pid_t pid; (pid = waitpid(-1, &status, WNOHANG)) > 0;)
            if (pid == worker)
                return exit_status(status);
        struct timespec left = vtb_timespec(vtb_max(deadline_ns - vtb_now_ns(), 0));
        int number = sigtimedwait(signals, NULL, &left);
        if (number < 0 && errno == EAGAIN && vtb_now_ns() >= deadline_ns)
            return VTB_FAILED; /* it is stuck, perhaps as nobody reads its output */
        if (number > 0 && number != SIGCHLD) {
            kill(worker, number);
            deadline_ns = vtb_min(deadline_ns, vtb_now_ns() + GIVING_UP_NS +
                                                   (number == SIGQUIT ? 0 : job->finishing_ns));
        }
    }
}

static int be_keeper(const struct vtb_job *job, const sigset_t *signals)
{
    setsid();
    prctl(PR_SET_CHILD_SUBREAPER, 1UL);
    pid_t worker = fork_follower();
    if (worker == 0)
        exit(job->work(job->context));
    int status = worker < 0 ? VTB_FAILED : await_worker(job, worker, signals);
    while (kill_children())
        continue;
    job->tidy(job->context);
    return status;
}

int vtb_keep(const struct vtb_job *job)
{
    sigset_t signals = vtb_stop_signals();
    int status = 0;
    sigaddset(&signals, SIGQUIT);
    sigaddset(&signals, SIGCHLD);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    signal(SIGCHLD, SIG_DFL);
    signal(SIGPIPE, SIG_IGN);
    fflush(NULL);

    pid_t keeper = fork_follower();
    if (keeper == 0)
        _exit(be_keeper(job, &signals));
    while (keeper > 0 && waitpid(keeper, &status, WNOHANG) == 0) {
        int number = sigwaitinfo(&signals, NULL);
        if (number > 0 && number != SIGCHLD)
            kill(keeper, number == SIGQUIT ? SIGQUIT : SIGTERM);
    }
    if (keeper < 0 || WIFSIGNALED(status))
        job->tidy(job->context);
    if (exit_status(status) > SIGNALLED)
        return vtb_fail("the run has ended by a signal: %s",
                        strsignal(exit_status(status) - SIGNALLED));
    return keeper < 0 ? VTB_FAILED : exit_status(status);
}
