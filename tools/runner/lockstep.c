/* Decides when a plant in lock-step may go on, and whether its next beat is a step. */
#include "runner/lockstep.h"

#include "common/command.h"
#include "plant/memory.h"
#include "plant/units.h"

struct vtb_lockstep {
    struct vtb_stage stage;
    uint64_t steps, last_step; /* counted in this run */
    bool is_in_beat, takes_step;
    bool owes_beat;      /* to show what programs have committed since the last one */
    int64_t whole_by_ns; /* until then, beats go on for a node that has been started */
    pid_t awaited;
    pid_t laggard; /* whose unfinished step keeps this beat from being a step */
};

/* Goes through the programs of all boxes. */
struct tour {
    size_t actor, index;
    struct vtb_pace pace;
};

static bool go_on(const struct vtb_lockstep *plant, struct tour *tour)
{
    for (; tour->actor < plant->stage.actor_count; tour->actor++, tour->index = 0) {
        const struct vtb_box *box = plant->stage.actors[tour->actor].box;
        if (box && vtb_box_pace(box, tour->index++, &tour->pace))
            return true;
    }
    return false;
}

/* A program that has run a command, such as `vtb force`, is taken to be waiting for that. */
static bool is_command_of(const struct vtb_lockstep *plant, pid_t command, pid_t program)
{
    const struct vtb_lockstep_settings *settings = &plant->stage.settings;
    return settings->keeps_pace(settings->context, program) && getsid(command) == getsid(program);
}

/* A process with several boxes sleeps on one of them. */
static bool sleeps_elsewhere(const struct vtb_lockstep *plant, const struct vtb_pace *pace)
{
    for (struct tour other = {0}; go_on(plant, &other);) {
        if (!other.pace.is_parked)
            continue;
        if (other.pace.pid == pace->pid &&
            (other.pace.demands || !(pace->takes_steps || pace->demands)))
            return true;
        if (other.pace.demands && !other.pace.has_waited && !pace->demands &&
            is_command_of(plant, other.pace.pid, pace->pid))
            return true;
    }
    return false;
}

static bool is_awaited(const struct vtb_lockstep *plant, const struct vtb_pace *pace)
{
    const struct vtb_lockstep_settings *settings = &plant->stage.settings;
    return !pace->is_parked &&
           (pace->takes_steps || pace->demands ||
            (pace->has_waited && settings->keeps_pace(settings->context, pace->pid))) &&
           !sleeps_elsewhere(plant, pace);
}

static bool must_wait(struct vtb_lockstep *plant)
{
    for (struct tour tour = {0}; go_on(plant, &tour);) {
        plant->awaited = tour.pace.pid;
        if (is_awaited(plant, &tour.pace))
            return true;
    }
    plant->awaited = 0;
    return false;
}

static bool is_running(struct vtb_lockstep *plant)
{
    struct vtbp_time *time = &plant->stage.time;
    if (plant->steps >= plant->last_step)
        time->limit = time->moment.step;
    return time->moment.step < time->limit;
}

/* Returns false if no beat is needed. A program that needs one within its step gets no new step. */
static bool begin_beat(struct vtb_lockstep *plant)
{
    struct vtb_stage *stage = &plant->stage;
    if (stage->now < plant->whole_by_ns && vtb_stage_is_whole(stage))
        plant->whole_by_ns = 0;
    bool is_needed = is_running(plant) || plant->owes_beat || stage->now < plant->whole_by_ns;
    plant->takes_step = true;
    plant->laggard = 0;
    for (struct tour tour = {0}; go_on(plant, &tour);) {
        is_needed |= tour.pace.demands;
        if (tour.pace.is_behind) {
            plant->takes_step = false;
            plant->laggard = tour.pace.pid;
        }
    }
    for (size_t i = 0; i < stage->actor_count; i++)
        is_needed |= stage->actors[i].box && vtb_box_take_news(stage->actors[i].box);
    return plant->is_in_beat = is_needed;
}

static void end_beat(struct vtb_lockstep *plant)
{
    plant->owes_beat = plant->takes_step && is_running(plant);
    plant->steps += plant->owes_beat;
    plant->stage.time.moment.step += plant->owes_beat;
    plant->is_in_beat = false;
    is_running(plant);
    vtb_end_beat(&plant->stage);
}

enum vtb_lockstep_state vtb_lockstep_advance(struct vtb_lockstep *plant)
{
    vtb_serve_stage(&plant->stage);
    do {
        if (must_wait(plant))
            return VTB_LOCKSTEP_WAITING;
        if (!plant->is_in_beat && !begin_beat(plant))
            return VTB_LOCKSTEP_RESTING;
    } while (vtb_play_beat(&plant->stage));
    end_beat(plant);
    return VTB_LOCKSTEP_MOVING;
}

/* Any node that may lead has claimed the lead well within this. */
static void await_wholeness(struct vtb_lockstep *plant)
{
    const struct vtb_plan *plan = plant->stage.plan;
    plant->whole_by_ns =
        plant->stage.now + 10 * VTB_SECOND + 4 * plan->watchdog_ns + 100 * plan->plant->cycle_ns;
}

struct vtb_lockstep *vtb_lockstep_new(const struct vtb_lockstep_settings *settings)
{
    struct vtb_lockstep *plant = vtb_allocate(1, sizeof *plant);
    plant->last_step = UINT64_MAX;
    if (vtb_open_stage(&plant->stage, settings)) {
        for (await_wholeness(plant); begin_beat(plant); end_beat(plant))
            while (vtb_play_beat(&plant->stage))
                continue;
        if (vtb_stage_is_whole(&plant->stage))
            return plant;
        vtb_fail("the nodes have not found one another");
    }
    vtb_lockstep_free(plant);
    return NULL;
}

void vtb_lockstep_free(struct vtb_lockstep *plant)
{
    vtb_close_stage(&plant->stage);
    free(plant);
}

int vtb_lockstep_fd(const struct vtb_lockstep *plant)
{
    return plant->stage.poller;
}

pid_t vtb_lockstep_awaited(const struct vtb_lockstep *plant)
{
    return plant->laggard ? plant->laggard : plant->awaited;
}

bool vtb_lockstep_has_joined(const struct vtb_lockstep *plant, pid_t session)
{
    for (struct tour tour = {0}; go_on(plant, &tour);)
        if (tour.pace.has_waited && getsid(tour.pace.pid) == session)
            return true;
    return false;
}

static uint64_t add_steps(uint64_t step, uint64_t more)
{
    return more < UINT64_MAX - step ? step + more : UINT64_MAX;
}

void vtb_lockstep_allow(struct vtb_lockstep *plant, uint64_t steps)
{
    plant->stage.time.limit = add_steps(plant->stage.time.moment.step, steps);
}

void vtb_lockstep_end_after(struct vtb_lockstep *plant, uint64_t steps)
{
    plant->last_step = add_steps(plant->steps, steps);
}

bool vtb_lockstep_has_ended(const struct vtb_lockstep *plant)
{
    return plant->steps >= plant->last_step;
}

uint64_t vtb_lockstep_steps(const struct vtb_lockstep *plant)
{
    return plant->steps;
}

void vtb_lockstep_kill_node(struct vtb_lockstep *plant, size_t index)
{
    vtb_stop_actor(&plant->stage.actors[index]);
}

/* Without a node that may lead, no beat can bring it online. */
bool vtb_lockstep_start_node(struct vtb_lockstep *plant, size_t index)
{
    struct vtb_stage *stage = &plant->stage;
    if (!vtb_start_actor(&stage->actors[index]))
        return false;
    for (size_t i = 0; i < stage->actor_count; i++)
        if (stage->actors[i].node && vtb_may_lead(stage->actors[i].self))
            await_wholeness(plant);
    return true;
}
