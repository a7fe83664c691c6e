/* What the parts of the benchmark ask of one another. */
#ifndef VTB_BENCH_BENCH_H
#define VTB_BENCH_BENCH_H

#include "common/command.h"
#include "common/histogram.h"
#include "common/show.h"
#include "layout/runtime.h"
#include "plan/plan.h"
#include "plant/memory.h"
#include "plant/units.h"

#include <string.h>

/* One plant, in one waiting mode. Its first node is the master. */
struct trial {
    struct vtb_plan *plan;
    bool is_tuned; /* see in_host */
    bool spins, on_loopback, on_two_networks;
    bool pins;         /* the master to CPU 0, and the others to CPU 1 */
    size_t port_count; /* the master has the first to itself, and the others share the rest */
    int64_t length_ns;
};

/* Each run adds to it. */
struct result {
    struct vtb_histogram exchange;
    uint64_t slots, complete; /* cycles that were due; those that every node answered in time */
    int64_t master_cpu_ns, last_cpu_ns, last_resident; /* of the first node, and of the last */
    struct vtb_histogram latency;
};

/* system.c. Whatever fails ends the benchmark, and every child ends with it. */
__attribute__((noreturn, format(printf, 1, 2))) void give_up(const char *format, ...);
pid_t fork_child(void);
pid_t spawn(const char *const *arguments, const char *output);
void end_child(pid_t child);
void run_command(const char *const *arguments);
void *share_memory(size_t size);
void sleep_until(int64_t ns);
void pin(int cpu);
int64_t cpu_ns_of(pid_t process);
int64_t resident_bytes_of(pid_t process);

/* A tuned host keeps its CPUs awake, and runs all at real-time priority if that is permitted. */
void in_host(bool is_tuned, void (*work)(void *context), void *context);
extern bool only_stock;    /* no host is tuned, and rows that differ only by that are left out */
void yield_to_nodes(void); /* as an application should */

/* Runs `work` in a child, whose additions to the result come back. */
void in_child(struct result *result, void (*work)(void *context, struct result *result),
              void *context);

/* Runs a part in a child, with a network of this many ports. */
void in_network(size_t port_count, void (*part)(void));
struct vtb_phrase port_of(const struct trial *trial, size_t node);
void add_second_network(size_t port_count);
struct vtb_phrase second_port_of(size_t node);

/* plants.c: each writes plant.ini and points.csv. */
struct shape {
    size_t nodes;
    size_t inputs, outputs; /* analog points on each node; the master produces the outputs */
    size_t slow_inputs;     /* further ones, with a period of 1,024 cycles */
    bool burst, subscribes_to_none;
    int64_t cycle_ns, scan_ns;
    int64_t period_ns; /* of `inputs` and `outputs`; 0 for every cycle */
};
void write_shape(struct shape shape);
void write_large_master(size_t point_count, int64_t cycle_ns); /* with a period of 16 cycles */
void write_paper_plant(int64_t cycle_ns, const char *speed, bool burst);
struct vtb_plan *load_written(void);
struct vtb_plan *load_variant(const char *settings); /* from variant.ini, which has these too */
/* With the longest turnaround that fits; the default leaves a quarter. False if none does. */
bool give_hosts_the_cycle(void);

/* product.c: real vtbd processes. */
struct plant_run {
    const struct trial *trial;
    pid_t daemons[VTB_MAX_NODES];
};
void start_nodes(struct plant_run *run);
void stop_nodes(const struct plant_run *run);
vtbi_box *open_node(const struct plant_run *run, size_t node);
pid_t start_noise(const struct plant_run *run,
                  size_t node); /* a new value for each point and cycle */
void run_product(const struct trial *trial, struct result *result);

/* bare.c and peers.c: the baselines. */
void run_bare(const struct trial *trial, struct result *result);
void run_modbus(const struct trial *trial, size_t bytes, struct result *result);
void run_dds(const struct trial *trial, size_t bytes, struct result *result);

/* contest.c: of the plant that has been written. The caller frees it. */
enum { NODE_BYTES = 486 };
typedef void peer_run(const struct trial *trial, size_t bytes, struct result *result);

struct contest {
    struct trial trial;
    int rounds;
    peer_run *run_peer;
    struct trial variant_trial; /* if it has a plan */
    struct result product, bare, peer, variant;
    struct result bare_variant; /* of one with direct addressing */
};

struct contest *hold(struct trial trial, int rounds, peer_run *peer);

/* The product also runs with these further settings, and on two networks if `doubled`. */
struct contest *hold_with_variant(struct trial trial, int rounds, peer_run *peer,
                                  const char *settings, bool doubled);

/* files.c: of a command, the best of three runs. */
struct cost {
    double seconds, resident_mb;
};
struct cost cost_of(const char *const *arguments, int exit_status);

/* report.c */
extern const double percents[3];
void add_percentiles(struct vtb_table *table, const struct vtb_histogram *times);
struct vtb_table begin_comparison(const char *title, const char *first_column, const char *one,
                                  const char *other);
void add_comparison(struct vtb_table *table, const char *label, const struct result *one,
                    const struct result *other);
double ratio(const struct result *a, const struct result *b, double percent);
double completed_percent(const struct result *result);
void judge(const char *what, double figure, const char *relation, double target);

/* The parts. */
void bench_exchange(void);
void bench_options(void);
void bench_direct(void);
void bench_one_node(void);
void bench_ping_pong(void);
void bench_shaped(void);
void bench_shortest_cycle(void);
void bench_latency(void);
void bench_scale(void);
void bench_large(void);
void bench_churn(void);
void bench_reload(void);
void bench_reads(void);
void bench_python(void);
void bench_files(void);
void bench_million(void);
void bench_import(void);
void bench_lockstep(void);
void bench_historian(void);
void bench_trend(void);
void bench_mqtt(void);

#endif
