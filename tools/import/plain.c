#include "import/plain.h"

#include <string.h>

static const enum vtb_column_role order[] = {
    VTB_ROLE_NAME,          VTB_ROLE_TYPE,           VTB_ROLE_NODE,          VTB_ROLE_SOURCE,
    VTB_ROLE_FORMAT,        VTB_ROLE_UNIT,           VTB_ROLE_MIN,           VTB_ROLE_MAX,
    VTB_ROLE_RAW_MIN,       VTB_ROLE_RAW_MAX,        VTB_ROLE_SAFE,          VTB_ROLE_RETAIN,
    VTB_ROLE_PERIOD,        VTB_ROLE_MAX_DELAY,      VTB_ROLE_CLASS,         VTB_ROLE_EVENT,
    VTB_ROLE_MODBUS_DEVICE, VTB_ROLE_MODBUS_ADDRESS, VTB_ROLE_SCADA_ADDRESS, VTB_ROLE_FMU_VARIABLE,
    VTB_ROLE_DESCRIPTION,
};
enum { ORDERED = sizeof order / sizeof *order };

/* A space keeps a spreadsheet from taking text for a formula, and a list's reader trims it. */
static void write_cell(const char *text, bool is_first, bool is_number, FILE *stream)
{
    bool is_guarded = !is_number && *text && strchr("=+-@", *text);
    if (!is_first)
        fputc(',', stream);
    if (!is_guarded && !strpbrk(text, ",;|\"")) {
        fputs(text, stream);
        return;
    }
    fputs(is_guarded ? "\" " : "\"", stream);
    for (; *text; text++) {
        if (*text == '"')
            fputc('"', stream);
        fputc(*text, stream);
    }
    fputc('"', stream);
}

void vtb_write_plain_list(const struct vtb_importer *importer, FILE *stream)
{
    const struct vtb_imported *points = importer->points, *end = points + importer->point_count;
    bool used[ORDERED] = {false};
    for (size_t i = 0; i < ORDERED; i++) {
        for (const struct vtb_imported *point = points; point < end && !used[i]; point++)
            used[i] = *point->texts[order[i]];
        if (used[i])
            write_cell(vtb_role_name(order[i]), i == 0, false, stream);
    }
    for (size_t i = 0; i < importer->kept_count; i++)
        write_cell(importer->kept_titles[i], false, false, stream);
    fputc('\n', stream);
    for (const struct vtb_imported *point = points; point < end; point++) {
        for (size_t i = 0; i < ORDERED; i++)
            if (used[i])
                write_cell(point->texts[order[i]], i == 0,
                           order[i] >= VTB_ROLE_MIN && order[i] <= VTB_ROLE_SAFE, stream);
        for (size_t i = 0; i < importer->kept_count; i++)
            write_cell(point->kept[i], false, false, stream);
        fputc('\n', stream);
    }
}
