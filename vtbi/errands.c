/* Sends the instructor's errands to other nodes, and waits for their replies. */
#include "desk.h"
#include "internal.h"

#include <math.h>
#include <sys/random.h>

int vtbi_take_desk(vtbi_box *box, bool freezes)
{
    struct vtb_box_message message = {.kind = VTB_BOX_TAKE_DESK, .value = freezes};
    int result = vtbi_await_attention(box);
    if (result == VTBI_OK)
        result = vtbi_order(box, &message);
    return result < 0 || !freezes ? result : vtbi_await_obedience(box, message.value, true);
}

/* It keeps the error of whatever has failed before. */
void vtbi_leave_desk(vtbi_box *box)
{
    char error[sizeof box->error];
    memcpy(error, box->error, sizeof error);
    if (box->welcomed && *box->user)
        vtbi_ask(box, &(struct vtb_box_message){.kind = VTB_BOX_LEAVE_DESK});
    memcpy(box->error, error, sizeof error);
    vtbi_end_demand(box);
}

void vtbi_begin_errand(const vtbi_box *box, struct vtbi_errand *errand, enum vtb_errand kind)
{
    errand->letter = (struct vtbp_writer){errand->bytes, box->catalog->letter_size};
    vtbp_put(&errand->letter, 1, kind);
}

static const char *name_by_id(const vtbi_box *box, uint64_t id)
{
    const struct vtb_box_catalog *catalog = box->catalog;
    for (size_t i = 0; id && i < catalog->point_ids.count; i++)
        if (*(const uint64_t *)vtb_box_row(catalog, catalog->point_ids, i) == id)
            return vtbi_text(
                box,
                ((const struct vtb_box_point *)vtb_box_row(catalog, catalog->points, i))->name);
    return NULL;
}

static int judge_reply(vtbi_box *box, const char *node, const char *who, struct vtbp_reader *reply)
{
    if (reply->left > 0 && vtbp_get8(reply) == VTB_LETTER_DONE)
        return VTBI_OK;
    const char *point = name_by_id(box, vtbp_get(reply, 8)), *cause = vtbp_get_text(reply);
    if (point)
        return vtbi_fail(box, VTBI_HELD, "at node \"%s\", \"%s\" %s", node, point, cause);
    return vtbi_fail(box, VTBI_INVALID, "%s%snode \"%s\": %s", who ? who : "", who ? " at " : "",
                     node, *cause ? cause : "its reply makes no sense");
}

int vtbi_run_errand(vtbi_box *box, const char *node, const char *who, struct vtbi_errand *errand)
{
    const struct vtb_box_node *target = vtbi_find_node(box, node);
    if (!target)
        return VTBI_INVALID;
    struct vtb_box_letter *asked = vtbi_letter(box, VTB_BOX_ASKED);
    const struct vtb_box_letter *answered = vtbi_letter(box, VTB_BOX_ANSWERED);
    asked->size = (uint32_t)(errand->letter.next - errand->bytes);
    memcpy(asked->bytes, errand->bytes, asked->size);
    uint32_t number = atomic_fetch_add(&asked->number, 1) + 1;
    struct patience patience = vtbi_be_patient(box);
    int result = vtbi_order(
        box, &(struct vtb_box_message){.kind = VTB_BOX_SEND_ERRAND, .value = target->id});
    while (result >= 0 && atomic_load(&answered->number) != number) {
        result = vtbi_bide(box, &patience);
        if (result == 0 && who)
            return vtbi_fail(box, VTBI_TIMED_OUT,
                             "%s at node \"%s\" does not answer, which it does only while it waits "
                             "for a step",
                             who, node);
        if (result == 0)
            return vtbi_fail(box, VTBI_TIMED_OUT, "node \"%s\" does not answer", node);
    }
    if (result < 0)
        return result;
    errand->reply = (struct vtbp_reader){memcpy(errand->bytes, answered->bytes, answered->size),
                                         answered->size};
    return judge_reply(box, node, who, &errand->reply);
}

/* It goes by the last vtbi_status, so that one transaction has one master. */
const char *vtbi_sender_of(vtbi_point *point)
{
    const char *producer = point->description.producer;
    return strcmp(producer, "master") == 0 ? point->box->status.master : producer;
}

int vtbi_stage_held(vtbi_box *box, const char *node, uint64_t token, bool clears_others,
                    const struct vtbi_setting *values, size_t count)
{
    const struct vtbi_setting *end = values + count;
    struct vtbi_errand errand;
    int result;
    do {
        vtbi_begin_errand(box, &errand, VTB_STAGE_HELD);
        vtbp_put(&errand.letter, 8, token);
        vtbp_put(&errand.letter, 1, clears_others);
        for (; values < end && errand.letter.left >= VTB_STAGED_SIZE; values++) {
            const char *sender = vtbi_sender_of(values->point);
            if (!sender || strcmp(sender, node) != 0)
                continue;
            vtbp_put(&errand.letter, 8, vtbi_point_id(values->point));
            vtbp_put(&errand.letter, 1, values->valid);
            vtbp_put(&errand.letter, 8, values->raw);
        }
        result = vtbi_run_errand(box, node, NULL, &errand);
    } while (result == VTBI_OK && values < end);
    return result;
}

uint32_t vtbi_draw(void)
{
    uint32_t number = (uint32_t)vtb_now_ns();
    (void)!getrandom(&number, sizeof number, GRND_NONBLOCK);
    return number | 1;
}

int vtbi_make_setting(struct vtbi_setting *setting, vtbi_point *point, double value, uint64_t raw)
{
    const struct vtbi_description *about = &point->description;
    *setting = (struct vtbi_setting){point, .valid = !isnan(value)};
    if (point->generation != point->box->generation)
        return vtbi_fail(point->box, VTBI_NO_POINT, "\"%s\" is no longer in the plant",
                         about->name);
    raw &= vtb_format_mask(about->format);
    if (isnan(value) || vtbi_scale(point, raw) == value) {
        setting->raw = raw;
        return VTBI_OK;
    }
    if (value < about->min || value > about->max)
        return vtbi_fail(point->box, VTBI_INVALID,
                         "\"%s\" takes a number from %.10g to %.10g, not %.10g", about->name,
                         about->min, about->max, value);
    setting->raw = about->format == VTBI_BIT ? value != 0 : vtb_to_raw(&point->scale, value);
    return VTBI_OK;
}
