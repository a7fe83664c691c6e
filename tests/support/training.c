#include "support/training.h"

const char training_points[] = "name,type,node,min,max,safe,format,source,event,retain\n"
                               "drum.level,AI,panel,0,100,,,,,\n"
                               "trip.button,DI,panel,,,,,,yes,\n"
                               "feed.valve,AO,panel,0,100,20,,,,\n"
                               "feed.damper,AO,panel,0,100,hold,,,,\n"
                               "horn,AO,panel,,,7,,master,,\n"
                               "tank.count,AV,model,,,,u32,,,\n"
                               "tank.time,AV,model,,,,f64,,,\n"
                               "fault.leak,AV,model,0,100,,,,yes,\n"
                               "fault.pump,DV,model,,,,,,,\n"
                               "setpoint,AV,panel,0,100,,,,,yes\n"
                               "mode,AV,control,,,,i16,,,\n";

struct process *start_training_node(const char *name)
{
    return start_with(name, text_of("%s --link local -i a --state .", name));
}

struct boiler start_training(const char *settings)
{
    struct boiler boiler;
    if (settings)
        write_boiler(text_of("instructor = watch\n%s", settings), training_points);
    for (size_t i = 0; i < BOILER_NODES; i++) {
        boiler.nodes[i] = start_training_node(boiler_nodes[i]);
        boiler.boxes[i] = open_box(boiler_nodes[i], 0);
    }
    EVENTUALLY(all_online(boiler.boxes[WATCH]) && follows(boiler.boxes[WATCH], "control"));
    return boiler;
}

struct tank_state {
    struct tank tank;
    bool was_restored;
    uint32_t words[]; /* the count, and then ballast that follows from it */
};

static size_t words_in(const struct tank_state *state)
{
    return 1 + state->tank.ballast / sizeof(uint32_t);
}

static const char *save_tank(void *context, const void **bytes, size_t *size)
{
    struct tank_state *state = context;
    for (uint32_t i = 1; i < words_in(state); i++)
        state->words[i] = state->words[0] * 31 + i;
    *bytes = state->words;
    *size = words_in(state) * sizeof(uint32_t);
    return state->tank.cannot && strcmp(state->tank.cannot, "save") == 0 ? "its disk is full"
                                                                         : NULL;
}

static const char *restore_tank(void *context, const void *bytes, size_t size)
{
    struct tank_state *state = context;
    const uint32_t *words = bytes;
    if (size != words_in(state) * sizeof(uint32_t))
        return "it has another size";
    for (uint32_t i = 1; i < words_in(state); i++)
        if (words[i] != words[0] * 31 + i)
            return "its ballast is wrong";
    bool is_own = words[0] == state->words[0];
    state->words[0] = words[0];
    state->was_restored = true;
    bool refuses = state->tank.cannot && strcmp(state->tank.cannot, "restore") == 0;
    return refuses && !is_own && words[0] < 1000000 ? "it does not like that state" : NULL;
}

static void run_tank(void *context)
{
    const struct tank *tank = context;
    struct tank_state *state = calloc(1, sizeof *state + sizeof(uint32_t) + tank->ballast);
    vtbi_box *box;
    double time, step, due = -1;
    state->tank = *tank;
    state->words[0] = tank->cannot ? 1000000 : 0;
    if (vtbi_open(&box, "model", 0) < 0 ||
        vtbi_offer_state_through(box, "tank", save_tank, restore_tank, state) < 0)
        _exit(8);
    while (vtbi_step(box, &time, &step, VTBI_FOREVER) > 0) {
        if (due >= 0 && !state->was_restored && (time < due - step / 2 || time > due + step / 2))
            _exit(9);
        state->was_restored = false;
        due = time + step;
        vtbi_write(vtbi_find(box, "tank.count"), ++state->words[0]);
        vtbi_write(vtbi_find(box, "tank.time"), due);
        vtbi_commit(box);
    }
    _exit(7);
}

static bool has_stepper(vtbi_box *box, pid_t pid)
{
    for (size_t i = 0, count = vtbi_status(box)->program_count; i < count; i++)
        if (vtbi_program(box, i)->pid == pid && vtbi_program(box, i)->takes_steps)
            return true;
    return false;
}

struct process *start_tank(const struct boiler *boiler, struct tank tank)
{
    struct process *process = fork_to(run_tank, &tank);
    EVENTUALLY(has_stepper(boiler->boxes[MODEL], process->pid));
    return process;
}

/* A stall of the machine may make it stale. */
double value_in(vtbi_box *box, const char *point)
{
    double value;
    EVENTUALLY(vtbi_read(vtbi_find(box, point), &value) == VTBI_GOOD);
    return value;
}

int64_t step_in(vtbi_box *box)
{
    const struct vtbi_status *status = vtbi_status(box);
    return status->simulated_ns / status->cycle_ns;
}
