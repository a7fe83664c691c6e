#include "plant/model.h"

#include "plant/known_columns.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

const char *const vtb_role_names[] = {"master", "io", "external", "monitor", NULL};

const char *vtb_attribute_name(size_t attribute)
{
    return vtb_column_names[VTB_COLUMN_COUNT - VTB_ATTRIBUTES + attribute];
}

const char *vtb_point_text(const struct vtb_point *point, size_t text)
{
    if (!point->has_texts)
        return "";
    const char *next = point->name;
    for (size_t i = 0; i <= text; i++)
        next += strlen(next) + 1;
    return next;
}

const struct vtb_node *vtb_plant_node(const struct vtb_plant *plant, const char *name)
{
    for (size_t i = 0; i < plant->node_count; i++)
        if (strcasecmp(plant->nodes[i].name, name) == 0)
            return &plant->nodes[i];
    return NULL;
}

const struct vtb_node *vtb_plant_node_by_id(const struct vtb_plant *plant, uint8_t id)
{
    for (size_t i = 0; i < plant->node_count; i++)
        if (plant->nodes[i].id == id)
            return &plant->nodes[i];
    return NULL;
}

static int compare_name_with_point(const void *name, const void *point)
{
    return strcmp(name, ((const struct vtb_point *)point)->name);
}

const struct vtb_point *vtb_plant_point(const struct vtb_plant *plant, const char *name)
{
    return bsearch(name, plant->points, plant->point_count, sizeof *plant->points,
                   compare_name_with_point);
}

struct vtb_phrase vtb_plant_suggest_node(const struct vtb_plant *plant, const char *name)
{
    const char *names[VTB_MAX_NODES + 1] = {NULL};
    for (size_t i = 0; i < plant->node_count; i++)
        names[i] = plant->nodes[i].name;
    return vtb_suggest(name, names);
}

void vtb_set_instructor(struct vtb_plant *plant, uint8_t id)
{
    plant->instructor = id;
    for (size_t i = 0; i < plant->node_count; i++)
        plant->nodes[i].fed_by[id] = true;
}

const char *vtb_plant_producer_name(const struct vtb_plant *plant, uint8_t id)
{
    const struct vtb_node *node = vtb_plant_node_by_id(plant, id);
    return node ? node->name : "master";
}

int vtb_find_producer(const struct vtb_plant *plant, const char *name)
{
    if (strcasecmp(name, "master") == 0)
        return VTB_ACTING_MASTER;
    const struct vtb_node *node = vtb_plant_node(plant, name);
    return node ? node->id : -1;
}
