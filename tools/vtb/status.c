/* The commands about the plant as a whole: status and handover. */
#include "commands.h"
#include "layout/runtime.h"
#include "plant/units.h"

#include <string.h>
#include <strings.h>

static json_t *spread_as_json(struct vtbi_spread spread)
{
    return json_pack("{sI sI sI}", "last", (json_int_t)spread.last_ns, "mean",
                     (json_int_t)spread.mean_ns, "max", (json_int_t)spread.max_ns);
}

static json_t *node_as_json(const struct vtbi_node_status *node)
{
    bool has_mac = memcmp(node->mac, (uint8_t[6]){0}, sizeof node->mac) != 0;
    json_t *networks = json_array();
    for (int i = 0; i < 2; i++)
        if (node->networks >> i & 1)
            json_array_append_new(networks, json_integer(i + 1));
    return json_pack("{ss ss si ss si sI sI so so si ss? ss?}", "name", node->name, "state",
                     vtb_state_name(node->state), "id", node->id, "role", node->role, "backup",
                     node->backup, "misses", (json_int_t)node->misses, "late",
                     (json_int_t)node->late, "response_ns", spread_as_json(node->response),
                     "networks", networks, "refused_blocks", node->refused_blocks, "mac",
                     has_mac ? vtb_mac_text(node->mac).text : NULL, "duplicate_mac",
                     node->has_twin ? vtb_mac_text(node->twin_mac).text : NULL);
}

static json_t *status_as_json(const vtbi_box *box, const struct vtbi_status *status)
{
    json_t *nodes = json_array(), *networks = json_array(), *counters = json_object();
    for (size_t i = 0; i < status->node_count; i++)
        json_array_append_new(nodes, node_as_json(vtbi_node_status(box, i)));
    for (size_t i = 0; i < status->network_count; i++) {
        const struct vtbi_network_status *network = vtbi_network_status(box, i);
        json_array_append_new(networks,
                              json_pack("{ss ss sb}", "interface", network->interface, "link",
                                        vtb_link_name(network->link), "heard", network->heard));
    }
    for (size_t i = 0; i < status->counter_count; i++)
        json_object_set_new(counters, vtbi_counter(box, i)->name,
                            json_integer((json_int_t)vtbi_counter(box, i)->value));
    return json_pack(
        "{ss? sI so ss ss sI sI sI sI sI so so so so}", "master", status->master, "cycle",
        (json_int_t)status->cycle, "nodes", nodes, "plant", status->plant, "node", status->node,
        "epoch", (json_int_t)status->epoch, "cycle_ns", (json_int_t)status->cycle_ns, "cycles",
        (json_int_t)status->cycles, "incomplete", (json_int_t)status->incomplete, "overruns",
        (json_int_t)status->overruns, "jitter_ns", spread_as_json(status->jitter), "exchange_ns",
        spread_as_json(status->exchange), "networks", networks, "counters", counters);
}

static void show_counters(const vtbi_box *box, const struct vtbi_status *status)
{
    const char *separator = "\nframes: ";
    for (size_t i = 0; i < status->counter_count; i++) {
        const struct vtbi_counter *counter = vtbi_counter(box, i);
        if (counter->value == 0)
            continue;
        printf("%s%s %s", separator, vtb_count_text(counter->value).text, counter->name);
        separator = ", ";
    }
    if (*separator == ',')
        putchar('\n');
}

static int show_status_of(const struct vtb_call *call, vtbi_box *box)
{
    const struct vtbi_status *status = vtbi_status(box);
    if (!status)
        return vtb_fail("%s", vtbi_error(box));
    if (vtb_option(call, "json")) {
        vtb_print_json(status_as_json(box, status));
    } else {
        vtb_show_health(stdout, box, status);
        show_counters(box, status);
    }
    return VTB_DONE;
}

static int show_status(const struct vtb_call *call)
{
    return vtb_with_box(call, 0, show_status_of);
}

const struct vtb_command vtb_status_command = {
    .name = "status",
    .operands = "",
    .summary = "Show the health of the cycle and of each node",
    .details =
        "Counts and times are the master's, since it took the lead. A miss is a cycle without\n"
        "a node's answer; a late answer came after its NCT. RESPONSE is the mean time.",
    .run = show_status,
    .options = {VTB_NODE_OPTION, VTB_JSON_OPTION},
};

/* The first in the succession that is online, and is not master now. */
static const char *next_in_line(const vtbi_box *box, const struct vtbi_status *status)
{
    const struct vtbi_node_status *best = NULL;
    for (size_t i = 0; i < status->node_count; i++) {
        const struct vtbi_node_status *node = vtbi_node_status(box, i);
        if ((node->backup || strcmp(node->role, "master") == 0) && node->state == VTBI_ONLINE &&
            strcmp(node->name, status->master) != 0 && (!best || node->backup < best->backup))
            best = node;
    }
    return best ? best->name : NULL;
}

static int hand_over_in(const struct vtb_call *call, vtbi_box *box)
{
    const struct vtbi_status *status = vtbi_status(box);
    if (!status || !status->master)
        return vtb_fail("%s", status ? "there is no master to hand over" : vtbi_error(box));
    const char *successor = call->count ? call->operands[0] : next_in_line(box, status);
    if (!successor)
        return vtb_fail("no other master or backup is online");
    for (size_t i = 0; i < status->node_count; i++)
        if (strcasecmp(vtbi_node_status(box, i)->name, successor) == 0 &&
            vtbi_node_status(box, i)->state != VTBI_ONLINE)
            return vtb_fail("node \"%s\" is not online", successor);

    int64_t deadline_ns = vtb_now_ns() + 20 * status->cycle_ns + VTB_SECOND;
    while (status && (!status->master || strcasecmp(status->master, successor) != 0)) {
        if (vtb_now_ns() > deadline_ns)
            return vtb_fail("node \"%s\" has not taken over; see vtb status", successor);
        if (vtbi_hand_over(box, successor) < 0)
            return vtb_fail("%s", vtbi_error(box));
        vtbi_wait(box, VTBI_OUTPUT, VTBI_FOREVER);
        status = vtbi_status(box);
    }
    printf("%s is master\n", successor);
    return VTB_DONE;
}

static int hand_over(const struct vtb_call *call)
{
    return vtb_with_box(call, 0, hand_over_in);
}

const struct vtb_command vtb_handover_command = {
    .name = "handover",
    .operands = "[SUCCESSOR]",
    .summary = "Move the master's role to another node, without losing a cycle",
    .details =
        "SUCCESSOR is the plant's master or a backup; by default, the first of them that is\n"
        "online. Any node's box can pass the request on.",
    .most = 1,
    .run = hand_over,
    .options = {VTB_NODE_OPTION},
};
