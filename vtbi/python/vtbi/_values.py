"""What a box gives back: readings, descriptions, events and errors."""

import enum
from dataclasses import dataclass, field
from typing import Optional, Tuple


class Quality(enum.IntEnum):
    BAD = 0  #: never written, or its writer has died or says so
    STALE = 1  #: the last value, from a producer that has since missed a cycle
    SAFE = 2  #: an output at its own node, at its safe value
    GOOD = 3


# By libvtbi's numbers. To index these is several times quicker than to call an enum.
QUALITIES = tuple(Quality)
FORCES = (None, "value", "bad", "stuck")


class Phase(enum.IntFlag):
    SCAN = 1  #: sample inputs, and commit them
    EXCHANGE = 2
    OUTPUT = 4  #: the box has the cycle's data
    IDLE = 8  #: no cycle runs


class Standing(enum.IntEnum):
    RUNNING = 0
    SILENT = 1  #: but its points stay good, as it has no timeout
    OVERDUE = 2  #: it has timed out, and its points are bad
    REFUSED = 3  #: its commits have been refused, and its points are bad


class Error(Exception):
    """A failure, with libvtbi's sentence about it."""


class NoNode(Error):
    """The node is not running, or does not answer."""


class NoPoint(Error, KeyError):
    """The plant has no such point."""

    __str__ = Error.__str__


class BadValue(Error):
    """The point has no value that could be used."""


class Held(Error):
    """Another program writes the point."""


class Full(Error):
    """Too many events are waiting. Nothing was committed; try again after a cycle."""


class ClampWarning(RuntimeWarning):
    """A value was outside its point's range, and was written as the nearest end of it."""


class Reading(float):
    """A value in engineering units, which also has its quality.

    Neither arithmetic nor writing it to a point passes the quality on, so test `good` first.
    """

    quality: Quality
    force: Optional[str] = None  #: "value", "bad" or "stuck", if the instructor overrides it

    def __new__(cls, value: float, quality: Quality = Quality.GOOD,
                force: Optional[str] = None) -> "Reading":
        reading = float.__new__(cls, value)
        reading.quality = quality
        if force:
            reading.force = force
        return reading

    @property
    def good(self) -> bool:
        return self.quality is Quality.GOOD

    @property
    def forced(self) -> bool:
        return self.force is not None


@dataclass(frozen=True)
class Point:
    name: str
    type: str  #: AI, DI, AO, DO, LO, RO, AV or DV
    node: str
    producer: str
    unit: str
    description: str
    min: Optional[float]
    max: Optional[float]
    writable: bool  #: through this box
    subscribed: bool  #: if not, it is always bad in this box
    raw_min: Optional[float] = None  #: the raw value that means `min`
    raw_max: Optional[float] = None
    retain: bool = False  #: a held value survives its node's restart


@dataclass(frozen=True)
class Event:
    name: str
    value: Reading
    time_ns: int  #: of its commit: since 1970, by the master's clock
    source: str
    sequence: int
    missed: int  #: how many events this reader has gone without, just before it
    unknown_gap: bool = False  #: more than `missed` may have been lost, as when a node restarted


@dataclass(frozen=True)
class Node:
    name: str
    online: bool
    has_silent_writer: bool = False  #: one is silent, has timed out, or has had commits refused
    has_orphaned_outputs: bool = False  #: it repeats the last master's outputs, with no program
    lacks_controller: bool = False  #: it leads, with no program for the `master` outputs
    is_pinned: bool = False  #: and it keeps the lead all the same, because of a handover
    #: of the plant's files that it runs, if it has told; it is not part of a node's equality
    version: Optional[str] = field(default=None, compare=False)


@dataclass(frozen=True)
class Program:
    """A box that is open at this node."""

    name: str  #: empty if it has not told
    pid: int
    points: int  #: how many it writes
    standing: Standing
    holds: bool
    commit_age: float  #: seconds since its last commit; infinite if it has made none
    timeout: Optional[float]  #: in seconds
    takes_steps: bool = False  #: it follows simulated time
    steps_behind: int = 0  #: that are due, and that it has not finished


@dataclass(frozen=True)
class Status:
    plant: str
    node: str
    master: Optional[str]
    alive: bool  #: the node runs; if not, the rest is what it last said
    cycle: int
    cycle_seconds: float
    nodes: Tuple[Node, ...] = ()
    # With a library or a node of release 0.1.0, the rest keep these defaults.
    programs: Tuple[Program, ...] = ()
    writer_timeout: Optional[float] = None  #: the plant's, in seconds
    orphaned_outputs: int = 0  #: that this node has inherited, and no program has written since
    events_lost: int = 0  #: of this node's own
    instructor: Optional[str] = None  #: the node, if the plant has one
    instructed: bool = False  #: that node has been heard within the watchdog's time
    frozen: bool = False
    lockstep: bool = False  #: the box is one of `vtb run --lockstep`
    simulated_time: float = 0.0  #: in seconds: the end of the last step that is due
    speed: float = 1.0
    forced_points: int = 0
    version: Optional[str] = None  #: of the plant's files here, as `vtb status` shows it
    versions_differ: bool = False  #: among the online nodes and this box
