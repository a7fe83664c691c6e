/* vtb-bench: runs the parts that are named, or all, in a folder and in networks of its own. */
#include "bench.h"

#include <libgen.h>
#include <limits.h>
#include <sched.h>
#include <sys/personality.h>

static const struct {
    const char *name;
    void (*run)(void);
} parts[] = {
    {"exchange", bench_exchange},
    {"direct", bench_direct},
    {"options", bench_options},
    {"one-node", bench_one_node},
    {"ping-pong", bench_ping_pong},
    {"shaped", bench_shaped},
    {"shortest", bench_shortest_cycle},
    {"latency", bench_latency},
    {"scale", bench_scale},
    {"reads", bench_reads},
    {"python", bench_python},
    {"files", bench_files},
    {"million", bench_million},
    {"import", bench_import},
    {"large", bench_large},
    {"churn", bench_churn},
    {"reload", bench_reload},
    {"lockstep", bench_lockstep},
    {"historian", bench_historian},
    {"trend", bench_trend},
    {"mqtt", bench_mqtt},
};

enum { PARTS = sizeof parts / sizeof *parts };

/* The programs beside this one come first. */
static void extend_path(void)
{
    char own[PATH_MAX] = "", *path;
    if (readlink("/proc/self/exe", own, sizeof own - 1) < 0 ||
        asprintf(&path, "%s:%s:/usr/sbin", dirname(own), getenv("PATH")) < 0)
        give_up("cannot find vtbd");
    setenv("PATH", path, 1);
    free(path);
}

static void say_conditions(void *unused)
{
    (void)unused;
    printf("%ld CPUs. A tuned host keeps them awake, and its priorities are %s.\n",
           sysconf(_SC_NPROCESSORS_ONLN),
           sched_getscheduler(0) == SCHED_FIFO ? "real-time" : "ordinary");
}

int main(int argc, char **argv)
{
    char folder[] = "/tmp/vtb-bench-XXXXXX";
    const char *names[PARTS + 1] = {NULL};
    for (size_t i = 0; i < PARTS; i++)
        names[i] = parts[i].name;
    only_stock = argc > 1 && strcmp(argv[1], "--stock") == 0;
    unsigned chosen = argc == 1 + only_stock ? UINT_MAX : 0;
    for (int i = 1 + only_stock; i < argc; i++) {
        int part = vtb_parse_word(argv[i], names);
        if (part < 0) {
            fputs("usage: vtb-bench [--stock] [PART...]\nWith --stock, no host is tuned. The parts "
                  "are:",
                  stderr);
            for (size_t j = 0; names[j]; j++)
                fprintf(stderr, " %s%s", names[j], names[j + 1] ? "" : "\n");
            return VTB_BAD_USAGE;
        }
        chosen |= 1U << part;
    }
    extend_path();
    if (!mkdtemp(folder) || chdir(folder) != 0)
        give_up("cannot make %s", folder);
    setenv("VTB_RUNTIME_DIR", folder, 1);
    /* The baseline's nodes are forks, whose code has one address. That warms the CPU for them all.
     */
    personality(ADDR_NO_RANDOMIZE);
    if (!only_stock)
        in_host(true, say_conditions, NULL);
    setvbuf(stdout, NULL, _IOLBF, 0);
    for (size_t i = 0; names[i]; i++)
        if (chosen & 1U << i)
            parts[i].run();
    run_command((const char *[]){"rm", "-r", folder, NULL});
    return VTB_DONE;
}
