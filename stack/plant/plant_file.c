#include "plant/plant_file.h"

#include "plant/ini.h"
#include "plant/memory.h"
#include "plant/text.h"
#include "plant/units.h"

#include <ctype.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum plant_key {
    NAME,
    CYCLE,
    SCAN,
    OUTPUT,
    LINK_SPEED,
    ACCESS,
    POINTS,
    OUTPUTS_FROM,
    WATCHDOG,
    TAKEOVER,
    ETHERTYPE,
    VLAN,
    PRIORITY,
    KEY_FILE,
    TURNAROUND,
    PROPAGATION,
    ENCODING,
    DECIMAL,
    SWITCHES,
    SWITCH_BUFFER,
    TICK,
    EVENTS,
    DEFAULT_NODE,
    WRITER_TIMEOUT,
    ADDRESSING,
    INSTRUCTOR,
    FIRST_COLUMN, /* one for each column follows */
    PLANT_KEYS = FIRST_COLUMN + VTB_COLUMN_COUNT,
};
static const char *const plant_keys[FIRST_COLUMN] = {
    "name",       "cycle",         "scan",       "output",      "link_speed",   "access",
    "points",     "outputs_from",  "watchdog",   "takeover",    "ethertype",    "vlan",
    "priority",   "key_file",      "turnaround", "propagation", "encoding",     "decimal",
    "switches",   "switch_buffer", "tick",       "events",      "default_node", "writer_timeout",
    "addressing", "instructor",
};

enum node_key { ID, ROLE, BACKUP, NCT, NODE_EVENTS, SUBSCRIBE, NODE_KEYS };
enum { MOST_PLANNED_EVENTS = 1000 };
static const char *const node_keys[] = {"id", "role", "backup", "nct", "events", "subscribe", NULL};

enum program_key { PROGRAM_NODE, COMMAND, LOCKSTEP, PROGRAM_KEYS };
static const char *const program_keys[] = {"node", "command", "lockstep", NULL};

#define HEADINGS "[plant], [node NAME] or [program NAME]"

/* A program's node may be defined after it. */
struct program_draft {
    const char *node;
    unsigned lines[PROGRAM_KEYS];
};

struct parser {
    struct vtb_loader *loader;
    unsigned line;
    enum { NO_SECTION, IN_PLANT, IN_NODE, IN_PROGRAM, IN_BAD_SECTION } section;
    const char *key, *value, *instructor;
    struct program_draft *programs;
    const char *plant_keys[PLANT_KEYS + 1];
    char *subscriptions[VTB_MAX_NODES];
    unsigned plant_lines[PLANT_KEYS], node_lines[VTB_MAX_NODES][NODE_KEYS];
};

#define FAIL_AT(parser, line, ...)                                                                 \
    vtb_error((parser)->loader->problems, (parser)->loader->plant->path, line, __VA_ARGS__)
#define FAIL(parser, ...) FAIL_AT(parser, (parser)->line, __VA_ARGS__)

static int64_t time_value(struct parser *parser, int64_t lowest_ns)
{
    const int64_t highest_ns = 3600 * VTB_SECOND;
    int64_t ns = 0;
    if (!vtb_parse_time(parser->value, &ns))
        FAIL(parser, "%s is \"%s\"; write a time with us, ms or s, such as 2.5ms", parser->key,
             parser->value);
    else if (ns < lowest_ns || ns > highest_ns)
        FAIL(parser, "%s is %s; it must be from %s to %s", parser->key, parser->value,
             vtb_time_text(lowest_ns).text, vtb_time_text(highest_ns).text);
    return ns;
}

static int64_t integer_value(struct parser *parser, int64_t lowest, int64_t highest)
{
    int64_t number = 0;
    if (!vtb_parse_integer(parser->value, lowest, highest, &number))
        FAIL(parser, "%s is \"%s\"; it must be a whole number from %lld to %lld", parser->key,
             parser->value, (long long)lowest, (long long)highest);
    return number;
}

static size_t buffer_value(struct parser *parser)
{
    int64_t bytes = 0;
    if (!vtb_parse_size(parser->value, &bytes) || bytes < 1518 || bytes > 1000000000)
        FAIL(parser, "%s is \"%s\"; write a size from 1518 bytes to 1 GB, such as 128k",
             parser->key, parser->value);
    return (size_t)bytes;
}

static int word_value(struct parser *parser, const char *const *choices, const char *listed)
{
    int word = vtb_parse_word(parser->value, choices);
    if (word < 0)
        FAIL(parser, "%s is \"%s\"; it must be %s%s", parser->key, parser->value, listed,
             vtb_suggest(parser->value, choices).text);
    return word;
}

static const char *text_value(struct parser *parser)
{
    return vtb_strings_add(&parser->loader->plant->strings, parser->value);
}

/* Paths are relative to the plant file. */
static const char *path_value(struct parser *parser)
{
    struct vtb_plant *plant = parser->loader->plant;
    const char *slash = strrchr(plant->path, '/');
    int folder_length = slash && *parser->value != '/' ? (int)(slash + 1 - plant->path) : 0;
    char path[2 * PATH_MAX];
    snprintf(path, sizeof path, "%.*s%s", folder_length, plant->path, parser->value);
    return vtb_strings_add(&plant->strings, path);
}

static void set_plant_key(struct parser *parser, enum plant_key key)
{
    static const char *const accesses[] = {"poll", "burst", NULL};
    static const char *const addressings[] = {"broadcast", "direct", NULL};
    static const char *const decimals[] = {"point", "comma", NULL};
    struct vtb_loader *loader = parser->loader;
    struct vtb_plant *plant = loader->plant;

    switch (key) {
    case NAME:
        plant->name = text_value(parser);
        break;
    case CYCLE:
        if (strcasecmp(parser->value, "auto") != 0)
            plant->cycle_ns = time_value(parser, 10 * VTB_US);
        break;
    case SCAN:
        plant->scan_ns = time_value(parser, 0);
        break;
    case OUTPUT:
        plant->output_ns = time_value(parser, 0);
        break;
    case WATCHDOG:
        plant->watchdog_ns = time_value(parser, VTB_US);
        break;
    case WRITER_TIMEOUT:
        plant->writer_timeout_ns = time_value(parser, VTB_US);
        break;
    case TAKEOVER:
        plant->takeover_ns = time_value(parser, VTB_US);
        break;
    case TURNAROUND:
        plant->turnaround_ns = time_value(parser, VTB_US);
        break;
    case PROPAGATION:
        plant->propagation_ns = time_value(parser, 0);
        break;
    case POINTS:
        plant->points_path = path_value(parser);
        break;
    case KEY_FILE:
        plant->key_path = path_value(parser);
        break;
    case OUTPUTS_FROM:
        loader->outputs_from = text_value(parser);
        break;
    case ENCODING:
        loader->encoding = text_value(parser);
        break;
    case VLAN:
        plant->vlan = (uint16_t)integer_value(parser, 0, 4094);
        break;
    case PRIORITY:
        plant->priority = (uint8_t)integer_value(parser, 0, 7);
        break;
    case DECIMAL:
        loader->decimal = (enum vtb_decimal)(word_value(parser, decimals, "point or comma") + 1);
        break;
    case ETHERTYPE:
        plant->ethertype = (uint16_t)integer_value(parser, 0x0600, 0xFFFF);
        for (const int *taken = (const int[]){0x0800, 0x0806, 0x86DD, 0x8100, 0x88A8, 0}; *taken;
             taken++)
            if (plant->ethertype == *taken)
                FAIL(parser, "ethertype %s belongs to IP, ARP or VLAN tags; the default is 0x88B5",
                     parser->value);
        break;
    case LINK_SPEED:
        if (!vtb_parse_speed(parser->value, &plant->bits_per_second))
            FAIL(parser, "link_speed is \"%s\"; write a speed such as 10M, 100M or 1G",
                 parser->value);
        break;
    case ACCESS:
        plant->burst = word_value(parser, accesses, "poll or burst") == 1;
        break;
    case ADDRESSING:
        plant->direct = word_value(parser, addressings, "broadcast or direct") == 1;
        break;
    case SWITCHES:
        plant->switches = (unsigned)integer_value(parser, 0, 16);
        break;
    case SWITCH_BUFFER:
        plant->switch_buffer = buffer_value(parser);
        break;
    case TICK:
        plant->tick_ns = time_value(parser, 0);
        break;
    case EVENTS:
        plant->events = (unsigned)integer_value(parser, 1, MOST_PLANNED_EVENTS);
        break;
    case INSTRUCTOR:
        parser->instructor = text_value(parser);
        break;
    case DEFAULT_NODE:
        loader->default_node = text_value(parser);
        break;
    default:
        loader->titles[key - FIRST_COLUMN] = text_value(parser);
        break;
    }
}

static void set_node_key(struct parser *parser, struct vtb_node *node, enum node_key key)
{
    if (key == ID) {
        node->id = (uint8_t)integer_value(parser, 1, VTB_MAX_NODES);
    } else if (key == BACKUP) {
        node->backup = (unsigned)integer_value(parser, 1, VTB_MAX_BACKUPS);
    } else if (key == NODE_EVENTS) {
        node->events = (unsigned)integer_value(parser, 1, MOST_PLANNED_EVENTS);
    } else if (key == SUBSCRIBE) {
        node->selective = strcasecmp(parser->value, "all") != 0;
        parser->subscriptions[node - parser->loader->plant->nodes] =
            vtb_strings_add(&parser->loader->plant->strings, parser->value);
    } else if (key == NCT) {
        node->nct_ns = time_value(parser, VTB_US);
    } else {
        int role = word_value(parser, vtb_role_names, "master, io, external or monitor");
        node->role = role < 0 ? VTB_MONITOR : (enum vtb_role)role;
    }
}

static void set_program_key(struct parser *parser, size_t index, enum program_key key)
{
    static const char *const answers[] = {"no", "yes", NULL};
    struct vtb_plant_program *program = &parser->loader->plant->programs[index];
    if (key == PROGRAM_NODE)
        parser->programs[index].node = text_value(parser);
    else if (key == COMMAND)
        program->command = text_value(parser);
    else
        program->is_free = word_value(parser, answers, "yes or no") == 0;
}

/* Returns the key's index. If it is unknown, repeated or empty, prints an error and returns -1. */
static int accept_key(struct parser *parser, const char *const *keys, unsigned *lines)
{
    static const char *const owners[] = {
        [IN_PLANT] = "plant", [IN_NODE] = "node", [IN_PROGRAM] = "program"};
    int key = vtb_parse_word(parser->key, keys);
    if (key < 0) {
        FAIL(parser, "a %s has no setting \"%s\"%s", owners[parser->section], parser->key,
             vtb_suggest(parser->key, keys).text);
        return -1;
    }
    if (lines[key]) {
        FAIL(parser, "%s is already set on line %u", keys[key], lines[key]);
        return -1;
    }
    lines[key] = parser->line;
    if (*parser->value)
        return key;
    FAIL(parser, "%s has no value", keys[key]);
    return -1;
}

static void begin_node(struct parser *parser, const char *name)
{
    struct vtb_plant *plant = parser->loader->plant;
    const struct vtb_node *twin = vtb_plant_node(plant, name);
    if (!vtb_is_node_name(name)) {
        FAIL(parser,
             "\"%s\" cannot name a node; use up to %d letters, digits, '_', '-' and '.', "
             "starting with neither of the last two",
             name, VTB_MAX_NODE_NAME);
    } else if (twin) {
        FAIL(parser, "node \"%s\" is already defined on line %u", name, twin->line);
    } else if (plant->node_count == VTB_MAX_NODES) {
        FAIL(parser, "a plant has at most %d nodes", VTB_MAX_NODES);
    } else {
        plant->nodes[plant->node_count++] = (struct vtb_node){
            .name = vtb_strings_add(&plant->strings, name),
            .role = VTB_MONITOR,
            .line = parser->line,
        };
        parser->section = IN_NODE;
    }
}

static void begin_program(struct parser *parser, const char *name)
{
    struct vtb_plant *plant = parser->loader->plant;
    size_t index = plant->program_count;
    if (!vtb_is_node_name(name)) {
        FAIL(parser,
             "\"%s\" cannot name a program; use up to %d letters, digits, '_', '-' and '.', "
             "starting with neither of the last two",
             name, VTB_MAX_NODE_NAME);
        return;
    }
    for (size_t i = 0; i < index; i++)
        if (strcasecmp(plant->programs[i].name, name) == 0)
            FAIL(parser, "program \"%s\" is already defined on line %u", name,
                 plant->programs[i].line);
    plant->programs = vtb_resize(plant->programs, index + 1, sizeof *plant->programs);
    parser->programs = vtb_resize(parser->programs, index + 1, sizeof *parser->programs);
    plant->programs[index] = (struct vtb_plant_program){
        .name = vtb_strings_add(&plant->strings, name), .line = parser->line};
    parser->programs[index] = (struct program_draft){0};
    plant->program_count++;
    parser->section = IN_PROGRAM;
}

static void begin_section(void *context, unsigned line, char *name)
{
    struct parser *parser = context;
    parser->line = line;
    parser->section = IN_BAD_SECTION;
    if (!name)
        return;
    if (strcasecmp(name, "plant") == 0) {
        parser->section = IN_PLANT;
        parser->loader->plant->line = parser->line;
    } else if (strncasecmp(name, "node", 4) == 0 && isblank((unsigned char)name[4])) {
        begin_node(parser, vtb_trim(name + 4));
    } else if (strncasecmp(name, "program", 7) == 0 && isblank((unsigned char)name[7])) {
        begin_program(parser, vtb_trim(name + 7));
    } else {
        FAIL(parser, "unknown section [%s]; expected " HEADINGS, name);
    }
}

static void handle_setting(void *context, unsigned line, const char *name, const char *value)
{
    struct parser *parser = context;
    struct vtb_plant *plant = parser->loader->plant;
    parser->line = line;
    parser->key = name;
    parser->value = value;

    if (parser->section == NO_SECTION) {
        FAIL(parser, "%s stands before any section; start the file with [plant]", name);
    } else if (parser->section == IN_PLANT) {
        int key = accept_key(parser, parser->plant_keys, parser->plant_lines);
        if (key >= 0)
            set_plant_key(parser, (enum plant_key)key);
    } else if (parser->section == IN_NODE) {
        size_t node = plant->node_count - 1;
        int key = accept_key(parser, node_keys, parser->node_lines[node]);
        if (key >= 0)
            set_node_key(parser, &plant->nodes[node], (enum node_key)key);
    } else if (parser->section == IN_PROGRAM) {
        size_t program = plant->program_count - 1;
        int key = accept_key(parser, program_keys, parser->programs[program].lines);
        if (key >= 0)
            set_program_key(parser, program, (enum program_key)key);
    }
    parser->key = parser->value = NULL;
}

static void check_node(struct parser *parser, size_t index)
{
    const struct vtb_node *nodes = parser->loader->plant->nodes, *node = &nodes[index];
    const unsigned *lines = parser->node_lines[index];

    for (int key = ID; key <= ROLE; key++)
        if (!lines[key])
            FAIL_AT(parser, node->line, "node \"%s\" has no %s", node->name, node_keys[key]);
    if (node->role != VTB_MASTER && strcasecmp(node->name, "master") == 0)
        FAIL_AT(parser, node->line,
                "\"%s\" means whichever node is master, so give this node another name",
                node->name);
    if (node->backup && node->role != VTB_MONITOR)
        FAIL_AT(parser, lines[BACKUP], "only a monitor can be a backup, and \"%s\" has role %s",
                node->name, vtb_role_names[node->role]);
    for (const struct vtb_node *other = nodes; other < node; other++) {
        if (node->id && node->id == other->id)
            FAIL_AT(parser, lines[ID], "id %u already belongs to node \"%s\"", node->id,
                    other->name);
        if (node->backup && node->backup == other->backup)
            FAIL_AT(parser, lines[BACKUP], "node \"%s\" is already backup %u", other->name,
                    node->backup);
        if (node->role == VTB_MASTER && other->role == VTB_MASTER)
            FAIL_AT(parser, lines[ROLE],
                    "node \"%s\" is already the master; a standby is a monitor with backup = 1",
                    other->name);
    }
}

static void subscribe(struct parser *parser, size_t index)
{
    struct vtb_plant *plant = parser->loader->plant;
    struct vtb_node *node = &plant->nodes[index];
    unsigned line = parser->node_lines[index][SUBSCRIBE];
    if (vtb_keeps_events(node))
        FAIL_AT(parser, line, "a %s takes the whole plant, so it cannot subscribe to less",
                vtb_role_names[node->role]);
    node->subscribed[node->id] = true;
    for (const char *name; (name = strsep(&parser->subscriptions[index], ", \t"));) {
        const struct vtb_node *other = vtb_plant_node(plant, name);
        bool is_master = other ? other->role == VTB_MASTER : strcasecmp(name, "master") == 0;
        node->subscribed[VTB_ACTING_MASTER] |= is_master;
        if (other)
            node->subscribed[other->id] = true;
        else if (*name && !is_master && strcasecmp(name, "none") != 0)
            FAIL_AT(parser, line,
                    "subscribe takes all, none, master or names of nodes, and \"%s\" is none of "
                    "those%s",
                    name, vtb_plant_suggest_node(plant, name).text);
    }
}

static const struct vtb_node *node_named(struct parser *parser, const char *key, const char *name,
                                         unsigned line)
{
    const struct vtb_plant *plant = parser->loader->plant;
    const struct vtb_node *node = vtb_plant_node(plant, name);
    if (!node)
        FAIL_AT(parser, line, "%s is \"%s\", which is no node%s", key, name,
                vtb_plant_suggest_node(plant, name).text);
    return node;
}

static void check_program(struct parser *parser, size_t index)
{
    struct vtb_plant_program *program = &parser->loader->plant->programs[index];
    const struct program_draft *draft = &parser->programs[index];
    for (int key = PROGRAM_NODE; key <= COMMAND; key++)
        if (!draft->lines[key])
            FAIL_AT(parser, program->line, "program \"%s\" has no %s", program->name,
                    program_keys[key]);
    if (draft->node)
        program->node = node_named(parser, "node", draft->node, draft->lines[PROGRAM_NODE]);
}

static void check_instructor(struct parser *parser)
{
    unsigned line = parser->plant_lines[INSTRUCTOR];
    const struct vtb_node *node = node_named(parser, "instructor", parser->instructor, line);
    if (node && node->selective)
        FAIL_AT(parser, line,
                "the instructor takes the whole plant, so \"%s\" cannot subscribe to less",
                node->name);
    else if (node)
        vtb_set_instructor(parser->loader->plant, node->id);
}

static void check_plant(struct parser *parser)
{
    static const enum plant_key needed[] = {NAME, CYCLE, POINTS};
    const struct vtb_loader *loader = parser->loader;
    const struct vtb_plant *plant = loader->plant;
    bool has_master = false;

    if (!plant->line)
        FAIL_AT(parser, 1, "there is no [plant] section");
    for (size_t i = 0; plant->line && i < sizeof needed / sizeof *needed; i++)
        if (!parser->plant_lines[needed[i]])
            FAIL_AT(parser, plant->line, "[plant] needs a setting `%s`", plant_keys[needed[i]]);
    for (size_t i = 0; i < plant->node_count; i++) {
        check_node(parser, i);
        if (plant->nodes[i].selective)
            subscribe(parser, i);
        if (plant->nodes[i].role == VTB_MASTER)
            has_master = true;
    }
    if (plant->burst && plant->switches == 0)
        FAIL_AT(parser, parser->plant_lines[ACCESS],
                "burst access needs a switch, and switches is 0");
    if (!has_master)
        FAIL_AT(parser, plant->line ? plant->line : 1, "no node has role = master");
    if (loader->default_node && !loader->surveys)
        node_named(parser, "default_node", loader->default_node, parser->plant_lines[DEFAULT_NODE]);
    if (parser->instructor)
        check_instructor(parser);
    for (size_t i = 0; i < plant->program_count; i++)
        check_program(parser, i);
    if (loader->outputs_from && !loader->surveys &&
        vtb_find_producer(plant, loader->outputs_from) < 0)
        FAIL_AT(parser, parser->plant_lines[OUTPUTS_FROM],
                "outputs_from is \"%s\", which is neither a node nor `master`%s",
                loader->outputs_from, vtb_plant_suggest_node(plant, loader->outputs_from).text);
}

void vtb_read_plant_file(struct vtb_loader *loader, char *text)
{
    struct vtb_plant *plant = loader->plant;
    struct parser parser = {.loader = loader};

    if (!strchr(text, '[') && strpbrk(text, ",\t")) {
        FAIL_AT(&parser, 1,
                "there is no [plant] section; if this is a point list, name it in a "
                "plant file, as `points = FILE`");
        return;
    }
    memcpy(parser.plant_keys, plant_keys, sizeof plant_keys);
    for (size_t column = 0; column < VTB_COLUMN_COUNT; column++) {
        char key[32];
        snprintf(key, sizeof key, "%s_column", vtb_column_names[column]);
        parser.plant_keys[FIRST_COLUMN + column] = vtb_strings_add(&plant->strings, key);
    }
    plant->bits_per_second = 1000000000;
    plant->ethertype = 0x88B5;
    plant->propagation_ns = 5 * VTB_US;
    plant->switches = 1;
    plant->switch_buffer = 65536;
    plant->events = 4;
    vtb_read_ini(&(struct vtb_ini_reader){plant->path, loader->problems, HEADINGS, &parser,
                                          begin_section, handle_setting},
                 text);
    check_plant(&parser);
    free(parser.programs);

    plant->tagged = parser.plant_lines[VLAN] || parser.plant_lines[PRIORITY];
    plant->cycle_line = parser.plant_lines[CYCLE];
    plant->takeover_line = parser.plant_lines[TAKEOVER];
    plant->watchdog_line = parser.plant_lines[WATCHDOG];
    plant->writer_timeout_line = parser.plant_lines[WRITER_TIMEOUT];
    plant->points_line = parser.plant_lines[POINTS];
    plant->key_line = parser.plant_lines[KEY_FILE];
}
