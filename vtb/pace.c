#include "vtb/pace.h"

static uint32_t steps_behind(const struct vtb_box *box, const struct vtb_client *client)
{
    const struct vtb_box_staging *staging = vtb_staging_of(client);
    struct vtbp_moment now = box->orders->time->moment;
    if (!(vtb_habits_of(client) & VTB_BOX_TAKES_STEPS))
        return 0;
    if (atomic_load(&staging->done_era) != now.era)
        return 1;
    uint64_t done = atomic_load(&staging->done_step);
    if (done >= now.step)
        return 0;
    return now.step - done < INT32_MAX ? (uint32_t)(now.step - done) : INT32_MAX;
}

/* A user who may only read cannot hold the instructor up. */
void vtb_box_note_steps(struct vtb_box *box)
{
    uint32_t most = 0;
    if (!box->catalog->instructor_id)
        return;
    for (size_t i = 0; i < box->client_count; i++) {
        uint32_t steps = box->clients[i].may_write ? steps_behind(box, &box->clients[i]) : 0;
        most = steps > most ? steps : most;
    }
    vtbp_note_behind(box->node, most);
}

/* The step that is being published has not been offered to the program yet. */
uint32_t vtb_box_steps_overdue(const struct vtb_box *box, const struct vtb_client *client)
{
    const struct vtbp_time *time = box->orders->time;
    uint32_t steps = steps_behind(box, client),
             new_steps = time->moment.step >= time->limit
                             ? 0
                             : (time->speed + VTBP_NORMAL_SPEED - 1) / VTBP_NORMAL_SPEED;
    return steps > new_steps ? steps - new_steps : 0;
}

void vtb_box_write_time(const struct vtb_box *box, struct vtb_box_page *page)
{
    const struct vtb_box_catalog *catalog = box->catalog;
    const struct vtbp_orders *orders = box->orders;
    const struct vtbp_time *time = orders->time;
    *(struct vtb_box_time *)((char *)page + catalog->time) = (struct vtb_box_time){
        .era = time->moment.era,
        .step = time->moment.step,
        .last_step = box->desk.thaws ? box->desk.limit : time->limit,
        .step_ns = box->settings.step_ns ? box->settings.step_ns : catalog->cycle_ns,
        .speed = time->speed,
        .version = orders->version,
        .forced_points = (uint32_t)box->overlay.count,
        .is_known = orders->knows_time,
        .is_frozen = time->moment.step >= time->limit,
        .is_instructed = orders->is_instructed,
    };
    for (size_t i = 0; i < catalog->followers.count; i++) {
        const struct vtbp_follower *follower =
            &orders->followers[box->source->plan->plant->nodes[i].id];
        *(struct vtb_box_follower *)vtb_box_row(page, catalog->followers, i) =
            (struct vtb_box_follower){
                .steps_behind = follower->said.behind +
                                !vtbp_is_same_moment(follower->said.moment, time->moment),
                .is_heard = orders->fed_ns - follower->heard_ns <=
                            VTBP_MISSES_TO_OFFLINE * catalog->cycle_ns,
                .has_orders = follower->said.version == orders->version,
            };
    }
}

void vtb_box_hear_pace(struct vtb_box *box, struct vtb_client *client,
                       const struct vtb_box_message *message)
{
    bool parks = message->kind == VTB_BOX_PARKED;
    client->demands = parks && message->flags & VTB_BOX_DEMANDS;
    client->parked_for = parks ? (uint32_t)message->size : 0;
    /* If one of its phases has begun meanwhile, it wakes at once. */
    for (unsigned phase = 0; phase < VTB_BOX_PHASES; phase++)
        if (client->parked_for & 1U << phase &&
            (int32_t)(atomic_load(&box->image->entered[phase]) - message->value) > 0)
            client->parked_for = 0;
    if (!parks || client->demands || client->has_parked)
        return;
    client->has_parked = true;
    box->has_news |= client->shares != NULL;
}

struct vtb_pace vtb_box_pace_of(const struct vtb_box *box, const struct vtb_client *client)
{
    bool counts = client->may_write;
    return (struct vtb_pace){
        .pid = client->pid,
        .has_waited = counts && client->has_parked,
        .takes_steps = counts && vtb_habits_of(client) & VTB_BOX_TAKES_STEPS,
        .is_parked = client->parked_for != 0,
        .is_behind = counts && steps_behind(box, client) > 0,
        .demands = counts && client->demands,
    };
}
