#include "sim/inbox.h"

#include "sim/network.h"
#include "sim/rules.h"

/* In about half of its lives, a node wakes for SCAN. */
static void sort(struct vtb_sim_inbox *inbox, struct vtbp_group group)
{
    inbox->group = group;
    inbox->sorting = vtb_sort_frames(&inbox->setup, inbox->setup.instance & 1, group);
}

void vtb_sim_open_inbox(struct vtb_sim_host *host, const struct vtbp_setup *setup)
{
    struct vtb_sim_inbox *inbox = &host->inbox;
    inbox->setup = *setup;
    inbox->room = VTB_SIM_BACKLOG + 2 * vtb_deferred_backlog(setup, true);
    inbox->frames = vtb_resize(NULL, inbox->room, sizeof *inbox->frames);
    sort(inbox, (struct vtbp_group){0});
}

void vtb_sim_refilter(struct vtb_sim_host *host, const struct vtbp_setup *setup)
{
    host->inbox.setup = *setup;
    sort(&host->inbox, host->inbox.group);
}

void vtb_sim_close_inbox(struct vtb_sim_host *host)
{
    struct vtb_sim_inbox *inbox = &host->inbox;
    while (inbox->count > 0)
        vtb_sim_release_frame(inbox->frames[--inbox->count].frame);
    free(inbox->frames);
    inbox->frames = NULL;
}

/* A full receive ring drops what comes last. */
bool vtb_sim_add_to_inbox(struct vtb_sim_host *host, struct vtb_sim_delivery delivery)
{
    struct vtb_sim_inbox *inbox = &host->inbox;
    const struct vtbp_group group = vtbp_node_group(host->node);
    if (inbox->count == inbox->room) {
        vtb_sim_release_frame(delivery.frame);
        return true;
    }
    if (group.last_id != inbox->group.last_id ||
        group.master_instance != inbox->group.master_instance)
        sort(inbox, group);
    enum vtb_link_lane lane =
        vtb_lane_of(&inbox->sorting, delivery.frame->bytes, delivery.frame->size);
    inbox->frames[inbox->count++] =
        (struct vtb_sim_waiting){delivery.frame, delivery.network, lane, vtb_sim_local_ns(host)};
    return lane != VTB_LINK_DEFERRED || !vtbp_node_dozes(host->node, vtb_sim_local_ns(host));
}

static void take(struct vtb_sim_host *host, const struct vtb_sim_waiting *waiting)
{
    struct vtb_sim_frame *frame = waiting->frame;
    const struct vtb_sim_mac mac = vtb_sim_mac(frame->sender, frame->machine, waiting->network);
    int64_t now = vtb_sim_local_ns(host);
    struct vtbp_arrival arrival = {frame->bytes, frame->size, mac.bytes, waiting->network,
                                   waiting->lane == VTB_LINK_DEFERRED ? now - waiting->local_ns
                                                                      : 0};
    vtb_sim_note_arrival(host, frame);
    host->inbox.waited_ns = arrival.waited_ns;
    vtbp_node_receive(host->node, &arrival, now);
    host->inbox.waited_ns = 0;
    vtb_sim_release_frame(frame);
}

static bool overtakes(const struct vtb_sim_waiting *prompt, const struct vtb_sim_waiting *other)
{
    return other->lane == VTB_LINK_DEFERRED &&
           vtb_may_overtake(
               &(struct vtb_link_arrival){NULL, prompt->frame->bytes, prompt->frame->size},
               &(struct vtb_link_arrival){NULL, other->frame->bytes, other->frame->size});
}

/* A frame that wakes a running node is the last that has come. */
void vtb_sim_empty_inbox(struct vtb_sim_host *host)
{
    struct vtb_sim_inbox *inbox = &host->inbox;
    if (inbox->count == 0)
        return;
    const struct vtb_sim_waiting *last = &inbox->frames[inbox->count - 1], *next = inbox->frames;
    bool hurries =
        last->lane == VTB_LINK_PROMPT && vtbp_node_dozes(host->node, vtb_sim_local_ns(host));
    for (const struct vtb_sim_waiting *other = next; other < last; other++)
        hurries &= other->lane == VTB_LINK_DEFERRED;
    for (; next < last && !(hurries && overtakes(last, next)); next++)
        take(host, next);
    take(host, last);
    inbox->count = (size_t)(last - next);
    memmove(inbox->frames, next, inbox->count * sizeof *next);
}
