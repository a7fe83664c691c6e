#include "sim/steps.h"

#include "sim/machine.h"
#include "sim/story.h"
#include "vtbi/desk.h"

#include <inttypes.h>
#include <math.h>

static uint64_t later(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

/* An instructor that comes back takes over the time that the others have reached without it. */
static void check_freeze(struct vtb_sim_host *host, const struct vtb_box_time *time)
{
    const struct vtb_sim_orders *orders = &host->sim->orders;
    bool has_been_told = vtbp_node_orders(host->node)->fed_ns != host->timing.fed_ns &&
                         host->timing.learning_pages == 0;
    if (host == orders->host ? time->step > later(orders->limit, orders->stray_step)
                             : has_been_told && time->step > orders->instructors_step)
        vtb_sim_violate(host, "has gone on to step %" PRIu64 ", which the instructor holds back",
                        time->step);
}

static bool runs_as_ordered(const struct vtb_sim_orders *orders, const struct vtb_box_time *time,
                            uint64_t cycle)
{
    uint64_t steps = time->step - orders->agreed.step,
             thousandths = (cycle - orders->agreed.cycle) * orders->speed;
    if (!time->is_known || time->speed != orders->speed)
        return false;
    if (time->is_frozen)
        return orders->limit != VTBP_NO_LIMIT;
    return time->step < orders->limit &&
           (!orders->agreed.exists ||
            llabs((int64_t)(steps * VTBP_NORMAL_SPEED - thousandths)) < VTBP_NORMAL_SPEED);
}

/* The first node to end a cycle sets the time for the others. */
static void check_agreement(struct vtb_sim_host *host, const struct vtb_box_time *time)
{
    struct vtb_sim_orders *orders = &host->sim->orders;
    struct vtb_sim_agreement *agreed = &orders->agreed;
    bool is_first = !agreed->exists || (int64_t)(host->cycle - agreed->cycle) > 0;
    if (!is_first && host->cycle != agreed->cycle)
        return;
    if (!is_first && (time->era != agreed->era || time->step != agreed->step ||
                      time->is_frozen != agreed->is_frozen))
        vtb_sim_violate(host,
                        "disagrees on the time: it has step %" PRIu64 ", and another %" PRIu64,
                        time->step, agreed->step);
    else if (!runs_as_ordered(orders, time, host->cycle))
        vtb_sim_violate(host, "has a time that does not run as the instructor has ordered");
    *agreed = (struct vtb_sim_agreement){host->cycle, time->era, time->step, time->is_frozen, true};
}

void vtb_sim_check_time(struct vtb_sim_host *host, enum vtbp_phase phase)
{
    struct vtb_sim_orders *orders = &host->sim->orders;
    const struct vtbp_orders *nodes = vtbp_node_orders(host->node);
    uint64_t *highest = host == orders->host ? &orders->instructors_step : &orders->stray_step;
    if (nodes->time->moment.step > orders->instructors_step)
        *highest = later(*highest, nodes->time->moment.step);
    if (phase == VTBP_PHASE_SCAN)
        host->timing.fed_ns = nodes->fed_ns;
    if (phase < VTBP_PHASE_OUTPUT || host->older)
        return;
    const struct vtb_box_time *time =
        (const void *)((const char *)vtb_sim_page(host) + host->catalog->time);
    check_freeze(host, time);
    host->timing.fed_ns = nodes->fed_ns;
    if (host->timing.learning_pages > 0)
        host->timing.learning_pages--;
    if (vtb_sim_is_settled(host))
        check_agreement(host, time);
    else if (!host->is_excused)
        orders->agreed.exists = false;
}

static void check_step(struct vtb_sim_writer *writer, uint64_t step)
{
    const struct vtb_sim_host *host = writer->program.host;
    if (writer->steps.last && step != writer->steps.last + 1)
        vtb_sim_violate(host, "gives a program step %" PRIu64 " after step %" PRIu64, step,
                        writer->steps.last);
    else if (step > vtbi_time(writer->program.box).step)
        vtb_sim_violate(host, "gives a program step %" PRIu64 " before it is due", step);
    writer->steps.last = step;
}

bool vtb_sim_take_steps(struct vtb_sim_writer *writer)
{
    const struct vtb_sim_host *host = writer->program.host;
    struct vtb_sim *sim = host->sim;
    struct vtb_sim_steps *steps = &writer->steps;
    bool has_stepped = false;
    double start, length;
    while (!*sim->results.violation && vtbi_step(writer->program.box, &start, &length, 0) > 0) {
        check_step(writer, (uint64_t)llround(start / length) + 1);
        has_stepped = true;
        sim->results.steps++;
    }
    const struct vtb_box_time time = vtbi_time(writer->program.box);
    if (!time.is_known)
        return has_stepped;
    bool is_connected = vtb_sim_is_connected(&writer->program);
    if (is_connected && steps->has_joined && time.step > later(steps->highest, steps->last))
        vtb_sim_violate(host, "keeps step %" PRIu64 " from a program", time.step);
    if (steps->last > time.step + (uint64_t)(host->plan->watchdog_ns / sim->plant->cycle_ns))
        steps->last = 0;
    steps->highest = later(steps->highest, time.step);
    steps->has_joined |= is_connected;
    return has_stepped;
}
