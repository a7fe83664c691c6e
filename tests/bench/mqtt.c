/* How many changes pass from a plant through mosquitto, to a subscriber and to another plant's
 * gateway. */
#include "bench.h"

#include <mosquitto.h>

enum { POINTS = 250, WARM_UP_S = 3, MEASURED_S = 20 };

#define CYCLE_NS (10 * VTB_MS)

static void count_message(struct mosquitto *client, void *context,
                          const struct mosquitto_message *message)
{
    const char *time = strstr(message->payload, "\"time\":");
    (void)client;
    if (time)
        vtb_tally(context,
                  vtb_wall_ns() - (int64_t)(strtod(time + strlen("\"time\":"), NULL) * 1e9));
}

static void write_far_plant(void)
{
    FILE *plant = fopen("far.ini", "we"), *points = fopen("far.csv", "we");
    if (!plant || !points)
        give_up("cannot write far.ini");
    fputs(
        "[plant]\nname = far\npoints = far.csv\ncycle = 10ms\n[node far]\nid = 1\nrole = master\n",
        plant);
    fputs("name,type,node,min,max,mqtt_feed\n", points);
    for (int i = 0; i < POINTS; i++)
        fprintf(points, "p%d,AI,far,0,100,vtb/bench/points/io1.p%d\n", i, i);
    fclose(plant);
    fclose(points);
}

static size_t count_good(const char *node)
{
    vtbi_box *box;
    size_t count = 0;
    vtbi_open(&box, node, 0);
    for (size_t i = 0; i < vtbi_point_count(box); i++)
        count += vtbi_read(vtbi_point_at(box, i), NULL) == VTBI_GOOD;
    vtbi_close(box);
    return count;
}

static void listen_for(struct mosquitto *client, int64_t seconds)
{
    for (int64_t end_ns = vtb_now_ns() + seconds * VTB_SECOND; vtb_now_ns() < end_ns;)
        if (mosquitto_loop(client, 10, 1) != MOSQ_ERR_SUCCESS)
            give_up("the broker is gone");
}

static void run_mqtt(void)
{
    static struct vtb_histogram delays;
    write_shape((struct shape){1, POINTS, .cycle_ns = CYCLE_NS});
    write_far_plant();
    struct plant_run run = {&(struct trial){.plan = load_written(), .port_count = 2}};
    run_command((const char *[]){"sh", "-c",
                                 "ip link set lo up && printf 'user root\\nlistener 1883 "
                                 "127.0.0.1\\nallow_anonymous true\\n' >broker.conf",
                                 NULL});
    pid_t broker = spawn((const char *[]){"mosquitto", "-c", "broker.conf", NULL}, "broker.log");
    pid_t far =
        spawn((const char *[]){"vtbd", "far.ini", "far", "--link", "local", NULL}, "nodes.log");
    start_nodes(&run);
    pid_t writer = start_noise(&run, 1);
    sleep_until(vtb_now_ns() + VTB_SECOND);
    const pid_t parts[] = {
        spawn((const char *[]){"vtb-mqtt", "--node", "control", "--broker", "127.0.0.1", NULL},
              "mqtt.log"),
        broker,
        spawn((const char *[]){"vtb-mqtt", "--node", "far", "--broker", "127.0.0.1", "--no-publish",
                               NULL},
              "mqtt.log")};

    mosquitto_lib_init();
    struct mosquitto *client = mosquitto_new(NULL, true, &delays);
    mosquitto_message_callback_set(client, count_message);
    if (mosquitto_connect(client, "127.0.0.1", 1883, 60) != MOSQ_ERR_SUCCESS)
        give_up("cannot connect to mosquitto");
    mosquitto_subscribe(client, NULL, "vtb/bench/points/#", 0);
    listen_for(client, WARM_UP_S);
    int64_t cpu_ns[3];
    delays = (struct vtb_histogram){0};
    for (size_t i = 0; i < 3; i++)
        cpu_ns[i] = cpu_ns_of(parts[i]);
    listen_for(client, MEASURED_S);

    double rate = (double)delays.count / MEASURED_S;
    printf("\n%d points change every 10 ms, and %.0f changes a second come through the broker, "
           "after %s (p50) and %s (p99).\n",
           POINTS, rate, vtb_time_text(vtb_percentile(&delays, 50)).text,
           vtb_time_text(vtb_percentile(&delays, 99)).text);
    for (size_t i = 0; i < 3; i++)
        printf("%s: %.0f%% of a core, %.0f MB\n",
               (const char *[]){"the publishing gateway", "the broker",
                                "the other plant's gateway"}[i],
               100 * (double)(cpu_ns_of(parts[i]) - cpu_ns[i]) / MEASURED_S / 1e9,
               (double)resident_bytes_of(parts[i]) / 1e6);
    judge("changes through the broker each second", rate, ">=", 20000);
    judge("points that are good in the other plant", (double)count_good("far"), ">=", POINTS);
    mosquitto_destroy(client);
    for (size_t i = 0; i < 3; i++)
        end_child(parts[i]);
    end_child(writer);
    end_child(far);
    stop_nodes(&run);
    vtb_plan_unload(run.trial->plan);
}

void bench_mqtt(void)
{
    in_network(2, run_mqtt);
}
