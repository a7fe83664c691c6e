/* A replay into a live box, in real or scaled time. */
#include "capture/to_box.h"

#include "capture/player.h"
#include "plant/memory.h"
#include "plant/units.h"
#include "vtb/box.h"

#include <poll.h>

#define NAME_CHECK_NS (100 * VTB_MS)

struct serving {
    struct vtb_player player;
    const char *name;
    struct vtb_runtime runtime;
    struct vtb_box *box;
    struct vtb_box_links links;
    uint8_t *outbox; /* what applications write is collected here, and never sent */
    int stop_fd;
    bool has_client;
    int64_t name_check_ns; /* when next to see that the box's socket is still there */
};

static void enter(void *context, enum vtbp_phase phase)
{
    struct serving *serving = context;
    if (vtbp_node_status(serving->player.node)->network_heard_ns[0] != VTBP_LONG_AGO)
        serving->links.recorded_ns = serving->player.wall_ns;
    if (phase >= VTBP_PHASE_OUTPUT)
        vtb_box_collect(serving->box, serving->outbox);
    vtb_box_enter(serving->box, phase, serving->player.now);
}

static void deliver(void *context, const struct vtbp_event *event)
{
    vtb_box_deliver(((struct serving *)context)->box, event);
}

static void complain(void *context, const char *text)
{
    (void)context;
    vtb_fail("%s", text);
}

static bool serve_until(void *context, int64_t until_ns)
{
    struct serving *serving = context;
    struct pollfd events[] = {{serving->stop_fd, POLLIN, 0}, {vtb_box_fd(serving->box), POLLIN, 0}};
    do {
        if (vtb_now_ns() >= serving->name_check_ns) {
            vtb_box_keep_name(serving->box);
            serving->name_check_ns = vtb_now_ns() + NAME_CHECK_NS;
        }
        struct timespec timeout =
            vtb_timespec(vtb_max(vtb_min(until_ns, serving->name_check_ns) - vtb_now_ns(), 0));
        ppoll(events, 2, &timeout, NULL);
        if (events[1].revents) {
            vtb_box_serve(serving->box);
            serving->has_client = true;
        }
    } while (!events[0].revents && vtb_now_ns() < until_ns);
    return !events[0].revents;
}

/* Waits for an application to connect, and then about 100 ms more while it finds its points. */
static bool await_client(struct serving *serving)
{
    int rounds_left = 10;
    while (rounds_left > 0) {
        if (!serve_until(serving, vtb_now_ns() + 10 * VTB_MS))
            return false;
        vtbp_node_advance(serving->player.node, serving->player.now = vtb_now_ns());
        if (serving->has_client)
            rounds_left--;
    }
    return true;
}

/*
 * Scales the plan's times, so that values go stale and watchdogs trip after the same number of
 * cycles as in the recorded plant.
 */
static void scale_times(struct vtb_plan *plan, double speed)
{
    struct vtb_plant *plant = (struct vtb_plant *)plan->plant;
    int64_t *const times[] = {&plant->cycle_ns,   &plant->scan_ns,    &plant->output_ns,
                              &plan->takeover_ns, &plan->watchdog_ns, &plan->turnaround_ns};
    for (size_t i = 0; i < sizeof times / sizeof *times; i++)
        *times[i] = (int64_t)((double)*times[i] / speed);
    /* Programs get their cycles more slowly in a slow replay, but run no faster in a fast one. */
    if (speed < 1)
        plant->writer_timeout_ns = (int64_t)((double)plant->writer_timeout_ns / speed);
}

static void close_box(struct serving *serving)
{
    vtb_box_close(serving->box);
    vtb_player_close(&serving->player);
    free(serving->outbox);
}

static bool open_box(struct serving *serving, struct vtb_plan *plan, int64_t now)
{
    const struct vtb_node *view = vtb_plant_node(plan->plant, serving->name);
    struct vtb_box_settings settings = {serving->runtime.path,
                                        view ? view->name : serving->name,
                                        VTB_NO_GROUP,
                                        VTB_NO_GROUP,
                                        1,
                                        {"capture"},
                                        .complain = complain,
                                        .patience_ns = 100 * VTB_MS,
                                        .step_ns = plan->plant->cycle_ns};
    scale_times(plan, serving->player.speed);
    serving->outbox = vtb_allocate(vtb_plan_outbox(plan, view).size, 1);
    serving->box = vtb_player_open(&serving->player, plan, view, now)
                       ? vtb_box_open(&settings, serving->player.node, &serving->links,
                                      &(struct vtb_problems){.stream = stderr})
                       : NULL;
    return serving->box;
}

/* Programs reconnect by themselves, as when a node restarts. */
static bool change(void *context, struct vtb_plan *plan)
{
    struct serving *serving = context;
    close_box(serving);
    return open_box(serving, plan, serving->player.now);
}

int vtb_replay_to_box(const struct vtb_call *call, struct vtb_capture *capture,
                      struct vtb_plan *plan)
{
    const char *name = vtb_option(call, "serve"), *speed = vtb_option(call, "speed");
    struct serving serving = {.player = {1, &serving, enter, deliver, serve_until, change},
                              name,
                              .links.is_replay = true};
    int status = VTB_FAILED;

    if (call->count > 0)
        vtb_fail_usage(
            call, "\"%s\" is not a capture, and --serve gives every point, so it takes no pattern",
            call->operands[0]);
    if (speed && (!vtb_parse_real(speed, &serving.player.speed) || serving.player.speed < 0.001 ||
                  serving.player.speed > 1000))
        vtb_fail_usage(call, "--speed is \"%s\"; it must be a number from 0.001 to 1000", speed);
    if (!vtb_is_node_name(name))
        vtb_fail_usage(call, "\"%s\" cannot name a box; use letters, digits, '_', '-' and '.'",
                       name);
    serving.stop_fd = vtb_stop_fd();
    if (vtb_make_runtime(&serving.runtime, &(struct vtb_problems){.stream = stderr}) &&
        open_box(&serving, plan, vtb_now_ns()))
        status = vtb_option(call, "wait") && !await_client(&serving)
                     ? VTB_DONE
                     : vtb_play(&serving.player, capture, vtb_now_ns());
    close_box(&serving);
    return status;
}
