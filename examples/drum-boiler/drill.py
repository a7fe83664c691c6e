#!/usr/bin/env python3
"""The drill: the load rises, and the level transmitter sticks at the top of the swell.

Run by itself, this plays ten minutes of it in lock-step, and prints the trends as CSV.
"""

import argparse
from pathlib import Path

from vtbi.testing import Plant

FOLDER = Path(__file__).parent
TRENDS = ("drum.level", "drum.gauge", "steam.flow", "feed.flow", "boiler.tripped")


def instruct(plant: Plant, second: int) -> None:
    if second == 30:
        plant.write("load.setpoint", 80)
    elif second == 60:
        plant.force("drum.level", "stuck")


def operate(plant: Plant) -> None:
    """An operator who compares the transmitter with the gauge glass, and feeds by the glass."""
    if plant["feed.manual"] or abs(plant["drum.level"] - plant["drum.gauge"]) > 150:
        feed = plant["steam.flow"] - 0.1 * plant["drum.gauge"]
        plant.write({"feed.manual": 1, "feed.setpoint": round(feed)})


def play(plant: Plant, has_operator: bool) -> list[dict[str, float]]:
    """Returns the trends, with a row for each second."""
    rows: list[dict[str, float]] = []
    for second in range(600):
        instruct(plant, second)
        if has_operator and second % 20 == 0:
            operate(plant)
        rows.append({"second": second, **{name: float(plant[name]) for name in TRENDS}})
        plant.run_for(1)
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--operator", action="store_true", help="let an operator take over")
    has_operator = parser.parse_args().operator
    with Plant(FOLDER / "plant.ini", restore=FOLDER / "steady.ic") as plant:
        rows = play(plant, has_operator)
    print(*rows[0], sep=",")
    for row in rows:
        print(*(f"{value:g}" for value in row.values()), sep=",")


if __name__ == "__main__":
    main()
