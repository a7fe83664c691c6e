/* One case of a study: its queues, its design, and the simulation that the media's models drive. */
#ifndef VTB_STUDY_RUN_H
#define VTB_STUDY_RUN_H

#include "study/study.h"

#include <jansson.h>

/* A periodic queue holds its newest sample alone; any other holds all that has come. */
struct vtb_source {
    enum vtb_class class;
    const struct vtb_group *group;
    unsigned node;
    int64_t packet_ns, period_ns, offset_ns;
    double rate;

    uint64_t random;
    int64_t head_ns; /* when the oldest that is unsent came, or will come */
    uint64_t sent;
};

struct vtb_outcome {
    uint64_t queues, starved, sent, lost, waiting;
    double delay_sum_ns, load;
    int64_t worst_ns;
};

enum { VTB_TRACE = 1200 };

struct vtb_control {
    const struct vtb_source *sensor, *controller;
    int64_t now, sampled_ns, computed_ns;
    double states[VTB_STUDY_LIST], integral, input;
    struct vtb_sample {
        double output, feedback;
    } sample, received;
    double command;
    size_t traced;
    double inputs[VTB_TRACE], outputs[VTB_TRACE];
};

struct vtb_run {
    const struct vtb_study *study;
    const struct vtb_case *settings;
    size_t count, node_count;
    struct vtb_source *sources;         /* by node, and then as the file has them */
    size_t firsts[VTB_STUDY_NODES + 2]; /* of each node's */

    json_t *design;
    enum vtb_service service;
    int64_t t1_ns, ttrt4_ns, holds_ns[VTB_STUDY_NODES + 1];

    int64_t now, end_ns, worst_rotation_ns;
    struct vtb_outcome outcomes[VTB_CLASSES];
    struct vtb_control control;
};

/* A medium adds its figures to the design, and then moves `now` to the end, sending as it goes. */
struct vtb_medium_model {
    void (*design)(struct vtb_run *run);
    void (*simulate)(struct vtb_run *run);
};
extern const struct vtb_medium_model vtb_cyclic_bus, vtb_can_bus, vtb_token_bus;

static inline bool vtb_is_periodic(enum vtb_class class)
{
    return class == VTB_HARD || class == VTB_SOFT;
}

static inline bool vtb_is_waiting(const struct vtb_run *run, const struct vtb_source *source)
{
    return source->head_ns <= run->now && source->head_ns < run->end_ns;
}

/* run.c. Outcomes add up over the seeds, and the loop's trace is the last one's. */
void vtb_begin_run(struct vtb_run *run, const struct vtb_study *study,
                   const struct vtb_case *settings);
void vtb_simulate_run(struct vtb_run *run, uint64_t seed);
void vtb_release_run(struct vtb_run *run);

int64_t vtb_bits_ns(const struct vtb_run *run, double bits);
void vtb_set_figure(struct vtb_run *run, const char *name, double value);

/* Sends from a queue that is waiting. The packet has arrived after `before_ns` and its own time. */
void vtb_send(struct vtb_run *run, struct vtb_source *source, int64_t before_ns);

/* windows.c: what the planner's window scheduling makes of the periodic queues. */
struct vtb_windows {
    int64_t packet_ns, count; /* Lp and r */
    double mean;              /* alpha */
};
struct vtb_windows vtb_schedule_windows(struct vtb_run *run, enum vtb_service service);

/* Of one class: how many queues, their longest packet, their highest rate, and their load. */
struct vtb_demand {
    int64_t queues, packet_ns;
    double rate, load;
};
struct vtb_demand vtb_demand_of(const struct vtb_run *run, enum vtb_class class);

/* Bulk that has no size of its own gets this one. Then the case has its say. */
void vtb_size_bulk(struct vtb_run *run, int64_t packet_ns);

/* control.c */
void vtb_begin_control(struct vtb_run *run);
void vtb_advance_control(struct vtb_run *run, int64_t until_ns);

/* plot.c */
void vtb_plot_runs(FILE *stream, const struct vtb_run *runs, size_t count);

/* plant.c */
void vtb_simulate_plant(const struct vtb_study *study, uint64_t seed, struct vtb_outcome *outcomes);

#endif
