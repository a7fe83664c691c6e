#include "plan/turns.h"

#include "plan/audiences.h"
#include "plan/training.h"
#include "plant/units.h"

/* Sections whose sizes only the budget needs. */
enum {
    HANDOVER_SIZE = 5,
    SENDING_SIZE = 18,
    RECEIPT_SIZE = 22,
    GAP_SIZE = 6,
    CYCLE_REPORT_SIZE = 52,
    NODE_REPORT_SIZE = 26,
    NODE_REPORTS = 8,
};

/* Packs sections into frames as a sender does, to find out how long a message takes. */
struct packer {
    const struct vtb_plan *plan;
    uint32_t slot;
    bool with_soft;
    size_t used;
    size_t further_copies; /* of each frame */
    struct vtb_train train;
};

size_t vtb_plan_frame_overhead(const struct vtb_plan *plan)
{
    return VTB_FRAME_OVERHEAD + (plan->plant->key_path ? VTB_SEAL_OVERHEAD : 0);
}

/* With a key, a REQUEST returns up to four challenges. */
size_t vtb_plan_request_trailer(const struct vtb_plan *plan, const struct vtb_turn *turn)
{
    size_t echoes = plan->plant->key_path ? (size_t)vtb_min((int64_t)turn->count, 4) : 0;
    return echoes * VTB_NUMBER_OVERHEAD + (turn->count > 1 ? 4 + turn->count : 0);
}

size_t vtb_plan_bulk_gaps(const struct vtb_plan *plan)
{
    return (size_t)vtb_max(1, vtb_min(32, plan->medium.bits_per_second / 12500000));
}

size_t vtb_plan_turn_trailer(const struct vtb_plan *plan)
{
    return HANDOVER_SIZE + SENDING_SIZE + RECEIPT_SIZE + GAP_SIZE * vtb_plan_bulk_gaps(plan);
}

size_t vtb_plan_reports_size(const struct vtb_plan *plan)
{
    int64_t highest_id = 0;
    for (size_t i = 0; i < plan->plant->node_count; i++)
        highest_id = vtb_max(highest_id, plan->plant->nodes[i].id);
    return (size_t)(5 + 3 * (highest_id / 8 + 1) + CYCLE_REPORT_SIZE +
                    NODE_REPORT_SIZE * vtb_min((int64_t)plan->plant->node_count, NODE_REPORTS));
}

static void end_frame(struct packer *packer)
{
    for (size_t copy = 0; copy <= packer->further_copies; copy++)
        vtb_train_add(&packer->train, &packer->plan->medium,
                      vtb_plan_frame_overhead(packer->plan) + packer->used);
    packer->used = 0;
}

static size_t further_copies(struct vtb_audience audience)
{
    return audience.count ? audience.count - 1U : 0;
}

static void add_bytes(struct packer *packer, size_t size)
{
    if (vtb_plan_frame_overhead(packer->plan) + packer->used + size > VTB_FRAME_ROOM)
        end_frame(packer);
    packer->used += size;
}

static void add_list(struct packer *packer, size_t count, size_t most, size_t overhead, size_t size)
{
    for (size_t part; count > 0; count -= part) {
        part = count < most ? count : most;
        add_bytes(packer, overhead + part * size);
    }
}

static void add_blocks(struct packer *packer, struct vtb_span span)
{
    for (size_t i = span.first; i < span.first + span.count; i++) {
        const struct vtb_block *block = &packer->plan->blocks[i];
        if ((packer->slot == VTB_EVERY_SLOT || vtb_block_is_due(block, packer->slot)) &&
            (packer->with_soft || !block->soft))
            add_bytes(packer, VTB_BLOCK_OVERHEAD + block->size);
    }
}

static void add_masters_blocks(struct packer *packer, const struct vtb_node *leader,
                               const struct vtb_node *home)
{
    add_blocks(packer, vtb_plan_produced_for(packer->plan, VTB_ACTING_MASTER, home->id));
    add_blocks(packer, vtb_plan_produced_for(packer->plan, leader->id, home->id));
}

static void add_training(struct packer *packer, const struct vtb_node *node)
{
    if (node->id == packer->plan->plant->instructor)
        add_bytes(packer, vtb_plan_orders_size(packer->plan));
    add_bytes(packer, VTB_LETTER_OVERHEAD + vtb_plan_letter_size(packer->plan));
    add_bytes(packer, VTB_FOLLOWING_SIZE);
}

/* Adds the node's RESPONSE, or its OUTPUT if it has the lead. */
static void add_own_message(struct packer *packer, const struct vtb_node *node, bool leads)
{
    const struct vtb_plan *plan = packer->plan;
    const struct vtb_node_plan *share = vtb_plan_node(plan, node);
    struct vtb_event_cost cost = vtb_plan_event_cost(plan);
    add_list(packer, leads ? share->leading_events : share->events, cost.most, cost.overhead,
             cost.size);
    if (leads)
        add_masters_blocks(packer, node, node);
    else
        add_blocks(packer, vtb_plan_produced(plan, node->id));
    if (vtb_keeps_events(node))
        add_list(packer, plan->event_source_count, VTB_ACKS_PER_SECTION, VTB_ACKS_OVERHEAD,
                 VTB_ACK_SIZE);
    if (plan->plant->instructor)
        add_training(packer, node);
    add_bytes(packer, vtb_plan_turn_trailer(plan) + (leads ? vtb_plan_reports_size(plan) : 0));
    /* Gaps are reported only after a loss, and take a few microseconds of a turnaround. */
    packer->used -= GAP_SIZE * vtb_plan_bulk_gaps(plan);
    end_frame(packer);
    /* The instructor's sections take only the room that they need, so frames may end anywhere. */
    if (plan->plant->instructor)
        packer->train.longest_ns = vtb_frame_ns(
            &plan->medium, (size_t)vtb_min((int64_t)packer->train.bytes, VTB_FRAME_ROOM));
}

size_t vtb_plan_answer_size(const struct vtb_plan *plan, const struct vtb_node *node)
{
    struct packer packer = {.plan = plan, .slot = VTB_EVERY_SLOT, .with_soft = true};
    add_own_message(&packer, node, false);
    return packer.train.bytes;
}

/*
 * All answers to one REQUEST queue at each receiver's switch port, so a turn has only as many nodes
 * as fit in the switch's buffer.
 */
void vtb_plan_turns(struct vtb_plan *plan)
{
    const struct vtb_plant *plant = plan->plant;
    size_t queued = 0;
    plan->turn_count = 0;
    for (size_t i = 0; i < plant->node_count; i++) {
        size_t size = vtb_plan_answer_size(plan, &plant->nodes[i]);
        queued += size;
        if (i == 0 || !plant->burst || queued > plant->switch_buffer) {
            plan->turns[plan->turn_count++] = (struct vtb_turn){i, 0};
            queued = size;
        }
        plan->turns[plan->turn_count - 1].count++;
    }
}

/* Returns the turn's NCT, and sets `wire_ns` to the time that its frames alone take. */
static int64_t turn_ns(struct packer request, const struct vtb_node *leader,
                       const struct vtb_turn *turn, int64_t *wire_ns)
{
    const struct vtb_plan *plan = request.plan;
    struct packer answers = request;
    int64_t given_ns = 0;
    bool all_given = true;

    for (const struct vtb_node *node = plan->plant->nodes + turn->first;
         node < plan->plant->nodes + turn->first + turn->count; node++) {
        if (node == leader)
            continue;
        if (turn->count == 1)
            request.further_copies = further_copies(vtb_request_audience(plan, leader, node->id));
        answers.further_copies = further_copies(vtb_plan_node(plan, node)->hearers);
        add_masters_blocks(&request, leader, node);
        add_own_message(&answers, node, false);
        given_ns = vtb_max(given_ns, node->nct_ns);
        if (node->nct_ns <= 0)
            all_given = false;
    }
    if (answers.train.count == 0) {
        *wire_ns = 0;
        return 0;
    }
    add_bytes(&request, vtb_plan_request_trailer(plan, turn));
    end_frame(&request);
    int64_t planned_ns = vtb_train_ns(&request.train, &plan->medium, plan->turnaround_ns) +
                         vtb_train_ns(&answers.train, &plan->medium, plan->turnaround_ns);
    *wire_ns = planned_ns - 2 * plan->turnaround_ns;
    return vtb_whole_ticks_ns(all_given ? given_ns : vtb_max(given_ns, planned_ns),
                              plan->plant->tick_ns);
}

static int64_t output_ns(struct packer packer, const struct vtb_node *leader, int64_t *wire_ns)
{
    add_own_message(&packer, leader, true);
    *wire_ns = vtb_train_ns(&packer.train, &packer.plan->medium, 0);
    return *wire_ns + packer.plan->turnaround_ns;
}

int64_t vtb_plan_cycle_times(const struct vtb_plan *plan, const struct vtb_node *leader,
                             uint32_t slot, struct vtb_turn_time *times)
{
    const struct packer hard = {.plan = plan, .slot = slot},
                        full = {.plan = plan, .slot = slot, .with_soft = true};
    int64_t after_ns = 0, network_ns = vtb_max(0, plan->scan_wait_ns - plan->plant->scan_ns);
    for (size_t i = plan->turn_count + 1; i-- > 0;) {
        struct vtb_turn_time *time = &times[i];
        bool is_output = i == plan->turn_count;
        int64_t hard_wire_ns, full_wire_ns;
        time->hard_ns = is_output ? output_ns(hard, leader, &hard_wire_ns)
                                  : turn_ns(hard, leader, &plan->turns[i], &hard_wire_ns);
        time->full_ns = is_output ? output_ns(full, leader, &full_wire_ns)
                                  : turn_ns(full, leader, &plan->turns[i], &full_wire_ns);
        /* Without its soft blocks a message can have fewer frames, and yet a longer one. */
        time->full_ns = vtb_max(time->full_ns, time->hard_ns);
        time->wire_ns = plan->soft_unplanned ? hard_wire_ns : full_wire_ns;
        time->after_ns = after_ns;
        after_ns += time->hard_ns;
        network_ns += vtb_planned_ns(plan, time);
    }
    return network_ns;
}

static int64_t count_requests(struct packer request, const struct vtb_node *leader,
                              const struct vtb_turn *turn, enum vtb_counting counting)
{
    const struct vtb_plan *plan = request.plan;
    const struct vtb_node *first = plan->plant->nodes + turn->first;
    if (turn->count == 1 && first == leader)
        return 0;
    for (const struct vtb_node *node = first; node < first + turn->count; node++)
        if (node != leader)
            add_masters_blocks(&request, leader, node);
    if (counting == VTB_BROADCASTS && plan->plant->direct && turn->count == 1 &&
        (request.used == 0 || vtb_request_audience(plan, leader, first->id).count))
        return 0;
    add_bytes(&request, vtb_plan_request_trailer(plan, turn));
    end_frame(&request);
    return request.train.count;
}

void vtb_plan_count_frames(const struct vtb_plan *plan, const struct vtb_node *leader,
                           uint32_t slot, enum vtb_counting counting, int64_t frames[VTB_MAX_NODES])
{
    const struct vtb_node *nodes = plan->plant->nodes;
    const struct packer empty = {.plan = plan, .slot = slot, .with_soft = true};
    for (size_t i = 0; i < plan->plant->node_count; i++) {
        struct packer own = empty;
        if (counting == VTB_EACH_ONCE || &nodes[i] == leader || !plan->nodes[i].hearers.count)
            add_own_message(&own, &nodes[i], &nodes[i] == leader);
        frames[i] = own.train.count;
    }
    frames[leader - nodes]++; /* SCAN */
    for (const struct vtb_turn *turn = plan->turns; turn < plan->turns + plan->turn_count; turn++)
        frames[leader - nodes] += count_requests(empty, leader, turn, counting);
}

int64_t vtb_plan_grant_ns(const struct vtb_plan *plan)
{
    struct vtb_train grant = {0};
    vtb_train_add(&grant, &plan->medium, vtb_plan_frame_overhead(plan) + VTB_ALLOWANCE_OVERHEAD);
    return vtb_train_ns(&grant, &plan->medium, plan->turnaround_ns) + plan->medium.propagation_ns;
}
