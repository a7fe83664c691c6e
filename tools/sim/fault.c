#include "sim/fault.h"

#include "plant/units.h"
#include "sim/older.h"
#include "sim/random.h"
#include "value/bytes.h"

#include <stdarg.h>
#include <strings.h>

static const char *const kinds[] = {
    "kill",      "pause",   "cut",      "deaf",   "mute",  "bad",    "flaky",
    "hang",      "older",   "handover", "drift",  "down",  "switch", "loss",
    "duplicate", "reorder", "corrupt",  "replay", "delay", NULL,
};

const char vtb_fault_help[] =
    "A fault is one argument: WHAT [on NETWORK] [at TIME] [for TIME], where WHAT is one of\n"
    "  kill NODES, pause NODES    a killed node starts again when the fault ends\n"
    "  cut NODES                  part them from the rest; deaf and mute do it one way\n"
    "  bad NODES, flaky NODES     their applications die, or mark half their points bad\n"
    "  hang NODES                 their applications stand still\n"
    "  older NODES                these monitors restart with a plant file that lacks a node\n"
    "  handover NODE              as vtb handover does\n"
    "  drift NODES PPM            their clocks run fast, or slow\n"
    "  down                       a whole network\n"
    "  switch                     it restarts, and its ports come back in any order\n"
    "  delay TIME                 of every frame\n"
    "  loss N%, duplicate N%, reorder N%, corrupt N%, replay N%\n"
    "NODES are names with commas between them.";

__attribute__((format(printf, 2, 3))) static bool fail(struct vtb_fault_text *error,
                                                       const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->text, sizeof error->text, format, arguments);
    va_end(arguments);
    return false;
}

static char *next_word(char **rest)
{
    static char none[] = "";
    char *word = *rest ? strtok_r(NULL, " \t", rest) : NULL;
    return word ? word : none;
}

static bool parse_hosts(const struct vtb_plant *plant, char *names, struct vtb_fault *fault,
                        struct vtb_fault_text *error)
{
    if (!*names)
        return fail(error, "it needs a node; put a whole fault in quotes, as in '%s %s at 1s'",
                    kinds[fault->kind], plant->nodes[0].name);
    for (const char *name; (name = strsep(&names, ","));) {
        const struct vtb_node *node = vtb_plant_node(plant, name);
        if (!node)
            return fail(error, "there is no node \"%s\"%s", name,
                        vtb_plant_suggest_node(plant, name).text);
        if (fault->kind == VTB_HAND_OVER && !vtb_may_lead(node))
            return fail(error, "node \"%s\" is neither the master nor a backup", name);
        if (fault->kind == VTB_OLDER && !vtb_sim_may_be_older(plant, node))
            return fail(error, "node \"%s\" is not a monitor without points and without `backup`",
                        name);
        vtbp_set_bit(fault->hosts, (size_t)(node - plant->nodes));
    }
    return true;
}

static bool parse_amount(char *word, struct vtb_fault *fault, struct vtb_fault_text *error)
{
    size_t length = strlen(word);
    int64_t whole = 0;
    if (fault->kind == VTB_DRIFT || fault->kind == VTB_DELAY) {
        bool parsed = fault->kind == VTB_DRIFT ? vtb_parse_integer(word, -10000, 10000, &whole)
                                               : vtb_parse_time(word, &whole);
        fault->amount = (double)whole;
        return parsed || fail(error, "\"%s\" is not %s", word,
                              fault->kind == VTB_DRIFT ? "from -10000 to 10000 parts in a million"
                                                       : "a time such as 2ms");
    }
    if (length > 0 && word[length - 1] == '%') {
        word[length - 1] = '\0';
        if (vtb_parse_real(word, &fault->amount) && fault->amount >= 0 && fault->amount <= 100) {
            fault->amount /= 100;
            return true;
        }
    }
    return fail(error, "%s needs a share of the frames, from 0%% to 100%%", kinds[fault->kind]);
}

static bool parse_clause(const char *key, const char *value, struct vtb_fault *fault,
                         struct vtb_fault_text *error)
{
    int64_t network;
    if (strcasecmp(key, "on") == 0) {
        if (fault->kind < VTB_DOWN && (fault->kind < VTB_CUT || fault->kind > VTB_MUTE))
            return fail(error, "%s is not a fault of one network", kinds[fault->kind]);
        if (!vtb_parse_integer(value, 1, 2, &network))
            return fail(error, "a network is 1 or 2, not \"%s\"", value);
        fault->network = (unsigned)network;
        return true;
    }
    if (strcasecmp(key, "at") != 0 && strcasecmp(key, "for") != 0)
        return fail(error, "expected on, at or for, not \"%s\"", key);
    return vtb_parse_time(value, strcasecmp(key, "at") == 0 ? &fault->at_ns : &fault->length_ns) ||
           fail(error, "\"%s\" is not a time such as 1.5s", value);
}

bool vtb_parse_fault(const struct vtb_plant *plant, const char *text, struct vtb_fault *fault,
                     struct vtb_fault_text *error)
{
    char copy[4096], *rest = copy;
    if (snprintf(copy, sizeof copy, "%s", text) >= (int)sizeof copy)
        return fail(error, "it is too long");
    const char *word = next_word(&rest);
    int kind = vtb_parse_word(word, kinds);
    if (kind < 0)
        return fail(error, "there is no fault \"%.100s\"%s", word, vtb_suggest(word, kinds).text);
    *fault = (struct vtb_fault){.kind = (enum vtb_fault_kind)kind};
    if (kind < VTB_DOWN && !parse_hosts(plant, next_word(&rest), fault, error))
        return false;
    if ((kind == VTB_DRIFT || kind >= VTB_LOSS) && !parse_amount(next_word(&rest), fault, error))
        return false;
    while (*(word = next_word(&rest)))
        if (!parse_clause(word, next_word(&rest), fault, error))
            return false;
    return true;
}

__attribute__((format(printf, 2, 3))) static void append(struct vtb_fault_text *to,
                                                         const char *format, ...)
{
    size_t used = strlen(to->text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(to->text + used, sizeof to->text - used, format, arguments);
    va_end(arguments);
}

struct vtb_fault_text vtb_fault_text(const struct vtb_plant *plant, const struct vtb_fault *fault)
{
    struct vtb_fault_text text = {""};
    char separator = ' ';
    append(&text, "%s", kinds[fault->kind]);
    for (size_t i = 0; fault->kind < VTB_DOWN && i <= plant->node_count; i++) {
        if (!vtbp_bit(fault->hosts, i))
            continue;
        append(&text, "%c%s", separator, i < plant->node_count ? plant->nodes[i].name : "listener");
        separator = ',';
    }
    if (fault->kind == VTB_DRIFT)
        append(&text, " %g", fault->amount);
    else if (fault->kind == VTB_DELAY)
        append(&text, " %s", vtb_time_text((int64_t)fault->amount).text);
    else if (fault->kind >= VTB_LOSS)
        append(&text, " %g%%", 100 * fault->amount);
    if (fault->network)
        append(&text, " on %u", fault->network);
    return text;
}

/* Those that may lead come up more often, because most can go wrong with them. */
static void choose_hosts(uint64_t *random, const struct vtb_plant *plant, size_t host_count,
                         struct vtb_fault *fault)
{
    bool all_leaders = fault->kind != VTB_HAND_OVER && vtb_random_chance(random, 0.1);
    for (size_t i = 0; all_leaders && i < plant->node_count; i++)
        if (vtb_may_lead(&plant->nodes[i]))
            vtbp_set_bit(fault->hosts, i);
    do {
        bool wants_leader = fault->kind == VTB_HAND_OVER || vtb_random_chance(random, 0.4);
        size_t index;
        do
            index = (size_t)vtb_random_between(random, 0, (int64_t)host_count - 1);
        while (wants_leader && (index == plant->node_count || !vtb_may_lead(&plant->nodes[index])));
        vtbp_set_bit(fault->hosts, index);
    } while (fault->kind != VTB_HAND_OVER && vtb_random_chance(random, 0.3));
}

static bool choose_older(const struct vtb_plant *plant, struct vtb_fault *fault)
{
    for (size_t i = 0; i < plant->node_count; i++) {
        if (vtb_sim_may_be_older(plant, &plant->nodes[i])) {
            vtbp_set_bit(fault->hosts, i);
            return true;
        }
    }
    return false;
}

struct vtb_fault vtb_random_fault(uint64_t *random, const struct vtb_plan *plan, size_t host_count,
                                  unsigned network_count, int64_t span_ns)
{
    const int64_t cycle_ns = plan->plant->cycle_ns;
    const int64_t lengths_ns[] = {cycle_ns, 3 * cycle_ns, plan->takeover_ns, plan->watchdog_ns,
                                  plan->watchdog_ns + plan->plant->writer_timeout_ns};
    int64_t last_kind = vtb_random_chance(random, 0.4) ? VTB_MUTE : VTB_FAULT_KINDS - 1;
    struct vtb_fault fault = {.kind =
                                  (enum vtb_fault_kind)vtb_random_between(random, 0, last_kind)};

    /* Only a key defends against a recording. */
    if (fault.kind == VTB_REPLAY && !plan->plant->key_path)
        fault.kind = VTB_LOSS;
    if (fault.kind == VTB_OLDER && !choose_older(plan->plant, &fault))
        fault.kind = VTB_HANG;
    fault.at_ns = vtb_random_between(random, 0, span_ns - 1);
    int64_t longest_ns = 2 * lengths_ns[vtb_random_between(random, 0, 4)];
    fault.length_ns = vtb_min(vtb_random_between(random, 1, longest_ns), span_ns - fault.at_ns);
    if (fault.kind < VTB_DOWN && fault.kind != VTB_OLDER)
        choose_hosts(random, plan->plant, host_count, &fault);
    if (network_count > 1 &&
        (fault.kind >= VTB_DOWN || (fault.kind >= VTB_CUT && fault.kind <= VTB_MUTE)))
        fault.network = (unsigned)vtb_random_between(random, 0, network_count);
    if (fault.kind == VTB_DRIFT)
        fault.amount = (double)vtb_random_between(random, -500, 500);
    else if (fault.kind == VTB_DELAY)
        fault.amount = (double)vtb_random_between(random, 1, 2 * cycle_ns);
    else if (fault.kind >= VTB_LOSS)
        fault.amount = (double)vtb_random_between(random, 1, 60) / 100;
    return fault;
}
