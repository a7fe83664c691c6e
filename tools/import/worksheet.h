/* The cells of a workbook: its shared strings, its styles of numbers, and each sheet's rows. */
#ifndef VTB_IMPORT_WORKSHEET_H
#define VTB_IMPORT_WORKSHEET_H

#include "archive/archive.h"
#include "import/book.h"

struct vtb_cell_reader;

struct vtb_cell_reader *vtb_new_cell_reader(struct vtb_archive *archive, struct vtb_book *book,
                                            char decimal_mark);
void vtb_free_cell_reader(struct vtb_cell_reader *reader);

/* The first two come before any sheet. A failure is left in the archive. */
void vtb_read_shared_strings(struct vtb_cell_reader *reader, const char *part);
void vtb_read_styles(struct vtb_cell_reader *reader, const char *part);
void vtb_read_worksheet(struct vtb_cell_reader *reader, const char *part, struct vtb_sheet *sheet);

#endif
