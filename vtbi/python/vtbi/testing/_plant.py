"""A running plant, as a test sees it."""

import contextlib
import inspect
import math
import operator
import os
import subprocess
import time
import warnings
from typing import Callable, Dict, Iterator, List, Mapping, Optional, Set, Union

from .._box import Box, _usable
from .._instructor import NO_VALUE, Forcing, as_mapping
from .._values import BadValue, Phase, Reading
from ._runner import AnyPath, PlantError, Runner


def _source_of(condition: Callable[[], object]) -> str:
    try:
        return inspect.getsource(condition).strip()
    except (OSError, TypeError):
        return repr(condition)


def _show(name: str, reading: Reading) -> str:
    force = f", forced: {reading.force}" if reading.force else ""
    return f"{name} = {float(reading):.9g} ({reading.quality.name.lower()}{force})"


class Plant:
    """Starts the plant's nodes and programs with `vtb run`, apart from any other plant.

    In lock-step it is frozen, and time passes only in `step`, `run_for` and `wait_for`. With
    `lockstep=False` it runs in real time. `restore` is an initial condition to start from, and
    `env` is added to the programs' environment.

    If a program fails, the next call that lets time pass raises PlantError, unless `may_fail` is
    set. So does a plant that makes no progress for `timeout` seconds of real time.
    """

    def __init__(self, path: AnyPath, *, lockstep: bool = True, frozen: Optional[bool] = None,
                 restore: Optional[AnyPath] = None, stand_ins: bool = False,
                 env: Optional[Mapping[str, str]] = None, may_fail: bool = False,
                 timeout: float = 60) -> None:
        switches = {"--lockstep": lockstep, "--frozen": lockstep if frozen is None else frozen,
                    "--stand-ins": stand_ins}
        arguments = [switch for switch, is_on in switches.items() if is_on]
        if restore is not None:
            arguments.append(f"--restore={os.fspath(restore)}")
        self._lockstep, self._may_fail = lockstep, may_fail
        self._boxes: Dict[str, Box] = {}
        self._opened = contextlib.ExitStack()
        self._killed: Set[str] = set()
        self._readings: Dict[str, Reading] = {}
        self._failures_raised = 0
        self._runner = Runner([*arguments, "--", os.fspath(path)], env or {}, timeout)
        with contextlib.ExitStack() as undo:
            undo.callback(self.close)
            first_node, _, folder = self._runner.answer("the start").partition(" ")
            self.folder = folder  #: of the boxes, as in `vtb get --node FOLDER/NODE`
            status = self.box(first_node).status()
            self.nodes = tuple(node.name for node in status.nodes)
            self.step_seconds = status.cycle_seconds
            self._instructor = status.instructor
            self._check()
            undo.pop_all()

    def close(self) -> None:
        """Stops the programs and the nodes. `log` and `failures` can still be read."""
        self._opened.close()
        self._runner.hear_failures()
        self._runner.close()

    def __enter__(self) -> "Plant":
        return self

    def __exit__(self, kind: object, *rest: object) -> None:
        self.close()
        if kind is None:
            self._check()

    @property
    def timeout(self) -> float:
        return self._runner.timeout

    @timeout.setter
    def timeout(self, seconds: float) -> None:
        self._runner.timeout = seconds

    @property
    def log(self) -> str:
        """All that the nodes and the programs have printed, with their labels."""
        return self._runner.log

    @property
    def failures(self) -> List[str]:
        """A sentence for each program or node that has failed. A killed one does not count."""
        self._runner.hear_failures()
        return list(self._runner.failures)

    def _check(self) -> None:
        new = self.failures[self._failures_raised:]
        self._failures_raised += len(new)
        if new and not self._may_fail:
            raise PlantError(self._runner.explain("; ".join(new)))

    # Points

    def box(self, node: Optional[str] = None) -> Box:
        """A node's box, which closes with the plant. By default it is the instructor's."""
        if node is None:
            node = next(self._living(self._instructor, *self.nodes), self.nodes[0])
        if node.lower() not in self._boxes:
            self._boxes[node.lower()] = self._opened.enter_context(Box(f"{self.folder}/{node}"))
        return self._boxes[node.lower()]

    def _living(self, *nodes: Optional[str]) -> Iterator[str]:
        return (node for node in nodes if node and node.lower() not in self._killed)

    def read(self, name: str, node: Optional[str] = None) -> Reading:
        """The value, whatever its quality: at `node`, or else where the point is wired.

        If that node has been killed, it is read in the default box.
        """
        box = self.box(node or next(self._living(self.box().describe(name).node), None))
        reading = self._readings[f"{name} at {node}" if node else name] = box.read(name)
        return reading

    def __getitem__(self, name: str) -> Reading:
        """As `read`, but a bad value raises BadValue."""
        return _usable(name, self.read(name))

    def write(self, what: Union[str, Mapping[str, Optional[float]]],
              value: Optional[float] = NO_VALUE) -> None:
        """Holds a value, or a mapping's values, in points that no program writes, as `vtb set`."""
        shares: Dict[str, Dict[str, Optional[float]]] = {}
        for name, each in as_mapping(what, value).items():
            producer = self.box().describe(name).producer
            if producer == "master":
                producer = self.box().status().master or producer
            shares.setdefault(producer, {})[name] = each
        for node, values in shares.items():
            with Box(f"{self.folder}/{node}", hold=True) as box:
                box.group(values).write(list(values.values()))
                box.flush(self.timeout)
        self._settle()

    def force(self, what: Union[str, Mapping[str, Forcing]], value: Forcing = NO_VALUE) -> None:
        """Overrides a point with a number, "bad" or "stuck"; or all of a mapping's points."""
        self.box(self._need_instructor()).force(what, value)
        self._settle()

    def release(self, *names: str) -> None:
        """Ends these points' forces, or with no names all forces."""
        box = self.box(self._need_instructor())
        box.release(*(names or box.forces()))
        self._settle()

    def _need_instructor(self) -> str:
        if not self._instructor:
            raise PlantError("in real time this needs `instructor = NODE` under [plant]")
        if self._instructor.lower() in self._killed:
            raise PlantError(f'this needs the instructor, and node "{self._instructor}" has been '
                             "killed; choose another with `instructor = NODE` under [plant]")
        return self._instructor

    # Time

    @property
    def time(self) -> float:
        """The simulated time, in seconds."""
        return self.box().status().simulated_time

    def _settle(self) -> None:
        if self._lockstep and self.box().status().frozen:
            self._runner.ask("step 0")

    def step(self, count: int = 1) -> None:
        """Runs for this many steps. A plant that runs in real time goes on running afterwards."""
        if operator.index(count) < 0:
            raise ValueError(f"cannot run for {count} steps")
        if self._lockstep:
            self._runner.ask(f"step {count}", lambda: self.time)
        elif self.box().status().frozen:
            self.box(self._need_instructor()).advance(count)
        else:
            self._await_cycles(count)
        self._check()

    def _await_cycles(self, count: int) -> None:
        """Without a master there are no cycles, and then the clock decides."""
        end = time.monotonic() + count * self.step_seconds
        while count > 0 and time.monotonic() < end:
            self.box().wait(Phase.OUTPUT, self.step_seconds + 1)

    def _steps_in(self, seconds: float) -> int:
        if not 0 <= seconds < math.inf:
            raise ValueError(f"cannot run for {seconds} seconds")
        return math.ceil(round(seconds / self.step_seconds, 6))

    def run_for(self, seconds: float) -> None:
        """As `step`, for the fewest steps that last this long."""
        self.step(self._steps_in(seconds))

    def wait_for(self, condition: Callable[[], object], within: float = 10, *,
                 every: Optional[float] = None) -> float:
        """Steps until the condition is true, and returns how many seconds that took.

        It is tested at once, and then after each step, or `every` so many seconds. BadValue counts
        as false. After `within` seconds, AssertionError shows the points that it has read.
        """
        __tracebackhide__ = True
        limit, stride, steps = self._steps_in(within), max(self._steps_in(every or 0), 1), 0
        while True:
            self._readings.clear()
            with contextlib.suppress(BadValue):
                if condition():
                    return round(steps * self.step_seconds, 9)
            if steps == limit:
                shown = [_show(*each) for each in self._readings.items()]
                raise AssertionError("\n  ".join([
                    f"still false after {within:g} s, at {self.time:g} s of simulated time:",
                    _source_of(condition), *shown]))
            count = min(stride, limit - steps)
            self.step(count)
            steps += count

    def freeze(self) -> None:
        self.box(self._need_instructor()).freeze()
        self._settle()

    def resume(self) -> None:
        """Lets time run by itself, which in lock-step is as fast as it can."""
        self.box(self._need_instructor()).resume()

    # Initial conditions

    def save(self, path: AnyPath) -> None:
        """A program that cannot save its state is named in a RuntimeWarning."""
        self._instruct("save", path)

    def restore(self, path: AnyPath) -> None:
        """It leaves the plant frozen."""
        self._instruct("restore", path)

    def _instruct(self, command: str, path: AnyPath) -> None:
        outcome = subprocess.run(
            [self._runner.vtb, command, "--node", self._need_instructor(), "--", path],
            env={**os.environ, "VTB_RUNTIME_DIR": self.folder}, stdin=subprocess.DEVNULL,
            capture_output=True, text=True, errors="replace")
        if outcome.returncode != 0:
            raise PlantError(self._runner.explain(outcome.stderr.strip()))
        self._settle()
        for line in outcome.stderr.splitlines():
            warnings.warn(line, RuntimeWarning, stacklevel=3)

    # Faults

    def kill(self, node: str) -> None:
        """Ends the node and its programs without warning, as a loss of power would."""
        self._runner.ask(f"kill {node}")
        self._killed.add(node.lower())

    def restart(self, node: str) -> None:
        """Starts the node and its programs afresh. If it runs, it is killed first."""
        if node.lower() not in self._killed:
            self.kill(node)
        self._runner.ask(f"start {node}")
        self._killed.remove(node.lower())
        self._boxes.pop(node.lower(), None)  # it would take a moment of real time to reconnect
        self._check()
