#include "sim/fault.h"

#include "plan/training.h"
#include "plant/units.h"
#include "sim/older.h"
#include "sim/random.h"
#include "value/bytes.h"

#include <stdarg.h>
#include <strings.h>

static const char *const kinds[] = {
    "kill",     "pause", "cut",     "deaf",   "mute",   "bad",       "flaky",   "hang",    "older",
    "handover", "drift", "down",    "switch", "loss",   "duplicate", "reorder", "corrupt", "replay",
    "delay",    "force", "release", "freeze", "resume", "step",      "speed",   "reload",  NULL,
};

static const char *const force_words[] = {"bad", "stuck", NULL};

const char vtb_fault_help[] =
    "A fault is one argument: WHAT [on NETWORK] [at TIME] [for TIME], where WHAT is one of\n"
    "  kill NODES, pause NODES    a killed node starts again when the fault ends\n"
    "  cut NODES                  part them from the rest; deaf and mute do it one way\n"
    "  bad NODES, flaky NODES     their applications die, or mark half their points bad\n"
    "  hang NODES                 their applications stand still\n"
    "  older NODES                these monitors restart with a plant file that lacks a node\n"
    "  handover NODE              as vtb handover does\n"
    "  reload NODES               they take up the files of --edit\n"
    "  drift NODES PPM            their clocks run fast, or slow\n"
    "  down                       a whole network\n"
    "  switch                     it restarts, and its ports come back in any order\n"
    "  delay TIME                 of every frame\n"
    "  loss N%, duplicate N%, reorder N%, corrupt N%, replay N%\n"
    "  force POINT=VALUE|bad|stuck, release POINT, freeze, resume, step N, speed FACTOR\n"
    "                             the orders of the plant's instructor\n"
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
            return fail(error, "node \"%s\" is not a monitor without points and without `backup`%s",
                        name, node->id == plant->instructor ? ", or it is the instructor" : "");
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

static bool parse_force(const struct vtb_point *point, const char *value, struct vtb_fault *fault,
                        struct vtb_fault_text *error)
{
    const struct vtb_scale scale = vtb_point_scale(point);
    int kind = vtb_parse_word(value, force_words);
    fault->force = kind < 0 ? VTBP_FORCED : (enum vtbp_force_kind)(VTBP_FORCED_BAD + kind);
    if (kind >= 0)
        return true;
    if (!vtb_parse_real(value, &fault->amount))
        return fail(error, "\"%.100s\" is not a number, bad or stuck", value);
    if (point->format == VTB_BIT)
        return fault->amount == 0 || fault->amount == 1 ||
               fail(error, "\"%s\" is digital, so its value is 0 or 1", point->name);
    return (fault->amount >= scale.min && fault->amount <= scale.max) ||
           fail(error, "the range of \"%s\" is %.10g to %.10g", point->name, scale.min, scale.max);
}

static bool parse_point(const struct vtb_plant *plant, char *word, struct vtb_fault *fault,
                        struct vtb_fault_text *error)
{
    char *value = fault->kind == VTB_FORCE ? strrchr(word, '=') : NULL;
    if (!*word || (fault->kind == VTB_FORCE && !value))
        return fail(error, "it needs a point, as in '%s NAME%s at 1s'", kinds[fault->kind],
                    fault->kind == VTB_FORCE ? "=VALUE" : "");
    if (value)
        *value++ = '\0';
    while (fault->point < plant->point_count && strcmp(plant->points[fault->point].name, word) != 0)
        fault->point++;
    if (fault->point == plant->point_count)
        return fail(error, "there is no point \"%.100s\"", word);
    fault->point_count = 1;
    return !value || parse_force(&plant->points[fault->point], value, fault, error);
}

static bool parse_order(const struct vtb_plant *plant, char **rest, struct vtb_fault *fault,
                        struct vtb_fault_text *error)
{
    int64_t steps;
    if (!plant->instructor)
        return fail(error, "the plant has no instructor; name one, as `instructor = NODE`");
    if (fault->kind <= VTB_RELEASE)
        return parse_point(plant, next_word(rest), fault, error);
    if (fault->kind == VTB_SPEED)
        return (vtb_parse_real(next_word(rest), &fault->amount) && fault->amount >= 0.001 &&
                fault->amount <= 1000) ||
               fail(error, "speed needs a factor, from 0.001 to 1000");
    if (fault->kind != VTB_STEP)
        return true;
    if (!vtb_parse_integer(next_word(rest), 1, INT32_MAX, &steps))
        return fail(error, "step needs a count of steps, from 1");
    fault->amount = (double)steps;
    return true;
}

static bool is_of_hosts(enum vtb_fault_kind kind)
{
    return kind < VTB_DOWN || kind == VTB_RELOAD;
}

static bool is_order(enum vtb_fault_kind kind)
{
    return kind >= VTB_FORCE && kind <= VTB_SPEED;
}

static bool may_last(enum vtb_fault_kind kind)
{
    return kind <= VTB_FORCE || kind == VTB_FREEZE;
}

static bool is_of_a_network(enum vtb_fault_kind kind)
{
    return (kind >= VTB_CUT && kind <= VTB_MUTE) || (kind >= VTB_DOWN && kind < VTB_FORCE);
}

static bool has_amount(enum vtb_fault_kind kind)
{
    return kind == VTB_DRIFT || (kind >= VTB_LOSS && kind < VTB_FORCE);
}

static bool parse_clause(const char *key, const char *value, struct vtb_fault *fault,
                         struct vtb_fault_text *error)
{
    int64_t network;
    if (strcasecmp(key, "on") == 0) {
        if (!is_of_a_network(fault->kind))
            return fail(error, "%s is not a fault of one network", kinds[fault->kind]);
        if (!vtb_parse_integer(value, 1, 2, &network))
            return fail(error, "a network is 1 or 2, not \"%s\"", value);
        fault->network = (unsigned)network;
        return true;
    }
    if (strcasecmp(key, "at") != 0 && strcasecmp(key, "for") != 0)
        return fail(error, "expected on, at or for, not \"%s\"", key);
    if (strcasecmp(key, "for") == 0 && !may_last(fault->kind))
        return fail(error, "%s has no length%s", kinds[fault->kind],
                    is_order(fault->kind) ? "; of the orders, only force and freeze do" : "");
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
    *fault = (struct vtb_fault){.kind = (enum vtb_fault_kind)kind, .amount = kind == VTB_RELOAD};
    if (is_of_hosts(fault->kind) && !parse_hosts(plant, next_word(&rest), fault, error))
        return false;
    if (is_order(fault->kind) && !parse_order(plant, &rest, fault, error))
        return false;
    if (has_amount(fault->kind) && !parse_amount(next_word(&rest), fault, error))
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

static void append_order(struct vtb_fault_text *text, const struct vtb_plant *plant,
                         const struct vtb_fault *order)
{
    if (order->kind >= VTB_STEP)
        append(text, " %.10g", order->amount);
    if (order->kind > VTB_RELEASE)
        return;
    append(text, " %s", plant->points[order->point].name);
    if (order->kind == VTB_FORCE && order->force == VTBP_FORCED)
        append(text, "=%.10g", order->amount);
    else if (order->kind == VTB_FORCE)
        append(text, "=%s", force_words[order->force - VTBP_FORCED_BAD]);
    if (order->point_count > 1)
        append(text, ", and the next %u", order->point_count - 1);
}

struct vtb_fault_text vtb_fault_text(const struct vtb_plant *plant, const struct vtb_fault *fault)
{
    struct vtb_fault_text text = {""};
    char separator = ' ';
    append(&text, "%s", kinds[fault->kind]);
    for (size_t i = 0; is_of_hosts(fault->kind) && i <= plant->node_count; i++) {
        if (!vtbp_bit(fault->hosts, i))
            continue;
        append(&text, "%c%s", separator, i < plant->node_count ? plant->nodes[i].name : "listener");
        separator = ',';
    }
    if (is_order(fault->kind))
        append_order(&text, plant, fault);
    else if (fault->kind == VTB_DRIFT)
        append(&text, " %g", fault->amount);
    else if (fault->kind == VTB_DELAY)
        append(&text, " %s", vtb_time_text((int64_t)fault->amount).text);
    else if (has_amount(fault->kind))
        append(&text, " %g%%", 100 * fault->amount);
    if (fault->network)
        append(&text, " on %u", fault->network);
    return text;
}

/* The instructor and those that may lead come up more often, because most can go wrong with them.
 */
static void choose_hosts(uint64_t *random, const struct vtb_plant *plant, size_t host_count,
                         struct vtb_fault *fault)
{
    bool all_leaders = fault->kind != VTB_HAND_OVER && vtb_random_chance(random, 0.1);
    for (size_t i = 0; all_leaders && i < plant->node_count; i++)
        if (vtb_may_lead(&plant->nodes[i]))
            vtbp_set_bit(fault->hosts, i);
    if (plant->instructor && fault->kind != VTB_HAND_OVER && vtb_random_chance(random, 0.15)) {
        vtbp_set_bit(fault->hosts,
                     (size_t)(vtb_plant_node_by_id(plant, plant->instructor) - plant->nodes));
        return;
    }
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
    int64_t last_kind = vtb_random_chance(random, 0.4) ? VTB_MUTE : VTB_DELAY;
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
    if (network_count > 1 && is_of_a_network(fault.kind))
        fault.network = (unsigned)vtb_random_between(random, 0, network_count);
    if (fault.kind == VTB_DRIFT)
        fault.amount = (double)vtb_random_between(random, -500, 500);
    else if (fault.kind == VTB_DELAY)
        fault.amount = (double)vtb_random_between(random, 1, 2 * cycle_ns);
    else if (fault.kind >= VTB_LOSS)
        fault.amount = (double)vtb_random_between(random, 1, 60) / 100;
    return fault;
}

/* The rules know most of a block's first points, and of a producer's first event point. */
static uint32_t choose_point(uint64_t *random, const struct vtb_plan *plan)
{
    const struct vtb_point *points = plan->plant->points;
    const struct vtb_block *block = &plan->blocks[vtb_random(random) % plan->block_count];
    bool wants_events = vtb_random_chance(random, 0.4);
    for (size_t i = 0; wants_events && i < plan->event_point_count; i++)
        if (points[plan->event_points[i].point].producer == block->producer)
            return plan->event_points[i].point;
    uint32_t choices = vtb_random_chance(random, 0.7) ? 1 : block->count;
    return plan->order[block->first + vtb_random(random) % choices];
}

static void choose_force(uint64_t *random, const struct vtb_plan *plan, struct vtb_fault *order)
{
    int64_t most = 3 * (int64_t)vtb_plan_forces_per_page(plan),
            total = (int64_t)plan->plant->point_count, first = choose_point(random, plan),
            count = vtb_random_chance(random, 0.6) ? 1 : vtb_random_between(random, 2, most);
    order->point_count = (uint32_t)vtb_min(count, total);
    order->point = (uint32_t)vtb_min(first, total - order->point_count);
    order->force = (enum vtbp_force_kind)vtb_random_between(random, VTBP_FORCED, VTBP_STUCK);
    order->amount = (double)vtb_random_between(random, 0, 100);
}

struct vtb_fault vtb_random_order(uint64_t *random, const struct vtb_plan *plan, int64_t span_ns)
{
    struct vtb_fault order = {.kind = VTB_FORCE,
                              .at_ns = vtb_random_between(random, 0, span_ns - 1)};
    if (plan->block_count == 0 || vtb_random_chance(random, 0.55))
        order.kind = (enum vtb_fault_kind)vtb_random_between(
            random, plan->block_count ? VTB_RELEASE : VTB_FREEZE, VTB_SPEED);
    if (may_last(order.kind) && vtb_random_chance(random, 0.4))
        order.length_ns = vtb_random_between(random, 1, span_ns - order.at_ns);
    if (order.kind <= VTB_RELEASE)
        choose_force(random, plan, &order);
    else if (order.kind == VTB_STEP)
        order.amount = (double)vtb_random_between(random, 1, 20);
    else if (order.kind == VTB_SPEED)
        order.amount =
            (double)vtb_random_between(random, 1, 50) / (vtb_random_chance(random, 0.5) ? 10 : 100);
    return order;
}
