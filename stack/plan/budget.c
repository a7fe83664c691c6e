/* Divides the cycle: each node's NCT, and whether they all fit. */
#include "plan/steps.h"
#include "plant/units.h"

/* A stock kernel with all its cores busy can keep a woken process waiting about this long. */
#define GENEROUS_TURNAROUND_NS (5 * VTB_MS)
#define LEAST_TURNAROUND_NS (20 * VTB_US)

/* The frames of one message, filled as the sender fills them. */
struct message {
    const struct vtb_plan *plan;
    size_t used;
    int64_t total_ns, longest_ns;
};

int64_t vtb_frame_ns(const struct vtb_plant *plant, size_t payload)
{
    int64_t bytes = 8 + 14 + (plant->tagged ? 4 : 0) + vtb_max((int64_t)payload, 46) + 4 + 12;
    return (bytes * 8 * VTB_SECOND + plant->bits_per_second - 1) / plant->bits_per_second;
}

static size_t frame_overhead(const struct vtb_plan *plan)
{
    return VTB_FRAME_OVERHEAD + (plan->plant->key_path ? VTB_SEAL_OVERHEAD : 0);
}

static void end_frame(struct message *message)
{
    int64_t ns = vtb_frame_ns(message->plan->plant, frame_overhead(message->plan) + message->used);
    message->total_ns += ns;
    message->longest_ns = vtb_max(message->longest_ns, ns);
    message->used = 0;
}

static void add_bytes(struct message *message, size_t size)
{
    if (frame_overhead(message->plan) + message->used + size > VTB_FRAME_ROOM)
        end_frame(message);
    message->used += size;
}

static void add_blocks(struct message *message, struct vtb_span span)
{
    for (size_t i = 0; i < span.count; i++)
        add_bytes(message, VTB_BLOCK_OVERHEAD + message->plan->blocks[span.first + i].size);
}

/* A switch stores a frame before it forwards it, which costs the longest frame's time again. */
static int64_t travel_ns(struct message *message, size_t trailer)
{
    add_bytes(message, trailer);
    end_frame(message);
    return message->total_ns + message->longest_ns + message->plan->plant->propagation_ns;
}

/* A message of the master's, with its blocks for one home node. */
static int64_t master_message_ns(const struct vtb_plan *plan, const struct vtb_node *leader,
                                 const struct vtb_node *home, size_t trailer)
{
    struct message message = {.plan = plan};
    add_blocks(&message, vtb_plan_produced_for(plan, VTB_ACTING_MASTER, home->id));
    add_blocks(&message, vtb_plan_produced_for(plan, leader->id, home->id));
    return travel_ns(&message, trailer);
}

/* A REQUEST and its RESPONSE on the wire, under whichever master makes them longest. */
static int64_t turn_wire_ns(const struct vtb_plan *plan, const struct vtb_node *node)
{
    const struct vtb_plant *plant = plan->plant;
    struct message response = {.plan = plan};
    int64_t request_ns = 0;
    for (const struct vtb_node *leader = plant->nodes; leader < plant->nodes + plant->node_count;
         leader++)
        if (leader != node && vtb_may_lead(leader))
            request_ns =
                vtb_max(request_ns, master_message_ns(plan, leader, node, VTB_NUMBER_OVERHEAD));
    add_blocks(&response, vtb_plan_produced(plan, node->id));
    return request_ns + travel_ns(&response, VTB_NUMBER_OVERHEAD);
}

static void divide_cycle(struct vtb_plan *plan, const int64_t *wire_ns, int64_t turnaround_ns)
{
    const struct vtb_plant *plant = plan->plant;
    int64_t all_turns_ns = vtb_max(0, plan->scan_frame_ns - plant->scan_ns);

    plan->turnaround_ns = turnaround_ns;
    for (size_t i = 0; i < plant->node_count; i++) {
        int64_t given_ns = plant->nodes[i].nct_ns;
        plan->nct_ns[i] = given_ns ? given_ns : wire_ns[i] + 2 * turnaround_ns;
        all_turns_ns += plan->nct_ns[i];
    }
    plan->network_ns = plan->output_message_ns = 0;
    for (size_t i = 0; i < plant->node_count; i++) {
        const struct vtb_node *leader = &plant->nodes[i];
        if (!vtb_may_lead(leader))
            continue;
        int64_t output_ns =
            turnaround_ns +
            master_message_ns(plan, leader, leader, VTB_REPORTS_OVERHEAD + VTB_NUMBER_OVERHEAD);
        plan->output_message_ns = vtb_max(plan->output_message_ns, output_ns);
        plan->network_ns = vtb_max(plan->network_ns, all_turns_ns - plan->nct_ns[i] + output_ns);
    }
}

/* Shares three quarters of the spare time among the hosts, within bounds. */
static int64_t default_turnaround_ns(struct vtb_plan *plan, const int64_t *wire_ns)
{
    const struct vtb_plant *plant = plan->plant;
    int64_t shares = -1; /* the master has no turn, but OUTPUT has to be received */
    for (size_t i = 0; i < plant->node_count; i++)
        shares += plant->nodes[i].nct_ns && plant->nodes[i].role != VTB_MASTER ? 0 : 2;
    divide_cycle(plan, wire_ns, 0);
    int64_t spare_ns = plant->cycle_ns - plant->scan_ns - plant->output_ns - plan->network_ns;
    int64_t share_ns = spare_ns * 3 / 4 / shares / VTB_US * VTB_US;
    /* Whoever sets a short takeover says that SCAN is never later than that allows. */
    if (plant->takeover_ns)
        share_ns = vtb_min(share_ns, (plant->takeover_ns - plant->cycle_ns) * 9 / 10);
    return vtb_max(LEAST_TURNAROUND_NS, vtb_min(share_ns, GENEROUS_TURNAROUND_NS));
}

void vtb_plan_budget(struct vtb_plan *plan, struct vtb_report *report)
{
    const struct vtb_plant *plant = plan->plant;
    int64_t wire_ns[VTB_MAX_NODES] = {0};

    plan->scan_frame_ns = vtb_frame_ns(plant, frame_overhead(plan) + VTB_NUMBER_OVERHEAD);
    for (size_t i = 0; i < plant->node_count; i++) {
        const struct vtb_node *node = &plant->nodes[i];
        wire_ns[i] = turn_wire_ns(plan, node);
        if (node->nct_ns && node->nct_ns <= wire_ns[i])
            vtb_error(
                report, plant->path, node->line,
                "node \"%s\" has an nct of %s, but its frames alone take %s; raise or remove it",
                node->name, vtb_time_text(node->nct_ns).text, vtb_time_text(wire_ns[i]).text);
    }
    divide_cycle(plan, wire_ns,
                 plant->turnaround_ns ? plant->turnaround_ns
                                      : default_turnaround_ns(plan, wire_ns));

    int64_t needed_ns = plant->scan_ns + plan->network_ns + plant->output_ns;
    if (needed_ns > plant->cycle_ns)
        vtb_error(report, plant->path, plant->cycle_line,
                  "the cycle is %s, but scan %s + network %s + output %s take %s; lengthen the "
                  "cycle, raise link_speed, or shorten scan, output, turnaround (%s) or an nct",
                  vtb_time_text(plant->cycle_ns).text, vtb_time_text(plant->scan_ns).text,
                  vtb_time_text(plan->network_ns).text, vtb_time_text(plant->output_ns).text,
                  vtb_time_text(needed_ns).text, vtb_time_text(plan->turnaround_ns).text);
}
