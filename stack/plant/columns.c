#include "plant/columns.h"

#include "plant/units.h"

#include <string.h>

/* A header may stand below this many rows of titles. */
enum { MOST_TITLE_ROWS = 50 };

const char *const vtb_column_names[] = {
    "name", "type",        "node",   "source",    "format", "unit",  "min", "max",
    "safe", "description", "period", "max_delay", "class",  "event", NULL,
};

struct search {
    const struct vtb_loader *loader;
    char separator;
    unsigned rows;
    size_t best_score;
    struct vtb_header best;
};

static size_t count_needed(const struct vtb_header *header)
{
    size_t count = 0;
    for (int column = VTB_COLUMN_NAME; column <= VTB_COLUMN_NODE; column++)
        count += header->places[column] != 0;
    return count;
}

static bool score_row(void *context, const struct vtb_row *row)
{
    struct search *search = context;
    struct vtb_header header = {search->separator, row->line, row->count, {0}};
    for (size_t i = 0; i < row->count; i++) {
        int column = vtb_parse_word(row->cells[i], vtb_column_names);
        if (column >= 0 && !header.places[column])
            header.places[column] = i + 1;
    }
    if (count_needed(&header) > search->best_score) {
        search->best_score = count_needed(&header);
        search->best = header;
    }
    return ++search->rows <= MOST_TITLE_ROWS;
}

static bool check_header(void *context, const struct vtb_row *row)
{
    const struct search *search = context;
    const struct vtb_loader *loader = search->loader;
    if (row->line < search->best.line)
        return true;
    for (size_t i = 0; i < row->count; i++) {
        const char *title = row->cells[i];
        int column = vtb_parse_word(title, vtb_column_names);
        if (column >= 0 && search->best.places[column] != i + 1)
            vtb_error(loader->report, loader->plant->points_path, row->line,
                      "there are two columns \"%s\"", title);
        else if (column < 0 && *title)
            vtb_warn(loader->report, loader->plant->points_path, row->line,
                     "column \"%s\" is ignored%s", title,
                     vtb_suggest(title, vtb_column_names).text);
    }
    return false;
}

bool vtb_find_header(const struct vtb_loader *loader, const char *text, struct vtb_header *header)
{
    struct search search = {.loader = loader, .best.line = 1};
    for (const char *separator = ",;\t"; *separator; separator++) {
        search.separator = *separator;
        search.rows = 0;
        vtb_read_table(text, *separator, score_row, &search);
    }
    *header = search.best;
    if (search.best_score == 0) {
        vtb_error(loader->report, loader->plant->points_path, 1,
                  "there is no header row with the columns name, type and node, separated by "
                  "commas, semicolons or tabs");
        return false;
    }
    vtb_read_table(text, header->separator, check_header, &search);
    for (int column = VTB_COLUMN_NAME; column <= VTB_COLUMN_NODE; column++)
        if (!header->places[column])
            vtb_error(loader->report, loader->plant->points_path, header->line,
                      "the header has no column \"%s\"", vtb_column_names[column]);
    return search.best_score == VTB_COLUMN_NODE + 1;
}

const char *vtb_cell(const struct vtb_header *header, const struct vtb_row *row,
                     enum vtb_column column)
{
    size_t place = header->places[column];
    return place && place <= row->count ? row->cells[place - 1] : "";
}

/* True for such as "1,500" and "-12,345,678.9", when `mark` is the comma. */
static bool has_thousands(const char *text, char mark)
{
    static const char digits[] = "0123456789";
    text += *text == '-' || *text == '+';
    size_t leading = strspn(text, digits);
    if (leading == 0 || leading > 3 || *text == '0' || text[leading] != mark)
        return false;
    for (text += leading; *text == mark; text += 4)
        if (strspn(text + 1, digits) != 3)
            return false;
    return !strchr(text, mark);
}

static bool parse_marked(const char *text, char decimal_mark, double *number)
{
    char other_mark = decimal_mark == '.' ? ',' : '.', plain[64];
    size_t length = 0;
    if (strlen(text) >= sizeof plain ||
        (strchr(text, other_mark) && !has_thousands(text, other_mark)))
        return false;
    for (; *text; text++)
        if (*text != other_mark)
            plain[length++] = (char)(*text == decimal_mark ? '.' : *text);
    plain[length] = '\0';
    return vtb_parse_real(plain, number);
}

bool vtb_cell_number(const struct vtb_loader *loader, const struct vtb_header *header,
                     const struct vtb_row *row, enum vtb_column column, double *number)
{
    const char *text = vtb_cell(header, row, column), *path = loader->plant->points_path;
    double with_comma = 0;
    bool point_fits = loader->decimal != VTB_DECIMAL_COMMA && parse_marked(text, '.', number);
    bool comma_fits = loader->decimal != VTB_DECIMAL_POINT && parse_marked(text, ',', &with_comma);

    /* Spreadsheets that write a decimal comma do not separate cells by commas. */
    if (point_fits && header->separator == ',' && !strchr(text, ','))
        return true;
    if (point_fits && comma_fits && *number != with_comma) {
        vtb_error(loader->report, path, row->line,
                  "%s is \"%s\", which could be %g or %g; set `decimal = point` or "
                  "`decimal = comma` in [plant]",
                  vtb_column_names[column], text, *number, with_comma);
        return false;
    }
    if (comma_fits)
        *number = with_comma;
    else if (!point_fits)
        vtb_error(loader->report, path, row->line, "%s is \"%s\", which is not a number%s",
                  vtb_column_names[column], text,
                  loader->decimal == VTB_DECIMAL_UNSTATED ? "" : " by the plant's `decimal`");
    return point_fits || comma_fits;
}
