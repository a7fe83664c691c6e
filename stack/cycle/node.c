/* A node's entry points: it sorts the frames that arrive, and runs whichever role it has. */
#include "cycle/state.h"
#include "plant/memory.h"

#include <stdlib.h>

static void prepare_traffic(struct vtbp_node *node, int64_t now)
{
    const struct vtb_plan *plan = node->plan;
    const struct vtb_node *self = node->setup.self;
    node->bulk.arrived = vtb_allocate(plan->bulk_window / VTBP_CELL_SIZE / 8, 1);
    if (!self)
        return;
    node->share = &plan->nodes[self - node->plant->nodes];
    node->events.queue =
        vtb_allocate(VTBP_EVENT_QUEUES * node->share->event_queue, sizeof *node->events.queue);
    node->events.oldest = node->events.next = node->events.highest = node->events.end = 1;
    vtbp_sample_clock(node, node->host.wall_time(node->host.context),
                      now); /* until it hears a master's */
    if (!vtb_may_lead(self))
        return;
    node->times = vtb_allocate(plan->slot_count * (plan->turn_count + 1), sizeof *node->times);
    for (uint32_t slot = 0; slot < plan->slot_count; slot++)
        vtb_plan_cycle_times(plan, self, slot, node->times + slot * (plan->turn_count + 1));
}

struct vtbp_node *vtbp_node_new(const struct vtbp_setup *setup, const struct vtbp_host *host,
                                int64_t now)
{
    struct vtbp_node *node = vtb_allocate(1, sizeof *node);
    node->setup = *setup;
    node->host = *host;
    node->plan = setup->plan;
    node->plant = setup->plan->plant;
    node->id = setup->self ? setup->self->id : 0;
    node->outbox_layout = vtb_plan_outbox(setup->plan, setup->self);
    node->outbox = vtb_allocate(node->outbox_layout.size, 1);
    vtbp_image_init(&node->image, setup->plan, setup->self ? setup->self : setup->view);

    prepare_traffic(node, now);

    node->position = (struct vtbp_position){setup->epoch_before, 0, setup->cycle_before};
    node->phase = VTBP_PHASE_IDLE;
    node->opened_ns = VTBP_LONG_AGO;
    node->idle_due_ns = node->stepped_ns = node->deadline_ns = now;
    node->trust.since_ns = now;
    node->trust.wall_floor_ns = host->wall_time(host->context);
    for (size_t id = 0; id < 256; id++) {
        node->peers[id].heard_ns = node->status.peers[id].twin_ns = VTBP_LONG_AGO;
        for (size_t i = 0; i < VTBP_MAX_NETWORKS; i++)
            node->peers[id].network_heard_ns[i] = node->status.network_heard_ns[i] = VTBP_LONG_AGO;
    }
    vtbp_succession_init(node, now);
    return node;
}

void vtbp_node_free(struct vtbp_node *node)
{
    if (!node)
        return;
    vtbp_image_release(&node->image);
    free(node->outbox);
    free(node->times);
    free(node->events.queue);
    free(node->bulk.arrived);
    free(node);
}

bool vtbp_needs_answers_of(const struct vtb_plan *plan, const struct vtb_node *self, uint8_t id)
{
    const struct vtb_node *other = vtb_plant_node_by_id(plan->plant, id);
    return vtb_hears(self, id) ||
           (other && vtb_keeps_events(other) && plan->nodes[self - plan->plant->nodes].events);
}

const struct vtbp_image *vtbp_node_image(const struct vtbp_node *node)
{
    return &node->image;
}

const struct vtbp_status *vtbp_node_status(const struct vtbp_node *node)
{
    return &node->status;
}

/*
 * A node that wakes long after its deadline was stopped. It cannot tell how old its waiting frames
 * are, so it takes no data from them; nor can it tell whether its master has been silent.
 */
static void notice_oversleep(struct vtbp_node *node, int64_t now)
{
    int64_t grace_ns = node->plant->cycle_ns + node->plan->turnaround_ns;
    /* An idle node's sleep is long enough to hide a stop. */
    node->overslept |= now - node->stepped_ns > vtb_plan_fresh_ns(node->plan) + grace_ns;
    if (now - node->deadline_ns <= grace_ns)
        return;
    node->overslept = true;
    node->succession.appointed = false;
    vtbp_postpone_claim(node, now + vtb_plan_fresh_ns(node->plan));
}

static void say_once(struct vtbp_node *node, bool *said, enum vtbp_news news, const uint8_t *mac)
{
    if (!*said)
        vtbp_notify(node, (struct vtbp_notice){.news = news, .mac = mac});
    *said = true;
}

/* True for a well-formed, rightly sealed frame of this plant from another sender. */
static bool is_for_this_plant(struct vtbp_node *node, const struct vtbp_arrival *arrival,
                              struct vtbp_frame *frame)
{
    struct vtbp_counters *counters = &node->status.counters;
    const struct vtbp_header *header = &frame->header;
    enum vtbp_verdict verdict = vtbp_decode(arrival->payload, arrival->size, frame);

    if (verdict == VTBP_OTHER_VERSION)
        say_once(node, &node->said_wrong_version, VTBP_WRONG_VERSION, arrival->mac);
    if (verdict != VTBP_WELL_FORMED || header->plant != node->plan->identity) {
        *(verdict == VTBP_MALFORMED ? &counters->malformed : &counters->foreign) += 1;
        return false;
    }
    if (node->setup.key ? !vtbp_is_authentic(frame, node->setup.key)
                        : header->flags & VTBP_SEALED && !node->setup.ignores_seals) {
        counters->unauthentic++;
        say_once(node, &node->said_wrong_key, VTBP_WRONG_KEY, arrival->mac);
        return false;
    }
    return header->source != node->id || header->instance != node->setup.instance;
}

static void hear_twin(struct vtbp_node *node, const struct vtbp_header *header,
                      const struct vtbp_arrival *arrival, int64_t now)
{
    /* With a key, what is not provably current may be a recording of this node's last life. */
    if (node->setup.key &&
        (!vtbp_trusts(node, header) || vtbp_is_later(node->position.cycle, header->cycle))) {
        node->status.counters.unproven++;
        return;
    }
    node->status.counters.duplicate_id++;
    vtbp_note_twin(node, node->id, arrival->mac, now);
    if (header->source == header->master)
        vtbp_postpone_claim(node, now + node->plan->takeover_ns + 4 * node->plant->cycle_ns);
}

static void hear_master(struct vtbp_node *node, const struct vtbp_frame *frame,
                        const struct vtbp_arrival *arrival, int64_t now)
{
    const struct vtbp_header *header = &frame->header;
    enum vtbp_judgement judgement = VTBP_IGNORE;
    if (header->source != header->master) {
        node->status.counters.malformed++;
        return;
    }
    if ((!node->leading || vtbp_yield_to(node, header, now)) && !node->overslept)
        judgement = vtbp_judge_master(node, header, now);

    if (judgement != VTBP_FOLLOW)
        node->status.counters.outdated++;
    else if (vtbp_is_incumbent(node, header, arrival, now))
        vtbp_station_follow(node, frame, now);
    if (judgement == VTBP_INFORM && vtbp_asks(node, frame))
        vtbp_station_owe_hello(node, header);
}

/* Returns false if this answer has been heard before. */
static bool is_first_copy(struct vtbp_peer *peer, const struct vtbp_header *header)
{
    if (peer->has_answered && !vtbp_is_later(header->cycle, peer->answered_cycle))
        return false;
    peer->has_answered = true;
    peer->answered_cycle = header->cycle;
    return true;
}

static void hear_late_response(struct vtbp_node *node, const struct vtbp_header *header)
{
    struct vtbp_peer *peer = &node->peers[header->source];
    if (header->flags & VTBP_LAST && is_first_copy(peer, header)) {
        node->status.counters.late++;
        if (node->leading)
            node->status.peers[header->source].report.late++;
    } else if (header->cycle != node->position.cycle) {
        node->status.counters.outdated++;
    }
}

static void hear_response(struct vtbp_node *node, const struct vtbp_frame *frame,
                          const struct vtbp_arrival *arrival, int64_t now)
{
    const struct vtbp_header *header = &frame->header;
    bool ahead = vtbp_is_later(header->cycle, node->position.cycle);
    if (!node->placed || vtbp_compare_terms(vtbp_position_of(header), node->position) != 0 ||
        (node->leading ? ahead : node->overslept) || (ahead && header->master == node->id)) {
        node->status.counters.outdated++;
        return;
    }
    if (ahead) /* SCAN was lost */
        vtbp_open_cycle(node, vtbp_position_of(header), now);
    bool current = header->cycle == node->position.cycle;
    if (current && !vtbp_is_incumbent(node, header, arrival, now))
        return;
    if (!current || !node->open) {
        hear_late_response(node, header);
        return;
    }
    vtbp_enter_exchange(node);
    vtbp_take_sections(node, frame);
    if (!(header->flags & VTBP_LAST) || vtbp_bit(node->answered, header->source))
        return;
    is_first_copy(&node->peers[header->source], header);
    vtbp_set_bit(node->answered, header->source);
    if (header->flags & VTBP_SHARED)
        vtbp_set_bit(node->shared, header->source);
    vtbp_take_transfers(node, frame);
    if (node->leading)
        vtbp_master_hear_answer(node, frame, now);
}

/* The next SCAN can overtake it, and what it carries does no harm if it comes late or twice. */
static void hear_extra(struct vtbp_node *node, const struct vtbp_frame *frame, int64_t now)
{
    const struct vtbp_header *header = &frame->header;
    if (!node->placed || vtbp_compare_terms(vtbp_position_of(header), node->position) != 0 ||
        node->position.cycle - header->cycle > 1 ||
        header->instance != node->peers[header->source].instance) {
        node->status.counters.outdated++;
        return;
    }
    vtbp_take_sections(node, frame);
    if (node->leading && header->flags & VTBP_LAST && header->cycle == node->position.cycle)
        vtbp_hear_grant_end(node, header, now);
}

void vtbp_node_receive(struct vtbp_node *node, const struct vtbp_arrival *arrival, int64_t now)
{
    struct vtbp_frame frame;
    if (!is_for_this_plant(node, arrival, &frame))
        return;
    notice_oversleep(node, now);
    vtbp_trust_expire(node, now);
    node->status.network_heard_ns[arrival->network] = now;
    if (frame.header.source == node->id) {
        hear_twin(node, &frame.header, arrival, now);
        return;
    }
    if (!vtbp_trust_admits(node, &frame, now))
        return;

    switch (frame.header.kind) {
    case VTBP_SCAN:
    case VTBP_REQUEST:
    case VTBP_OUTPUT:
    case VTBP_GRANT:
        hear_master(node, &frame, arrival, now);
        break;
    case VTBP_EXTRA:
        hear_extra(node, &frame, now);
        break;
    case VTBP_RESPONSE:
        hear_response(node, &frame, arrival, now);
        break;
    case VTBP_HELLO:
        if (node->leading)
            vtbp_master_hear_hello(node, &frame, now);
        break;
    default:
        break; /* of a later release */
    }
}

int64_t vtbp_node_advance(struct vtbp_node *node, int64_t now)
{
    notice_oversleep(node, now);
    node->overslept = false;
    node->stepped_ns = now;
    vtbp_trust_expire(node, now);
    vtbp_station_say_hello(node, now);

    int64_t deadline_ns = VTBP_NEVER;
    if (!node->leading)
        deadline_ns = vtbp_station_advance(node, now);
    deadline_ns = vtb_min(deadline_ns, vtbp_succession_advance(node, now));
    if (node->leading)
        deadline_ns = vtbp_master_advance(node, now);
    return node->deadline_ns = deadline_ns;
}
