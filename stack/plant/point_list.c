/* Reads the point list: a point from each row. */
#include "plant/columns.h"
#include "plant/memory.h"
#include "plant/units.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

struct list {
    struct vtb_loader *loader;
    struct vtb_header header;
    const struct vtb_row *row;
    size_t room;
    int default_source; /* -1 if there is none */
    bool said_no_source, said_odd_safe;
};

#define FAIL(list, ...)                                                                            \
    vtb_error((list)->loader->report, (list)->loader->plant->points_path, (list)->row->line,       \
              __VA_ARGS__)

static const double raw_lowest[] = {0, 0, INT16_MIN, 0, INT32_MIN, -FLT_MAX};
static const double raw_highest[] = {1, UINT16_MAX, INT16_MAX, UINT32_MAX, INT32_MAX, FLT_MAX};

static const char *cell(const struct list *list, enum vtb_column column)
{
    return vtb_cell(&list->header, list->row, column);
}

static bool number(const struct list *list, enum vtb_column column, double *value)
{
    return vtb_cell_number(list->loader, &list->header, list->row, column, value);
}

static void read_home(struct list *list, struct vtb_point *point)
{
    const struct vtb_plant *plant = list->loader->plant;
    const char *name = cell(list, VTB_COLUMN_NODE);
    const struct vtb_node *node = vtb_plant_node(plant, name);
    if (node)
        point->home = node->id;
    else if (!*name)
        FAIL(list, "\"%s\" has no node", point->name);
    else
        FAIL(list, "\"%s\" is on node \"%s\", which %s does not define%s", point->name, name,
             plant->path, vtb_plant_suggest_node(plant, name).text);
}

static void read_producer(struct list *list, struct vtb_point *point)
{
    const struct vtb_plant *plant = list->loader->plant;
    const char *source = cell(list, VTB_COLUMN_SOURCE);
    int producer = *source ? vtb_find_producer(plant, source) : list->default_source;

    if (!vtb_is_output(point->type)) {
        point->producer = point->home;
        if (*source && strcasecmp(source, cell(list, VTB_COLUMN_NODE)) != 0)
            FAIL(list, "\"%s\" is an input, which only its own node can write; clear its source",
                 point->name);
    } else if (producer >= 0) {
        point->producer = (uint8_t)producer;
    } else if (*source) {
        FAIL(list, "\"%s\" has source \"%s\", which %s does not define%s", point->name, source,
             plant->path, vtb_plant_suggest_node(plant, source).text);
    } else if (!list->said_no_source) {
        list->said_no_source = true;
        FAIL(list,
             "output \"%s\" has no source, and there are several external nodes; set "
             "outputs_from in %s",
             point->name, plant->path);
    }
}

static void read_format(struct list *list, struct vtb_point *point)
{
    const char *text = cell(list, VTB_COLUMN_FORMAT);
    int format = vtb_parse_word(text, vtb_format_names);
    bool analog = vtb_is_analog(point->type);

    point->format = analog ? VTB_U16 : VTB_BIT;
    if (!analog && *text && format != VTB_BIT)
        FAIL(list, "\"%s\" is digital, so it is one bit; clear its format", point->name);
    else if (analog && *text && format <= VTB_BIT)
        FAIL(list, "\"%s\" has format \"%s\"; it must be u16, i16, u32, i32 or f32", point->name,
             text);
    else if (*text)
        point->format = (uint8_t)format;
}

static bool read_range(struct list *list, struct vtb_point *point)
{
    bool has_min = *cell(list, VTB_COLUMN_MIN), has_max = *cell(list, VTB_COLUMN_MAX);
    double min = 0, max = 0;

    point->min = raw_lowest[point->format];
    point->max = raw_highest[point->format];
    if (!has_min && !has_max)
        return true;
    if (has_min != has_max) {
        FAIL(list, "\"%s\" needs both min and max, or neither", point->name);
        return false;
    }
    bool min_read = number(list, VTB_COLUMN_MIN, &min);
    if (!number(list, VTB_COLUMN_MAX, &max) || !min_read)
        return false;
    if (point->format == VTB_BIT) {
        if (min != 0 || max != 1)
            FAIL(list, "\"%s\" is digital, so it is 0 or 1; clear its min and max", point->name);
        return true;
    }
    if (!(max - min >= FLT_MIN) || min < -FLT_MAX || max > FLT_MAX) {
        FAIL(list,
             "\"%s\" has min %g and max %g; min must be the lower, and both within \u00B13e38",
             point->name, min, max);
        return false;
    }
    point->min = min + 0.0; /* turns -0 into 0, so that the fingerprint sees one zero */
    point->max = max + 0.0;
    point->has_range = true;
    return true;
}

static uint32_t to_raw(const struct vtb_point *point, double value)
{
    if (point->format == VTB_F32) {
        float single = (float)value;
        uint32_t bits;
        memcpy(&bits, &single, sizeof bits);
        return bits;
    }
    double lowest = raw_lowest[point->format], span = raw_highest[point->format] - lowest;
    double steps = floor((value - point->min) / (point->max - point->min) * span + 0.5);
    return (uint32_t)(int64_t)(lowest + steps) & (uint32_t)span;
}

/* Raw 0 is seldom what a user expects, unless it is 0 or the bottom of a positive range. */
static void check_default_safe(struct list *list, const struct vtb_point *point)
{
    bool is_signed = point->format == VTB_I16 || point->format == VTB_I32;
    double value = point->format == VTB_F32 ? 0
                   : is_signed              ? (point->min + point->max) / 2
                                            : point->min;
    bool expected =
        value == 0 ? point->min <= 0 && point->max >= 0 : value == point->min && value > 0;
    if (expected || list->said_odd_safe)
        return;
    list->said_odd_safe = true;
    vtb_warn(list->loader->report, list->loader->plant->points_path, list->row->line,
             "\"%s\" has no safe value, so it falls to raw 0, which is %g; give one to it and to "
             "outputs like it",
             point->name, value);
}

static void read_safe(struct list *list, struct vtb_point *point)
{
    const char *text = cell(list, VTB_COLUMN_SAFE);
    double value;
    if (*text && !vtb_is_output(point->type)) {
        FAIL(list, "\"%s\" is an input, and only outputs have a safe value", point->name);
    } else if (!*text && point->type == VTB_AO && point->has_range) {
        check_default_safe(list, point);
    } else if (strcasecmp(text, "hold") == 0) {
        point->holds = true;
    } else if (*text && number(list, VTB_COLUMN_SAFE, &value)) {
        bool whole = !point->has_range && point->format != VTB_F32;
        if (value < point->min || value > point->max || (whole && value != floor(value)))
            FAIL(list,
                 "\"%s\" has safe value %s; it must be `hold`, or a %snumber from %.10g to %.10g",
                 point->name, text, whole ? "whole " : "", point->min, point->max);
        else
            point->safe_raw = to_raw(point, value);
    }
}

static int64_t time_in(struct list *list, const struct vtb_point *point, enum vtb_column column)
{
    const char *text = cell(list, column);
    int64_t ns = 0;
    if (*text && (!vtb_parse_time(text, &ns) || ns == 0))
        FAIL(list, "\"%s\" has %s \"%s\"; write a time with us, ms or s, such as 100ms",
             point->name, vtb_column_names[column], text);
    return ns;
}

static void read_schedule(struct list *list, struct vtb_point *point)
{
    static const char *const classes[] = {"", "soft", "hard", NULL};
    static const char *const answers[] = {"",      "yes", "no", "y", "n", "true",
                                          "false", "1",   "0",  "x", NULL};
    int class = vtb_parse_word(cell(list, VTB_COLUMN_CLASS), classes);
    int answer = vtb_parse_word(cell(list, VTB_COLUMN_EVENT), answers);

    point->period_ns = time_in(list, point, VTB_COLUMN_PERIOD);
    point->max_delay_ns = time_in(list, point, VTB_COLUMN_MAX_DELAY);
    point->soft = class == 1;
    point->event = answer % 2 == 1;
    if (class < 0)
        FAIL(list, "\"%s\" has class \"%s\"; it must be hard or soft", point->name,
             cell(list, VTB_COLUMN_CLASS));
    if (answer < 0)
        FAIL(list, "\"%s\" has event \"%s\"; it must be yes or no", point->name,
             cell(list, VTB_COLUMN_EVENT));
}

static void read_point(struct list *list, struct vtb_point *point)
{
    const char *text = cell(list, VTB_COLUMN_TYPE);
    int type = vtb_parse_word(text, vtb_type_names);

    if (list->row->count > list->header.width)
        FAIL(list, "\"%s\" has more cells than the header; put quotes around text with a '%c'",
             point->name, list->header.separator);
    read_home(list, point);
    if (type < 0) {
        FAIL(list, "\"%s\" has type \"%s\"; it must be AI, DI, AO, DO, LO or RO", point->name,
             text);
        return;
    }
    point->type = (uint8_t)type;
    read_producer(list, point);
    if (point->home)
        list->loader->plant
            ->nodes[vtb_plant_node_by_id(list->loader->plant, point->home) -
                    list->loader->plant->nodes]
            .subscribed[point->producer] = true;
    read_format(list, point);
    if (read_range(list, point))
        read_safe(list, point);
    read_schedule(list, point);
}

static bool read_row(void *context, const struct vtb_row *row)
{
    struct list *list = context;
    struct vtb_plant *plant = list->loader->plant;
    list->row = row;
    if (row->line <= list->header.line)
        return true;
    if (plant->point_count == VTB_MAX_POINTS) {
        FAIL(list, "a plant has at most %d points", VTB_MAX_POINTS);
        return false;
    }
    const char *name = cell(list, VTB_COLUMN_NAME);
    if (!*name || strlen(name) > VTB_MAX_POINT_NAME) {
        FAIL(list, "a point needs a name, of at most %d bytes", VTB_MAX_POINT_NAME);
        return true;
    }
    if (plant->point_count == list->room) {
        list->room = list->room ? 2 * list->room : 256;
        plant->points = vtb_resize(plant->points, list->room, sizeof *plant->points);
    }
    struct vtb_point *point = &plant->points[plant->point_count++];
    *point = (struct vtb_point){.name = vtb_strings_add(&plant->strings, name), .line = row->line};
    point->unit = vtb_strings_add(&plant->strings, cell(list, VTB_COLUMN_UNIT));
    point->description = vtb_strings_add(&plant->strings, cell(list, VTB_COLUMN_DESCRIPTION));
    read_point(list, point);
    return true;
}

/* `outputs_from`; else the external node; else, if there is none, the master. */
static int default_source(const struct vtb_loader *loader)
{
    const struct vtb_plant *plant = loader->plant;
    int source = VTB_ACTING_MASTER;
    if (loader->outputs_from) /* if it names no node, that has been reported */
        return (int)vtb_max(vtb_find_producer(plant, loader->outputs_from), VTB_ACTING_MASTER);
    for (size_t i = 0; i < plant->node_count; i++)
        if (plant->nodes[i].role == VTB_EXTERNAL)
            source = source == VTB_ACTING_MASTER ? plant->nodes[i].id : -1;
    return source;
}

static int compare_points(const void *left, const void *right)
{
    const struct vtb_point *a = left, *b = right;
    int order = strcmp(a->name, b->name);
    return order ? order : (a->line > b->line) - (a->line < b->line);
}

void vtb_read_point_list(struct vtb_loader *loader, char *text)
{
    struct vtb_plant *plant = loader->plant;
    struct list list = {.loader = loader, .default_source = default_source(loader)};
    if (!vtb_find_header(loader, text, &list.header))
        return;
    unsigned open_quote = vtb_read_table(text, list.header.separator, read_row, &list);
    if (open_quote)
        vtb_error(loader->report, plant->points_path, open_quote,
                  "a quote in this row is never closed");
    if (plant->point_count == 0)
        return;
    qsort(plant->points, plant->point_count, sizeof *plant->points, compare_points);
    for (size_t i = 1; i < plant->point_count; i++) {
        const struct vtb_point *point = &plant->points[i], *before = point - 1;
        if (strcmp(point->name, before->name) == 0)
            vtb_error(loader->report, plant->points_path, point->line,
                      "\"%s\" is already defined on line %u", point->name, before->line);
    }
}
