/*
 * vtb modbus-io: the thread that uses the box. It never waits for a module, because each line has a
 * thread of its own.
 */
#include "client/health.h"
#include "common/box.h"
#include "common/show.h"
#include "common/writer_timeout.h"
#include "layout/runtime.h"
#include "modbus-io/cabinet.h"
#include "plant/units.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <sys/eventfd.h>

/*
 * A NULL snapshot means that the driver is stopping, and asks for the safe value. An output with
 * `safe = hold` is not written until it has had a value.
 */
static void set_output(const struct vtb_place *place, struct vtb_channel *channel,
                       const vtbi_snapshot *snapshot)
{
    enum vtbi_quality quality = snapshot ? vtbi_get_quality(snapshot, place->point) : VTBI_SAFE;
    bool is_gone = isnan(vtbi_get(snapshot, place->point)); /* from the list, say */
    bool has_value = channel->mask & vtb_place_mask(place);
    uint16_t words[VTB_MOST_WORDS];
    if (quality == VTBI_GOOD || quality == VTBI_STALE)
        vtb_get_words(place, snapshot, words);
    else if (!place->about.holds && (quality == VTBI_SAFE || !has_value || is_gone))
        vtb_get_safe_words(place, words);
    else
        return;
    vtb_set_output(channel, words, vtb_place_mask(place));
}

/* Call it with the rack's lock held. */
static void set_outputs(struct vtb_rack *rack, const vtbi_snapshot *snapshot)
{
    for (size_t i = 0; i < rack->count; i++)
        if (rack->wires[i].is_output)
            set_output(&rack->wires[i].place, rack->channels[i],
                       rack->wires[i].tenure == VTB_RETIRED ? NULL : snapshot);
}

static void stage_input(const struct vtb_modules *modules, const struct vtb_place *place,
                        const struct vtb_channel *channel, int64_t resumed_ns)
{
    if (!channel->is_good || channel->asked_ns < resumed_ns || vtb_place_is_outdated(place)) {
        vtbi_write_bad(place->point);
    } else if (vtb_write_words(place, channel->words) == VTBI_CLAMPED) {
        vtbi_write_bad(place->point);
        vtb_advise(modules, channel->module, VTB_ADVISE_ORDER);
    }
}

static void stage_inputs(struct vtb_rack *rack, int64_t resumed_ns, bool all)
{
    struct vtb_modules *modules = &rack->worker.line.modules;
    for (size_t i = 0; i < rack->count; i++)
        if (!rack->wires[i].is_output && (all || rack->channels[i]->has_news))
            stage_input(modules, &rack->wires[i].place, rack->channels[i], resumed_ns);
    for (struct vtb_channel *channel = modules->channels; channel < modules->end; channel++)
        channel->has_news = false;
    modules->has_news = false;
}

/*
 * Commits the inputs that have news, or `all`. What was asked for before `resumed_ns`, when the
 * driver came back from its last timeout, is bad: even an answer that has just been read may have
 * waited in its socket.
 */
static int commit_inputs(struct vtb_rack *racks, vtbi_box *box, int64_t resumed_ns, bool all)
{
    for (struct vtb_rack *rack = racks; rack; rack = rack->next) {
        pthread_mutex_lock(&rack->worker.lock);
        if (all || rack->worker.line.modules.has_news)
            stage_inputs(rack, resumed_ns, all);
        pthread_mutex_unlock(&rack->worker.lock);
    }
    return vtbi_commit(box);
}

/* Returns the time until the lines must next be watched. */
static struct timespec watch_lines(struct vtb_rack *racks, int news_fd)
{
    int64_t now = vtb_now_ns(), next_ns = now + 60 * VTB_SECOND;
    for (struct vtb_rack *rack = racks; rack; rack = rack->next) {
        pthread_mutex_lock(&rack->worker.lock);
        next_ns = vtb_min(next_ns, vtb_line_watch(&rack->worker.line, now));
        if (rack->worker.line.modules.has_news)
            eventfd_write(news_fd, 1);
        pthread_mutex_unlock(&rack->worker.lock);
    }
    return vtb_timespec(next_ns - now);
}

/* Returns false after saying that the driver cannot go on. */
static bool is_wiring_current(const struct vtb_rack *racks)
{
    for (const struct vtb_rack *rack = racks; rack; rack = rack->next)
        for (size_t i = 0; i < rack->count; i++)
            if (rack->wires[i].tenure != VTB_RETIRED &&
                vtb_place_is_outdated(&rack->wires[i].place)) {
                vtb_say(
                    "\"%s\" has another node, type, format or range now; start the driver again",
                    rack->wires[i].place.about.name);
                return false;
            }
    return true;
}

/* Takes the snapshot, and makes the wiring fit it. Returns false after saying that it cannot. */
static bool follow_list(struct vtb_cabinet *cabinet, vtbi_snapshot *snapshot, int64_t resumed_ns)
{
    for (;;) {
        vtbi_snapshot_take(snapshot);
        enum vtb_list_change change = vtb_follow_edition(cabinet->box, &cabinet->edition);
        if (change == VTB_SAME_LIST)
            return true;
        if (change == VTB_RESTARTED && !is_wiring_current(cabinet->racks))
            return false;
        vtb_rewire(cabinet);
        commit_inputs(cabinet->racks, cabinet->box, resumed_ns, true);
    }
}

static bool follow_phase(struct vtb_cabinet *cabinet, vtbi_snapshot *snapshot, int phase,
                         int64_t resumed_ns)
{
    if (phase != VTBI_SCAN && !follow_list(cabinet, snapshot, resumed_ns))
        return false;
    for (struct vtb_rack *rack = cabinet->racks; rack; rack = rack->next) {
        pthread_mutex_lock(&rack->worker.lock);
        if (phase != VTBI_SCAN)
            set_outputs(rack, snapshot);
        vtb_line_ask(&rack->worker.line, phase != VTBI_OUTPUT, phase != VTBI_SCAN);
        pthread_mutex_unlock(&rack->worker.lock);
        vtb_wake_worker(&rack->worker);
    }
    if (phase != VTBI_SCAN)
        vtb_tidy_cabinet(cabinet);
    return true;
}

/* Inputs are committed as they come, so those that come within the scan phase are in its cycle. */
static int keep_exchanging(struct vtb_cabinet *cabinet, int stop_fd)
{
    vtbi_box *box = cabinet->box;
    const int news_fd = cabinet->news_fd;
    struct pollfd events[] = {
        {stop_fd, POLLIN, 0}, {news_fd, POLLIN, 0}, {vtbi_fd(box), POLLIN, 0}};
    vtbi_snapshot *snapshot = vtbi_snapshot_new(box);
    int result = snapshot ? vtbi_fd(box) : VTBI_NO_RESOURCES;
    int64_t woke_ns = vtb_now_ns(), resumed_ns = 0;
    bool is_current = true;

    while ((result >= 0 || result == VTBI_NO_NODE || result == VTBI_FULL) && !events[0].revents) {
        int64_t earlier_ns = woke_ns;
        woke_ns = vtb_now_ns();
        for (int phase; is_current && (phase = vtbi_wait(box, VTBI_SCAN | VTBI_OUTPUT, 0)) > 0;)
            is_current = follow_phase(cabinet, snapshot, phase, resumed_ns);
        if (!is_current)
            break;
        bool has_stalled = vtb_may_have_timed_out(box, earlier_ns);
        if (has_stalled) {
            vtb_say("was held up for writer_timeout, so inputs are bad until they are read again");
            resumed_ns = vtb_now_ns();
        }
        struct timespec timeout = watch_lines(cabinet->racks, news_fd);
        if (eventfd_read(news_fd, &(eventfd_t){0}) == 0 || has_stalled)
            result = commit_inputs(cabinet->racks, box, resumed_ns, has_stalled);
        ppoll(events, 3, &timeout, NULL);
    }
    vtbi_snapshot_free(snapshot);
    if (!is_current)
        return VTB_FAILED;
    return events[0].revents ? VTB_DONE : vtb_fail("%s", vtbi_error(box));
}

/* Call this before any module is touched: a second driver would write safe values as it stopped. */
static bool is_the_only_driver(const struct vtb_wiring *wiring, vtbi_box *box)
{
    for (size_t i = 0; i < wiring->count; i++)
        if (!wiring->wires[i].is_output)
            vtbi_write_bad(wiring->wires[i].place.point);
    return vtb_reserve_driving(box, VTB_PROGRAM_NAME);
}

/* Returns false after naming the first output of each module that may not be at its safe value. */
static bool has_written_all(const struct vtb_rack *rack)
{
    const struct vtb_modules *modules = &rack->worker.line.modules;
    const struct vtb_module *named = NULL;
    for (const struct vtb_channel *channel = modules->channels; channel < modules->end; channel++)
        if (vtb_is_unwritten(channel) && channel->module != named) {
            named = channel->module;
            vtb_say("not every safe value has reached %s: module %s has not confirmed \"%s\"",
                    rack->worker.endpoint.place, named->name, channel->name);
        }
    return !named;
}

/* Ends the workers of the racks before `end`. Returns false if a safe value has not arrived. */
static bool write_safe_values(struct vtb_rack *racks, const struct vtb_rack *end)
{
    bool all_written = true;
    for (struct vtb_rack *rack = racks; rack != end; rack = rack->next) {
        pthread_mutex_lock(&rack->worker.lock);
        set_outputs(rack, NULL);
        vtb_line_finish(&rack->worker.line);
        pthread_mutex_unlock(&rack->worker.lock);
        vtb_wake_worker(&rack->worker);
    }
    for (struct vtb_rack *rack = racks; rack != end; rack = rack->next) {
        vtb_join_worker(&rack->worker);
        all_written &= has_written_all(rack);
    }
    return all_written;
}

static int drive(struct vtb_cabinet *cabinet)
{
    int stop_fd = vtb_stop_fd(), status;
    cabinet->news_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    cabinet->racks = vtb_build_racks(&cabinet->wiring, cabinet->timeout_ns);
    struct vtb_rack *unstarted = cabinet->racks;

    /* Neither Ctrl-Z, nor the end of whatever reads the log, may leave outputs on. */
    signal(SIGTSTP, SIG_IGN);
    signal(SIGTTOU, SIG_IGN);
    signal(SIGPIPE, SIG_IGN);
    vtb_start_logging();
    while (unstarted && vtb_start_worker(&unstarted->worker, cabinet->news_fd))
        unstarted = unstarted->next;
    if (unstarted) {
        status = vtb_fail("cannot start the line to module %s", unstarted->wires->device->name);
    } else {
        vtb_tell_of_cabinet(cabinet);
        status = keep_exchanging(cabinet, stop_fd);
    }
    return write_safe_values(cabinet->racks, unstarted) ? status : VTB_FAILED;
}

static void print_map(const struct vtb_wiring *wiring)
{
    bool with_raw_range = false;
    for (size_t i = 0; i < wiring->count; i++)
        with_raw_range |= vtb_place_has_raw_range(&wiring->wires[i].place);
    fputs("module,", stdout);
    vtb_print_place_titles(with_raw_range);
    putchar('\n');
    for (size_t i = 0; i < wiring->count; i++) {
        vtb_print_csv_text(wiring->wires[i].device->name);
        putchar(',');
        vtb_print_place(&wiring->wires[i].place, with_raw_range);
        putchar('\n');
    }
}

static int run_in(const struct vtb_call *call, vtbi_box *box)
{
    struct vtb_cabinet cabinet = {call, box, vtb_time_option(call, "timeout", 0),
                                  .edition = vtbi_edition(box)};
    if (vtb_option(call, "timeout") && cabinet.timeout_ns < VTB_MS)
        vtb_fail_usage(call, "--timeout must be at least 1ms");
    int status = vtb_read_wiring(&cabinet.wiring, call, box) ? VTB_DONE : VTB_FAILED;
    if (status == VTB_DONE && vtb_option(call, "map"))
        print_map(&cabinet.wiring);
    else if (status == VTB_DONE)
        status = is_the_only_driver(&cabinet.wiring, box) ? drive(&cabinet) : VTB_FAILED;
    vtb_release_cabinet(&cabinet);
    return status;
}

static int run(const struct vtb_call *call)
{
    return vtb_with_box(call, VTBI_LOSE_EVENTS, run_in);
}

static const struct vtb_command command = {
    .name = VTB_PROGRAM_NAME,
    .operands = "[NAME=ADDRESS[,OPTION...]...]",
    .summary = VTB_PROGRAM_SUMMARY,
    .details =
        "The point list's column modbus_device has a module's ADDRESS, or a NAME for it:\n"
        "  HOST[:PORT][@UNIT]          TCP; port 502 and unit 1 by default\n"
        "  /PATH[:BAUD[:8E1]][@UNIT]   RTU; 19200 baud and 8E1 by default\n"
        "Its column modbus_address has a table and a wire address from 0, as in \"coil 0\",\n"
        "\"discrete 0\", \"input 0\" and \"holding 0\"; or a number from 1, as in 40001.\n"
        "\"holding 9.3\" is bit 3 of a register, and \"input 4 u64\" a 64-bit integer.\n"
        "A module's OPTIONs, each after a comma:\n"
        "  single-writes   write with functions 5 and 6\n"
        "  on-change       write an output only when it changes, or the module comes back\n"
        "  max-count=N     put at most N registers or bits in a request\n"
        "  gap=TIME        keep the line silent this long between requests\n"
        "  settle=TIME     wait this long after connecting\n"
        "  order=ORDER     of a value's bytes: ABCD (highest first), CDAB, BADC or DCBA\n"
        "  echo            the serial port hears what it sends\n"
        "When it is told to stop, it first writes the safe values.",
    .most = VTB_ANY_NUMBER,
    .run = run,
    .options = {VTB_NODE_OPTION,
                {"timeout", "TIME", "for a module's answer; by default 500ms, or over RTU 100ms"},
                VTB_WORD_ORDER_OPTION,
                {"map", NULL, "print where each point is as CSV, and reach no module"}},
};

int main(int argc, char **argv)
{
    return vtb_run_command(&command, argc, argv);
}
