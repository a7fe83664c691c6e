"""Turns libvtbi's status into a Status."""

import ctypes
import math
from typing import Any, Optional

from ._library import HAS_PROGRAMS, HAS_RELOAD, HAS_TRAINING, library
from ._values import Node, Program, Standing, Status

_ONLINE = 1


def age_seconds(age_ns: int) -> float:
    return math.inf if age_ns == 2**63 - 1 else age_ns / 1e9


def _timeout_seconds(timeout_ns: int) -> Optional[float]:
    return timeout_ns / 1e9 if timeout_ns > 0 else None


def _version(version: int) -> Optional[str]:
    return f"{version:08x}" if version else None


def _node(node: Any) -> Node:
    flags = (node.has_silent_writer, node.has_orphaned_outputs, node.lacks_controller,
             node.is_pinned) if HAS_PROGRAMS else ()
    version = (_version(node.version),) if HAS_RELOAD else ()
    return Node(node.name.decode(), node.state == _ONLINE, *flags, *version)


def _program(program: Any) -> Program:
    steps = (program.takes_steps, program.steps_behind) if HAS_TRAINING else ()
    return Program(program.name.decode(errors="replace"), program.pid, program.points,
                   Standing(program.standing), program.holds, age_seconds(program.commit_age_ns),
                   _timeout_seconds(program.timeout_ns), *steps)


def status_of(box: ctypes.c_void_p, now: Any) -> Status:
    """`now` is what vtbi_status has just given for the box."""
    master = now.master.decode() if now.master else None
    nodes = tuple(_node(library.vtbi_node_status(box, index).contents)
                  for index in range(now.node_count))
    released = (now.plant.decode(), now.node.decode(), master, now.alive, now.cycle,
                now.cycle_ns / 1e9)
    if not HAS_PROGRAMS:
        return Status(*released, nodes)
    programs = tuple(_program(library.vtbi_program(box, index).contents)
                     for index in range(now.program_count))
    counters = (library.vtbi_counter(box, index).contents for index in range(now.counter_count))
    events_lost = sum(counter.value for counter in counters if counter.name == b"events_lost")
    training = (now.instructor.decode() if now.instructor else None, now.is_instructed,
                now.is_frozen, now.is_lockstep, now.simulated_ns / 1e9, now.speed or 1.0,
                now.forced_points) if HAS_TRAINING else ()
    versions = (_version(now.version), now.versions_differ) if HAS_RELOAD else ()
    return Status(*released, nodes, programs, _timeout_seconds(now.writer_timeout_ns),
                  now.orphaned_outputs, events_lost, *training, *versions)
