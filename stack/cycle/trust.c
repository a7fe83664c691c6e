/*
 * With a key: telling live frames from recorded ones.
 *
 * A master that starts a plant picks a random lineage, which its successors keep. Within a lineage
 * epoch and cycle only grow, so a node need learn just once that a lineage is live, and where it
 * stands: the master echoes a challenge of the node's. After a long silence it asks again.
 */
#include "cycle/state.h"

bool vtbp_trusts(const struct vtbp_node *node, const struct vtbp_header *header)
{
    return !node->setup.key || (node->trust.held && header->lineage == node->trust.lineage);
}

void vtbp_trust_expire(struct vtbp_node *node, int64_t now)
{
    int64_t last_ns = vtb_max(node->opened_ns, node->trust.since_ns);
    if (!node->leading && now - last_ns > node->plan->watchdog_ns + node->plant->cycle_ns)
        node->trust.held = false;
}

static void trust(struct vtbp_node *node, uint64_t lineage, int64_t now)
{
    node->trust.held = true;
    node->trust.lineage = lineage;
    node->trust.since_ns = now;
}

void vtbp_trust_as_master(struct vtbp_node *node, int64_t now)
{
    if (node->setup.key && !node->trust.held)
        trust(node, node->setup.lineage + (uint64_t)now, now);
}

/* A challenge is the time of asking, hidden by a secret of this life of the node. */
uint64_t vtbp_challenge(const struct vtbp_node *node, int64_t now)
{
    return node->setup.secret + (uint64_t)now;
}

static bool echoes_recent_challenge(const struct vtbp_node *node, const struct vtbp_frame *frame,
                                    int64_t now)
{
    struct vtbp_reader sections = frame->sections;
    struct vtbp_section section;
    while (vtbp_next_section(&sections, &section)) {
        int64_t asked_ns =
            (int64_t)(vtbp_get(&section.body, VTBP_NUMBER_SIZE) - node->setup.secret);
        if (section.type == VTBP_ECHO && !section.body.failed && asked_ns >= node->trust.since_ns &&
            asked_ns <= now && now - asked_ns <= vtb_plan_fresh_ns(node->plan))
            return true;
    }
    return false;
}

/* A listener may not ask, so it can only go by the master's wall clock. */
static bool convinces_listener(struct vtbp_node *node, const struct vtbp_frame *frame, int64_t now)
{
    uint64_t wall_ns;
    if (node->trust.held || frame->header.kind != VTBP_SCAN ||
        !vtbp_find_number(frame, VTBP_TIME, &wall_ns) ||
        (int64_t)wall_ns <= node->trust.wall_floor_ns)
        return false;
    vtbp_forget_position(node);
    trust(node, frame->header.lineage, now);
    return true;
}

static bool convinces_node(struct vtbp_node *node, const struct vtbp_frame *frame, int64_t now)
{
    const struct vtbp_header *header = &frame->header;
    if (!vtbp_asks(node, frame) || node->overslept ||
        !(node->leading || vtbp_would_hear(node, header, now)))
        return false;
    if (!echoes_recent_challenge(node, frame, now)) {
        vtbp_station_owe_hello(node, header);
        return false;
    }
    if (node->leading && !vtbp_yield_to(node, header, now))
        return false;
    trust(node, header->lineage, now);
    node->succession.rival_cycle = header->cycle;
    vtbp_postpone_claim(node, now + 3 * node->plant->cycle_ns);
    return true;
}

bool vtbp_trust_admits(struct vtbp_node *node, const struct vtbp_frame *frame, int64_t now)
{
    if (vtbp_trusts(node, &frame->header) ||
        (node->id ? convinces_node(node, frame, now) : convinces_listener(node, frame, now)))
        return true;
    node->status.counters.unproven++;
    return false;
}
