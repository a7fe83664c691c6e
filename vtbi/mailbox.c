/* Answers the instructor's errands that the node has passed on to this program. */
#include "internal.h"
#include "value/bytes.h"

#define LARGEST_STATE (UINT64_C(1) << 30)

static const char *save(vtbi_box *box, struct vtbp_reader *errand, struct vtbp_writer *reply)
{
    if (vtbp_get(errand, 8) != box->stepping.given)
        return "it is not at the step that is being saved";
    const char *cause = vtbi_save_state(box);
    if (!cause && box->offering.size > LARGEST_STATE)
        cause = "its state is larger than 1 GiB";
    vtbp_put(reply, 8, box->offering.size);
    return cause;
}

static const char *read_part(const struct offering *offering, struct vtbp_reader *errand,
                             struct vtbp_writer *reply)
{
    uint64_t offset = vtbp_get(errand, 8);
    if (offset >= offering->size)
        return "it has been asked for more than it has saved";
    size_t left = offering->size - (size_t)offset;
    vtbp_put_bytes(reply, offering->bytes + offset, left < reply->left ? left : reply->left);
    return NULL;
}

static const char *write_part(struct offering *offering, struct vtbp_reader *errand)
{
    uint64_t size = vtbp_get(errand, 8), offset = vtbp_get(errand, 8);
    offering->era = 0;
    if (offset == 0) {
        free(offering->bytes);
        offering->bytes = size <= LARGEST_STATE ? calloc((size_t)size + 1, 1) : NULL;
        offering->size = offering->bytes ? (size_t)size : 0;
    }
    if (!offering->bytes || size != offering->size || offset > size || errand->left > size - offset)
        return "it has no room for the saved state";
    memcpy(offering->bytes + offset, errand->next, errand->left);
    return NULL;
}

static const char *try_state(vtbi_box *box, struct vtbp_reader *errand)
{
    const char *cause = vtbi_restore_state(box, false);
    box->offering.era = cause ? 0 : vtbp_get(errand, 8);
    return cause;
}

static const char *answer(vtbi_box *box, struct vtbp_reader *errand, struct vtbp_writer *reply)
{
    unsigned kind = vtbp_get8(errand);
    vtbp_get32(errand); /* its own ticket */
    if (!box->offering.save)
        return "it offers no state";
    switch (kind) {
    case VTB_SAVE_STATE:
        return save(box, errand, reply);
    case VTB_READ_STATE:
        return read_part(&box->offering, errand, reply);
    case VTB_WRITE_STATE:
        return write_part(&box->offering, errand);
    case VTB_TRY_STATE:
        return try_state(box, errand);
    case VTB_CONFIRM_STATE:
        return vtbp_get(errand, 8) == box->offering.restored_era ? NULL
                                                                 : "it has not taken its state";
    default:
        return "its library does not know what is asked of it";
    }
}

/* The instructor sends a new errand over an unanswered one only after it has given that up. */
void vtbi_answer_errand(vtbi_box *box)
{
    const struct vtb_box_letter *letter = vtbi_letter(box, VTB_BOX_ERRAND);
    uint32_t number = atomic_load(&letter->number), room = box->catalog->letter_size;
    uint8_t asked[VTB_LETTER_ROOM], answered[VTB_LETTER_ROOM];
    if (number == box->offering.letter_number)
        return;
    box->offering.letter_number = number;
    struct vtbp_reader errand = {memcpy(asked, letter->bytes, sizeof asked), letter->size};
    struct vtbp_writer reply = {answered, room};
    vtbp_put(&reply, 1, VTB_LETTER_DONE);
    const char *cause = answer(box, &errand, &reply);
    if (cause) {
        reply = (struct vtbp_writer){answered, room};
        vtbp_put(&reply, 1, VTB_LETTER_REFUSED);
        vtbp_put(&reply, 8, 0);
        vtbp_put_bytes(&reply, (const uint8_t *)cause, strnlen(cause, reply.left - 1));
        vtbp_put(&reply, 1, 0);
    }
    struct vtb_box_letter *out = vtbi_letter(box, VTB_BOX_REPLY);
    out->size = room - (uint32_t)reply.left;
    memcpy(out->bytes, answered, out->size);
    atomic_store(&out->number, number);
}
