#include "cycle/grants.h"

void vtbp_grants_reset(struct vtbp_grants *grants)
{
    *grants = (struct vtbp_grants){.core = grants->core, .extra = grants->extra};
    grants->throttle.core = grants->core;
    vtbp_throttle_reset(&grants->throttle);
}

void vtbp_note_want(struct vtbp_grants *grants, uint8_t id, enum vtbp_purpose purpose, bool wants)
{
    struct vtbp_place *place = &grants->places[id][purpose];
    if (!vtbp_is_master(grants->core))
        return;
    if (wants && !place->queued)
        place->ticket = grants->tickets;
    place->queued = place->ready = wants;
    if (wants)
        grants->anyone_wants = true;
}

/* Returns 0 if nobody is ready. */
static uint8_t head_of_queue(const struct vtbp_grants *grants, enum vtbp_purpose purpose)
{
    const struct vtb_plant *plant = grants->core->plant;
    uint8_t head = 0;
    uint64_t best = UINT64_MAX;
    for (size_t i = 0; grants->anyone_wants && i < plant->node_count; i++) {
        uint8_t id = plant->nodes[i].id;
        const struct vtbp_place *place = &grants->places[id][purpose];
        if (place->ready && (place->ticket << 8 | id) < best) {
            best = place->ticket << 8 | id;
            head = id;
        }
    }
    return head;
}

void vtbp_grants_begin_cycle(struct vtbp_grants *grants)
{
    const struct vtb_plant *plant = grants->core->plant;
    grants->flooded = head_of_queue(grants, VTBP_FOR_EVENTS) != 0;
    for (size_t i = 0; grants->anyone_wants && i < plant->node_count; i++) {
        struct vtbp_place *places = grants->places[plant->nodes[i].id];
        places[VTBP_FOR_EVENTS].ready = places[VTBP_FOR_BULK].ready = false;
    }
    grants->anyone_wants = false;
    grants->grantee = 0;
    grants->count = 0;
    grants->has_slice = false;
    grants->tickets++;
}

bool vtbp_offer_spare_time(struct vtbp_grants *grants, int64_t from_ns, int64_t end_ns)
{
    uint8_t own_id = grants->core->id;
    vtbp_note_want(grants, own_id, VTBP_FOR_EVENTS, vtbp_events_wait(grants->extra->events));
    vtbp_note_want(grants, own_id, VTBP_FOR_BULK, vtbp_bulk_waits(grants->extra->bulk));
    grants->wire_free_ns = from_ns;
    grants->end_ns = end_ns;
    return grants->anyone_wants;
}

/* The time from now until the end of the cycle, less what a grant to this node costs. */
static struct vtbp_slice spare_time(const struct vtbp_grants *grants, uint8_t id, int64_t now)
{
    const struct vtb_plan *plan = grants->core->plan;
    int64_t from_ns = vtb_max(now, grants->wire_free_ns);
    int64_t cost_ns =
        id == grants->core->id ? plan->medium.propagation_ns : vtb_plan_grant_ns(plan);
    return (struct vtbp_slice){from_ns, grants->end_ns - from_ns - cost_ns};
}

static int64_t bulk_begins_ns(struct vtbp_grants *grants, uint8_t id, int64_t now)
{
    if (!grants->has_slice)
        grants->slice = vtbp_throttle_slice(&grants->throttle, spare_time(grants, id, now));
    grants->has_slice = true;
    return grants->slice.from_ns;
}

/* Returns false if too little of the cycle is left. */
static bool grant(struct vtbp_grants *grants, uint8_t id, enum vtbp_purpose purpose, int64_t now)
{
    const struct vtbp_core *core = grants->core;
    const struct vtb_plan *plan = core->plan;
    struct vtbp_place *place = &grants->places[id][purpose];
    struct vtbp_slice spare = spare_time(grants, id, now);
    int64_t from_ns = spare.from_ns, left_ns = spare.length_ns;
    if (purpose == VTBP_FOR_BULK && grants->throttle.state != VTBP_OPEN)
        left_ns = vtb_min(left_ns, grants->slice.from_ns + grants->slice.length_ns - from_ns);
    struct vtbp_allowance allowance = {(uint8_t)purpose,
                                       (uint32_t)vtb_min(vtb_max(left_ns, 0), UINT32_MAX)};
    struct vtbp_message message;

    size_t least = vtb_plan_frame_overhead(plan) + VTB_DATA_OVERHEAD + VTB_CELL_SIZE;
    if (left_ns < (1 + plan->medium.switches) * vtb_frame_ns(&plan->medium, least))
        return false;
    grants->throttle.wants_more |= purpose == VTBP_FOR_BULK;
    place->ticket = ++grants->tickets;
    place->ready = false; /* until its frames say that it has more */
    grants->grantee = id;
    if (id == core->id) {
        vtbp_begin_extra(grants->extra, 0, allowance, from_ns);
        return true;
    }
    vtbp_message_begin(&message, core, VTBP_GRANT, id);
    message.header.index = ++grants->count;
    vtbp_put_allowance(&message.sections, &allowance);
    vtbp_message_end(&message);
    return true;
}

bool vtbp_end_grant(struct vtbp_grants *grants, const struct vtbp_header *header)
{
    if (header->source != grants->grantee || header->index != grants->count)
        return false;
    grants->grantee = 0;
    grants->throttle.wants_more &= !grants->has_slice;
    return true;
}

/* Returns false if the time that is left has had no room for an event. */
static bool end_own_grant(struct vtbp_grants *grants)
{
    const struct vtbp_core *core = grants->core;
    const struct vtbp_extra *extra = grants->extra;
    grants->wire_free_ns = extra->wire_free_ns + core->plan->medium.switches * extra->longest_ns;
    /* Events that have come during bulk are no flood. They have their place in the next
     * turn. */
    if (extra->purpose == VTBP_FOR_EVENTS)
        vtbp_note_want(grants, core->id, VTBP_FOR_EVENTS, vtbp_events_wait(extra->events));
    if (extra->frames == 0 && vtbp_events_wait(extra->events))
        return false;
    grants->grantee = 0;
    grants->throttle.wants_more &= !grants->has_slice || vtbp_bulk_waits(extra->bulk);
    return true;
}

int64_t vtbp_grants_advance(struct vtbp_grants *grants, int64_t now)
{
    const struct vtbp_core *core = grants->core;
    struct vtbp_extra *extra = grants->extra;
    while (now < grants->end_ns) {
        if (grants->grantee == core->id) {
            int64_t due_ns = vtbp_extra_advance(extra, now);
            if (due_ns != VTBP_NEVER)
                return vtb_min(due_ns, grants->end_ns);
            if (!end_own_grant(grants))
                break;
        }
        enum vtbp_purpose purpose =
            head_of_queue(grants, VTBP_FOR_EVENTS) ? VTBP_FOR_EVENTS : VTBP_FOR_BULK;
        uint8_t id = head_of_queue(grants, purpose);
        if (grants->grantee || !id)
            break;
        if (purpose == VTBP_FOR_BULK &&
            bulk_begins_ns(grants, id, now) > vtb_max(now, grants->wire_free_ns))
            return grants->slice.from_ns;
        if ((purpose == VTBP_FOR_BULK && !grants->slice.length_ns) ||
            !grant(grants, id, purpose, now))
            break;
        if (id != core->id)
            return grants->end_ns;
    }
    return VTBP_NEVER;
}
