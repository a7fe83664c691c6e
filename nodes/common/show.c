#include "common/show.h"

#include "common/command.h"
#include "plant/units.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <time.h>

/*
 * Arithmetic gives the same double as the text does, in a tenth of the time, as long as the power
 * of ten is exact and the value is not near a tie.
 */
static bool round_quickly(double value, int digits, double *result)
{
    static const double tens[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                  1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                  1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    if (FLT_EVAL_METHOD != 0 || digits > 11 || !(fabs(value) > 1e-11 && fabs(value) < 1e22))
        return false;
    int places = digits - 1 - (int)floor(log10(fabs(value)));
    if (abs(places) > 22)
        return false;
    double scaled = places < 0 ? value / tens[-places] : value * tens[places], whole = rint(scaled);
    *result = places < 0 ? whole * tens[-places] : whole / tens[places];
    return fabs(scaled - whole) < 0.499;
}

static double rounded(double value, int digits)
{
    char text[32];
    double result;
    if (round_quickly(value, digits, &result))
        return result;
    snprintf(text, sizeof text, "%.*g", digits, value);
    return strtod(text, NULL);
}

double vtb_plain_value(double value, double step)
{
    if (fabs(value) <= step * 0.5000001)
        return 0;
    for (int digits = 1; digits < 15 && isfinite(value); digits++) {
        double plain = rounded(value, digits);
        if (step > 0 ? fabs(plain - value) <= step * 0.5000001 : (float)plain == (float)value)
            return plain;
    }
    return value;
}

double vtb_plain_in_scale(const struct vtb_scale *scale, double value)
{
    if (!vtb_is_float(scale->format) || !scale->has_raw_range)
        return scale->format == VTB_F64 ? value : vtb_plain_value(value, vtb_scale_step(scale));
    for (int digits = 0; digits < DBL_DECIMAL_DIG && isfinite(value); digits++) {
        double plain = digits ? rounded(value, digits) : 0;
        if (vtb_from_raw(scale, vtb_to_raw(scale, plain)) == value)
            return plain;
    }
    return value;
}

double vtb_plain_for(const struct vtbi_description *about, double value)
{
    struct vtb_scale scale = vtb_scale_of(about);
    return vtb_plain_in_scale(&scale, value);
}

int vtb_exact_digits(double number)
{
    /*
     * Start at DBL_DIG digits, since fewer would print 100 as 1e+02. Only a subnormal number gets
     * shorter with fewer.
     */
    int digits = fpclassify(number) == FP_SUBNORMAL ? 1 : DBL_DIG;
    while (digits < DBL_DECIMAL_DIG && rounded(number, digits) != number)
        digits++;
    return digits;
}

struct vtb_phrase vtb_number_text(double number)
{
    struct vtb_phrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "%.*g", vtb_exact_digits(number), number);
    return phrase;
}

struct vtb_phrase vtb_csv_number(double number)
{
    return isfinite(number) ? vtb_number_text(number) : (struct vtb_phrase){""};
}

struct vtb_phrase vtb_count_text(uint64_t count)
{
    struct vtb_phrase phrase = {""};
    char digits[24];
    int length = snprintf(digits, sizeof digits, "%" PRIu64, count);
    for (int from = 0, to = 0; from < length; from++) {
        if (from > 0 && (length - from) % 3 == 0)
            phrase.text[to++] = ',';
        phrase.text[to++] = digits[from];
    }
    return phrase;
}

struct vtb_phrase vtb_counted(uint64_t count, const char *noun)
{
    struct vtb_phrase phrase = vtb_count_text(count);
    size_t length = strlen(phrase.text);
    snprintf(phrase.text + length, sizeof phrase.text - length, " %s%s", noun,
             count == 1 ? "" : "s");
    return phrase;
}

struct vtb_phrase vtb_mac_text(const uint8_t mac[6])
{
    struct vtb_phrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1],
             mac[2], mac[3], mac[4], mac[5]);
    return phrase;
}

const char *vtb_force_mark(enum vtbi_force force)
{
    static const char *const marks[] = {"", "forced", "forced bad", "forced stuck"};
    return marks[force <= VTBI_STUCK ? force : VTBI_FORCED];
}

void vtb_add_reading(struct vtb_table *table, const vtbi_snapshot *snapshot,
                     const vtbi_point *point)
{
    const struct vtbi_description *about = vtbi_describe(point);
    vtb_add_cell(table, "%s", about->name);
    vtb_add_cell(table, "%s",
                 vtb_number_text(vtb_plain_for(about, vtbi_get(snapshot, point))).text);
    vtb_add_cell(table, "%s", about->unit);
    vtb_add_cell(table, "%s", vtbi_quality_name(vtbi_get_quality(snapshot, point)));
    vtb_add_cell(table, "%s", vtb_force_mark(vtbi_get_force(snapshot, point)));
}

const char *vtb_state_name(enum vtbi_state state)
{
    return state == VTBI_ONLINE ? "online" : state == VTBI_OFFLINE ? "offline" : "unknown";
}

const char *vtb_link_name(enum vtbi_link link)
{
    static const char *const names[] = {"up", "no carrier", "down", "gone"};
    return link <= VTBI_LINK_GONE ? names[link] : "unknown";
}

uint64_t vtb_events_lost(const vtbi_box *box, const struct vtbi_status *status)
{
    for (size_t i = 0; i < status->counter_count; i++)
        if (strcmp(vtbi_counter(box, i)->name, VTB_EVENTS_LOST) == 0)
            return vtbi_counter(box, i)->value;
    return 0;
}

struct vtb_phrase vtb_version_text(uint32_t version)
{
    struct vtb_phrase phrase = {"-"};
    if (version)
        snprintf(phrase.text, sizeof phrase.text, "%08x", version);
    return phrase;
}

static struct vtb_phrase spread_text(struct vtbi_spread spread)
{
    struct vtb_phrase phrase;
    snprintf(phrase.text, sizeof phrase.text, "%.40s mean, %.40s max",
             vtb_time_text(spread.mean_ns).text, vtb_time_text(spread.max_ns).text);
    return phrase;
}

/*
 * `networks` has a bit for each network in use. The master should hear every node on all of them.
 */
static void add_remark(struct vtb_table *table, const struct vtbi_node_status *node,
                       unsigned networks)
{
    unsigned missing =
        node->state == VTBI_ONLINE && node->networks ? networks & ~node->networks : 0;
    if (node->has_twin)
        vtb_add_cell(table, "%s also uses its ID", vtb_mac_text(node->twin_mac).text);
    else if (node->refused_blocks)
        vtb_add_cell(table, "%s refused: its point list differs; see vtb diff and vtb reload",
                     vtb_counted(node->refused_blocks, "block").text);
    else if (missing)
        vtb_add_cell(table, "not heard on network %d", __builtin_ffs((int)missing));
    else
        vtb_add_cells(table, "");
}

static void show_nodes(FILE *stream, const vtbi_box *box, const struct vtbi_status *status)
{
    struct vtb_table table = {.alignment = "lrllrrrrll"};
    unsigned networks = status->network_count == 2 ? 3 : 0;
    for (size_t i = 0; i < status->node_count; i++)
        networks |= vtbi_node_status(box, i)->networks;

    vtb_add_cells(&table, "NODE|ID|ROLE|STATE|MISSES|LATE|RESPONSE|MAX|VERSION|");
    for (size_t i = 0; i < status->node_count; i++) {
        const struct vtbi_node_status *node = vtbi_node_status(box, i);
        bool timed = node->response.max_ns > 0;
        vtb_add_cell(&table, "%s", node->name);
        vtb_add_cell(&table, "%u", node->id);
        if (node->backup)
            vtb_add_cell(&table, "backup %u", node->backup);
        else
            vtb_add_cell(&table, "%s", node->role);
        vtb_add_cell(&table, "%s", vtb_state_name(node->state));
        vtb_add_cell(&table, "%s", vtb_count_text(node->misses).text);
        vtb_add_cell(&table, "%s", vtb_count_text(node->late).text);
        vtb_add_cell(&table, "%s", timed ? vtb_time_text(node->response.mean_ns).text : "-");
        vtb_add_cell(&table, "%s", timed ? vtb_time_text(node->response.max_ns).text : "-");
        vtb_add_cell(&table, "%s", vtb_version_text(node->version).text);
        add_remark(&table, node, networks);
    }
    vtb_print_table(&table, stream);
}

static void add_replay(struct vtb_table *table, int64_t recorded_ns)
{
    char text[60] = "waiting for the first frame";
    struct tm parts;
    if (recorded_ns && localtime_r(&(time_t){(time_t)(recorded_ns / VTB_SECOND)}, &parts))
        strftime(text, sizeof text, "recorded at %F %T", &parts);
    vtb_add_cells(table, "replay");
    vtb_add_cell(table, "%s", text);
}

static void add_training(struct vtb_table *table, const struct vtbi_status *status)
{
    struct vtb_phrase time = vtb_number_text((double)status->simulated_ns / 1e9);
    if (status->instructor) {
        vtb_add_cells(table, "instructor");
        vtb_add_cell(table, "%s%s; %s forced", status->instructor,
                     status->is_instructed ? "" : ", not heard",
                     vtb_counted(status->forced_points, "point").text);
    }
    vtb_add_cells(table, "time");
    if (status->is_lockstep)
        vtb_add_cell(table, "%s s, %s in lock-step", time.text,
                     status->is_frozen ? "frozen" : "running");
    else
        vtb_add_cell(table, "%s s, %s at speed %g", time.text,
                     status->is_frozen ? "frozen; resumes" : "running", status->speed);
}

void vtb_show_health(FILE *stream, const vtbi_box *box, const struct vtbi_status *status)
{
    struct vtb_table table = {.alignment = "ll"};
    vtb_add_cells(&table, "plant");
    vtb_add_cell(&table, "%s, as %s sees it", status->plant, status->node);
    if (status->is_replay)
        add_replay(&table, status->recorded_ns);
    vtb_add_cells(&table, "master");
    if (status->master)
        vtb_add_cell(&table, "%s, in epoch %u", status->master, status->epoch);
    else
        vtb_add_cells(&table, "none");
    vtb_add_cells(&table, "cycle");
    vtb_add_cell(&table, "%s, every %s; %s incomplete, %s", vtb_count_text(status->cycle).text,
                 vtb_time_text(status->cycle_ns).text, vtb_count_text(status->incomplete).text,
                 vtb_counted(status->overruns, "overrun").text);
    vtb_add_cells(&table, "exchange");
    vtb_add_cell(&table, "%s; jitter %s", spread_text(status->exchange).text,
                 spread_text(status->jitter).text);
    for (size_t i = 0; i < status->network_count; i++) {
        const struct vtbi_network_status *network = vtbi_network_status(box, i);
        vtb_add_cells(&table, status->network_count == 1 ? "network"
                              : i                        ? "network 2"
                                                         : "network 1");
        vtb_add_cell(&table, "%s, %s%s", network->interface, vtb_link_name(network->link),
                     network->heard || network->link != VTBI_LINK_UP ? "" : " but silent");
    }
    if (status->version) {
        vtb_add_cells(&table, "version");
        vtb_add_cell(&table, "%s%s", vtb_version_text(status->version).text,
                     status->versions_differ ? " here; the nodes differ" : "");
    }
    if (vtb_is_simulator(status))
        add_training(&table, status);
    vtb_print_table(&table, stream);
    fputc('\n', stream);
    show_nodes(stream, box, status);
}
