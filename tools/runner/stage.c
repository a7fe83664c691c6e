#include "runner/stage.h"

#include "common/command.h"
#include "plant/memory.h"
#include "plant/units.h"

#include <errno.h>
#include <sys/epoll.h>

#define ENDLESS_SPEED (100 * INT64_C(1000000000))

/* So that what a program reads depends on nothing but the step, every point goes in each cycle. */
static struct vtb_plan *remake_plan(const struct vtb_lockstep_settings *settings)
{
    const struct vtb_plan *own = settings->plan;
    struct vtb_plant *plant = vtb_plant_load(own->plant->path, &(struct vtb_problems){0});
    if (!plant) {
        vtb_fail("%s has changed, and can no longer be read", own->plant->path);
        return NULL;
    }
    for (struct vtb_point *point = plant->points; point < plant->points + plant->point_count;
         point++) {
        point->soft = false;
        point->traits->period_ns = point->traits->max_delay_ns = 0;
    }
    for (struct vtb_node *node = plant->nodes; node < plant->nodes + plant->node_count; node++) {
        node->nct_ns = 0;
        if (settings->needs_instructor && !plant->instructor && node->role == VTB_MASTER) {
            node->selective = false;
            vtb_set_instructor(plant, node->id);
        }
    }
    plant->cycle_ns = own->plant->cycle_ns;
    plant->takeover_ns = own->takeover_ns;
    plant->watchdog_ns = own->watchdog_ns;
    plant->bits_per_second = ENDLESS_SPEED;
    plant->scan_ns = plant->output_ns = plant->turnaround_ns = VTB_US;
    plant->propagation_ns = plant->tick_ns = 0;
    plant->key_path = NULL;
    plant->direct = false;
    struct vtb_plan *plan = vtb_plan_make(plant, &(struct vtb_problems){0});
    if (!plan)
        vtb_fail("%s has too many points to send them all in each cycle, as lock-step does",
                 own->plant->path);
    return plan;
}

static void transmit(void *context, const uint8_t *payload, size_t size,
                     const struct vtbp_route routes[VTBP_MAX_NETWORKS])
{
    struct vtb_actor *actor = context;
    struct vtb_stage *stage = actor->stage;
    (void)routes;
    if (stage->frames_sent == stage->frame_room) {
        stage->frame_room = 2 * stage->frame_room + 8;
        stage->frames = vtb_resize(stage->frames, stage->frame_room, sizeof *stage->frames);
    }
    struct vtb_stage_frame *frame = &stage->frames[stage->frames_sent++];
    frame->sender = actor;
    frame->size = size;
    memcpy(frame->bytes, payload, size);
    actor->links.counters.sent++;
}

/* Retained values outlast a node that is killed, but not the run. */
static void collect(void *context, uint8_t *outbox)
{
    struct vtb_actor *actor = context;
    struct vtb_retention *retention = vtb_box_retention(actor->box);
    vtb_box_collect(actor->box, outbox);
    retention->saved = retention->version;
}

static void enter(void *context, enum vtbp_phase phase)
{
    struct vtb_actor *actor = context;
    actor->is_in_cycle = phase < VTBP_PHASE_OUTPUT;
    actor->has_output |= phase == VTBP_PHASE_OUTPUT;
    if (actor->is_in_cycle)
        vtb_box_enter(actor->box, phase, actor->stage->now);
}

static void notify(void *context, const struct vtbp_notice *notice)
{
    (void)context;
    (void)notice;
}

static void deliver(void *context, const struct vtbp_event *event)
{
    vtb_box_deliver(((struct vtb_actor *)context)->box, event);
}

static int64_t wall_time(void *context)
{
    const struct vtb_stage *stage = ((struct vtb_actor *)context)->stage;
    return stage->now + stage->wall_offset_ns;
}

static void complain(void *context, const char *text)
{
    const struct vtb_actor *actor = context;
    actor->stage->settings.log(actor->stage->settings.context, actor->self->name, text);
}

bool vtb_start_actor(struct vtb_actor *actor)
{
    struct vtb_stage *stage = actor->stage;
    const struct vtbp_setup setup = {stage->plan, actor->self, .instance = ++stage->lives << 16,
                                     .time = &stage->time};
    const struct vtbp_host host = {actor, transmit, collect, enter, notify, deliver, wall_time};
    const struct vtb_box_settings settings = {stage->settings.directory,
                                              actor->self->name,
                                              VTB_NO_GROUP,
                                              VTB_NO_GROUP,
                                              1,
                                              {"lock-step"},
                                              .context = actor,
                                              .complain = complain,
                                              .virtual_ns = &stage->now};
    if (actor->node)
        return true;
    actor->links = (struct vtb_box_links){.states = {VTB_LINK_UP}};
    actor->node = vtbp_node_new(&setup, &host, stage->now);
    actor->box =
        vtb_box_open(&settings, actor->node, &actor->links, &(struct vtb_problems){stderr});
    if (actor->box && epoll_ctl(stage->poller, EPOLL_CTL_ADD, vtb_box_fd(actor->box),
                                &(struct epoll_event){EPOLLIN, {actor}}) != 0) {
        vtb_fail("cannot wait for programs: %s", strerror(errno));
        vtb_box_close(actor->box);
        actor->box = NULL;
    }
    if (!actor->box) {
        vtbp_node_free(actor->node);
        actor->node = NULL;
        return false;
    }
    struct vtb_retention *retention = vtb_box_retention(actor->box);
    if (actor->retained)
        memcpy(retention->values, actor->retained, retention->count * sizeof *actor->retained);
    actor->due_ns = stage->now;
    actor->is_in_cycle = actor->has_output = false;
    return true;
}

void vtb_stop_actor(struct vtb_actor *actor)
{
    if (!actor->node)
        return;
    const struct vtb_retention *retention = vtb_box_retention(actor->box);
    free(actor->retained);
    actor->retained = vtb_allocate(retention->count, sizeof *actor->retained);
    memcpy(actor->retained, retention->values, retention->count * sizeof *actor->retained);
    epoll_ctl(actor->stage->poller, EPOLL_CTL_DEL, vtb_box_fd(actor->box), NULL);
    vtb_box_close(actor->box);
    vtbp_node_free(actor->node);
    actor->node = NULL;
    actor->box = NULL;
}

bool vtb_open_stage(struct vtb_stage *stage, const struct vtb_lockstep_settings *settings)
{
    stage->settings = *settings;
    stage->time.speed = VTBP_NORMAL_SPEED;
    stage->poller = epoll_create1(EPOLL_CLOEXEC);
    stage->plan = remake_plan(settings);
    if (!stage->plan)
        return false;
    stage->now = VTB_SECOND;
    stage->beat_ends_ns = stage->now + stage->plan->plant->cycle_ns;
    stage->wall_offset_ns = vtb_wall_ns() - stage->now;
    for (size_t i = 0; i < stage->plan->plant->node_count; i++) {
        stage->actors[stage->actor_count++] =
            (struct vtb_actor){stage, &stage->plan->plant->nodes[i]};
        if (!vtb_start_actor(&stage->actors[i]))
            return false;
    }
    return true;
}

void vtb_close_stage(struct vtb_stage *stage)
{
    for (size_t i = 0; i < stage->actor_count; i++) {
        vtb_stop_actor(&stage->actors[i]);
        free(stage->actors[i].retained);
    }
    if (stage->poller >= 0)
        close(stage->poller);
    free(stage->frames);
    vtb_plan_unload(stage->plan);
}

/* One round, so that a program which never stops talking cannot stop the clock. */
void vtb_serve_stage(struct vtb_stage *stage)
{
    struct epoll_event events[VTB_MAX_NODES];
    int count = epoll_wait(stage->poller, events, VTB_MAX_NODES, 0);
    for (int i = 0; i < count; i++)
        vtb_box_serve(((struct vtb_actor *)events[i].data.ptr)->box);
}

/* A node transmits only as it is advanced, so the frame stays where it is meanwhile. */
static void deliver_frame(struct vtb_stage *stage)
{
    const struct vtb_stage_frame *frame = &stage->frames[stage->frames_delivered++];
    const uint8_t mac[VTBP_MAC_SIZE] = {2, 0, 0, 0, 0, frame->sender->self->id};
    for (struct vtb_actor *actor = stage->actors; actor < stage->actors + stage->actor_count;
         actor++) {
        if (!actor->node || actor == frame->sender)
            continue;
        actor->links.counters.received++;
        actor->due_ns = stage->now;
        vtbp_node_receive(actor->node, &(struct vtbp_arrival){frame->bytes, frame->size, mac},
                          stage->now);
    }
    if (stage->frames_delivered == stage->frames_sent)
        stage->frames_delivered = stage->frames_sent = 0;
}

/* A beat lasts until every cycle that has begun in it is closed. */
bool vtb_play_beat(struct vtb_stage *stage)
{
    struct vtb_actor *next = NULL;
    bool has_open_cycle = false;
    if (stage->frames_sent > 0) {
        deliver_frame(stage);
        return true;
    }
    for (struct vtb_actor *actor = stage->actors; actor < stage->actors + stage->actor_count;
         actor++) {
        if (actor->node && (!next || actor->due_ns < next->due_ns))
            next = actor;
        has_open_cycle |= actor->node && actor->is_in_cycle;
    }
    if (!next || (next->due_ns >= stage->beat_ends_ns && !has_open_cycle))
        return false;
    stage->now = vtb_max(stage->now, next->due_ns);
    next->due_ns = vtbp_node_advance(next->node, stage->now);
    return true;
}

void vtb_end_beat(struct vtb_stage *stage)
{
    struct vtb_actor *end = stage->actors + stage->actor_count;
    stage->now = vtb_max(stage->now, stage->beat_ends_ns);
    stage->beat_ends_ns += stage->plan->plant->cycle_ns;
    for (struct vtb_actor *actor = stage->actors; actor < end; actor++)
        if (actor->node)
            vtb_box_show(actor->box, actor->has_output ? VTBP_PHASE_OUTPUT : VTBP_PHASE_IDLE,
                         stage->now);
    for (struct vtb_actor *actor = stage->actors; actor < end; actor++) {
        if (actor->node)
            vtb_box_announce(actor->box, actor->has_output ? VTBP_PHASE_OUTPUT : VTBP_PHASE_IDLE);
        actor->has_output = false;
    }
}

bool vtb_stage_is_whole(const struct vtb_stage *stage)
{
    const struct vtb_actor *end = stage->actors + stage->actor_count;
    for (const struct vtb_actor *actor = stage->actors; actor < end; actor++) {
        const struct vtbp_status *status = actor->node ? vtbp_node_status(actor->node) : NULL;
        for (const struct vtb_actor *other = stage->actors; status && other < end; other++)
            if (!status->master ||
                (other->node && status->peers[other->self->id].presence != VTBP_ONLINE))
                return false;
    }
    return true;
}
