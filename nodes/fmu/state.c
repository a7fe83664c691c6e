#include "fmu/state.h"

#include "fmu/trial.h"
#include "plant/memory.h"

#include <stdlib.h>
#include <string.h>

/* The bytes are a header, the model's token, the inputs, and what the model has serialized. */
enum { VERSION = 1 };

struct header {
    uint32_t version, token_size;
    uint64_t input_count;
    struct vtb_fmu_clock clock;
};

/* The model goes on with this value while the point is bad. */
struct saved_input {
    uint32_t type, reference, element, has_had_value;
    double value;
};

_Static_assert(sizeof(struct header) == 40 && sizeof(struct saved_input) == 24,
               "they have no padding, on any machine");

const char *vtb_save_fmu_state(void *context, const void **bytes, size_t *size)
{
    struct vtb_fmu_state *state = context;
    const struct vtb_fmu_wires *inputs = state->inputs;
    const char *token = state->model->description->token;
    uint8_t *own;
    size_t own_size;
    if (!state->model->description->can_save)
        return "the model cannot serialize its state; export it with that ability";
    /* This also guards a restore, which begins by saving the state that it may have to put back. */
    state->has_passed_trial = state->has_passed_trial || vtb_try_fmu_restore(state->model);
    if (!state->has_passed_trial)
        return state->model->fault;
    if (!vtb_serialize_fmu_model(state->model, &own, &own_size)) {
        free(own);
        return state->model->fault;
    }

    struct header header = {VERSION, (uint32_t)strlen(token), inputs->count, state->model->clock};
    *size =
        sizeof header + header.token_size + inputs->count * sizeof(struct saved_input) + own_size;
    *bytes = state->saved = vtb_resize(state->saved, *size, 1);
    uint8_t *end = mempcpy(mempcpy(state->saved, &header, sizeof header), token, header.token_size);
    for (const struct vtb_fmu_wire *wire = inputs->list; wire < inputs->list + inputs->count;
         wire++) {
        struct saved_input input = {wire->slot.type, wire->place.variable->reference,
                                    (uint32_t)wire->place.element, wire->has_had_value,
                                    vtb_fmu_value(&inputs->batch, wire->slot)};
        end = mempcpy(end, &input, sizeof input);
    }
    memcpy(end, own, own_size);
    free(own);
    return NULL;
}

/* The list may have changed since. If it has not, the input is at `guess`. */
static void restore_input(struct vtb_fmu_state *state, struct saved_input input, size_t guess)
{
    struct vtb_fmu_wires *inputs = state->inputs;
    for (size_t i = 0; i < inputs->count; i++) {
        struct vtb_fmu_wire *wire = &inputs->list[(guess + i) % inputs->count];
        if (wire->slot.type != input.type || wire->place.variable->reference != input.reference ||
            wire->place.element != input.element)
            continue;
        wire->has_had_value = input.has_had_value;
        if (vtb_fit_fmu_value(state->model->description, wire->place.variable, &input.value))
            vtb_put_fmu_value(&inputs->batch, wire->slot, input.value);
        return;
    }
}

const char *vtb_restore_fmu_state(void *context, const void *bytes, size_t size)
{
    struct vtb_fmu_state *state = context;
    const char *token = state->model->description->token;
    struct header header = {0};
    if (size >= sizeof header)
        memcpy(&header, bytes, sizeof header);
    if (header.version != VERSION)
        return "the state is not one that this release of vtb fmu has saved";
    const uint8_t *next = (const uint8_t *)bytes + sizeof header;
    size -= sizeof header;
    if (header.token_size != strlen(token) || size < header.token_size ||
        memcmp(next, token, header.token_size) != 0)
        return "the state is that of another model, or of another export of this one";
    next += header.token_size;
    size -= header.token_size;
    if (header.input_count > size / sizeof(struct saved_input))
        return "the state is cut short";

    size_t inputs_size = (size_t)header.input_count * sizeof(struct saved_input);
    if (!vtb_deserialize_fmu_model(state->model, next + inputs_size, size - inputs_size))
        return state->model->fault;
    state->model->clock = header.clock;
    for (size_t i = 0; i < header.input_count; i++) {
        struct saved_input input;
        memcpy(&input, next + i * sizeof input, sizeof input);
        restore_input(state, input, i);
    }
    return NULL;
}
