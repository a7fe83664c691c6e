#include "sim/command.h"

#include "common/show.h"
#include "common/whole_file.h"
#include "plan/change.h"
#include "plant/copies.h"
#include "plant/units.h"
#include "sim/record.h"
#include "sim/sim.h"

#include <errno.h>
#include <inttypes.h>
#include <unistd.h>

struct audience {
    const struct vtb_plant *plant;
    json_t *timeline;
    struct vtb_whole_file capture;
};

static void record(void *context, int64_t ns, size_t host, const uint8_t *payload, size_t size)
{
    struct audience *audience = context;
    vtb_sim_capture(audience->capture.stream, audience->plant, ns, host, payload, size);
}

static void narrate(void *context, int64_t ns, const char *text)
{
    json_t *timeline = ((struct audience *)context)->timeline;
    if (timeline)
        json_array_append_new(timeline,
                              json_pack("{sI ss}", "time_ns", (json_int_t)ns, "text", text));
    else
        printf("%10.6f s  %s\n", (double)ns / 1e9, text);
}

static json_t *results_as_json(const struct vtb_plan *plan, const struct vtb_sim_results *results)
{
    json_t *nodes = json_array();
    for (size_t i = 0; i < plan->plant->node_count; i++) {
        const struct vtb_sim_host_results *host = &results->hosts[i];
        json_array_append_new(
            nodes,
            json_pack("{ss sI sI sI sI sI sI sI}", "name", plan->plant->nodes[i].name, "cycles",
                      (json_int_t)host->cycles, "good_cycles", (json_int_t)host->whole_cycles,
                      "longest_gap_ns", (json_int_t)host->longest_gap_ns, "trips",
                      (json_int_t)host->trips, "events", (json_int_t)host->events, "events_missed",
                      (json_int_t)host->events_missed, "bulk_bytes", (json_int_t)host->bulk_bytes));
    }
    return json_pack(
        "{ss? sI sI sI so}", "violation", *results->violation ? results->violation : NULL, "frames",
        (json_int_t)results->frames, "worst_exchange_ns", (json_int_t)results->worst_exchange_ns,
        "worst_event_delay_ns", (json_int_t)results->event_delays.worst_ns, "nodes", nodes);
}

static void print_results(const struct vtb_plan *plan, const struct vtb_sim_results *results)
{
    struct vtb_table table = {.alignment = "lrrrrrrr"};
    vtb_add_cells(&table, "NODE|CYCLES|ALL GOOD|LONGEST GAP|FELL TO SAFE|EVENTS|MISSED|BULK BYTES");
    for (size_t i = 0; i < plan->plant->node_count; i++) {
        const struct vtb_sim_host_results *host = &results->hosts[i];
        vtb_add_cell(&table, "%s", plan->plant->nodes[i].name);
        vtb_add_cell(&table, "%s", vtb_count_text(host->cycles).text);
        vtb_add_cell(&table, "%s", vtb_count_text(host->whole_cycles).text);
        vtb_add_cell(&table, "%s",
                     host->longest_gap_ns ? vtb_time_text(host->longest_gap_ns).text : "-");
        vtb_add_cell(&table, "%" PRIu64, host->trips);
        vtb_add_cell(&table, "%s", vtb_count_text(host->events).text);
        vtb_add_cell(&table, "%s", vtb_count_text(host->events_missed).text);
        vtb_add_cell(&table, "%s", vtb_count_text(host->bulk_bytes).text);
    }
    putchar('\n');
    vtb_print_table(&table, stdout);
    printf("\n%s; the longest exchange took %s, of a planned %s.\n",
           vtb_counted(results->frames, "frame").text,
           vtb_time_text(results->worst_exchange_ns).text, vtb_time_text(plan->network_ns).text);
    if (results->event_delays.worst_ns)
        printf("The slowest event took %s.\n", vtb_time_text(results->event_delays.worst_ns).text);
    if (!*results->violation)
        puts("No safety rule was broken.");
}

static struct vtb_sim *run_script(const struct vtb_call *call,
                                  const struct vtb_sim_settings *settings)
{
    struct vtb_sim *sim = vtb_sim_new(settings);
    struct vtb_fault additions = {VTB_RELOAD, -1, .amount = 1};
    int64_t last_ns = 0;
    for (size_t i = 1; i < call->count; i++) {
        struct vtb_fault fault;
        struct vtb_fault_text error;
        if (!vtb_parse_fault(settings->plan->plant, call->operands[i], &fault, &error))
            vtb_fail_usage(call, "in \"%s\": %s", call->operands[i], error.text);
        if (fault.network > settings->network_count)
            vtb_fail_usage(call, "\"%s\" needs --networks 2", call->operands[i]);
        if (fault.at_ns > vtb_time_option(call, "for", INT64_MAX))
            vtb_fail_usage(call, "\"%s\" comes after the run's end; lengthen --for",
                           call->operands[i]);
        if (fault.kind == VTB_RELOAD && !settings->edits[0])
            vtb_fail_usage(call, "\"%s\" needs --edit PLANT", call->operands[i]);
        if (fault.kind == VTB_OLDER && settings->edits[0])
            vtb_fail_usage(call, "\"%s\" does not go with --edit", call->operands[i]);
        if (fault.kind >= VTB_FORCE && fault.kind <= VTB_RELEASE &&
            !vtb_sim_keeps(sim, fault.point))
            vtb_fail_usage(call, "in \"%s\": only a point that the edit keeps can be forced",
                           call->operands[i]);
        if (fault.kind == VTB_RELOAD)
            additions.at_ns = vtb_max(additions.at_ns, fault.at_ns);
        vtb_sim_add_fault(sim, &fault);
        last_ns = vtb_max(last_ns, fault.at_ns + fault.length_ns);
    }
    if (settings->edits[0] && additions.at_ns < 0)
        vtb_fail_usage(call, "--edit needs --random, or a fault such as 'reload %s at 2s'",
                       settings->plan->plant->nodes[0].name);
    /* The nodes that the edit adds start with the last reload. */
    for (size_t host = settings->plan->plant->node_count; host < VTB_MAX_NODES; host++)
        vtbp_set_bit(additions.hosts, host);
    if (settings->edits[0])
        vtb_sim_add_fault(sim, &additions);
    int64_t enough_ns =
        vtb_max(10 * VTB_SECOND, last_ns + vtb_sim_recovery_bound_ns(settings->plan));
    vtb_sim_run(sim, vtb_time_option(call, "for", enough_ns));
    return sim;
}

static bool keep_capture(struct vtb_whole_file *capture, const struct vtb_plan *plan)
{
    if (!vtb_keep_file(capture))
        return false;
    if (!vtb_copy_plant(capture->path, plan->plant, plan->version) ||
        !vtb_note_copy_in_use(capture->path, plan->version, 0))
        vtb_say("the recording has no copy of the plant's files: %s", strerror(errno));
    return true;
}

static int run_once(const struct vtb_call *call, struct vtb_sim_settings settings)
{
    struct audience audience = {.plant = settings.plan->plant};
    if (vtb_option(call, "record")) {
        if (access(vtb_option(call, "record"), F_OK) == 0)
            return vtb_fail("%s exists, and a capture is never overwritten",
                            vtb_option(call, "record"));
        if (!vtb_begin_file(&audience.capture, vtb_option(call, "record")))
            return VTB_FAILED;
        vtb_sim_begin_capture(audience.capture.stream);
        settings.tap = record;
    }
    json_t *timeline = audience.timeline = vtb_option(call, "json") ? json_array() : NULL;
    settings.narrate = narrate;
    settings.context = &audience;
    struct vtb_sim *sim =
        vtb_option(call, "random") ? vtb_sim_torment(settings) : run_script(call, &settings);
    const struct vtb_sim_results *results = vtb_sim_results(sim);
    if (timeline) {
        json_t *object = results_as_json(settings.plan, results);
        json_object_set_new(object, "timeline", timeline);
        vtb_print_json(object);
    } else {
        print_results(settings.plan, results);
    }
    int status =
        *results->violation ? vtb_fail("a rule was broken: %s", results->violation) : VTB_DONE;
    vtb_sim_free(sim);
    return settings.tap && !keep_capture(&audience.capture, settings.plan) ? VTB_FAILED : status;
}

static int run_many(const struct vtb_call *call, struct vtb_sim_settings settings, int64_t count)
{
    int64_t worst_ns = 0, bound_ns = vtb_sim_recovery_bound_ns(settings.plan);
    if (settings.edits[0])
        bound_ns = vtb_max(bound_ns, vtb_sim_recovery_bound_ns(settings.edits[0]));
    int status = VTB_DONE;
    for (int64_t i = 0; i < count && status == VTB_DONE; i++, settings.seed++) {
        struct vtb_sim *sim = vtb_sim_torment(settings);
        const struct vtb_sim_results *results = vtb_sim_results(sim);
        worst_ns = vtb_max(worst_ns, results->recovery_ns);
        if (*results->violation)
            status = vtb_fail("a rule was broken: %s; see it with --random 1 --seed %" PRIu64,
                              results->violation, settings.seed);
        vtb_sim_free(sim);
    }
    if (status == VTB_DONE && vtb_option(call, "json"))
        vtb_print_json(json_pack("{sI sI sI}", "runs", (json_int_t)count, "worst_recovery_ns",
                                 (json_int_t)worst_ns, "recovery_bound_ns", (json_int_t)bound_ns));
    else if (status == VTB_DONE)
        printf("No safety rule was broken in %s. The slowest recovery took %s, of an allowed %s.\n",
               vtb_counted((uint64_t)count, "run").text, vtb_time_text(worst_ns).text,
               vtb_time_text(bound_ns).text);
    return status;
}

static enum vtb_sim_load load_option(const struct vtb_call *call, const char *name,
                                     enum vtb_sim_load otherwise)
{
    static const char *const loads[] = {"none", "light", "planned", "flood", NULL};
    const char *text = vtb_option(call, name);
    if (text && vtb_parse_word(text, loads) < 0)
        vtb_fail_usage(call, "--%s is \"%s\"; it must be none, light, planned or flood", name,
                       text);
    return text ? (enum vtb_sim_load)vtb_parse_word(text, loads) : otherwise;
}

static void say_obstacle(void *context, const char *reason)
{
    (void)context;
    vtb_fail("the edit needs a stop: %s", reason);
}

/* Returns NULL after saying why it cannot be simulated. */
static struct vtb_plan *load_edit(const char *path, const struct vtb_plan *plan)
{
    struct vtb_plan *edit = vtb_plan_load(path, &(struct vtb_problems){.stream = stderr});
    if (!edit || vtb_change_obstacles(plan, edit, say_obstacle, NULL) > 0) {
        vtb_plan_unload(edit);
        return NULL;
    }
    if (edit->version == plan->version)
        vtb_fail("%s is the same version as %s", path, plan->plant->path);
    else if (edit->watchdog_ns != plan->watchdog_ns || edit->takeover_ns != plan->takeover_ns ||
             edit->plant->writer_timeout_ns != plan->plant->writer_timeout_ns)
        vtb_fail("a change of watchdog, takeover or writer_timeout is not simulated");
    else
        return edit;
    vtb_plan_unload(edit);
    return NULL;
}

static int simulate(const struct vtb_call *call)
{
    struct vtb_problems problems = {.stream = stderr};
    int64_t runs = vtb_integer_option(call, "random", 1, INT32_MAX, 1);
    struct vtb_sim_settings settings = {
        .seed = (uint64_t)vtb_integer_option(call, "seed", 0, INT64_MAX, 1),
        .network_count = (unsigned)vtb_integer_option(call, "networks", 1, VTBP_MAX_NETWORKS, 1),
        .bare_backups = vtb_option(call, "bare-backups"),
        .bare_master = vtb_option(call, "bare-master"),
        .slow_hosts = vtb_option(call, "slow-hosts"),
    };
    settings.events = load_option(call, "events", VTB_SIM_LIGHT);
    settings.bulk = load_option(call, "bulk", VTB_SIM_NONE);
    if (vtb_option(call, "random") && (call->count > 1 || vtb_option(call, "for")))
        vtb_fail_usage(call, "--random chooses the faults and the length of a run by itself");
    if (runs > 1 && vtb_option(call, "record"))
        vtb_fail_usage(call, "--record takes a single run");
    struct vtb_plan *plan = vtb_plan_load(call->operands[0], &problems);
    if (!plan)
        return VTB_FAILED;
    uint8_t key[VTB_KEY_SIZE];
    const char *key_path = vtb_option(call, "record") ? plan->plant->key_path : NULL;
    if (key_path && access(key_path, R_OK) == 0 && vtb_plant_read_key(plan->plant, key, &problems))
        settings.key = key; /* so that the capture replays with its plant file */
    settings.plan = plan;
    struct vtb_plan *edit =
        vtb_option(call, "edit") ? load_edit(vtb_option(call, "edit"), plan) : NULL;
    settings.edits[0] = edit;
    int status = VTB_FAILED;
    if (edit || !vtb_option(call, "edit"))
        status = runs > 1 ? run_many(call, settings, runs) : run_once(call, settings);
    vtb_plan_unload(edit);
    vtb_plan_unload(plan);
    return status;
}

const struct vtb_command vtb_sim_command = {
    .name = "sim",
    .operands = "PLANT [FAULT...]",
    .summary = "Run a plant through faults, on a virtual network and clock",
    .details = vtb_fault_help,
    .fewest = 1,
    .most = VTB_ANY_NUMBER,
    .run = simulate,
    .options = {{"for", "TIME",
                 "virtual time to run; by default 10s, or until all faults are over"},
                {"seed", "N", "the same seed gives the same run; the default is 1"},
                {"random", "RUNS", "choose faults at random, with one seed after another"},
                {"edit", "PLANT", "the changed plant that nodes take up when they reload"},
                {"networks", "N", "1 or 2"},
                {"events", "LOAD", "none, light (the default), planned or flood"},
                {"bulk", "LOAD", "none (the default), light or flood: each node sends to the next"},
                {"bare-backups", NULL, "no program on a backup writes the master's outputs"},
                {"bare-master", NULL, "no program on the plant's master writes them"},
                {"slow-hosts", NULL, "every host takes the whole of its planned turnaround"},
                {"record", "FILE", "write every frame that is sent to a pcap file"},
                VTB_JSON_OPTION},
};
