#include "cycle/errands.h"

#include "plan/training.h"
#include "plant/memory.h"

#include <stdlib.h>

void vtbp_errands_init(struct vtbp_errands *errands, const struct vtbp_core *core)
{
    *errands = (struct vtbp_errands){core, .asked.letter.number = core->setup.instance};
    if (!core->plant->instructor)
        return;
    errands->asked.bytes = vtb_allocate(4, VTB_LARGEST_LETTER);
    errands->answered.bytes = errands->asked.bytes + VTB_LARGEST_LETTER;
    errands->errand.bytes = errands->answered.bytes + VTB_LARGEST_LETTER;
    errands->reply.bytes = errands->errand.bytes + VTB_LARGEST_LETTER;
}

void vtbp_errands_release(struct vtbp_errands *errands)
{
    free(errands->asked.bytes);
}

static void keep(struct vtbp_envelope *envelope, struct vtbp_letter letter)
{
    if (letter.size > 0)
        memcpy(envelope->bytes, letter.bytes, letter.size);
    envelope->letter = letter;
    envelope->letter.bytes = envelope->bytes;
}

static void take_errand(struct vtbp_errands *errands, struct vtbp_letter letter)
{
    if (letter.node != errands->core->id)
        return;
    if (errands->doing == VTBP_NOTHING_TO_DO || letter.number != errands->errand.letter.number) {
        keep(&errands->errand, letter);
        errands->doing = VTBP_UNOPENED;
    }
    errands->owes_reply = true;
}

static void take_reply(struct vtbp_errands *errands, struct vtbp_letter letter)
{
    if (errands->asking != VTBP_AWAITED || letter.node != errands->asked.letter.node ||
        letter.number != errands->asked.letter.number)
        return;
    keep(&errands->answered, letter);
    errands->asking = VTBP_REPLIED;
}

void vtbp_errands_send(struct vtbp_errands *errands, struct vtbp_letter letter)
{
    letter.number = errands->asked.letter.number + 1;
    keep(&errands->asked, letter);
    errands->asking = letter.node ? VTBP_AWAITED : VTBP_NO_ERRAND;
    take_errand(errands, letter);
}

const struct vtbp_letter *vtbp_errands_open(struct vtbp_errands *errands)
{
    if (errands->doing != VTBP_UNOPENED)
        return NULL;
    errands->doing = VTBP_IN_HAND;
    return &errands->errand.letter;
}

void vtbp_errands_reply(struct vtbp_errands *errands, const uint8_t *bytes, size_t size)
{
    if (errands->doing != VTBP_IN_HAND)
        return;
    keep(&errands->reply,
         (struct vtbp_letter){errands->core->id, errands->errand.letter.number, bytes, size});
    errands->doing = VTBP_DONE;
    take_reply(errands, errands->reply.letter);
}

static void add(struct vtbp_message *message, uint16_t type, const struct vtbp_letter *letter)
{
    vtbp_put_letter(vtbp_message_room(message, VTB_LETTER_OVERHEAD + letter->size), type, letter);
}

void vtbp_add_letter(struct vtbp_errands *errands, struct vtbp_message *message)
{
    const struct vtbp_core *core = errands->core;
    if (vtbp_is_instructor(core)) {
        if (errands->asking == VTBP_AWAITED && errands->asked.letter.node != core->id)
            add(message, VTBP_ERRAND, &errands->asked.letter);
    } else if (errands->owes_reply && errands->doing == VTBP_DONE) {
        add(message, VTBP_REPLY, &errands->reply.letter);
        errands->owes_reply = false;
    }
}

void vtbp_take_letter(struct vtbp_errands *errands, uint8_t source,
                      const struct vtbp_section *section)
{
    struct vtbp_letter letter;
    if (!vtbp_get_letter(section->body, &letter) || letter.size > VTB_LARGEST_LETTER ||
        !letter.node)
        errands->core->status->counters.malformed++;
    else if (section->type == VTBP_ERRAND && source == errands->core->plant->instructor)
        take_errand(errands, letter);
    else if (section->type == VTBP_REPLY && source == letter.node)
        take_reply(errands, letter);
}
