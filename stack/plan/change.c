#include "plan/change.h"

#include "plan/budget.h"
#include "plan/mapping.h"
#include "plan/turns.h"
#include "plant/units.h"

#include <stdarg.h>

/* Each block is taken to have a frame to itself. */
static int64_t extra_ns(const struct vtb_plan *before, const struct vtb_plan *after,
                        size_t bytes[256])
{
    int64_t slots_ns[VTB_MAX_PERIOD] = {0}, worst_ns = 0, messages = 0;
    uint64_t last_message = UINT64_MAX;
    for (const struct vtb_block *block = before->blocks;
         block < before->blocks + before->block_count; block++) {
        if (vtb_has_twin(block, after))
            continue;
        size_t size = vtb_plan_frame_overhead(before) + VTB_BLOCK_OVERHEAD + block->size;
        bytes[block->producer] += size;
        messages += block->key >> 24 != last_message;
        last_message = block->key >> 24;
        for (uint32_t slot = block->slot; slot < before->slot_count; slot += block->period_cycles) {
            slots_ns[slot] += vtb_frame_ns(&after->medium, size) +
                              (after->medium.switches ? 0 : after->medium.propagation_ns);
            worst_ns = vtb_max(worst_ns, slots_ns[slot]);
        }
    }
    /* A message may now have a longer frame than before, which each switch stores. */
    return worst_ns +
           vtb_min(messages * after->medium.switches * vtb_frame_ns(&after->medium, VTB_FRAME_ROOM),
                   after->medium.switches * worst_ns);
}

/* The master may group its REQUESTs by either plan. */
static size_t most_queued(const struct vtb_plan *grouping, const struct vtb_plan *after,
                          const size_t extra_bytes[256])
{
    size_t most = 0;
    for (const struct vtb_turn *turn = grouping->turns;
         turn < grouping->turns + grouping->turn_count; turn++) {
        size_t queued = 0;
        for (size_t i = turn->first; turn->count > 1 && i < turn->first + turn->count; i++) {
            uint8_t id = grouping->plant->nodes[i].id;
            const struct vtb_node *node = vtb_plant_node_by_id(after->plant, id);
            queued += extra_bytes[id] + (node ? vtb_plan_answer_size(after, node) : 0);
        }
        most = queued > most ? queued : most;
    }
    return most;
}

/* A node that only this plan has may not be running, and a master then waits out its whole turn. */
static int64_t vain_waiting_ns(const struct vtb_plan *plan, const struct vtb_plan *other)
{
    int64_t waiting_ns = 0;
    for (const struct vtb_turn *turn = plan->turns; turn < plan->turns + plan->turn_count; turn++) {
        int64_t turn_ns = 0;
        for (size_t i = turn->first; i < turn->first + turn->count; i++) {
            const struct vtb_node *node = &plan->plant->nodes[i];
            if (!vtb_plant_node_by_id(other->plant, node->id))
                turn_ns = vtb_max(turn_ns, node->nct_ns ? node->nct_ns : 2 * plan->turnaround_ns);
        }
        waiting_ns += turn_ns;
    }
    return waiting_ns;
}

static bool has_all_twins(const struct vtb_plan *plan, const struct vtb_plan *other)
{
    for (size_t i = 0; i < plan->block_count; i++)
        if (!vtb_has_twin(&plan->blocks[i], other))
            return false;
    return true;
}

struct vtb_change_cost vtb_change_cost(const struct vtb_plan *before, const struct vtb_plan *after)
{
    const struct vtb_plant *plant = after->plant;
    size_t bytes[256] = {0};
    struct vtb_change_cost cost = {.network_ns = extra_ns(before, after, bytes),
                                   .least_turnaround_ns = plant->turnaround_ns
                                                              ? plant->turnaround_ns
                                                              : VTB_LEAST_TURNAROUND_NS};
    int64_t for_hosts_ns = plant->cycle_ns - plant->scan_ns - plant->output_ns - after->network_ns -
                           cost.network_ns + after->turnaround_count * after->turnaround_ns;
    if (cost.network_ns > 0)
        for_hosts_ns -= vtb_max(vain_waiting_ns(before, after), vain_waiting_ns(after, before));
    cost.turnaround_ns =
        vtb_min(after->turnaround_ns,
                for_hosts_ns / vtb_max(before->turnaround_count, after->turnaround_count));
    cost.queued = (size_t)vtb_max((int64_t)most_queued(before, after, bytes),
                                  (int64_t)most_queued(after, after, bytes));
    /* A master gives such points the time that its own plan leaves, and knows of no other blocks.
     */
    cost.lacks_room_for_soft = (before->soft_unplanned || after->soft_unplanned) &&
                               !(has_all_twins(before, after) && has_all_twins(after, before));
    return cost;
}

struct obstacles {
    void (*say)(void *context, const char *reason);
    void *context;
    unsigned count;
};

__attribute__((format(printf, 2, 3))) static void add(struct obstacles *obstacles,
                                                      const char *format, ...)
{
    char reason[400];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    obstacles->say(obstacles->context, reason);
    obstacles->count++;
}

static void compare_settings(struct obstacles *obstacles, const struct vtb_plant *a,
                             const struct vtb_plant *b)
{
    const struct {
        const char *key;
        bool differs;
    } settings[] = {
        {"name", strcmp(a->name, b->name) != 0},
        {"link_speed", a->bits_per_second != b->bits_per_second},
        {"access", a->burst != b->burst},
        {"addressing", a->direct != b->direct},
        {"ethertype", a->ethertype != b->ethertype},
        {"vlan or priority",
         a->tagged != b->tagged || a->vlan != b->vlan || a->priority != b->priority},
        {"key_file", !a->key_path != !b->key_path},
        {"instructor", a->instructor != b->instructor},
    };
    if (a->cycle_ns != b->cycle_ns)
        add(obstacles, "the cycle changes from %s to %s, and all nodes must keep one pace",
            vtb_time_text(a->cycle_ns).text, vtb_time_text(b->cycle_ns).text);
    for (size_t i = 0; i < sizeof settings / sizeof *settings; i++)
        if (settings[i].differs)
            add(obstacles, "%s changes, which a node takes up only as it starts", settings[i].key);
}

static void compare_nodes(struct obstacles *obstacles, const struct vtb_plant *before,
                          const struct vtb_plant *after)
{
    for (const struct vtb_node *was = before->nodes; was < before->nodes + before->node_count;
         was++) {
        const struct vtb_node *is = vtb_plant_node(after, was->name),
                              *heir = vtb_plant_node_by_id(after, was->id);
        if (is && is->id != was->id)
            add(obstacles, "node \"%s\" changes its ID", was->name);
        else if (heir && heir != is)
            add(obstacles, "ID %u passes from node \"%s\" to \"%s\"", was->id, was->name,
                heir->name);
        else if (is && (is->role != was->role || !is->backup != !was->backup))
            add(obstacles, "node \"%s\" changes its role, or whether it is a backup", was->name);
        else if (!is && was->role == VTB_MASTER)
            add(obstacles, "the master, \"%s\", is dropped", was->name);
    }
}

unsigned vtb_change_obstacles(const struct vtb_plan *before, const struct vtb_plan *after,
                              void (*say)(void *context, const char *reason), void *context)
{
    struct obstacles obstacles = {say, context};
    compare_settings(&obstacles, before->plant, after->plant);
    compare_nodes(&obstacles, before->plant, after->plant);
    if (obstacles.count > 0)
        return obstacles.count;
    const struct vtb_change_cost cost = vtb_change_cost(before, after);
    if (cost.lacks_room_for_soft)
        add(&obstacles,
            "the cycle has no room for the soft points of the %s plan, and so none for two "
            "versions",
            before->soft_unplanned ? "old" : "new");
    else if (cost.turnaround_ns < cost.least_turnaround_ns)
        add(&obstacles,
            "the plan does not fit while both versions are sent: that takes %s more in a cycle, "
            "and would leave hosts less than %s to react; make the change in smaller parts",
            vtb_time_text(cost.network_ns).text, vtb_time_text(cost.least_turnaround_ns).text);
    if (cost.queued > after->plant->switch_buffer)
        add(&obstacles,
            "while both versions are sent, %zu bytes may answer one REQUEST, and switch_buffer is "
            "%zu; make the change in smaller parts",
            cost.queued, after->plant->switch_buffer);
    return obstacles.count;
}
