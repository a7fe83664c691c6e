/* Allocates memory during start-up. If there is none, these print an error and end the program. */
#ifndef VTB_PLANT_MEMORY_H
#define VTB_PLANT_MEMORY_H

#include <stddef.h>

/* Zeroed; never NULL. */
__attribute__((returns_nonnull)) void *vtb_allocate(size_t count, size_t size);
__attribute__((returns_nonnull)) void *vtb_resize(void *memory, size_t count, size_t size);

/* For memory that another function has allocated, or failed to. */
__attribute__((returns_nonnull)) void *vtb_check_memory(void *memory);

/* Has the kernel give these bytes their pages now, and not when they are first written. */
void vtb_touch(void *memory, size_t size);

/* Many strings that are freed together. An empty store is a NULL pointer. */
struct vtb_strings;
char *vtb_strings_add(struct vtb_strings **store, const char *text);
char *vtb_strings_allocate(struct vtb_strings **store, size_t size); /* not aligned */
void vtb_strings_free(struct vtb_strings *store);

#endif
