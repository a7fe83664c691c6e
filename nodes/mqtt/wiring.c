#include "mqtt/wiring.h"

#include "common/moment.h"
#include "mqtt/topics.h"
#include "plant/memory.h"
#include "plant/units.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define DEFAULT_TIMEOUT "10s"

static bool parse_timeout(const char *text, int64_t *ns)
{
    *ns = 0;
    return strcasecmp(text, "never") == 0 || (vtb_parse_long_time(text, ns) && *ns > 0);
}

static bool is_own_topic(const struct vtb_feed *feed, const char *own_prefix)
{
    return own_prefix && feed->remote_name && feed->prefix_length == strlen(own_prefix) &&
           strncmp(feed->topic, own_prefix, feed->prefix_length) == 0;
}

static bool add_feed(struct vtb_wiring *wiring, struct vtb_feed feed, const char *topic,
                     const char *own_prefix)
{
    const struct vtbi_description *about = vtbi_describe(feed.point);
    const char *timeout = vtbi_attribute(feed.point, "mqtt_timeout");
    if (!about->writable)
        return !vtb_fail("\"%s\" is written at node \"%s\", so it cannot be fed here", about->name,
                         about->producer);
    if (!vtb_is_plain_topic(topic))
        return !vtb_fail("\"%s\" cannot be fed from \"%s\"; write one whole topic, without + or #",
                         about->name, topic);
    if (timeout && !parse_timeout(timeout, &feed.timeout_ns))
        return !vtb_fail("\"%s\" has the mqtt_timeout \"%s\"; write a time such as 30s, or never",
                         about->name, timeout);
    feed.topic = vtb_check_memory(strdup(topic));
    feed.remote_name = vtb_name_in_topic(topic, "points", &feed.prefix_length);
    if (is_own_topic(&feed, own_prefix)) {
        free(feed.topic);
        free(feed.remote_name);
        return !vtb_fail(
            "\"%s\" cannot be fed from %s, which is one of this plant's own topics; if two plants "
            "have one name, give each gateway a --prefix",
            about->name, topic);
    }
    if ((wiring->count & (wiring->count + 1)) == 0)
        wiring->feeds = vtb_resize(wiring->feeds, 2 * wiring->count + 2, sizeof feed);
    wiring->feeds[wiring->count++] = feed;
    return true;
}

/* A name may have '=' in it, and so may a topic. Returns the topic, or NULL after saying why not.
 */
static const char *split_option(const struct vtb_call *call, vtbi_box *box, const char *text,
                                vtbi_point **point)
{
    const char *sign = strchr(text, '=');
    if (!sign)
        vtb_fail_usage(call, "--feed is \"%s\"; write NAME=TOPIC", text);
    char *name = vtb_check_memory(strdup(text));
    for (*point = NULL; sign && !*point; sign = *point ? sign : strchr(sign + 1, '=')) {
        name[sign - text] = '\0';
        *point = vtbi_find(box, name);
        name[sign - text] = '=';
    }
    if (!*point) {
        *strrchr(name, '=') = '\0';
        vtb_fail_no_point(box, name);
    }
    free(name);
    return *point ? sign + 1 : NULL;
}

static bool is_among(const struct vtb_wiring *wiring, size_t count, const vtbi_point *point)
{
    for (size_t i = 0; i < count; i++)
        if (wiring->feeds[i].point == point)
            return true;
    return false;
}

static int by_topic(const void *a, const void *b)
{
    return strcmp(((const struct vtb_feed *)a)->topic, ((const struct vtb_feed *)b)->topic);
}

bool vtb_wire_feeds(struct vtb_wiring *wiring, const struct vtb_call *call, vtbi_box *box,
                    const char *own_prefix)
{
    const char *timeout = vtb_option(call, "timeout");
    struct vtb_feed feed = {.payload.value = NAN};
    bool is_right = true;
    *wiring = (struct vtb_wiring){0, vtb_allocate(1, sizeof feed)};
    if (!parse_timeout(timeout ? timeout : DEFAULT_TIMEOUT, &feed.timeout_ns))
        vtb_fail_usage(call, "--timeout is \"%s\"; write a time such as 30s, or never", timeout);
    for (size_t i = 0; i < call->repeat_count; i++) {
        const char *topic = split_option(call, box, call->repeats[i], &feed.point);
        if (topic && is_among(wiring, wiring->count, feed.point))
            is_right =
                !vtb_fail("\"%s\" has more than one --feed", vtbi_describe(feed.point)->name);
        else
            is_right &= topic && add_feed(wiring, feed, topic, own_prefix);
    }
    for (size_t i = 0, given = wiring->count; i < vtbi_point_count(box); i++) {
        feed.point = vtb_point_at(box, i);
        const char *topic =
            vtbi_describe(feed.point)->writable ? vtbi_attribute(feed.point, "mqtt_feed") : NULL;
        if (topic && !is_among(wiring, given, feed.point))
            is_right &= add_feed(wiring, feed, topic, own_prefix);
    }
    qsort(wiring->feeds, wiring->count, sizeof feed, by_topic);
    return is_right;
}

void vtb_release_wiring(struct vtb_wiring *wiring)
{
    for (size_t i = 0; i < wiring->count; i++) {
        free(wiring->feeds[i].topic);
        free(wiring->feeds[i].remote_name);
    }
    free(wiring->feeds);
}

struct vtb_feed *vtb_find_feed(const struct vtb_wiring *wiring, const char *topic)
{
    size_t low = 0;
    for (size_t high = wiring->count; low < high;) {
        size_t middle = (low + high) / 2;
        if (strcmp(wiring->feeds[middle].topic, topic) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return wiring->feeds + low;
}
