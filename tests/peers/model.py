"""A model on the external node: the pump runs while the level is low."""

import signal
import sys

import vtbi

signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
with vtbi.Box("model") as box:
    for now in box.cycles():
        level = now.read("level")
        box["pump"] = level < 50 if level.good else None
