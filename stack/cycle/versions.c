#include "cycle/versions.h"

enum { REPEATS = 16, MOST_IN_A_LIST = 8 };

void vtbp_versions_init(struct vtbp_versions *versions, struct vtbp_core *core)
{
    *versions = (struct vtbp_versions){core, .all_agree = true};
    core->status->peers[core->id].version = core->plan->version;
}

static void set_flags(const struct vtbp_versions *versions)
{
    struct vtbp_core *core = versions->core;
    core->sends_former = versions->sending_former > 0;
    core->is_changing = versions->is_announcing || core->sends_former;
    core->plant_is_changing =
        core->is_changing || versions->others_changing > 0 || core->status->versions_differ;
}

/* A node that changes last must have each slow block in the new layout before the old one stops. */
void vtbp_versions_note_change(struct vtbp_versions *versions, const struct vtb_plan *former)
{
    const struct vtbp_core *core = versions->core;
    core->status->peers[core->id].version = core->plan->version;
    core->status->peers[core->id].former = former->version;
    versions->former_turns =
        (unsigned)vtb_max(core->plan->slot_count, former->slot_count) + REPEATS;
    versions->sending_former = versions->former_turns;
    versions->asking = REPEATS;
    versions->next = 0;
    versions->all_agree = false;
    vtbp_versions_announce(versions, false);
}

void vtbp_versions_announce(struct vtbp_versions *versions, bool is_announcing)
{
    versions->is_announcing = is_announcing;
    set_flags(versions);
}

bool vtbp_versions_are_settling(const struct vtbp_versions *versions)
{
    return versions->all_agree && versions->sending_former > REPEATS;
}

static void count_down(unsigned *count)
{
    *count -= *count > 0;
}

void vtbp_review_versions(struct vtbp_versions *versions)
{
    count_down(&versions->others_changing);
    count_down(&versions->relaying);
    count_down(&versions->sending_former);
    if (!versions->all_agree)
        versions->sending_former = versions->former_turns;
    set_flags(versions);
}

static void relay_for_a_while(struct vtbp_versions *versions)
{
    versions->relaying = REPEATS + (unsigned)versions->core->plant->node_count;
}

static void compare_all(struct vtbp_versions *versions)
{
    const struct vtbp_core *core = versions->core;
    bool differ = false;
    for (size_t i = 0; i < core->plant->node_count; i++) {
        const struct vtbp_peer_status *peer = &core->status->peers[core->plant->nodes[i].id];
        differ |=
            peer->presence == VTBP_ONLINE && peer->version && peer->version != core->plan->version;
    }
    if (differ || core->status->versions_differ)
        relay_for_a_while(versions);
    core->status->versions_differ = differ;
    versions->all_agree = !differ;
}

static void put_version(const struct vtbp_core *core, struct vtbp_writer *trailer, uint8_t id)
{
    const struct vtbp_peer_status *peer = &core->status->peers[id];
    vtbp_put_version(trailer, (struct vtbp_version){id, peer->version, peer->former});
}

static void put_list(struct vtbp_versions *versions, struct vtbp_writer *trailer, size_t most)
{
    const struct vtbp_core *core = versions->core;
    size_t count =
        (size_t)vtb_min(vtb_min((int64_t)most, MOST_IN_A_LIST), (int64_t)core->plant->node_count);
    vtbp_put_versions(trailer, core->status->versions_differ ? VTBP_DIFFER : 0, count);
    put_version(core, trailer, core->id);
    while (count > 1) {
        uint8_t id = core->plant->nodes[versions->next].id;
        versions->next = (versions->next + 1) % core->plant->node_count;
        if (id == core->id)
            continue;
        put_version(core, trailer, id);
        count--;
    }
}

/* The plan has no time for the room that it keeps for a RECEIPT's gaps, but during a change. */
static size_t count_places(const struct vtbp_core *core, size_t room)
{
    size_t overhead =
        VTBP_SECTION_HEADER_SIZE + VTBP_VERSIONS_HEADER_SIZE +
        (core->plant_is_changing ? 0 : VTBP_GAP_SIZE * vtb_plan_bulk_gaps(core->plan));
    return room > overhead ? (room - overhead) / VTBP_VERSION_SIZE : 0;
}

void vtbp_add_versions(struct vtbp_versions *versions, struct vtbp_writer *trailer, size_t room)
{
    const struct vtbp_core *core = versions->core;
    bool asks = versions->asking > 0 || (!versions->all_agree && !versions->is_asked);
    count_down(&versions->asking);
    versions->is_crowded_out = core->plant_is_changing && count_places(core, room) == 0;
    if (!vtbp_is_master(core)) {
        if ((!asks && !versions->is_asked) || count_places(core, room) == 0)
            return;
        vtbp_put_versions(trailer, asks ? VTBP_ASKS : 0, 1);
        put_version(core, trailer, core->id);
        return;
    }
    if (asks || versions->news != core->status->leads + core->status->arrivals)
        relay_for_a_while(versions);
    versions->news = core->status->leads + core->status->arrivals;
    if (versions->relaying == 0)
        return;
    compare_all(versions);
    if (count_places(core, room) > 0)
        put_list(versions, trailer, count_places(core, room));
}

void vtbp_note_changing(struct vtbp_versions *versions, const struct vtbp_header *header)
{
    if (!(header->flags & VTBP_CHANGING))
        return;
    versions->others_changing = REPEATS;
    set_flags(versions);
}

void vtbp_take_versions(struct vtbp_versions *versions, const struct vtbp_frame *frame)
{
    const struct vtbp_core *core = versions->core;
    bool is_masters = frame->header.kind == VTBP_OUTPUT;
    struct vtbp_reader body;
    struct vtbp_version told;
    bool has_list = vtbp_find_section(frame, VTBP_VERSIONS, &body);
    if (is_masters)
        versions->is_asked = has_list;
    if (!has_list)
        return;
    unsigned flags = vtbp_get8(&body);
    while (vtbp_get_version(&body, &told)) {
        if (told.id == core->id || !told.version ||
            !(is_masters || told.id == frame->header.source))
            continue;
        core->status->peers[told.id].version = told.version;
        core->status->peers[told.id].former = told.former;
    }
    if (is_masters) {
        core->status->versions_differ =
            flags & VTBP_DIFFER ||
            core->status->peers[frame->header.source].version != core->plan->version;
        versions->all_agree = !core->status->versions_differ;
    } else if (flags & VTBP_ASKS && vtbp_is_master(core)) {
        relay_for_a_while(versions);
    }
}
