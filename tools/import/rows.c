#include "import/rows.h"

#include "import/headers.h"
#include "import/kind.h"
#include "import/registers.h"
#include "import/safe.h"
#include "import/scaling.h"
#include "plant/doubts.h"
#include "plant/memory.h"
#include "plant/spelling.h"
#include "plant/units.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* So that a row of the plain list stays within its limit, even if it is all quotes. */
enum { LONGEST_DESCRIPTION = 16000, LONGEST_TEXT = 400 };

static const char *name_of(struct vtb_importer *importer)
{
    const struct vtb_list_table *table = importer->table;
    char name[2 * VTB_MAX_POINT_NAME] = "";
    /* Rockwell's export describes each channel of a module in a comment on the module's tag. */
    if (strcmp(vtb_own_cell(importer, VTB_ROLE_TYPE), "COMMENT") == 0)
        return vtb_own_cell(importer, VTB_ROLE_ADDRESS);
    for (size_t i = 0; i < table->name_part_count; i++) {
        const char *part = vtb_book_cell(importer->row, (size_t)table->name_parts[i]);
        size_t length = strlen(name);
        snprintf(name + length, sizeof name - length, "%s%s", length && *part ? "." : "", part);
    }
    return table->name_part_count ? vtb_keep_text(importer, name)
                                  : vtb_own_cell(importer, VTB_ROLE_NAME);
}

/* As "SPARE", "Spare 3" and "(reserved)". */
static bool says_spare(const char *text)
{
    struct vtb_squashed word = vtb_squash(text);
    size_t letters = strcspn(word.text, "0123456789");
    if (word.text[letters + strspn(word.text + letters, "0123456789")])
        return false;
    word.text[letters] = '\0';
    return vtb_word_place(word.text, " spare reserved reserve unused notused free frei 예비 ") >= 0;
}

/* The one text of a row that has no other, or NULL. */
static const char *only_text(const struct vtb_book_row *row)
{
    const char *text = NULL;
    for (size_t i = 0; i < row->count; i++) {
        if (*row->cells[i] && text)
            return NULL;
        text = *row->cells[i] ? row->cells[i] : text;
    }
    return text;
}

/* The setting that leaves the row out, or NULL. Of several `only`, any lets it in. */
static const char *find_skipping_setting(struct vtb_importer *importer)
{
    const struct vtb_import_settings *settings = importer->settings;
    const char *unmet = NULL;
    bool met = false;
    if (vtb_skips_line(settings, importer->row->line))
        return "skip_lines";
    for (size_t i = 0; i < settings->rule_count; i++) {
        const struct vtb_rule *rule = &settings->rules[i];
        if (rule->kind == VTB_REPLACE && strcasecmp(rule->value, "skip") == 0 &&
            vtb_own_cell(importer, rule->role) == rule->value)
            return rule->setting;
        int column = rule->kind == VTB_SKIP || rule->kind == VTB_ONLY
                         ? vtb_find_column(importer->table, rule->subject)
                         : VTB_NO_COLUMN;
        if (column == VTB_NO_COLUMN)
            continue;
        bool matches = vtb_matches(rule->value, vtb_book_cell(importer->row, (size_t)column));
        importer->used_rules[i] |= matches;
        if (rule->kind == VTB_SKIP && matches)
            return rule->setting;
        met |= rule->kind == VTB_ONLY && matches;
        unmet = rule->kind == VTB_ONLY ? rule->setting : unmet;
    }
    return met ? NULL : unmet;
}

static bool is_failed_formula(const char *text)
{
    static const char *const errors[] = {VTB_NO_STORED_VALUE,
                                         "#REF!",
                                         "#VALUE!",
                                         "#NAME?",
                                         "#DIV/0!",
                                         "#NUM!",
                                         "#NULL!",
                                         "#N/A",
                                         NULL};
    return *text == '#' && vtb_parse_word(text, errors) >= 0;
}

static void take_heading(struct vtb_importer *importer, const char *text)
{
    importer->heading = vtb_read_facts(text, VTB_ROLE_TYPE);
    vtb_add_facts(&importer->heading, vtb_read_facts(importer->table->sheet->name, VTB_ROLE_TYPE));
}

/* A counter may be called "Total" too, but that has a type. */
static bool is_total(struct vtb_importer *importer, const char *name)
{
    return vtb_word_place(vtb_squash(name).text,
                          " total totals subtotal sum summe gesamt \uD569\uACC4 ") >= 0 &&
           !vtb_row_tells_kind(importer);
}

static void warn_of_missing_name(struct vtb_importer *importer)
{
    const char *description = vtb_own_cell(importer, VTB_ROLE_DESCRIPTION);
    importer->account.name = NULL;
    if (*vtb_squash(description).text && !says_spare(description) &&
        !strcasestr(description, "spare") && vtb_row_tells_kind(importer))
        VTB_WARN(
            importer,
            "a row with a description but no name is skipped; name it in the source, or set %s",
            vtb_typed("name_column=%s", vtb_role_title(importer, VTB_ROLE_DESCRIPTION)).text);
}

/* NULL, or why the row is no point. */
static const char *find_reason_to_skip(struct vtb_importer *importer, const char *name)
{
    const struct vtb_book_row *row = importer->row;
    const char *alone = only_text(row), *first = row->cells[0];
    if (vtb_repeats_header(importer->table, row))
        return "the header again";
    if (!is_failed_formula(name) && !is_failed_formula(first) &&
        (vtb_is_commented(name) || (vtb_is_commented(first) && !strchr("0123456789", first[1]))))
        return "commented out";
    if (alone && (alone != name || (importer->table->width > 1 && !vtb_row_tells_kind(importer)))) {
        take_heading(importer, alone);
        return "a heading or a note, with just one cell";
    }
    if (strcmp(vtb_own_cell(importer, VTB_ROLE_TYPE), "COMMENT") == 0 &&
        !vtb_read_plc_address(name).signal)
        return "a comment";
    if (says_spare(name) || says_spare(vtb_own_cell(importer, VTB_ROLE_TYPE)))
        return "a spare";
    if (is_total(importer, name))
        return "a total";
    if (vtb_is_struck(row, (size_t)importer->table->columns[VTB_ROLE_NAME]))
        return "its name is struck out";
    if (name[strspn(name, "-: ")] && strcasecmp(name, "n/a") != 0)
        return NULL;
    warn_of_missing_name(importer);
    return "no name, as a spare has";
}

static bool has_sound_cells(struct vtb_importer *importer, const char *name)
{
    const struct vtb_list_table *table = importer->table;
    if (strlen(name) > VTB_MAX_POINT_NAME) {
        VTB_REFUSE(importer, "has a name of more than %d bytes", VTB_MAX_POINT_NAME);
        return false;
    }
    if (importer->book.encoding && table->line && importer->row->count > table->width)
        VTB_WARN(importer,
                 "has more cells than the header; if a text or a number has a '%c' in it, put "
                 "quotes around that",
                 importer->book.separator);
    for (enum vtb_column_role role = 0; role < VTB_ROLES; role++) {
        const char *text = vtb_own_cell(importer, role);
        if (*text && role != VTB_ROLE_DESCRIPTION &&
            vtb_is_struck(importer->row, (size_t)table->columns[role]))
            VTB_WARN(importer,
                     "has a struck-out cell in column \"%.60s\", which is read all the same",
                     vtb_role_title(importer, role));
        if (strcmp(text, VTB_NO_STORED_VALUE) == 0)
            VTB_REFUSE(importer,
                       "has a formula with no stored value in column \"%.60s\"; open the "
                       "workbook in a spreadsheet program, and save it",
                       vtb_role_title(importer, role));
        else if (is_failed_formula(text) && role != VTB_ROLE_DESCRIPTION)
            VTB_REFUSE(importer, "has %s in column \"%.60s\"; mend the formula, or set %s", text,
                       vtb_role_title(importer, role),
                       vtb_typed("%s.%s=skip", vtb_role_name(role), text).text);
        else
            continue;
        return false;
    }
    return true;
}

static const char *cut_to_size(struct vtb_importer *importer, const char *text, size_t most)
{
    char start[LONGEST_DESCRIPTION + 1];
    size_t length = strnlen(text, most + 1);
    if (length <= most)
        return text;
    for (length = most; length > 0 && (text[length] & 0xC0) == 0x80;)
        length--;
    *stpncpy(start, text, length) = '\0';
    VTB_WARN(importer, "has a text that is cut to %zu bytes", most);
    return vtb_keep_text(importer, start);
}

static bool check_node_name(struct vtb_importer *importer, enum vtb_column_role role,
                            const char *text)
{
    bool fits = !*text || vtb_is_node_name(vtb_fit_node_name(text).text);
    if (!fits)
        VTB_REFUSE(importer,
                   "has %s \"%.100s\", but a node's name has at most %d bytes; replace it as in "
                   "%s.PATTERN=NAME, or set %s_column=none",
                   vtb_role_name(role), text, VTB_MAX_NODE_NAME, vtb_role_name(role),
                   vtb_role_name(role));
    return fits;
}

static void read_nodes(struct vtb_importer *importer, struct vtb_draft *draft)
{
    const char *node = vtb_role_cell(importer, VTB_ROLE_NODE),
               *source = vtb_role_cell(importer, VTB_ROLE_SOURCE);
    if (!*node && importer->node_above && !importer->settings->default_node) {
        node = importer->node_above;
        VTB_ASSUME(importer,
                   "an empty node cell is merged with the one above, \"%.60s\"; default_node=NAME "
                   "says otherwise",
                   node);
    }
    if (check_node_name(importer, VTB_ROLE_NODE, node))
        draft->point.texts[VTB_ROLE_NODE] = node;
    if (vtb_is_output(draft->type) && check_node_name(importer, VTB_ROLE_SOURCE, source))
        draft->point.texts[VTB_ROLE_SOURCE] = source;
}

static const char *read_flag(struct vtb_importer *importer, enum vtb_column_role role)
{
    const char *text = vtb_role_cell(importer, role);
    int answer = vtb_spelled_yes(text);
    if (answer < 0)
        VTB_REFUSE(importer, "has %s \"%.60s\"; it must be yes or no, or else set %s_column=none",
                   vtb_role_name(role), text, vtb_role_name(role));
    return answer == 1 ? "yes" : "";
}

static const char *read_time(struct vtb_importer *importer, enum vtb_column_role role)
{
    const char *text = vtb_role_cell(importer, role);
    char plain[40];
    int64_t ns = 0;
    if (*text && (!vtb_read_time(text, importer->notation, &ns) || ns == 0))
        VTB_REFUSE(
            importer,
            "has %s \"%.60s\"; write a time with us, ms or s, as in %s, or set %s_column=none",
            vtb_role_name(role), text, vtb_typed("%s.%s=100ms", vtb_role_name(role), text).text,
            vtb_role_name(role));
    snprintf(plain, sizeof plain, "%.15gms", (double)ns / (double)VTB_MS);
    return ns == 0 ? "" : ns < VTB_MS ? text : vtb_keep_text(importer, plain);
}

static void read_schedule(struct vtb_importer *importer, const char **texts)
{
    static const char *const classes[] = {"", "hard", "soft", NULL};
    const char *class = vtb_role_cell(importer, VTB_ROLE_CLASS);
    if (vtb_parse_word(class, classes) < 0)
        VTB_REFUSE(importer,
                   "has class \"%.60s\"; it must be hard or soft, or else set class_column=none",
                   class);
    texts[VTB_ROLE_CLASS] = class;
    texts[VTB_ROLE_PERIOD] = read_time(importer, VTB_ROLE_PERIOD);
    texts[VTB_ROLE_MAX_DELAY] = read_time(importer, VTB_ROLE_MAX_DELAY);
    texts[VTB_ROLE_EVENT] = read_flag(importer, VTB_ROLE_EVENT);
    texts[VTB_ROLE_RETAIN] = read_flag(importer, VTB_ROLE_RETAIN);
}

static void read_point(struct vtb_importer *importer, struct vtb_draft *draft)
{
    const struct vtb_list_table *table = importer->table;
    const char **texts = draft->point.texts;
    texts[VTB_ROLE_TYPE] = vtb_type_names[draft->type];
    texts[VTB_ROLE_UNIT] = vtb_role_cell(importer, VTB_ROLE_UNIT);
    texts[VTB_ROLE_DESCRIPTION] = vtb_role_cell(importer, VTB_ROLE_DESCRIPTION);
    texts[VTB_ROLE_SCADA_ADDRESS] = vtb_own_cell(importer, VTB_ROLE_SCADA_ADDRESS);
    texts[VTB_ROLE_FMU_VARIABLE] = vtb_own_cell(importer, VTB_ROLE_FMU_VARIABLE);
    if (vtb_is_analog(draft->type)) {
        vtb_read_scaling(importer, draft);
        texts[VTB_ROLE_FORMAT] = vtb_format_names[draft->format];
    }
    for (size_t i = 0; i < 2; i++) {
        texts[VTB_ROLE_MIN + i] =
            draft->has_range ? vtb_keep_number(importer, draft->range[i]) : "";
        texts[VTB_ROLE_RAW_MIN + i] =
            draft->has_raw_range ? vtb_keep_number(importer, draft->raw_range[i]) : "";
    }
    vtb_read_safe(importer, draft);
    vtb_place_register(importer, draft);
    read_nodes(importer, draft);
    read_schedule(importer, texts);
    for (enum vtb_column_role role = 0; role < VTB_ROLES; role++)
        texts[role] = texts[role] ? cut_to_size(importer, texts[role],
                                                role == VTB_ROLE_DESCRIPTION ? LONGEST_DESCRIPTION
                                                                             : LONGEST_TEXT)
                                  : "";
    if (importer->kept_count > 0)
        draft->point.kept = vtb_allocate(importer->kept_count, sizeof *draft->point.kept);
    for (size_t i = 0; i < importer->kept_count; i++)
        draft->point.kept[i] = cut_to_size(
            importer, vtb_book_cell(importer->row, (size_t)table->kept[i]), LONGEST_TEXT);
}

static void read_row(struct vtb_importer *importer)
{
    const char *name = importer->account.name = name_of(importer);
    const char *setting = find_skipping_setting(importer),
               *node = vtb_own_cell(importer, VTB_ROLE_NODE);
    const char *reason = setting ? NULL : find_reason_to_skip(importer, name);
    struct vtb_draft draft = {
        .point = {.texts = {name}, .sheet = importer->account.sheet, .line = importer->row->line}};

    if (*node && !vtb_repeats_header(importer->table, importer->row) && !only_text(importer->row))
        importer->node_above = node;
    if (setting)
        VTB_SKIP_ROW(importer, "the setting %.200s", setting);
    else if (reason)
        VTB_SKIP_ROW(importer, "%s", reason);
    if (setting || reason || !has_sound_cells(importer, name) || !vtb_read_kind(importer, &draft))
        return;
    if (importer->point_count == VTB_MAX_POINTS) {
        VTB_REFUSE(importer, "is one too many: a plant has at most %d points", VTB_MAX_POINTS);
        return;
    }
    read_point(importer, &draft);
    if (importer->point_count == importer->point_room) {
        importer->point_room = 2 * importer->point_room + 256;
        importer->points = vtb_resize(importer->points, importer->point_room, sizeof draft.point);
    }
    importer->points[importer->point_count++] = draft.point;
}

void vtb_read_rows(struct vtb_importer *importer)
{
    const struct vtb_list_table *table = importer->table;
    const struct vtb_book_row *row = &table->sheet->rows[table->first];
    while (row > table->sheet->rows && row[-1].line >= table->line)
        row--;
    const char *above = row > table->sheet->rows && table->line ? only_text(row - 1) : NULL;
    take_heading(importer, above ? above : "");
    importer->node_above = NULL;
    for (size_t i = table->first; i < table->end; i++) {
        importer->row = &table->sheet->rows[i];
        importer->account.line = importer->row->line;
        read_row(importer);
    }
}
