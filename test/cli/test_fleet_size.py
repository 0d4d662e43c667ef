import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from formats.samples import sample_mission

from uav_mission_planner.cli.main import main
from uav_mission_planner.formats.mission_file import read_mission
from uav_mission_planner.model.plan import Objective, Plan
from uav_mission_planner.planners import solve
from uav_mission_planner.planners.errors import InfeasibleError
from uav_mission_planner.planners.sizing import fleets, study

COMPASS = r"""
version: 1
name: 'Costs $\frac{ and $5 <b>'
kind: collect
safety: {max_height: 45}
vehicle_types:
  _near$x$: {speed: 10, endurance: 400}
  far: {speed: 10, endurance: 700}
stations: [{id: base, x: 0, y: 0}]
vehicles: [{id: a, type: _near$x$, start: base}]
targets:
  - {id: east, x: 1000, y: 0, value: 1}
  - {id: west, x: -1000, y: 0, value: 2}
  - {id: north, x: 0, y: 2200, value: 10}
"""


@pytest.fixture
def size(tmp_path, capsys):
    def run(*options, text=COMPASS):
        (path := tmp_path / "mission.yaml").write_text(text)
        status = main(["fleet-size", str(path), *map(str, options)])
        return status, *capsys.readouterr()

    return run


def figures(out, title):
    rows = out.split(f"\n{title}\n")[1].split("\n\n")[0].splitlines()[1:]
    return {int(row.split()[0]): float(row.split()[1].replace(",", "")) for row in rows}


def test_each_type_gets_a_table_and_a_curve_and_names_stay_text(size, tmp_path):
    status, out, err = size("--method", "heuristic-1", "-o", tmp_path / "plot.SVG")
    assert status == 0
    assert figures(out, "Only _near$x$") == {1: 2, 2: 3, 3: 3, 4: 3}
    assert figures(out, "Only far") == {1: 10, 2: 13, 3: 13, 4: 13}
    assert "warning" not in err
    texts = set(ElementTree.parse(tmp_path / "plot.SVG").getroot().itertext())
    assert {r"Costs $\frac{ and $5 <b>", "only _near$x$"} <= texts


def test_it_says_from_which_size_on_some_are_grounded(size, tmp_path):
    lane = "fence: {polygon: [{x: -9, y: -9}, {x: 1100, y: -9}, {x: 1100, y: 9}, {x: -9, y: 9}]}"
    text = COMPASS.partition("  - {id: west")[0] + lane
    _, _, err = size("--method", "heuristic-1", "-o", tmp_path / "plot.svg", text=text)
    assert re.search("warning: Only far, from . vehicles.*a pad each", err)
    assert "some are grounded" in ElementTree.parse(tmp_path / "plot.svg").getroot().itertext()


def test_monitor_also_varies_the_spares_over_one_horizon(size, tmp_path):
    text = sample_mission("monitor").read_text().replace("duration: 40 min", "")
    options = ("--method", "idih-reserve", "--vehicles", 2, "--type", "hexa", "--spares", 2)
    status, out, _ = size(*options, "-o", tmp_path / "plot.png", text=text)
    assert (status, "judged over 1:03:00" in out, "Only quad" in out) == (0, True, False)
    staleness = figures(out, "The mission's vehicles")
    assert staleness[0] > staleness[1] > staleness[2]
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_the_missions_own_fleet_scores_as_its_plan_does(size):
    path = sample_mission("surveil")
    own = read_mission(path)
    options = ("--method", "max-value", "--vehicles", len(own.vehicles), "--time-limit", 60)
    status, out, _ = size(*options, text=path.read_text())
    (figure,) = re.findall(r"^\d+ +([\d.]+) .* as in the mission$", out, re.MULTILINE)
    assert status == 0
    assert float(figure) == pytest.approx(
        solve.solve(own, method="max-value").objective.value, 1e-5
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("-o", "plot.jpg"), ".png, .svg or .pdf"),
        (("-o", "no/folder.pdf"), "no folder"),
        (("--type", "jet"), "use one of: _near$x$, far"),
        (("--spares", 3), "nobody swaps"),
        (("--method", "best"), "no method for collect"),
    ],
)
def test_a_bad_option_is_refused_before_any_work(size, options, message):
    status, out, err = size(*options)
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize("command", ["plan", "fleet-size"])
def test_a_method_that_does_not_cover_the_mission_is_bad_input(command, capsys):
    assert main([command, str(sample_mission("collect")), "--method", "copa"]) == 2
    assert "'copa' does not cover targets that ask for sensors" in capsys.readouterr().err


def test_ctrl_c_shows_what_is_done_and_writes_nothing(size, monkeypatch, tmp_path):
    def one_fleet_only(mission, **_):
        if len(mission.vehicles) > 1:
            raise KeyboardInterrupt
        return Plan("collect", (), Objective("value", 7.0))

    monkeypatch.setattr(solve, "solve", one_fleet_only)
    status, out, _ = size("-o", tmp_path / "plot.pdf")
    assert (status, figures(out, "Only _near$x$")) == (130, {1: 7})
    assert not (tmp_path / "plot.pdf").exists()


@pytest.mark.parametrize(
    ("kind", "expected"),
    [("monitor", [None, 5, 3, 3, 3]), ("surveil", [None, 5, 5, 5, 8])],
)
def test_a_larger_fleet_never_does_worse(kind, expected):
    def plan(mission):
        if (value := [None, 5, 3, None, 8][len(mission.vehicles) - 1]) is None:
            raise InfeasibleError("too far")
        return Plan(kind, (), Objective("any", value))

    series = study.Series(None, "vehicles", range(1, 6), None)
    found = study.results(read_mission(sample_mission(kind)), series, plan)
    assert [each.objective for each in found] == expected


def test_fleets_and_spares_grow_in_the_missions_proportions():
    mission = read_mission(sample_mission("monitor"))
    assert fleets.with_vehicles(mission, 3) == mission
    assert fleets.with_spares(mission, 10) == mission
    assert fleets.with_spares(mission, 20).stations[0].batteries == {"quad": 10, "hexa": 2}
    taken = replace(mission, vehicles=(replace(mission.vehicles[2], id="extra1"),))
    hexas = fleets.with_vehicles(taken, 3, "hexa")
    assert [each.id for each in hexas.vehicles] == ["extra1", "extra2", "extra3"]
    assert [each.batteries for each in hexas.stations] == [{"hexa": 6}, {"hexa": 4}]
