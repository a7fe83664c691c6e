#include "archive/archive.h"

#include "plant/memory.h"

#include <expat.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <zip.h>

/* Far beyond what a spreadsheet or a modelling tool writes. Expat's time and memory grow with the
 * last two. */
enum { CHUNK = 1 << 16, LONGEST_TEXT = 1 << 18, LONGEST_TAG = 1 << 20, DEEPEST = 100 };

struct part {
    struct vtb_archive *archive;
    const struct vtb_xml_reader *reader;
    const char *name;
    XML_Parser parser;
    unsigned depth;
    size_t length;
    char text[LONGEST_TEXT + 1], chunk[CHUNK];
};

void vtb_fail_archive(struct vtb_archive *archive, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (!*archive->fault)
        vsnprintf(archive->fault, sizeof archive->fault, format, arguments);
    va_end(arguments);
}

static void fail_too_large(struct vtb_archive *archive)
{
    vtb_fail_archive(archive, "it unpacks to more than %zu MiB; %s", archive->limit.bytes >> 20,
                     archive->limit.remedy);
}

void vtb_open_archive(struct vtb_archive *archive, const void *bytes, size_t size,
                      struct vtb_archive_limit limit)
{
    zip_error_t error;
    zip_error_init(&error);
    zip_source_t *source = zip_source_buffer_create(bytes, size, 0, &error);
    *archive = (struct vtb_archive){
        source ? zip_open_from_source(source, ZIP_RDONLY, &error) : NULL, limit};
    if (!archive->zip) {
        vtb_fail_archive(archive, "it is damaged or cut short (%s)", zip_error_strerror(&error));
        zip_source_free(source);
    }
    zip_error_fini(&error);

    zip_uint64_t left = limit.bytes;
    zip_stat_t entry;
    for (zip_uint64_t i = 0; !*archive->fault && zip_stat_index(archive->zip, i, 0, &entry) == 0;
         i++) {
        if (entry.size > left)
            fail_too_large(archive);
        left -= entry.size;
    }
}

void vtb_close_archive(struct vtb_archive *archive)
{
    if (archive->zip)
        zip_discard(archive->zip);
}

bool vtb_has_part(const struct vtb_archive *archive, const char *name)
{
    return archive->zip && zip_name_locate(archive->zip, name, ZIP_FL_NOCASE) >= 0;
}

static const char *without_prefix(const char *name)
{
    const char *colon = strchr(name, ':');
    return colon ? colon + 1 : name;
}

const char *vtb_xml_attribute(const char **attributes, const char *name)
{
    for (; *attributes; attributes += 2)
        if (strcmp(without_prefix(*attributes), name) == 0)
            return attributes[1];
    return "";
}

static void fail_part(struct part *part, const char *cause)
{
    vtb_fail_archive(part->archive, "its part %.100s is damaged (%s)", part->name, cause);
    if (part->parser)
        XML_StopParser(part->parser, XML_FALSE);
}

static void begin_element(void *context, const char *name, const char **attributes)
{
    struct part *part = context;
    part->length = 0;
    if (++part->depth > DEEPEST)
        fail_part(part, "it is nested too deeply");
    if (part->reader->begin && !*part->archive->fault)
        part->reader->begin(part->reader->context, without_prefix(name), attributes);
}

static void end_element(void *context, const char *name)
{
    struct part *part = context;
    part->text[part->length] = '\0';
    if (part->reader->end && !*part->archive->fault)
        part->reader->end(part->reader->context, without_prefix(name), part->text);
    part->length = 0;
    part->depth--;
}

static void add_text(void *context, const char *text, int length)
{
    struct part *part = context;
    if (part->length + (size_t)length > LONGEST_TEXT) {
        fail_part(part, "a text is too long");
        return;
    }
    memcpy(part->text + part->length, text, (size_t)length);
    part->length += (size_t)length;
}

/* Entities could unpack to any size, and no workbook or model declares any. */
static void refuse_doctype(void *context, const char *name, const char *system, const char *public,
                           int has_subset)
{
    (void)name, (void)system, (void)public, (void)has_subset;
    fail_part(context, "it has a DOCTYPE");
}

/* The sizes in the archive's directory may be false, so the bytes are counted too. */
static void parse(struct part *part, zip_file_t *file)
{
    struct vtb_archive *archive = part->archive;
    XML_SetUserData(part->parser, part);
    XML_SetElementHandler(part->parser, begin_element, end_element);
    XML_SetCharacterDataHandler(part->parser, add_text);
    XML_SetStartDoctypeDeclHandler(part->parser, refuse_doctype);
    for (zip_int64_t size = 1, fed = 0, parsed = 0; size > 0 && !*archive->fault;) {
        size = zip_fread(file, part->chunk, CHUNK);
        fed += size;
        if (size < 0)
            fail_part(part, zip_file_strerror(file));
        else if ((archive->unpacked += (size_t)size) > archive->limit.bytes)
            fail_too_large(archive);
        else if (XML_Parse(part->parser, part->chunk, (int)size, size == 0) != XML_STATUS_OK)
            fail_part(part, XML_ErrorString(XML_GetErrorCode(part->parser)));
        if (XML_GetCurrentByteIndex(part->parser) > parsed)
            parsed = XML_GetCurrentByteIndex(part->parser);
        if (fed - parsed > LONGEST_TAG)
            fail_part(part, "a tag is too long");
    }
}

void vtb_read_part(struct vtb_archive *archive, const char *name,
                   const struct vtb_xml_reader *reader)
{
    if (*archive->fault)
        return;
    struct part *part = vtb_allocate(1, sizeof *part);
    zip_file_t *file = zip_fopen(archive->zip, name, ZIP_FL_NOCASE);
    part->archive = archive;
    part->reader = reader;
    part->name = name;
    part->parser = XML_ParserCreate(NULL);
    if (file && part->parser)
        parse(part, file);
    else
        fail_part(part, file ? "out of memory" : zip_strerror(archive->zip));
    if (file)
        zip_fclose(file);
    XML_ParserFree(part->parser);
    free(part);
}
