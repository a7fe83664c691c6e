#include "mqtt/gateway.h"

#include "common/moment.h"
#include "common/show.h"
#include "layout/runtime.h"
#include "mqtt/events.h"
#include "mqtt/feeds.h"
#include "mqtt/outgoing.h"
#include "mqtt/topics.h"
#include "plant/memory.h"
#include "plant/units.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define HEARTBEAT_NS VTB_SECOND
#define SENDING_NS (5 * VTB_MS)
/* Once changes have waited this long, or this program has, what it has is no longer the present. */
#define LONGEST_DELAY_NS (3 * VTB_SECOND)
#define TELLING_NS (10 * VTB_SECOND)
#define PARTING_NS VTB_SECOND

enum { LONGEST_WAIT_MS = 50 };

struct gateway {
    vtbi_box *box;
    bool publishes;
    char *prefix, *status_topic, *statuses, *patterns, *will; /* the patterns are JSON */
    struct vtb_broker broker;
    struct vtb_outgoing outgoing;
    struct vtb_events events;
    struct vtb_feeds feeds;
    uint64_t edition;
    int64_t since_ns; /* of this connection, since 1970 */
    int64_t heartbeat_ns, told_ns;
    uint64_t told_changes, told_events; /* that were dropped */
};

static void on_connected(void *context)
{
    struct gateway *gateway = context;
    gateway->since_ns = vtb_wall_ns();
    gateway->heartbeat_ns = 0;
    if (!gateway->publishes)
        return;
    vtb_restart_outgoing(&gateway->outgoing);
    mosquitto_subscribe(gateway->broker.client, NULL, gateway->statuses, 0);
}

static void on_disconnected(void *context)
{
    struct gateway *gateway = context;
    vtb_feeds_lose_broker(&gateway->feeds);
    vtb_events_lose_broker(&gateway->events);
}

/* Another gateway of this plant may have left its own last values in topics that both publish. */
static void hear_sibling(struct gateway *gateway, const struct mosquitto_message *message)
{
    json_t *status = message->retain ? NULL : vtb_parse_message(message);
    if (json_is_false(json_object_get(status, "alive")))
        vtb_forget_values(&gateway->outgoing.changes);
    json_decref(status);
}

static void on_message(void *context, const struct mosquitto_message *message)
{
    struct gateway *gateway = context;
    bool is_sibling = false;
    if (gateway->publishes)
        mosquitto_topic_matches_sub(gateway->statuses, message->topic, &is_sibling);
    if (is_sibling)
        hear_sibling(gateway, message);
    else
        vtb_feeds_hear(&gateway->feeds, message);
}

static void on_published(void *context, int id)
{
    vtb_acknowledge_event(&((struct gateway *)context)->events, id);
}

static void on_subscribed(void *context, int id, int count, const int *granted)
{
    vtb_feeds_hear_answer(&((struct gateway *)context)->feeds, id, count, granted);
}

static void send_heartbeat(struct gateway *gateway, int64_t now_ns)
{
    char *text = NULL;
    if (now_ns < gateway->heartbeat_ns || !vtb_broker_has_room(&gateway->broker) ||
        vtb_outgoing_delay_ns(&gateway->outgoing, now_ns) > LONGEST_DELAY_NS)
        return;
    gateway->heartbeat_ns = now_ns + HEARTBEAT_NS;
    int size = asprintf(&text,
                        "{\"alive\":true,\"since\":%s,\"age\":%s,\"published\":%" PRIu64
                        ",\"dropped\":%" PRIu64 ",\"dropped_events\":%" PRIu64 ",\"patterns\":%s}",
                        vtb_stamp_text(gateway->since_ns).text,
                        vtb_stamp_text(now_ns - gateway->broker.connected_ns).text,
                        gateway->outgoing.published, gateway->outgoing.dropped,
                        gateway->events.dropped, gateway->patterns);
    vtb_check_memory(size < 0 ? NULL : text);
    mosquitto_publish(gateway->broker.client, NULL, gateway->status_topic, size, text, 0, true);
    free(text);
}

static void tell_drops(struct gateway *gateway)
{
    uint64_t changes = gateway->outgoing.dropped - gateway->told_changes,
             events = gateway->events.dropped - gateway->told_events;
    if (changes || events)
        vtb_say("dropped %s and %s, while the broker was away or too slow",
                vtb_counted(changes, "change").text, vtb_counted(events, "event").text);
    gateway->told_changes += changes;
    gateway->told_events += events;
}

static void send_all(struct gateway *gateway)
{
    int64_t now_ns = vtb_now_ns();
    bool is_many = gateway->outgoing.tail - gateway->outgoing.head > 1;
    if (is_many)
        vtb_hold_packets(&gateway->broker, true);
    send_heartbeat(gateway, now_ns);
    vtb_send_events(&gateway->events, &gateway->broker);
    vtb_send_outgoing(&gateway->outgoing, &gateway->broker, now_ns + SENDING_NS);
    if (is_many)
        vtb_hold_packets(&gateway->broker, false);
    if (gateway->broker.state == VTB_CONNECTED && now_ns - gateway->told_ns >= TELLING_NS) {
        gateway->told_ns = now_ns;
        tell_drops(gateway);
    }
}

static void sample(struct gateway *gateway)
{
    const struct vtb_changes *changes = &gateway->outgoing.changes;
    /* Other gateways trust a value by its time, so none may be from before this connection. */
    vtb_sample_outgoing(&gateway->outgoing, gateway->broker.state == VTB_CONNECTED,
                        vtb_max(vtb_wall_ns(), gateway->since_ns));
    vtb_gather_events(&gateway->events, gateway->box, &changes->selection, changes->edition);
}

/* Returns false once a signal has come. */
static bool await_work(struct gateway *gateway, int stop_fd, int box_fd)
{
    struct pollfd wishes[] = {
        {stop_fd, POLLIN}, {box_fd, POLLIN}, vtb_broker_wish(&gateway->broker)};
    bool has_work =
        gateway->outgoing.head < gateway->outgoing.tail && vtb_broker_has_room(&gateway->broker);
    poll(wishes, 3, has_work ? 0 : LONGEST_WAIT_MS);
    return !wishes[0].revents;
}

static void serve(struct gateway *gateway, int stop_fd)
{
    int box_fd = vtbi_fd(gateway->box);
    int64_t round_ns = vtb_now_ns(), last_round_ns;
    do {
        bool has_cycle = false, was_connected = gateway->broker.state == VTB_CONNECTED;
        while (vtbi_wait(gateway->box, VTBI_OUTPUT, 0) > 0)
            has_cycle = true;
        last_round_ns = round_ns;
        round_ns = vtb_now_ns();
        if (was_connected && round_ns - last_round_ns > LONGEST_DELAY_NS)
            vtb_drop_broker(&gateway->broker, "this program has been held up");
        if (vtb_follow_edition(gateway->box, &gateway->edition) != VTB_SAME_LIST)
            vtb_rewire_feeds(&gateway->feeds);
        vtb_serve_broker(&gateway->broker, round_ns);
        vtb_serve_feeds(&gateway->feeds, &gateway->broker);
        if (!gateway->publishes)
            continue;
        if (has_cycle || was_connected != (gateway->broker.state == VTB_CONNECTED))
            sample(gateway);
        send_all(gateway);
    } while (await_work(gateway, stop_fd, box_fd));
}

/* It closes the connection without a goodbye, so the broker sends the will. */
static void part(struct gateway *gateway)
{
    for (int64_t until_ns = vtb_now_ns() + PARTING_NS;
         gateway->publishes && gateway->broker.state == VTB_CONNECTED &&
         (gateway->events.head < gateway->events.tail ||
          gateway->outgoing.head < gateway->outgoing.tail) &&
         vtb_now_ns() < until_ns;) {
        send_all(gateway);
        await_work(gateway, -1, -1);
        vtb_serve_broker(&gateway->broker, vtb_now_ns());
    }
    gateway->outgoing.dropped += gateway->outgoing.tail - gateway->outgoing.head;
    gateway->events.dropped += gateway->events.tail - gateway->events.head;
    tell_drops(gateway);
    vtb_leave_broker(&gateway->broker);
}

static void name_topics(struct gateway *gateway, const struct vtb_call *call)
{
    const struct vtbi_status *status = vtb_status_of(gateway->box);
    const char *prefix = vtb_option(call, "prefix"), *name = vtb_option(call, "name");
    json_t *patterns = call->count ? json_array() : json_pack("[s]", "*");
    for (size_t i = 0; i < call->count; i++)
        json_array_append_new(patterns, vtb_json_text(call->operands[i]));
    gateway->patterns = json_dumps(patterns, JSON_COMPACT);
    json_decref(patterns);
    gateway->prefix =
        prefix ? vtb_check_memory(strdup(prefix)) : vtb_topic_of("vtb", "", status->plant);
    gateway->status_topic = vtb_topic_of(gateway->prefix, "status", name ? name : status->node);
    if (asprintf(&gateway->will, "{\"alive\":false,\"patterns\":%s}", gateway->patterns) < 0 ||
        asprintf(&gateway->statuses, "%s/status/+", gateway->prefix) < 0)
        vtb_check_memory(NULL);
    gateway->events.prefix = gateway->prefix;
    gateway->broker.client_id = gateway->broker.will_topic = gateway->status_topic;
    gateway->broker.will = gateway->will;
}

static bool set_up(struct gateway *gateway, const struct vtb_call *call)
{
    gateway->broker.listener = (struct vtb_broker_listener){
        gateway, on_connected, on_disconnected, on_message, on_published, on_subscribed};
    gateway->publishes = !vtb_option(call, "no-publish");
    gateway->edition = vtbi_edition(gateway->box);
    if (gateway->publishes)
        name_topics(gateway, call);
    if (!vtb_set_up_broker(&gateway->broker, call) ||
        (gateway->publishes &&
         !vtb_set_up_outgoing(&gateway->outgoing, call, gateway->box, gateway->prefix)) ||
        !vtb_set_up_feeds(&gateway->feeds, call, gateway->box, gateway->prefix))
        return false;
    if (!gateway->publishes && gateway->feeds.wiring.count == 0)
        return !vtb_fail(
            "with --no-publish there is nothing to do; give --feed, or fill the column mqtt_feed");
    return true;
}

int vtb_run_gateway(const struct vtb_call *call, vtbi_box *box)
{
    struct gateway *gateway = vtb_allocate(1, sizeof *gateway);
    gateway->box = box;
    bool is_ready = set_up(gateway, call);
    if (is_ready) {
        int stop_fd = vtb_stop_fd();
        vtb_start_logging();
        vtb_say("publishing %s%s%s, and feeding %s",
                vtb_counted(gateway->outgoing.point_count, "point").text,
                gateway->publishes ? " under " : "", gateway->publishes ? gateway->prefix : "",
                vtb_count_text(gateway->feeds.wiring.count).text);
        serve(gateway, stop_fd);
        part(gateway);
    }
    vtb_release_feeds(&gateway->feeds);
    vtb_release_events(&gateway->events);
    vtb_release_outgoing(&gateway->outgoing);
    if (gateway->broker.state == VTB_DIALING) /* that thread still has it */
        return VTB_DONE;
    free(gateway->prefix);
    free(gateway->status_topic);
    free(gateway->statuses);
    free(gateway->patterns);
    free(gateway->will);
    free(gateway);
    return is_ready ? VTB_DONE : VTB_FAILED;
}
