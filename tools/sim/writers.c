#include "sim/writers.h"

#include "sim/events.h"
#include "sim/forces.h"
#include "sim/machine.h"
#include "sim/steps.h"
#include "sim/story.h"
#include "sim/values.h"

static struct vtb_sim_alarm alarm_of(const struct vtb_sim_writer *writer)
{
    return writer->program.host->sim->producers[writer->producer].alarm;
}

static const struct vtb_block *block_at(const struct vtb_sim_writer *writer, size_t index)
{
    return &writer->program.host->sim->plan->blocks[writer->span.first + index];
}

static void prepare(struct vtb_sim_host *host, size_t kind, uint8_t producer, struct vtb_span span)
{
    struct vtb_sim_writer *writer = &host->writers[kind];
    size_t count = 0;
    *writer = (struct vtb_sim_writer){.program.host = host, .producer = producer, .span = span};
    writer->takes_steps = host->sim->orders.host && (host->sim->settings.all_models ||
                                                     vtb_random_chance(&host->sim->random, 0.5));
    for (size_t i = 0; i < span.count; i++)
        count += block_at(writer, i)->count;
    writer->points = vtb_allocate(count, sizeof(vtbi_point *));
    if (span.count == 0 || !alarm_of(writer).block)
        return;
    writer->changes = vtb_resize(NULL, vtb_sim_change_room(host), sizeof *writer->changes);
    /* So that two controllers need not agree. */
    for (size_t i = 0; i <= host->index; i++)
        writer->commit.alarm_raw =
            vtb_sim_next_alarm(host->sim, alarm_of(writer), writer->commit.alarm_raw);
}

void vtb_sim_prepare_writers(struct vtb_sim_host *host)
{
    struct vtb_outbox layout = vtb_plan_outbox(host->sim->plan, host->self);
    prepare(host, VTB_SIM_DRIVER, host->self ? host->self->id : 0, layout.own);
    prepare(host, VTB_SIM_CONTROLLER, VTB_ACTING_MASTER, layout.master);
}

void vtb_sim_kill_writers(struct vtb_sim_host *host)
{
    for (size_t i = 0; i < VTB_SIM_WRITERS; i++) {
        vtb_sim_close(&host->writers[i].program);
        host->writers[i].has_committed = false;
        host->writers[i].steps = (struct vtb_sim_steps){0};
    }
}

void vtb_sim_release_writers(struct vtb_sim_host *host)
{
    vtb_sim_kill_writers(host);
    for (size_t i = 0; i < VTB_SIM_WRITERS; i++) {
        free(host->writers[i].points);
        free(host->writers[i].changes);
    }
}

static bool runs(const struct vtb_sim_writer *writer)
{
    const struct vtb_sim_host *host = writer->program.host;
    return writer->span.count > 0 && !host->bad && !host->hung &&
           (writer->producer != VTB_ACTING_MASTER || vtb_sim_has_controller(host));
}

static bool start(struct vtb_sim_writer *writer)
{
    const struct vtb_plan *plan = writer->program.host->sim->plan;
    vtbi_point **next = writer->points;
    if (!vtb_sim_open(&writer->program))
        return false;
    for (size_t i = 0; i < writer->span.count; i++)
        for (uint32_t at = 0; at < block_at(writer, i)->count; at++)
            *next++ = vtb_check_memory(
                vtbi_point_at(writer->program.box, plan->order[block_at(writer, i)->first + at]));
    return true;
}

/* Returns false if the commit is refused. One that finds no node is kept, and goes out later. */
static bool commit(struct vtb_sim_writer *writer, struct vtb_sim_commit made)
{
    struct vtb_sim_host *host = writer->program.host;
    bool changes_alarm = !writer->has_committed || made.alarm_raw != writer->commit.alarm_raw;
    int result = vtbi_commit(writer->program.box);
    if (result == VTBI_FULL) {
        vtbi_discard(writer->program.box);
        return false;
    }
    if (result != VTBI_OK && result != VTBI_NO_NODE)
        vtb_sim_violate(host, "cannot commit: %s", vtbi_error(writer->program.box));
    writer->commit = made;
    writer->has_committed = true;
    if (result == VTBI_OK && vtb_sim_is_connected(&writer->program))
        writer->committed_ns = host->sim->now;
    if (writer->changes && changes_alarm)
        writer->changes[writer->change_count++ % vtb_sim_change_room(host)] =
            (struct vtb_sim_change){made.alarm_raw, vtb_sim_local_ns(host), host->sim->now};
    return true;
}

static void write_raw(vtbi_point *point, unsigned format, uint64_t raw)
{
    vtbi_write_raw(point, vtb_raw_integer(format, raw));
}

static void step(struct vtb_sim_writer *writer)
{
    struct vtb_sim_host *host = writer->program.host;
    struct vtb_sim *sim = host->sim;
    if (!runs(writer) || (!writer->program.box && !start(writer)))
        return;
    struct vtb_sim_commit made = {vtb_random(&sim->random), writer->commit.alarm_raw, host->flaky};
    vtbi_point **next = writer->points;
    bool writes_all = !writer->has_committed || made.flaky != writer->commit.flaky;
    writer->stepped_ns = sim->now;
    if (writer->takes_steps)
        writer->is_resting = !vtb_sim_take_steps(writer) && !writes_all;
    else
        vtbi_wait(writer->program.box, VTBI_SCAN, 0);
    if (writer->is_resting)
        return;
    for (size_t i = 0; i < writer->span.count; i++) {
        const struct vtb_block *block = block_at(writer, i);
        uint8_t bytes[VTB_MAX_BLOCK + 8];
        vtb_sim_fill(sim, &made, block, bytes);
        for (uint32_t at = 0; at < block->count; at++, next++) {
            if (!writes_all && !vtb_sim_varies(sim, block, at))
                continue;
            if (vtbp_bit(bytes + block->values_size, at))
                write_raw(*next, vtbi_describe(*next)->format, vtb_block_raw(block, bytes, at));
            else
                vtbi_write_bad(*next);
        }
    }
    commit(writer, made);
}

/* Each change is a commit of its own. */
static void raise_alarms(struct vtb_sim_writer *writer, size_t count)
{
    const struct vtb_sim *sim = writer->program.host->sim;
    struct vtb_sim_alarm alarm = alarm_of(writer);
    if (!writer->changes || !writer->has_committed || !runs(writer))
        return;
    vtbi_point *point = vtbi_point_at(writer->program.box, alarm.point);
    for (bool taken = true; taken && count > 0; count--) {
        struct vtb_sim_commit made = writer->commit;
        made.alarm_raw = vtb_sim_next_alarm(sim, alarm, made.alarm_raw);
        write_raw(point, sim->plant->points[alarm.point].format, made.alarm_raw);
        taken = commit(writer, made);
    }
}

/* A master's two writers take turns at its share. A backup's controller runs on in its shadow. */
static void load_with_events(struct vtb_sim_host *host, bool leads)
{
    struct vtb_sim *sim = host->sim;
    struct vtb_sim_writer *driver = &host->writers[VTB_SIM_DRIVER],
                          *controller = &host->writers[VTB_SIM_CONTROLLER];
    const size_t planned = sim->plan->nodes[host->index].leading_events;
    const size_t counts[] = {0, (size_t)vtb_random_between(&sim->random, 0, (int64_t)planned),
                             planned, SIZE_MAX};
    size_t count = counts[sim->settings.events];
    bool is_controllers_turn =
        leads && controller->changes && (!driver->changes || host->cycle % 2);
    struct vtb_sim_writer *writer = is_controllers_turn ? controller : driver;

    raise_alarms(writer, writer->is_resting ? 0 : count);
    if (!leads && count > 0 && !controller->is_resting)
        raise_alarms(controller, vtb_random_chance(&sim->random, 0.3));
}

static void note_offer(const struct vtb_sim_writer *writer, bool may_inherit)
{
    struct vtb_sim_host *host = writer->program.host;
    struct vtb_sim *sim = host->sim;
    struct vtb_sim_producer *producer = &sim->producers[writer->producer];
    if (writer->span.count == 0 || (!writer->has_committed && !may_inherit))
        return;
    if (producer->count == producer->room) {
        producer->room = 2 * producer->room + 256;
        producer->offers = vtb_resize(producer->offers, producer->room, sizeof *producer->offers);
    }
    producer->offers[producer->count++] = (struct vtb_sim_offer){writer->commit,
                                                                 vtbp_node_image(host->node)->cycle,
                                                                 sim->now,
                                                                 sim->now - writer->stepped_ns,
                                                                 sim->now - host->lead_ns,
                                                                 writer->has_committed,
                                                                 may_inherit};
}

/* A node's own outputs reach it without crossing the network. */
static void note_fed(const struct vtb_sim_writer *writer)
{
    struct vtb_sim_host *host = writer->program.host;
    int64_t timeout_ns = host->sim->plant->writer_timeout_ns;
    if (timeout_ns && host->sim->now - writer->stepped_ns > vtb_sim_stretch(timeout_ns))
        return;
    for (size_t i = 0; writer->has_committed && i < writer->span.count; i++)
        for (uint32_t probe = 0; probe < vtb_sim_probes(block_at(writer, i)); probe++)
            if (vtb_sim_is_valid(host->sim, &writer->commit, block_at(writer, i), probe))
                host->blocks[writer->span.first + i].fed_ns[probe] = host->sim->now;
}

/* A request for a handover lasts ten cycles at the node that was asked, and ten at the master. */
static void note_lead(struct vtb_sim_host *host)
{
    const struct vtb_sim *sim = host->sim;
    bool is_new = host->lead_count != vtbp_node_status(host->node)->leads;
    host->lead_count = vtbp_node_status(host->node)->leads;
    host->leads = vtbp_role_is_master(vtbp_node_role(host->node));
    if (!host->leads || !is_new)
        return;
    host->lead_ns = sim->now;
    host->unheard = host->posted + 1;
    host->is_pinned =
        vtbp_node_role(host->node) == VTBP_ROLE_LEADING &&
        sim->now - host->asked_ns < 23 * sim->plant->cycle_ns + 2 * sim->longest_transit_ns;
}

void vtb_sim_collect(struct vtb_sim_host *host, uint8_t *outbox)
{
    struct vtb_sim_writer *driver = &host->writers[VTB_SIM_DRIVER],
                          *controller = &host->writers[VTB_SIM_CONTROLLER];

    note_lead(host);
    step(driver);
    step(controller);
    vtb_box_collect(host->box, outbox);
    if (!host->self)
        return;
    note_offer(driver, false);
    note_fed(driver);
    if (host->leads)
        note_offer(controller, controller->committed_ns < host->lead_ns);
    vtb_sim_check_log(host);
    vtb_sim_check_forces_told(host);
    load_with_events(host, host->leads); /* at the worst moment: just after the node has looked */
}

void vtb_sim_raise_last_alarms(struct vtb_sim_host *host)
{
    for (size_t i = 0; i < VTB_SIM_WRITERS; i++)
        raise_alarms(&host->writers[i], 1);
}

void vtb_sim_idle_writers(struct vtb_sim_host *host)
{
    const struct vtb_sim *sim = host->sim;
    for (size_t i = 0; i < VTB_SIM_WRITERS; i++)
        if (sim->now - host->writers[i].stepped_ns > sim->plant->cycle_ns * 5 / 4)
            step(&host->writers[i]);
}
