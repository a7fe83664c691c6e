/* Bounds-checked big-endian reading and writing; a cursor remembers its first failure. */
#ifndef VTB_VALUE_BYTES_H
#define VTB_VALUE_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

struct vtbp_reader {
    const uint8_t *next;
    size_t left;
    bool failed;
};

struct vtbp_writer {
    uint8_t *next;
    size_t left;
    bool failed;
};

/* Returns the next `size` bytes, or NULL if there are fewer. */
static inline const uint8_t *vtbp_take(struct vtbp_reader *reader, size_t size)
{
    if (reader->failed || size > reader->left) {
        reader->failed = true;
        return NULL;
    }
    const uint8_t *bytes = reader->next;
    reader->next += size;
    reader->left -= size;
    return bytes;
}

static inline uint64_t vtbp_get(struct vtbp_reader *reader, size_t size)
{
    const uint8_t *bytes = vtbp_take(reader, size);
    uint64_t value = 0;
    for (size_t i = 0; bytes && i < size; i++)
        value = value << 8 | bytes[i];
    return value;
}

static inline uint8_t vtbp_get8(struct vtbp_reader *reader)
{
    return (uint8_t)vtbp_get(reader, 1);
}

static inline uint16_t vtbp_get16(struct vtbp_reader *reader)
{
    return (uint16_t)vtbp_get(reader, 2);
}

static inline uint32_t vtbp_get32(struct vtbp_reader *reader)
{
    return (uint32_t)vtbp_get(reader, 4);
}

/* Returns room for `size` bytes, or NULL if there is less. */
static inline uint8_t *vtbp_reserve(struct vtbp_writer *writer, size_t size)
{
    if (writer->failed || size > writer->left) {
        writer->failed = true;
        return NULL;
    }
    uint8_t *bytes = writer->next;
    writer->next += size;
    writer->left -= size;
    return bytes;
}

static inline void vtbp_put(struct vtbp_writer *writer, size_t size, uint64_t value)
{
    uint8_t *bytes = vtbp_reserve(writer, size);
    for (size_t i = 0; bytes && i < size; i++)
        bytes[i] = (uint8_t)(value >> 8 * (size - 1 - i));
}

static inline void vtbp_put_bytes(struct vtbp_writer *writer, const uint8_t *from, size_t size)
{
    uint8_t *bytes = vtbp_reserve(writer, size);
    if (bytes && size > 0)
        memcpy(bytes, from, size);
}

static inline void vtbp_put_text(struct vtbp_writer *writer, const char *text)
{
    vtbp_put_bytes(writer, (const uint8_t *)text, strlen(text) + 1);
}

/* Returns "" if no 0 ends it. */
static inline const char *vtbp_get_text(struct vtbp_reader *reader)
{
    const uint8_t *end = reader->left > 0 ? memchr(reader->next, 0, reader->left) : NULL;
    const uint8_t *text = vtbp_take(reader, end ? (size_t)(end - reader->next) + 1 : SIZE_MAX);
    return text ? (const char *)text : "";
}

/* Bitmaps number their bits from the most significant of the first byte. */
static inline bool vtbp_bit(const uint8_t *bitmap, size_t index)
{
    return bitmap[index / 8] & 0x80U >> index % 8;
}

static inline void vtbp_set_bit(uint8_t *bitmap, size_t index)
{
    bitmap[index / 8] |= (uint8_t)(0x80U >> index % 8);
}

#endif
