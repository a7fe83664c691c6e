#include "plan/budget.h"

#include "plan/admission.h"
#include "plan/rates.h"
#include "plan/turns.h"
#include "plan/windows.h"
#include "plant/units.h"

/* A stock kernel with all its cores busy can keep a woken process waiting about this long. */
#define GENEROUS_TURNAROUND_NS (5 * VTB_MS)
#define COMFORTABLE_TURNAROUND_NS (500 * VTB_US)
/* The default turnaround is never cut below this to make room for soft points. */
#define GUARDED_TURNAROUND_NS (100 * VTB_US)

/* A packet is stored before it is forwarded, so one packet's time is lost in each cycle. */
enum { BULK_PACKETS = 16, LEAST_CELLS = 4, MOST_CELLS = 22 };
enum { LEAST_WINDOW = 256 << 10, MOST_WINDOW = 16 << 20 };

/*
 * Fills in the plan's times for this turnaround, and returns the spare time of the busiest cycle
 * under any master. The result is negative if that cycle does not fit.
 */
static int64_t spare_ns(struct vtb_plan *plan, int64_t turnaround_ns, int64_t *wire_ns)
{
    const struct vtb_plant *plant = plan->plant;
    struct vtb_turn_time times[VTB_MAX_NODES + 1];

    plan->turnaround_ns = turnaround_ns;
    plan->scan_frame_ns = vtb_frame_ns(&plan->medium, vtb_plan_frame_overhead(plan) +
                                                          2 * (size_t)VTB_NUMBER_OVERHEAD);
    plan->scan_wait_ns =
        plan->scan_frame_ns +
        plan->medium.switches *
            (plan->scan_frame_ns - vtb_frame_ns(&plan->medium, vtb_plan_frame_overhead(plan)));
    plan->network_ns = 0;
    for (size_t i = 0; i < plant->node_count; i++)
        plan->nodes[i].nct_ns = 0;
    for (const struct vtb_node *leader = plant->nodes; leader < plant->nodes + plant->node_count;
         leader++) {
        for (uint32_t slot = 0; vtb_may_lead(leader) && slot < plan->slot_count; slot++) {
            plan->network_ns =
                vtb_max(plan->network_ns, vtb_plan_cycle_times(plan, leader, slot, times));
            for (size_t i = 0, turn = 0; i < plant->node_count; i++) {
                if (i == plan->turns[turn].first + plan->turns[turn].count)
                    turn++;
                plan->nodes[i].nct_ns =
                    vtb_max(plan->nodes[i].nct_ns, vtb_planned_ns(plan, &times[turn]));
                if (wire_ns && plan->turns[turn].count == 1)
                    wire_ns[i] = vtb_max(wire_ns[i], times[turn].wire_ns);
            }
        }
    }
    return plant->cycle_ns - plant->scan_ns - plant->output_ns - plan->network_ns;
}

static int64_t count_turnarounds(const struct vtb_plan *plan)
{
    int64_t count = 1;
    for (const struct vtb_turn *turn = plan->turns; turn < plan->turns + plan->turn_count; turn++) {
        const struct vtb_node *node = &plan->plant->nodes[turn->first];
        if (turn->count > 1 || (!node->nct_ns && node->role != VTB_MASTER))
            count += 2;
    }
    return count;
}

/* Shares three quarters of the spare time among the hosts, within bounds. */
static int64_t default_turnaround_ns(struct vtb_plan *plan)
{
    const struct vtb_plant *plant = plan->plant;
    int64_t share_ns = spare_ns(plan, 0, NULL) * 3 / 4 / count_turnarounds(plan) / VTB_US * VTB_US;
    /* A short `takeover` implies that hosts are quick, or a late SCAN would cause a takeover. */
    if (plant->takeover_ns)
        share_ns = vtb_min(share_ns, (plant->takeover_ns - plant->cycle_ns) * 9 / 10);
    share_ns = vtb_min(share_ns, GENEROUS_TURNAROUND_NS);
    /* Rounding to ticks, or another master's turns, may take more than the quarter that is left. */
    while (share_ns > VTB_LEAST_TURNAROUND_NS && spare_ns(plan, share_ns, NULL) < 0)
        share_ns = share_ns * 3 / 4 / VTB_US * VTB_US;
    return vtb_max(VTB_LEAST_TURNAROUND_NS, share_ns);
}

int64_t vtb_plan_comfortable_cycle(struct vtb_plan *plan)
{
    const struct vtb_plant *plant = plan->plant;
    vtb_plan_arrange(plan, (struct vtb_arrangement){0});
    spare_ns(plan, plant->turnaround_ns ? plant->turnaround_ns : COMFORTABLE_TURNAROUND_NS, NULL);
    int64_t needed_ns = plant->scan_ns + plant->output_ns + plan->network_ns * 4 / 3,
            decade_ns = 10 * VTB_US;
    while (5 * decade_ns < needed_ns)
        decade_ns *= 10;
    return needed_ns <= decade_ns       ? decade_ns
           : needed_ns <= 2 * decade_ns ? 2 * decade_ns
                                        : 5 * decade_ns;
}

static bool fits(struct vtb_plan *plan, struct vtb_arrangement arrangement, int64_t turnaround_ns)
{
    vtb_plan_arrange(plan, arrangement);
    return spare_ns(plan, turnaround_ns, NULL) >= 0;
}

/* Returns an arrangement for the soft points too, given one in which the hard points fit. */
static struct vtb_arrangement admit_soft(struct vtb_plan *plan, struct vtb_arrangement hard,
                                         int64_t soft_blocks)
{
    int64_t turnaround_ns = plan->plant->turnaround_ns;
    struct vtb_arrangement trial = {.spreads_hard = hard.spreads_hard};
    if (!turnaround_ns)
        turnaround_ns = vtb_min(default_turnaround_ns(plan), GUARDED_TURNAROUND_NS);
    if (fits(plan, trial, turnaround_ns))
        return trial;
    for (trial.spreads_soft = true; 1 << trial.soft_doublings <= VTB_MAX_PERIOD;
         trial.soft_doublings++)
        if (fits(plan, trial, turnaround_ns))
            return trial;
    /*
     * Nothing fits. Plan about one soft block a cycle, so that each has its best chance of being
     * sent.
     */
    hard.spreads_soft = true;
    while (1 << hard.soft_doublings < vtb_min(soft_blocks, VTB_MAX_PERIOD))
        hard.soft_doublings++;
    return hard;
}

static void warn_of_compromises(const struct vtb_plan *plan, struct vtb_arrangement arrangement,
                                struct vtb_problems *problems)
{
    const struct vtb_plant *plant = plan->plant;
    if (arrangement.spreads_hard)
        vtb_warn(
            problems, plant->path, plant->cycle_line,
            "to fit, a node's slow blocks travel in different cycles, so a commit is whole only "
            "within each block");
    if (arrangement.soft_unplanned)
        vtb_warn(
            problems, plant->path, plant->cycle_line,
            "the cycle has no room for soft points; they travel only when hosts are quicker than "
            "planned");
    else if (arrangement.soft_doublings)
        vtb_warn(problems, plant->path, plant->cycle_line,
                 "to fit, soft points give way: their periods are %d times as long as asked",
                 1 << arrangement.soft_doublings);
}

static void size_bulk(struct vtb_plan *plan)
{
    const struct vtb_plant *plant = plan->plant;
    int64_t busy_ns = plant->scan_ns + plan->network_ns + plant->output_ns;
    int64_t packet_ns = vtb_window_packet_ns(plant->cycle_ns, busy_ns, BULK_PACKETS);
    size_t cells = MOST_CELLS, overhead = vtb_plan_frame_overhead(plan) + VTB_DATA_OVERHEAD;
    while (cells > LEAST_CELLS &&
           vtb_frame_ns(&plan->medium, overhead + cells * VTB_CELL_SIZE) > packet_ns)
        cells--;
    plan->bulk_packet = cells * VTB_CELL_SIZE;

    /*
     * The window covers four cycles: one to send data, one to acknowledge them, and one for the
     * application at each end.
     */
    double cycle_bytes = (double)plant->cycle_ns / 1e9 * (double)plant->bits_per_second / 8;
    for (plan->bulk_window = LEAST_WINDOW;
         plan->bulk_window < MOST_WINDOW && (double)plan->bulk_window < 4 * cycle_bytes;)
        plan->bulk_window *= 2;
}

static void check_fit(struct vtb_plan *plan, int64_t turnaround_ns, struct vtb_problems *problems)
{
    const struct vtb_plant *plant = plan->plant;
    int64_t wire_ns[VTB_MAX_NODES] = {0}, left_ns = spare_ns(plan, turnaround_ns, wire_ns);
    for (size_t i = 0; i < plant->node_count; i++) {
        const struct vtb_node *node = &plant->nodes[i];
        if (node->nct_ns && node->nct_ns <= wire_ns[i])
            vtb_error(
                problems, plant->path, node->line,
                "node \"%s\" has an nct of %s, but its frames alone take %s; raise or remove it",
                node->name, vtb_time_text(node->nct_ns).text, vtb_time_text(wire_ns[i]).text);
    }
    if (left_ns < 0)
        vtb_error(
            problems, plant->path, plant->cycle_line,
            "the cycle is %s, but scan %s + network %s + output %s take %s for hard points and "
            "events alone; lengthen the cycle, raise link_speed, give points longer periods or "
            "class soft, or shorten scan, output, turnaround (%s) or an nct",
            vtb_time_text(plant->cycle_ns).text, vtb_time_text(plant->scan_ns).text,
            vtb_time_text(plan->network_ns).text, vtb_time_text(plant->output_ns).text,
            vtb_time_text(plant->cycle_ns - left_ns).text, vtb_time_text(turnaround_ns).text);
}

struct candidate {
    struct vtb_plan *plan;
    struct vtb_arrangement arrangement;
    int64_t soft_blocks;
};

/* Bulk takes only what is left, so it always fits. */
static bool can_serve(void *context, enum vtb_service service)
{
    struct candidate *candidate = context;
    struct vtb_plan *plan = candidate->plan;
    int64_t least_ns =
        plan->plant->turnaround_ns ? plan->plant->turnaround_ns : VTB_LEAST_TURNAROUND_NS;
    if (service == VTB_SERVES_HARD) {
        candidate->arrangement.spreads_hard = !fits(plan, candidate->arrangement, least_ns);
        return fits(plan, candidate->arrangement, least_ns);
    }
    if (service == VTB_SERVES_SOFT && candidate->soft_blocks > 0)
        candidate->arrangement = admit_soft(plan, candidate->arrangement, candidate->soft_blocks);
    return !candidate->arrangement.soft_unplanned;
}

void vtb_plan_budget(struct vtb_plan *plan, struct vtb_problems *problems)
{
    int64_t given_ns = plan->plant->turnaround_ns;
    struct candidate candidate = {.plan = plan};
    for (size_t i = 0; i < plan->block_count; i++)
        if (plan->blocks[i].soft)
            candidate.soft_blocks++;

    candidate.arrangement.soft_unplanned = candidate.soft_blocks > 0;
    if (vtb_admit(can_serve, &candidate) != VTB_SERVES_NOTHING) {
        vtb_plan_arrange(plan, candidate.arrangement);
        warn_of_compromises(plan, candidate.arrangement, problems);
    }
    check_fit(plan, given_ns ? given_ns : default_turnaround_ns(plan), problems);
    plan->turnaround_count = count_turnarounds(plan);
    size_bulk(plan);
}
