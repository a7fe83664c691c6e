#include "demo/rig.h"

#include "common/command.h"
#include "common/listen.h"
#include "demo/network.h"
#include "demo/stand_in.h"
#include "launch/launch.h"
#include "launch/lifeline.h"
#include "plant/units.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#define START_PATIENCE_NS (30 * VTB_SECOND)
#define STOP_PATIENCE_NS (3 * VTB_SECOND)

/* The bridge copies each frame to every port in software, so in a large plant nodes share them. */
enum { MOST_PORTS = 8 };

static void close_lifelines(const struct vtb_rig *rig)
{
    for (size_t i = 0; i < rig->lifeline_count; i++)
        close(rig->lifelines[i]);
}

/*
 * As fork. The child gets no signals from the terminal, logs to the rig, and ends with its parent.
 */
static pid_t fork_child(const struct vtb_rig *rig)
{
    pid_t parent = getpid();
    fflush(stdout);
    pid_t child = fork();
    if (child != 0)
        return child;
    setpgid(0, 0);
    close_lifelines(rig);
    if (prctl(PR_SET_PDEATHSIG, SIGTERM) != 0 || getppid() != parent)
        _exit(1);
    sigprocmask(SIG_UNBLOCK, &rig->signals, NULL);
    dup2(rig->log_pipe[1], STDOUT_FILENO);
    dup2(rig->log_pipe[1], STDERR_FILENO);
    return 0;
}

/* As fork_child, for a child that will run another program. */
static pid_t fork_for_program(struct vtb_rig *rig)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return -1;
    rig->lifelines[rig->lifeline_count++] = ends[1];
    pid_t child = fork_child(rig);
    if (child != 0)
        close(ends[0]);
    else if (!vtb_hold_lifeline(ends[0], getpid(), SIGTERM))
        _exit(vtb_fail("cannot tie a program's life to the demo's: %s", strerror(errno)));
    return child;
}

static void run_daemon(const struct vtb_rig *rig, size_t index)
{
    struct vtb_phrase interface = vtb_port_name(index % MOST_PORTS);
    if (strcmp(rig->driver, "local") == 0)
        snprintf(interface.text, sizeof interface.text, "demo-%d", (int)getppid());
    _exit(vtb_execute_node(rig->plant, index, rig->driver, interface.text, rig->state));
}

static void read_log(struct vtb_rig *rig)
{
    for (;;) {
        size_t used = strlen(rig->log);
        if (used > sizeof rig->log * 3 / 4) {
            const char *kept = strchrnul(rig->log + used / 2, '\n');
            if (*kept == '\n')
                kept++;
            used = strlen(memmove(rig->log, kept, strlen(kept) + 1));
        }
        ssize_t size = read(rig->log_pipe[0], rig->log + used, sizeof rig->log - used - 1);
        if (size <= 0)
            return;
        rig->log[used + (size_t)size] = '\0';
    }
}

static bool reap(pid_t *child)
{
    if (*child > 0 && waitpid(*child, NULL, WNOHANG) != 0)
        *child = 0;
    return *child <= 0;
}

/* Returns true if no child is left. */
static bool reap_and_read_log(struct vtb_rig *rig)
{
    bool all_gone = reap(&rig->web);
    for (size_t i = 0; i < rig->plant->node_count; i++) {
        all_gone &= reap(&rig->nodes[i].daemon);
        all_gone &= reap(&rig->nodes[i].stand_in);
    }
    read_log(rig);
    return all_gone;
}

bool vtb_rig_sleep(struct vtb_rig *rig, int64_t ns)
{
    struct timespec timeout = vtb_timespec(vtb_max(ns, 0));
    bool interrupted = sigtimedwait(&rig->signals, NULL, &timeout) > 0;
    reap_and_read_log(rig);
    return !interrupted;
}

/* The stand-ins would otherwise wipe the values that the real plant has retained. */
static bool make_state_folder(struct vtb_rig *rig)
{
    for (size_t i = 0; i < rig->plant->point_count; i++) {
        if (!rig->plant->points[i].retain)
            continue;
        snprintf(rig->state, sizeof rig->state, "/tmp/vtb-demo-XXXXXX");
        if (mkdtemp(rig->state))
            return true;
        *rig->state = '\0';
        vtb_fail("cannot make a folder in /tmp for retained values: %s", strerror(errno));
        return false;
    }
    return true;
}

static bool await_box(struct vtb_rig *rig, size_t index)
{
    struct vtb_rig_node *node = &rig->nodes[index];
    const char *name = rig->plant->nodes[index].name;
    int64_t deadline_ns = vtb_now_ns() + START_PATIENCE_NS;
    while (!vtb_box_is_running(&rig->site, name) && node->daemon > 0 && vtb_now_ns() < deadline_ns)
        if (!vtb_rig_sleep(rig, 5 * VTB_MS))
            return false;
    if (node->daemon > 0 && vtbi_open(&node->box, name, 0) == VTBI_OK)
        return true;
    fputs(rig->log, stderr);
    vtb_fail("node \"%s\" did not start", name);
    return false;
}

static bool start_node(struct vtb_rig *rig, size_t index)
{
    struct vtb_rig_node *node = &rig->nodes[index];
    node->daemon = fork_for_program(rig);
    if (node->daemon == 0)
        run_daemon(rig, index);
    if (!await_box(rig, index))
        return false;
    node->stand_in = fork_child(rig);
    if (node->stand_in == 0) {
        for (size_t i = 0; i < rig->plant->node_count; i++)
            vtbi_close(rig->nodes[i].box);
        _exit(vtb_run_stand_in(rig->plant->nodes[index].name));
    }
    return true;
}

bool vtb_rig_start(struct vtb_rig *rig, const struct vtb_plant *plant, const char *driver)
{
    struct vtb_phrase reason;
    size_t order[VTB_MAX_NODES];
    *rig = (struct vtb_rig){.plant = plant, .driver = driver, .log_pipe = {-1, -1}};
    sigemptyset(&rig->signals);
    for (const int *stop = (const int[]){SIGINT, SIGTERM, SIGHUP, SIGPIPE, 0}; *stop; stop++)
        sigaddset(&rig->signals, *stop);
    sigprocmask(SIG_BLOCK, &rig->signals, NULL);
    if (!vtb_take_site(&rig->site, plant, "give the demo its own VTB_RUNTIME_DIR") ||
        !make_state_folder(rig) || pipe2(rig->log_pipe, O_CLOEXEC | O_NONBLOCK) != 0)
        return false;
    if (strcmp(driver, "local") != 0 &&
        !vtb_enter_private_network((size_t)vtb_min((int64_t)plant->node_count, MOST_PORTS),
                                   &reason)) {
        vtb_fail("%s; using the local link instead", reason.text);
        rig->driver = "local";
    }
    vtb_order_nodes(plant, order);
    for (size_t i = 0; i < plant->node_count; i++)
        if (!start_node(rig, order[i]))
            return false;
    return true;
}

void vtb_rig_serve_web(struct vtb_rig *rig, const char *path, int listener)
{
    const struct vtb_node *chosen = rig->plant->nodes;
    for (const struct vtb_node *node = chosen; node < rig->plant->nodes + rig->plant->node_count;
         node++)
        if (vtb_keeps_events(node) && chosen->role != VTB_MONITOR)
            chosen = node;
    rig->web_address = vtb_socket_text(listener, true);
    rig->web = fork_for_program(rig);
    if (rig->web != 0)
        return;
    vtb_pass_on_listener(listener);
    _exit(vtb_execute(path, (const char *[]){"vtb-web", "--node", chosen->name, NULL}));
}

static void signal_children(const struct vtb_rig *rig, int number)
{
    if (rig->web > 0)
        kill(rig->web, number);
    for (const struct vtb_rig_node *node = rig->nodes; node < rig->nodes + rig->plant->node_count;
         node++) {
        if (node->stand_in > 0)
            kill(node->stand_in, number);
        if (node->daemon > 0)
            kill(node->daemon, number);
    }
}

void vtb_rig_stop(struct vtb_rig *rig)
{
    signal_children(rig, SIGTERM);
    signal_children(rig, SIGCONT);
    for (int64_t deadline_ns = vtb_now_ns() + STOP_PATIENCE_NS; !reap_and_read_log(rig);
         usleep(2000))
        if (vtb_now_ns() > deadline_ns)
            signal_children(rig, SIGKILL);
    for (size_t i = 0; i < rig->plant->node_count; i++)
        vtbi_close(rig->nodes[i].box);
    close_lifelines(rig);
    if (*rig->state)
        vtb_remove_folder(rig->state);
    vtb_leave_site(&rig->site);
}
