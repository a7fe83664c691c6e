#include "plan/hash.h"

#include "plant/extra_cells.h"

#include <string.h>

static uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        hash = (hash ^ ((const uint8_t *)bytes)[i]) * UINT64_C(0x100000001B3);
    return hash;
}

static uint64_t hash_number(uint64_t hash, uint64_t number)
{
    for (int shift = 56; shift >= 0; shift -= 8)
        hash = hash_bytes(hash, &(uint8_t){(uint8_t)(number >> shift)}, 1);
    return hash;
}

static uint64_t hash_real(uint64_t hash, double real)
{
    return hash_number(hash, vtb_float_raw(VTB_F64, real));
}

static uint64_t hash_text(uint64_t hash, const char *text)
{
    return hash_bytes(hash, text, strlen(text) + 1);
}

/* Most settings are 0, and those take one step. */
static uint64_t hash_settings(uint64_t hash, const int64_t *settings, size_t count)
{
    for (size_t i = 0; i < count; i++)
        hash = settings[i] ? hash_number(hash + 1, (uint64_t)settings[i]) : hash_text(hash, "");
    return hash;
}

uint64_t vtb_hash_point(uint64_t hash, const struct vtb_point *point)
{
    hash = hash_text(hash, point->name);
    hash = hash_bytes(hash, &point->type, 1);
    hash = hash_bytes(hash, &point->format, 1);
    if (point->has_range)
        hash = hash_real(hash_real(hash, point->traits->min), point->traits->max);
    if (point->has_raw_range)
        hash = hash_real(hash_real(hash, point->traits->raw_min), point->traits->raw_max);
    return hash;
}

uint64_t vtb_point_id(const struct vtb_point *point)
{
    return vtb_hash_point(VTB_HASH_START, point);
}

uint32_t vtb_plant_identity(const struct vtb_plant *plant)
{
    uint64_t name_hash = hash_bytes(VTB_HASH_START, plant->name, strlen(plant->name));
    return (uint32_t)(name_hash >> 32 ^ name_hash);
}

/* The cells of other columns count in any order. */
uint64_t vtb_hash_row(const struct vtb_plant *plant, const struct vtb_point *point)
{
    const struct vtb_traits *traits = point->traits;
    const int64_t settings[] = {point->home | point->producer << 8 | point->holds << 16 |
                                    point->soft << 17 | point->event << 18 | point->retain << 19,
                                traits->period_ns, traits->max_delay_ns, (int64_t)traits->safe_raw};
    uint64_t hash =
        hash_settings(vtb_point_id(point), settings, sizeof settings / sizeof *settings);
    struct vtb_extra_cell cell;
    hash = hash_text(hash, traits->unit);
    for (size_t text = 0; text < VTB_TEXTS; text++)
        hash = hash_text(hash, vtb_point_text(point, text));
    for (const char *cells = vtb_extra_cells_of(point); vtb_next_extra_cell(&cells, &cell);)
        hash += hash_text(hash_text(VTB_HASH_START, plant->columns[cell.column].key), cell.text);
    return hash;
}

static uint64_t hash_node(uint64_t hash, const struct vtb_node *node)
{
    const int64_t settings[] = {node->id,     node->role,   node->backup,
                                node->nct_ns, node->events, node->selective};
    hash = hash_settings(hash_text(hash, node->name), settings, sizeof settings / sizeof *settings);
    return hash_bytes(hash, node->subscribed, node->selective ? sizeof node->subscribed : 0);
}

uint32_t vtb_plant_version(const struct vtb_plant *plant)
{
    const int64_t settings[] = {
        plant->cycle_ns,        plant->scan_ns,     plant->output_ns,
        plant->propagation_ns,  plant->tick_ns,     plant->turnaround_ns,
        plant->takeover_ns,     plant->watchdog_ns, plant->writer_timeout_ns,
        plant->bits_per_second, plant->switches,    plant->events,
        plant->burst,           plant->direct,      (int64_t)plant->switch_buffer,
        plant->ethertype,       plant->vlan,        plant->priority,
        plant->tagged,          plant->instructor,  plant->key_path != NULL};
    uint64_t hash = hash_settings(hash_text(VTB_HASH_START, plant->name), settings,
                                  sizeof settings / sizeof *settings);
    for (size_t i = 0; i < plant->node_count; i++)
        hash = hash_node(hash, &plant->nodes[i]);
    for (size_t i = 0; i < plant->point_count; i++)
        hash = hash_number(hash, vtb_hash_row(plant, &plant->points[i]));
    uint32_t version = (uint32_t)(hash >> 32 ^ hash);
    return version ? version : 1;
}
