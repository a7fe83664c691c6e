#include "client/health.h"

/* A split is lasting, so a request that has ever worked gets one more chance before it. */
enum { STRIKES_TO_IGNORE = 2, STRIKES_TO_SPLIT = 3 };

void vtb_advise(const struct vtb_modules *modules, struct vtb_module *module,
                enum vtb_advice advice)
{
    static const char *const texts[] = {
        [VTB_ADVISE_SINGLE_WRITES] = "lacks function 15 or 16, so it is written with 5 or 6; give "
                                     "it the option single-writes",
        [VTB_ADVISE_MAX_COUNT] = "takes a request only in smaller parts; "
                                 "give it the option max-count=N",
        [VTB_ADVISE_GAP] = "is not ready for a request that closely follows another; give it an "
                           "option such as gap=50ms",
        [VTB_ADVISE_SETTLE] = "has failed the first request after connecting; if it always needs "
                              "time then, give it an option such as settle=1s",
        [VTB_ADVISE_ECHO] = "is on a port that echoes each request; give it the option echo",
        [VTB_ADVISE_NO_ECHO] = "is on a port that does not echo; leave out the option echo",
        [VTB_ADVISE_TIMEOUT] = "has answered too late; if it is often that slow, raise --timeout",
        [VTB_ADVISE_ORDER] = "has given a float that is out of its range, or no number; if its "
                             "bytes are in another order, give it an option such as order=CDAB"};
    if (!(module->given_advice & 1U << advice))
        modules->say("module %s %s", module->name, texts[advice]);
    module->given_advice |= 1U << advice;
}

void vtb_doubt_outputs(struct vtb_channel *first, const struct vtb_channel *end)
{
    for (struct vtb_channel *channel = first; channel < end; channel++)
        channel->is_confirmed = false;
}

bool vtb_spoil_inputs(struct vtb_modules *modules, struct vtb_channel *first,
                      const struct vtb_channel *end)
{
    bool any_was_good = false;
    for (struct vtb_channel *channel = first; channel < end; channel++)
        if (channel->is_good) {
            channel->is_good = false;
            channel->has_news = modules->has_news = any_was_good = true;
        }
    return any_was_good;
}

static void note_life(struct vtb_modules *modules, struct vtb_module *module, int64_t now)
{
    if (module->is_dead)
        modules->say("module %s answers again", module->name);
    module->is_dead = false;
    module->misses = modules->misses = 0;
    module->answered_ns = now;
}

static void note_death(struct vtb_modules *modules, struct vtb_module *module, const char *reason)
{
    if (!module->is_dead)
        modules->say("module %s does not answer, so its inputs are bad: %s", module->name, reason);
    module->is_dead = true;
    vtb_spoil_inputs(modules, module->channels, module->end);
    if (!modules->is_finishing)
        vtb_doubt_outputs(module->channels, module->end);
}

static bool adjoins_next(const struct vtb_channel *channel)
{
    const struct vtb_channel *next = channel + 1;
    return next->is_output == channel->is_output && next->table == channel->table &&
           next->address <= channel->address + channel->width;
}

/* True if the block around the channel has been split, though none of its addresses is at fault. */
static bool works_in_parts(const struct vtb_channel *channel)
{
    const struct vtb_module *module = channel->module;
    bool is_split = false;
    while (channel > module->channels && adjoins_next(channel - 1))
        channel--;
    for (; channel->is_proven; channel++) {
        is_split |= channel->starts_request;
        if (channel + 1 == module->end || !adjoins_next(channel))
            return is_split;
    }
    return false;
}

void vtb_note_answer(struct vtb_modules *modules, const struct vtb_request *request,
                     const uint8_t *pdu, int64_t asked_ns, int64_t now)
{
    struct vtb_module *module = request->first->module;
    note_life(modules, module, now);
    if (request->is_single && !module->options.single_writes)
        vtb_advise(modules, module, VTB_ADVISE_SINGLE_WRITES);
    if (request->first->trouble && !modules->is_finishing) /* it may be why requests were split */
        for (struct vtb_channel *channel = module->channels; channel < module->end; channel++)
            channel->starts_request = false;
    for (struct vtb_channel *channel = request->first; channel < request->end; channel++) {
        channel->is_proven = true;
        channel->has_worked |= !request->is_probe;
        channel->is_reported = channel->needs_pause = channel->is_on_trial = false;
        channel->trouble = VTB_NO_TROUBLE;
        channel->strikes = channel->failures = 0;
        if (channel->is_output) {
            channel->is_confirmed = true;
            channel->is_new = channel->has_changed;
            continue;
        }
        for (uint32_t i = 0; i < channel->width; i++)
            channel->words[i] =
                vtb_word_of_answer(pdu, channel->address - request->first->address + i);
        channel->asked_ns = asked_ns;
        channel->is_good = channel->has_news = modules->has_news = true;
        if (modules->is_finishing)
            channel->is_due = false;
    }
    if (module->may_limit_count && !modules->is_finishing && works_in_parts(request->first))
        vtb_advise(modules, module, VTB_ADVISE_MAX_COUNT);
}

static bool any_is_proven(const struct vtb_channel *first, const struct vtb_channel *end)
{
    for (const struct vtb_channel *channel = first; channel < end; channel++)
        if (channel->is_proven)
            return true;
    return false;
}

static bool can_split(const struct vtb_request *request)
{
    return request->end[-1].address != request->first->address;
}

static void make_due(const struct vtb_request *request)
{
    for (struct vtb_channel *channel = request->first; channel < request->end; channel++)
        channel->is_due = true;
}

/* Halving finds both an address that the module will not have, and a size that it will take. */
static void split(const struct vtb_request *request)
{
    uint32_t middle = (request->first->address + request->end[-1].address) / 2;
    struct vtb_channel *second = request->first;
    while (second->address <= middle)
        second++;
    second->starts_request = true;
    make_due(request);
    second->module->may_limit_count |= !request->first->has_worked;
}

static void note_failure(struct vtb_modules *modules, const struct vtb_request *request,
                         enum vtb_trouble trouble, bool needs_pause, int64_t now)
{
    vtb_spoil_inputs(modules, request->first, request->end);
    for (struct vtb_channel *channel = request->first; channel < request->end; channel++) {
        channel->is_proven = false;
        channel->needs_pause = needs_pause;
        channel->trouble = trouble;
        channel->failures++;
        if (channel->readback)
            channel->readback->failures = 0;
        if (!request->is_probe)
            channel->tried_ns = now;
        if (modules->is_finishing && !can_split(request))
            channel->last_tries++;
    }
}

static void report(const struct vtb_modules *modules, const struct vtb_request *request,
                   const char *verb, const char *reason)
{
    const struct vtb_channel *first = request->first;
    if (!first->is_reported)
        modules->say("module %s %s the request from %s, for \"%s\": %s", first->module->name, verb,
                     vtb_place_text(first->table, first->address).text, first->name, reason);
    for (struct vtb_channel *channel = request->first; channel < request->end; channel++)
        channel->is_reported = true;
}

/* Returns true if the write is worth repeating at once, with functions 5 and 6. */
static bool change_write_function(const struct vtb_request *request)
{
    struct vtb_module *module = request->first->module;
    module->lacks_multiple_writes[request->first->table] = !request->is_single;
    return !request->is_single;
}

void vtb_note_refusal(struct vtb_modules *modules, const struct vtb_request *request, uint8_t code,
                      int64_t now)
{
    struct vtb_channel *first = request->first;
    bool is_busy =
        code == MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY || code == MODBUS_EXCEPTION_ACKNOWLEDGE;
    bool is_lasting = !is_busy && !any_is_proven(first, request->end);
    note_life(modules, first->module, now);
    if (code == MODBUS_EXCEPTION_ILLEGAL_FUNCTION && first->is_output &&
        change_write_function(request)) {
        make_due(request);
        return;
    }
    if (can_split(request) && (is_lasting || modules->is_finishing)) {
        split(request);
        note_failure(modules, request, VTB_NO_TROUBLE, is_busy, now);
        return;
    }
    report(modules, request, "refuses",
           code > 0 && code < MODBUS_EXCEPTION_MAX && code != MODBUS_EXCEPTION_NOT_DEFINED
               ? modbus_strerror(MODBUS_ENOBASE + code)
               : "an exception that Modbus does not define");
    note_failure(modules, request, is_lasting ? VTB_IS_REFUSED : VTB_NO_TROUBLE, is_busy, now);
}

/* Returns the request's strikes. A miss is one only if the module has shown that it is there. */
static unsigned add_strike(const struct vtb_request *request)
{
    unsigned most = 0;
    for (struct vtb_channel *channel = request->first; channel < request->end; channel++) {
        if (channel->strikes == 0 || channel->module->answered_ns > channel->tried_ns)
            channel->strikes++;
        most = channel->strikes > most ? channel->strikes : most;
    }
    return most;
}

void vtb_note_miss(struct vtb_modules *modules, const struct vtb_request *request,
                   const char *reason, int64_t now)
{
    struct vtb_channel *first = request->first;
    struct vtb_module *module = first->module;
    bool was_proven = any_is_proven(first, request->end);
    /* The miss of a request that never works says nothing of a module whose others do. */
    bool tells_of_module = was_proven || module->is_dead || modules->is_finishing ||
                           !any_is_proven(module->channels, module->end);
    unsigned strikes = module->is_dead ? 0 : add_strike(request);
    unsigned strikes_to_split = first->has_worked ? STRIKES_TO_SPLIT : STRIKES_TO_IGNORE;
    enum vtb_trouble trouble = first->trouble;

    if (was_proven && !modules->is_finishing)
        vtb_doubt_outputs(module->channels, module->end);
    if (can_split(request) && (strikes >= strikes_to_split || modules->is_finishing)) {
        split(request);
    } else if (!can_split(request) && strikes >= STRIKES_TO_IGNORE) {
        trouble = VTB_IS_IGNORED;
        report(modules, request, "ignores",
               first->is_output && !request->is_single
                   ? "check the address, or try the option single-writes"
                   : "check the address");
    }
    note_failure(modules, request, trouble, true, now);
    module->missed_ns = now;
    modules->misses++;
    if (tells_of_module && ++module->misses >= VTB_MISSES_TO_DIE)
        note_death(modules, module, reason);
    if (module->is_dead || trouble == VTB_IS_IGNORED)
        modules->retry_ns = now + VTB_RETRY_NS;
}

void vtb_note_outage(struct vtb_modules *modules, const char *reason, int64_t now)
{
    for (struct vtb_channel *first = modules->channels; first < modules->end;
         first = first->module->end) {
        note_death(modules, first->module, reason);
        if (modules->is_finishing)
            first->module->misses++;
    }
    modules->retry_ns = now + VTB_RETRY_NS;
}
