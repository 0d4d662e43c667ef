import json
from pathlib import Path

import pytest
from formats.samples import MONITOR, PLAN, edited, saved

from uav_mission_planner.cli.main import main


@pytest.fixture
def check(tmp_path, capsys):
    def run(mission, *plans):
        paths = [saved(tmp_path, mission), *(saved(tmp_path, p, "plan.json") for p in plans)]
        return main(["check", *map(str, paths)]), *capsys.readouterr()

    return run


def test_a_mission_alone(check):
    status, out, _ = check(MONITOR)
    assert status == 0
    assert out.startswith("Barn fire: monitor, 2 vehicles, 1 station, 4 targets")


def test_a_bad_mission(check, tmp_path):
    status, out, err = check(edited(MONITOR, "10 min", ".nan"))
    assert (status, out) == (2, "")
    assert err.startswith(f"{tmp_path / 'mission.yaml'}:5: duration: ")


def test_a_mission_without_targets_gets_a_warning(check):
    status, _, err = check(MONITOR.split("targets:")[0])
    assert status == 0
    assert "no targets" in err


def test_another_planners_plan_is_scored_and_its_wrong_claim_only_noted(check):
    staleness = 9 * (52**2 + 548**2) + 720**2 + 2 * 600**2
    status, out, _ = check(MONITOR, PLAN)
    assert status == 0
    assert f"staleness {staleness:,} " in out
    assert "claims 1.2e+10" in out


@pytest.mark.parametrize(
    ("old", "new", "violation"),
    [
        ('"start": 52', '"start": 21', "[time] uav1, step 2"),
        ('"barn"', '"shed"', "no target 'shed'"),
        ('"uav1"', '"uav9"', "no vehicle 'uav9'"),
        ('"monitor"', '"surveil"', "the plan is for 'surveil'"),
    ],
)
def test_violations_are_listed(check, old, new, violation):
    status, out, _ = check(MONITOR, edited(PLAN, old, new))
    assert status == 1
    assert violation in out


def test_a_plan_that_cannot_be_read_is_bad_input(check):
    status, _, err = check(MONITOR, PLAN[:200])
    assert status == 2
    assert "plan.json:3: is not valid JSON" in err


def test_a_name_cannot_drive_the_terminal(check):
    assert "\x1b" not in check(edited(MONITOR, "Barn fire", '"\\e[2Jfire"'))[1]


def test_a_plan_without_places_passes_with_a_note_on_separation(check):
    plan = json.loads(PLAN)
    steps = [
        {"action": "takeoff", "station": "north", "start": 0, "end": 30},
        {"action": "land", "station": "north", "start": 30, "end": 90},
    ]
    plan["vehicles"] = [{"id": name, "steps": steps} for name in ("uav1", "uav2")]
    status, out, _ = check(MONITOR, json.dumps(plan))
    assert status == 0
    assert "Note: separation is not checked for uav1, uav2" in out


def test_a_target_beyond_the_elevation_model_is_named(check):
    hills = Path(__file__).parents[2] / "examples" / "hills"
    text = (hills / "search.yaml").read_text().replace("file: ", f"file: {hills}/")
    status, _, err = check(edited(text, "x: -550, y: 350", "x: -550, y: 6000"))
    assert (status, "has no ground within reach at hut\n" in err) == (0, True)


def test_the_part_of_the_elevation_model_that_was_read_is_given(capsys):
    assert main(["check", str(Path(__file__).parents[2] / "examples/hills/search.yaml")]) == 0
    assert "Ground: x " in capsys.readouterr().out
