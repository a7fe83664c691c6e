#include "vtb/box.h"

#include "plant/memory.h"
#include "plant/units.h"
#include "vtb/clients.h"
#include "vtb/events.h"
#include "vtb/memory.h"
#include "vtb/pace.h"
#include "vtb/publish.h"
#include "vtb/retention.h"
#include "vtb/transfers.h"

#include <errno.h>

struct vtb_box *vtb_box_new(const struct vtb_box_settings *settings, struct vtbp_node *node,
                            const struct vtb_box_links *links, const struct vtb_box_system *system)
{
    struct vtb_box *box = vtb_allocate(1, sizeof *box);
    box->settings = *settings;
    box->system = *system;
    box->node = node;
    box->source = vtbp_node_image(node);
    box->status = vtbp_node_status(node);
    box->orders = vtbp_node_orders(node);
    box->links = links;
    box->told_events_ns = box->told_crowding_ns = box->scan_minded_ns = VTB_BOX_LONG_AGO;
    box->clients = vtb_allocate(box->settings.places, sizeof *box->clients);
    if (vtb_box_make_memory(box)) {
        box->image->started_ns = vtb_box_now(box);
        for (size_t i = 0; i < 2; i++)
            vtb_box_enter(box, VTBP_PHASE_IDLE, vtb_box_now(box));
        return box;
    }
    int cause = errno;
    vtb_box_free(box);
    errno = cause;
    return NULL;
}

void vtb_box_say_farewell(struct vtb_box *box)
{
    vtb_box_publish(box, VTB_BOX_LONG_AGO, vtb_box_now(box));
    atomic_store(&box->image->closed, 1);
    vtb_box_wake(box, UINT32_MAX);
    while (box->client_count > 0)
        vtb_box_drop(box, box->clients);
}

void vtb_box_free(struct vtb_box *box)
{
    for (struct vtb_client *client = box->clients; client < box->clients + box->client_count;
         client++) {
        box->system.hang_up(box->system.context, client->channel);
        vtb_box_release_area(box, &client->staging);
        vtb_box_release_area(box, &client->shares_area);
        vtb_box_release_area(box, &client->transfers_area);
    }
    vtb_box_free_memory(box);
    free(box->clients);
    free(box);
}

void *vtb_box_system_context(const struct vtb_box *box)
{
    return box->system.context;
}

struct vtb_retention *vtb_box_retention(struct vtb_box *box)
{
    return &box->retention;
}

/*
 * Release 0.1.0's library tells nothing, so it is taken to mind once it has had time to. The answer
 * changes seldom, because a change costs the host a while.
 */
bool vtb_box_minds_scan(struct vtb_box *box, int64_t now)
{
    for (size_t i = 0; i < box->client_count; i++) {
        const struct vtb_client *client = &box->clients[i];
        uint32_t interest =
            atomic_load_explicit(&vtb_staging_of(client)->interest, memory_order_relaxed);
        if (interest == VTB_BOX_UNTOLD ? now - client->admitted_ns > 20 * VTB_MS
                                       : interest == VTB_BOX_MINDS_SCAN)
            box->scan_minded_ns = now;
    }
    return now - box->scan_minded_ns < 10 * VTB_SECOND;
}

void vtb_box_foretell(struct vtb_box *box, enum vtbp_phase phase)
{
    atomic_store(&box->image->entered[phase], atomic_load(&box->image->step) + 1);
}

void vtb_box_show(struct vtb_box *box, enum vtbp_phase phase, int64_t now)
{
    for (size_t i = 0; i < box->client_count; i++)
        vtb_box_move_transfers(box, &box->clients[i]);
    if (phase == VTBP_PHASE_OUTPUT)
        vtb_box_forget_outdated(box);
    if (phase >= VTBP_PHASE_OUTPUT)
        vtb_box_publish(box,
                        box->source->fresh_until_ns +
                            (phase == VTBP_PHASE_OUTPUT ? box->settings.patience_ns : 0),
                        now);
}

void vtb_box_announce(struct vtb_box *box, enum vtbp_phase phase)
{
    vtb_box_foretell(box, phase);
    vtb_box_wake(box, 1U << phase);
}

void vtb_box_enter(struct vtb_box *box, enum vtbp_phase phase, int64_t now)
{
    vtb_box_show(box, phase, now);
    vtb_box_announce(box, phase);
}

void vtb_box_deliver(struct vtb_box *box, const struct vtbp_event *event)
{
    vtb_box_log_event(box, event);
}

bool vtb_box_pace(const struct vtb_box *box, size_t index, struct vtb_pace *pace)
{
    if (index < box->client_count)
        *pace = vtb_box_pace_of(box, &box->clients[index]);
    return index < box->client_count;
}

bool vtb_box_take_news(struct vtb_box *box)
{
    bool has_news = box->has_news;
    box->has_news = false;
    return has_news;
}
