"""The part of a box that is for writers at the instructor's node."""

import abc
import ctypes
import math
import operator
from typing import Any, Mapping, Tuple, Union

from ._library import HAS_TRAINING, library
from ._lifetime import Lifetime, uses_box
from ._values import FORCES, Error

Forcing = Union[float, str, None]
NO_VALUE: Any = object()


def need_training() -> None:
    if not HAS_TRAINING:
        raise Error("this libvtbi is too old for simulated time, forces and saved state")


def as_mapping(what: Union[str, Mapping[str, Any]], value: Any) -> Mapping[str, Any]:
    if isinstance(what, str) and value is not NO_VALUE:
        return {what: value}
    if isinstance(what, Mapping) and value is NO_VALUE:
        return what
    raise TypeError("give a point's name and a value, or one mapping of names to values")


def _force_of(name: str, value: Forcing) -> Tuple[int, float]:
    if isinstance(value, str):
        if value not in ("bad", "stuck"):
            raise ValueError(f'cannot force "{name}" to "{value}"; give a number, "bad" or "stuck"')
        return FORCES.index(value), 0
    if value is None or not math.isfinite(value):
        return FORCES.index("bad"), 0
    return FORCES.index("value"), float(value)


class Instructor(abc.ABC):
    """Forces, held values and simulated time. Box has these methods."""

    _handle: ctypes.c_void_p
    _lifetime: Lifetime

    @abc.abstractmethod
    def _check(self, result: int) -> int:
        """Raises the error that a negative result stands for."""

    @abc.abstractmethod
    def _point(self, name: str) -> int:
        """The handle of the named point."""

    def force(self, what: Union[str, Mapping[str, Forcing]], value: Forcing = NO_VALUE) -> None:
        """Overrides a point in every box, with a number, "bad" or "stuck", until it is released.

        A mapping's points are all forced in one cycle, or none is. None, NaN or an infinity means
        "bad". Like the instructor's other calls, it returns when every online node shows it.
        """
        self._force({name: _force_of(name, each)
                     for name, each in as_mapping(what, value).items()})

    def release(self, *names: str) -> None:
        """Ends these points' forces, in one cycle. For all of them: `release(*box.forces())`."""
        self._force({name: (FORCES.index(None), 0) for name in names})

    @uses_box
    def _force(self, forces: Mapping[str, Tuple[int, float]]) -> None:
        need_training()
        if forces:
            count = len(forces)
            kinds, numbers = zip(*forces.values())
            self._check(library.vtbi_force_many(
                self._point_array(forces), count, (ctypes.c_int * count)(*kinds),
                (ctypes.c_double * count)(*numbers)))

    @uses_box
    def assign(self, what: Union[str, Mapping[str, float]], value: float = NO_VALUE) -> None:
        """Writes an AV or a DV of any node, to be held there; or all of a mapping's, or none."""
        need_training()
        values = as_mapping(what, value)
        if values:
            numbers = (ctypes.c_double * len(values))(*map(float, values.values()))
            self._check(library.vtbi_assign_many(self._point_array(values), len(values), numbers))

    def _point_array(self, names: Mapping[str, object]) -> "ctypes.Array[ctypes.c_void_p]":
        return (ctypes.c_void_p * len(names))(*map(self._point, names))

    @uses_box
    def freeze(self) -> None:
        """Stops simulated time. Cycles go on, so nothing turns stale or safe."""
        need_training()
        self._check(library.vtbi_freeze(self._handle))

    @uses_box
    def resume(self) -> None:
        need_training()
        self._check(library.vtbi_resume(self._handle))

    @uses_box
    def advance(self, steps: int = 1) -> None:
        """Runs for this many steps, and freezes."""
        need_training()
        if not 0 <= operator.index(steps) < 2**64:
            raise ValueError(f"cannot advance by {steps} steps")
        self._check(library.vtbi_advance(self._handle, steps))

    @uses_box
    def set_speed(self, speed: float) -> None:
        """Sets how many steps come with each cycle, from 0.001 to 1000."""
        need_training()
        self._check(library.vtbi_set_speed(self._handle, float(speed)))
