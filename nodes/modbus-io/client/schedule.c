#include "client/schedule.h"

/* How often to look for something to retry, while there is nothing. */
#define LOOK_NS (100 * VTB_MS)

static bool has_only_output_bits(const struct vtb_module *module)
{
    ptrdiff_t others = module->end - module->channels;
    for (const struct vtb_channel *channel = module->channels; channel < module->end; channel++)
        if (channel->readback)
            others -= 2;
    return others == 0;
}

/*
 * Only a write can tell whether such a module is dead or ignores reads. It may undo other bits of
 * one that is just coming back, so where reads have worked it is kept for new values.
 */
static bool must_write_unread(const struct vtb_channel *output)
{
    return output->readback->failures >= VTB_MISSES_TO_DIE &&
           (output->is_new || !output->module->is_dead || !output->readback->has_worked) &&
           has_only_output_bits(output->module);
}

/* Bits are written once the rest of their register has been read, or if it cannot be read. */
static bool awaits_readback(const struct vtb_modules *modules, const struct vtb_channel *output)
{
    const struct vtb_channel *readback = output->readback;
    if (!readback || output->mask == UINT16_MAX || readback->is_good || readback->trouble)
        return false;
    if (modules->is_finishing)
        return readback->is_due && readback->last_tries == 0;
    return !must_write_unread(output);
}

static bool needs_writing(const struct vtb_modules *modules, const struct vtb_channel *output)
{
    const struct vtb_channel *readback = output->readback;
    if (!output->mask || awaits_readback(modules, output))
        return false;
    if (output->has_changed || !output->is_confirmed)
        return true;
    if (output->module->options.on_change || modules->is_finishing)
        return false;
    /* Each write of a register may undo a change that the module has just made to its other bits.
     */
    if (readback && readback->is_good && output->mask != UINT16_MAX)
        return (*readback->words ^ *output->words) & output->mask;
    return true;
}

static bool is_wanted(const struct vtb_modules *modules, const struct vtb_channel *channel,
                      int64_t now)
{
    if (!channel->is_due || (channel->is_output && !needs_writing(modules, channel)))
        return false;
    if (modules->is_finishing)
        return channel->last_tries < (channel->is_output ? VTB_LAST_TRIES : 1) &&
               channel->module->misses < VTB_MISSES_TO_GIVE_UP;
    return channel->trouble != VTB_IS_REFUSED || channel->has_changed ||
           now >= channel->tried_ns + VTB_RETRY_NS;
}

static bool risks_timeout(const struct vtb_channel *channel)
{
    return channel->module->is_dead || channel->trouble == VTB_IS_IGNORED;
}

/* The first wanted channel from `start` on, going round, among those that are risky or not. */
static struct vtb_channel *find_in_turn(const struct vtb_modules *modules,
                                        struct vtb_channel *first, const struct vtb_channel *end,
                                        size_t start, bool is_risky, int64_t now)
{
    size_t count = (size_t)(end - first);
    for (size_t i = 0; i < count; i++) {
        struct vtb_channel *channel = &first[(start + i) % count];
        if (risks_timeout(channel) == is_risky && is_wanted(modules, channel, now))
            return channel;
    }
    return NULL;
}

static bool has_waited_longer(const struct vtb_channel *a, const struct vtb_channel *b)
{
    return a->module == b->module ? a->tried_ns < b->tried_ns
                                  : a->module->missed_ns < b->module->missed_ns;
}

static struct vtb_channel *find_retry(const struct vtb_modules *modules, int64_t now)
{
    struct vtb_channel *found = NULL;
    for (struct vtb_channel *channel = modules->channels; channel < modules->end; channel++)
        if (risks_timeout(channel) && is_wanted(modules, channel, now) &&
            (!found || has_waited_longer(channel, found)))
            found = channel;
    return found;
}

/* A request that should be answered, so that a run of misses is not taken for a silent line. */
static struct vtb_channel *find_sound(const struct vtb_modules *modules, int64_t now)
{
    for (struct vtb_channel *channel = modules->channels; channel < modules->end; channel++)
        if (channel->is_proven && !channel->module->misses && !risks_timeout(channel) &&
            is_wanted(modules, channel, now))
            return channel;
    return NULL;
}

static uint32_t most_in_request(const struct vtb_channel *first)
{
    uint32_t most = first->table < VTB_INPUTS ? MODBUS_MAX_WRITE_BITS
                    : first->is_output        ? MODBUS_MAX_WRITE_REGISTERS
                                              : MODBUS_MAX_READ_REGISTERS;
    uint32_t given = first->module->options.max_count;
    return given && given < most ? given : most;
}

static bool can_join(const struct vtb_request *request, const struct vtb_channel *next)
{
    const struct vtb_channel *first = request->first;
    uint32_t offset = next->address - first->address;
    if (next->is_output != first->is_output || next->table != first->table ||
        next->trouble != first->trouble || next->is_on_trial != first->is_on_trial)
        return false;
    if (offset == 0)
        return true;
    return !request->is_single && !request->is_probe && !first->trouble && !next->starts_request &&
           offset <= request->width && offset + next->width <= most_in_request(first);
}

static void add_channel(struct vtb_request *request)
{
    const struct vtb_channel *channel = request->end++;
    uint32_t offset = channel->address - request->first->address;
    memcpy(request->words + offset, channel->words, channel->width * sizeof(uint16_t));
    if (channel->readback)
        request->words[offset] |= *channel->readback->words & (uint16_t)~channel->mask;
    request->width = (uint32_t)vtb_max(request->width, offset + channel->width);
}

bool vtb_choose_request(struct vtb_modules *modules, struct vtb_request *request, int64_t now)
{
    struct vtb_channel *first = NULL;
    if (!modules->is_finishing && modules->misses >= VTB_MISSES_TO_DIE)
        first = find_sound(modules, now);
    request->is_out_of_turn = first != NULL;
    if (!first && !modules->is_finishing && now >= modules->retry_ns) {
        first = find_retry(modules, now);
        if (!first)
            modules->retry_ns = now + LOOK_NS;
    }
    if (!first)
        first = find_in_turn(modules, modules->channels, modules->end, modules->turn, false, now);
    if (!first && modules->is_finishing)
        first = find_retry(modules, now);
    if (!first) {
        modules->turn = 0; /* or a block would stay cut in two where the turn stands */
        return false;
    }

    struct vtb_module *module = first->module;
    request->is_probe = module->is_dead && module->misses % 2 == 0;
    if (request->is_probe)
        first = find_in_turn(modules, module->channels, module->end, module->misses / 2, true, now);
    request->first = request->end = first;
    request->width = request->part = 0;
    request->is_single = first->is_output && (module->options.single_writes ||
                                              module->lacks_multiple_writes[first->table]);
    do
        add_channel(request);
    while (request->end < module->end && can_join(request, request->end) &&
           is_wanted(modules, request->end, now));
    return true;
}

void vtb_note_request(struct vtb_modules *modules, const struct vtb_request *request)
{
    if (!risks_timeout(request->first) && !request->is_out_of_turn)
        modules->turn = (size_t)(request->end - modules->channels);
    for (struct vtb_channel *channel = request->first; channel < request->end; channel++) {
        channel->is_due = modules->is_finishing;
        channel->has_changed = channel->is_confirmed = false;
    }
}
