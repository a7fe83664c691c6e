/* The plant model: a plant file and its point list, validated and then never changed. */
#ifndef VTB_PLANT_MODEL_H
#define VTB_PLANT_MODEL_H

#include "plant/problems.h"
#include "value/scale.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    VTB_MAX_NODES = 254,
    VTB_MAX_BACKUPS = 16,
    VTB_MAX_POINTS = 1000000,
    VTB_MAX_NODE_NAME = 40,
    VTB_MAX_POINT_NAME = 255,
    VTB_ACTING_MASTER = 0, /* as a producer: whichever node is master */
    VTB_KEY_SIZE = 32,
};

enum vtb_role { VTB_MASTER, VTB_IO, VTB_EXTERNAL, VTB_MONITOR };
extern const char *const vtb_role_names[]; /* NULL-ended */

/*
 * The known attributes: columns that a node only passes on to applications, but whose titles have
 * several spellings. Any other column is passed on without being listed here; see extra_cells.h.
 */
enum { VTB_ATTRIBUTES = 4 };
const char *vtb_attribute_name(size_t attribute);

struct vtb_node {
    const char *name;
    uint8_t id;
    enum vtb_role role;
    unsigned backup; /* rank in the succession; 0 if it is no backup */
    int64_t nct_ns;  /* 0: left to the plan */
    /* It takes other nodes' points only from the producers marked in `subscribed`. */
    bool selective;
    bool subscribed[256]; /* by producer */
    bool fed_by[256];     /* the producers of its own points, and the instructor */
    unsigned events;      /* events planned for each cycle; 0 to use the plant's number */
    unsigned line;
};

/* A [program NAME] section, which only `vtb run` uses. */
struct vtb_plant_program {
    const char *name, *command;
    const struct vtb_node *node;
    bool is_free; /* `lockstep = no` */
    unsigned line;
};

/* What many points have alike. They share one copy. */
struct vtb_traits {
    double min, max;                 /* without `has_range`, those of the raw format */
    double raw_min, raw_max;         /* 0 without `has_raw_range` */
    int64_t period_ns, max_delay_ns; /* 0 if not given */
    uint64_t safe_raw;               /* as on the wire */
    const char *unit;
};

enum { VTB_LAST_LINE = (1 << 25) - 1 }; /* any later line goes by this number */

/* It is small, since a node with few points of its own may still have to list a million. */
struct vtb_point {
    const char *name; /* with `has_texts`, the texts below follow it */
    struct vtb_traits *traits;
    uint8_t type, format;
    uint8_t home, producer; /* node IDs */
    unsigned line : 25;
    bool has_range : 1, has_raw_range : 1, holds : 1, soft : 1, event : 1, retain : 1,
        has_texts : 1;
};

/* After the attributes come the extra cells; see extra_cells.h. */
enum vtb_text { VTB_DESCRIPTION, VTB_FIRST_ATTRIBUTE, VTB_TEXTS = 1 + VTB_ATTRIBUTES };

/* "" if the cell is empty. */
const char *vtb_point_text(const struct vtb_point *point, size_t text);

struct vtb_plant {
    const char *path, *points_path, *key_path;
    const char *name;
    unsigned line, points_line, key_line, cycle_line, takeover_line, watchdog_line,
        writer_timeout_line;
    int64_t cycle_ns; /* 0 for `auto`, until vtb_plan_load has chosen it */
    int64_t scan_ns, output_ns, propagation_ns, tick_ns;
    int64_t turnaround_ns, takeover_ns, watchdog_ns; /* 0: left to the plan */
    int64_t writer_timeout_ns;                       /* 0: never */
    int64_t bits_per_second;
    unsigned switches, events;
    bool burst, direct;
    size_t switch_buffer;
    uint16_t ethertype, vlan;
    uint8_t priority;
    bool tagged;
    uint8_t instructor; /* a node's ID, or 0 */

    size_t program_count;
    struct vtb_plant_program *programs; /* in the file's order */
    size_t node_count;
    struct vtb_node nodes[VTB_MAX_NODES]; /* in the file's order, which is the polling order */
    size_t point_count;
    struct vtb_point *points; /* sorted by name, bytewise */

    /* How the point list was read. */
    const char *encoding;
    char separator;
    unsigned header_line;
    bool is_doubted; /* there has been a warning that it may mean something else */
    size_t column_count;
    struct vtb_list_column {
        const char *title;
        const char *meaning; /* the known column that it is read as, or NULL */
        const char *key;     /* the attribute name of a column that is not read, or NULL */
    } * columns;

    struct vtb_strings *strings, *traits;
};

/* These return NULL if there is no such thing. */
const struct vtb_node *vtb_plant_node(const struct vtb_plant *plant, const char *name);
const struct vtb_node *vtb_plant_node_by_id(const struct vtb_plant *plant, uint8_t id);
const struct vtb_point *vtb_plant_point(const struct vtb_plant *plant, const char *name);

/* Returns ` (did you mean "x"?)` for a node name that is nearly right, and else "". */
struct vtb_phrase vtb_plant_suggest_node(const struct vtb_plant *plant, const char *name);

/* Returns the ID of the node with this name, VTB_ACTING_MASTER for "master", or -1. */
int vtb_find_producer(const struct vtb_plant *plant, const char *name);

/* Every node then hears that one. */
void vtb_set_instructor(struct vtb_plant *plant, uint8_t id);

/* A node's name, or "master" for VTB_ACTING_MASTER. */
const char *vtb_plant_producer_name(const struct vtb_plant *plant, uint8_t id);

static inline struct vtb_scale vtb_point_scale(const struct vtb_point *point)
{
    return (struct vtb_scale){point->format,        point->traits->min,     point->traits->max,
                              point->has_raw_range, point->traits->raw_min, point->traits->raw_max};
}

/* True for an extended point, which is a kind of point that release 0.1.0 does not know. */
static inline bool vtb_is_extended(const struct vtb_point *point)
{
    return point->type >= VTB_AV || point->format == VTB_F64 || point->has_raw_range;
}

/* True if the node, or a listener, keeps the points of this producer and home. */
static inline bool vtb_takes(const struct vtb_node *node, uint8_t producer, uint8_t home)
{
    return !node || !node->selective || node->subscribed[producer] || home == node->id;
}

/* True if `node`, which is NULL for a listener, needs anything from the sender's answers. */
static inline bool vtb_hears(const struct vtb_node *node, uint8_t sender)
{
    return !node || !node->selective || node->subscribed[sender] || node->fed_by[sender];
}

/* True if the node must acknowledge events. */
static inline bool vtb_keeps_events(const struct vtb_node *node)
{
    return node->role == VTB_MASTER || node->role == VTB_MONITOR;
}

static inline bool vtb_may_lead(const struct vtb_node *node)
{
    return node->role == VTB_MASTER || node->backup > 0;
}

#endif
