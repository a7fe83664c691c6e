#include "vtb/transfers.h"

#include <assert.h>

static_assert((int)VTB_BOX_BROKEN == (int)VTBP_BROKEN &&
                  (int)VTB_BOX_INCOMING == (int)VTBP_INCOMING,
              "the transfers' states must agree");

void vtb_box_move_transfers(struct vtb_box *box, const struct vtb_client *client)
{
    for (enum vtbp_direction direction = VTBP_OUTGOING; direction <= VTBP_INCOMING; direction++) {
        struct vtb_box_transfer *shared = client->transfers[direction];
        if (!shared)
            continue;
        const struct vtbp_transfer *transfer = vtbp_transfer(box->node, direction);
        vtbp_move_transfer(box->node, direction, atomic_load(&shared->own_position));
        atomic_store(&shared->size, transfer->size);
        atomic_store(&shared->peer, transfer->peer);
        atomic_store(&shared->wire_position, transfer->wire_position);
        atomic_store(&shared->progress, transfer->progress);
    }
}

void vtb_box_end_transfers(struct vtb_box *box, struct vtb_client *client, bool kept)
{
    for (enum vtbp_direction direction = VTBP_OUTGOING; direction <= VTBP_INCOMING; direction++) {
        if (client->transfers[direction])
            vtbp_end_transfer(box->node, direction, kept);
        client->transfers[direction] = NULL;
    }
    vtb_box_release_area(box, &client->transfers_area);
}

struct vtb_box_message vtb_box_begin_transfer(struct vtb_box *box, struct vtb_client *client,
                                              const struct vtb_box_message *request)
{
    enum vtbp_direction direction = request->kind == VTB_BOX_SEND ? VTBP_OUTGOING : VTBP_INCOMING;
    struct vtb_box_message answer = {.kind = VTB_BOX_ANSWER, .verdict = VTB_BOX_NOT_UNDERSTOOD};
    uint8_t *ring = vtb_box_row(client->staging.bytes, box->catalog->transfer_rings[direction], 0);

    if (!box->source->self || request->value > VTB_MAX_NODES ||
        request->size > VTBP_LARGEST_TRANSFER)
        return answer;
    for (struct vtb_client *other = box->clients; other < box->clients + box->client_count;
         other++) {
        if (other->transfers[direction] && vtb_box_has_hung_up(box, other))
            vtb_box_end_transfers(box, other, false);
        if (other->transfers[direction]) {
            answer.verdict = VTB_BOX_HELD;
            answer.pid = other->pid;
            return answer;
        }
    }
    if (direction == VTBP_OUTGOING)
        vtbp_begin_sending(box->node, ring, (uint8_t)request->value, request->size);
    else
        vtbp_begin_receiving(box->node, ring);
    client->transfers[direction] =
        vtb_box_row(client->staging.bytes, box->catalog->transfers, direction);
    vtb_box_move_transfers(box, client);
    answer.verdict = VTB_BOX_DONE;
    return answer;
}
