#include "sim/network.h"

#include "sim/rules.h"

enum { KIND_AT = 5, DIGESTED = 80 };

/* What a frame meets on its way from one host to another. */
struct path {
    bool blocked;
    double chances[VTB_FAULT_KINDS];
    int64_t delay_ns;
};

struct vtb_sim_frame *vtb_sim_make_frame(size_t sender, const uint8_t *payload, size_t size)
{
    struct vtb_sim_frame *frame = vtb_resize(NULL, 1, sizeof *frame + size);
    *frame = (struct vtb_sim_frame){.references = 1, .sender = sender, .size = size};
    memcpy(frame->bytes, payload, size);
    return frame;
}

void vtb_sim_release_frame(struct vtb_sim_frame *frame)
{
    if (frame && --frame->references == 0)
        free(frame);
}

static bool comes_first(const struct vtb_sim_delivery *a, const struct vtb_sim_delivery *b)
{
    return a->ns != b->ns ? a->ns < b->ns : a->order < b->order;
}

static void schedule(struct vtb_sim *sim, struct vtb_sim_delivery delivery)
{
    if (sim->delivery_count == sim->delivery_room) {
        sim->delivery_room = 2 * sim->delivery_room + 64;
        sim->deliveries = vtb_resize(sim->deliveries, sim->delivery_room, sizeof delivery);
    }
    delivery.order = sim->delivery_order++;
    delivery.frame->references++;
    sim->longest_transit_ns = vtb_max(sim->longest_transit_ns, delivery.ns - sim->now);
    size_t at = sim->delivery_count++;
    for (; at > 0 && comes_first(&delivery, &sim->deliveries[(at - 1) / 2]); at = (at - 1) / 2)
        sim->deliveries[at] = sim->deliveries[(at - 1) / 2];
    sim->deliveries[at] = delivery;
}

struct vtb_sim_delivery vtb_sim_next_delivery(struct vtb_sim *sim)
{
    struct vtb_sim_delivery *heap = sim->deliveries, first = heap[0],
                            last = heap[--sim->delivery_count];
    size_t at = 0;
    for (size_t child = 1; child < sim->delivery_count; at = child, child = 2 * child + 1) {
        child += child + 1 < sim->delivery_count && comes_first(&heap[child + 1], &heap[child]);
        if (!comes_first(&heap[child], &last))
            break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return first;
}

/* Each port is away for a share of the time, which the fault and the seed decide. */
static bool is_port_down(const struct vtb_sim *sim, const struct vtb_fault *fault, size_t host)
{
    uint64_t state = sim->settings.seed + (uint64_t)fault->at_ns * 256 + host;
    return !fault->length_ns ||
           sim->now <
               fault->at_ns + vtb_random_between(&state, fault->length_ns / 4, fault->length_ns);
}

static void find_path(const struct vtb_sim *sim, size_t from, size_t to, unsigned network,
                      struct path *path)
{
    for (const struct vtb_fault *fault = sim->faults; fault < sim->faults + sim->active_count;
         fault++) {
        bool leaves = vtbp_bit(fault->hosts, from) && !vtbp_bit(fault->hosts, to);
        bool enters = vtbp_bit(fault->hosts, to) && !vtbp_bit(fault->hosts, from);
        if (fault->network && fault->network != network + 1)
            continue;
        path->blocked |= fault->kind == VTB_DOWN ||
                         (fault->kind == VTB_CUT && (leaves || enters)) ||
                         (fault->kind == VTB_DEAF && enters) || (fault->kind == VTB_MUTE && leaves);
        if (fault->kind == VTB_SWITCH)
            path->blocked |= is_port_down(sim, fault, from) || is_port_down(sim, fault, to);
        else if (fault->kind == VTB_DELAY)
            path->delay_ns += (int64_t)fault->amount;
        else if (fault->amount > path->chances[fault->kind])
            path->chances[fault->kind] = fault->amount;
    }
}

static bool befalls(struct vtb_sim *sim, const struct path *path, enum vtb_fault_kind kind)
{
    return path->chances[kind] > 0 && vtb_random_chance(&sim->random, path->chances[kind]);
}

static struct vtb_sim_delivery held_back(struct vtb_sim *sim, struct vtb_sim_delivery delivery)
{
    delivery.ns += vtb_random_between(&sim->random, 0, 2 * sim->plant->cycle_ns);
    return delivery;
}

/* Ethernet's checksum stops a damaged frame. With a key the test is harder: it is let through. */
static void corrupt(struct vtb_sim *sim, struct vtb_sim_delivery delivery)
{
    const struct vtb_sim_frame *frame = delivery.frame;
    if (!sim->plant->key_path)
        return;
    delivery.frame = vtb_sim_make_frame(sim->host_count, frame->bytes, frame->size);
    int64_t bit = vtb_random_between(&sim->random, 0, 8 * (int64_t)frame->size - 1);
    delivery.frame->bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
    schedule(sim, delivery);
    delivery.frame->references--;
}

/* A run of frames, as they were once sent. */
static void replay(struct vtb_sim *sim, struct vtb_sim_delivery delivery)
{
    size_t first = (size_t)vtb_random_between(&sim->random, 0, (int64_t)sim->recorded - 1);
    for (size_t i = first; i < sim->recorded && i < first + 8; i++) {
        delivery.frame = sim->recording[i % VTB_SIM_RECORDING];
        schedule(sim, delivery);
    }
}

static int64_t on_cable_of(const struct vtb_sim *sim, size_t host, int64_t frame_ns)
{
    return sim->settings.slowdown && host == sim->settings.slow_host
               ? sim->settings.slowdown * frame_ns
               : frame_ns;
}

static void forward(struct vtb_sim *sim, struct vtb_sim_delivery delivery, int64_t frame_ns)
{
    struct vtb_sim_port *port = &sim->hosts[delivery.host].ports[delivery.network];
    struct path path = {0};
    find_path(sim, delivery.frame->sender, delivery.host, delivery.network, &path);
    if (befalls(sim, &path, VTB_REPLAY))
        replay(sim, delivery);
    if (path.blocked || befalls(sim, &path, VTB_LOSS))
        return;

    int64_t turnaround_ns = sim->turnaround_ns;
    if (!sim->settings.slow_hosts)
        turnaround_ns = vtb_random_between(&sim->random, 0, turnaround_ns);
    const struct vtb_medium *medium = &sim->plan->medium;
    int64_t ready_ns = delivery.ns + ((int64_t)medium->switches - 1) * frame_ns;
    if (delivery.frame->bytes[KIND_AT] == VTBP_SCAN)
        sim->results.worst_scan_wait_ns =
            vtb_max(sim->results.worst_scan_wait_ns,
                    vtb_max(0, port->received_ns - ready_ns) + delivery.ns - frame_ns - sim->now);
    port->received_ns =
        vtb_max(port->received_ns, ready_ns) + on_cable_of(sim, delivery.host, frame_ns);
    port->handled_ns = vtb_max(port->handled_ns, port->received_ns - vtb_gap_ns(medium) +
                                                     medium->propagation_ns + turnaround_ns);
    delivery.ns = port->handled_ns + path.delay_ns;
    if (befalls(sim, &path, VTB_DUPLICATE))
        schedule(sim, held_back(sim, delivery));
    if (befalls(sim, &path, VTB_CORRUPT))
        corrupt(sim, delivery);
    else
        schedule(sim, befalls(sim, &path, VTB_REORDER) ? held_back(sim, delivery) : delivery);
}

/* The first half of the recording is kept, so that frames of a plant's earliest life come back. */
static void record(struct vtb_sim *sim, struct vtb_sim_frame *frame)
{
    const size_t half = VTB_SIM_RECORDING / 2;
    size_t slot = sim->recorded < VTB_SIM_RECORDING ? sim->recorded++
                                                    : half + (size_t)(sim->results.frames % half);
    vtb_sim_release_frame(sim->recording[slot]);
    sim->recording[slot] = frame;
}

/* `mac` is NULL for a broadcast. */
static void send_copy(struct vtb_sim_host *host, struct vtb_sim_frame *frame, unsigned network,
                      const uint8_t *mac, bool is_first)
{
    struct vtb_sim *sim = host->sim;
    struct vtb_sim_port *port = &host->ports[network];
    int64_t frame_ns = vtb_frame_ns(&sim->plan->medium, frame->size);
    port->sent_ns = vtb_max(port->sent_ns, sim->now) + on_cable_of(sim, host->index, frame_ns);
    sim->results.broadcasts += !mac && network == 0;
    for (size_t to = 0; to < sim->host_count; to++) {
        const struct vtb_sim_host *other = &sim->hosts[to];
        bool is_mirrored = !other->self && is_first && !sim->settings.lacks_mirror;
        if (other != host && !other->is_absent &&
            (!mac || is_mirrored ||
             memcmp(mac, vtb_sim_mac(to, other->machine, network).bytes, VTBP_MAC_SIZE) == 0))
            forward(sim, (struct vtb_sim_delivery){port->sent_ns, 0, frame, to, network}, frame_ns);
    }
}

void vtb_sim_transmit(void *context, const uint8_t *payload, size_t size,
                      const struct vtbp_route routes[VTBP_MAX_NETWORKS])
{
    struct vtb_sim_host *host = context;
    struct vtb_sim *sim = host->sim;
    struct vtb_sim_frame *frame = vtb_sim_make_frame(host->index, payload, size);

    frame->machine = host->machine;
    sim->results.frames++;
    for (size_t i = 0; i < size && i < DIGESTED; i++)
        sim->results.digest = sim->results.digest * 31 + payload[i];
    sim->results.digest ^= (uint64_t)sim->now;
    if (sim->settings.tap)
        sim->settings.tap(sim->settings.context, sim->now, host->index, payload, size);
    vtb_sim_note_sent(host, frame);
    record(sim, frame);
    for (unsigned network = 0; network < sim->settings.network_count; network++)
        for (size_t copy = 0; copy == 0 || copy < routes[network].count; copy++)
            send_copy(host, frame, network, routes[network].macs[copy], copy == 0);
}
