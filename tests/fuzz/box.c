/* Any messages on a box's socket, and anything in the staging areas, from a few applications. */
#include "vtb/box.h"
#include "fuzz.h"
#include "quiet_host.h"
#include "support/raw_client.h"

enum { CLIENTS = 3 };
enum { SEND, SCRIBBLE, COMMIT, COLLECT, ERRAND, FORCE, HANG_UP, ACTIONS };

static void ignore_complaint(void *context, const char *text)
{
    (void)context, (void)text;
}

/* Gives each commit and the first changes their right checksum, so that the node looks further. */
static void commit(const struct raw_client *client, uint8_t which)
{
    for (size_t i = 0; i < VTB_BOX_COMMITS; i++) {
        struct vtb_box_commit *slot = vtb_box_row(client->staging, client->catalog->commits, i);
        if (slot->end <= client->catalog->outbox_size / 8)
            slot->checksum = vtb_box_checksum(slot);
    }
    for (size_t i = 0; i < 16 && i < client->catalog->changes.count; i++) {
        struct vtb_box_change *change = vtb_box_row(client->staging, client->catalog->changes, i);
        struct vtb_box_change whole = {0};
        memcpy(&whole, change, client->catalog->changes.stride);
        change->checksum = vtb_box_change_checksum(&whole, i);
    }
    atomic_store(&client->staging->latest, VTB_BOX_FRESH | which % 4U);
}

static void act(struct vtb_box *box, struct vtbp_node *node, struct raw_client *client,
                unsigned action, struct vtbp_reader *input)
{
    uint8_t outbox[VTB_MAX_BLOCK] = {0}, at = vtbp_get8(input), size = vtbp_get8(input) % 64;
    const uint8_t *bytes = vtbp_take(input, size);
    if (!bytes)
        return;
    if (action == SEND) {
        send(client->socket, bytes, size, MSG_DONTWAIT | MSG_NOSIGNAL);
    } else if (action == SCRIBBLE) {
        for (size_t i = 0; i < size; i++)
            ((uint8_t *)client->staging)[4 * (size_t)at + i] = bytes[i];
    } else if (action == COMMIT) {
        commit(client, at);
    } else if (action == ERRAND) {
        vtbp_send_errand(node,
                         (struct vtbp_letter){(uint8_t)client->catalog->node_id, 0, bytes, size});
    } else if (action == FORCE) {
        if (client->catalog->forces.count > 0)
            memcpy(vtb_box_row(client->staging, client->catalog->forces, 0), bytes, size);
        send(client->socket, &(struct vtb_box_message){VTB_BOX_FORCE, .value = at % 4U},
             sizeof(struct vtb_box_message), MSG_DONTWAIT | MSG_NOSIGNAL);
    } else if (action == COLLECT) {
        vtb_box_collect(box, outbox);
        vtb_box_enter(box, at % VTB_BOX_PHASES, 0);
    } else {
        shutdown(client->socket, SHUT_RDWR);
    }
    vtb_box_serve(box);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct vtb_plan *plan = prepare_boiler();
    struct vtbp_reader input = {data, size, false};
    struct vtbp_setup setup = {.plan = plan,
                               .self = &plan->plant->nodes[vtbp_get8(&input) % BOILER_NODES]};
    struct vtbp_node *node = vtbp_node_new(&setup, &quiet_host, 0);
    struct vtb_box_settings settings = {.directory = ".",
                                        .name = "fuzz",

                                        .complain = ignore_complaint};
    struct vtb_box_links links = {0};
    struct vtb_box *box =
        vtb_box_open(&settings, node, &links, &(struct vtb_problems){.stream = stderr});
    struct raw_client clients[CLIENTS];

    for (size_t i = 0; i < CLIENTS; i++) {
        if (!box || !raw_dial(&clients[i], "fuzz"))
            abort();
        vtb_box_serve(box);
        if (!raw_take_welcome(&clients[i]))
            abort();
    }
    while (input.left > 0 && !input.failed) {
        uint8_t choice = vtbp_get8(&input);
        act(box, node, &clients[choice % CLIENTS], choice / CLIENTS % ACTIONS, &input);
    }
    for (size_t i = 0; i < CLIENTS; i++)
        raw_close(&clients[i]);
    vtb_box_close(box);
    vtbp_node_free(node);
    return 0;
}
