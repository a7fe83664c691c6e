#include "modbus-io/rack.h"

#include "plant/memory.h"

#include <stdlib.h>

/* Where several names stand for one module or line, it gets the options of them all. */
static void add_options(struct vtb_module_options *module, struct vtb_line_options *line,
                        const struct vtb_endpoint *endpoint)
{
    const struct vtb_module_options *more = &endpoint->options;
    module->single_writes |= more->single_writes;
    module->on_change |= more->on_change;
    module->gap_ns = vtb_max(module->gap_ns, more->gap_ns);
    if (more->max_count && (!module->max_count || more->max_count < module->max_count))
        module->max_count = more->max_count;
    line->settle_ns = vtb_max(line->settle_ns, endpoint->settle_ns);
    line->echo |= endpoint->echo;
}

static struct vtb_channel channel_for(struct vtb_module *module, const struct vtb_wire *wire,
                                      bool is_output)
{
    const struct vtb_place *place = &wire->place;
    return (struct vtb_channel){module,         place->about.name, place->table,
                                place->address, place->width,      is_output};
}

static int compare_channels(const void *left, const void *right)
{
    const struct vtb_channel *a = left, *b = right;
    if (a->is_output != b->is_output)
        return a->is_output - b->is_output;
    if (a->table != b->table)
        return (int)a->table - (int)b->table;
    return a->address != b->address ? (int)a->address - (int)b->address
                                    : (int)a->width - (int)b->width;
}

static struct vtb_channel *find_channel(struct vtb_module *module, const struct vtb_wire *wire,
                                        bool is_output)
{
    struct vtb_channel key = channel_for(module, wire, is_output);
    return bsearch(&key, module->channels, (size_t)(module->end - module->channels), sizeof key,
                   compare_channels);
}

static bool is_output_bit(const struct vtb_wire *wire)
{
    return wire->is_output && wire->place.packing == VTB_REGISTER_BIT;
}

/*
 * Points with the same registers share a channel. The register of an output bit is also read. So is
 * one output of an on-change module that has no inputs, or its restart would go unnoticed.
 */
static void add_channels(struct vtb_module *module, const struct vtb_wire *wires, size_t count)
{
    struct vtb_channel *channels = module->channels;
    size_t added = 0;
    for (size_t i = 0; i < count; i++) {
        channels[added++] = channel_for(module, &wires[i], wires[i].is_output);
        if (is_output_bit(&wires[i]) || (i == 0 && wires->is_output && module->options.on_change))
            channels[added++] = channel_for(module, &wires[i], false);
    }
    qsort(channels, added, sizeof *channels, compare_channels);
    module->end = channels;
    for (size_t i = 0; i < added; i++)
        if (i == 0 || compare_channels(module->end - 1, &channels[i]) != 0)
            *module->end++ = channels[i];
}

/* Adds the module of the wire with this index, and returns the index of the next module's first. */
static size_t add_module(struct vtb_rack *rack, struct vtb_module *module, size_t first)
{
    struct vtb_line *line = &rack->worker.line;
    const struct vtb_wire *wires = rack->wires;
    const struct vtb_device *device = wires[first].device;
    size_t end = first;
    *module = (struct vtb_module){device->name, (uint8_t)device->endpoint.unit,
                                  .channels = line->modules.end};
    for (; end < rack->count && wires[end].device->endpoint.unit == module->unit; end++)
        add_options(&module->options, &line->exchange.options, &wires[end].device->endpoint);
    add_channels(module, wires + first, end - first);
    line->modules.end = module->end;
    for (size_t i = first; i < end; i++) {
        rack->channels[i] = find_channel(module, &wires[i], wires[i].is_output);
        if (is_output_bit(&wires[i]))
            rack->channels[i]->readback = find_channel(module, &wires[i], false);
    }
    return end;
}

static struct vtb_rack *build_rack(const struct vtb_wire *wires, size_t count, int64_t timeout_ns)
{
    struct vtb_rack *rack = vtb_allocate(1, sizeof *rack);
    struct vtb_line *line = &rack->worker.line;
    const struct vtb_endpoint *endpoint = &wires->device->endpoint;
    int baud = endpoint->is_serial ? endpoint->number : 0;
    rack->count = count;
    rack->wires = wires;
    rack->channels = vtb_allocate(count, sizeof(struct vtb_channel *));
    rack->modules = vtb_allocate(UINT8_MAX + 1, sizeof *rack->modules);
    rack->worker.endpoint = *endpoint;
    line->modules.channels = line->modules.end =
        vtb_allocate(2 * count, sizeof(struct vtb_channel));
    line->modules.say = vtb_say;
    line->exchange.options =
        (struct vtb_line_options){baud, timeout_ns ? timeout_ns : vtb_default_timeout_ns(baud)};
    for (size_t first = 0; first < count;)
        first = add_module(rack, &rack->modules[wires[first].device->endpoint.unit], first);
    return rack;
}

struct vtb_rack *vtb_build_racks(const struct vtb_wiring *wiring, int64_t timeout_ns)
{
    struct vtb_rack *racks = NULL, **last = &racks;
    for (size_t first = 0, end = 0; first < wiring->count; first = end) {
        while (end < wiring->count && vtb_share_line(&wiring->wires[first], &wiring->wires[end]))
            end++;
        *last = build_rack(&wiring->wires[first], end - first, timeout_ns);
        last = &(*last)->next;
    }
    return racks;
}

static void carry_module(struct vtb_module *module, const struct vtb_module *old)
{
    const struct vtb_module fresh = *module;
    *module = *old;
    module->name = fresh.name;
    module->options = fresh.options;
    module->channels = fresh.channels;
    module->end = fresh.end;
    for (struct vtb_channel *channel = fresh.channels; channel < fresh.end; channel++) {
        const struct vtb_channel blank = *channel;
        const struct vtb_channel *like =
            bsearch(channel, old->channels, (size_t)(old->end - old->channels), sizeof blank,
                    compare_channels);
        channel->is_on_trial = true;
        if (!like)
            continue;
        *channel = *like;
        channel->module = module;
        channel->name = blank.name;
        channel->readback = blank.readback;
    }
}

/* An output's bits keep their values only if they are still the same point's. */
static void forget_others_bits(struct vtb_rack *rack)
{
    const struct vtb_modules *modules = &rack->worker.line.modules;
    size_t count = (size_t)(modules->end - modules->channels);
    uint16_t *masks = vtb_allocate(count, sizeof *masks);
    for (size_t i = 0; i < rack->count; i++)
        if (rack->wires[i].tenure != VTB_NEW)
            masks[rack->channels[i] - modules->channels] |= vtb_place_mask(&rack->wires[i].place);
    for (size_t i = 0; i < count; i++) {
        struct vtb_channel *channel = &modules->channels[i];
        uint16_t lost = channel->mask & (uint16_t)~masks[i];
        channel->mask &= masks[i];
        if (!channel->readback)
            continue;
        /* The register may last have been read before those bits got their safe values. */
        uint16_t *read = channel->readback->words;
        *read = (uint16_t)((*read & ~lost) | (*channel->words & lost));
        *channel->words &= channel->mask;
    }
    free(masks);
}

static void swap_wiring(struct vtb_rack *rack, struct vtb_rack *fresh)
{
    struct vtb_line *line = &rack->worker.line;
    const struct vtb_module *asked = line->request.first ? line->request.first->module : NULL;
    if (asked && asked == &rack->modules[asked->unit]) {
        free(rack->former_modules);
        free(rack->former_channels);
        rack->former_modules = rack->modules;
        rack->former_channels = line->modules.channels;
    } else {
        free(rack->modules);
        free(line->modules.channels);
    }
    free(rack->channels);
    rack->count = fresh->count;
    rack->wires = fresh->wires;
    rack->channels = fresh->channels;
    rack->modules = fresh->modules;
    line->modules.channels = fresh->worker.line.modules.channels;
    line->modules.end = fresh->worker.line.modules.end;
    line->modules.turn = 0;
    line->exchange.options = fresh->worker.line.exchange.options;
}

/* A request that is open ends on the former channels, and is then made again on the new ones. */
void vtb_refit_rack(struct vtb_rack *rack, struct vtb_rack *fresh)
{
    pthread_mutex_lock(&rack->worker.lock);
    for (size_t unit = 0; unit <= UINT8_MAX; unit++)
        if (rack->modules[unit].channels && fresh->modules[unit].channels)
            carry_module(&fresh->modules[unit], &rack->modules[unit]);
    forget_others_bits(fresh);
    swap_wiring(rack, fresh);
    pthread_mutex_unlock(&rack->worker.lock);
    free(fresh);
}

void vtb_free_racks(struct vtb_rack *racks)
{
    for (struct vtb_rack *rack = racks, *next; rack; rack = next) {
        next = rack->next;
        if (rack->worker.is_abandoned)
            continue;
        free(rack->worker.line.modules.channels);
        free(rack->modules);
        free(rack->former_modules);
        free(rack->former_channels);
        free(rack->channels);
        free(rack);
    }
}
