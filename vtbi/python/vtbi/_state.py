"""A program's state, as a part of the plant's initial conditions."""

import ctypes
import json
from typing import Any, Callable, Dict, Iterable, MutableMapping, Optional

from ._library import Restorer, Saver
from ._lifetime import Lifetime


class Offer:
    """The functions that vtbi_step calls, and the memory that they lend to it."""

    def __init__(self, lifetime: Lifetime, save: Callable[[], bytes],
                 restore: Callable[[bytes], object]) -> None:
        if not callable(save) or not callable(restore):
            raise TypeError("save and restore must be functions; for a dict or an object, use "
                            "offer_variables")
        self._lifetime, self._save, self._restore = lifetime, save, restore
        self._saved = self._reason = ctypes.create_string_buffer(1)
        self._interruption: Optional[BaseException] = None
        self.saver = Saver(lambda _, where, size: self._call(self._lend, where, size))
        self.restorer = Restorer(lambda _, where, size: self._call(self._take, where, size))

    def raise_interruption(self) -> None:
        """KeyboardInterrupt and SystemExit cannot pass through C, so they have waited here."""
        interruption, self._interruption = self._interruption, None
        if interruption:
            raise interruption

    def _lend(self, where: Any, size: Any) -> None:
        state = self._save()
        try:
            saved = memoryview(state).tobytes()
        except TypeError:
            raise TypeError(f"save must return bytes, not {type(state).__name__}") from None
        self._saved = ctypes.create_string_buffer(saved)
        where[0], size[0] = ctypes.addressof(self._saved), len(saved)

    def _take(self, where: int, size: int) -> None:
        self._restore(ctypes.string_at(where, size) if size else b"")

    def _call(self, function: Callable[[Any, Any], None], where: Any, size: Any) -> Optional[int]:
        """Returns the address of the reason, if the function fails."""
        try:
            self._lifetime.is_calling_back = True
            function(where, size)
            return None
        except BaseException as error:
            if not isinstance(error, Exception):
                self._interruption = error
            reason = type(error).__name__ + (f": {error}" if str(error) else "")
            self._reason = ctypes.create_string_buffer(reason.encode(errors="replace"))
            return ctypes.addressof(self._reason)
        finally:
            self._lifetime.is_calling_back = False


def _check_plain(value: object, where: str) -> None:
    """JSON would also take a tuple, an enum or a number as a key, but give back something else."""
    if type(value) is list:
        for index, item in enumerate(value):
            _check_plain(item, f"{where}[{index}]")
    elif type(value) is dict:
        for key, item in value.items():
            if type(key) is not str:
                raise TypeError(f"{where} has the key {key!r}, and only a str can be saved as one")
            _check_plain(item, f"{where}[{key!r}]")
    elif not (value is None or isinstance(value, float) or type(value) in (bool, int, str)):
        raise TypeError(f"{where} is of type {type(value).__name__}, and only None, bool, int, "
                        "float, str, list and dict can be saved; leave it out of the names, or "
                        "use offer_state")


class Variables:
    """A mapping's items or an object's attributes, as JSON. Restoring it runs no code of a file."""

    def __init__(self, holder: Any, names: Optional[Iterable[str]]) -> None:
        if isinstance(names, str):
            raise TypeError(f'give several names, as in ["{names}"]')
        self._holder = holder
        self._is_mapping = isinstance(holder, MutableMapping)
        if names is None and not self._is_mapping and not hasattr(holder, "__dict__"):
            raise TypeError(f"cannot list the variables of this {type(holder).__name__}; give a "
                            "dict, or an object and the names of its attributes")
        self._takes_all = names is None
        self._names = list(self._all() if names is None else names)
        self.save()  # a mistake shows now, and not in the middle of a lesson

    def _all(self) -> Iterable[str]:
        return list(self._holder if self._is_mapping else vars(self._holder))

    def _compare(self, names: Iterable[str], subject: str) -> None:
        missing, extra = set(self._names) - set(names), set(names) - set(self._names)
        if missing:
            raise ValueError(f"{subject} lacks the variable {min(missing)!r}")
        if extra:
            raise ValueError(f"{subject} has the variable {min(extra)!r}, which was not offered")

    def save(self) -> bytes:
        if self._takes_all:
            self._compare(self._all(), "the program")
        values: Dict[str, object] = {}
        for name in self._names:
            if type(name) is not str:
                raise TypeError(f"a variable's name must be a str, not {name!r}")
            values[name] = self._holder[name] if self._is_mapping else getattr(self._holder, name)
            _check_plain(values[name], name)
        return json.dumps(values).encode()

    def restore(self, saved: bytes) -> None:
        values = json.loads(saved)
        if not isinstance(values, dict):
            raise ValueError("the saved state is not one of variables")
        self._compare(values, "the saved state")
        for name, value in values.items():
            if self._is_mapping:
                self._holder[name] = value
            else:
                setattr(self._holder, name, value)
