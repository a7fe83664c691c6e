#include "rig.h"

void require_broker(void)
{
    require_namespaces();
    require_peer("which mosquitto mosquitto_pub openssl",
                 "mosquitto, mosquitto-clients and openssl");
}

struct process *start_broker(const char *settings)
{
    write_file("broker.conf", text_of("user root\n%s", settings));
    unlink("broker.log");
    struct process *broker = start("broker", "mosquitto -c broker.conf");
    EVENTUALLY(has_logged("broker", " running"));
    return broker;
}

struct process *start_gateway(const char *name, const char *arguments)
{
    unlink(text_of("%s.log", name));
    struct process *gateway = start(name, "vtb mqtt --broker 127.0.0.1:1883 %s", arguments);
    EVENTUALLY(has_logged(name, "connected to"));
    return gateway;
}

struct process *start_listening(const char *topic)
{
    unlink("heard.log");
    publish("-r", "listening", "yes");
    struct process *listener =
        start("heard", "mosquitto_sub -h 127.0.0.1 -v -t '%s' -t listening", topic);
    EVENTUALLY(has_logged("heard", "listening yes"));
    return listener;
}

void publish(const char *options, const char *topic, const char *message)
{
    write_file("message", message);
    must("mosquitto_pub -h 127.0.0.1 -q 1 %s -t '%s' %s", options, topic,
         *message ? "-f message" : "-n");
}

const char *retained(const char *topic)
{
    return run("mosquitto_sub -h 127.0.0.1 --retained-only -C 1 -W 1 -N -t '%s'", topic).out;
}

bool is_bad(vtbi_box *box, const char *point)
{
    return vtbi_read(vtbi_find(box, point), NULL) == VTBI_BAD;
}
