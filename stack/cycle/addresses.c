#include "cycle/addresses.h"

#include "plan/audiences.h"

/* While two senders share an ID, both have to be asked and heard, or neither would tell of it. */
#define TWIN_MEMORY_NS (10 * VTB_SECOND)

void vtbp_learn_address(const struct vtbp_core *core, const struct vtbp_header *header,
                        const struct vtbp_arrival *arrival)
{
    if (!core->addresses)
        return;
    struct vtbp_address *address = &core->addresses->by_id[header->source][arrival->network];
    *address = (struct vtbp_address){.cycle = header->cycle, .is_known = true};
    memcpy(address->mac, arrival->mac, VTBP_MAC_SIZE);
}

void vtbp_review_addresses(const struct vtbp_core *core, const struct vtbp_roster *roster)
{
    struct vtbp_addresses *addresses = core->addresses;
    if (!addresses)
        return;
    uint8_t strangers[sizeof roster->online], any = 0;
    memcpy(strangers, roster->online, sizeof strangers);
    for (size_t i = 0; i < core->plant->node_count; i++) {
        uint8_t id = core->plant->nodes[i].id;
        strangers[id / 8] &= (uint8_t) ~(0x80 >> id % 8);
        if (id == core->position.master || vtbp_bit(roster->answered, id))
            continue;
        addresses->owes_announcement |= id == core->id;
        for (size_t network = 0; network < VTBP_MAX_NETWORKS; network++)
            addresses->by_id[id][network].is_doubted = true;
    }
    for (size_t i = 0; i < sizeof strangers; i++)
        any |= strangers[i];
    addresses->has_stranger = any || core->plant_is_changing;
}

void vtbp_owe_announcement(const struct vtbp_core *core)
{
    if (core->addresses)
        core->addresses->owes_announcement = true;
}

static bool is_due_to_announce(const struct vtbp_core *core, uint8_t id)
{
    return (core->position.cycle + id) % core->addresses->announcement_cycles == 0 ||
           core->opened_ns - core->status->peers[id].twin_ns < TWIN_MEMORY_NS;
}

bool vtbp_announces(const struct vtbp_core *core)
{
    if (!core->addresses)
        return false;
    bool owes = core->addresses->owes_announcement;
    core->addresses->owes_announcement = false;
    return owes || is_due_to_announce(core, core->id);
}

/* The first in an audience is the node that waits for the frame. */
static struct vtb_audience with_first(struct vtb_audience audience, uint8_t id)
{
    for (size_t i = 0; i < audience.count; i++) {
        if (audience.ids[i] != id)
            continue;
        audience.ids[i] = audience.ids[0];
        audience.ids[0] = id;
        return audience;
    }
    return (struct vtb_audience){0};
}

static struct vtb_audience audience_of(const struct vtbp_core *core,
                                       const struct vtbp_header *header)
{
    const struct vtb_audience everyone = {0};
    const struct vtb_node *self = core->setup.self;
    const bool is_shared = header->flags & VTBP_SHARED;
    if (!vtbp_role_is_settled(core->role) || header->kind == VTBP_HELLO ||
        header->flags & VTBP_TRANSFERRING || (is_shared && core->addresses->has_stranger))
        return everyone;
    if (header->kind == VTBP_RESPONSE)
        return is_shared ? with_first(vtb_plan_node(core->plan, self)->hearers, header->master)
                         : (struct vtb_audience){1, {header->master}};
    if (header->destination == VTBP_EVERYONE ||
        (header->kind == VTBP_REQUEST && is_due_to_announce(core, header->destination)))
        return everyone;
    return is_shared ? vtb_request_audience(core->plan, self, header->destination)
                     : (struct vtb_audience){1, {header->destination}};
}

/* Nodes that share an interface share a copy. */
static bool goes_to(const struct vtbp_route *route, const uint8_t *mac)
{
    for (size_t i = 0; i < route->count; i++)
        if (memcmp(route->macs[i], mac, VTBP_MAC_SIZE) == 0)
            return true;
    return false;
}

/*
 * A node that is offline gets its copy at its last address, if it has had one. Otherwise a dead
 * backup would turn the whole plant to broadcast.
 */
static struct vtbp_route route_to(const struct vtbp_core *core, struct vtb_audience audience,
                                  size_t network)
{
    struct vtbp_route route = {0};
    for (size_t i = 0; i < audience.count; i++) {
        const struct vtbp_peer_status *peer = &core->status->peers[audience.ids[i]];
        const struct vtbp_address *address = &core->addresses->by_id[audience.ids[i]][network];
        bool is_sure = address->is_known && !address->is_doubted &&
                       (i > 0 || core->position.cycle - address->cycle <= 1) &&
                       core->opened_ns - peer->twin_ns >= TWIN_MEMORY_NS;
        if (!is_sure && (i == 0 || peer->presence != VTBP_OFFLINE))
            return (struct vtbp_route){0};
        if (address->is_known && !goes_to(&route, address->mac))
            route.macs[route.count++] = address->mac;
    }
    return route;
}

void vtbp_find_routes(const struct vtbp_core *core, const struct vtbp_header *header,
                      struct vtbp_route routes[VTBP_MAX_NETWORKS])
{
    struct vtb_audience audience = audience_of(core, header);
    for (size_t network = 0; network < VTBP_MAX_NETWORKS; network++)
        routes[network] = route_to(core, audience, network);
}
