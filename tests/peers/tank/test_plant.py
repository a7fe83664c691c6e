"""vtbi.testing, as a user's tests would use it."""

import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from vtbi import BadValue, NoPoint, Quality
from vtbi.testing import Plant, PlantError

HERE = Path(__file__).parent
CRASH, HANG = 1, 2


def copy_plant(folder, old="", new=""):
    folder.mkdir(parents=True, exist_ok=True)
    for name in "points.csv", "tank.py":
        shutil.copy(HERE / name, folder)
    (folder / "plant.ini").write_text((HERE / "plant.ini").read_text().replace(old, new))
    return folder / "plant.ini"


def trace(plant, steps):
    levels = []
    for _ in range(steps):
        plant.step()
        levels.append(float(plant["level"]))
    return levels


def test_time_passes_only_on_request(plant):
    assert plant.time == 0 and plant["goal"] == 50
    with pytest.raises(BadValue):
        plant["level"]
    plant.step()
    assert (plant.time, plant["steps"]) == (0.02, 1)
    plant.step(0)
    plant.run_for(0.14)
    assert (plant.time, plant["steps"]) == (0.16, 8)
    plant.resume()
    while plant.time < 1:
        time.sleep(0.001)
    plant.freeze()
    assert plant["steps"] == round(plant.time / plant.step_seconds)


def test_a_force_overrides_until_it_is_released(plant):
    plant.run_for(1)
    plant.force("level", 60)
    assert (plant["level"], plant.read("level", "control").force) == (60, "value")
    plant.step(2)
    assert plant["valve"] == -20
    plant.force({"level": "bad", "steps": "stuck"})
    plant.wait_for(lambda: plant["valve"].quality is Quality.SAFE)
    assert plant["steps"] == 52
    plant.release("steps")
    assert plant["steps"] > 52 and plant.read("level").forced
    plant.release()
    assert plant["level"].good


def test_written_values_are_held(plant):
    plant.write({"goal": 21, "fault": 0})
    assert plant.read("goal", "model") == 21 and plant.read("fault", "control").good
    assert plant.time == 0
    plant.run_for(10)
    assert plant["level"] == pytest.approx(20)
    with pytest.raises(NoPoint):
        plant.write("gaol", 1)


def test_a_wait_gives_its_time_or_shows_what_it_read(plant):
    assert plant.wait_for(lambda: plant["steps"] >= 5) == 0.1
    assert plant.wait_for(lambda: plant["steps"] >= 5) == 0
    assert plant.wait_for(lambda: plant["steps"] >= 6, every=0.1) == 0.1
    plant.force("level", 7)
    with pytest.raises(AssertionError) as failure:
        plant.wait_for(lambda: plant["level"] > 99, within=0.5, every=0.2)
    assert str(failure.value).splitlines() == [
        "still false after 0.5 s, at 0.7 s of simulated time:",
        '  plant.wait_for(lambda: plant["level"] > 99, within=0.5, every=0.2)',
        "  level = 7 (good, forced: value)"]


def test_a_saved_state_continues_alike(plant, start_plant, tmp_path):
    plant.run_for(0.5)
    plant.save(tmp_path / "half.ic")
    first = trace(plant, 20)
    plant.restore(tmp_path / "half.ic")
    assert plant.time == 0.5 and trace(plant, 20) == first
    assert trace(start_plant(restore=tmp_path / "half.ic"), 20) == first
    with pytest.raises(PlantError, match="absent.ic"):
        plant.restore(tmp_path / "absent.ic")


@pytest.mark.plant(env={"TANK": "forgetful"})
def test_a_program_that_cannot_save_is_named(plant, tmp_path):
    plant.step()
    with pytest.warns(RuntimeWarning, match='"control"'):
        plant.save(tmp_path / "part.ic")


def test_faults_give_the_same_trace_each_time(start_plant):
    def drill(plant):
        readings = []
        for act, operand in [(plant.step, 1), (plant.kill, "control"), (plant.restart, "control"),
                             (plant.kill, "desk"), (plant.restart, "desk")]:
            act(operand)
            for _ in range(110):
                plant.step()
                readings += [(float(each), each.quality)
                             for each in map(plant.read, ("level", "valve"))]
        return readings

    first = drill(start_plant())
    assert {quality for _, quality in first} == {Quality.GOOD, Quality.STALE, Quality.SAFE}
    assert drill(start_plant()) == first


@pytest.mark.plant(frozen=False)
def test_a_node_restarts_while_time_races(plant):
    plant.restart("model")
    plant.step()
    assert plant["level"].good and plant.box().status().frozen


def test_a_node_without_programs_is_back_at_once(plant):
    plant.step(5)
    plant.kill("desk")
    with pytest.raises(PlantError, match='"desk" has been killed'):
        plant.force("level", 1)
    plant.restart("desk")
    assert plant.read("steps", "desk").good and plant.time == 0.1
    plant.force("level", 1)
    plant.step()
    assert (plant["steps"], plant["level"], plant.time) == (6, 1, 0.12)


@pytest.mark.parametrize("lockstep", [True, False])
def test_a_node_dies_with_its_programs_and_comes_back(start_plant, lockstep):
    plant = start_plant(lockstep=lockstep)
    plant.wait_for(lambda: plant["valve"].good, within=30)
    plant.kill("control")
    plant.wait_for(lambda: plant["valve"].quality is Quality.SAFE, within=30)
    assert not plant.read("goal").good
    plant.restart("control")
    plant.wait_for(lambda: plant["valve"].good, within=30)
    plant.restart("model")
    plant.wait_for(lambda: plant["level"].good, within=30)
    assert plant.log.count("[tank] the tank is plain") == 2 and not plant.failures
    with pytest.raises(PlantError, match='no node "modle" .did you mean "model"'):
        plant.kill("modle")


@pytest.mark.plant(lockstep=False, frozen=True)
def test_real_time_can_be_stepped_saved_and_resumed(plant, tmp_path):
    plant.step(3)
    assert plant["steps"] == 3 and not plant.box().status().lockstep
    plant.save(tmp_path / "three.ic")
    plant.resume()
    plant.force("level", 60)
    plant.wait_for(lambda: plant["valve"] == -20 and plant["steps"] > 3, within=30)
    assert not plant.box().status().frozen
    plant.restore(tmp_path / "three.ic")
    assert plant["steps"] == 3 and not plant["level"].forced


def test_a_failure_is_raised_once_with_its_traceback(plant):
    plant.write("fault", CRASH)
    with pytest.raises(PlantError, match=r'(?s)program "tank" has failed with status 1.*has burst'):
        plant.step()
    plant.step()
    assert plant.failures == ['program "tank" has failed with status 1']


@pytest.mark.plant(may_fail=True, env={"TANK": "weak"})
def test_a_failure_may_be_expected(plant):
    plant.step()
    plant.write("fault", CRASH)
    plant.step(3)
    assert plant.read("level").quality is Quality.BAD and len(plant.failures) == 1
    assert "[tank] the tank is weak" in plant.log


def test_a_program_that_hangs_ends_the_plant(plant):
    plant.write("fault", HANG)
    plant.timeout = 0.1
    with pytest.raises(PlantError, match='no progress for 0.1 s during "step 1"'):
        plant.step()
    assert not os.path.exists(plant.folder)
    with pytest.raises(PlantError, match="closed"):
        plant.step()


def test_a_plant_that_cannot_start_says_why(tmp_path):
    with pytest.raises(PlantError, match='no setting "cylce"'):
        Plant(copy_plant(tmp_path, "cycle", "cylce"))
    with pytest.raises(PlantError, match=r"(?s)program \"goal\" has failed.*\[goal\] .*gaol"):
        Plant(copy_plant(tmp_path, "goal=", "gaol="))


def test_only_real_time_needs_an_instructor(tmp_path):
    path = copy_plant(tmp_path, "instructor = desk")
    with Plant(path) as plant:
        plant.force("level", 1)
        assert plant["level"] == 1
    with Plant(path, lockstep=False) as plant:
        plant.wait_for(lambda: plant["level"] > 0, within=30)
        with pytest.raises(PlantError, match="instructor = NODE"):
            plant.force("level", 1)


def test_plants_run_side_by_side_in_a_long_path(tmp_path, monkeypatch):
    folder = tmp_path / ("long path " * 20)
    path = copy_plant(folder)
    for variable in "TMPDIR", "XDG_RUNTIME_DIR", "VTB_RUNTIME_DIR":
        monkeypatch.setenv(variable, str(folder))

    def run(goal):
        with Plant(path) as plant:
            plant.write("goal", goal)
            return trace(plant, 50), plant.folder

    with ThreadPoolExecutor() as pool:
        traces, folders = zip(*pool.map(run, [10, 20, 10]))
    assert traces[0] == traces[2] != traces[1]
    assert not any(map(os.path.exists, folders)) and len(os.listdir(folder)) == 3


def test_a_plant_ends_with_a_test_that_is_killed():
    script = ("import os, sys, vtbi.testing\n"
              "plant = vtbi.testing.Plant(sys.argv[1])\n"
              "print(plant.folder, flush=True)\n"
              "os.kill(os.getpid(), 9)")
    outcome = subprocess.run([sys.executable, "-c", script, HERE / "plant.ini"],
                             capture_output=True, text=True)
    assert outcome.returncode == -signal.SIGKILL and "vtb-run-" in outcome.stdout
    deadline = time.monotonic() + 30
    while os.path.exists(outcome.stdout.strip()):
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_the_report_of_a_failed_test_has_the_plants_output(pytester):
    copy_plant(pytester.path)
    pytester.makepyfile(**{"below/test_user": "def test_user(plant):\n    assert plant.time > 0"})
    report = pytester.runpytest_subprocess("-p", "vtbi.testing", "-W", "error")
    report.assert_outcomes(failed=1)
    assert "[tank] the tank is plain" in report.outlines
