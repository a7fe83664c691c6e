/* Finds a point list's header row, and reads its cells as people fill them in. */
#ifndef VTB_PLANT_COLUMNS_H
#define VTB_PLANT_COLUMNS_H

#include "plant/loader.h"
#include "plant/table.h"

enum vtb_column {
    VTB_COLUMN_NAME,
    VTB_COLUMN_TYPE,
    VTB_COLUMN_NODE,
    VTB_COLUMN_SOURCE,
    VTB_COLUMN_FORMAT,
    VTB_COLUMN_UNIT,
    VTB_COLUMN_MIN,
    VTB_COLUMN_MAX,
    VTB_COLUMN_SAFE,
    VTB_COLUMN_DESCRIPTION,
    VTB_COLUMN_PERIOD,
    VTB_COLUMN_MAX_DELAY,
    VTB_COLUMN_CLASS,
    VTB_COLUMN_EVENT,
    VTB_COLUMN_COUNT,
};

extern const char *const vtb_column_names[];

struct vtb_header {
    char separator;
    unsigned line;
    size_t width;
    size_t places[VTB_COLUMN_COUNT]; /* counted from 1; 0 if the list has no such column */
};

/* Returns false after reporting why the list has no usable header. */
bool vtb_find_header(const struct vtb_loader *loader, const char *text, struct vtb_header *header);

/* "" if the row has no such cell. */
const char *vtb_cell(const struct vtb_header *header, const struct vtb_row *row,
                     enum vtb_column column);

/* Returns false after reporting why the cell is no number, or could be either of two. */
bool vtb_cell_number(const struct vtb_loader *loader, const struct vtb_header *header,
                     const struct vtb_row *row, enum vtb_column column, double *number);

#endif
