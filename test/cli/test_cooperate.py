"""The commands, on a `cooperate` mission."""

import json
import re

import pytest
from formats.samples import COOPERATE, MONITOR, edited, saved

from uav_mission_planner.cli.main import main


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(line, mission=COOPERATE):
        name, *rest = line.split()
        return main([name, str(saved(tmp_path, mission)), *rest]), *capsys.readouterr()

    return command


def test_a_plan_is_summarised_and_passes_the_check(run):
    status, out, err = run("plan -o plan.json")
    assert (status, err) == (0, "")
    assert "checked: optimal" in out
    assert "(lower is better; bound " in out
    assert re.search(r"^scan +b +lidar +0:\d\d:\d\d +0:\d\d:\d\d$", out, re.MULTILINE)
    (totals,) = re.findall(r"Vehicles used: 2 of 2; fuel [\d.]+; last landing at .*", out)
    status, out, _ = run("check plan.json")
    assert status == 0
    assert "The plan is feasible.\n" in out
    assert totals in out
    assert "claims" not in out


def test_a_lower_level_is_kept_in_the_plan_and_called_unfit_to_fly(run, tmp_path):
    status, out, err = run("plan --level 4 -o plan.json")
    assert status == 0
    assert "Vehicles used: 1 of 2" in out
    assert "level 4 ignores dependencies, so its plans are not fit to fly" in err
    assert json.loads((tmp_path / "plan.json").read_text())["level"] == 4
    status, out, _ = run("check plan.json")
    assert status == 0
    assert "feasible at level 4, which is not fit to fly" in out
    status, out, _ = run("check plan.json --level 5")
    assert status == 1
    assert "[dependency] scan during watch: " in out


def test_level_1_tells_no_times_or_fuel(run):
    status, out, _ = run("plan --level 1")
    assert status == 0
    assert "Vehicles used: 1 of 2\n" in out
    assert "0:0" not in out.split("\n", 1)[1]


def test_a_conflict_is_told_line_by_line(run):
    status, out, err = run("plan", edited(COOPERATE, "weights", "  - [watch, meets, scan]\n#"))
    assert (status, out) == (1, "")
    assert err.startswith("infeasible: ")
    assert "watch meets scan" in err
    assert "\\n" not in err


def test_every_plan_of_the_front_can_be_kept(run, tmp_path):
    status, out, _ = run("plan --pareto --level 4 -o front.json")
    assert status == 0
    assert "The front is complete" in out
    rows = re.findall(r"^(\d+) +(\d) +([\d.]+) +([\d:]+) ", out, re.MULTILINE)
    assert {row[1] for row in rows} == {"1", "2"}
    assert len(list(tmp_path.glob("front-*.json"))) == len(rows)
    for number, vehicles, fuel, finish in (rows[0], rows[-1]):
        status, out, _ = run(f"check front-{number}.json")
        assert status == 0
        assert f"used: {vehicles} of 2; fuel {fuel}; last landing at {finish}" in out


def test_a_misspelt_alternative_sensor_gets_a_warning(run):
    status, _, err = run("check", edited(COOPERATE, "[lidar]", "[eo, lidr]"))
    assert status == 0
    assert "'lidr', which 'scan' lists; did you mean 'lidar'?" in err


@pytest.mark.parametrize(
    ("line", "mission", "message"),
    [
        ("plan --level 6", COOPERATE, "from 1 to 5"),
        ("plan --level 5", MONITOR, "--level: is for missions of kind cooperate"),
        ("check --level 2", MONITOR, "--level: is for missions of kind cooperate"),
        ("plan --pareto", MONITOR, "--pareto: is for missions of kind cooperate"),
        ("plan --pareto --level 2", COOPERATE, "use level 3 or above"),
        ("plan --pareto -o -", COOPERATE, "a file for each plan"),
        ("fleet-size", COOPERATE, "plan --pareto"),
    ],
)
def test_what_does_not_apply_is_refused(run, line, mission, message):
    status, out, err = run(line, mission)
    assert (status, out) == (2, "")
    assert message in err
