#include "plant/memory.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

enum { CHUNK_SIZE = 1 << 16, SMALLEST_PAGE = 4096 };

struct vtb_strings {
    struct vtb_strings *older;
    size_t used;
    char bytes[];
};

void *vtb_check_memory(void *memory)
{
    if (!memory)
        errx(1, "out of memory");
    return memory;
}

void *vtb_allocate(size_t count, size_t size)
{
    return vtb_check_memory(calloc(count ? count : 1, size));
}

void *vtb_resize(void *memory, size_t count, size_t size)
{
    return vtb_check_memory(reallocarray(memory, count ? count : 1, size));
}

void vtb_touch(void *memory, size_t size)
{
    volatile char *bytes = memory;
    for (size_t at = 0; at < size; at += SMALLEST_PAGE)
        bytes[at] = bytes[at];
}

char *vtb_strings_allocate(struct vtb_strings **store, size_t size)
{
    if (!*store || (*store)->used + size > CHUNK_SIZE) {
        struct vtb_strings *chunk =
            vtb_allocate(1, sizeof *chunk + (size > CHUNK_SIZE ? size : CHUNK_SIZE));
        chunk->older = *store;
        *store = chunk;
    }
    char *bytes = (*store)->bytes + (*store)->used;
    (*store)->used += size;
    return bytes;
}

char *vtb_strings_add(struct vtb_strings **store, const char *text)
{
    size_t size = strlen(text) + 1;
    return memcpy(vtb_strings_allocate(store, size), text, size);
}

void vtb_strings_free(struct vtb_strings *store)
{
    while (store) {
        struct vtb_strings *older = store->older;
        free(store);
        store = older;
    }
}
