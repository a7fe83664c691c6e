#include "support/check.h"

#include "plant/memory.h"

#include <ftw.h>
#include <glob.h>

enum { SKIPPED = 77 };

static char scratch[64];

static struct deferred {
    void (*release)(void *thing);
    void *thing;
    struct deferred *next;
} * deferred;

void *defer(void (*release)(void *thing), void *thing)
{
    struct deferred *entry = vtb_allocate(1, sizeof *entry);
    *entry = (struct deferred){release, thing, deferred};
    deferred = entry;
    return thing;
}

int enter_scratch(void **state)
{
    (void)state;
    snprintf(scratch, sizeof scratch, "/tmp/vtb-test-XXXXXX");
    unsetenv("VTB_NODE");
    return !mkdtemp(scratch) || chdir(scratch) != 0 || setenv("VTB_RUNTIME_DIR", scratch, 1) != 0;
}

static int remove_entry(const char *path, const struct stat *file, int type, struct FTW *walk)
{
    (void)file, (void)type, (void)walk;
    return remove(path);
}

int leave_scratch(void **state)
{
    (void)state;
    while (deferred) {
        struct deferred entry = *deferred;
        free(deferred);
        deferred = entry.next;
        entry.release(entry.thing);
    }
    return chdir("/") != 0 || nftw(scratch, remove_entry, 8, FTW_DEPTH | FTW_PHYS) != 0;
}

static void print_logs(void)
{
    glob_t logs = {0};
    glob("*.log", 0, NULL, &logs);
    for (size_t i = 0; i < logs.gl_pathc; i++)
        fprintf(stderr, "--- %s\n%.4000s", logs.gl_pathv[i], read_file(logs.gl_pathv[i]));
    globfree(&logs);
}

void keep_waiting(int64_t began_ns, const char *condition, const char *file, int line)
{
    usleep(1000);
    if (vtb_now_ns() - began_ns < PATIENCE_NS)
        return;
    print_logs();
    print_error("this never came true: %s\n", condition);
    _fail(file, line);
}

void check_contains(const char *text, const char *part, const char *file, int line)
{
    if (text && strstr(text, part))
        return;
    fprintf(stderr, "\"%s\" is not in:\n%.4000s\n", part, text ? text : "NULL");
    _fail(file, line);
}

void check_between(double value, double low, double high, const char *file, int line)
{
    if (value >= low && value <= high)
        return;
    print_error("%.12g is not from %.12g to %.12g\n", value, low, high);
    _fail(file, line);
}

void skip_all(const char *reason)
{
    printf("SKIPPED: %s\n", reason);
    exit(SKIPPED);
}

char *text_of_list(const char *format, va_list arguments)
{
    char *text = NULL;
    assert_true(vasprintf(&text, format, arguments) >= 0);
    return defer(free, text);
}

char *text_of(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = text_of_list(format, arguments);
    va_end(arguments);
    return text;
}

char *read_file(const char *path)
{
    char *text = NULL;
    FILE *file = fopen(path, "re");
    bool has_text = file && getdelim(&text, &(size_t){0}, '\0', file) > 0;
    if (file)
        fclose(file);
    defer(free, text);
    return has_text ? text : text_of("%s", "");
}

void write_bytes(const char *path, const void *bytes, size_t size)
{
    FILE *file = fopen(path, "we");
    assert_non_null(file);
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    assert_int_equal(fclose(file), 0);
}

void write_file(const char *path, const char *text)
{
    write_bytes(path, text, strlen(text));
}

size_t count_in(const char *text, const char *part)
{
    size_t count = 0;
    for (; (text = strstr(text, part)); text += strlen(part))
        count++;
    return count;
}
