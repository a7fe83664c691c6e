"""vtb gpio-io at the node e1000e, with the kernel's gpio-sim as its chips."""
import re

from scenario import TIMES, Scenario

CONFIG = "/sys/kernel/config/gpio-sim"
TRACING = "/sys/kernel/tracing"
HEADER = "name,type,node,safe,gpio_line\n"
POINTS = HEADER + """\
in.button,DI,e1000e,,gpiochip0:0
in.guard,DI,e1000e,,GUARD active-low pull-up
in.far,DI,e1000e,,far:1 pull-down
out.pump,DO,e1000e,0,0:2
out.alarm,LO,e1000e,1,near:3
out.relay,RO,e1000e,0,/dev/gpiochip0:RELAY active-low
out.damper,DO,e1000e,hold,near:5
out.fan,DO,e1000e,0,far:2
"""
INPUTS = {"in.button": 0, "in.guard": 0, "in.far": 0}
ACTIVE = "out.pump=1 out.alarm=0 out.relay=1 out.damper=1 out.fan=1"

# The levels of lines 2 to 4 of the chip `near`: the pump, the alarm and the relay.
ACTIVE_LEVELS, SAFE_LEVELS = "100", "011"


class Gpio(Scenario):
    def setUp(self):
        super().setUp()
        self.sh("modprobe gpio_sim; mountpoint -q /sys/kernel/config || "
                "mount -t configfs none /sys/kernel/config")
        self.add_chip("near", {1: "GUARD", 4: "RELAY", 6: "NC", 7: "NC"})
        self.add_chip("far")
        self.addCleanup(self.machine.attempt, "systemctl stop gpio")

    def add_chip(self, label, names=None, live=True):
        folder = f"{CONFIG}/{label}"
        self.sh(f"mkdir -p {folder}/bank; cd {folder}/bank; echo 8 >num_lines; echo {label} >label")
        self.addCleanup(self.sh, f"echo 0 >{folder}/live || true; "
                                 f"find {folder} -depth -type d -delete")
        for offset, name in (names or {}).items():
            self.sh(f"cd {folder}/bank; mkdir line{offset}; echo {name} >line{offset}/name")
        if live:
            self.plug(label, True)

    def plug(self, label, live):
        self.sh(f"echo {int(live)} >{CONFIG}/{label}/live")

    def at_chip(self, label, script):
        return self.sh(f"read chip <{CONFIG}/{label}/bank/chip_name\n"
                       f"cd /sys/bus/gpio/devices/$chip; {script}")

    def pull(self, label, offset, way):
        self.at_chip(label, f"echo pull-{way} >sim_gpio{offset}/pull")

    def levels(self, label, offsets):
        return self.at_chip(label, f"cat sim_gpio[{offsets}]/value").replace("\n", "")

    def await_levels(self, wanted, label="near", offsets="234"):
        self.eventually(f"lines {offsets} of {label}", lambda: self.levels(label, offsets), wanted)

    def start_driver(self, points=POINTS, options="", prefix=""):
        self.write_plant(points, TIMES + "writer_timeout = 5s")
        self.start_nodes()
        self.await_cycles("e1000e", 1)
        self.sh(f"systemd-run -u gpio -p RemainAfterExit=yes {options} "
                f"{prefix} vtb gpio-io --node e1000e")

    def test_its_service_drives_the_lines_and_makes_them_safe(self):
        self.write_plant(POINTS)
        self.start_nodes()
        self.addCleanup(self.sh, "systemctl stop vtb-gpio-io@e1000e")
        self.sh("udevadm settle; chgrp gpio /dev/gpiochip*; chmod g+rw /dev/gpiochip*\n"
                "systemctl start vtb-gpio-io@e1000e")
        self.activate()
        self.sh("systemctl stop vtbd@virtio")
        self.await_levels(SAFE_LEVELS)

    def activate(self):
        self.put("virtio", ACTIVE)
        self.await_levels(ACTIVE_LEVELS + "1", offsets="2345")

    def signal(self, unit, name):
        self.sh(f"systemctl kill -s {name} {unit}")

    def await_exit(self, status):
        self.eventually("the driver's end",
                        lambda: self.sh("systemctl show -P MainPID -P ExecMainStatus gpio").split(),
                        ["0", str(status)])

    def trace_writes(self):
        """A released line follows its pull, so only the kernel's trace shows a last write."""
        self.sh(f"cd {TRACING}; echo 'get == 0' >events/gpio/gpio_value/filter\n"
                "echo 1 >events/gpio/gpio_value/enable; : >trace")
        self.addCleanup(self.sh, f"echo 0 >{TRACING}/events/gpio/gpio_value/enable")

    def written_levels(self):
        """Gives the successive levels that were written to each line, in the lines' order."""
        levels = {}
        for line, level in re.findall(r"gpio_value: (\d+) set (\d)",
                                      self.sh(f"cat {TRACING}/trace")):
            if not levels.setdefault(int(line), "").endswith(level):
                levels[int(line)] += level
        return [levels[line] for line in sorted(levels)]

    def test_gpio_values_pass_and_outputs_go_safe_with_the_node(self):
        self.pull("far", 1, "up")
        self.start_driver()
        self.await_levels(SAFE_LEVELS)
        self.await_points("virtio", "in.*", INPUTS)
        self.pull("near", 0, "up")
        self.pull("near", 1, "down")
        self.await_points("virtio", "in.*", {"in.button": 1, "in.guard": 1, "in.far": 0})
        for level, way in ("1", "up"), ("0", "down"):  # nothing drives what holds, as yet
            self.pull("near", 5, way)
            self.await_cycles("e1000e", 3)
            self.assertEqual(self.levels("near", "5"), level)
        second = self.machine.attempt("vtb gpio-io --node e1000e")
        self.assertEqual(second, (1, 'vtb: another gpio-io is driving node "e1000e"; '
                                     'stop that first'))

        self.activate()
        self.sh("systemctl stop vtbd@virtio")
        self.await_levels(SAFE_LEVELS + "1", offsets="2345")
        self.sh("systemctl start vtbd@virtio")
        self.activate()
        self.signal("vtbd@e1000e", "STOP")
        self.await_levels(SAFE_LEVELS + "1", offsets="2345")
        self.signal("vtbd@e1000e", "KILL")
        self.activate()
        self.await_points("virtio", "in.button", {"in.button": 1})

    def test_gpio_safe_values_are_written_first_and_last(self):
        self.trace_writes()
        self.start_driver(HEADER + "out.pump,DO,e1000e,0,near:2 pull-up\n"
                                   "out.alarm,LO,e1000e,1,near:3 pull-down\n"
                                   "out.relay,RO,e1000e,0,near:4 active-low\n"
                                   "out.damper,DO,e1000e,hold,near:5\n")
        self.await_levels(SAFE_LEVELS)
        self.put("virtio", "out.pump=1 out.alarm=0 out.relay=1 out.damper=1")
        self.await_levels(ACTIVE_LEVELS + "1", offsets="2345")
        self.signal("gpio", "TSTP")
        self.signal("gpio", "TERM")
        self.await_exit(0)
        self.assertEqual(self.written_levels(), ["010", "101", "101", "1"])
        self.assertEqual(self.levels("near", "234"), "101")  # each follows its pull

    def test_gpio_lines_stay_when_stopped_and_follow_their_pulls_when_killed(self):
        self.pull("near", 2, "up")
        self.start_driver()
        self.activate()
        self.signal("gpio", "STOP")
        self.await_points("virtio", "in.*", dict.fromkeys(INPUTS, "bad"))
        self.assertEqual(self.levels("near", "234"), ACTIVE_LEVELS)
        self.signal("gpio", "CONT")
        self.await_points("virtio", "in.*", INPUTS)
        self.signal("gpio", "KILL")
        self.await_levels(SAFE_LEVELS + "0", offsets="2345")
        self.await_points("virtio", "in.*", dict.fromkeys(INPUTS, "bad"))

    def test_gpio_chip_comes_and_goes_while_the_log_is_blocked(self):
        self.machine.write("/tmp/block", "rm -f /tmp/log; mkfifo /tmp/log; exec 2<>/tmp/log\n"
                                         'head -c 65536 /dev/zero >&2; exec "$@"\n')
        self.plug("far", False)
        self.start_driver(prefix="sh /tmp/block")
        self.activate()
        for _ in range(2):
            self.await_points("virtio", "in.*", {**INPUTS, "in.far": "bad"})
            self.plug("far", True)
            self.await_points("virtio", "in.*", INPUTS)
            self.await_levels("1", "far", "2")
            self.plug("far", False)
        self.signal("gpio", "TERM")
        self.await_exit(1)
        self.assertEqual(self.levels("near", "234"), SAFE_LEVELS)

    def test_gpio_log_names_each_trouble_and_other_lines_go_on(self):
        self.add_chip("other", live=False)
        far = self.sh(f"cat {CONFIG}/far/bank/chip_name")
        self.start_driver(POINTS + "twice,DI,e1000e,,NC\nbeyond,DI,e1000e,,near:8\n"
                                   "unnamed,DI,e1000e,,NOWHERE\nshared,DI,e1000e,,near:GUARD\n"
                                   f"numbered,DO,e1000e,1,{far}:5\n")
        self.activate()
        for text in ('"twice" (NC): 2 lines fit', '"beyond" (near:8): the chip has no such line',
                     '"unnamed" (NOWHERE): no chip has a line of that name',
                     '"shared" (near:GUARD): the line is in use by "vtb in.guard"'):
            self.await_log("gpio", text)
        self.await_levels("1", "far", "5")
        self.plug("far", False)
        self.await_log("gpio", '"in.far" (far:1 pull-down): the chip has failed: No such device')
        self.plug("other", True)
        # Linux 6.1 never frees the number of a chip that was in use when it went.
        self.sh(f"[ -e /dev/{far} ] || ln -s $(cat {CONFIG}/other/bank/chip_name) /dev/{far}")
        self.addCleanup(self.sh, f"[ ! -L /dev/{far} ] || rm /dev/{far}")
        self.await_log("gpio", "the chip there is now other, and not far")
        self.assertEqual(self.levels("other", "5"), "0")
        self.plug("far", True)
        self.await_log("gpio", '"in.far" (far:1 pull-down): the line works now')
        self.assertEqual(self.journal("-u gpio").count('"twice"'), 1)

    def test_gpio_user_needs_the_chips_group(self):
        self.start_driver(options="--uid vtb")
        self.await_log("gpio", "Permission denied; add this user to the group that owns it")
        self.sh("chgrp vtb /dev/gpiochip*; chmod g+rw /dev/gpiochip*")
        self.activate()

    def test_gpio_follows_a_changed_list(self):
        def restart_with(points):
            self.machine.write("/etc/vtb/points.csv", points)
            self.sh("systemctl restart 'vtbd@*'")

        self.start_driver()
        self.activate()
        restart_with(POINTS.replace("out.pump,DO,e1000e,0", "out.pump,DO,e1000e,1")
                     .replace("out.relay,", "out.other,"))
        self.await_levels("111")
        self.eventually("the pump's pull", lambda: self.at_chip("near", "cat sim_gpio2/pull"),
                        "pull-up")
        restart_with(POINTS.replace("in.button,DI", "in.button,DO"))
        self.await_exit(1)
        self.await_log("gpio", '"in.button" has another node or type now')
