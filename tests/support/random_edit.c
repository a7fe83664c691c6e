#include "support/random_plant.h"

enum column {
    NAME,
    TYPE,
    NODE,
    SOURCE,
    FORMAT,
    PERIOD,
    CLASS,
    EVENT,
    MIN,
    MAX,
    RAW_MIN,
    RAW_MAX,
    SAFE,
    DESCRIPTION,
    COLUMNS
};

enum edit {
    DROP,
    ADD,
    ADD_FIRST,
    RANGE,
    REFORMAT,
    RATE,
    RECLASS,
    DESCRIBE,
    SAFE_VALUE,
    EVENTS,
    RESOURCE,
    EDITS
};

enum { MOST_ROWS = 16384, CELL = 24 };

struct list {
    uint64_t *random;
    const struct vtb_plant *plant;
    int number, added;
    size_t count; /* with the header */
    struct row {
        char cells[COLUMNS][CELL]; /* a row without a name has been dropped */
    } * rows;
};

static void set(struct row *row, enum column column, const char *text)
{
    snprintf(row->cells[column], CELL, "%s", text);
}

static void read_list(struct list *list, const char *text)
{
    list->rows = calloc(MOST_ROWS, sizeof *list->rows);
    assert_non_null(list->rows);
    for (; *text; list->count++) {
        for (size_t column = 0; column < COLUMNS; column++) {
            size_t length = strcspn(text, ",\n");
            memcpy(list->rows[list->count].cells[column], text, length);
            text += length + 1;
        }
    }
}

static void write_list(const struct list *list)
{
    FILE *file = fopen("points.csv", "we");
    assert_non_null(file);
    for (const struct row *row = list->rows; row < list->rows + list->count; row++)
        for (size_t column = 0; *row->cells[NAME] && column < COLUMNS; column++)
            fprintf(file, "%s%c", row->cells[column], column + 1 < COLUMNS ? ',' : '\n');
    fclose(file);
}

static const struct vtb_node *any_node(const struct list *list)
{
    return &list->plant->nodes[vtb_random(list->random) % list->plant->node_count];
}

/* A name that sorts first shifts all of its group. */
static struct row *add_like(struct list *list, const struct row *model, char initial)
{
    struct row *row = &list->rows[list->count++];
    *row = *model;
    snprintf(row->cells[NAME], CELL, "%c%d.%d", initial, list->number, list->added++);
    return row;
}

static void edit_row(struct list *list, struct row *row, enum edit edit, int64_t choice)
{
    bool is_analog = row->cells[TYPE][0] == 'A', is_output = row->cells[TYPE][1] == 'O';
    if (edit == DROP) {
        set(row, NAME, "");
    } else if (edit == ADD || edit == ADD_FIRST) {
        add_like(list, row, edit == ADD ? 'q' : 'a');
    } else if (edit == RANGE && is_analog) {
        set(row, MIN, "0");
        set(row, MAX, PICK(list->random, "100", "160", "250"));
    } else if (edit == REFORMAT && is_analog) {
        set(row, FORMAT, PICK(list->random, "u16", "i16", "f32", "i32", "f64"));
    } else if (edit == RATE) {
        snprintf(row->cells[PERIOD], CELL, "%dus", (int)(list->plant->cycle_ns / 1000 << choice));
    } else if (edit == RECLASS) {
        set(row, CLASS, choice % 2 ? "soft" : "hard");
    } else if (edit == SAFE_VALUE && is_output) {
        set(row, SAFE, PICK(list->random, "0", "1", "hold"));
    } else if (edit == EVENTS) {
        set(row, EVENT, choice % 2 ? "yes" : "no");
    } else if (edit == RESOURCE && is_output) {
        set(row, SOURCE, choice ? any_node(list)->name : "");
    } else {
        snprintf(row->cells[DESCRIPTION], CELL, "as of edit %d", list->number);
    }
}

static void edit_some_rows(struct list *list)
{
    int64_t rows = (int64_t)list->count, first = vtb_random_between(list->random, 1, rows - 1),
            most = vtb_random_chance(list->random, 0.1) ? 300 : 4,
            end = first + vtb_random_between(list->random, 1, most),
            choice = vtb_random_between(list->random, 0, 3);
    enum edit edit = (enum edit)vtb_random_between(list->random, 0, EDITS - 1);
    for (int64_t i = first; i < end && i < rows; i++)
        if (*list->rows[i].cells[NAME])
            edit_row(list, &list->rows[i], edit, choice);
}

static void add_node(struct list *list, FILE *file)
{
    char name[CELL];
    int id = 10 * list->number;
    while (vtb_plant_node_by_id(list->plant, (uint8_t)id))
        id++;
    snprintf(name, sizeof name, "new%d", list->number);
    fprintf(file, "[node %s]\nid = %d\nrole = %s\n", name, id,
            PICK(list->random, "io", "io\nsubscribe = none", "external", "monitor"));
    for (int64_t left = vtb_random_between(list->random, 0, 4); left > 0; left--) {
        size_t model = (size_t)vtb_random_between(list->random, 1, (int64_t)list->count - 1);
        if (*list->rows[model].cells[TYPE])
            set(add_like(list, &list->rows[model], 'r'), NODE, name);
    }
}

static void drop_points_of(struct list *list, const char *node)
{
    for (struct row *row = list->rows + 1; row < list->rows + list->count; row++)
        if (strcmp(row->cells[NODE], node) == 0 || strcmp(row->cells[SOURCE], node) == 0)
            set(row, NAME, "");
}

static void edit_nodes(struct list *list, const char *text)
{
    const struct vtb_node *node = any_node(list);
    char heading[2 * CELL];
    FILE *file = fopen("plant.ini", "we");
    assert_non_null(file);
    snprintf(heading, sizeof heading, "[node %s]", node->name);
    const char *start = strstr(text, heading), *end = strchrnul(start + 1, '[');
    int64_t choice = vtb_random_between(list->random, 0, 9);
    bool is_plain = !vtb_may_lead(node) && node->id != list->plant->instructor;
    if (choice < 2 && is_plain && list->plant->node_count > 2) {
        fprintf(file, "%.*s%s", (int)(start - text), text, end);
        drop_points_of(list, node->name);
    } else if (choice == 2 && !node->selective && !vtb_keeps_events(node)) {
        fprintf(file, "%.*ssubscribe = none\n%s", (int)(end - text), text, end);
    } else if (choice <= 4 && choice >= 3 && node->selective) {
        fprintf(file, "%.*s%s", (int)(strstr(start, "subscribe") - text), text, end);
    } else if (choice == 5) {
        fprintf(file, "%.*s", (int)(start - text), text);
        add_node(list, file);
        fputs(start, file);
    } else {
        fputs(text, file);
    }
    fclose(file);
}

struct vtb_plan *random_edit(uint64_t *random, const struct vtb_plan *plan, int number)
{
    char *plant = strdup(read_file("plant.ini")), *points = strdup(read_file("points.csv"));
    struct list list = {random, plan->plant, number};
    assert_true(plant && points);
    read_list(&list, points);
    for (int64_t left = vtb_random_between(random, 1, 5); left > 0; left--)
        edit_some_rows(&list);
    edit_nodes(&list, plant);
    write_list(&list);
    struct vtb_plan *edited = vtb_plan_load("plant.ini", &(struct vtb_problems){0});
    if (!edited || edited->version == plan->version || edited->block_count == 0) {
        vtb_plan_unload(edited);
        edited = NULL;
        write_file("plant.ini", plant);
        write_file("points.csv", points);
    }
    free(list.rows);
    free(plant);
    free(points);
    return edited;
}
