"""When a box's memory may be freed: never under a call that is using it."""

import ctypes
import functools
import os
import weakref
from typing import Any, Callable, Optional, Set, TypeVar, cast

from ._library import library
from ._values import Error

_Method = TypeVar("_Method", bound=Callable[..., Any])


def free_with(owner: object, free: Callable[[Any], None], pointer: object) -> weakref.finalize:
    """Frees it when its owner is collected, but not at exit, when daemon threads still run."""
    finalizer = weakref.finalize(owner, free, pointer)
    finalizer.atexit = False
    return finalizer


class Lifetime:
    """Owns a vtbi_box. If it is closed during calls, the last of them frees it.

    It has no lock, which a signal's handler or a forked child could find held. Instead a call
    first enters `calls` and then looks at `refusal`, and `close` does the reverse.
    """

    def __init__(self) -> None:
        self.handle = ctypes.c_void_p()
        self.calls: Set[object] = set()
        self.refusal: Optional[str] = None
        self.is_calling_back = False
        self.free = free_with(self, library.vtbi_close, self.handle)
        _lifetimes.add(self)

    def check(self) -> None:
        if self.refusal:
            raise Error(self.refusal)
        if self.is_calling_back:
            raise Error("a function that saves or restores may not use the box")

    def close(self, refusal: str = "the box is closed") -> None:
        self.refusal = self.refusal or refusal
        if not self.calls:
            self.free()


def uses_box(method: _Method) -> _Method:
    """For each method that touches libvtbi's memory. Its object has a `_lifetime`."""
    @functools.wraps(method)
    def guarded(self: Any, *arguments: Any, **keywords: Any) -> Any:
        lifetime, call = self._lifetime, object()
        try:
            lifetime.calls.add(call)
            lifetime.check()
            return method(self, *arguments, **keywords)
        finally:
            lifetime.calls.discard(call)
            if lifetime.refusal:
                lifetime.close()
    return cast(_Method, guarded)


def _close_inherited() -> None:
    """A child's copy of a box would spoil the parent's commits, and keep its connection open."""
    for lifetime in list(_lifetimes):
        if lifetime.calls:
            lifetime.free.detach()  # the fork may have caught it half changed
        lifetime.close("the box belongs to the parent process; open another after a fork")


_lifetimes: "weakref.WeakSet[Lifetime]" = weakref.WeakSet()
os.register_at_fork(after_in_child=_close_inherited)
