#include "wire/frame.h"

#include <sodium.h>

static bool sections_are_whole(struct vtbp_reader sections)
{
    struct vtbp_section section;
    while (vtbp_next_section(&sections, &section))
        continue;
    return !sections.failed;
}

static bool is_node_id(uint8_t id)
{
    return id != 0 && id != VTBP_EVERYONE;
}

enum vtbp_verdict vtbp_decode(const uint8_t *bytes, size_t size, struct vtbp_frame *frame)
{
    struct vtbp_reader reader = {.next = bytes, .left = size};
    struct vtbp_header *header = &frame->header;

    header->destination = vtbp_get8(&reader);
    header->source = vtbp_get8(&reader);
    if (vtbp_get16(&reader) != VTBP_MAGIC)
        return VTBP_NOT_VTBP;
    if (vtbp_get8(&reader) != VTBP_VERSION && !reader.failed)
        return VTBP_OTHER_VERSION;
    header->kind = vtbp_get8(&reader);
    size_t length = vtbp_get16(&reader);
    header->plant = vtbp_get32(&reader);
    header->instance = vtbp_get32(&reader);
    header->epoch = vtbp_get32(&reader);
    header->master = vtbp_get8(&reader);
    header->flags = vtbp_get8(&reader);
    header->index = vtbp_get16(&reader);
    header->cycle = vtbp_get(&reader, 8);

    size_t seal_size = header->flags & VTBP_SEALED ? VTBP_SEAL_SIZE : 0;
    if (reader.failed || length > size || length > VTBP_MAX_FRAME ||
        length < VTBP_HEADER_SIZE + seal_size || !is_node_id(header->source) ||
        !is_node_id(header->master) || header->destination == 0)
        return VTBP_MALFORMED;

    size_t sections_size = length - VTBP_HEADER_SIZE - seal_size;
    frame->sections = (struct vtbp_reader){vtbp_take(&reader, sections_size), sections_size, false};
    header->lineage = seal_size ? vtbp_get(&reader, 8) : 0;
    frame->bytes = bytes;
    frame->size = length;
    return sections_are_whole(frame->sections) ? VTBP_WELL_FORMED : VTBP_MALFORMED;
}

bool vtbp_next_section(struct vtbp_reader *sections, struct vtbp_section *section)
{
    if (sections->left == 0)
        return false;
    section->type = vtbp_get16(sections);
    size_t size = vtbp_get16(sections);
    section->body = (struct vtbp_reader){vtbp_take(sections, size), size, false};
    return !sections->failed;
}

bool vtbp_find_section(const struct vtbp_frame *frame, uint16_t type, struct vtbp_reader *body)
{
    struct vtbp_reader sections = frame->sections;
    struct vtbp_section section;
    while (vtbp_next_section(&sections, &section)) {
        if (section.type == type) {
            *body = section.body;
            return true;
        }
    }
    return false;
}

static void compute_tag(uint8_t *tag, const uint8_t *bytes, size_t size, const uint8_t *key)
{
    crypto_generichash(tag, VTBP_TAG_SIZE, bytes, size - VTBP_TAG_SIZE, key, VTBP_KEY_SIZE);
}

bool vtbp_is_authentic(const struct vtbp_frame *frame, const uint8_t key[VTBP_KEY_SIZE])
{
    if (!(frame->header.flags & VTBP_SEALED))
        return false;
    uint8_t tag[VTBP_TAG_SIZE];
    compute_tag(tag, frame->bytes, frame->size, key);
    return crypto_verify_16(tag, frame->bytes + frame->size - VTBP_TAG_SIZE) == 0;
}

struct vtbp_writer vtbp_begin_frame(uint8_t bytes[VTBP_MAX_FRAME], bool sealed)
{
    size_t room = VTBP_MAX_FRAME - VTBP_HEADER_SIZE - (sealed ? VTBP_SEAL_SIZE : 0);
    return (struct vtbp_writer){bytes + VTBP_HEADER_SIZE, room, false};
}

void vtbp_begin_section(struct vtbp_writer *sections, uint16_t type, size_t size)
{
    vtbp_put(sections, 2, type);
    vtbp_put(sections, 2, size);
}

size_t vtbp_end_frame(uint8_t bytes[VTBP_MAX_FRAME], const struct vtbp_writer *sections,
                      const struct vtbp_header *header, const uint8_t *key)
{
    size_t size = (size_t)(sections->next - bytes) + (key ? VTBP_SEAL_SIZE : 0);
    struct vtbp_writer writer = {bytes, VTBP_HEADER_SIZE, false};

    vtbp_put(&writer, 1, header->destination);
    vtbp_put(&writer, 1, header->source);
    vtbp_put(&writer, 2, VTBP_MAGIC);
    vtbp_put(&writer, 1, VTBP_VERSION);
    vtbp_put(&writer, 1, header->kind);
    vtbp_put(&writer, 2, size);
    vtbp_put(&writer, 4, header->plant);
    vtbp_put(&writer, 4, header->instance);
    vtbp_put(&writer, 4, header->epoch);
    vtbp_put(&writer, 1, header->master);
    vtbp_put(&writer, 1, key ? header->flags | VTBP_SEALED : header->flags & ~VTBP_SEALED & 0xFF);
    vtbp_put(&writer, 2, header->index);
    vtbp_put(&writer, 8, header->cycle);
    if (key) {
        writer = (struct vtbp_writer){sections->next, VTBP_SEAL_SIZE, false};
        vtbp_put(&writer, 8, header->lineage);
        compute_tag(writer.next, bytes, size, key);
    }
    return size;
}
