/*
 * Which master a node follows, and when it leads itself.
 *
 * A node that hears no master starts cycles of its own in a new epoch, but marked as a claim until
 * most of the plant answers. Nodes ignore a claim while their master is alive, and a claimant gives
 * up when it hears such a master. So a node that was only cut off unseats nobody.
 */
#include "cycle/state.h"

/* Time for the plant's own master to boot, before a backup that has never heard one takes over. */
#define COLD_START_PATIENCE_NS (3 * VTB_SECOND)

/* 1 for the node that is next in line: the plant's master, then the backups by rank. */
static int64_t place_in_line(const struct vtbp_node *node)
{
    int64_t place = 1;
    for (size_t i = 0; i < node->plant->node_count; i++) {
        const struct vtb_node *other = &node->plant->nodes[i];
        place += vtb_may_lead(other) && other->backup < node->setup.self->backup &&
                 other->id != node->position.master;
    }
    return place;
}

void vtbp_await_master(struct vtbp_node *node, int64_t since_ns)
{
    bool may_lead = node->setup.self && vtb_may_lead(node->setup.self);
    node->succession.appointed = false;
    node->succession.claim_ns =
        may_lead ? since_ns + place_in_line(node) * node->plan->takeover_ns : VTBP_NEVER;
}

void vtbp_postpone_claim(struct vtbp_node *node, int64_t until_ns)
{
    node->succession.claim_ns = vtb_max(node->succession.claim_ns, until_ns);
}

void vtbp_succession_init(struct vtbp_node *node, int64_t now)
{
    /* Long enough for a backup to take over from this node's last life, and to poll this one. */
    int64_t listen_ns = node->plan->backup_count ? 4 * node->plant->cycle_ns : 0;
    if (node->setup.self && node->setup.self->backup)
        listen_ns += COLD_START_PATIENCE_NS;
    node->succession.rival_cycle = node->position.cycle;
    vtbp_await_master(node, now + listen_ns);
}

/* Sooner than any backup claims, so that its claim is heard. */
static bool has_lost_master(const struct vtbp_node *node, int64_t now)
{
    return now - node->opened_ns > (node->plant->cycle_ns + node->plan->takeover_ns) / 2;
}

/* True if the sender of this frame is a better prospect than the node's own master. */
bool vtbp_would_hear(const struct vtbp_node *node, const struct vtbp_header *header, int64_t now)
{
    return has_lost_master(node, now) || (!node->confirmed && !(header->flags & VTBP_CLAIMING));
}

enum vtbp_judgement vtbp_judge_master(struct vtbp_node *node, const struct vtbp_header *header,
                                      int64_t now)
{
    /* A listener cannot tell a new master to pass what it has seen, so it forgets instead. */
    if (!node->id && !node->setup.key && now - node->opened_ns > node->plan->watchdog_ns)
        vtbp_forget_position(node);
    if (!node->placed)
        return VTBP_FOLLOW;

    int term = vtbp_compare_terms(vtbp_position_of(header), node->position);
    bool later = vtbp_is_later(header->cycle, node->position.cycle);
    if (term == 0 && (later || header->cycle == node->position.cycle))
        return VTBP_FOLLOW;
    if (term <= 0)
        return vtbp_would_hear(node, header, now) ? VTBP_INFORM : VTBP_IGNORE;
    if (header->flags & VTBP_CLAIMING && node->confirmed && !has_lost_master(node, now))
        return VTBP_IGNORE;
    return later ? VTBP_FOLLOW : VTBP_INFORM;
}

void vtbp_forget_position(struct vtbp_node *node)
{
    node->placed = false;
    for (size_t id = 0; id < 256; id++)
        node->peers[id].has_answered = false;
}

/* After an answer. A backup that is cut off along with a few others must stay a claimant. */
void vtbp_weigh_claim(struct vtbp_node *node)
{
    size_t witnesses = 0, present = 0;
    node->heard = true;
    for (size_t i = 0; !node->confirmed && i < node->plant->node_count; i++) {
        const struct vtb_node *other = &node->plant->nodes[i];
        if ((other->role == VTB_IO || other->role == VTB_EXTERNAL) &&
            vtbp_bit(node->succession.witnesses, other->id)) {
            witnesses++;
            present += vtbp_bit(node->answered, other->id);
        }
    }
    node->confirmed |= witnesses == 0 || 2 * present > witnesses;
}

void vtbp_step_down(struct vtbp_node *node, int64_t now)
{
    if (node->open)
        vtbp_close_cycle(node, VTBP_PHASE_IDLE);
    node->leading = node->succession.inherited = node->extra.active = false;
    node->succession.successor = 0;
    vtbp_trust_expire(node, now); /* after a long pause, its position proves no frame live */
    node->trust.since_ns = now;
    /* The other master may need to hear from this node first, and then to raise its epoch. */
    vtbp_await_master(node, now + 3 * node->plant->cycle_ns);
}

/* For a node that leads: steps down and returns true if the frame's sender outranks it. */
bool vtbp_yield_to(struct vtbp_node *node, const struct vtbp_header *header, int64_t now)
{
    bool rival_confirmed = !(header->flags & VTBP_CLAIMING);
    bool yields = vtbp_compare_terms(vtbp_position_of(header), node->position) > 0;
    if (rival_confirmed != node->confirmed) {
        /* A recording of the last master is no reason to give up a claim. */
        bool unheard = !node->setup.key || header->lineage != node->trust.lineage ||
                       vtbp_is_later(header->cycle, node->succession.rival_cycle);
        yields = rival_confirmed && unheard;
    }
    if (!yields)
        return false;
    node->succession.rival_cycle = header->cycle;
    vtbp_step_down(node, now);
    return true;
}

/* Goes on with the outputs that the last master produced, if they are recent. */
static void inherit_outputs(struct vtbp_node *node, int64_t now)
{
    struct vtb_span span = node->outbox_layout.master;
    node->succession.inherited_until_ns = VTBP_NEVER;
    node->image.outbox_version++;
    for (size_t i = span.first; i < span.first + span.count; i++) {
        const struct vtb_block *block = &node->plan->blocks[i];
        int64_t expiry_ns =
            node->image.blocks[i].updated_ns + vtb_block_watchdog_ns(node->plan, block);
        size_t offset;
        vtb_outbox_find(&node->outbox_layout, block, &offset);
        if (now >= expiry_ns) {
            memset(node->outbox + offset, 0, block->size);
            continue;
        }
        memcpy(node->outbox + offset, node->image.bytes + block->offset, block->size);
        node->succession.inherited_until_ns =
            vtb_min(node->succession.inherited_until_ns, expiry_ns);
        /* With only the dead master besides, nobody could ever answer this one. */
        node->succession.inherited = node->plant->node_count > 2;
    }
}

static void take_lead(struct vtbp_node *node, int64_t now)
{
    struct vtbp_succession *succession = &node->succession;
    int64_t slots = node->placed ? vtb_max(1, (now - node->opened_ns) / node->plant->cycle_ns) : 1;
    struct vtbp_position first = {node->position.epoch + 1, node->id,
                                  node->position.cycle + (uint64_t)slots};
    int64_t slot_ns = succession->appointed ? node->opened_ns + slots * node->plant->cycle_ns : now;

    if (node->placed) /* before that, the outbox has only what this node's applications set */
        inherit_outputs(node, now);
    node->heard = node->confirmed = succession->appointed;
    succession->inherited &= !node->confirmed;
    vtbp_trust_as_master(node, now);
    vtbp_master_start(node, first, slot_ns, now);
}

int64_t vtbp_succession_advance(struct vtbp_node *node, int64_t now)
{
    struct vtbp_succession *succession = &node->succession;
    if (!node->leading && now >= succession->claim_ns)
        take_lead(node, now);
    /* What a claimant has held for long, unheard, must not reach the plant as good values. */
    if (succession->inherited && (node->heard || now >= succession->inherited_until_ns)) {
        if (!node->heard)
            memset(node->outbox + node->outbox_layout.own.size, 0, node->outbox_layout.master.size);
        node->image.outbox_version++;
        succession->inherited = false;
    }
    return succession->claim_ns;
}

void vtbp_node_hand_over(struct vtbp_node *node, uint8_t successor, int64_t now)
{
    const struct vtb_node *other = vtb_plant_node_by_id(node->plant, successor);
    if (!other || !vtb_may_lead(other) || successor == node->position.master)
        return;
    node->succession.successor = successor;
    node->succession.successor_until_ns = now + 10 * node->plant->cycle_ns;
}

uint8_t vtbp_wanted_successor(const struct vtbp_node *node, int64_t now)
{
    return now < node->succession.successor_until_ns ? node->succession.successor : 0;
}
