"""Read and write a VTB plant's points, by name, through the box of a node on this machine.

    with vtbi.Box("model") as box:
        for now in box.cycles():
            level = now.read("drum.level")
            with box.commit():
                box["feed.valve"] = 100 - level if level.good else None

When an input is not good, write None to whatever depends on it, as here. The output then falls to
its safe value. If you only skip the write, its last value goes on as good.

A model follows the plant's simulated time instead, with `for time, step in box.steps()`.
"""

from ._box import Box, Snapshot
from ._group import Group, Readings
from ._values import (BadValue, ClampWarning, Error, Event, Full, Held, Node, NoNode, NoPoint,
                      Phase, Point, Program, Quality, Reading, Standing, Status)

__all__ = ["BadValue", "Box", "ClampWarning", "Error", "Event", "Full", "Group", "Held", "NoNode",
           "NoPoint", "Node", "Phase", "Point", "Program", "Quality", "Reading", "Readings",
           "Snapshot", "Standing", "Status"]
