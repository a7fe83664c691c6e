/*
 * How two versions of a plant differ, and what a change from one to the other does to its nodes.
 * Comparing takes time in proportion to the points, and to the blocks times the nodes.
 */
#ifndef VTB_DIFF_COMPARISON_H
#define VTB_DIFF_COMPARISON_H

#include "plan/change.h"

#include <jansson.h>

enum vtb_edit { VTB_ADDED, VTB_DROPPED, VTB_CHANGED, VTB_EDITS };

/* What becomes of a point between two nodes that differ. */
enum vtb_fate { VTB_UNDISTURBED, VTB_LOST, VTB_GOES_SAFE, VTB_FATES };

struct vtb_point_edit {
    const struct vtb_point *before, *after; /* either may be NULL */
    enum vtb_fate fate;
};

/* A point that would carry over in a reload, but whose block differs. */
struct vtb_bystander {
    const struct vtb_point *point; /* of the new plant */
    enum vtb_fate fate;
};

enum vtb_need { VTB_TO_AGREE, VTB_TO_READ, VTB_TO_WORK, VTB_TO_START, VTB_TO_STOP, VTB_NEEDS };

struct vtb_node_edit {
    const char *name;
    const struct vtb_node *before, *after; /* either may be NULL */
    json_t *changes;                       /* if it has both */
    enum vtb_need need;
    /* Of the bystanders, if only this node is restarted with the new files: */
    size_t safe;   /* outputs that it produces or has, which go safe */
    size_t stale;  /* other points that it produces, which other nodes do not get */
    size_t unread; /* points that it does not get */
};

struct vtb_side {
    const struct vtb_plant *plant;
    const struct vtb_plan *plan; /* NULL if it does not fit */
    json_t *misfits;             /* the planner's reasons */
};

enum vtb_keys { VTB_NO_KEYS, VTB_SAME_KEYS, VTB_OTHER_KEYS, VTB_UNREAD_KEYS };

struct vtb_comparison {
    struct vtb_side before, after;
    enum vtb_keys keys;

    json_t *settings, *programs; /* their changes */
    struct vtb_point_list {
        size_t count;
        struct vtb_point_edit *edits; /* by name */
    } points[VTB_EDITS];
    size_t node_count;
    struct vtb_node_edit nodes[2 * VTB_MAX_NODES]; /* those of either plant */

    bool is_same;      /* to the nodes */
    json_t *obstacles; /* why it cannot be made live */
    bool has_cost, fits_meanwhile;
    struct vtb_change_cost cost;
    size_t bystander_count; /* 0 unless it can be made live */
    struct vtb_bystander *bystanders;
};

/* The caller has filled in the sides and the keys, and frees the sides. */
void vtb_compare(struct vtb_comparison *comparison);
void vtb_release_comparison(struct vtb_comparison *comparison);

json_t *vtb_point_changes(const struct vtb_comparison *comparison,
                          const struct vtb_point_edit *edit);

static inline bool vtb_is_live(const struct vtb_comparison *comparison)
{
    return json_array_size(comparison->obstacles) == 0;
}

/* The list that a node belongs in, or VTB_EDITS if its section is the same. */
enum vtb_edit vtb_edit_of(const struct vtb_node_edit *node);

#endif
