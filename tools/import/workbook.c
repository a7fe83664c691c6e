#include "import/workbook.h"

#include "import/worksheet.h"
#include "plant/memory.h"

#include <stdlib.h>
#include <string.h>

/* Where a workbook's parts are. Each text is in the book's strings. */
struct contents {
    struct vtb_archive archive;
    struct vtb_book *book;
    const char *strings, *styles;
    const char *ids[VTB_MOST_SHEETS], *parts[VTB_MOST_SHEETS]; /* by sheet */
};

static void note_sheet(void *context, const char *name, const char **attributes)
{
    struct contents *contents = context;
    struct vtb_book *book = contents->book;
    if (strcmp(name, "sheet") != 0)
        return;
    if (book->sheet_count == VTB_MOST_SHEETS) {
        vtb_fail_archive(&contents->archive, "it has more than 1,000 sheets");
        return;
    }
    contents->ids[book->sheet_count] =
        vtb_strings_add(&book->strings, vtb_xml_attribute(attributes, "id"));
    const char *state = vtb_xml_attribute(attributes, "state");
    vtb_add_sheet(book, vtb_xml_attribute(attributes, "name"))->hidden =
        *state && strcmp(state, "visible") != 0;
}

static void note_part(void *context, const char *name, const char **attributes)
{
    struct contents *contents = context;
    const char *type = strrchr(vtb_xml_attribute(attributes, "Type"), '/');
    const char *target = vtb_xml_attribute(attributes, "Target");
    const char *id = vtb_xml_attribute(attributes, "Id"), **place = NULL;
    char path[256];
    if (strcmp(name, "Relationship") != 0 || !type)
        return;
    if (strcmp(type, "/sharedStrings") == 0)
        place = &contents->strings;
    else if (strcmp(type, "/styles") == 0)
        place = &contents->styles;
    for (size_t i = 0; strcmp(type, "/worksheet") == 0 && i < contents->book->sheet_count; i++)
        if (strcmp(contents->ids[i], id) == 0)
            place = &contents->parts[i];
    snprintf(path, sizeof path, "%s%s", *target == '/' ? "" : "xl/", target + (*target == '/'));
    if (place)
        *place = vtb_strings_add(&contents->book->strings, path);
}

static void read_contents(struct contents *contents)
{
    struct vtb_archive *archive = &contents->archive;
    if (vtb_has_part(archive, "content.xml"))
        vtb_fail_archive(archive, "it is an .ods file; in LibreOffice choose File, Save As, and "
                                  "Excel 2007-365 (.xlsx) or CSV");
    else if (!vtb_has_part(archive, "xl/workbook.xml"))
        vtb_fail_archive(archive, "it is a zip archive, but no .xlsx file; save the list as .xlsx "
                                  "or CSV");
    vtb_read_part(archive, "xl/workbook.xml", &(struct vtb_xml_reader){contents, note_sheet, NULL});
    vtb_read_part(archive, "xl/_rels/workbook.xml.rels",
                  &(struct vtb_xml_reader){contents, note_part, NULL});
}

bool vtb_read_workbook(struct vtb_book *book, const void *bytes, size_t size, char decimal_mark,
                       struct vtb_problems *problems)
{
    struct contents *contents = vtb_allocate(1, sizeof *contents);
    struct vtb_cell_reader *reader = vtb_new_cell_reader(&contents->archive, book, decimal_mark);
    contents->book = book;
    book->separator = ',';
    vtb_open_archive(
        &contents->archive, bytes, size,
        (struct vtb_archive_limit){VTB_MOST_UNPACKED, "save the list's sheets by themselves"});
    read_contents(contents);
    if (contents->strings && vtb_has_part(&contents->archive, contents->strings))
        vtb_read_shared_strings(reader, contents->strings);
    if (contents->styles && vtb_has_part(&contents->archive, contents->styles))
        vtb_read_styles(reader, contents->styles);
    for (size_t i = 0; i < book->sheet_count; i++)
        if (contents->parts[i]) /* a chart has none */
            vtb_read_worksheet(reader, contents->parts[i], &book->sheets[i]);

    bool read = !*contents->archive.fault;
    if (!read)
        vtb_error(problems, book->path, 0, "cannot read this workbook: %s",
                  contents->archive.fault);
    vtb_free_cell_reader(reader);
    vtb_close_archive(&contents->archive);
    free(contents);
    return read;
}
