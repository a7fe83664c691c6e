#include "training/condition.h"

#include "common/box.h"
#include "common/json.h"
#include "common/show.h"
#include "plant/memory.h"
#include "plant/units.h"

#include <errno.h>
#include <math.h>
#include <sodium.h>
#include <strings.h>

#define FORMAT "vtb initial condition"
enum { VERSION = 1, CHECKSUM_SIZE = 16 };

struct vtb_member *vtb_add_member(struct vtb_cast *cast, const char *node, const char *name)
{
    cast->members = vtb_resize(cast->members, cast->count + 1, sizeof *cast->members);
    struct vtb_member *member = &cast->members[cast->count++];
    *member = (struct vtb_member){0};
    snprintf(member->node, sizeof member->node, "%s", node);
    snprintf(member->name, sizeof member->name, "%s", name);
    return member;
}

struct vtbi_setting *vtb_add_setting(struct vtb_settings *settings)
{
    if ((settings->count & (settings->count - 1)) == 0)
        settings->list =
            vtb_resize(settings->list, 2 * settings->count + 1, sizeof *settings->list);
    return &settings->list[settings->count++];
}

void vtb_release_cast(struct vtb_cast *cast)
{
    for (size_t i = 0; i < cast->count; i++)
        free(cast->members[i].state);
    free(cast->members);
}

void vtb_release_condition(struct vtb_condition *condition)
{
    vtb_release_cast(&condition->cast);
    free(condition->held.list);
    free(condition->forces.list);
}

static struct vtb_phrase checksum_of(const uint8_t *bytes, size_t size)
{
    struct vtb_phrase text;
    uint8_t hash[CHECKSUM_SIZE];
    crypto_generichash(hash, sizeof hash, bytes, size, NULL, 0);
    sodium_bin2hex(text.text, sizeof text.text, hash, sizeof hash);
    return text;
}

/* The raw value is only there where the value alone would not bring it back. */
static json_t *setting_as_json(const struct vtbi_setting *setting)
{
    const struct vtb_scale scale = vtb_scale_of(vtbi_describe(setting->point));
    double value = vtb_from_raw(&scale, setting->raw), plain = vtb_plain_in_scale(&scale, value);
    json_t *entry = json_object();
    if (setting->force != VTBI_UNFORCED)
        json_object_set_new(entry, "force", json_string(vtbi_force_name(setting->force)));
    if (!setting->valid)
        json_object_set_new(entry, "bad", json_true());
    bool is_enough =
        plain >= scale.min && plain <= scale.max && vtb_to_raw(&scale, plain) == setting->raw;
    json_object_set_new(entry, "value", json_real(is_enough ? plain : isfinite(value) ? value : 0));
    if (!is_enough)
        json_object_set_new(entry, "raw", json_integer((json_int_t)setting->raw));
    return entry;
}

static json_t *settings_as_json(const struct vtb_settings *settings)
{
    json_t *object = json_object();
    for (size_t i = 0; i < settings->count; i++)
        json_object_set_new(object, vtbi_describe(settings->list[i].point)->name,
                            setting_as_json(&settings->list[i]));
    return object;
}

static json_t *member_as_json(const struct vtb_member *member)
{
    json_t *entry = json_pack("{ss ss sn}", "node", member->node, "name", member->name, "state");
    if (!member->state)
        return entry;
    size_t size = sodium_base64_ENCODED_LEN(member->size, sodium_base64_VARIANT_ORIGINAL);
    char *text = vtb_allocate(size, 1);
    sodium_bin2base64(text, size, member->state, member->size, sodium_base64_VARIANT_ORIGINAL);
    json_object_set_new(entry, "state", json_string(text));
    json_object_set_new(entry, "checksum",
                        json_string(checksum_of(member->state, member->size).text));
    free(text);
    return entry;
}

bool vtb_write_condition(const struct vtb_condition *condition, vtbi_box *box, FILE *stream)
{
    const struct vtbi_status *status = vtb_status_of(box);
    json_t *programs = json_array(), *left_out = json_array();
    for (size_t i = 0; i < condition->cast.count; i++)
        json_array_append_new(programs, member_as_json(&condition->cast.members[i]));
    for (size_t i = 0; i < status->node_count; i++)
        if (condition->is_left_out[i])
            json_array_append_new(left_out, json_string(vtbi_node_status(box, i)->name));
    json_t *root = json_pack("{ss si ss sI so so so so}", "format", FORMAT, "version", VERSION,
                             "plant", status->plant, "time_ns", (json_int_t)condition->time_ns,
                             "held", settings_as_json(&condition->held), "forces",
                             settings_as_json(&condition->forces), "programs", programs,
                             "nodes_left_out", left_out);
    char *text = root ? vtb_exact_json_text(root, JSON_INDENT(1)) : NULL;
    bool is_written = text && fprintf(stream, "%s\n", text) > 0;
    free(text);
    json_decref(root);
    return is_written;
}

struct reading {
    vtbi_box *box;
    const char *path;
    struct vtb_problems problems;
};

#define FAIL(reading, ...) vtb_error(&(reading)->problems, (reading)->path, 0, __VA_ARGS__)

static enum vtbi_force force_named(const char *name)
{
    for (enum vtbi_force force = VTBI_FORCED; force <= VTBI_STUCK; force++)
        if (strcmp(name, vtbi_force_name(force)) == 0)
            return force;
    return VTBI_UNFORCED;
}

/* Returns what is wrong with the value, or NULL. A point that is bad needs none. */
static const char *read_value(const json_t *given, const vtbi_point *point, bool is_bad,
                              double *value)
{
    bool is_digital = vtbi_describe(point)->format == VTBI_BIT;
    *value = given ? json_number_value(given) : (double)NAN;
    if (is_digital && json_is_boolean(given))
        *value = json_is_true(given);
    else if (given ? !json_is_number(given) : !is_bad)
        return "needs a number as its \"value\"";
    return is_digital && given && *value != 0 && *value != 1 ? "is digital, so it takes 0 or 1"
                                                             : NULL;
}

static void read_setting(struct reading *reading, struct vtb_settings *settings, bool is_force,
                         const char *name, json_t *entry)
{
    vtbi_point *point = vtbi_find(reading->box, name);
    struct vtbi_setting setting;
    json_error_t error;
    json_t *given = NULL;
    json_int_t raw = 0;
    const char *force = "", *fault;
    double value;
    int is_bad = 0;
    if (!point) {
        FAIL(reading, "%s", vtbi_error(reading->box));
        return;
    }
    if (json_unpack_ex(entry, &error, JSON_STRICT, "{s?o s?I s?b s?s}", "value", &given, "raw",
                       &raw, "bad", &is_bad, "force", &force) != 0) {
        FAIL(reading, "the entry of \"%s\" must be one such as {\"value\": 12.5}: %s", name,
             error.text);
        return;
    }
    is_bad |= force_named(force) == VTBI_FORCED_BAD;
    fault = read_value(given, point, is_bad, &value);
    if (is_force && force_named(force) == VTBI_UNFORCED) {
        FAIL(reading, "the force of \"%s\" must be \"value\", \"bad\" or \"stuck\"", name);
    } else if (!is_force && *force) {
        FAIL(reading, "the force of \"%s\" belongs under \"forces\"", name);
    } else if (fault) {
        FAIL(reading, "\"%s\" %s", name, fault);
    } else if (vtbi_make_setting(&setting, point, value, (uint64_t)raw) < 0) {
        FAIL(reading, "%s", vtbi_error(reading->box));
    } else {
        setting.force = force_named(force);
        setting.valid = !is_bad;
        *vtb_add_setting(settings) = setting;
    }
}

static void read_settings(struct reading *reading, struct vtb_settings *settings, bool are_forces,
                          json_t *object)
{
    for (void *next = json_object_iter(object); next; next = json_object_iter_next(object, next))
        read_setting(reading, settings, are_forces, json_object_iter_key(next),
                     json_object_iter_value(next));
}

static void read_member(struct reading *reading, struct vtb_cast *cast, json_t *entry)
{
    const char *node, *name, *checksum = "";
    json_error_t error;
    json_t *state;
    if (json_unpack_ex(entry, &error, JSON_STRICT, "{ss ss so s?s}", "node", &node, "name", &name,
                       "state", &state, "checksum", &checksum) != 0) {
        FAIL(reading, "the entry of a program is wrong: %s", error.text);
        return;
    }
    struct vtb_member *member = vtb_add_member(cast, node, name);
    if (json_is_null(state))
        return;
    size_t length = json_string_length(state);
    member->state = vtb_allocate(length + 1, 1);
    if (!json_is_string(state) ||
        sodium_base642bin(member->state, length, json_string_value(state), length, NULL,
                          &member->size, NULL, sodium_base64_VARIANT_ORIGINAL) != 0 ||
        strcmp(checksum, checksum_of(member->state, member->size).text) != 0)
        FAIL(reading, "the state of \"%s\" at node \"%s\" is damaged", name, node);
}

static void leave_out(struct vtb_condition *condition, const vtbi_box *box, const json_t *name)
{
    for (size_t i = 0; json_is_string(name) && vtbi_node_status(box, i); i++)
        if (strcasecmp(vtbi_node_status(box, i)->name, json_string_value(name)) == 0)
            condition->is_left_out[i] = true;
}

static void read_root(struct reading *reading, struct vtb_condition *condition, json_t *root)
{
    const struct vtbi_status *status = vtb_status_of(reading->box);
    const char *format = "", *plant;
    json_t *held, *forces, *programs, *left_out;
    json_int_t version = 0, time_ns;
    json_error_t error;
    json_unpack(root, "{ss sI}", "format", &format, "version", &version);
    if (strcmp(format, FORMAT) != 0 || version < 1) {
        FAIL(reading, "this is no initial condition of `vtb save`");
    } else if (version > VERSION) {
        FAIL(reading, "it has version %lld, and this release reads up to version %d",
             (long long)version, VERSION);
    } else if (json_unpack_ex(root, &error, 0, "{ss sI so so so so}", "plant", &plant, "time_ns",
                              &time_ns, "held", &held, "forces", &forces, "programs", &programs,
                              "nodes_left_out", &left_out) != 0) {
        FAIL(reading, "it is not whole: %s", error.text);
    } else if (!json_is_object(held) || !json_is_object(forces) || !json_is_array(programs) ||
               !json_is_array(left_out)) {
        FAIL(reading, "held and forces must be objects, and programs and nodes_left_out arrays");
    } else if (strcmp(plant, status->plant) != 0) {
        FAIL(reading, "it was saved from plant \"%s\", and this is \"%s\"", plant, status->plant);
    } else if (time_ns < 0 || time_ns > INT64_MAX / 2 || time_ns % status->cycle_ns != 0) {
        FAIL(reading, "its time, %lld ns, is no whole number of this plant's steps of %s",
             (long long)time_ns, vtb_time_text(status->cycle_ns).text);
    } else {
        condition->time_ns = time_ns;
        read_settings(reading, &condition->held, false, held);
        read_settings(reading, &condition->forces, true, forces);
        for (size_t i = 0; i < json_array_size(programs); i++)
            read_member(reading, &condition->cast, json_array_get(programs, i));
        for (size_t i = 0; i < json_array_size(left_out); i++)
            leave_out(condition, reading->box, json_array_get(left_out, i));
    }
}

/* An editor may have begun the file with a byte order mark, and JSON never begins with its first
 * byte. */
static json_t *load(FILE *stream, json_error_t *error)
{
    char rest[2];
    int first = getc(stream);
    if (first == 0xEF)
        (void)!fread(rest, 1, sizeof rest, stream);
    else
        ungetc(first, stream);
    return json_loadf(stream, JSON_REJECT_DUPLICATES, error);
}

bool vtb_read_condition(struct vtb_condition *condition, vtbi_box *box, const char *path)
{
    struct reading reading = {box, path, {stderr}};
    json_error_t error;
    FILE *stream = fopen(path, "re");
    json_t *root = stream ? load(stream, &error) : NULL;
    if (!stream || ferror(stream))
        FAIL(&reading, "cannot read it: %s", strerror(errno));
    else if (!root)
        vtb_error(&reading.problems, path, error.line > 0 ? (unsigned)error.line : 0,
                  "this is no whole initial condition: %s", error.text);
    else
        read_root(&reading, condition, root);
    if (stream)
        fclose(stream);
    json_decref(root);
    return reading.problems.errors == 0;
}
