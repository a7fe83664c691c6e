"""Many points at once, as buffers."""

import ctypes
import math
from array import array
from collections.abc import Mapping, Set
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Dict, Iterable, Optional, Tuple

from ._library import HAS_PROGRAMS, HAS_TRAINING, library
from ._lifetime import free_with, uses_box
from ._values import FORCES

if TYPE_CHECKING:
    from ._box import Box, Snapshot


@dataclass(frozen=True)
class Readings:
    """A group's points in one cycle, in the group's order. numpy.asarray copies neither array."""

    values: "array[float]"
    qualities: "array[int]"  #: each equals a Quality
    cycle: int
    good: bool  #: all of them are


def _doubles(values: Any) -> "array[float]":
    doubles = array("d")
    if hasattr(values, "filled"):  # a masked array's buffer hides its mask
        values = values.astype(float).filled(math.nan)
    try:
        view = memoryview(values)
    except (TypeError, ValueError):
        if isinstance(values, (str, Mapping, Set)):
            kind = type(values).__name__
            raise TypeError(f"give the values in the group's order, not as a {kind}") from None
    else:
        if view.ndim != 1:
            raise ValueError(f"the values have {view.ndim} dimensions, and must have one")
        if view.format == "d":
            doubles.frombytes(view.tobytes())
            return doubles
    values = values.tolist() if hasattr(values, "tolist") else list(values)
    try:
        doubles.fromlist(values)
    except TypeError:
        doubles.fromlist([math.nan if value is None else float(value) for value in values])
    return doubles


class Group:
    """Points that are read, or written, in one call. `Box.group` makes one."""

    def __init__(self, box: "Box", names: Iterable[str]) -> None:
        if isinstance(names, str):
            raise TypeError(f'a group takes several names, as in ["{names}"]')
        if isinstance(names, (set, frozenset)):
            raise TypeError("a group's names need an order, which a set lacks; use sorted()")
        self._box = box
        self._lifetime = box._lifetime
        self.names: Tuple[str, ...] = tuple(names)
        self._values = array("d", [0]) * len(self)
        self._qualities = array("i", [0]) * len(self)
        self._find()

    @uses_box
    def _find(self) -> None:
        self._points = (ctypes.c_void_p * len(self))(*map(self._box._point, self.names))
        self._abouts = [library.vtbi_describe(point).contents for point in self._points]
        self._snapshot = library.vtbi_snapshot_new(self._box._handle)
        if not self._snapshot:
            raise self._box._error()
        free_with(self, library.vtbi_snapshot_free, self._snapshot)

    def __len__(self) -> int:
        return len(self.names)

    @uses_box
    def read(self, snapshot: Optional["Snapshot"] = None) -> Readings:
        """The newest values, whatever their qualities; or those of a snapshot of the same box."""
        if snapshot is None:
            library.vtbi_snapshot_take(self._snapshot)
        elif snapshot._box is not self._box:
            raise ValueError("the snapshot is of another box than the group")
        handle = snapshot._handle if snapshot else self._snapshot
        values, qualities = self._values[:], self._qualities[:]
        good = library.vtbi_get_many(handle, self._points, len(values), values.buffer_info()[0],
                                     qualities.buffer_info()[0])
        cycle = library.vtbi_snapshot_cycle(handle)
        if snapshot:
            snapshot.cycle = cycle  # a reload may have had it taken again
        return Readings(values, qualities, cycle, good == len(values))

    @uses_box
    def forces(self, snapshot: Optional["Snapshot"] = None) -> Dict[str, str]:
        """The points that the instructor overrides, each with "value", "bad" or "stuck".

        They are the newest, or a snapshot's. It makes a call for each point, as `read` does not.
        """
        self.read(snapshot)
        handle = snapshot._handle if snapshot else self._snapshot
        if not HAS_TRAINING:
            return {}
        forces = (FORCES[library.vtbi_get_force(handle, point)] for point in self._points)
        return {name: force for name, force in zip(self.names, forces) if force}

    def write(self, values: Any) -> None:
        """Takes a sequence or a buffer, with a value for each name, and commits as assignment does.

        A buffer of doubles is quickest. None, NaN, an infinity or a masked value makes a point bad.
        """
        doubles = _doubles(values)
        if len(doubles) != len(self.names):
            raise ValueError(f"the group has {len(self)} points, and there are {len(doubles)} "
                             "values")
        if not HAS_PROGRAMS:  # release 0.1.0's library would clamp an infinity
            doubles = array("d", [math.nan if math.isinf(value) else value for value in doubles])
        with self._box._writing():
            self._write(doubles)

    @uses_box
    def _write(self, doubles: "array[float]") -> None:
        box = self._box
        if not box._check(library.vtbi_write_many(self._points, len(doubles),
                                                  doubles.buffer_info()[0])):
            return
        for name, about, value in zip(self.names, self._abouts, doubles):
            if (name not in box._clamped and not about.min <= value <= about.max
                    and math.isfinite(value) and about.format != 0):
                box._warn_of_clamping(name, value, stacklevel=5)
