import json
import sys
from pathlib import Path

import pytest
from graph import MISSION

from uav_mission_planner.cli import fly
from uav_mission_planner.cli.main import main

EXAMPLES = Path(fly.__file__).parents[1] / "examples"


@pytest.fixture(autouse=True)
def mission(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.yaml").write_text(MISSION)


def test_without_ros_the_demo_is_simulated_and_shows_what_it_should(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "rclpy", None)
    assert main(["demo", "--report", "r.json"]) == 0
    assert "through `simulate`" in capsys.readouterr().err
    report = json.loads(Path("r.json").read_text())
    assert min(report["replans"], report["swaps"]) >= 2
    assert report["stranded"] == report["no_fly_breaches"] == 0
    assert all(report["visits"].values())


def test_a_report_on_standard_output_stands_alone(capsys):
    assert main(["simulate", str(EXAMPLES / "surveil.yaml"), "--report", "-"]) == 0
    assert all(json.loads(capsys.readouterr().out)["visits"].values())


def test_a_stranded_vehicle_is_a_failure(capsys):
    Path("e.yaml").write_text("- {at: 30, drain: {vehicle: uav1, factor: 100}}")
    assert main(["simulate", "m.yaml", "--events", "e.yaml"]) == 1
    assert "stranded: uav1" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "why"),
    [
        ("fly m.yaml", "vehicles[uav1].link: is missing"),
        ("fly m.yaml --speed 3", "add --sim"),
        ("fly m.yaml --sim --speed nan", "give a number"),
        ("fly m.yaml --sim --report m.yaml", "would be overwritten"),
        ("demo --record m.yaml", "never overwritten"),
        ("simulate m.yaml --method max-value", "idih-reserve"),
    ],
)
def test_bad_usage_is_told_before_anything_starts(arguments, why, capsys):
    assert main(arguments.split()) == 2
    assert why in capsys.readouterr().err


def test_an_idealised_mission_is_refused_for_real_flight(capsys):
    Path("m.yaml").write_text(MISSION + "idealised: true")
    assert main(["fly", "m.yaml"]) == 2
    assert "idealised" in capsys.readouterr().err
