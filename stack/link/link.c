#include "link/driver.h"

#include <linux/if_ether.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

const char *const vtb_link_drivers[] = {"ring", "pcap", "local", NULL};
static const struct vtb_link_driver *const drivers[] = {&vtb_ring_driver, &vtb_pcap_driver,
                                                        &vtb_local_driver};

bool vtb_link_fail(struct vtb_link_error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->text, sizeof error->text, format, arguments);
    va_end(arguments);
    return false;
}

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
    link->fd = -1;
    vtb_link_compile_filter(link);
    if (driver->open(link, error))
        return link;
    vtb_link_close(link);
    return NULL;
}

void vtb_link_close(struct vtb_link *link)
{
    if (link && link->state)
        link->driver->close(link);
    if (link)
        free(link->state);
    free(link);
}

int vtb_link_fd(const struct vtb_link *link)
{
    return link->fd;
}

const struct vtb_link_counters *vtb_link_counters(const struct vtb_link *link)
{
    return &link->counters;
}

enum vtb_link_state vtb_link_check(struct vtb_link *link)
{
    return link->driver->status(link);
}

static uint8_t *put16(uint8_t *to, unsigned value)
{
    to[0] = (uint8_t)(value >> 8);
    to[1] = (uint8_t)value;
    return to + 2;
}

static uint16_t get16(const uint8_t *from)
{
    return (uint16_t)(from[0] << 8 | from[1]);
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

void vtb_link_send(struct vtb_link *link, const uint8_t *payload, size_t size)
{
    const struct vtb_link_settings *settings = &link->settings;
    if (size > VTB_LINK_MAX_PAYLOAD) {
        link->counters.send_errors++;
        return;
    }
    if (link->queued == VTB_LINK_BATCH)
        vtb_link_flush(link);
    uint8_t *frame = link->frames[link->queued];
    size = vtb_link_frame(frame, settings, link->mac, payload, size);
    link->queue[link->queued++] = (struct iovec){frame, size};
    if (settings->tap && settings->taps_sending)
        settings->tap(settings->tap_context, frame, size, 0);
}

void vtb_link_flush(struct vtb_link *link)
{
    size_t sent = link->queued ? link->driver->send(link, link->queue, link->queued) : 0;
    link->counters.sent += sent;
    link->counters.send_errors += link->queued - sent;
    link->queued = 0;
}

size_t vtb_link_send_batch(int fd, struct iovec *frames, size_t count)
{
    struct mmsghdr messages[VTB_LINK_BATCH];
    for (size_t i = 0; i < count; i++)
        messages[i] = (struct mmsghdr){.msg_hdr = {.msg_iov = &frames[i], .msg_iovlen = 1}};
    int sent = sendmmsg(fd, messages, (unsigned)count, MSG_DONTWAIT | MSG_NOSIGNAL);
    return sent > 0 ? (size_t)sent : 0;
}

void vtb_link_receive(struct vtb_link *link, vtb_link_handler *handle, void *context)
{
    link->handle = handle;
    link->context = context;
    for (size_t i = 0; i < 4 * link->settings.backlog && link->driver->receive(link); i++)
        continue;
}

void vtb_link_deliver(struct vtb_link *link, const uint8_t *frame, size_t size,
                      uint16_t stripped_vlan)
{
    size_t start = ETH_HLEN;
    uint16_t vlan = stripped_vlan;
    if (size >= ETH_HLEN + 4 && get16(frame + start - 2) == ETH_P_8021Q) {
        vlan = get16(frame + start) & 0xFFF;
        start += 4;
    }
    if (size < start || get16(frame + start - 2) != link->settings.ethertype)
        return;
    /* A switch may strip our tag or leave only a priority. Another VLAN is another network. */
    if (vlan != 0 && vlan != link->settings.vlan) {
        link->counters.other_vlan++;
        return;
    }
    link->counters.received++;
    if (link->settings.tap)
        link->settings.tap(link->settings.tap_context, frame, size, link->arrival_ns);
    link->handle(link->context, frame + ETH_ALEN, frame + start, size - start);
}
