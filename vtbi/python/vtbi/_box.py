"""A node's box, and snapshots of it."""

import contextlib
import ctypes
import math
import time
import warnings
from typing import Callable, ContextManager, Dict, Iterable, Iterator, List, Optional, Set, Tuple

from ._group import Group
from ._instructor import Instructor, need_training
from ._library import HAS_PROGRAMS, HAS_RELOAD, HAS_RETENTION, HAS_TRAINING, library
from ._lifetime import Lifetime, free_with, uses_box
from ._state import Offer, Variables
from ._status import age_seconds, status_of
from ._values import (FORCES, QUALITIES, BadValue, ClampWarning, Error, Event, Full, Held, NoNode,
                      NoPoint, Phase, Point, Quality, Reading, Status)

_HOLD, _LOSE_EVENTS = 1, 8
_FOREVER = -1
_CLAMPED, _NO_NODE, _TIMED_OUT, _INTERRUPTED = 1, -1, -7, -8
_SLICE_SECONDS = 0.1  # how soon a flush, or a wait for a step, notices that its box has been closed
_ERRORS = {_NO_NODE: NoNode, -3: NoPoint, -5: Held, -11: Full}
_TYPES = ("AI", "DI", "AO", "DO", "LO", "RO", "AV", "DV")


def _usable(name: str, reading: Reading) -> Reading:
    if reading.quality is Quality.BAD:
        raise BadValue(f'"{name}" is bad: it was never written, or its writer has failed')
    return reading


def _nanoseconds(seconds: Optional[float]) -> int:
    return _FOREVER if seconds is None else round(min(max(seconds, 0), 1e9) * 1e9)


class Box(Instructor):
    """The box of a node on this machine. Use it from one thread at a time.

    With no name it is the one that VTB_NODE names, or the only one that runs. What it has
    committed turns bad when it closes, unless it is to `hold`. It reconnects by itself.
    In the child of a fork it is closed, and the child opens its own.

    With `lose_events`, no commit raises Full, and events are lost instead. It is for drivers,
    whose values must flow. For `writer_timeout`, see the property.
    """

    def __init__(self, node: Optional[str] = None, *, hold: bool = False,
                 writer_timeout: Optional[float] = None, lose_events: bool = False) -> None:
        if lose_events and not HAS_PROGRAMS:
            raise Error("this libvtbi is too old for lose_events")
        self._lifetime = Lifetime()
        self._handle = self._lifetime.handle
        self._points: Dict[str, int] = {}
        self._clamped: Set[str] = set()
        self._edition = 1
        self._offers: List[Offer] = []
        self._depth = 0
        self._spoilt = False
        self._writer_timeout: Optional[float] = None
        flags = (_HOLD if hold else 0) | (_LOSE_EVENTS if lose_events else 0)
        try:
            self._connect(node.encode() if node else None, flags)
            self.writer_timeout = writer_timeout
        except BaseException:
            self.close()
            raise

    @uses_box
    def _connect(self, node: Optional[bytes], flags: int) -> None:
        self._check(library.vtbi_open(ctypes.byref(self._handle), node, flags))

    @property
    def writer_timeout(self) -> Optional[float]:
        """The box's own timeout in seconds: None for the plant's, or math.inf for none.

        If the box neither commits, waits nor flushes for that long, its points are bad until its
        next commit. It must be at least three cycles.
        """
        return self._writer_timeout

    @writer_timeout.setter
    def writer_timeout(self, seconds: Optional[float]) -> None:
        if seconds is None:
            self._set_timeout(0)
        elif seconds > 0:
            self._set_timeout(_FOREVER if seconds == math.inf else max(_nanoseconds(seconds), 1))
        else:
            raise ValueError(f"writer_timeout is {seconds}; use seconds, math.inf for none, or "
                             "None for the plant's")
        self._writer_timeout = seconds

    @uses_box
    def _set_timeout(self, timeout_ns: int) -> None:
        if HAS_PROGRAMS:
            self._check(library.vtbi_set_writer_timeout(self._handle, timeout_ns))
        elif timeout_ns != 0:
            raise Error("this libvtbi is too old to set a writer_timeout")

    def close(self) -> None:
        """Any thread or signal handler may call this. Later calls raise Error.

        If another call is under way, the box closes when that returns, which a wait does at its
        next phase.
        """
        self._lifetime.close()

    def __enter__(self) -> "Box":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _error(self, result: int = 0) -> Error:
        text = library.vtbi_error(self._handle).decode(errors="replace")
        return _ERRORS.get(result, Error)(text)

    def _check(self, result: int) -> int:
        if result < 0:
            raise self._error(result)
        return result

    def _point(self, name: str) -> int:
        if name not in self._points:
            point = None if "\0" in name else library.vtbi_find(self._handle, name.encode())
            if not point:
                raise NoPoint(f'the plant has no point "{name}"')
            self._points[name] = point
        return self._points[name]

    def _keep_up(self) -> None:
        """Some of the library's calls go by the list that it has, and do not look for a new one."""
        edition = library.vtbi_edition(self._handle) if HAS_RELOAD else 1
        if edition != self._edition:
            self._edition = edition
            self._clamped.clear()  # ranges may have changed

    @property
    @uses_box
    def edition(self) -> int:
        """Grows whenever the box gets another point list. Release 0.1.0's library stays at 1."""
        self._keep_up()
        return self._edition

    @uses_box
    def reload(self, timeout: Optional[float] = None) -> str:
        """Has the node take up its changed files, and returns what it says.

        If it cannot, Error has the reasons, and the node goes on as it was.
        """
        if not HAS_RELOAD:
            raise Error("this libvtbi is too old to reload a node")
        deadline = None if timeout is None else time.monotonic() + timeout
        while True:
            left = None if deadline is None else deadline - time.monotonic()
            result = library.vtbi_reload(self._handle, _nanoseconds(left))
            if result != _INTERRUPTED:
                self._check(result)
                return str(self._error())
            self._lifetime.check()

    @uses_box
    def __len__(self) -> int:
        self._keep_up()
        return int(library.vtbi_point_count(self._handle))

    @uses_box
    def __iter__(self) -> Iterator[str]:
        """The points' names, in order."""
        points = (library.vtbi_point_at(self._handle, index) for index in range(len(self)))
        return iter([library.vtbi_describe(point).contents.name.decode() for point in points])

    @uses_box
    def __contains__(self, name: str) -> bool:
        return "\0" not in name and bool(library.vtbi_find(self._handle, name.encode()))

    @uses_box
    def describe(self, name: str) -> Point:
        self._keep_up()
        about = library.vtbi_describe(self._point(name)).contents
        low, high = (about.min, about.max) if about.has_range else (None, None)
        has_raw_range = HAS_RETENTION and about.has_raw_range
        raw_low, raw_high = (about.raw_min, about.raw_max) if has_raw_range else (None, None)
        return Point(name, _TYPES[about.type], about.node.decode(), about.producer.decode(),
                     about.unit.decode(), about.description.decode(), low, high, about.writable,
                     about.subscribed, raw_low, raw_high, HAS_RETENTION and about.retain)

    @uses_box
    def attribute(self, name: str, key: str) -> Optional[str]:
        """The point's cell in a column that VTB itself does not use; None if it is empty.

        A column titled "MQTT Topic" has the key "mqtt_topic". vtbi.h gives the whole rule.
        """
        self._keep_up()
        point = self._point(name)
        cell = None if "\0" in key else library.vtbi_attribute(point, key.encode())
        return cell.decode() if cell else None

    @uses_box
    def status(self) -> Status:
        pointer = library.vtbi_status(self._handle)
        if not pointer:
            raise self._error()
        return status_of(self._handle, pointer.contents)

    @uses_box
    def read(self, name: str) -> Reading:
        """The newest value, whatever its quality. Two reads may see different cycles."""
        point, value = self._point(name), ctypes.c_double()
        quality = QUALITIES[library.vtbi_read(point, value)]
        force = FORCES[library.vtbi_read_force(point)] if HAS_TRAINING else None
        return Reading(value.value, quality, force)

    def __getitem__(self, name: str) -> Reading:
        """As `read`, but a bad value raises BadValue. A stale one does not: see its `good`."""
        return _usable(name, self.read(name))

    def __setitem__(self, name: str, value: Optional[float]) -> None:
        """Commits the value, at once unless within `commit`.

        None, NaN or an infinity makes the point bad. A value outside the point's range is clamped,
        with a ClampWarning the first time that this box does so to that point.
        """
        number = math.nan if value is None else float(value)
        if math.isinf(number):
            number = math.nan  # release 0.1.0's library would clamp it
        with self._writing():
            if self._write(name, number) == _CLAMPED and name not in self._clamped:
                self._warn_of_clamping(name, number, stacklevel=3)

    def group(self, names: Iterable[str]) -> Group:
        """These points, to be read or written together at nearly the speed of C."""
        return Group(self, names)

    def _writing(self) -> ContextManager[object]:
        return contextlib.nullcontext() if self._depth else self.commit()

    def _warn_of_clamping(self, name: str, number: float, stacklevel: int) -> None:
        warnings.warn(self._tell_of_clamping(name, number), ClampWarning, stacklevel=stacklevel)
        self._clamped.add(name)  # not if a filter has made the warning an error

    @uses_box
    def _write(self, name: str, number: float) -> int:
        return self._check(library.vtbi_write(self._point(name), number))

    @uses_box
    def _tell_of_clamping(self, name: str, number: float) -> str:
        about = library.vtbi_describe(self._point(name)).contents
        limits = f"{about.min:.15g} to {about.max:.15g} {about.unit.decode()}".rstrip()
        written = min(max(number, about.min), about.max)
        return (f'"{name}" takes {limits}, so {number:.15g} was written as {written:.15g}; '
                "limit the value before you write it, as this is said only once")

    @contextlib.contextmanager
    def commit(self) -> Iterator["Box"]:
        """What is written within goes out in one cycle; after an exception, none of it does.

        If the node is away, the commit is kept, and goes out when it is back.
        """
        self._depth += 1
        try:
            if self._depth == 1 and HAS_RELOAD:
                self._begin_commit()
            yield self
            if self._spoilt:
                raise Error("a commit within this one has failed, so none of it goes out")
            if self._depth == 1:
                self._commit()
        except BaseException:
            self._spoilt = self._depth > 1
            if self._depth == 1:
                with contextlib.suppress(Error):  # a closed box has nothing to discard
                    self._discard()
            raise
        finally:
            self._depth -= 1

    @uses_box
    def _begin_commit(self) -> None:
        self._keep_up()  # or a value would be staged under a range that is gone, and be lost

    @uses_box
    def _commit(self) -> None:
        result = library.vtbi_commit(self._handle)
        if result != _NO_NODE:
            self._check(result)

    @uses_box
    def _discard(self) -> None:
        library.vtbi_discard(self._handle)

    @uses_box
    def flush(self, timeout: Optional[float] = 5, *, retained: bool = False) -> None:
        """Waits until the node has taken the last commit, and with `retained` has saved it."""
        if retained and not HAS_RETENTION:
            raise Error("this libvtbi is too old to wait for retained values")
        flush = library.vtbi_flush_retained if retained else library.vtbi_flush
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        while True:
            left = deadline - time.monotonic()
            result = flush(self._handle, _nanoseconds(min(left, _SLICE_SECONDS)))
            if result != _INTERRUPTED and (result != _TIMED_OUT or left <= _SLICE_SECONDS):
                break
            self._lifetime.check()
        self._check(result)

    def snapshot(self) -> "Snapshot":
        return Snapshot(self)

    @uses_box
    def wait(self, phases: Phase = Phase.OUTPUT,
             timeout: Optional[float] = None) -> Optional[Phase]:
        """Returns the phase that has begun; IDLE while no cycle runs; None after the timeout."""
        deadline = None if timeout is None else time.monotonic() + timeout
        while True:
            left = None if deadline is None else deadline - time.monotonic()
            result = library.vtbi_wait(self._handle, int(phases), _nanoseconds(left))
            if result != _INTERRUPTED:
                return Phase(result) if self._check(result) else None
            self._lifetime.check()

    def cycles(self, phase: Phase = Phase.OUTPUT) -> Iterator["Snapshot"]:
        """A snapshot at this phase of each cycle. Without cycles it goes on, with stale values.

        Each one's `skipped` is the number of cycles that the loop has missed since the last.
        """
        last = 0  # a node that has been in no cycle shows this
        while True:
            self.wait(phase)
            snapshot = Snapshot(self)
            if last:
                snapshot.skipped = max(0, snapshot.cycle - last - 1)
            last = snapshot.cycle or last
            yield snapshot

    def events(self, timeout: Optional[float] = None, *, rewind: bool = False) -> Iterator[Event]:
        """Each event since the box was opened, or with `rewind` since the oldest that it has.

        It ends when none has come for `timeout` seconds; with 0, when none is waiting.
        """
        if rewind:
            self._rewind_events()
        since = time.monotonic()
        while True:
            event = self._next_event()
            left = None if timeout is None else since + timeout - time.monotonic()
            if event:
                yield event
                since = time.monotonic()
            elif left is not None and left <= 0:
                return
            else:
                self.wait(Phase.OUTPUT, left)

    @uses_box
    def _rewind_events(self) -> None:
        library.vtbi_rewind_events(self._handle)

    @uses_box
    def _next_event(self) -> Optional[Event]:
        pointer = library.vtbi_next_event(self._handle)
        if not pointer:
            return None
        event = pointer.contents
        return Event(library.vtbi_describe(event.point).contents.name.decode(),
                     Reading(event.value, Quality(event.quality)), event.time_ns,
                     event.source.decode(), event.sequence, event.missed,
                     HAS_PROGRAMS and event.unknown_gap)

    # Simulated time

    @uses_box
    def step(self, timeout: Optional[float] = None) -> Optional[Tuple[float, float]]:
        """Waits for the next step of simulated time, and returns its start and length in seconds.

        It returns None after the timeout. No step comes while time is frozen, and none is skipped.
        The next call tells the plant that this step is finished.
        """
        need_training()
        start, length = ctypes.c_double(), ctypes.c_double()
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        while True:
            left = deadline - time.monotonic()
            result = library.vtbi_step(self._handle, start, length,
                                       _nanoseconds(min(left, _SLICE_SECONDS)))
            for offer in self._offers:
                offer.raise_interruption()
            if result != _INTERRUPTED and self._check(result):
                return start.value, length.value
            if result != _INTERRUPTED and left <= _SLICE_SECONDS:
                return None
            self._lifetime.check()

    def steps(self) -> Iterator[Tuple[float, float]]:
        """Each step's start and length, as in `for time, step in box.steps()`."""
        yield from iter(self.step, None)

    @property
    @uses_box
    def steps_behind(self) -> int:
        """How many further steps were already due when the last one was given."""
        return int(library.vtbi_steps_behind(self._handle)) if HAS_TRAINING else 0

    @uses_box
    def offer_state(self, name: str, save: Callable[[], bytes],
                    restore: Callable[[bytes], object]) -> None:
        """Makes the program's state a part of `vtb save` and `vtb restore`, under this name.

        `step` and `steps` call the functions, between steps. Neither may use the box. An exception
        in one fails the command, which shows it as the reason, and the program runs on. A restore
        is tried and undone before it is done for good.
        """
        need_training()
        if "\0" in name:
            raise ValueError("the name of a state may not have a NUL in it")
        offer = Offer(self._lifetime, save, restore)
        self._offers.append(offer)  # first, so that no interruption can free what C points to
        result = library.vtbi_offer_state_through(self._handle, name.encode(), offer.saver,
                                                  offer.restorer, None)
        if result < 0:
            self._offers.pop()
            raise self._error(result)

    def offer_variables(self, name: str, holder: object,
                        names: Optional[Iterable[str]] = None) -> None:
        """As `offer_state`, for a dict's items or an object's attributes: all, or those named.

        They may hold None, bool, int, float, str, and lists and dicts of those. They are saved as
        JSON, and floats come back exactly. A restore assigns new objects to the variables.
        """
        variables = Variables(holder, names)
        self.offer_state(name, variables.save, variables.restore)

    def forces(self) -> Dict[str, str]:
        """The points that the instructor overrides, each with "value", "bad" or "stuck"."""
        return self.group(self).forces()


class Snapshot:
    """Every point, as of one cycle. One from before a reload is taken again when next read."""

    def __init__(self, box: Box) -> None:
        self._box = box
        self._lifetime = box._lifetime
        self._handle = self._take()
        free_with(self, library.vtbi_snapshot_free, self._handle)
        self.cycle: int = library.vtbi_snapshot_cycle(self._handle)
        self.skipped = 0  #: see Box.cycles

    @uses_box
    def _take(self) -> int:
        handle: Optional[int] = library.vtbi_snapshot_new(self._box._handle)
        if not handle:
            raise self._box._error()
        return handle

    @uses_box
    def read(self, name: str) -> Reading:
        """The value, whatever its quality."""
        point = self._box._point(name)
        force = FORCES[library.vtbi_get_force(self._handle, point)] if HAS_TRAINING else None
        reading = Reading(library.vtbi_get(self._handle, point),
                          QUALITIES[library.vtbi_get_quality(self._handle, point)], force)
        self.cycle = library.vtbi_snapshot_cycle(self._handle)
        return reading

    def __getitem__(self, name: str) -> Reading:
        """As `read`, but a bad value raises BadValue. A stale one does not: see its `good`."""
        return _usable(name, self.read(name))

    @uses_box
    def age(self, name: str) -> float:
        """Seconds since the point last travelled; infinite if it never has."""
        return age_seconds(library.vtbi_get_age_ns(self._handle, self._box._point(name)))
