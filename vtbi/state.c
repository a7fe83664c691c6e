/*
 * A program's part of an initial condition. Saved files hold it as it is laid out here:
 *
 *     the number of points (4); for each its name, valid (1), raw (8) and value (8); the own bytes
 */
#include "draft.h"
#include "value/bytes.h"

enum { ENTRY_SIZE = 17 };

static const char *save_plain(void *context, const void **bytes, size_t *size)
{
    const struct offering *offering = context;
    *bytes = offering->plain;
    *size = offering->plain_size;
    return NULL;
}

static const char *restore_plain(void *context, const void *bytes, size_t size)
{
    const struct offering *offering = context;
    if (size != offering->plain_size)
        return "its state has another size than when it was saved";
    if (size > 0)
        memcpy(offering->plain, bytes, size);
    return NULL;
}

int vtbi_offer_state_through(vtbi_box *box, const char *name, vtbi_saver *save,
                             vtbi_restorer *restore, void *context)
{
    if (!box || !box->catalog)
        return VTBI_NO_NODE;
    struct offering *offering = &box->offering;
    if (!name || !*name || strlen(name) >= sizeof offering->name || !save || !restore)
        return vtbi_fail(box, VTBI_INVALID,
                         "a state needs a name of 1 to 31 bytes, and its functions");
    free(offering->bytes);
    *offering = (struct offering){.save = save,
                                  .restore = restore,
                                  .context = context,
                                  .letter_number = offering->letter_number};
    memcpy(offering->name, name, strlen(name));
    box->habits |= VTB_BOX_OFFERS_STATE;
    vtbi_tell_of_life(box);
    return VTBI_OK;
}

int vtbi_offer_state(vtbi_box *box, const char *name, void *state, size_t size)
{
    if (!box || !box->catalog)
        return VTBI_NO_NODE;
    if (!state && size > 0)
        return vtbi_fail(box, VTBI_INVALID, "the state is NULL");
    int result = vtbi_offer_state_through(box, name, save_plain, restore_plain, &box->offering);
    if (result == VTBI_OK) {
        box->offering.plain = state;
        box->offering.plain_size = size;
    }
    return result;
}

static bool is_committed(const vtbi_box *box, const vtbi_point *point)
{
    return point->marked && load_valid(box->committed.reservation, point);
}

const char *vtbi_save_state(vtbi_box *box)
{
    struct offering *offering = &box->offering;
    const void *own = NULL;
    size_t own_size = 0, size = 4, count = 0;
    const char *cause = offering->save(offering->context, &own, &own_size);
    if (cause)
        return cause;
    vtbi_mind_revocations(box);
    for (const vtbi_point *point = box->points; point; point = point->next) {
        size += is_committed(box, point) ? strlen(point->description.name) + 1 + ENTRY_SIZE : 0;
        count += is_committed(box, point);
    }
    free(offering->bytes);
    offering->bytes = malloc(size + own_size);
    offering->size = offering->bytes ? size + own_size : 0;
    offering->era = 0;
    struct vtbp_writer writer = {offering->bytes, offering->size};
    vtbp_put(&writer, 4, count);
    for (size_t i = 0; i < vtbi_point_count(box); i++) {
        const vtbi_point *point = box->by_index[i];
        if (!point || !is_committed(box, point))
            continue;
        uint64_t raw = load_raw(box->committed.values, point);
        vtbp_put_text(&writer, point->description.name);
        vtbp_put(&writer, 1, load_valid(box->committed.values, point));
        vtbp_put(&writer, 8, raw);
        vtbp_put(&writer, 8, vtb_float_raw(VTB_F64, vtbi_scale(point, raw)));
    }
    vtbp_put_bytes(&writer, own, own_size);
    return offering->bytes ? NULL : "it is out of memory";
}

/* A point whose format or range has changed since gets the nearest to its value. */
static void write_saved(vtbi_point *point, bool valid, uint64_t raw, double value)
{
    raw &= vtb_format_mask(point->scale.format);
    if (!valid)
        vtbi_write_bad(point);
    else if (vtbi_scale(point, raw) == value)
        vtbi_write_raw(point, vtb_raw_integer(point->scale.format, raw));
    else
        vtbi_write(point, value);
}

static const char *read_points(vtbi_box *box, struct vtbp_reader *state, bool writes)
{
    for (uint32_t count = vtbp_get32(state); count > 0 && !state->failed; count--) {
        const char *name = vtbp_get_text(state);
        bool valid = vtbp_get8(state);
        uint64_t raw = vtbp_get(state, 8);
        double value = vtb_raw_number(VTB_F64, vtbp_get(state, 8));
        vtbi_point *point = vtbi_look_up(box, name);
        if (state->failed)
            break;
        if (!point || !point->description.writable) {
            vtbi_fail(box, VTBI_NO_POINT, "it wrote \"%.255s\", which its node no longer produces",
                      name);
            return box->error;
        }
        if (writes)
            write_saved(point, valid, raw, value);
    }
    return state->failed ? "its saved state is damaged" : NULL;
}

static const char *try_and_undo(vtbi_box *box, struct vtbp_reader state)
{
    const struct offering *offering = &box->offering;
    const void *own = NULL;
    size_t size = 0;
    const char *cause = offering->save(offering->context, &own, &size);
    if (cause)
        return cause;
    void *copy = malloc(size + 1);
    if (!copy)
        return "it is out of memory";
    if (size > 0)
        memcpy(copy, own, size);
    cause = offering->restore(offering->context, state.next, state.left);
    if (cause) /* which may not outlast the next call */
        vtbi_fail(box, VTBI_INVALID, "%s", cause);
    const char *undoing = offering->restore(offering->context, copy, size);
    free(copy);
    return cause ? box->error : undoing;
}

const char *vtbi_restore_state(vtbi_box *box, bool for_good)
{
    const struct offering *offering = &box->offering;
    struct vtbp_reader state = {offering->bytes, offering->size};
    if (for_good)
        vtbi_discard(box);
    for (vtbi_point *point = box->points; for_good && point; point = point->next)
        if (point->marked)
            vtbi_write_bad(point);
    const char *cause = read_points(box, &state, for_good);
    if (cause)
        return cause;
    /* The program may read its bytes as a struct, so they must be aligned. */
    void *own = malloc(state.left + 1);
    if (!own)
        return "it is out of memory";
    state.next = memcpy(own, state.next, state.left);
    cause =
        for_good ? offering->restore(offering->context, own, state.left) : try_and_undo(box, state);
    free(own);
    return cause || !for_good || vtbi_commit(box) >= 0 ? cause : box->error;
}
