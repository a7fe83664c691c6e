/* Reaching the broker: TLS, passwords, and brokers that misbehave. */
#include "rig.h"

#include <netinet/in.h>

#define KEY "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 "
#define SIGNED " -CA ca.crt -CAkey ca.key -addext basicConstraints=CA:false"

static const char points[] =
    "name,type,node,mqtt_feed,mqtt_timeout\nlevel,AI,watch,far/level,never\n";

static void assert_logs(const char *arguments, const char *text)
{
    unlink("mqtt.log");
    struct process *gateway = start("mqtt", "vtb mqtt --node watch %s", arguments);
    EVENTUALLY(has_logged("mqtt", "connect"));
    assert_int_equal(finish(gateway, SIGTERM), 0);
    assert_contains(read_file("mqtt.log"), text);
    assert_false(has_logged("mqtt", "sesame"));
}

TEST(tls_checks_the_broker_and_a_password_comes_from_a_file)
{
    start_boiler_on_loopback(RELAXED, points);
    must(KEY "-subj /CN=ca -keyout ca.key -out ca.crt && " KEY
             "-subj /CN=other -keyout other.key -out other.crt");
    must(KEY "-subj /CN=broker -addext subjectAltName=IP:127.0.0.1 -keyout broker.key -out "
             "broker.crt" SIGNED);
    must(KEY "-subj /CN=plant -keyout plant.key -out plant.crt" SIGNED);
    must("mosquitto_passwd -c -b passwords plant 'open sesame' && printf 'open sesame\\r\\n' "
         ">right && echo shut >wrong");
    start_broker("password_file passwords\nlistener 8883\ncafile ca.crt\ncertfile "
                 "broker.crt\nkeyfile broker.key\n"
                 "listener 8884\ncafile ca.crt\ncertfile broker.crt\nkeyfile "
                 "broker.key\nrequire_certificate true\n"
                 "use_identity_as_username true\nlistener 1883\n");
    assert_logs("--broker 127.0.0.1 --ca-file ca.crt --user plant --password-file right",
                "connected to");
    assert_logs(
        "--broker 127.0.0.1:8884 --ca-file ca.crt --cert-file plant.crt --key-file plant.key",
        "connected to");
    assert_logs("--broker 127.0.0.1 --ca-file ca.crt --user plant --password-file wrong",
                "not authorised");
    assert_logs("--broker 127.0.0.1 --ca-file other.crt", "certificate verify failed");
    assert_logs("--broker 127.0.0.1 --tls", "certificate verify failed");
    assert_logs("--broker 127.0.0.2 --ca-file ca.crt", "host name verification failed");
    assert_logs("--broker 127.0.0.1:8883", "--tls");
    assert_logs("--broker 127.0.0.1:1883 --ca-file ca.crt", "cannot connect");
    assert_logs("--broker 127.0.0.1:1999 --ca-file ca.crt", "Connection refused");
    assert_logs("--broker 127.0.0.1 --user plant --password-file right", "travels in the clear");
    assert_fails("vtb mqtt --node watch --broker 127.0.0.1 --user plant --password-file none", 1,
                 "cannot read none");
    assert_fails("vtb mqtt --node watch --broker 127.0.0.1 --ca-file none", 1, "cannot read none");
    assert_fails("vtb mqtt --node watch --broker 127.0.0.1:70000", 2, "HOST:PORT");
    assert_fails("vtb mqtt --node watch --broker mqtt://127.0.0.1", 2, "HOST:PORT");
    assert_fails("vtb mqtt --node watch", 2, "needs --broker");
}

TEST(a_broker_that_hangs_is_given_up_and_found_again)
{
    vtbi_box *watch = start_boiler_on_loopback(RELAXED, points).boxes[WATCH];
    struct process *broker = start_broker(OPEN_BROKER);
    start_gateway("mqtt", "--node watch");
    EVENTUALLY((publish("", "far/level", "5"), reads(watch, "level", 5, VTBI_GOOD)));
    suspend(broker);
    EVENTUALLY(is_bad(watch, "level") &&
               has_logged("mqtt", "lost the broker at 127.0.0.1:1883: it does not answer"));
    kill(broker->pid, SIGCONT);
    EVENTUALLY((publish("", "far/level", "6"), reads(watch, "level", 6, VTBI_GOOD)));
}

static void babble(void *listener)
{
    static const char *const answers[] = {"HTTP/1.0 400 Bad Request\r\n\r\n", "\x20\x02",
                                          "\xff\xff\xff\xff\xff\xff"};
    for (size_t i = 0; i < COUNT(answers); i++) {
        int fd = accept(*(int *)listener, NULL, NULL);
        send(fd, answers[i], strlen(answers[i]), 0);
        close(fd);
    }
}

TEST(nonsense_and_silence_at_the_port_do_no_harm)
{
    start_boiler_on_loopback(RELAXED, points);
    struct sockaddr_in address = {AF_INET, htons(1883), {htonl(INADDR_LOOPBACK)}};
    int listener = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    assert_true(bind(listener, (struct sockaddr *)&address, sizeof address) == 0 &&
                listen(listener, 1) == 0);
    struct process *babbler = fork_to(babble, &listener);
    close(listener);
    start("mqtt", "vtb mqtt --node watch --broker 127.0.0.1");
    EVENTUALLY(has_ended(babbler));
    must("nft 'add table ip t; add chain ip t c { type filter hook input priority 0; }; add rule "
         "ip t c tcp dport 1883 drop'");
    EVENTUALLY(has_logged("mqtt", "cannot connect to 127.0.0.1: it does not answer"));
    start_broker(OPEN_BROKER);
    must("nft flush ruleset");
    EVENTUALLY(has_logged("mqtt", "connected to"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(tls_checks_the_broker_and_a_password_comes_from_a_file),
        IN_SCRATCH(a_broker_that_hangs_is_given_up_and_found_again),
        IN_SCRATCH(nonsense_and_silence_at_the_port_do_no_harm),
    };
    require_broker();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
