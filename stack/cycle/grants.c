/*
 * The master shares out what is left of a cycle: to waiting events first, and then to bulk data.
 *
 * For each there is a precedence queue. Nodes that join it in the same cycle stand in the order of
 * their IDs, and whoever has had a grant goes to the back. So none waits for more than one grant
 * to each of the others.
 */
#include "cycle/message.h"

void vtbp_note_want(struct vtbp_node *node, uint8_t id, enum vtbp_purpose purpose, bool wants)
{
    struct vtbp_place *place = &node->master.polled[id].places[purpose];
    if (!node->leading)
        return;
    if (wants && !place->queued)
        place->ticket = node->master.tickets;
    place->queued = place->ready = wants;
    node->master.anyone_wants |= wants;
}

/* Returns 0 if nobody is ready. */
static uint8_t head_of_queue(const struct vtbp_node *node, enum vtbp_purpose purpose)
{
    uint8_t head = 0;
    uint64_t best = UINT64_MAX;
    for (size_t i = 0; node->master.anyone_wants && i < node->plant->node_count; i++) {
        uint8_t id = node->plant->nodes[i].id;
        const struct vtbp_place *place = &node->master.polled[id].places[purpose];
        if (place->ready && (place->ticket << 8 | id) < best) {
            best = place->ticket << 8 | id;
            head = id;
        }
    }
    return head;
}

/* At a cycle's start. A node has to ask again in its turn, but keeps its place if it does. */
void vtbp_close_grants(struct vtbp_node *node)
{
    struct vtbp_master *master = &node->master;
    master->flooded = head_of_queue(node, VTBP_FOR_EVENTS) != 0;
    for (size_t i = 0; master->anyone_wants && i < node->plant->node_count; i++) {
        struct vtbp_place *places = master->polled[node->plant->nodes[i].id].places;
        places[VTBP_FOR_EVENTS].ready = places[VTBP_FOR_BULK].ready = false;
    }
    master->anyone_wants = false;
    master->grantee = 0;
    master->grants = 0;
    master->tickets++;
}

static bool grant(struct vtbp_node *node, uint8_t id, enum vtbp_purpose purpose, int64_t now)
{
    const struct vtb_plan *plan = node->plan;
    struct vtbp_master *master = &node->master;
    struct vtbp_place *place = &master->polled[id].places[purpose];
    int64_t from_ns = vtb_max(now, master->wire_free_ns);
    int64_t left_ns = master->slot_ns + node->plant->cycle_ns - from_ns -
                      (id == node->id ? plan->medium.propagation_ns : vtb_plan_grant_ns(plan));
    struct vtbp_allowance allowance = {(uint8_t)purpose,
                                       (uint32_t)vtb_min(vtb_max(left_ns, 0), UINT32_MAX)};
    struct vtbp_message message;

    size_t least = vtb_plan_frame_overhead(plan) + VTB_DATA_OVERHEAD + VTB_CELL_SIZE;
    if (left_ns < (1 + plan->medium.switches) * vtb_frame_ns(&plan->medium, least))
        return false;
    place->ticket = ++master->tickets;
    place->ready = false; /* until its frames say that it has more */
    master->grantee = id;
    if (id == node->id) {
        vtbp_begin_extra(node, allowance, from_ns);
        return true;
    }
    vtbp_message_begin(&message, node, VTBP_GRANT, id);
    message.header.index = ++master->grants;
    vtbp_put_allowance(&message.sections, &allowance);
    vtbp_message_end(&message);
    return true;
}

void vtbp_hear_grant_end(struct vtbp_node *node, const struct vtbp_header *header, int64_t now)
{
    struct vtbp_master *master = &node->master;
    if (master->step != VTBP_GRANTING || header->source != master->grantee ||
        header->index != master->grants)
        return;
    master->grantee = 0;
    master->due_ns = now;
}

/* Returns when to be called again, or VTBP_NEVER once this cycle has no more grants. */
int64_t vtbp_grants_advance(struct vtbp_node *node, int64_t now)
{
    struct vtbp_master *master = &node->master;
    for (;;) {
        if (master->grantee == node->id) {
            int64_t due_ns = vtbp_extra_advance(node, now);
            if (due_ns != VTBP_NEVER)
                return due_ns;
            master->wire_free_ns =
                node->extra.wire_free_ns + node->plan->medium.switches * node->extra.longest_ns;
            vtbp_note_want(node, node->id, VTBP_FOR_EVENTS, vtbp_events_wait(node));
            if (node->extra.frames == 0 && vtbp_events_wait(node))
                return VTBP_NEVER;
            master->grantee = 0;
        }
        enum vtbp_purpose purpose =
            head_of_queue(node, VTBP_FOR_EVENTS) ? VTBP_FOR_EVENTS : VTBP_FOR_BULK;
        uint8_t id = head_of_queue(node, purpose);
        if (master->grantee || !id || !grant(node, id, purpose, now))
            return VTBP_NEVER;
        if (id != node->id)
            return master->slot_ns + node->plant->cycle_ns;
    }
}
