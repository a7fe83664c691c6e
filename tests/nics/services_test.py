"""The programs' units under systemd: each runs, and can do its job within its limits."""
from scenario import Scenario

POINTS = """name,type,node,min,max,modbus_device,modbus_address,scada_address
level,AI,e1000e,0,100,,,input 0
copy,AI,virtio,0,100,127.0.0.1:5020,input 0,
"""


class Services(Scenario):
    def setUp(self):
        super().setUp()
        self.sh("ip link set lo up")
        self.write_plant(POINTS)
        self.start_nodes()
        self.put("e1000e", "level=40")
        self.addCleanup(self.sh, "systemctl stop 'vtb-*@*'; rm -f /etc/vtb/*.*.conf")

    def serve(self, program, node, options):
        self.machine.write(f"/etc/vtb/{node}.{program}.conf", f"OPTIONS={options}\n")
        self.sh(f"systemctl start vtb-{program}@{node}")

    def fetch(self, path):
        return self.sh("bash -c 'exec 3<>/dev/tcp/127.0.0.1/8080 && "
                       f'printf "GET {path} HTTP/1.0\\r\\nHost: localhost\\r\\n\\r\\n" >&3'
                       " && cat <&3'")

    def test_the_page_reads_the_history_with_and_without_its_historian(self):
        self.serve("historian", "virtio", "--max-age 30d level")
        self.serve("web", "virtio", "--history /var/lib/vtb-history/virtio.db")
        trend = "/api/history/trend?name=level"
        self.eventually("a trend", lambda: ",40]" in self.fetch(trend))
        self.sh("systemctl stop vtb-historian@virtio")
        self.assertEqual(self.sh("ls /var/lib/vtb-history"), "virtio.db")
        self.assertIn(",40]", self.fetch(trend))

    def test_one_modbus_gateway_reads_the_other(self):
        self.serve("modbus-server", "e1000e", "--listen 127.0.0.1:5020 level")
        self.serve("modbus-io", "virtio", "")
        self.eventually("a good copy", lambda: self.read("virtio", "copy")["copy"] != "bad")

    def test_the_mqtt_gateway_reads_its_password_and_reaches_the_network(self):
        self.sh("echo secret | install -o vtb-mqtt -m 400 /dev/stdin /etc/vtb/password")
        self.serve("mqtt", "virtio", "--broker 127.0.0.1:1883 --feed copy=far/level "
                                     "--user plant --password-file /etc/vtb/password")
        self.await_log("vtb-mqtt@virtio", "Connection refused; it keeps trying")

    def test_the_model_runner_reaches_its_box_and_its_file(self):
        self.machine.write("/etc/vtb/empty.fmu", "not a zip archive")
        self.serve("fmu", "virtio", "/etc/vtb/empty.fmu")
        self.await_log("vtb-fmu@virtio", "zip")
