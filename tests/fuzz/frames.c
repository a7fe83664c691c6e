/* Any run of frames, at any times, for a node of any role. */
#include "fuzz.h"
#include "quiet_host.h"

static const uint8_t key[VTBP_KEY_SIZE] = {1}, mac[VTBP_MAC_SIZE] = {2};

/* Mends the fields that a fuzzer would hardly guess, so that it gets past them. */
static size_t mend(uint8_t *bytes, size_t size, const struct vtbp_setup *setup)
{
    struct vtbp_reader reader = {bytes, size, false};
    struct vtbp_header header = {.plant = setup->plan->identity};
    uint8_t mended[VTBP_MAX_FRAME];
    struct vtbp_writer sections = vtbp_begin_frame(mended, setup->key);

    uint8_t *const fields[] = {&header.destination, &header.source, &header.kind, &header.master,
                               &header.flags};
    for (size_t i = 0; i < COUNT(fields); i++)
        *fields[i] = vtbp_get8(&reader);
    header.instance = vtbp_get8(&reader) % 4;
    header.index = vtbp_get8(&reader) % 4;
    header.lineage = vtbp_get8(&reader) % 4;
    header.epoch = vtbp_get8(&reader) - 8U;
    header.cycle = vtbp_get8(&reader) - UINT64_C(8);
    while (reader.left > 0 && !reader.failed) {
        uint8_t type = vtbp_get8(&reader), length = vtbp_get8(&reader);
        const uint8_t *body = vtbp_take(&reader, length);
        const struct vtb_block *block = &setup->plan->blocks[type % setup->plan->block_count];
        if (body && type >= 128) {
            vtbp_put_block(&sections, &(struct vtbp_block){block->key, type / 32 % 4,
                                                           block->fingerprint, body, length});
        } else if (body) {
            vtbp_begin_section(&sections, type, length);
            vtbp_put_bytes(&sections, body, length);
        }
    }
    size = vtbp_end_frame(mended, &sections, &header, setup->key);
    memcpy(bytes, mended, size);
    return size;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct vtb_plan *plan = prepare_boiler();
    struct vtbp_reader input = {data, size, false};
    uint8_t choice = vtbp_get8(&input);
    struct vtbp_setup setup = {
        .plan = plan,
        .self = choice % 5 < BOILER_NODES ? &plan->plant->nodes[choice % 5] : NULL,
        .key = choice >= 128 ? key : NULL,
    };
    int64_t now = 0;
    struct vtbp_node *node = vtbp_node_new(&setup, &quiet_host, now);

    static uint8_t rings[2][256 << 10];
    if (setup.self && plan->bulk_window == sizeof rings[0]) {
        vtbp_begin_receiving(node, rings[VTBP_INCOMING]);
        vtbp_begin_sending(node, rings[VTBP_OUTGOING], setup.self->id % 4 + 1, 5000);
        vtbp_move_transfer(node, VTBP_OUTGOING, 3000);
        for (size_t i = 0; i < 100; i++)
            vtbp_post_event(node, 0, 1, true, 0);
    }
    while (input.left > 0 && !input.failed) {
        uint8_t step = vtbp_get8(&input), bytes[VTBP_MAX_FRAME];
        size_t length = (size_t)vtb_min(vtbp_get8(&input), (int64_t)input.left);
        if (input.failed)
            break;
        memcpy(bytes, vtbp_take(&input, length), length);
        if (step & 1)
            length = mend(bytes, length, &setup);
        /* On the heap, so that reading a byte too far is caught. */
        uint8_t *payload = memcpy(malloc(length + !length), bytes, length);
        vtbp_node_receive(node, &(struct vtbp_arrival){payload, length, mac, step >> 1 & 1}, now);
        free(payload);
        for (int64_t until = now + 50 * VTB_US * (step >> 2) * (step >> 2); now < until;)
            now = vtb_min(until, vtb_max(now + 1, vtbp_node_advance(node, now)));
    }
    vtbp_node_free(node);
    return 0;
}
