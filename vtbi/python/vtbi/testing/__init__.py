"""Runs a plant and its programs for a test.

    with Plant("plant.ini") as plant:
        plant.force("drum.level", 20)
        plant.wait_for(lambda: plant["feed.valve"] > 90, within=10)

For the fixtures `plant` and `start_plant`, put `pytest_plugins = ["vtbi.testing"]` in conftest.py.
It may be imported before that (PYTEST_DONT_REWRITE).
"""

from ._plant import Plant
from ._runner import PlantError

__all__ = ["Plant", "PlantError"]

pytest_plugins = ["vtbi.testing._fixtures"]  # so that only pytest's users need pytest
