/* A library to preload. It counts a program's allocations in the file that ALLOCATIONS names. */
#include <fcntl.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>

void *libc_malloc(size_t size) __asm__("__libc_malloc");
void *libc_calloc(size_t count, size_t size) __asm__("__libc_calloc");
void *libc_realloc(void *memory, size_t size) __asm__("__libc_realloc");

static atomic_ulong early, *allocations = &early;

__attribute__((constructor)) static void map_counter(void)
{
    const char *path = getenv("ALLOCATIONS");
    int fd = path ? open(path, O_RDWR | O_CLOEXEC) : -1;
    void *shared = mmap(NULL, sizeof early, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (shared != MAP_FAILED)
        allocations = shared;
}

void *malloc(size_t size)
{
    ++*allocations;
    return libc_malloc(size);
}

void *calloc(size_t nmemb, size_t size)
{
    ++*allocations;
    return libc_calloc(nmemb, size);
}

void *realloc(void *ptr, size_t size)
{
    ++*allocations;
    return libc_realloc(ptr, size);
}
