#include "cycle/timekeeping.h"

#include "cycle/image.h"

enum { LESSONS = 3 };

void vtbp_timekeeping_init(struct vtbp_timekeeping *keeping, const struct vtbp_core *core,
                           struct vtbp_orders *orders)
{
    *keeping = (struct vtbp_timekeeping){
        core, orders, .own = {.limit = VTBP_NO_LIMIT, .speed = VTBP_NORMAL_SPEED},
        .company_ns = VTBP_LONG_AGO};
    if (!core->plant->instructor)
        keeping->own.moment.era = (uint64_t)core->setup.instance << 32;
    orders->time = core->setup.time ? core->setup.time : &keeping->own;
    orders->knows_time = core->setup.time;
}

static uint64_t watchdog_cycles(const struct vtbp_core *core)
{
    return (uint64_t)(core->plan->watchdog_ns / core->plant->cycle_ns);
}

static bool runs_free(const struct vtbp_timekeeping *keeping)
{
    return keeping->unordered > watchdog_cycles(keeping->core);
}

static void count_as_instructor(struct vtbp_timekeeping *keeping, uint64_t cycles)
{
    struct vtbp_time *time = &keeping->own;
    if (keeping->core->opened_ns - keeping->company_ns > keeping->core->plan->watchdog_ns)
        keeping->lessons = 0;
    if (!keeping->orders->knows_time) {
        keeping->orders->knows_time =
            keeping->lessons >= LESSONS || ++keeping->unordered > UINT64_C(2) * LESSONS;
        return;
    }
    keeping->carry += cycles * time->speed;
    time->moment.step += keeping->carry / VTBP_NORMAL_SPEED;
    keeping->carry %= VTBP_NORMAL_SPEED;
    if (time->moment.step > time->limit)
        time->moment.step = time->limit;
}

/* A node that nobody answers is most likely the one that is cut off. */
static void count_as_follower(struct vtbp_timekeeping *keeping, uint64_t cycles)
{
    const struct vtbp_core *core = keeping->core;
    if (core->role == VTBP_ROLE_ALONE && core->plant->node_count > 2)
        return;
    keeping->unordered++;
    if (!runs_free(keeping))
        return;
    keeping->own.moment.step += cycles;
    keeping->own.limit = VTBP_NO_LIMIT;
    keeping->own.speed = VTBP_NORMAL_SPEED;
    keeping->orders->knows_time = true;
}

/* Cycles that a master has skipped count, unless there are so many that the plant had stopped. */
void vtbp_count_cycle(struct vtbp_timekeeping *keeping)
{
    const struct vtbp_core *core = keeping->core;
    uint64_t cycles = core->position.cycle - keeping->cycle;
    bool has_jumped = cycles > watchdog_cycles(core);
    keeping->cycle = core->position.cycle;
    if (core->setup.time)
        return;
    if (!core->plant->instructor) {
        keeping->own.moment.era += has_jumped;
        keeping->own.moment.step = keeping->cycle;
        keeping->orders->knows_time = true;
    } else if (vtbp_is_instructor(core)) {
        count_as_instructor(keeping, has_jumped ? 1 : cycles);
    } else {
        count_as_follower(keeping, has_jumped ? 1 : cycles);
    }
}

void vtbp_note_company(struct vtbp_timekeeping *keeping)
{
    keeping->company_ns = keeping->core->opened_ns;
    if (keeping->lessons < LESSONS)
        keeping->lessons++;
}

bool vtbp_is_learning(const struct vtbp_timekeeping *keeping)
{
    return keeping->lessons < LESSONS && keeping->core->plant->node_count > 1 &&
           !keeping->core->setup.time;
}

void vtbp_hear_instructors_time(struct vtbp_timekeeping *keeping,
                                const struct vtbp_wire_orders *orders)
{
    if (orders->is_learning) {
        keeping->unordered = runs_free(keeping) ? keeping->unordered : 0;
        return;
    }
    keeping->own = (struct vtbp_time){
        orders->moment, orders->is_frozen ? orders->moment.step : VTBP_NO_LIMIT, orders->speed};
    keeping->unordered = 0;
    keeping->orders->knows_time = true;
}

void vtbp_hear_followers_time(struct vtbp_timekeeping *keeping, struct vtbp_moment moment)
{
    struct vtbp_time *time = &keeping->own;
    bool listens = vtbp_is_instructor(keeping->core)
                       ? vtbp_is_learning(keeping)
                       : runs_free(keeping) || !keeping->orders->knows_time;
    if (!listens || moment.era < time->moment.era ||
        (moment.era == time->moment.era && moment.step <= time->moment.step))
        return;
    time->moment = moment;
    if (time->limit != VTBP_NO_LIMIT)
        time->limit = moment.step;
}
