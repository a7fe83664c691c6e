#include "support/live.h"

#include <math.h>

static bool has_box(const char *name)
{
    vtbi_box *box;
    int result = vtbi_open(&box, name, 0);
    vtbi_close(box);
    return result == VTBI_OK;
}

struct process *start_with(const char *name, const char *options)
{
    struct process *process = start(name, "vtbd plant.ini %s", options);
    EVENTUALLY(has_box(name));
    return process;
}

struct process *start_node(const char *name, const char *link)
{
    bool is_local = strcmp(link, "local") == 0;
    return start_with(name, text_of("%s --link %s -i a%s%s", name, link, is_local ? "" : "-",
                                    is_local ? "" : name));
}

struct boiler start_boiler(const char *settings, const char *link)
{
    write_boiler(settings, boiler_points);
    return start_written_boiler(link);
}

struct boiler start_written_boiler(const char *link)
{
    struct boiler boiler;
    bool is_local = strcmp(link, "local") == 0;
    if (!is_local)
        enter_network();
    for (size_t i = 0; i < BOILER_NODES; i++) {
        if (!is_local)
            plug('a', boiler_nodes[i]);
        boiler.nodes[i] = start_node(boiler_nodes[i], link);
        boiler.boxes[i] = open_box(boiler_nodes[i], 0);
    }
    for (size_t i = 0; i < BOILER_NODES; i++)
        EVENTUALLY(node_in(boiler.boxes[PANEL], i)->state == VTBI_ONLINE);
    return boiler;
}

static void close_box(void *box)
{
    vtbi_close(box);
}

vtbi_box *open_box(const char *node, unsigned flags)
{
    vtbi_box *box;
    if (vtbi_open(&box, node, flags) < 0)
        fail_msg("%s", vtbi_error(box));
    return defer(close_box, box);
}

static void free_snapshot(void *snapshot)
{
    vtbi_snapshot_free(snapshot);
}

vtbi_snapshot *new_snapshot(vtbi_box *box)
{
    vtbi_snapshot *snapshot = vtbi_snapshot_new(box);
    assert_non_null(snapshot);
    return defer(free_snapshot, snapshot);
}

void put(vtbi_box *box, const char *point, double value)
{
    assert_int_equal(vtbi_write(vtbi_find(box, point), value), VTBI_OK);
    EVENTUALLY(vtbi_commit(box) == VTBI_OK);
}

bool reads(vtbi_box *box, const char *point, double value, enum vtbi_quality quality)
{
    vtbi_point *found = vtbi_find(box, point);
    double read;
    assert_non_null(found);
    return vtbi_read(found, &read) == quality &&
           fabs(read - value) <= vtbi_describe(found)->step * 0.51;
}

void await_round_trip(const struct boiler *boiler)
{
    static int trips;
    double value = ++trips % 70 + 30;
    put(boiler->boxes[PANEL], "drum.level", value);
    EVENTUALLY(reads(boiler->boxes[MODEL], "drum.level", value, VTBI_GOOD));
    put(boiler->boxes[MODEL], "feed.valve", value);
    EVENTUALLY(reads(boiler->boxes[PANEL], "feed.valve", value, VTBI_GOOD));
}

void await_cycles(vtbi_box *box, uint64_t count)
{
    for (uint64_t i = 0; i < count; i++)
        EVENTUALLY(vtbi_wait(box, VTBI_OUTPUT, VTB_SECOND) == VTBI_OUTPUT);
}

bool follows(vtbi_box *box, const char *master)
{
    const struct vtbi_status *status = vtbi_status(box);
    return status->alive && status->master && strcmp(status->master, master) == 0;
}

const struct vtbi_node_status *node_in(vtbi_box *box, size_t index)
{
    assert_non_null(vtbi_status(box));
    return vtbi_node_status(box, index);
}

bool all_online(vtbi_box *box)
{
    const struct vtbi_status *status = vtbi_status(box);
    for (size_t i = 0; i < status->node_count; i++)
        if (vtbi_node_status(box, i)->state != VTBI_ONLINE)
            return false;
    return status->alive;
}

uint64_t counter_in(vtbi_box *box, const char *name)
{
    for (size_t i = 0, count = vtbi_status(box)->counter_count; i < count; i++)
        if (strcmp(vtbi_counter(box, i)->name, name) == 0)
            return vtbi_counter(box, i)->value;
    fail_msg("there is no counter %s", name);
    return 0;
}
