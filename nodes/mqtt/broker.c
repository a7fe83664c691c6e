#include "mqtt/broker.h"

#include "layout/runtime.h"
#include "plant/memory.h"
#include "plant/units.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#define SHORTEST_PAUSE_NS (250 * VTB_MS)
#define LONGEST_PAUSE_NS (2 * VTB_SECOND)
#define PATIENCE_NS (5 * VTB_SECOND)
#define READING_NS (20 * VTB_MS)

#define AUTHORITIES "/etc/ssl/certs"

enum { KEEPALIVE_S = 5, MOST_UNSENT_BYTES = 128 << 10 };

static void parse_address(struct vtb_broker *broker, const char *text)
{
    const char *end = *text == '[' ? strchr(text, ']') : strchrnul(text, ':'),
               *host = text + (*text == '[');
    const char *rest = end ? end + (*end == ']') : "?";
    int64_t port = broker->has_tls ? 8883 : 1883;
    if (!end || end == host || (size_t)(end - host) >= sizeof broker->host ||
        (*rest && (*rest != ':' || !vtb_parse_integer(rest + 1, 1, 65535, &port))))
        vtb_fail_usage(broker->call,
                       "--broker is \"%s\"; write HOST:PORT, such as localhost:1883 or [::1]:1883",
                       text);
    snprintf(broker->host, sizeof broker->host, "%.*s", (int)(end - host), host);
    broker->port = (int)port;
}

static bool read_password(struct vtb_broker *broker, const char *path)
{
    FILE *file = fopen(path, "re");
    bool has_line = file && fgets(broker->password, sizeof broker->password, file);
    int error = !file || ferror(file) ? errno : 0;
    if (file)
        fclose(file);
    broker->password[strcspn(broker->password, "\r\n")] = '\0';
    if (error)
        return !vtb_fail("cannot read %s: %s", path, strerror(error));
    if (!has_line || !*broker->password || strlen(broker->password) == sizeof broker->password - 1)
        return !vtb_fail("%s must have the password as its first line, in under 1,000 bytes", path);
    if (!broker->has_tls)
        vtb_say("without --tls, the password travels in the clear");
    return true;
}

static void wake(int signal)
{
    (void)signal;
}

bool vtb_set_up_broker(struct vtb_broker *broker, const struct vtb_call *call)
{
    const char *const files[] = {vtb_option(call, "ca-file"), vtb_option(call, "cert-file"),
                                 vtb_option(call, "key-file")};
    const char *password_path = vtb_option(call, "password-file"), *user = vtb_option(call, "user");
    broker->call = call;
    broker->has_tls = vtb_option(call, "tls") || files[0] || files[1];
    broker->pause_ns = SHORTEST_PAUSE_NS;
    if (!files[1] != !files[2])
        vtb_fail_usage(call, "--cert-file and --key-file go together");
    if (password_path && !user)
        vtb_fail_usage(call, "--password-file needs --user");
    if (user && mosquitto_validate_utf8(user, (int)strlen(user)) != MOSQ_ERR_SUCCESS)
        vtb_fail_usage(call, "--user must be text in UTF-8");
    parse_address(broker, vtb_option(call, "broker"));
    for (size_t i = 0; i < 3; i++)
        if (files[i] && access(files[i], R_OK) != 0)
            return !vtb_fail("cannot read %s: %s", files[i], strerror(errno));
    signal(SIGPIPE, SIG_IGN);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = wake}, NULL);
    mosquitto_lib_init();
    return !password_path || read_password(broker, password_path);
}

static void on_connect(struct mosquitto *client, void *context, int code)
{
    struct vtb_broker *broker = context;
    if (code != 0) {
        snprintf(broker->detail, sizeof broker->detail, "%s", mosquitto_connack_string(code));
        return;
    }
    setsockopt(mosquitto_socket(client), IPPROTO_TCP, TCP_NOTSENT_LOWAT, &(int){MOST_UNSENT_BYTES},
               sizeof(int));
    vtb_say("connected to %s", vtb_option(broker->call, "broker"));
    *broker->told = '\0';
    broker->state = VTB_CONNECTED;
    broker->connected_ns = vtb_now_ns();
    broker->listener.connected(broker->listener.context);
}

static void on_message(struct mosquitto *client, void *context,
                       const struct mosquitto_message *message)
{
    struct vtb_broker *broker = context;
    (void)client;
    broker->message_count++;
    broker->listener.message(broker->listener.context, message);
}

static void on_publish(struct mosquitto *client, void *context, int id)
{
    struct vtb_broker *broker = context;
    (void)client;
    broker->listener.published(broker->listener.context, id);
}

static void on_subscribe(struct mosquitto *client, void *context, int id, int count,
                         const int *granted)
{
    struct vtb_broker *broker = context;
    (void)client;
    broker->listener.subscribed(broker->listener.context, id, count, granted);
}

/* The library tells only its log what is wrong with a certificate. */
static void on_log(struct mosquitto *client, void *context, int level, const char *text)
{
    struct vtb_broker *broker = context;
    (void)client;
    if (level == MOSQ_LOG_ERR && !*broker->detail)
        snprintf(broker->detail, sizeof broker->detail, "%s", text);
}

static int configure(struct vtb_broker *broker)
{
    const struct vtb_call *call = broker->call;
    struct mosquitto *client = broker->client;
    const char *authorities = vtb_option(call, "ca-file");
    mosquitto_connect_callback_set(client, on_connect);
    mosquitto_message_callback_set(client, on_message);
    mosquitto_publish_callback_set(client, on_publish);
    mosquitto_subscribe_callback_set(client, on_subscribe);
    mosquitto_log_callback_set(client, on_log);
    mosquitto_int_option(client, MOSQ_OPT_TCP_NODELAY, 1);
    mosquitto_int_option(client, MOSQ_OPT_SEND_MAXIMUM, UINT16_MAX);
    int result = mosquitto_username_pw_set(client, vtb_option(call, "user"),
                                           *broker->password ? broker->password : NULL);
    if (!result && broker->will_topic)
        result = mosquitto_will_set(client, broker->will_topic, (int)strlen(broker->will),
                                    broker->will, 1, true);
    if (!result && broker->has_tls)
        result =
            mosquitto_tls_set(client, authorities, authorities ? NULL : AUTHORITIES,
                              vtb_option(call, "cert-file"), vtb_option(call, "key-file"), NULL);
    return result;
}

static void *dial(void *context)
{
    struct vtb_broker *broker = context;
    broker->dial_result = configure(broker);
    if (!broker->dial_result)
        broker->dial_result =
            mosquitto_connect(broker->client, broker->host, broker->port, KEEPALIVE_S);
    broker->dial_error = errno;
    return NULL;
}

void vtb_drop_broker(struct vtb_broker *broker, const char *cause)
{
    char trouble[sizeof broker->told];
    bool was_connected = broker->state == VTB_CONNECTED;
    int64_t now_ns = vtb_now_ns();
    bool was_brief = was_connected && now_ns - broker->connected_ns < PATIENCE_NS;
    size_t length = strlen(cause);
    snprintf(trouble, sizeof trouble, "%s %s: %.*s%s",
             was_connected ? "lost the broker at" : "cannot connect to",
             vtb_option(broker->call, "broker"),
             (int)(length - (length && cause[length - 1] == '.')), cause,
             was_brief && broker->pause_ns == LONGEST_PAUSE_NS
                 ? "; if another gateway has the same name, give one a --name"
                 : "");
    if (strcmp(trouble, broker->told) != 0)
        vtb_say("%s; it keeps trying", trouble);
    memcpy(broker->told, trouble, sizeof trouble);
    mosquitto_destroy(broker->client);
    broker->client = NULL;
    broker->state = VTB_PAUSING;
    broker->pause_ns = was_connected && !was_brief
                           ? SHORTEST_PAUSE_NS
                           : vtb_min(2 * broker->pause_ns, LONGEST_PAUSE_NS);
    broker->due_ns = now_ns + broker->pause_ns;
    if (was_connected)
        broker->listener.disconnected(broker->listener.context);
}

static void fail(struct vtb_broker *broker, int result, int error)
{
    const char *cause = mosquitto_strerror(result);
    if (*broker->detail)
        cause = broker->detail;
    else if (result == MOSQ_ERR_KEEPALIVE || (result == MOSQ_ERR_ERRNO && error == EINTR))
        cause = "it does not answer";
    else if (result == MOSQ_ERR_EAI)
        cause = "that name cannot be looked up";
    else if (result == MOSQ_ERR_ERRNO && error)
        cause = strerror(error);
    else if (broker->state == VTB_GREETING && !broker->has_tls)
        cause = "it has closed the connection, as it would if it wants --tls";
    vtb_drop_broker(broker, cause);
}

static void begin_dialing(struct vtb_broker *broker, int64_t now_ns)
{
    *broker->detail = '\0';
    broker->client = vtb_check_memory(mosquitto_new(broker->client_id, true, broker));
    broker->due_ns = now_ns + PATIENCE_NS;
    int error = pthread_create(&broker->dialer, NULL, dial, broker);
    if (error)
        vtb_drop_broker(broker, strerror(error));
    else
        broker->state = VTB_DIALING;
}

static void await_dialer(struct vtb_broker *broker, int64_t now_ns)
{
    if (pthread_tryjoin_np(broker->dialer, NULL) == 0) {
        broker->due_ns = now_ns + PATIENCE_NS;
        if (broker->dial_result)
            fail(broker, broker->dial_result, broker->dial_error);
        else
            broker->state = VTB_GREETING;
    } else if (now_ns >= broker->due_ns) { /* the kernel alone would try for two minutes */
        pthread_kill(broker->dialer, SIGUSR1);
        broker->due_ns = now_ns + PATIENCE_NS;
    }
}

/* A call of the library reads about one packet. */
static int exchange(struct vtb_broker *broker)
{
    int64_t until_ns = vtb_now_ns() + READING_NS;
    int result;
    bool has_more;
    do {
        struct pollfd readable = {mosquitto_socket(broker->client), POLLIN, 0};
        uint64_t count = broker->message_count;
        errno = 0;
        result = mosquitto_loop_read(broker->client, 1);
        has_more = !result && (broker->message_count != count || poll(&readable, 1, 0) > 0);
    } while (has_more && vtb_now_ns() < until_ns);
    if (!result && mosquitto_want_write(broker->client))
        result = mosquitto_loop_write(broker->client, 1);
    if (!result)
        result = mosquitto_loop_misc(broker->client);
    return !result && mosquitto_socket(broker->client) < 0 ? MOSQ_ERR_KEEPALIVE : result;
}

void vtb_serve_broker(struct vtb_broker *broker, int64_t now_ns)
{
    if (broker->state == VTB_PAUSING && now_ns >= broker->due_ns)
        begin_dialing(broker, now_ns);
    else if (broker->state == VTB_DIALING)
        await_dialer(broker, now_ns);
    if (broker->state < VTB_GREETING)
        return;
    int result = exchange(broker);
    if (result)
        fail(broker, result, errno);
    else if (broker->state == VTB_GREETING && now_ns >= broker->due_ns)
        fail(broker, MOSQ_ERR_KEEPALIVE, 0);
}

struct pollfd vtb_broker_wish(struct vtb_broker *broker)
{
    if (broker->state < VTB_GREETING)
        return (struct pollfd){-1};
    /* In a handshake the library always wants to write, though it waits for an answer. */
    bool writes = broker->state == VTB_CONNECTED && mosquitto_want_write(broker->client);
    return (struct pollfd){mosquitto_socket(broker->client), writes ? POLLIN | POLLOUT : POLLIN};
}

void vtb_leave_broker(struct vtb_broker *broker)
{
    struct timespec soon = vtb_timespec(vtb_wall_ns() + 200 * VTB_MS);
    if (broker->state == VTB_DIALING) {
        pthread_kill(broker->dialer, SIGUSR1);
        if (pthread_timedjoin_np(broker->dialer, NULL, &soon) != 0)
            return; /* it is looking up a name, and ends with the program */
    }
    broker->state = VTB_PAUSING;
    mosquitto_destroy(broker->client);
    mosquitto_lib_cleanup();
}

bool vtb_broker_has_room(struct vtb_broker *broker)
{
    return broker->state == VTB_CONNECTED && !mosquitto_want_write(broker->client) &&
           mosquitto_socket(broker->client) >= 0;
}

void vtb_hold_packets(struct vtb_broker *broker, bool holds)
{
    if (broker->state == VTB_CONNECTED)
        setsockopt(mosquitto_socket(broker->client), IPPROTO_TCP, TCP_CORK, &(int){holds},
                   sizeof(int));
}
