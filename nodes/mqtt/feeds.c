#include "mqtt/feeds.h"

#include "common/writer_timeout.h"
#include "layout/runtime.h"
#include "plant/memory.h"
#include "plant/units.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define CHECK_NS (20 * VTB_MS)
/* A broker may drop messages for a slow client, unknown to it. Subscribing again mends that. */
#define RESUBSCRIBE_NS (10 * VTB_SECOND)

enum { TOPICS_AT_ONCE = 200, REFUSED = 0x80 };

static void complain_once(struct vtb_feed *feed, const char *complaint)
{
    if (!feed->has_complained)
        vtb_say("%s, which feeds \"%s\", %s", feed->topic, vtbi_describe(feed->point)->name,
                complaint);
    feed->has_complained = true;
}

static void write_feed(struct vtb_feeds *feeds, struct vtb_feed *feed)
{
    bool is_fresh = feed->is_vouched || feed->fresh_until_ns > 0;
    if (vtbi_write(feed->point, is_fresh ? feed->payload.value : NAN) == VTBI_CLAMPED)
        complain_once(feed, "has a value outside the point's range; such values are clamped");
    feeds->must_commit = true;
}

static bool is_from(const struct vtb_feed *feed, const struct vtb_source *source)
{
    return feed->remote_name &&
           vtb_source_has(source, feed->topic, feed->prefix_length, feed->remote_name);
}

static bool is_vouched(const struct vtb_feeds *feeds, const struct vtb_feed *feed)
{
    for (const struct vtb_source *source = feeds->sources.all;
         source < feeds->sources.all + feeds->sources.count; source++)
        if (source->is_alive && feed->payload.time >= source->since && is_from(feed, source))
            return true;
    return false;
}

static void review_source(void *context, const struct vtb_source *source)
{
    struct vtb_feeds *feeds = context;
    for (struct vtb_feed *feed = feeds->wiring.feeds;
         feed < feeds->wiring.feeds + feeds->wiring.count; feed++) {
        if (!is_from(feed, source))
            continue;
        feed->is_vouched = is_vouched(feeds, feed);
        feed->has_gateway = true;
        feed->fresh_until_ns = 0;
        write_feed(feeds, feed);
    }
}

static int64_t expiry_ns(const struct vtb_feeds *feeds, const struct vtb_feed *feed)
{
    return feed->timeout_ns ? feeds->now_ns + feed->timeout_ns : INT64_MAX;
}

static void take_message(struct vtb_feeds *feeds, struct vtb_feed *feed,
                         const struct mosquitto_message *message)
{
    struct vtb_payload payload;
    if (!vtb_parse_payload(message, &payload))
        complain_once(feed,
                      "has a message that is no number, true, false, on, off or {\"value\": ...}");
    /* A retained message must not replace a live one that is newer. */
    if (message->retain && feed->fresh_until_ns)
        return;
    feed->payload = payload;
    feed->is_vouched = is_vouched(feeds, feed);
    feed->fresh_until_ns = 0;
    if (!message->retain && !feed->is_vouched && !feed->has_gateway)
        feed->fresh_until_ns = expiry_ns(feeds, feed);
    write_feed(feeds, feed);
}

void vtb_feeds_hear(struct vtb_feeds *feeds, const struct mosquitto_message *message)
{
    const struct vtb_feed *end = feeds->wiring.feeds + feeds->wiring.count;
    feeds->now_ns = vtb_now_ns();
    vtb_hear_source(&feeds->sources, message, feeds->now_ns);
    for (struct vtb_feed *feed = vtb_find_feed(&feeds->wiring, message->topic);
         feed < end && strcmp(feed->topic, message->topic) == 0; feed++)
        take_message(feeds, feed, message);
}

void vtb_feeds_hear_answer(struct vtb_feeds *feeds, int id, int count, const int *granted)
{
    if (id != feeds->request_id)
        return;
    feeds->awaits_answer = false;
    for (int i = 0; i < count && !feeds->has_told_refusal; i++) {
        feeds->has_told_refusal = granted[i] >= REFUSED;
        if (feeds->has_told_refusal)
            vtb_say("the broker refuses a subscription, so some fed points stay bad; see its "
                    "access rules");
    }
}

void vtb_feeds_lose_broker(struct vtb_feeds *feeds)
{
    vtb_forget_sources(&feeds->sources);
    for (struct vtb_feed *feed = feeds->wiring.feeds;
         feed < feeds->wiring.feeds + feeds->wiring.count; feed++) {
        feed->payload = (struct vtb_payload){NAN};
        feed->fresh_until_ns = 0;
        write_feed(feeds, feed);
    }
    feeds->next = 0;
    feeds->awaits_answer = false;
}

static bool shares_prefix(const struct vtb_feed *a, const struct vtb_feed *b)
{
    return a->remote_name && a->prefix_length == b->prefix_length &&
           strncmp(a->topic, b->topic, a->prefix_length) == 0;
}

static void subscribe_to_next(struct vtb_feeds *feeds, struct mosquitto *client)
{
    char *topics[2 * TOPICS_AT_ONCE];
    struct vtb_strings *strings = NULL;
    int count = 0;
    for (; feeds->next < feeds->wiring.count && count < TOPICS_AT_ONCE; feeds->next++) {
        const struct vtb_feed *feed = &feeds->wiring.feeds[feeds->next];
        if (feed->remote_name && (feeds->next == 0 || !shares_prefix(feed - 1, feed))) {
            size_t size = feed->prefix_length + sizeof "/status/+";
            topics[count] = vtb_strings_allocate(&strings, size);
            snprintf(topics[count++], size, "%.*s/status/+", (int)feed->prefix_length, feed->topic);
        }
        topics[count++] = feed->topic;
    }
    feeds->awaits_answer = mosquitto_subscribe_multiple(client, &feeds->request_id, count, topics,
                                                        0, 0, NULL) == MOSQ_ERR_SUCCESS;
    feeds->subscribed_ns = feeds->now_ns;
    vtb_strings_free(strings);
}

static void expire(struct vtb_feeds *feeds)
{
    feeds->checked_ns = feeds->now_ns;
    /* If this program has timed out, its points stay bad until it commits, with or without news. */
    feeds->must_commit |= feeds->wiring.count > 0;
    vtb_expire_sources(&feeds->sources, feeds->now_ns);
    for (struct vtb_feed *feed = feeds->wiring.feeds;
         feed < feeds->wiring.feeds + feeds->wiring.count; feed++) {
        if (feed->fresh_until_ns && feeds->now_ns >= feed->fresh_until_ns) {
            feed->fresh_until_ns = 0;
            write_feed(feeds, feed);
        }
    }
}

static void write_all(struct vtb_feeds *feeds)
{
    for (size_t i = 0; i < feeds->wiring.count; i++)
        write_feed(feeds, &feeds->wiring.feeds[i]);
}

/* A point that another program has taken would hold up all the others, so it is given up. */
static void commit(struct vtb_feeds *feeds)
{
    struct vtb_wiring *wiring = &feeds->wiring;
    size_t count = 0;
    feeds->must_commit = false;
    if (vtbi_commit(feeds->box) != VTBI_HELD)
        return;
    for (struct vtb_feed *feed = wiring->feeds; feed < wiring->feeds + wiring->count; feed++) {
        if (vtb_reserve_point(feeds->box, feed->point)) {
            wiring->feeds[count++] = *feed;
        } else {
            free(feed->topic);
            free(feed->remote_name);
        }
    }
    wiring->count = count;
    feeds->next = 0;
    write_all(feeds);
}

void vtb_serve_feeds(struct vtb_feeds *feeds, struct vtb_broker *broker)
{
    feeds->now_ns = vtb_now_ns();
    if (feeds->next == feeds->wiring.count &&
        feeds->now_ns - feeds->subscribed_ns >= RESUBSCRIBE_NS)
        feeds->next = 0;
    if (feeds->next < feeds->wiring.count && !feeds->awaits_answer &&
        broker->state == VTB_CONNECTED)
        subscribe_to_next(feeds, broker->client);
    if (feeds->now_ns - feeds->checked_ns >= CHECK_NS)
        expire(feeds);
    if (feeds->must_commit)
        commit(feeds);
}

bool vtb_set_up_feeds(struct vtb_feeds *feeds, const struct vtb_call *call, vtbi_box *box,
                      const char *own_prefix)
{
    *feeds = (struct vtb_feeds){call, box, own_prefix, .sources = {review_source, feeds}};
    if (!vtb_wire_feeds(&feeds->wiring, call, box, own_prefix))
        return false;
    /* If this program hangs, its points must not stay good. */
    const struct vtbi_status *status = vtb_status_of(box);
    if (!status->writer_timeout_ns)
        vtbi_set_writer_timeout(box, vtb_generous_timeout_s(status->cycle_ns) * VTB_SECOND);
    write_all(feeds);
    int result = feeds->wiring.count > 0 ? vtbi_commit(box) : VTBI_OK;
    return result == VTBI_OK || result == VTBI_NO_NODE || !vtb_fail("%s", vtbi_error(box));
}

void vtb_rewire_feeds(struct vtb_feeds *feeds)
{
    struct vtb_wiring last = feeds->wiring, *wiring = &feeds->wiring;
    const struct vtb_feed *end = last.feeds + last.count;
    vtb_wire_feeds(wiring, feeds->call, feeds->box, feeds->own_prefix);
    for (struct vtb_feed *feed = wiring->feeds; feed < wiring->feeds + wiring->count; feed++) {
        for (struct vtb_feed *was = vtb_find_feed(&last, feed->topic);
             was < end && strcmp(was->topic, feed->topic) == 0; was++) {
            if (was->point != feed->point)
                continue;
            feed->payload = was->payload;
            feed->fresh_until_ns = vtb_min(was->fresh_until_ns, expiry_ns(feeds, feed));
            feed->is_vouched = was->is_vouched;
            feed->has_gateway = was->has_gateway;
            was->point = NULL;
        }
    }
    for (const struct vtb_feed *was = last.feeds; was < end; was++)
        vtbi_write_bad(was->point);
    vtb_release_wiring(&last);
    vtbi_commit(feeds->box);
    feeds->next = 0;
    for (size_t i = 0; i < feeds->sources.count; i++)
        review_source(feeds, &feeds->sources.all[i]);
    write_all(feeds);
}

void vtb_release_feeds(struct vtb_feeds *feeds)
{
    vtb_forget_sources(&feeds->sources);
    vtb_release_wiring(&feeds->wiring);
}
