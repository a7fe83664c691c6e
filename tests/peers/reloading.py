"""Edits points.csv, and reloads the node "panel" under boxes that are open."""

import unittest
from pathlib import Path

import vtbi

POINTS = Path("points.csv")
check = unittest.TestCase()


def edit(old, new):
    POINTS.write_text(POINTS.read_text().replace(old, new))
    with vtbi.Box("panel") as other:
        return other.reload()


with vtbi.Box("panel") as box, vtbi.Box("watch") as watch:
    group = box.group(["a.level", "a.old"])
    group.write([40, 7])
    box.flush()
    while not group.read().good:
        box.wait()
    snapshot, before = box.snapshot(), box.status()
    taken = snapshot.cycle
    check.assertEqual((box.edition, before.versions_differ), (1, False))

    # Each of these is the box's first call after a reload.
    check.assertIn("has gone from version", edit("a.old,", "a.a,AI,panel,,,\na.old,"))
    check.assertEqual(list(box), ["a.a", "a.level", "a.old"])
    check.assertAlmostEqual(snapshot["a.level"], 40, 2)
    check.assertGreater(snapshot.cycle, taken)
    check.assertEqual(group.read(snapshot).values[1], 7)
    edit("0,100", "0,200")
    check.assertEqual(box.describe("a.level").max, 200)
    edit("0,200", "0,1000")
    group.write([700, 8])
    box["a.a"] = 9
    while not (group.read().good and box.read("a.a") == 9):
        box.wait()
    check.assertAlmostEqual(box["a.level"], 700, 1)

    edit("a.old,", "a.renamed,")
    check.assertEqual(group.read().qualities[1], vtbi.Quality.BAD)
    check.assertNotIn("a.old", box)
    check.assertRaises(vtbi.NoPoint, group.write, [1, 2])
    with check.assertRaisesRegex(vtbi.Error, "points.csv:2"):
        edit("a.level,AI,panel", "a.level,AI,nowhere")
    check.assertEqual(box.edition, 5)

    version = box.status().version
    check.assertRegex(version, "^[0-9a-f]{8}$")
    while [node.version for node in watch.status().nodes] != [before.version] * 3 + [version]:
        watch.wait()
    check.assertTrue(watch.status().versions_differ)
