/* The XML parts of a zip archive, read as a stream and within limits. */
#ifndef VTB_ARCHIVE_ARCHIVE_H
#define VTB_ARCHIVE_ARCHIVE_H

#include "plant/problems.h"

#include <stdbool.h>
#include <stddef.h>

struct vtb_archive_limit {
    size_t bytes;       /* that it may unpack to */
    const char *remedy; /* for one that is larger */
};

struct vtb_archive {
    struct zip *zip;
    struct vtb_archive_limit limit;
    size_t unpacked;
    char fault[300]; /* the first thing that went wrong, or ""; it stops all reading */
};

/* Names come without their namespace's prefix. Either function may be NULL. */
struct vtb_xml_reader {
    void *context;
    void (*begin)(void *context, const char *name, const char **attributes);
    /* `text` is what stands between the last tag and this one. */
    void (*end)(void *context, const char *name, const char *text);
};

/* The bytes outlive the archive. It refuses at once one that says that it is too large. */
void vtb_open_archive(struct vtb_archive *archive, const void *bytes, size_t size,
                      struct vtb_archive_limit limit);
void vtb_close_archive(struct vtb_archive *archive);

bool vtb_has_part(const struct vtb_archive *archive, const char *name);
void vtb_read_part(struct vtb_archive *archive, const char *name,
                   const struct vtb_xml_reader *reader);

__attribute__((format(printf, 2, 3))) void vtb_fail_archive(struct vtb_archive *archive,
                                                            const char *format, ...);

/* "" if there is none. */
const char *vtb_xml_attribute(const char **attributes, const char *name);

#endif
