#include "vtb/clients.h"

#include "vtb/desk.h"
#include "vtb/pace.h"
#include "vtb/programs.h"
#include "vtb/transfers.h"
#include "vtb/writers.h"

enum { MODEST_BOXES = 4 };

void vtb_box_drop(struct vtb_box *box, struct vtb_client *client)
{
    vtb_box_release_points(box, client);
    vtb_box_end_transfers(box, client, false);
    vtb_box_leave_desk(box, client);
    box->system.hang_up(box->system.context, client->channel);
    atomic_store(&vtb_staging_of(client)->dropped, 1);
    vtb_box_release_area(box, &client->staging);
    *client = box->clients[--box->client_count];
    vtb_box_outdate_programs(box);
}

bool vtb_box_make_staging(const struct vtb_box *box, bool may_write, struct vtb_area *area)
{
    return vtb_box_make_area(
        box, VTB_STAGING_AREA,
        may_write ? box->catalog->staging_size : sizeof(struct vtb_box_staging), area);
}

bool vtb_box_welcome(struct vtb_box *box, struct vtb_client *client)
{
    struct vtb_area *const areas[] = {&box->catalog_area, &box->image_area, &client->staging};
    struct vtb_box_message message = {.kind = client->moves ? VTB_BOX_MOVE : VTB_BOX_WELCOME,
                                      .moves = client->moves,
                                      .flags = client->may_write ? VTB_BOX_MAY_WRITE : 0,
                                      .value = VTB_BOX_VERSION};
    client->own_commit = 1;
    atomic_store(&vtb_staging_of(client)->latest, 2);
    return box->system.tell(box->system.context, client->channel, &message, areas);
}

static size_t boxes_of(const struct vtb_box *box, uint64_t process)
{
    size_t count = 0;
    for (size_t i = 0; i < box->client_count; i++)
        if (box->clients[i].process == process)
            count++;
    return count;
}

/* It tries a sample of the clients, which is enough to find a process that has many places. */
static struct vtb_client *greediest(struct vtb_box *box, size_t *most)
{
    struct vtb_client *found = box->clients;
    for (size_t i = 0; i < box->client_count; i += box->client_count / 64 + 1) {
        size_t count = boxes_of(box, box->clients[i].process);
        if (count > *most) {
            *most = count;
            found = &box->clients[i];
        }
    }
    return found;
}

static void tell_of_crowding(struct vtb_box *box, pid_t refused)
{
    size_t most = 0;
    if (vtb_box_now(box) - box->told_crowding_ns < VTB_BOX_REMINDER_NS || box->client_count == 0)
        return;
    struct vtb_client *client = greediest(box, &most);
    box->told_crowding_ns = vtb_box_now(box);
    vtb_box_complain(box, "no place for pid %d: %zu of %zu are taken, %zu of them by %s (pid %d)",
                     (int)refused, box->client_count, box->settings.places, most,
                     vtb_program_name(client), (int)client->pid);
}

/* No process gets over a quarter of the places. The last eighth is for modest ones that may write.
 */
static bool has_place_for(struct vtb_box *box, const struct vtb_caller *caller)
{
    size_t places = box->settings.places, own = boxes_of(box, caller->process);
    bool is_modest = caller->may_write && own < MODEST_BOXES;
    if (own < places / 4 && box->client_count < (is_modest ? places : places - places / 8))
        return true;
    tell_of_crowding(box, caller->pid);
    return false;
}

void vtb_box_admit(struct vtb_box *box, const struct vtb_caller *caller)
{
    struct vtb_client client = {.channel = caller->channel,
                                .pid = caller->pid,
                                .uid = caller->uid,
                                .ticket = ++box->tickets,
                                .process = caller->process,
                                .may_write = caller->may_write,
                                .admitted_ns = vtb_box_now(box),
                                .alive_ns = vtb_box_now(box),
                                .committed_ns = VTB_BOX_LONG_AGO};
    if (caller->may_read && has_place_for(box, caller) &&
        vtb_box_make_staging(box, client.may_write, &client.staging) &&
        vtb_box_welcome(box, &client)) {
        box->clients[box->client_count++] = client;
        vtb_box_outdate_programs(box);
        return;
    }
    vtb_box_tell(box, caller->channel,
                 (struct vtb_box_message){
                     .kind = VTB_BOX_WELCOME,
                     .verdict = caller->may_read ? VTB_BOX_FULL : VTB_BOX_DENIED,
                     .value = VTB_BOX_VERSION,
                 });
    vtb_box_release_area(box, &client.staging);
    box->system.hang_up(box->system.context, caller->channel);
}

static bool uses_staging(const struct vtb_box_message *request)
{
    return request->kind == VTB_BOX_RESERVE || request->kind == VTB_BOX_SEND ||
           request->kind == VTB_BOX_RECEIVE || request->kind == VTB_BOX_FORCE;
}

static struct vtb_box_message answer(struct vtb_box *box, struct vtb_client *client,
                                     const struct vtb_box_message *request)
{
    struct vtb_box_message reply = {.kind = VTB_BOX_ANSWER, .verdict = VTB_BOX_NOT_UNDERSTOOD};
    if (!client->may_write) {
        reply.verdict = VTB_BOX_DENIED;
    } else if (request->moves != client->moves && uses_staging(request)) {
        reply.verdict = VTB_BOX_OUTDATED;
    } else if (request->kind == VTB_BOX_RELOAD && box->settings.reloads) {
        reply = (struct vtb_box_message){VTB_BOX_ANSWER, .value = ++box->reloads_asked};
    } else if (request->kind == VTB_BOX_RESERVE) {
        reply = vtb_box_reserve(box, client, request);
    } else if (request->kind == VTB_BOX_HANDOVER && request->value <= VTB_MAX_NODES) {
        vtbp_node_hand_over(box->node, (uint8_t)request->value, vtb_box_now(box));
        reply.verdict = VTB_BOX_DONE;
    } else if (request->kind == VTB_BOX_SEND || request->kind == VTB_BOX_RECEIVE) {
        reply = vtb_box_begin_transfer(box, client, request);
    } else if (request->kind == VTB_BOX_END_TRANSFER) {
        vtb_box_end_transfers(box, client, request->value == 1);
        reply.verdict = VTB_BOX_DONE;
    } else if (request->kind >= VTB_BOX_FORCE && request->kind <= VTB_BOX_BEGIN_ERA) {
        reply = vtb_box_take_order(box, client, request);
    }
    return reply;
}

static struct vtb_client *client_on(struct vtb_box *box, int channel)
{
    for (size_t i = 0; i < box->client_count; i++)
        if (box->clients[i].channel == channel)
            return &box->clients[i];
    return NULL;
}

void vtb_box_hear(struct vtb_box *box, int channel, const struct vtb_box_message *request)
{
    struct vtb_client *client = client_on(box, channel);
    if (client && box->catalog->is_lockstep &&
        (request->kind == VTB_BOX_PARKED || request->kind == VTB_BOX_SATISFIED))
        vtb_box_hear_pace(box, client, request);
    else if (client && !vtb_box_tell(box, channel, answer(box, client, request)))
        vtb_box_drop(box, client);
}

void vtb_box_lose(struct vtb_box *box, int channel)
{
    struct vtb_client *client = client_on(box, channel);
    if (client)
        vtb_box_drop(box, client);
}
