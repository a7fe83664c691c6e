"""A tank and its controller. The point `fault` makes the tank misbehave."""

import os
import sys
import time

import vtbi

CRASH, HANG = 1, 2


def model(box):
    state = {"level": 0.0, "steps": 0}
    box.offer_variables("tank", state)
    print("the tank is", os.environ.get("TANK", "plain"))
    for _, step in box.steps():
        fault, valve = box.read("fault"), box.read("valve")
        if fault.good and fault == CRASH:
            box.close()
            time.sleep(0.2)  # the clock has long run on when it exits
            raise RuntimeError("the tank has burst")
        if fault.good and fault == HANG:
            time.sleep(600)
        state["level"] += step * ((valve if valve.good else 0) - 0.1 * state["level"])
        state["steps"] += 1
        with box.commit():
            box["level"], box["steps"] = state["level"], state["steps"]


def control(box):
    if os.environ.get("TANK") != "forgetful":
        box.offer_variables("controller", {})
    for _ in box.steps():
        level, goal = box.read("level"), box.read("goal")
        box["valve"] = 2 * (goal - level) if level.good and goal.good else None


with vtbi.Box() as opened:
    {"model": model, "control": control}[sys.argv[1]](opened)
