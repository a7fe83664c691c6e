#include "common/json.h"

#include "common/box.h"
#include "common/show.h"
#include "common/warnings.h"
#include "plant/memory.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* jansson has one precision for all reals, so print them in full, and then shorten each. */
char *vtb_exact_json_text(const json_t *value, size_t flags)
{
    vtb_check_json(value);
    char *text = vtb_check_memory(json_dumps(value, flags | JSON_REAL_PRECISION(DBL_DECIMAL_DIG)));
    char *to = text;
    bool in_string = false;
    for (const char *from = text; *from;) {
        size_t length = in_string && *from == '\\' ? 2 : 1;
        char shorter[32];
        size_t size = 0;
        if (*from == '"')
            in_string = !in_string;
        if (!in_string && isdigit((unsigned char)*from))
            length = strspn(from, "0123456789.eE+-");
        if (!in_string && length > 1 && strspn(from, "0123456789") < length) {
            double number = strtod(from, NULL);
            json_t *real = json_real(number);
            size =
                json_dumpb(real, shorter, sizeof shorter,
                           JSON_ENCODE_ANY | JSON_REAL_PRECISION((size_t)vtb_exact_digits(number)));
            json_decref(real);
        }
        bool is_cut = size > 0 && size < length;
        memmove(to, is_cut ? shorter : from, is_cut ? size : length);
        to += is_cut ? size : length;
        from += length;
    }
    *to = '\0';
    return text;
}

static void print_and_release(json_t *value)
{
    char *text = vtb_exact_json_text(value, 0);
    fputs(text, stdout);
    free(text);
    json_decref(value);
}

void vtb_print_exact_json(json_t *value)
{
    print_and_release(value);
    putchar('\n');
}

void vtb_print_json_list(size_t count, json_t *(*item)(const void *context, size_t index),
                         const void *context)
{
    putchar('[');
    for (size_t i = 0; i < count && !ferror(stdout); i++) {
        if (i > 0)
            fputs(", ", stdout);
        print_and_release(item(context, i));
    }
    puts("]");
}

static json_t *spread_as_json(struct vtbi_spread spread)
{
    return json_pack("{sI sI sI}", "last", (json_int_t)spread.last_ns, "mean",
                     (json_int_t)spread.mean_ns, "max", (json_int_t)spread.max_ns);
}

static json_t *version_as_json(uint32_t version)
{
    return version ? json_string(vtb_version_text(version).text) : json_null();
}

static json_t *node_as_json(const struct vtbi_node_status *node)
{
    bool has_mac = memcmp(node->mac, (uint8_t[6]){0}, sizeof node->mac) != 0;
    json_t *networks = json_array();
    for (int i = 0; i < 2; i++)
        if (node->networks >> i & 1)
            json_array_append_new(networks, json_integer(i + 1));
    return json_pack("{ss ss si ss si sI sI so so si ss? ss? sb sb sb sb so}", "name", node->name,
                     "state", vtb_state_name(node->state), "id", node->id, "role", node->role,
                     "backup", node->backup, "misses", (json_int_t)node->misses, "late",
                     (json_int_t)node->late, "response_ns", spread_as_json(node->response),
                     "networks", networks, "refused_blocks", node->refused_blocks, "mac",
                     has_mac ? vtb_mac_text(node->mac).text : NULL, "duplicate_mac",
                     node->has_twin ? vtb_mac_text(node->twin_mac).text : NULL, "silent_writer",
                     node->has_silent_writer, "orphaned_outputs", node->has_orphaned_outputs,
                     "lacks_controller", node->lacks_controller, "pinned", node->is_pinned,
                     "version", version_as_json(node->version));
}

json_t *vtb_timeout_as_json(int64_t timeout_ns)
{
    return timeout_ns > 0 ? json_integer(timeout_ns) : json_null();
}

static json_t *age_as_json(int64_t age_ns)
{
    return age_ns == INT64_MAX ? json_null() : json_integer(age_ns);
}

static json_t *programs_as_json(const vtbi_box *box, const struct vtbi_status *status)
{
    json_t *programs = json_array();
    for (size_t i = 0; i < status->program_count; i++) {
        const struct vtbi_program *program = vtbi_program(box, i);
        json_array_append_new(
            programs,
            json_pack("{si so sI so ss sb so so}", "pid", program->pid, "name",
                      vtb_json_text(program->name), "points", (json_int_t)program->points,
                      "commit_age_ns", age_as_json(program->commit_age_ns), "standing",
                      vtb_standing_name(program->standing), "holds", program->holds, "timeout_ns",
                      vtb_timeout_as_json(program->timeout_ns), "steps_behind",
                      program->takes_steps ? json_integer((json_int_t)program->steps_behind)
                                           : json_null()));
    }
    return programs;
}

static void add_warning(void *warnings, const struct vtb_warning *warning)
{
    json_array_append_new(warnings, json_pack("{ss ss so}", "kind", warning->kind, "node",
                                              warning->node, "text", vtb_json_text(warning->text)));
}

static json_t *warnings_as_json(const vtbi_box *box, const struct vtbi_status *status)
{
    json_t *warnings = json_array();
    vtb_find_warnings(box, status, add_warning, warnings);
    return warnings;
}

static json_t *training_as_json(vtbi_box *box, const struct vtbi_status *status,
                                const vtbi_snapshot *snapshot)
{
    if (!vtb_is_simulator(status))
        return json_null();
    json_t *forces = json_array();
    size_t index = 0;
    for (const vtbi_point *point; (point = vtb_next_forced(box, status, snapshot, &index));)
        json_array_append_new(forces, vtb_reading_as_json(snapshot, point));
    return json_pack("{ss? sb sb sb so sI so}", "instructor", status->instructor, "instructed",
                     status->is_instructed, "frozen", status->is_frozen, "lockstep",
                     status->is_lockstep, "speed", vtb_json_number(status->speed), "simulated_ns",
                     (json_int_t)status->simulated_ns, "forces", forces);
}

json_t *vtb_status_as_json(vtbi_box *box, const struct vtbi_status *status,
                           const vtbi_snapshot *snapshot)
{
    json_t *nodes = json_array(), *networks = json_array(), *counters = json_object();
    for (size_t i = 0; i < status->node_count; i++)
        json_array_append_new(nodes, node_as_json(vtbi_node_status(box, i)));
    for (size_t i = 0; i < status->network_count; i++) {
        const struct vtbi_network_status *network = vtbi_network_status(box, i);
        json_array_append_new(
            networks, json_pack("{so ss sb}", "interface", vtb_json_text(network->interface),
                                "link", vtb_link_name(network->link), "heard", network->heard));
    }
    for (size_t i = 0; i < status->counter_count; i++)
        json_object_set_new(counters, vtbi_counter(box, i)->name,
                            json_integer((json_int_t)vtbi_counter(box, i)->value));
    int64_t recorded_ns = status->recorded_ns;
    return json_pack(
        "{ss? sI so ss ss sI sI sI sI sI so so so so so sI so so sb so so so sb}", "master",
        status->master, "cycle", (json_int_t)status->cycle, "nodes", nodes, "plant", status->plant,
        "node", status->node, "epoch", (json_int_t)status->epoch, "cycle_ns",
        (json_int_t)status->cycle_ns, "cycles", (json_int_t)status->cycles, "incomplete",
        (json_int_t)status->incomplete, "overruns", (json_int_t)status->overruns, "jitter_ns",
        spread_as_json(status->jitter), "exchange_ns", spread_as_json(status->exchange), "networks",
        networks, "counters", counters, "writer_timeout_ns",
        vtb_timeout_as_json(status->writer_timeout_ns), "orphaned_outputs",
        (json_int_t)status->orphaned_outputs, "programs", programs_as_json(box, status), "warnings",
        warnings_as_json(box, status), "replay", status->is_replay, "recorded_ns",
        recorded_ns ? json_integer(recorded_ns) : json_null(), "training",
        training_as_json(box, status, snapshot), "version", version_as_json(status->version),
        "versions_differ", status->versions_differ);
}

json_t *vtb_reading_as_json(const vtbi_snapshot *snapshot, const vtbi_point *point)
{
    const struct vtbi_description *about = vtbi_describe(point);
    enum vtbi_force force = vtbi_get_force(snapshot, point);
    return json_pack("{ss so ss sI ss so sb ss?}", "name", about->name, "value",
                     vtb_json_number(vtb_plain_for(about, vtbi_get(snapshot, point))), "quality",
                     vtbi_quality_name(vtbi_get_quality(snapshot, point)), "cycle",
                     (json_int_t)vtbi_get_cycle(snapshot, point), "unit", about->unit, "age_ns",
                     age_as_json(vtbi_get_age_ns(snapshot, point)), "forced",
                     force != VTBI_UNFORCED, "force", vtbi_force_name(force));
}
