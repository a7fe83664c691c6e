#include "capture/pcapng.h"

#include "plant/memory.h"
#include "value/bytes.h"

#include <errno.h>
#include <stdlib.h>

enum {
    SECTION_BLOCK = 0x0A0D0D0A,
    INTERFACE_BLOCK = 1,
    OLD_PACKET_BLOCK = 2,
    SIMPLE_PACKET_BLOCK = 3,
    PACKET_BLOCK = 6
};
enum { END_OF_OPTIONS = 0, RESOLUTION_OPTION = 9, OFFSET_OPTION = 14 };
enum { BYTE_ORDER_MAGIC = 0x1A2B3C4D, BINARY_RESOLUTION = 0x80, MICROSECONDS = 1000000 };

/* A block is its type, its length, its body, and its length again. */
enum { HEAD_SIZE = 8, SHORTEST_BLOCK = 12, LONGEST_BLOCK = 16 << 20 };

struct interface {
    int link_type;
    uint32_t snap_length; /* 0: none */
    uint64_t ticks_per_second, offset_seconds;
};

struct vtb_pcapng {
    FILE *stream;
    enum vtb_packet_result result; /* VTB_PACKET_READ while it can go on */
    const char *damage;
    uint8_t *block;

    /* Of the current section. */
    bool is_big_endian;
    struct interface *interfaces;
    size_t interface_count;
};

static void note_damage(struct vtb_pcapng *file, const char *damage)
{
    if (file->result != VTB_PACKET_READ)
        return;
    file->result = VTB_PACKETS_DAMAGED;
    file->damage = damage;
}

static uint64_t get(const struct vtb_pcapng *file, struct vtbp_reader *reader, size_t size)
{
    uint64_t value = vtbp_get(reader, size);
    return file->is_big_endian ? value : __builtin_bswap64(value) >> (64 - 8 * size);
}

static uint32_t get32(const struct vtb_pcapng *file, struct vtbp_reader *reader)
{
    return (uint32_t)get(file, reader, 4);
}

static uint32_t word_at(const struct vtb_pcapng *file, size_t offset)
{
    return get32(file, &(struct vtbp_reader){file->block + offset, 4, false});
}

/* Reads the block's bytes from `first` to before `end`. */
static bool fill_block(struct vtb_pcapng *file, size_t first, size_t end)
{
    size_t size = fread(file->block + first, 1, end - first, file->stream);
    if (ferror(file->stream))
        note_damage(file, strerror(errno));
    else if (first + size < end)
        file->result = first + size == 0 ? VTB_PACKETS_ENDED : VTB_PACKETS_CUT_OFF;
    return file->result == VTB_PACKET_READ;
}

/* A section's type reads the same in both byte orders, and its next word but one tells which. */
static void choose_byte_order(struct vtb_pcapng *file)
{
    file->is_big_endian = file->block[HEAD_SIZE] == BYTE_ORDER_MAGIC >> 24;
    if (word_at(file, HEAD_SIZE) != BYTE_ORDER_MAGIC)
        note_damage(file, "a section has no byte-order mark");
}

static bool read_rest_of_block(struct vtb_pcapng *file, struct vtbp_reader *body)
{
    if (word_at(file, 0) == SECTION_BLOCK)
        choose_byte_order(file);
    uint32_t length = word_at(file, 4);
    if (length < SHORTEST_BLOCK || length > LONGEST_BLOCK || length % 4 != 0)
        note_damage(file, "a block has an impossible length");
    if (file->result != VTB_PACKET_READ || !fill_block(file, SHORTEST_BLOCK, length))
        return false;
    if (word_at(file, length - 4) != length)
        note_damage(file, "a block's two lengths differ");
    *body = (struct vtbp_reader){file->block + HEAD_SIZE, length - SHORTEST_BLOCK, false};
    return file->result == VTB_PACKET_READ;
}

static void begin_section(struct vtb_pcapng *file, struct vtbp_reader *body)
{
    vtbp_take(body, 4);
    if (get(file, body, 2) != 1)
        note_damage(file, "a section is of an unknown version");
    file->interface_count = 0;
}

/* The unit of time is a negative power of 10, or of 2. */
static uint64_t ticks_per_second(struct vtb_pcapng *file, uint8_t resolution)
{
    uint64_t ticks = 1, base = resolution & BINARY_RESOLUTION ? 2 : 10;
    for (int power = resolution & ~BINARY_RESOLUTION; power > 0; power--)
        if (__builtin_mul_overflow(ticks, base, &ticks))
            note_damage(file, "an interface's unit of time is too small");
    return ticks;
}

static void add_interface(struct vtb_pcapng *file, struct vtbp_reader *body)
{
    struct interface interface = {.link_type = (int)get(file, body, 2),
                                  .ticks_per_second = MICROSECONDS};
    vtbp_take(body, 2);
    interface.snap_length = get32(file, body);
    while (body->left > 0 && !body->failed) {
        uint64_t code = get(file, body, 2);
        size_t size = (size_t)get(file, body, 2);
        struct vtbp_reader value = {vtbp_take(body, (size + 3) / 4 * 4), size, false};
        if (code == END_OF_OPTIONS || body->failed)
            break;
        if (code == RESOLUTION_OPTION && size == 1)
            interface.ticks_per_second = ticks_per_second(file, vtbp_get8(&value));
        if (code == OFFSET_OPTION && size == 8)
            interface.offset_seconds = get(file, &value, 8);
    }
    file->interfaces = vtb_resize(file->interfaces, file->interface_count + 1, sizeof interface);
    file->interfaces[file->interface_count++] = interface;
}

static void set_time(struct vtb_packet *packet, const struct interface *interface, uint64_t ticks)
{
    uint64_t part = ticks % interface->ticks_per_second, whole = interface->ticks_per_second;
    for (; whole > UINT64_MAX / MICROSECONDS; whole /= 2)
        part /= 2;
    packet->seconds = (uint32_t)(ticks / interface->ticks_per_second + interface->offset_seconds);
    packet->microseconds = (uint32_t)(part * MICROSECONDS / whole);
}

/* A simple packet is from the first interface, and has no time. */
static void read_packet(struct vtb_pcapng *file, uint32_t type, struct vtbp_reader *body,
                        struct vtb_packet *packet)
{
    uint64_t number = 0;
    if (type == PACKET_BLOCK) {
        number = get32(file, body);
    } else if (type == OLD_PACKET_BLOCK) {
        number = get(file, body, 2);
        vtbp_take(body, 2); /* its count of drops */
    }
    if (number >= file->interface_count) {
        note_damage(file, "a packet is from an interface that the file has not described");
        return;
    }
    const struct interface *interface = &file->interfaces[number];
    *packet = (struct vtb_packet){.link_type = interface->link_type};
    if (type == SIMPLE_PACKET_BLOCK) {
        packet->size = packet->size_on_wire = get32(file, body);
        if (interface->snap_length && packet->size > interface->snap_length)
            packet->size = interface->snap_length;
    } else {
        uint64_t upper_half = get32(file, body);
        set_time(packet, interface, upper_half << 32 | get32(file, body));
        packet->size = get32(file, body);
        packet->size_on_wire = get32(file, body);
    }
    packet->bytes = vtbp_take(body, packet->size);
}

enum vtb_packet_result vtb_pcapng_next(struct vtb_pcapng *file, struct vtb_packet *packet)
{
    struct vtbp_reader body;
    bool has_packet = false;
    while (!has_packet && file->result == VTB_PACKET_READ && fill_block(file, 0, SHORTEST_BLOCK) &&
           read_rest_of_block(file, &body)) {
        uint32_t type = word_at(file, 0);
        has_packet =
            type == PACKET_BLOCK || type == OLD_PACKET_BLOCK || type == SIMPLE_PACKET_BLOCK;
        if (has_packet)
            read_packet(file, type, &body, packet);
        else if (type == SECTION_BLOCK)
            begin_section(file, &body);
        else if (type == INTERFACE_BLOCK)
            add_interface(file, &body);
        if (body.failed)
            note_damage(file, "a block is too short for what it holds");
    }
    return file->result;
}

struct vtb_pcapng *vtb_pcapng_open(FILE *stream, const char **cause)
{
    struct vtb_pcapng *file = vtb_allocate(1, sizeof *file);
    struct vtbp_reader body;
    *file = (struct vtb_pcapng){.stream = stream,
                                .damage = "it ends within its header",
                                .block = vtb_allocate(LONGEST_BLOCK, 1)};
    if (fill_block(file, 0, SHORTEST_BLOCK) && word_at(file, 0) != SECTION_BLOCK)
        note_damage(file, "unknown file format");
    if (file->result == VTB_PACKET_READ && read_rest_of_block(file, &body))
        begin_section(file, &body);
    if (file->result == VTB_PACKET_READ)
        return file;
    *cause = file->damage;
    free(file->block);
    free(file);
    return NULL;
}

const char *vtb_pcapng_damage(const struct vtb_pcapng *file)
{
    return file->damage;
}

void vtb_pcapng_close(struct vtb_pcapng *file)
{
    fclose(file->stream);
    free(file->interfaces);
    free(file->block);
    free(file);
}
