"""Each test gets the whole plant, frozen in lock-step at the saved initial condition."""

import pytest
from vtbi.testing import Plant

import drill

pytestmark = pytest.mark.plant(restore="steady.ic")


def test_the_initial_condition_is_steady(plant: Plant) -> None:
    assert plant.time == 900
    for _ in range(3):
        assert plant["drum.gauge"] == pytest.approx(0, abs=3)
        assert plant["drum.pressure"] == pytest.approx(85, abs=0.1)
        assert plant["feed.flow"] == pytest.approx(60, abs=1)
        plant.run_for(5)


def test_more_load_swells_the_level_and_yet_opens_the_valve(plant: Plant) -> None:
    opening = plant["feed.valve"]
    plant.write("load.setpoint", 80)
    plant.wait_for(lambda: plant["drum.level"] > 60, within=30, every=1)
    assert plant["feed.valve"] > opening + 3
    plant.run_for(180)
    assert plant["drum.gauge"] == pytest.approx(0, abs=15)


def test_less_load_shrinks_the_level(plant: Plant) -> None:
    plant.write("load.setpoint", 40)
    plant.wait_for(lambda: plant["drum.level"] < -50, within=30, every=1)


def test_the_level_follows_its_set_point(plant: Plant) -> None:
    plant.write("level.setpoint", 50)
    plant.wait_for(lambda: plant["drum.gauge"] > 45, within=180, every=1)
    plant.run_for(180)
    assert plant["drum.gauge"] == pytest.approx(50, abs=15)


def test_without_the_level_the_feed_follows_the_steam(plant: Plant) -> None:
    plant.force("drum.level", "bad")
    plant.write("load.setpoint", 70)
    plant.run_for(40)
    assert plant["level.alarm"]
    assert plant["feed.flow"] == pytest.approx(70, abs=0.5)
    plant.release()
    plant.wait_for(lambda: not plant["level.alarm"], within=1)


def test_the_valve_holds_when_the_controller_is_lost(plant: Plant) -> None:
    opening = plant["feed.valve"]
    plant.kill("control")
    plant.wait_for(lambda: plant["feed.valve"].quality.name == "SAFE", within=5)
    assert plant["feed.valve"] == pytest.approx(opening, abs=0.1)


def test_the_drill_trips_the_boiler_with_no_alarm_if_nobody_acts(plant: Plant) -> None:
    end = drill.play(plant, has_operator=False)[-1]
    assert end["boiler.tripped"]
    assert end["drum.gauge"] < -249 and end["drum.level"] > 50
    assert not plant["level.alarm"]


def test_an_operator_who_feeds_by_the_gauge_glass_passes_the_drill(plant: Plant) -> None:
    end = drill.play(plant, has_operator=True)[-1]
    assert not end["boiler.tripped"]
    assert end["drum.gauge"] == pytest.approx(0, abs=25)
