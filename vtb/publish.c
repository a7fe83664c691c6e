#include "vtb/publish.h"

#include "layout/quality.h"
#include "vtb/desk.h"
#include "vtb/overlay.h"
#include "vtb/pace.h"
#include "vtb/programs.h"
#include "vtb/retention.h"

#include <assert.h>

static_assert((int)VTB_BOX_IDLE == (int)VTBP_PHASE_IDLE, "the phases must agree");
/* NOLINTNEXTLINE(misc-redundant-expression): that they are alike is the point */
static_assert(VTB_BOX_NEVER == VTBP_NEVER_VALID, "the guards must agree");
static_assert((int)VTB_BOX_NETWORKS == (int)VTBP_MAX_NETWORKS, "the networks must agree");

static_assert((int)VTB_BOX_SILENT_WRITER == (int)VTBP_SILENT &&
                  (int)VTB_BOX_ORPHANS == (int)VTBP_ORPHANED &&
                  (int)VTB_BOX_NO_CONTROLLER == (int)VTBP_SEEKING &&
                  (int)VTB_BOX_PINNED == (int)VTBP_PINNED,
              "the conditions must agree");

const char *const vtb_box_counter_names[] = {
    "sent",           "received",     "send_errors",
    "other_vlan",     "foreign",      "malformed",
    "unauthentic",    "unproven",     "outdated",
    "late",           "duplicate_id", "refused_blocks",
    "unknown_blocks", "unrecorded",   "events_lost",
    "missing_frames", NULL,
};

static void write_counters(const struct vtb_box *box, struct vtb_box_page *page)
{
    const struct vtb_link_counters *link = &box->links->counters;
    const struct vtbp_counters *node = &box->status->counters;
    const uint64_t counters[] = {
        link->sent,           link->received,         link->send_errors,
        link->other_vlan,     node->foreign,          node->malformed,
        node->unauthentic,    node->unproven,         node->outdated,
        node->late,           node->duplicate_id,     node->refused_blocks,
        node->unknown_blocks, box->links->unrecorded, node->events_lost,
        node->missing_frames,
    };
    static_assert(sizeof counters / sizeof *counters + 1 ==
                      sizeof vtb_box_counter_names / sizeof(const char *),
                  "each counter has a name");
    memcpy(vtb_box_row(page, box->catalog->counters, 0), counters, sizeof counters);
}

static struct vtb_box_spread spread(struct vtbp_spread from)
{
    return (struct vtb_box_spread){from.last, from.mean, from.max};
}

static void write_status(const struct vtb_box *box, struct vtb_box_page *page)
{
    const struct vtbp_status *from = box->status;
    const struct vtb_plant *plant = box->source->plan->plant;

    *(struct vtb_box_status *)((char *)page + box->catalog->status) = (struct vtb_box_status){
        .cycles = from->report.cycles,
        .incomplete = from->report.incomplete,
        .overruns = from->report.overruns,
        .network_heard_ns = {from->network_heard_ns[0], from->network_heard_ns[1]},
        .jitter = spread(from->report.jitter),
        .exchange = spread(from->report.exchange),
        .master_id = from->master,
        .epoch = from->epoch,
        .link_states = {box->links->states[0], box->links->states[1]},
        .program_count = (uint32_t)box->client_count,
        .recorded_ns = box->links->recorded_ns,
        .is_replay = box->links->is_replay,
        .orphaned_outputs = box->inheritance.count,
    };
    uint32_t *versions = (uint32_t *)((char *)page + box->catalog->versions);
    versions[0] = from->versions_differ;
    for (size_t i = 0; i < plant->node_count; i++) {
        const struct vtbp_peer_status *peer = &from->peers[plant->nodes[i].id];
        struct vtb_box_node_status *to = vtb_box_row(page, box->catalog->node_statuses, i);
        versions[1 + i] = peer->version;
        to->twin_ns = peer->twin_ns;
        to->response = spread(peer->report.response);
        to->misses = peer->report.misses;
        to->late = peer->report.late;
        to->refused_blocks = peer->refused_blocks;
        to->presence = (uint8_t)peer->presence;
        bool is_recent =
            page->published_ns - peer->condition_ns <= VTBP_MISSES_TO_OFFLINE * plant->cycle_ns;
        to->condition = is_recent ? peer->condition : 0;
        to->networks = peer->report.networks;
        memcpy(to->mac, peer->mac, sizeof to->mac);
        memcpy(to->twin_mac, peer->twin_mac, sizeof to->twin_mac);
    }
    write_counters(box, page);
}

/* Only what has changed since this page was last written. */
static void write_blocks(struct vtb_box *box, struct vtb_box_page *page, uint32_t number)
{
    const struct vtbp_image *source = box->source;
    const struct vtb_box_catalog *catalog = box->catalog;
    for (size_t i = 0; i < source->plan->block_count; i++) {
        const struct vtbp_block_state *state = &source->blocks[i];
        if (box->page_versions[number][i] == state->version)
            continue;
        const struct vtb_block *block = &source->plan->blocks[i];
        bool was_overlaid = box->page_versions[number][i] == VTB_BOX_OVERLAID;
        box->page_versions[number][i] = state->version;
        *(struct vtb_box_state *)vtb_box_row(page, catalog->states, i) =
            (struct vtb_box_state){state->cycle, state->updated_ns};
        /* Inputs that have never come are zeroes, and their pages need take no memory. */
        if (state->version > 1 || block->outputs || was_overlaid)
            memcpy(vtb_box_row(page, catalog->values, block->offset), source->bytes + block->offset,
                   block->size);
    }
    if (box->page_guard_versions[number] != source->guard_version)
        memcpy(vtb_box_row(page, catalog->guards, 0), source->guards,
               source->guard_count * sizeof *source->guards);
    box->page_guard_versions[number] = source->guard_version;
}

void vtb_box_publish(struct vtb_box *box, int64_t fresh_until_ns, int64_t now)
{
    uint32_t number = !atomic_load_explicit(&box->image->page, memory_order_relaxed);
    struct vtb_box_page *page = vtb_box_row(box->image, box->catalog->pages, number);
    uint64_t sequence = atomic_load_explicit(&page->sequence, memory_order_relaxed);

    vtb_box_review_forces(box, now);
    atomic_store_explicit(&page->sequence, sequence + 1, memory_order_relaxed);
    atomic_thread_fence(memory_order_release);
    page->cycle = box->source->cycle;
    page->published_ns = now;
    atomic_store_explicit(&page->fresh_until_ns, fresh_until_ns, memory_order_relaxed);
    write_blocks(box, page, number);
    vtb_box_lay_forces(box, page, number);
    write_status(box, page);
    vtb_box_write_time(box, page);
    vtb_box_list_programs(box, number, now);
    atomic_store_explicit(&page->sequence, sequence + 2, memory_order_release);
    atomic_store_explicit(&box->image->page, number, memory_order_release);

    vtb_box_pass_reply(box);
    for (struct vtb_client *client = box->clients; client < box->clients + box->client_count;
         client++) {
        if (!client->shares)
            continue;
        vtb_box_tell_saved(box, client);
        atomic_store(&vtb_staging_of(client)->published, client->collected);
    }
}

/* An application sets its flag and then looks at the step, and we do the reverse. */
void vtb_box_wake(struct vtb_box *box, uint32_t phase_bits)
{
    bool anyone_waits = false;
    phase_bits &= ~(uint32_t)VTB_BOX_SEEN;
    atomic_fetch_add(&box->image->step, 1);
    for (size_t i = 0; i < box->client_count; i++) {
        struct vtb_box_staging *staging = box->clients[i].staging.bytes;
        if (box->clients[i].parked_for & phase_bits)
            box->clients[i].parked_for = 0;
        anyone_waits |= (atomic_load(&staging->waiting) & phase_bits) != 0;
        if (atomic_load(&staging->polling) & phase_bits) {
            atomic_fetch_and(&staging->polling, VTB_BOX_SEEN);
            vtb_box_tell(box, box->clients[i].channel,
                         (struct vtb_box_message){.kind = VTB_BOX_NUDGE});
        }
    }
    if (anyone_waits)
        box->system.wake(box->system.context, &box->image->step, phase_bits);
}
