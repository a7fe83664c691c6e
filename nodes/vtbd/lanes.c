/* Lets the node sleep through the frames that it needs only at OUTPUT. */
#include "daemon.h"
#include "plant/units.h"

/* If the wall clock has been set, a frame may seem younger than it is, but never older. */
static int64_t waited_ns(const struct vtbd *daemon, int64_t wall_ns)
{
    const int64_t *offsets_ns = daemon->lanes.offsets_ns;
    return vtb_max(0, daemon->now + vtb_min(offsets_ns[0], offsets_ns[1]) - wall_ns);
}

static void take_frame(void *context, const struct vtb_link_arrival *frame)
{
    struct vtbd *daemon = context;
    struct vtbp_arrival arrival = {frame->payload, frame->size, frame->mac, daemon->network};
    if (frame->deferred_ns)
        arrival.waited_ns = waited_ns(daemon, frame->deferred_ns);
    vtbp_node_receive(daemon->node, &arrival, daemon->now);
}

void vtbd_tap(void *context, const uint8_t *frame, size_t size, int64_t wall_ns)
{
    vtbd_record(((struct vtbd *)context)->recorder, frame, size, wall_ns ? wall_ns : vtb_wall_ns());
}

void vtbd_receive(struct vtbd *daemon)
{
    struct vtbd_lanes *lanes = &daemon->lanes;
    int64_t wall_ns = vtb_wall_ns();
    daemon->now = vtb_now_ns();
    lanes->offsets_ns[1] = lanes->offsets_ns[0];
    lanes->offsets_ns[0] = wall_ns - daemon->now;
    bool hurries =
        !lanes->is_watched && !daemon->recorder && vtbp_node_dozes(daemon->node, daemon->now);
    const struct vtb_link_receiver receiver = {daemon, take_frame,
                                               hurries ? vtb_may_overtake : NULL};
    for (daemon->network = 0; daemon->network < daemon->options.interface_count; daemon->network++)
        vtb_link_receive(daemon->links[daemon->network], &receiver);
}

/* Other nodes may have a larger point list than this one. */
void vtbd_note_end_of_cycle(struct vtbd *daemon)
{
    struct vtbd_lanes *lanes = &daemon->lanes;
    lanes->is_crowded = false;
    for (size_t i = 0; i < daemon->options.interface_count; i++) {
        uint64_t deferred = vtb_link_counters(daemon->links[i])->deferred;
        lanes->is_crowded |= deferred - lanes->deferred[i] > lanes->room * 3 / 4;
        lanes->deferred[i] = deferred;
    }
}

static void sort_anew(struct vtbd *daemon)
{
    struct vtbd_lanes *lanes = &daemon->lanes;
    const bool sleeps = !daemon->options.spins;
    const struct vtbp_group group = sleeps ? vtbp_node_group(daemon->node) : lanes->group;
    const bool wakes_for_scan = sleeps && vtb_box_minds_scan(daemon->box, daemon->now);
    /* During a change, other nodes may have a much larger plan. */
    const bool bypasses = lanes->room > 0 && lanes->room < daemon->options.spare_frames &&
                          (lanes->is_outgrown || vtbp_node_sees_change(daemon->node));
    if (bypasses == lanes->is_bypassed && wakes_for_scan == lanes->wakes_for_scan &&
        group.last_id == lanes->group.last_id &&
        group.master_instance == lanes->group.master_instance)
        return;
    struct vtb_link_sorting sorting = vtb_sort_frames(&lanes->setup, wakes_for_scan, group);
    enum vtb_link_lane gaining =
        wakes_for_scan && !lanes->wakes_for_scan ? VTB_LINK_PROMPT : VTB_LINK_DEFERRED;
    if (bypasses != lanes->is_bypassed)
        gaining = bypasses ? VTB_LINK_PROMPT : VTB_LINK_DEFERRED;
    if (bypasses)
        sorting.count = 0;
    lanes->is_bypassed = bypasses;
    lanes->is_unsorted = false;
    for (size_t i = 0; i < daemon->options.interface_count; i++)
        lanes->is_unsorted |= !vtb_link_sort(daemon->links[i], &sorting, gaining);
    lanes->wakes_for_scan = wakes_for_scan;
    lanes->group = group;
}

void vtbd_watch_lanes(struct vtbd *daemon)
{
    struct vtbd_lanes *lanes = &daemon->lanes;
    if (!daemon->in_cycle)
        sort_anew(daemon);
    bool watches =
        !vtbp_node_dozes(daemon->node, daemon->now) || lanes->is_crowded || lanes->is_unsorted;
    for (size_t i = 0; i < daemon->options.interface_count && watches != lanes->is_watched; i++) {
        int fd = vtb_link_fd(daemon->links[i], VTB_LINK_DEFERRED);
        if (watches)
            vtbd_watch_link(&daemon->waiter, fd);
        else
            vtbd_ignore_link(&daemon->waiter, fd);
    }
    lanes->is_watched = watches;
}

size_t vtbd_count_frames(const struct vtbd *daemon, const struct vtbp_setup *setup)
{
    return vtb_deferred_backlog(setup, daemon->options.record) / 2;
}

/* The rings keep the sizes that they were given at the start. */
static void make_room(struct vtbd *daemon, size_t frames)
{
    struct vtbd_lanes *lanes = &daemon->lanes;
    if (frames <= lanes->room)
        return;
    if (frames > daemon->options.spare_frames)
        vtb_log(
            &daemon->log,
            "the plant has grown to %zu frames in a cycle, and some may now be lost here; restart "
            "this node once all have reloaded",
            frames);
    lanes->is_outgrown = true;
}

void vtbd_refit_lanes(struct vtbd *daemon, const struct vtbp_setup *setup, size_t frames)
{
    struct vtb_link_settings before = {.tap = daemon->recorder ? vtbd_tap : NULL}, after = before;
    vtb_add_filter(&before, &daemon->lanes.setup);
    vtb_add_filter(&after, setup);
    daemon->lanes.setup = *setup;
    make_room(daemon, frames);
    bool differs = before.rule_count != after.rule_count || (setup->self && setup->self->selective);
    for (size_t i = 0; differs && i < daemon->options.interface_count; i++)
        if (!vtb_link_refilter(daemon->links[i], &after))
            vtb_log(&daemon->log, "the kernel has refused a new filter for %s; restart this node",
                    daemon->options.interfaces[i]);
}
