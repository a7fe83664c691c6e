#include "vtb/errands.h"

#include "plan/training.h"
#include "vtb/held.h"
#include "vtb/programs.h"

#include <assert.h>

static_assert((int)VTB_LETTER_ROOM == (int)VTB_LARGEST_LETTER, "the letters must agree");

struct reply {
    struct vtbp_writer writer;
    uint8_t bytes[VTB_LETTER_ROOM];
};

static void begin(const struct vtb_box *box, struct reply *reply, enum vtb_outcome outcome)
{
    reply->writer = (struct vtbp_writer){reply->bytes, box->catalog->letter_size};
    vtbp_put(&reply->writer, 1, outcome);
}

static void send_bytes(struct vtb_box *box, const uint8_t *bytes, size_t size)
{
    vtbp_reply_to_errand(box->node, bytes, size);
    box->errands.ticket = 0;
    box->errands.awaits_disk = false;
}

static void send_reply(struct vtb_box *box, const struct reply *reply)
{
    send_bytes(box, reply->bytes, (size_t)(reply->writer.next - reply->bytes));
}

static void refuse(struct vtb_box *box, uint64_t point_id, const char *cause)
{
    struct reply reply;
    begin(box, &reply, VTB_LETTER_REFUSED);
    vtbp_put(&reply.writer, 8, point_id);
    vtbp_put_text(&reply.writer, cause);
    send_reply(box, &reply);
}

static bool matters(const struct vtb_box *box, const struct vtb_client *client)
{
    if (!client->may_write)
        return false;
    if (vtb_habits_of(client) & VTB_BOX_OFFERS_STATE)
        return true;
    for (size_t i = 0; client->shares && i < client->share_count; i++)
        if (vtb_unheld_bits(box, client, &client->shares[i]))
            return true;
    return false;
}

static struct vtb_client *next_program(const struct vtb_box *box, uint32_t after)
{
    struct vtb_client *next = NULL;
    for (struct vtb_client *client = box->clients; client < box->clients + box->client_count;
         client++)
        if (client->ticket > after && (!next || client->ticket < next->ticket) &&
            matters(box, client))
            next = client;
    return next;
}

static void list_programs(const struct vtb_box *box, uint32_t after, struct vtbp_writer *reply)
{
    for (struct vtb_client *client;
         reply->left >= 9 + VTB_BOX_PROGRAM_SIZE && (client = next_program(box, after));
         after = client->ticket) {
        char name[VTB_BOX_PROGRAM_SIZE] = {0};
        bool offers = vtb_habits_of(client) & VTB_BOX_OFFERS_STATE;
        memcpy(name, vtb_staging_of(client)->state_name, sizeof name - 1);
        vtbp_put(reply, 4, client->ticket);
        vtbp_put(reply, 4, (uint32_t)client->pid);
        vtbp_put(reply, 1, offers);
        vtbp_put_text(reply, offers ? name : vtb_program_name(client));
    }
}

static void pass_on(struct vtb_box *box, const struct vtbp_letter *letter, uint32_t ticket)
{
    struct vtb_client *client = vtb_box_client(box, ticket);
    if (!client || !client->may_write) {
        refuse(box, 0, "it has ended");
        return;
    }
    struct vtb_box_letter *errand = vtb_letter_of(box, client, VTB_BOX_ERRAND);
    errand->size = (uint32_t)letter->size;
    memcpy(errand->bytes, letter->bytes, letter->size);
    atomic_store(&errand->number, ++box->errands.letter_number);
    box->errands.ticket = ticket;
}

static void pass_back(struct vtb_box *box)
{
    const struct vtb_client *client = vtb_box_client(box, box->errands.ticket);
    if (!client) {
        refuse(box, 0, "it has ended");
        return;
    }
    const struct vtb_box_letter *reply = vtb_letter_of(box, client, VTB_BOX_REPLY);
    if (atomic_load(&reply->number) != box->errands.letter_number)
        return;
    uint32_t size = *(const volatile uint32_t *)&reply->size;
    send_bytes(box, reply->bytes, size <= box->catalog->letter_size ? size : 0);
}

static void await_disk(struct vtb_box *box)
{
    if (box->retention.saved >= box->errands.retained_version)
        send_bytes(box, &(uint8_t){VTB_LETTER_DONE}, 1);
    else if (box->retention.failed >= box->errands.retained_version)
        refuse(box, 0,
               "it has the values, but could not save them, so a restart would lose them; its log "
               "says why");
}

static void run(struct vtb_box *box, const struct vtbp_letter *letter, const uint8_t *outbox,
                int64_t now)
{
    struct vtbp_reader errand = {letter->bytes, letter->size};
    struct reply reply;
    char cause[160];
    uint64_t point_id = 0;
    unsigned kind = vtbp_get8(&errand);

    box->errands.ticket = 0;
    box->errands.awaits_disk = false;
    begin(box, &reply, VTB_LETTER_DONE);
    if (kind == VTB_LIST_PROGRAMS) {
        list_programs(box, vtbp_get32(&errand), &reply.writer);
        send_reply(box, &reply);
    } else if (kind == VTB_READ_HELD) {
        vtb_box_read_held(box, outbox, &errand, &reply.writer);
        send_reply(box, &reply);
    } else if (kind == VTB_STAGE_HELD) {
        if (vtb_box_stage_held(box, &errand, &point_id, cause, sizeof cause))
            send_reply(box, &reply);
        else
            refuse(box, point_id, cause);
    } else if (kind == VTB_APPLY_HELD) {
        box->errands.awaits_disk = box->errands.token && vtbp_get(&errand, 8) == box->errands.token;
        if (box->errands.awaits_disk)
            vtb_box_apply_held(box, outbox, now);
        else
            refuse(box, 0, "it has restarted meanwhile");
    } else if (kind >= VTB_SAVE_STATE && kind <= VTB_CONFIRM_STATE) {
        pass_on(box, letter, vtbp_get32(&errand));
    } else {
        refuse(box, 0, "its release does not know what is asked of it");
    }
}

void vtb_box_run_errands(struct vtb_box *box, const uint8_t *outbox, int64_t now)
{
    const struct vtbp_letter *letter = vtbp_open_errand(box->node);
    if (box->errands.token && box->errands.token == box->orders->time->moment.era)
        vtb_box_apply_held(box, outbox, now);
    if (letter)
        run(box, letter, outbox, now);
    if (box->errands.ticket)
        pass_back(box);
    if (box->errands.awaits_disk)
        await_disk(box);
}
