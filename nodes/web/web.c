/* vtb web: the HTTP server, in the box's own thread. */
#include "common/box.h"
#include "common/json.h"
#include "common/listen.h"
#include "common/text_stream.h"
#include "web/api.h"
#include "web/metrics.h"
#include "web/past.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>

/* The page's files are part of the program, each as a C string. */
#define EMBED(symbol, file)                                                                        \
    __asm__(".pushsection .rodata\n" #symbol ": .incbin \"" PAGE_FOLDER "/" file                   \
            "\"\n.byte 0\n.popsection");                                                           \
    extern const char symbol[]; /* NOLINT(bugprone-macro-parentheses): it is a name */
EMBED(page_html, "index.html")
EMBED(page_css, "style.css")
EMBED(page_main, "main.js")
EMBED(page_show, "show.js")
EMBED(page_chart, "chart.js")
EMBED(page_events, "events.js")
EMBED(page_period, "period.js")
EMBED(page_health, "health.js")
EMBED(page_points, "points.js")
EMBED(page_training, "training.js")
EMBED(page_trends, "trends.js")

#define PLAIN "text/plain; charset=utf-8"
#define SCRIPT "text/javascript; charset=utf-8"

static const struct file {
    const char *path, *type, *text; /* no text: a file of the chart library */
} files[] = {
    {"/", "text/html; charset=utf-8", page_html},
    {"/style.css", "text/css", page_css},
    {"/main.js", SCRIPT, page_main},
    {"/show.js", SCRIPT, page_show},
    {"/chart.js", SCRIPT, page_chart},
    {"/events.js", SCRIPT, page_events},
    {"/period.js", SCRIPT, page_period},
    {"/health.js", SCRIPT, page_health},
    {"/points.js", SCRIPT, page_points},
    {"/training.js", SCRIPT, page_training},
    {"/trends.js", SCRIPT, page_trends},
    {"/dygraph.min.js", SCRIPT, NULL},
    {"/dygraph.css", "text/css", NULL},
};

struct web {
    struct vtb_monitor *monitor; /* NULL if it shows only a history */
    const char *hosts, *history;
    struct vtb_exported exported;
};

static enum MHD_Result respond(struct MHD_Connection *connection, unsigned code, const char *type,
                               struct MHD_Response *response)
{
    if (!response)
        return MHD_NO;
    MHD_add_response_header(response, "Content-Type", type);
    MHD_add_response_header(response, "Allow", "GET, HEAD");
    MHD_add_response_header(response, "Cache-Control", "no-store");
    MHD_add_response_header(response, "X-Content-Type-Options", "nosniff");
    MHD_add_response_header(response, "Content-Security-Policy",
                            "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; "
                            "base-uri 'none'; frame-ancestors 'none'");
    enum MHD_Result result = MHD_queue_response(connection, code, response);
    MHD_destroy_response(response);
    return result;
}

static struct MHD_Response *lasting(const char *text)
{
    return MHD_create_response_from_buffer(strlen(text), (char *)text, MHD_RESPMEM_PERSISTENT);
}

static struct MHD_Response *allocated(char *text)
{
    return text ? MHD_create_response_from_buffer(strlen(text), text, MHD_RESPMEM_MUST_FREE) : NULL;
}

static enum MHD_Result send_file(struct MHD_Connection *connection, const struct file *file)
{
    char path[sizeof CHARTS_FOLDER + 32];
    struct stat about;
    if (file->text)
        return respond(connection, MHD_HTTP_OK, file->type, lasting(file->text));
    snprintf(path, sizeof path, CHARTS_FOLDER "%s", file->path);
    int fd = stat(path, &about) == 0 ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    return fd < 0 ? respond(connection, MHD_HTTP_NOT_FOUND, PLAIN,
                            lasting("Install libjs-dygraphs.\n"))
                  : respond(connection, MHD_HTTP_OK, file->type,
                            MHD_create_response_from_fd((size_t)about.st_size, fd));
}

static bool is_among(const char *host, size_t length, const char *names)
{
    for (; names; names = strchr(names, ',') ? strchr(names, ',') + 1 : NULL)
        if (strcspn(names, ",") == length && strncasecmp(names, host, length) == 0)
            return true;
    return false;
}

/*
 * Guards against DNS rebinding: any web site could point a name of its own at this address, and the
 * browser would then let it read the plant.
 */
static bool is_own_host(const struct web *web, struct MHD_Connection *connection)
{
    const char *host = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Host");
    int fd = MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
    size_t length = !host ? 0 : *host == '[' ? strcspn(host, "]") + 1 : strcspn(host, ":");
    return length > 0 && (is_among(host, length, "localhost,127.0.0.1,[::1],0.0.0.0,[::]") ||
                          is_among(host, length, vtb_socket_text(fd, false).text) ||
                          is_among(host, length, web->hosts));
}

static enum MHD_Result send_metrics(struct MHD_Connection *connection, struct web *web)
{
    char *text;
    FILE *stream = vtb_open_text_stream(&text);
    vtb_print_metrics(stream, web->monitor);
    vtb_print_point_metrics(stream, web->monitor, &web->exported);
    fclose(stream);
    return respond(connection, MHD_HTTP_OK, "text/plain; version=0.0.4", allocated(text));
}

static enum MHD_Result send_data(struct MHD_Connection *connection, struct web *web,
                                 const char *path)
{
    unsigned code = MHD_HTTP_OK;
    json_t *json = vtb_answer_past(web->history, connection, path, &code);
    if (!json && strcmp(path, "/api/server") == 0)
        json = json_pack("{sb sb}", "live", web->monitor != NULL, "history", web->history != NULL);
    if (!json && web->monitor) {
        vtb_monitor_refresh(web->monitor);
        if (strcmp(path, "/metrics") == 0)
            return send_metrics(connection, web);
        json = vtb_answer_api(web->monitor, connection, path);
    }
    if (!json)
        return respond(connection, MHD_HTTP_NOT_FOUND, PLAIN, lasting("There is no such page.\n"));
    char *text = vtb_exact_json_text(json, JSON_COMPACT);
    json_decref(json);
    return respond(connection, code, "application/json", allocated(text));
}

static enum MHD_Result answer(void *context, struct MHD_Connection *connection, const char *path,
                              const char *method, const char *version, const char *upload,
                              size_t *upload_size, void **begun)
{
    struct web *web = context;
    (void)version, (void)upload;
    if (!is_own_host(web, connection))
        return respond(connection, MHD_HTTP_FORBIDDEN, PLAIN,
                       lasting("This server does not go by that name. Use its address, or start it "
                               "with --host NAME.\n"));
    if (strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0)
        return respond(connection, MHD_HTTP_METHOD_NOT_ALLOWED, PLAIN,
                       lasting("The monitor is read-only.\n"));
    if (!*begun ||
        *upload_size) { /* an answer before the request's end would close the connection */
        *begun = connection;
        *upload_size = 0;
        return MHD_YES;
    }
    for (size_t i = 0; i < sizeof files / sizeof *files; i++)
        if (strcmp(files[i].path, path) == 0)
            return send_file(connection, &files[i]);
    return send_data(connection, web, path);
}

/* Serves until a signal stops it. */
static int keep_serving(struct web *web, int listener)
{
    signal(SIGPIPE, SIG_IGN);
    struct MHD_Daemon *daemon =
        MHD_start_daemon(MHD_USE_EPOLL, 0, NULL, NULL, answer, web, MHD_OPTION_LISTEN_SOCKET,
                         listener, MHD_OPTION_CONNECTION_TIMEOUT, 30U, MHD_OPTION_END);
    struct pollfd events[] = {
        {vtb_stop_fd(), POLLIN, 0},
        {daemon ? MHD_get_daemon_info(daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd : -1, POLLIN, 0}};
    while (daemon && !events[0].revents) {
        MHD_UNSIGNED_LONG_LONG due_ms = 100;
        MHD_get_timeout(daemon, &due_ms);
        poll(events, 2, due_ms < 100 ? (int)due_ms : 100);
        if (web->monitor)
            vtb_monitor_take_events(web->monitor);
        MHD_run(daemon);
    }
    if (daemon)
        MHD_stop_daemon(daemon);
    return daemon ? VTB_DONE : vtb_fail("cannot start the HTTP server");
}

static int listen_and_serve(const struct vtb_call *call, struct web *web)
{
    vtb_start_logging();
    int listener = vtb_inherited_listener(); /* from `vtb demo --web`, which names the address */
    if (listener < 0) {
        listener = vtb_listen(call, VTB_WEB_ADDRESS);
        if (listener < 0)
            return VTB_FAILED;
        vtb_say("the %s is at http://%s/", web->monitor ? "monitor" : "history, without a plant,",
                vtb_socket_text(listener, true).text);
    }
    return keep_serving(web, listener);
}

static int serve_box(const struct vtb_call *call, vtbi_box *box)
{
    struct web *web = call->context;
    int status = VTB_FAILED;
    if (vtb_export_points(&web->exported, call, box))
        web->monitor = vtb_monitor_new(box);
    if (web->monitor) {
        status = listen_and_serve(call, web);
        vtb_monitor_free(web->monitor);
    }
    vtb_release_selection(&web->exported.selection);
    return status;
}

static bool has_a_node(void)
{
    vtbi_box *box;
    int result = vtbi_open(&box, NULL, 0);
    vtbi_close(box);
    return result != VTBI_NO_NODE;
}

static int serve(const struct vtb_call *call)
{
    struct web web = {NULL, vtb_option(call, "host"), vtb_option(call, "history")};
    struct vtb_call with_web = *call;
    with_web.context = &web;
    if (web.history && !vtb_check_history(web.history))
        return VTB_FAILED;
    if (web.history && !vtb_option(call, "node") && !call->repeat_count && !has_a_node())
        return listen_and_serve(call, &web);
    return vtb_with_box(&with_web, 0, serve_box);
}

static const struct vtb_command command = {
    .name = VTB_PROGRAM_NAME,
    .operands = "",
    .summary = VTB_PROGRAM_SUMMARY,
    .details = "It is read-only, and has no passwords: whoever can reach it can see the plant.",
    .run = serve,
    .options = {VTB_NODE_OPTION,
                {"listen", "ADDRESS:PORT", "the default is " VTB_WEB_ADDRESS},
                {"host", "NAMES", "answer to these host names too, with commas between them"},
                {"history", "FILE",
                 "show the past from this historian's file, even if no node runs"},
                {"metrics", "PATTERN", "give these points' values in /metrics; may be repeated",
                 .repeats = true}},
};

int main(int argc, char **argv)
{
    return vtb_run_command(&command, argc, argv);
}
