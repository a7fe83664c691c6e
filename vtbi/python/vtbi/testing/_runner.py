"""A process of `vtb run`, and the control socket that tools/runner/control.h describes."""

import contextlib
import os
import shutil
import socket
import subprocess
import tempfile
import time
import weakref
from pathlib import Path
from typing import IO, Callable, List, Mapping, Optional, Sequence, Union

from .._library import library
from .._values import Error

AnyPath = Union[str, "os.PathLike[str]"]

_SHOWN_LINES = 20
_GLANCE_SECONDS = 0.5


class PlantError(Error):
    """The plant or one of its programs has failed. The text ends with their latest output."""


def find_vtb() -> str:
    """The one that belongs with the library, or else the one on the PATH."""
    folder = Path(library._name).parent
    beside = [folder / "../bin", folder / "../../bin"] if "/" in library._name else []
    for bin_folder in (*beside, None):
        found = shutil.which("vtb", path=bin_folder)
        if found:
            return os.path.realpath(found)
    raise PlantError("cannot find the vtb command; install VTB, or put its bin folder on the PATH")


def _read(output: IO[bytes]) -> str:
    size = os.fstat(output.fileno()).st_size
    return os.pread(output.fileno(), size, 0).decode(errors="replace")


def _end(owner: int, process: "subprocess.Popen[bytes]", control: socket.socket) -> None:
    if os.getpid() == owner:  # and not a forked child
        process.terminate()
        process.wait()
    control.close()


class Runner:
    def __init__(self, arguments: Sequence[str], environment: Mapping[str, str],
                 timeout: float) -> None:
        self.vtb = find_vtb()
        self.failures: List[str] = []
        self.timeout = timeout
        self._output = tempfile.TemporaryFile("a+b")
        weakref.finalize(self, self._output.close)
        self._control, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with theirs:
            process = subprocess.Popen(
                [self.vtb, "run", "--private", f"--control={theirs.fileno()}", *arguments],
                stdin=subprocess.DEVNULL, stdout=self._output, stderr=self._output,
                pass_fds=[theirs.fileno()], env={**os.environ, **environment})
        self._end = weakref.finalize(self, _end, os.getpid(), process, self._control)

    @property
    def log(self) -> str:
        return _read(self._output)

    def explain(self, text: str) -> str:
        lines = self.log.splitlines()[-_SHOWN_LINES:]
        return "\n  ".join([text + "\nThe plant's latest output:", *lines]) if lines else text

    def close(self) -> None:
        self._end()

    def ask(self, request: str, progress: Callable[[], object] = lambda: None) -> str:
        if not self._end.alive:
            raise PlantError("the plant has been closed")
        with contextlib.suppress(ConnectionError):  # the answer tells of that
            self._control.send(request.encode(), socket.MSG_NOSIGNAL)
        return self.answer(f'"{request}"', progress)

    def answer(self, subject: str, progress: Callable[[], object] = lambda: None) -> str:
        """It waits for as long as the result of `progress` keeps changing."""
        try:
            kind, _, text = self._await_message(subject, progress).partition(" ")
        except BaseException:
            self.close()  # or a late answer would be taken for the next one
            raise
        if kind == "ok":
            return text
        if kind == "error":
            raise PlantError(self.explain(text))
        self.close()
        raise PlantError(self.explain(f"vtb run has ended during {subject}"))

    def hear_failures(self) -> None:
        if self._end.alive:
            self._receive(0)

    def _await_message(self, subject: str, progress: Callable[[], object]) -> str:
        seen, since = None, time.monotonic()
        while (message := self._receive(_GLANCE_SECONDS)) is None:
            if (now := progress()) != seen:
                seen, since = now, time.monotonic()
            elif time.monotonic() - since > self.timeout:
                raise PlantError(self.explain(
                    f"the plant has made no progress for {self.timeout:g} s during {subject}"))
        return message

    def _receive(self, seconds: float) -> Optional[str]:
        """The next message that is not about a failure: "" at the end, or None if none comes."""
        self._control.settimeout(seconds)
        while True:
            try:
                message = os.fsdecode(self._control.recv(8192))
            except (socket.timeout, BlockingIOError):
                return None
            except ConnectionError:
                return ""
            if not message.startswith("failed "):
                return message
            self.failures.append(message.partition(" ")[2])
