"""Forces, simulated time and saved state in the Python package. The instructor is `watch`."""

import math
import subprocess
import threading
import time
import types
import unittest

import vtbi

STEP = 0.02


def until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def vtb(command, file):
    return subprocess.run(["env", "-u", "LD_PRELOAD", "vtb", command, "--node", "watch", file],
                          capture_output=True, text=True)


class Training(unittest.TestCase):
    def setUp(self):
        self.desk = self.enterContext(vtbi.Box("watch"))
        self.panel = self.enterContext(vtbi.Box("panel"))
        self.desk.freeze()
        self.desk.release(*self.desk.forces())

    def start_model(self, offer, work):
        """Calls `work` for each step, in a thread with a box of its own."""
        box = vtbi.Box("model")

        def run():
            with self.assertRaisesRegex(vtbi.Error, "closed"):
                for start, length in box.steps():
                    work(box, start, length)

        offer(box)
        self.assertIsNone(box.step(0))
        thread = threading.Thread(target=run)
        thread.start()
        self.addCleanup(until, lambda: not self.model_steps())
        self.addCleanup(thread.join)
        self.addCleanup(box.close)
        until(self.model_steps)

    def model_steps(self):
        with vtbi.Box("model") as box:
            return any(program.takes_steps for program in box.status().programs)

    def test_forces_are_marked_and_released(self):
        self.panel.group(["a", "b", "c"]).write([1, 2, 3])
        until(lambda: self.desk.read("c").good)
        self.desk.force({"a": 10, "b": "stuck", "c": None})
        self.panel["b"] = 20
        self.panel.flush()
        now = self.panel.snapshot()
        for source in self.panel, now:
            self.assertEqual([(each.force, each.forced, each.good) for each in
                              map(source.read, ["a", "b", "c", "set"])],
                             [("value", True, True), ("stuck", True, True), ("bad", True, False),
                              (None, False, source.read("set").good)])
        self.assertEqual((now["a"], now["b"]), (10, 2))
        self.assertEqual(self.panel.status().forced_points, 3)
        self.desk.release("a", "b")
        self.assertEqual(self.panel.forces(), {"c": "bad"})
        self.assertEqual(self.panel.group(["b", "a"]).forces(now), {"a": "value", "b": "stuck"})
        self.assertEqual((self.panel["a"], self.panel["b"]), (1, 20))

    def test_a_value_is_assigned_at_another_node(self):
        self.desk.assign("set", 0.1)
        self.assertEqual((self.panel["set"], self.panel["set"].forced), (0.1, False))
        with self.assertRaisesRegex(vtbi.Error, '"a"'):
            self.desk.assign({"set": 7, "a": 1})
        self.assertEqual(self.panel["set"], 0.1)

    def test_mistakes_are_named(self):
        for error, text, mistake in [
                (vtbi.Error, "instructor", lambda: self.panel.force("a", 1)),
                (vtbi.Error, "instructor", lambda: self.panel.assign("set", 1)),
                (vtbi.Error, "instructor", self.panel.resume),
                (vtbi.NoPoint, "nowhere", lambda: self.desk.force({"a": 1, "nowhere": 1})),
                (ValueError, '"stuk"', lambda: self.desk.force("a", "stuk")),
                (TypeError, "name and a value", lambda: self.desk.force("a")),
                (ValueError, "-1 steps", lambda: self.desk.advance(-1)),
                (vtbi.Error, "1000", lambda: self.desk.set_speed(0)),
                (vtbi.Error, "1000", lambda: self.desk.set_speed(math.nan)),
                (vtbi.Error, "31", lambda: self.panel.offer_variables("n" * 32, {})),
                (TypeError, "x.0. is of type tuple",
                 lambda: self.panel.offer_variables("m", {"x": [()]})),
                (TypeError, "offer_variables", lambda: self.panel.offer_state("m", {}, {}))]:
            with self.assertRaisesRegex(error, text):
                mistake()
        self.assertEqual(self.desk.forces(), {})

    def test_each_step_comes_once_at_any_speed(self):
        seen, began = [], self.desk.status().simulated_time
        self.start_model(lambda box: None, lambda box, *step: seen.append(step))
        self.desk.advance(3)
        self.assertEqual(len(seen), 3)
        self.desk.set_speed(5)
        self.addCleanup(self.desk.set_speed, 1)
        self.desk.resume()
        self.assertFalse(self.panel.status().frozen)
        until(lambda: len(seen) > 20)
        self.desk.freeze()
        status = self.panel.status()
        self.assertEqual((status.instructor, status.instructed, status.frozen, status.speed),
                         ("watch", True, True, 5))
        self.assertAlmostEqual(status.simulated_time, began + len(seen) * STEP)
        for number, (start, length) in enumerate(seen):
            self.assertAlmostEqual(start, began + number * STEP)
            self.assertEqual(length, STEP)

    def test_variables_come_back_exactly(self):
        tank = types.SimpleNamespace(level=0.1, history=[], lock=threading.Lock())

        def work(box, start, length):
            tank.level = tank.level * 1.1 + start
            tank.history.append({"at": start})
            box["level"] = tank.level

        self.start_model(lambda box: box.offer_variables("tank", tank, ["level", "history"]), work)
        self.desk.advance(2)
        self.assertEqual(vtb("save", "tank.ic").returncode, 0)
        saved = tank.level
        self.desk.advance(3)
        ahead = tank.level, list(tank.history)
        self.assertEqual(vtb("restore", "tank.ic").returncode, 0)
        self.assertEqual((tank.level, self.panel["level"], len(tank.history)), (saved, saved, 2))
        self.desk.advance(3)
        self.assertEqual((tank.level, tank.history), ahead)

    def test_an_exception_fails_the_command_and_not_the_program(self):
        savers, seen = [lambda: "text", lambda: 1 / 0, lambda: b"\0kept"], []

        def offer(box):
            savers.insert(0, lambda: box.read("a"))
            box.offer_state("odd", lambda: savers[0](), lambda saved: int(saved))

        self.start_model(offer, lambda box, *step: seen.append(step))
        for reason in "may not use the box", "must return bytes, not str", "ZeroDivisionError":
            self.assertIn(reason, vtb("save", "odd.ic").stderr)
            savers.pop(0)
        self.assertEqual(vtb("save", "odd.ic").returncode, 0)
        self.assertIn(r"b'\x00kept'", vtb("restore", "odd.ic").stderr)
        self.desk.advance()
        self.assertEqual(len(seen), 1)


unittest.main()
