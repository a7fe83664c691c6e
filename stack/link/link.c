#include "link/link.h"

#include "link/filter.h"
#include "link/interface.h"

#include <linux/if_ether.h>
#include <net/if.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

const char *const vtb_link_drivers[] = {"ring", "pcap", "local", NULL};
static const struct vtb_link_driver *const drivers[] = {&vtb_ring_driver, &vtb_pcap_driver,
                                                        &vtb_local_driver};

struct vtb_link *vtb_link_open(const struct vtb_link_settings *settings,
                               struct vtb_link_error *error)
{
    const struct vtb_link_driver *driver = NULL;
    for (size_t i = 0; i < sizeof drivers / sizeof drivers[0]; i++)
        if (strcmp(vtb_link_drivers[i], settings->driver) == 0)
            driver = drivers[i];
    struct vtb_link *link = driver ? calloc(1, sizeof *link) : NULL;
    if (!link) {
        vtb_link_fail(error, driver ? "out of memory for %s" : "there is no link driver \"%s\"",
                      settings->driver);
        return NULL;
    }
    link->settings = *settings;
    link->driver = driver;
    for (size_t lane = 0; lane < VTB_LINK_LANES; lane++)
        link->fds[lane] = -1;
    vtb_link_compile_filter(link, VTB_LINK_LANES);
    if (!vtb_link_queue_init(&link->queue, VTB_LINK_BATCH + settings->send_backlog))
        vtb_link_fail(error, "out of memory");
    else if (driver->open(link, error))
        return link;
    vtb_link_close(link);
    return NULL;
}

void vtb_link_close(struct vtb_link *link)
{
    if (!link)
        return;
    if (link->state)
        link->driver->close(link);
    vtb_link_queue_release(&link->queue);
    free(link->state);
    free(link);
}

int vtb_link_fd(const struct vtb_link *link, enum vtb_link_lane lane)
{
    return link->fds[lane];
}

bool vtb_link_refilter(struct vtb_link *link, const struct vtb_link_settings *settings)
{
    const struct vtb_link_driver *driver = link->driver;
    link->settings.rule_count = settings->rule_count;
    memcpy(link->settings.rules, settings->rules, sizeof settings->rules);
    if (driver->sort)
        return driver->sort(link, VTB_LINK_PROMPT) && driver->sort(link, VTB_LINK_DEFERRED);
    vtb_link_compile_filter(link, VTB_LINK_LANES);
    if (driver->filter)
        return driver->filter(link);
    return link->fds[VTB_LINK_PROMPT] < 0 ||
           setsockopt(link->fds[VTB_LINK_PROMPT], SOL_SOCKET, SO_ATTACH_FILTER, &link->filter,
                      sizeof link->filter) == 0;
}

bool vtb_link_sort(struct vtb_link *link, const struct vtb_link_sorting *sorting,
                   enum vtb_link_lane gaining)
{
    const struct vtb_link_driver *driver = link->driver;
    link->settings.sorting = *sorting;
    return !driver->sort ||
           (driver->sort(link, gaining) &&
            driver->sort(link, gaining == VTB_LINK_PROMPT ? VTB_LINK_DEFERRED : VTB_LINK_PROMPT));
}

const struct vtb_link_counters *vtb_link_counters(const struct vtb_link *link)
{
    return &link->counters;
}

enum vtb_link_state vtb_link_check(struct vtb_link *link)
{
    return link->driver->status(link);
}

struct vtb_link_traits vtb_link_traits(const struct vtb_link *link)
{
    if (link->driver == &vtb_local_driver)
        return (struct vtb_link_traits){0};
    return vtb_interface_traits(link->settings.interface);
}

bool vtb_link_interface_exists(const char *name)
{
    return if_nametoindex(name) != 0;
}

static uint8_t *put16(uint8_t *to, unsigned value)
{
    to[0] = (uint8_t)(value >> 8);
    to[1] = (uint8_t)value;
    return to + 2;
}

size_t vtb_link_frame(uint8_t frame[VTB_LINK_MAX_FRAME], const struct vtb_link_settings *settings,
                      const uint8_t *mac, const uint8_t *payload, size_t size)
{
    uint8_t *next = frame + 2 * (size_t)ETH_ALEN;
    memset(frame, 0xFF, ETH_ALEN);
    memcpy(frame + ETH_ALEN, mac, ETH_ALEN);
    if (settings->tagged)
        next = put16(put16(next, ETH_P_8021Q), (unsigned)settings->priority << 13 | settings->vlan);
    next = put16(next, settings->ethertype);
    /* Not every driver pads, and a switch that strips the tag must still have a whole frame. */
    size_t padded = size < ETH_ZLEN - ETH_HLEN ? ETH_ZLEN - ETH_HLEN : size;
    memcpy(next, payload, size);
    memset(next + size, 0, padded - size);
    return (size_t)(next - frame) + padded;
}

static void give_up(struct vtb_link *link, size_t count)
{
    link->counters.send_errors += count;
    vtb_link_queue_remove(&link->queue, count);
}

static struct iovec *add_frame(struct vtb_link *link, const uint8_t *payload, size_t size)
{
    struct vtb_link_queue *queue = &link->queue;
    if (queue->count - queue->refused == VTB_LINK_BATCH)
        vtb_link_flush(link);
    if (queue->count == queue->capacity)
        give_up(link, queue->refused);
    struct iovec *frame = vtb_link_queue_add(queue);
    frame->iov_len = vtb_link_frame(frame->iov_base, &link->settings, link->mac, payload, size);
    return frame;
}

void vtb_link_send(struct vtb_link *link, const uint8_t *payload, size_t size,
                   const uint8_t *const *macs, size_t mac_count)
{
    const struct vtb_link_settings *settings = &link->settings;
    if (size > VTB_LINK_MAX_PAYLOAD) {
        link->counters.send_errors++;
        return;
    }
    /* Every node of a local segment hears every frame. */
    if (link->driver == &vtb_local_driver)
        mac_count = 0;
    for (size_t copy = 0; copy == 0 || copy < mac_count; copy++) {
        struct iovec *frame = add_frame(link, payload, size);
        if (mac_count)
            memcpy(frame->iov_base, macs[copy], ETH_ALEN);
        if (copy == 0 && settings->tap && settings->taps_sending)
            settings->tap(settings->tap_context, frame->iov_base, frame->iov_len, 0);
    }
}

static int64_t now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * INT64_C(1000000000) + now.tv_nsec;
}

bool vtb_link_flush(struct vtb_link *link)
{
    struct vtb_link_queue *queue = &link->queue;
    if (queue->refused && now_ns() - queue->refused_ns > link->settings.send_patience_ns)
        give_up(link, queue->refused);
    if (queue->count == 0)
        return true;
    uint64_t errors = link->counters.send_errors;
    size_t done = link->driver->send(link, queue->frames + queue->first, queue->count);
    link->counters.sent += done - (link->counters.send_errors - errors);
    vtb_link_queue_remove(queue, done);
    if (queue->count && !queue->refused)
        queue->refused_ns = now_ns();
    queue->refused = queue->count;
    return queue->count == 0;
}

void vtb_link_receive(struct vtb_link *link, const struct vtb_link_receiver *receiver)
{
    link->receiver = receiver;
    for (size_t left = 4 * vtb_link_backlog(link); left > 0 && link->driver->receive(link); left--)
        continue;
}
