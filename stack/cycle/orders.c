#include "cycle/orders.h"

#include "cycle/image.h"
#include "plan/training.h"
#include "plant/memory.h"

#include <stdlib.h>

void vtbp_training_init(struct vtbp_training *training, const struct vtbp_core *core)
{
    struct vtbp_orders *orders = &training->orders;
    training->core = core;
    *orders = (struct vtbp_orders){.is_instructed = vtbp_is_instructor(core),
                                   .version = core->setup.instance,
                                   .fed_ns = VTBP_LONG_AGO,
                                   .outputs_fed_ns = VTBP_LONG_AGO};
    if (vtbp_is_instructor(core))
        orders->followers = vtb_allocate(256, sizeof *orders->followers);
    for (size_t id = 0; orders->followers && id < 256; id++)
        orders->followers[id].heard_ns = VTBP_LONG_AGO;
    vtbp_timekeeping_init(&training->timekeeping, core, orders);
    vtbp_forces_init(&training->forces, core, orders);
    vtbp_errands_init(&training->errands, core);
}

void vtbp_training_release(struct vtbp_training *training)
{
    vtbp_errands_release(&training->errands);
    vtbp_forces_release(&training->forces);
    free(training->orders.followers);
}

void vtbp_training_open_cycle(struct vtbp_training *training)
{
    vtbp_count_cycle(&training->timekeeping);
    if (vtbp_is_instructor(training->core))
        training->orders.fed_ns = training->core->opened_ns;
}

/* The instructor always hears itself, so only other nodes can show it that it has a network. */
void vtbp_training_note_roster(struct vtbp_training *training, const uint8_t *answered)
{
    static const uint8_t nobody[32];
    const struct vtbp_core *core = training->core;
    if (!vtbp_is_instructor(core))
        return;
    if (vtbp_is_master(core)
            ? core->plant->node_count > 1 && memcmp(answered, nobody, sizeof nobody) == 0
            : !vtbp_bit(answered, core->id))
        return;
    training->orders.outputs_fed_ns = core->opened_ns;
    vtbp_note_company(&training->timekeeping);
}

void vtbp_review_orders(struct vtbp_training *training, int64_t now)
{
    struct vtbp_orders *orders = &training->orders;
    if (!orders->is_instructed || vtbp_is_instructor(training->core) ||
        now - orders->fed_ns < training->core->plan->watchdog_ns)
        return;
    orders->is_instructed = false;
    orders->version = training->core->setup.instance;
    vtbp_forces_lapse(&training->forces);
}

static void note_follower(struct vtbp_training *training, uint8_t id, struct vtbp_following said)
{
    if (training->orders.followers)
        training->orders.followers[id] = (struct vtbp_follower){said, training->core->opened_ns};
}

void vtbp_add_training(struct vtbp_training *training, struct vtbp_message *message)
{
    const struct vtbp_core *core = training->core;
    const struct vtbp_time *time = training->orders.time;
    if (!core->plant->instructor)
        return;
    /* A master collects before it hears the cycle's orders. */
    struct vtbp_following following = {training->orders.version, time->moment,
                                       training->behind +
                                           !vtbp_is_same_moment(time->moment, training->collected)};
    if (vtbp_is_instructor(core))
        vtbp_forces_put(&training->forces, message,
                        (struct vtbp_wire_orders){
                            .version = training->orders.version,
                            .is_frozen = time->moment.step >= time->limit,
                            .is_learning = vtbp_is_learning(&training->timekeeping),
                            .moment = time->moment,
                            .speed = time->speed,
                        });
    vtbp_add_letter(&training->errands, message);
    vtbp_put_following(vtbp_message_room(message, VTB_FOLLOWING_SIZE), &following);
    message->header.flags |= VTBP_SHARED;
    note_follower(training, core->id, following);
}

static void take_orders(struct vtbp_training *training, struct vtbp_reader body)
{
    struct vtbp_orders *orders = &training->orders;
    struct vtbp_wire_orders wire;
    if (!vtbp_get_orders(&body, &wire)) {
        training->core->status->counters.malformed++;
        return;
    }
    orders->is_instructed = true;
    orders->fed_ns = orders->outputs_fed_ns = training->core->opened_ns;
    vtbp_hear_instructors_time(&training->timekeeping, &wire);
    if (vtbp_forces_take(&training->forces, &wire, body) && !wire.is_learning)
        orders->version = wire.version;
}

void vtbp_take_training(struct vtbp_training *training, uint8_t source,
                        const struct vtbp_section *section)
{
    uint8_t instructor = training->core->plant->instructor;
    struct vtbp_following following;
    if (!instructor)
        return;
    if (section->type == VTBP_ORDERS && source == instructor) {
        take_orders(training, section->body);
    } else if (section->type == VTBP_ERRAND || section->type == VTBP_REPLY) {
        vtbp_take_letter(&training->errands, source, section);
    } else if (section->type == VTBP_FOLLOWING && vtbp_get_following(section->body, &following)) {
        vtbp_hear_followers_time(&training->timekeeping, following.moment);
        note_follower(training, source, following);
    }
}
