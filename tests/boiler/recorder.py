"""A program of the plant, which appends every step's time and points to a file, bit for bit."""

import struct
import sys

import vtbi

with vtbi.Box() as box, open(sys.argv[1], "ab", buffering=0) as trace:
    box.offer_variables("recorder", {})
    points = box.group(sys.argv[2:])
    for time, _ in box.steps():
        now = points.read()
        trace.write(struct.pack("d", time) + bytes(now.values) + bytes(now.qualities))
