"""Ten minutes of the drum boiler always give the same trace. Run it in a copy of the example."""

import contextlib
import csv
import os
import shlex
import struct
import subprocess
import sys
from pathlib import Path

from vtbi.testing import Plant

STEPS = 30000
with open("points.csv") as points:
    NAMES = [row["name"] for row in csv.DictReader(points)]


def start(trace, **options):
    command = shlex.join([sys.executable, str(Path(__file__).with_name("recorder.py")), trace])
    Path("recorded.ini").write_text(
        Path("plant.ini").read_text() +
        f"[program recorder]\nnode = desk\ncommand = {command} {' '.join(NAMES)}\n")
    return Plant("recorded.ini", **options)


def first_half(plant):
    """It ends with the load on its way up, and with a force in place."""
    plant.run_for(290)
    plant.write("load.setpoint", 90)
    plant.run_for(5)
    plant.force("drum.level", "stuck")
    plant.run_for(5)


def second_half(plant):
    plant.run_for(30)
    plant.release()
    plant.run_for(270)


@contextlib.contextmanager
def every_core_loaded():
    spin = f"import os\nwhile os.getppid() == {os.getpid()}: sum(range(100000))"
    loads = [subprocess.Popen([sys.executable, "-c", spin]) for _ in os.sched_getaffinity(0)]
    try:
        yield
        assert all(load.poll() is None for load in loads)
    finally:
        for load in loads:
            load.kill()
            load.wait()


def rows_of(trace, count):
    data = Path(trace).read_bytes()
    size = len(data) // count
    rows = [data[at:at + size] for at in range(0, len(data), size)]
    assert len(rows) == count and size > 8 * len(NAMES), f"{trace} has {len(data)} bytes"
    return rows


def shown(row):
    return dict(zip(["time", *NAMES], struct.unpack_from(f"{1 + len(NAMES)}d", row)))


def compare(trace, expected):
    for row, other in zip(rows_of(trace, len(expected)), expected):
        assert row == other, f"{trace} has\n{shown(row)}\nand not\n{shown(other)}"


with start("first") as plant:
    first_half(plant)
    plant.save("half.ic")
    second_half(plant)
first = rows_of("first", STEPS)
assert [round(shown(row)["time"] / 0.02) for row in first] == list(range(STEPS))
assert len({shown(row)["drum.pressure"] for row in first}) > 0.99 * STEPS
assert shown(first[-1])["steam.flow"] == 90

with every_core_loaded(), start("loaded") as plant:  # this one is not saved half way
    first_half(plant)
    second_half(plant)
compare("loaded", first)

with start("continued", restore="half.ic") as plant:
    second_half(plant)
compare("continued", first[STEPS // 2:])
print(f"{STEPS} steps agree")
