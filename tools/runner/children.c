#include "runner/children.h"

#include "common/command.h"
#include "launch/lifeline.h"
#include "plant/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/wait.h>

enum { LIFELINE_FD = 10 }; /* above those that a shell's redirections can name */

static const char *const kinds[] = {"node", "program", "stand-in", "command"};

static void add_child(struct vtb_run *run, struct vtb_child child)
{
    if (child.kind == VTB_CHILD_PROGRAM)
        snprintf(child.label.text, sizeof child.label.text, "%s", child.name);
    else
        snprintf(child.label.text, sizeof child.label.text, "%s %s", kinds[child.kind], child.name);
    run->children[run->child_count++] = child;
}

static bool has_program(const struct vtb_plant *plant, const struct vtb_node *node)
{
    for (size_t i = 0; i < plant->program_count; i++)
        if (plant->programs[i].node == node)
            return true;
    return false;
}

void vtb_list_children(struct vtb_run *run)
{
    const struct vtb_plant *plant = run->plant;
    const struct vtb_node *end = plant->nodes + plant->node_count;
    run->children =
        vtb_allocate(2 * plant->node_count + plant->program_count + 1, sizeof *run->children);
    for (const struct vtb_node *node = plant->nodes; node < end; node++)
        add_child(run, (struct vtb_child){VTB_CHILD_NODE, node->name, node});
    for (const struct vtb_node *node = plant->nodes; run->has_stand_ins && node < end; node++)
        if (!has_program(plant, node))
            add_child(run,
                      (struct vtb_child){VTB_CHILD_STAND_IN, node->name, node, .is_awaited = true});
    for (size_t i = 0; i < plant->program_count; i++) {
        const struct vtb_plant_program *program = &plant->programs[i];
        add_child(run, (struct vtb_child){VTB_CHILD_PROGRAM, program->name, program->node,
                                          program->command, !program->is_free});
    }
    add_child(run, (struct vtb_child){VTB_CHILD_ERRAND, "vtb"});
}

static void close_outputs(struct vtb_child *child)
{
    vtb_close_output(&child->outputs[0]);
    vtb_close_output(&child->outputs[1]);
}

void vtb_free_children(struct vtb_run *run)
{
    for (size_t i = 0; i < run->child_count; i++)
        close_outputs(&run->children[i]);
    free(run->children);
}

struct vtb_phrase vtb_child_text(const struct vtb_child *child)
{
    struct vtb_phrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "%s \"%s\"", kinds[child->kind], child->name);
    return phrase;
}

/* It keeps none of the run's descriptors, or a box in lock-step would outlive its node. */
static void become_child(int out, int err, int lifeline)
{
    sigset_t none;
    if (setsid() < 0 || dup2(out, STDOUT_FILENO) < 0 || dup2(err, STDERR_FILENO) < 0 ||
        dup2(lifeline, LIFELINE_FD) < 0 || !vtb_hold_lifeline(LIFELINE_FD, -getpid(), SIGKILL) ||
        dup2(open("/dev/null", O_RDONLY), STDIN_FILENO) < 0)
        _exit(vtb_fail("cannot prepare a process: %s", strerror(errno)));
    for (int fd = STDERR_FILENO + 1; fd < LIFELINE_FD; fd++)
        close(fd);
    closefrom(LIFELINE_FD + 1);
    for (const int *number = (const int[]){SIGINT, SIGQUIT, SIGTERM, SIGPIPE, 0}; *number; number++)
        signal(*number, SIG_DFL);
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
}

static int open_output(const struct vtb_run *run, struct vtb_child *child, FILE *stream)
{
    struct vtb_output *output = &child->outputs[stream == stderr];
    int fd = vtb_open_output(output, child->kind == VTB_CHILD_PROGRAM ? stream : stderr,
                             child->kind == VTB_CHILD_ERRAND ? NULL : child->label.text);
    if (fd >= 0)
        epoll_ctl(run->events, EPOLL_CTL_ADD, output->fd,
                  &(struct epoll_event){EPOLLIN, {.ptr = output}});
    return fd;
}

static void forget_group(struct vtb_child *child)
{
    if (child->group)
        close(child->lifeline);
    child->group = 0;
}

pid_t vtb_fork_child(struct vtb_run *run, struct vtb_child *child)
{
    int lifeline[2] = {-1, -1};
    forget_group(child);
    close_outputs(child);
    int out = open_output(run, child, stdout), err = open_output(run, child, stderr);
    pid_t pid = out < 0 || err < 0 || pipe2(lifeline, O_CLOEXEC) != 0 ? -1 : fork();
    if (pid == 0) {
        become_child(out, err, lifeline[0]);
        return 0;
    }
    if (pid < 0) {
        vtb_fail("cannot start %s: %s", vtb_child_text(child).text, strerror(errno));
        close(lifeline[1]);
    } else {
        child->pid = child->group = pid;
        child->lifeline = lifeline[1];
        child->is_dismissed = child->has_left = false;
    }
    close(lifeline[0]);
    close(out);
    close(err);
    return pid;
}

void vtb_dismiss_child(struct vtb_child *child, int signal)
{
    child->is_dismissed = true;
    if (!child->group)
        return;
    if (kill(-child->group, signal) != 0 && child->pid) /* it has not made its group yet */
        kill(child->pid, signal);
    kill(-child->group, SIGCONT);
}

/* A shell gives a program's fatal signal as 128 more. */
static void name_failure(struct vtb_run *run, const struct vtb_child *child)
{
    char message[2 * sizeof(struct vtb_phrase)] = "failed ", *text = message + strlen(message);
    size_t room = sizeof message - strlen(message);
    int status = child->status, code = WEXITSTATUS(status);
    if (WIFSIGNALED(status))
        snprintf(text, room, "%s has failed: %s", vtb_child_text(child).text,
                 strsignal(WTERMSIG(status)));
    else if (code > 128 && code < 128 + SIGSYS)
        snprintf(text, room, "%s has failed with status %d: %s", vtb_child_text(child).text, code,
                 strsignal(code - 128));
    else if (code != 0)
        snprintf(text, room, "%s has failed with status %d", vtb_child_text(child).text, code);
    else
        snprintf(text, room, "%s has stopped", vtb_child_text(child).text);
    vtb_say("%s", text);
    if (run->control >= 0)
        send(run->control, message, strlen(message), MSG_DONTWAIT);
    run->has_failed = true;
}

static void note_end(struct vtb_run *run, struct vtb_child *child)
{
    child->pid = 0;
    vtb_drain_output(&child->outputs[0]);
    vtb_drain_output(&child->outputs[1]);
    if (child->kind == VTB_CHILD_NODE)
        run->is_down[child - run->children] = true;
    if (!child->is_dismissed && child->kind != VTB_CHILD_ERRAND &&
        (child->status != 0 || child->kind == VTB_CHILD_NODE))
        name_failure(run, child);
}

void vtb_reap_children(struct vtb_run *run)
{
    for (struct vtb_child *child = run->children; child < run->children + run->child_count;
         child++) {
        if (child->pid && waitpid(child->pid, &child->status, WNOHANG) == child->pid)
            note_end(run, child);
        if (!child->pid && child->group && kill(-child->group, 0) != 0)
            forget_group(child);
    }
}

struct vtb_child *vtb_child_of(const struct vtb_run *run, pid_t pid)
{
    pid_t leader = pid > 0 ? getsid(pid) : -1;
    for (size_t i = 0; i < run->child_count; i++)
        if (run->children[i].group == leader)
            return &run->children[i];
    return NULL;
}
