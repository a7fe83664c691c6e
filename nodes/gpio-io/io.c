/* vtb gpio-io: reads the lines at each SCAN, and writes them at each OUTPUT. */
#include "common/box.h"
#include "common/show.h"
#include "common/writer_timeout.h"
#include "gpio-io/wiring.h"
#include "layout/runtime.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>

/*
 * A line is no longer driven once the driver has ended, however it does. So an output is pulled
 * towards its safe value, unless its cell says otherwise.
 */
static enum vtb_gpio_pull pull_of_output(const struct vtb_gpio_channel *channel)
{
    const struct vtb_gpio_address *address = &channel->line.address;
    if (address->pull != VTB_GPIO_NO_PULL || channel->about.holds)
        return address->pull;
    bool is_safe_high = (channel->about.safe != 0) != address->active_low;
    return is_safe_high ? VTB_GPIO_PULL_UP : VTB_GPIO_PULL_DOWN;
}

static int use_line(struct vtb_gpio_channel *channel)
{
    const struct vtb_gpio_address *address = &channel->line.address;
    struct vtb_gpio_mode mode = {.direction = VTB_GPIO_AS_IT_IS, .active_low = address->active_low};
    if (!channel->is_output) {
        mode.direction = VTB_GPIO_INPUT;
        mode.pull = address->pull;
    } else if (channel->has_value) {
        mode.direction = VTB_GPIO_OUTPUT;
        mode.pull = pull_of_output(channel);
        mode.on = channel->on;
    }
    return vtb_use_gpio_line(&channel->line, mode);
}

/*
 * A NULL snapshot asks for the safe value. An output with `safe = hold` is left as it is until it
 * has had a value.
 */
static void choose_value(struct vtb_gpio_channel *channel, const vtbi_snapshot *snapshot)
{
    enum vtbi_quality quality = snapshot ? vtbi_get_quality(snapshot, channel->point) : VTBI_SAFE;
    bool is_gone = isnan(vtbi_get(snapshot, channel->point)); /* from the list, say */
    if (quality == VTBI_GOOD || quality == VTBI_STALE)
        channel->on = vtbi_get_bit(snapshot, channel->point);
    else if (!channel->about.holds && (quality == VTBI_SAFE || !channel->has_value || is_gone))
        channel->on = channel->about.safe != 0;
    else
        return;
    channel->has_value = true;
}

/* Returns false after saying that the value has not reached the line. */
static bool write_safe_value(struct vtb_gpio_channel *channel)
{
    if (!channel->is_output || channel->about.holds)
        return true;
    choose_value(channel, NULL);
    channel->line.retry_ns = 0;
    if (use_line(channel) >= 0)
        return true;
    vtb_say("the safe value of \"%s\" has not reached its line", channel->about.name);
    return false;
}

/* Returns false after saying that it does not. */
static bool fits_restarted_node(const struct vtb_gpio_wiring *wiring)
{
    for (size_t i = 0; i < wiring->count; i++) {
        const struct vtb_gpio_channel *channel = &wiring->channels[i];
        const struct vtbi_description *now = vtbi_describe(channel->point);
        if (now->type != channel->about.type || strcmp(now->node, channel->about.node) != 0) {
            vtb_say("\"%s\" has another node or type now; start the driver again", now->name);
            return false;
        }
    }
    return true;
}

static void rewire(struct vtb_gpio_wiring *wiring, vtbi_box *box)
{
    struct vtb_gpio_wiring earlier = *wiring;
    vtb_read_gpio_wiring_again(wiring, &earlier, box);
    for (size_t i = 0; i < earlier.count; i++) {
        struct vtb_gpio_channel *channel = &earlier.channels[i];
        if (channel->is_kept)
            continue;
        if (!channel->is_output)
            vtbi_write_bad(channel->point);
        write_safe_value(channel);
        vtb_release_gpio_line(&channel->line);
    }
    free(earlier.channels);
    vtb_say("exchanging %s", vtb_counted(wiring->count, "point").text);
}

/* Returns false after saying that the driver cannot go on. */
static bool follow_list(struct vtb_gpio_wiring *wiring, vtbi_box *box, vtbi_snapshot *snapshot)
{
    for (enum vtb_list_change change; (change = vtb_follow_edition(box, &wiring->edition));) {
        if (change == VTB_RESTARTED && !fits_restarted_node(wiring))
            return false;
        rewire(wiring, box);
        vtbi_snapshot_take(snapshot);
    }
    return true;
}

static void write_outputs(const struct vtb_gpio_wiring *wiring, const vtbi_snapshot *snapshot)
{
    for (size_t i = 0; i < wiring->count; i++)
        if (wiring->channels[i].is_output) {
            choose_value(&wiring->channels[i], snapshot);
            use_line(&wiring->channels[i]);
        }
}

static void spoil_inputs(const struct vtb_gpio_wiring *wiring)
{
    for (size_t i = 0; i < wiring->count; i++)
        if (!wiring->channels[i].is_output)
            vtbi_write_bad(wiring->channels[i].point);
}

/* Returns false after saying that the driver cannot go on. */
static bool commit_inputs(const struct vtb_gpio_wiring *wiring, vtbi_box *box)
{
    int64_t began_ns = vtb_now_ns();
    for (size_t i = 0; i < wiring->count; i++)
        if (!wiring->channels[i].is_output) {
            int value = use_line(&wiring->channels[i]);
            vtbi_write(wiring->channels[i].point, value < 0 ? (double)NAN : value);
        }
    if (vtb_may_have_timed_out(box, began_ns))
        spoil_inputs(wiring);
    int result = vtbi_commit(box);
    if (result >= 0 || result == VTBI_NO_NODE)
        return true;
    vtb_say("%s", vtbi_error(box));
    return false;
}

/* A phase that comes twice means that the other was missed, so the work of both is done. */
static bool follow_phase(struct vtb_gpio_wiring *wiring, vtbi_box *box, vtbi_snapshot *snapshot,
                         int phase, int last_phase)
{
    bool writes = phase != VTBI_SCAN || phase == last_phase;
    bool reads = phase != VTBI_OUTPUT || phase == last_phase;
    if (writes)
        vtbi_snapshot_take(snapshot);
    if (!follow_list(wiring, box, snapshot))
        return false;
    if (writes)
        write_outputs(wiring, snapshot);
    return !reads || commit_inputs(wiring, box);
}

static int keep_exchanging(struct vtb_gpio_wiring *wiring, vtbi_box *box, int stop_fd)
{
    struct pollfd events[] = {{stop_fd, POLLIN, 0}, {vtbi_fd(box), POLLIN, 0}};
    vtbi_snapshot *snapshot = events[1].fd >= 0 ? vtbi_snapshot_new(box) : NULL;
    int status = snapshot ? VTB_DONE : vtb_fail("%s", vtbi_error(box));

    /* Chips that are slower than the cycle leave no pause, so a stop is looked for every time. */
    for (int last_phase = 0; status == VTB_DONE && !events[0].revents;) {
        int phase = vtbi_wait(box, VTBI_SCAN | VTBI_OUTPUT, 0);
        if (phase > 0) {
            if (!follow_phase(wiring, box, snapshot, phase, last_phase))
                status = VTB_FAILED;
            last_phase = phase;
        }
        poll(events, 2, phase > 0 ? 0 : -1);
    }
    vtbi_snapshot_free(snapshot);
    return status;
}

static int write_safe_values(const struct vtb_gpio_wiring *wiring)
{
    int status = VTB_DONE;
    for (size_t i = 0; i < wiring->count; i++)
        if (!write_safe_value(&wiring->channels[i]))
            status = VTB_FAILED;
    return status;
}

/* A second driver would compete for each line that comes back. */
static bool is_the_only_driver(const struct vtb_gpio_wiring *wiring, vtbi_box *box)
{
    spoil_inputs(wiring);
    return vtb_reserve_driving(box, VTB_PROGRAM_NAME);
}

static int drive(struct vtb_gpio_wiring *wiring, vtbi_box *box)
{
    int stop_fd = vtb_stop_fd();

    /* Neither Ctrl-Z, nor the end of whatever reads the log, may leave outputs on. */
    signal(SIGTSTP, SIG_IGN);
    signal(SIGTTOU, SIG_IGN);
    signal(SIGPIPE, SIG_IGN);
    vtb_start_logging();
    vtb_say("exchanging %s", vtb_counted(wiring->count, "point").text);
    int status = keep_exchanging(wiring, box, stop_fd);
    if (write_safe_values(wiring) != VTB_DONE)
        status = VTB_FAILED;
    for (size_t i = 0; i < wiring->count; i++)
        vtb_release_gpio_line(&wiring->channels[i].line);
    return status;
}

static int run_in(const struct vtb_call *call, vtbi_box *box)
{
    struct vtb_gpio_wiring wiring;
    int status = VTB_FAILED;
    (void)call;
    if (vtb_read_gpio_wiring(&wiring, box) && is_the_only_driver(&wiring, box))
        status = drive(&wiring, box);
    free(wiring.channels);
    return status;
}

static int run(const struct vtb_call *call)
{
    return vtb_with_box(call, VTBI_LOSE_EVENTS, run_in);
}

static const struct vtb_command command = {
    .name = VTB_PROGRAM_NAME,
    .operands = "",
    .summary = VTB_PROGRAM_SUMMARY,
    .details =
        "The point list's column gpio_line has a digital point's line:\n"
        "  [CHIP:]LINE [active-low] [pull-up|pull-down]\n"
        "CHIP is a name such as gpiochip0, a number, a label or a path. LINE is a number or\n"
        "a name, and a name needs no CHIP. When it is told to stop, the driver writes the\n"
        "safe values and releases the lines. Their levels then depend on the hardware.",
    .run = run,
    .options = {VTB_NODE_OPTION},
};

int main(int argc, char **argv)
{
    return vtb_run_command(&command, argc, argv);
}
