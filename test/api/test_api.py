import json
import pickle
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from formats.samples import complaint, saved

from uav_mission_planner import api
from uav_mission_planner.cli.main import main

ROOT = Path(__file__).parents[2]
RELEASED = ROOT / "test" / "released" / "version_1"
SURVEIL = RELEASED / "surveil.yaml"


@pytest.fixture(scope="module")
def mission():
    return api.load_mission(SURVEIL)


@pytest.fixture(scope="module")
def plan(mission):
    return api.plan(mission, seed=3)


@pytest.fixture
def data():
    return yaml.safe_load(SURVEIL.read_text())


def test_a_dict_is_the_same_mission_as_its_file(mission, data):
    data["targets"][0].update(x=np.int64(300), y=np.float32(100))
    data["targets"] = tuple(data["targets"])
    assert api.load_mission(data) == mission
    data["targets"][0]["x"] = 301
    assert api.load_mission(data) != mission


def test_a_fault_in_a_dict_is_named_by_its_field(data):
    data["targets"][1]["id"] = "fire"
    assert re.fullmatch(
        r"mission: targets\[1\]\.id: duplicate id 'fire'[^N]*", complaint(api.load_mission, data)
    )
    data["targets"] = {"fire"}
    assert complaint(api.load_mission, data).startswith("mission: targets: is a set")
    data["targets"] = data
    assert "nested over" in complaint(api.load_mission, data)


def test_the_plan_is_that_of_the_command(plan, capsys):
    assert main(["plan", str(SURVEIL), "--seed", "3", "-o", "-"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert plan.to_dict() == {**printed, "solve_time": plan.to_dict()["solve_time"]}


def test_the_report_is_that_of_the_command(mission, tmp_path):
    events = [{"at": 20, "remove_target": "road"}]
    path, kept = saved(tmp_path, json.dumps(events)), tmp_path / "report.json"
    assert main(["simulate", str(SURVEIL), "--events", str(path), "--report", str(kept)]) == 0
    report = api.simulate(mission, events=events)
    assert report.to_dict() == json.loads(kept.read_text())
    assert (report.completed, report.stranded_vehicles) == (True, ())
    assert len(report.visits["fire"]) == 2


def test_a_plan_that_fails_is_a_false_verdict(mission, plan):
    hasty = plan.to_dict()
    hasty["vehicles"][0]["steps"][1]["start"] = 0
    verdict = api.check(mission, api.load_plan(mission, hasty))
    assert api.check(mission, plan)
    assert not verdict
    assert "uav1" in verdict.violations[0].text


def test_a_plan_of_a_lower_level_is_noted_as_unfit_to_fly():
    mission = api.load_mission(RELEASED / "cooperate.yaml")
    lower = {**json.loads((RELEASED / "cooperate_plan.json").read_text()), "level": 4}
    assert "not fit to fly" in api.check(mission, api.load_plan(mission, lower)).notes[-1]


def test_no_plan(data):
    data["vehicles"][0].update(start={"x": 5000, "y": 0}, charge=0.3)
    with pytest.raises(api.InfeasibleError, match="uav1"):
        api.plan(api.load_mission(data))


def test_warnings(data):
    assert "no targets" in api.load_mission({**data, "targets": []}).warnings[0]


@pytest.mark.parametrize(
    "option", [{"method": "best"}, {"seed": -1}, {"time_limit": 0}, {"threads": 1.5}], ids=str
)
def test_a_bad_option_is_named(mission, option):
    assert complaint(lambda: api.plan(mission, **option)).startswith(f"{next(iter(option))}: ")


def test_a_path_is_not_a_mission():
    with pytest.raises(TypeError, match="use load_mission"):
        api.plan(str(SURVEIL))


@pytest.mark.parametrize("name", ["mission.yaml", "spots.csv"])
def test_a_plan_is_not_saved_over_what_its_mission_came_from(tmp_path, plan, name):
    saved(tmp_path, "id,lat,lon\nwell,47.399,8.546\n", "spots.csv")
    path = saved(tmp_path, SURVEIL.read_text() + "  - {file: spots.csv}\n")
    loaded = api.load_plan(api.load_mission(path), plan.to_dict())
    assert "also an input" in complaint(loaded.save, tmp_path / name)
    assert main(["plan", str(path), "-o", str(tmp_path / name)]) == 2
    assert main(["simulate", str(path), "--report", str(tmp_path / name)]) == 2


def test_results_and_errors_can_cross_to_another_process(mission, plan):
    assert pickle.loads(pickle.dumps((mission, plan))) == (mission, plan)
    with pytest.raises(api.InputError) as caught:
        api.load_mission({})
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_it_needs_no_ros():
    code = "import sys, uav_mission_planner.api; sys.exit('rclpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_example_that_plans(tmp_path, capsys):
    example = runpy.run_path(ROOT / "examples" / "plan_and_check.py")
    assert example["main"](str(SURVEIL), str(tmp_path / "plan.json")) == 0
    assert "feasible: True" in capsys.readouterr().out


def test_the_example_that_simulates(capsys):
    runpy.run_path(ROOT / "examples" / "what_if.py")
    sound, weak = re.findall(r"(\d+) visits.*stranded 0", capsys.readouterr().out)
    assert int(sound) > int(weak) > 0


def test_the_manual_runs_and_names_all_that_is_offered(tmp_path, monkeypatch, capsys):
    page = (ROOT / "docs/reference/python.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, SURVEIL.read_text())
    exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[0], {})
    assert "uav1 observe fire" in capsys.readouterr().out
    surface = (RELEASED.parent / "surface.txt").read_text()
    lines = re.findall(r"^(?:api|client)\.([\w.]+)", surface, re.MULTILINE)
    assert {name for line in lines for name in line.split(".")} <= set(re.findall(r"\w+", page))
