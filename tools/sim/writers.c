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
    return &writer->edition->plan->blocks[writer->span.first + index];
}

static void prepare(struct vtb_sim_host *host, size_t kind, uint8_t producer, bool may_produce)
{
    struct vtb_sim_writer *writer = &host->writers[kind];
    *writer = (struct vtb_sim_writer){.program.host = host, .producer = producer};
    writer->takes_steps = host->sim->orders.host && (host->sim->settings.all_models ||
                                                     vtb_random_chance(&host->sim->random, 0.5));
    if (!may_produce || !alarm_of(writer).exists)
        return;
    writer->changes = vtb_resize(NULL, host->change_room, sizeof *writer->changes);
    /* So that two controllers need not agree. */
    for (size_t i = 0; i <= host->index; i++)
        writer->commit.alarm_raw =
            vtb_sim_next_alarm(host->sim, alarm_of(writer), writer->commit.alarm_raw);
}

void vtb_sim_prepare_writers(struct vtb_sim_host *host)
{
    const struct vtb_sim *sim = host->sim;
    for (size_t i = 0; host->self && i < sim->edition_count; i++) {
        const struct vtb_plan *plan = sim->editions[i].plan;
        const struct vtb_node *node = vtb_plant_node_by_id(plan->plant, host->self->id);
        if (node && 2 * vtb_plan_node(plan, node)->event_queue > host->change_room)
            host->change_room = 2 * vtb_plan_node(plan, node)->event_queue;
    }
    prepare(host, VTB_SIM_DRIVER, host->self ? host->self->id : 0, host->self);
    prepare(host, VTB_SIM_CONTROLLER, VTB_ACTING_MASTER, host->self && vtb_may_lead(host->self));
}

void vtb_sim_kill_writers(struct vtb_sim_host *host)
{
    for (size_t i = 0; i < VTB_SIM_WRITERS; i++) {
        vtb_sim_close(&host->writers[i].program);
        host->writers[i].has_committed = false;
        host->writers[i].edition = NULL;
        host->writers[i].alarm = NULL;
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
    if (!host->self || host->bad || host->hung)
        return false;
    return writer->program.box || (writer == &host->writers[VTB_SIM_CONTROLLER]
                                       ? vtb_sim_has_controller(host)
                                       : vtb_plan_produced(host->plan, writer->producer).count > 0);
}

/* As a gateway does, whenever its box has another list. It keeps the handle of its alarm. */
static void find_points(struct vtb_sim_writer *writer)
{
    const struct vtb_sim_edition *edition = writer->edition =
        vtb_sim_edition_seen(&writer->program);
    vtbi_box *box = writer->program.box;
    size_t count = 0;
    writer->span = vtb_plan_produced(edition->plan, writer->producer);
    for (size_t i = 0; i < writer->span.count; i++)
        count += block_at(writer, i)->count;
    vtbi_point **next = writer->points =
        vtb_resize(writer->points, count + 1, sizeof(vtbi_point *));
    for (size_t i = 0; i < writer->span.count; i++)
        for (uint32_t at = 0; at < block_at(writer, i)->count; at++)
            *next++ = vtb_check_memory(
                vtbi_point_at(box, edition->plan->order[block_at(writer, i)->first + at]));
    if (writer->changes && !writer->alarm)
        writer->alarm = vtbi_point_at(box, vtb_sim_index_in(edition, alarm_of(writer).point));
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
        writer->changes[writer->change_count++ % host->change_room] =
            (struct vtb_sim_change){made.alarm_raw, vtb_sim_local_ns(host), host->sim->now};
    return true;
}

static void write_raw(vtbi_point *point, unsigned format, uint64_t raw)
{
    vtbi_write_raw(point, vtb_raw_integer(format, raw));
}

/* A program may be busy as its node reloads, which then has to send the commit that it has carried.
 */
static bool is_slow_to_move(const struct vtb_sim_writer *writer)
{
    const struct vtb_sim_program *program = &writer->program;
    struct vtb_sim *sim = program->host->sim;
    return program->mail_count > 0 && program->mail->message.kind == VTB_BOX_MOVE &&
           sim->now - writer->stepped_ns < sim->plant->cycle_ns * 3 / 2 &&
           vtb_random_chance(&sim->random, 0.7);
}

static void step(struct vtb_sim_writer *writer)
{
    struct vtb_sim_host *host = writer->program.host;
    struct vtb_sim *sim = host->sim;
    if (!runs(writer) || is_slow_to_move(writer) ||
        (!writer->program.box && !vtb_sim_open(&writer->program)))
        return;
    struct vtb_sim_commit made = {vtb_random(&sim->random), writer->commit.alarm_raw, host->flaky};
    bool has_work = !writer->takes_steps || vtb_sim_take_steps(writer);
    writer->stepped_ns = sim->now;
    if (!writer->takes_steps)
        vtbi_wait(writer->program.box, VTBI_SCAN, 0);
    if (writer->edition != vtb_sim_edition_seen(&writer->program))
        find_points(writer);
    made.edition = writer->edition;
    bool writes_all = !writer->has_committed || made.flaky != writer->commit.flaky ||
                      made.edition != writer->commit.edition;
    writer->is_resting = !has_work && !writes_all;
    if (writer->is_resting)
        return;
    vtbi_point **next = writer->points;
    for (size_t i = 0; i < writer->span.count; i++) {
        const struct vtb_block *block = block_at(writer, i);
        uint8_t bytes[VTB_MAX_BLOCK + 8];
        vtb_sim_fill(sim, &made, block, bytes);
        for (uint32_t at = 0; at < block->count; at++, next++) {
            if (!writes_all && !vtb_sim_varies(sim, made.edition, block, at))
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
    for (bool taken = true; taken && count > 0; count--) {
        struct vtb_sim_commit made = writer->commit;
        made.alarm_raw = vtb_sim_next_alarm(sim, alarm, made.alarm_raw);
        write_raw(writer->alarm, sim->plant->points[alarm.point].format, made.alarm_raw);
        taken = commit(writer, made);
    }
}

/* A master's two writers take turns at its share. A backup's controller runs on in its shadow. */
static void load_with_events(struct vtb_sim_host *host, bool leads)
{
    struct vtb_sim *sim = host->sim;
    struct vtb_sim_writer *driver = &host->writers[VTB_SIM_DRIVER],
                          *controller = &host->writers[VTB_SIM_CONTROLLER];
    const size_t planned = vtb_sim_share(host)->leading_events;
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

/* One that is slow to move commits its alarms between steps too. */
static int64_t silent_ns(const struct vtb_sim_writer *writer)
{
    return writer->program.host->sim->now - vtb_max(writer->stepped_ns, writer->committed_ns);
}

static void note_offer(const struct vtb_sim_writer *writer, bool may_inherit)
{
    struct vtb_sim_host *host = writer->program.host;
    struct vtb_sim *sim = host->sim;
    struct vtb_sim_producer *producer = &sim->producers[writer->producer];
    if (!writer->has_committed && !may_inherit)
        return;
    if (producer->count == producer->room) {
        producer->room = 2 * producer->room + 256;
        producer->offers = vtb_resize(producer->offers, producer->room, sizeof *producer->offers);
    }
    producer->offers[producer->count++] = (struct vtb_sim_offer){
        writer->commit,    vtbp_node_image(host->node)->cycle, sim->now,
        silent_ns(writer), sim->now - host->lead_ns,           writer->has_committed,
        may_inherit};
}

/* A node's own outputs reach it without crossing the network. */
static void note_fed(const struct vtb_sim_writer *writer)
{
    struct vtb_sim_host *host = writer->program.host;
    int64_t timeout_ns = host->sim->plant->writer_timeout_ns;
    if (timeout_ns && silent_ns(writer) > vtb_sim_stretch(timeout_ns))
        return;
    const struct vtb_span span =
        vtb_plan_produced_for(host->plan, writer->producer, host->self->id);
    for (size_t i = span.first; writer->has_committed && i < span.first + span.count; i++) {
        const struct vtb_block *block = &host->plan->blocks[i];
        for (uint32_t probe = 0; probe < vtb_sim_probes(block); probe++) {
            const struct vtb_sim_place place =
                writer->commit.edition->places[vtb_sim_meaning_at(host->edition, block, probe)];
            if (place.block &&
                vtb_sim_is_valid(host->sim, &writer->commit, place.block, place.index))
                host->blocks[i].fed_ns[probe] = host->sim->now;
        }
    }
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
        host->scanned_ns - host->asked_ns < 23 * sim->plant->cycle_ns + 2 * sim->longest_transit_ns;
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
